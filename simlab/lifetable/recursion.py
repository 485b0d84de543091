"""Sums over the rest of life, by one backward recursion that also gives their gradients.

With A_x the chances of passing from step x to the next, and c_x what is earned during it,

    v_x = c_x + A_x v_{x+1}.

Years, episodes, first entries, costs and second moments differ only in A and c. Results carry one
more axis: the value, and then its gradient. If move m's predictor is Σ_k z_xk θ_mk, then

    ∂v_x / ∂θ_mk = (c'_xm + A'_xm v_{x+1}) z_xk + A_x ∂v_{x+1} / ∂θ_mk,

where a prime is the derivative in that predictor. Products of the A_x follow in the same way. The
z are a few functions of age, such as 1 and age itself, however many covariates the model has.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy import uint64 as uint

from simlab.data.arrays import Floats, Ints, by_cell, filled
from simlab.kernels import njit
from simlab.models.links import hazards_of
from simlab.models.moves import Moves

from .grid import Grid
from .links import Link, Payoff, Step

#: The change in a predictor from which a step's derivatives are taken.
NUDGE = 1e-7
#: An open table ends when fewer than this share are left.
NOBODY = 1e-6


class Predictors(NamedTuple):
    """Each move's predictor at each step, for some patterns of covariates.

    Attributes
    ----------
    value : array, shape (patterns, steps, moves)
    z : array, shape (patterns or 1, steps, moves or 1, functions)
        With no functions, no gradient is computed.
    """

    value: Floats
    z: Floats

    @property
    def size(self) -> int:
        """The length of the results' last axis."""
        return 1 + self.value.shape[-1] * self.z.shape[-1]

    def plain(self) -> Self:
        """Without their gradient."""
        return self._replace(z=self.z[..., :0])


@dataclass(frozen=True, eq=False)
class Recursion:
    """The lives of some patterns of covariates from a grid's reported ages.

    Results have the shape (patterns, ages, state of origin, ..., size).
    """

    link: Link
    moves: Moves
    grid: Grid
    predictors: Predictors
    closed: bool

    @cached_property
    def step(self) -> Step:
        """Each step as it is, and then with each move's predictor nudged, on a first axis."""
        return self.link.step(self._nudged)

    @cached_property
    def years(self) -> Floats:
        """The years in each living state."""
        return self._total(*self.step)

    @cached_property
    def endless(self) -> np.ndarray:
        """The patterns whose open table never ends. Their sums are NaN."""
        grid, alive = self.grid, self.step[0][0, ..., :-1]
        if self.closed:
            return np.zeros(len(alive), dtype=bool)
        if grid.for_ever:
            leaving = np.eye(self.moves.living) - np.nan_to_num(alive[:, grid.steps])
            return np.abs(np.linalg.eigvals(leaving)).min(axis=1) < 1e-9
        left = self._products(
            grid.starts[-1:], grid.steps - grid.starts[-1], self.predictors.plain()
        )
        return left[:, 0, :, :-1, 0].sum(axis=2).max(axis=1) >= NOBODY

    def mean(self, payoff: Payoff) -> Floats:
        """The expected sum of each of some rewards."""
        return self._total(*self.link.earned(self._nudged, self.step, payoff))

    def moments(self, r: Floats) -> Floats:
        """E[Y²] and E[Y], where Y sums r over the years. With Y' the sum from the next step on,

        E[Y²]_i = E[g²]_i + Σ_j (2 G_ij E[Y']_j + P_ij E[Y'²]_j).
        """
        mean, square, joint = self.link.moments(self._nudged, self.step, r)
        return self._two_totals(self.step[0][..., :-1], 2 * joint, square, mean)

    def first_entry(self, state: int) -> Floats:
        """E[wait, if it ends] and the chance that it does, by origin outside the state s.

        If nobody leaves s, those who enter it during a step wait w P_is − L_is between them:

        entered_i = P_is + Σ_h P_ih entered'_h,
        wait_i = w P_is − L_is + Σ_h P_ih (wait'_h + w entered'_h).
        """
        kept = self.scaled(np.where(self.moves.origin == state, 0.0, 1.0))
        (probability, years), width = kept.step, self.link.width
        others = np.flatnonzero(np.arange(self.moves.living) != state)
        stays_out, enters = (
            probability[..., others[:, None], others],
            probability[..., others, state],
        )
        waits = width * enters - years[..., others, state]
        return self._two_totals(stays_out, width * stays_out, waits, enters)

    def scaled(self, factor: Floats) -> Self:
        """With exp(predictor) multiplied by a factor that broadcasts to (steps, moves)."""
        with np.errstate(divide="ignore"):
            value = self.predictors.value + np.log(factor)
        return replace(self, predictors=self.predictors._replace(value=value))

    def probabilities(self, steps: int, before: int = 0) -> Floats:
        """Of each state after so many steps, from so many ``before`` the reported ages."""
        return self._products(self.grid.starts - before, steps, self.predictors)

    def rates(self) -> Floats:
        """exp(predictor) of the move to each state, at the very ages."""
        (value, z), moves, ages = self.predictors, self.moves, len(self.grid.starts)
        rate, functions = hazards_of(value[:, -ages:]), z.shape[-1]
        rates = np.zeros((*rate.shape[:2], moves.living, moves.living + 1, self.predictors.size))
        rates[:, :, moves.origin, moves.destination, 0] = rate
        for move, cell in enumerate(zip(moves.origin, moves.destination, strict=True)):
            own = slice(1 + move * functions, 1 + (move + 1) * functions)
            rates[:, :, *cell, own] = rate[..., move, None] * z[:, -ages:, move % z.shape[2]]
        return rates

    @cached_property
    def _nudged(self) -> Floats:
        moves, value = self.moves, self.predictors.value
        cases = 1 + len(moves) * (self.predictors.size > 1)
        nudged = filled((cases, *value.shape[:2]), moves.living, moves.living + 1, -np.inf)
        for move, cell in enumerate(zip(moves.origin, moves.destination, strict=True)):
            nudged[..., *cell] = value[..., move]
            nudged[1 + move : 2 + move, ..., *cell] += NUDGE
        return nudged

    def _products(self, starts: Ints, steps: int, predictors: Predictors) -> Floats:
        z = np.ascontiguousarray(predictors.z)
        return _forward(by_cell(self.step[0]), z, predictors.size, starts, steps)

    def _two_totals(self, stay: Floats, carried: Floats, upper: Floats, lower: Floats) -> Floats:
        """u = upper + stay u' + carried v' and v = lower + stay v', on an axis after the origin.

        u has one more power of time, which counts in a step that the table cuts short.
        """
        rows = stay.shape[-1]
        matrix = filled(stay.shape[:-2], 2 * rows, 2 * rows, 0.0)
        matrix[..., :rows, :rows] = matrix[..., rows:, rows:] = stay
        matrix[..., :rows, rows:] = carried
        earned = filled(stay.shape[:-2], 2 * rows, 1, 0.0)
        earned[..., :rows, 0], earned[..., rows:, 0] = upper * self.grid.counted[:, None], lower
        both = self._total(matrix, earned)
        return both.reshape(*both.shape[:2], 2, rows, -1).swapaxes(2, 3)

    def _total(self, matrix: Floats, earned: Floats) -> Floats:
        """v, from A and c of the shape (nudges, patterns, steps, rows, columns)."""
        grid, z = self.grid, np.ascontiguousarray(self.predictors.z)
        patterns, _, rows, columns = earned.shape[1:]
        beyond = np.zeros((patterns, rows, columns, self.predictors.size))
        if grid.for_ever:  # solve v = c + A v, and its derivative
            last, gain = matrix[:, :, grid.steps, :, :rows], earned[:, :, grid.steps]
            leaving = np.eye(rows) - last[0] * ~self.endless[:, None, None]
            beyond[..., 0] = v = np.linalg.solve(leaving, gain[0])
            change = np.linalg.solve(leaving, gain[1:] - gain[0] + (last[1:] - last[0]) @ v) / NUDGE
            by_move = (
                np.moveaxis(change, 0, -1)[..., None] * z[:, grid.steps, None, None, : len(change)]
            )
            beyond[..., 1:] = by_move.reshape(patterns, rows, columns, -1)
        counted = grid.counted[: grid.steps]
        totals = _backward(by_cell(matrix), by_cell(earned), z, grid.starts, counted, beyond)
        totals[self.endless] = np.nan
        return totals


@njit(cache=True, fastmath={"contract"})
def _backward(
    matrix: Floats, earned: Floats, z: Floats, starts: Ints, counted: Floats, beyond: Floats
) -> Floats:
    patterns, rows, columns, size = beyond.shape
    result = np.zeros((patterns, len(starts), rows, columns, size))
    width, moves, functions = columns * size, matrix.shape[2] - 1, z.shape[3]
    v = np.zeros((2, rows, width))  # this step's and the next one's, in turn
    for p in range(patterns):
        wanted, own_z = len(starts) - 1, z[min(p, len(z) - 1)]
        for step in range(len(counted), starts[0] - 1, -1):
            x, now, later = uint(step), uint(step % 2), uint(1 - step % 2)  # unsigned is faster
            for i in range(rows):
                if step == len(counted):
                    for k in range(width):
                        v[now, i, k] = beyond[p, i, k // size, k % size]
                    continue
                chance = matrix[i, 0, 0, p, x]
                for k in range(width):
                    v[now, i, k] = chance * v[later, 0, k] if chance != 0 else 0.0
                for h in range(1, rows):
                    chance = matrix[i, h, 0, p, x]
                    for k in range(width if chance != 0 else 0):
                        v[now, i, k] += chance * v[later, h, k]
                for j in range(columns):
                    value, own = uint(j * size), earned[i, j, 0, p, x]
                    v[now, i, value] += counted[x] * own
                    for m in range(moves):
                        gain = counted[x] * (earned[i, j, uint(1 + m), p, x] - own)
                        for h in range(rows):
                            change = matrix[i, h, uint(1 + m), p, x] - matrix[i, h, 0, p, x]
                            gain += change * v[later, h, value]
                        first, move = value + uint(1 + m * functions), uint(min(m, z.shape[2] - 1))
                        for a in range(functions if gain != 0 else 0):
                            v[now, i, first + uint(a)] += gain * (1 / NUDGE) * own_z[x, move, a]
            while wanted >= 0 and starts[wanted] == step:
                for i in range(rows):
                    for k in range(width):
                        result[p, wanted, i, k // size, k % size] = v[now, i, k]
                wanted -= 1
    return result


@njit(cache=True, fastmath={"contract"})
def _forward(matrix: Floats, z: Floats, size: int, starts: Ints, length: int) -> Floats:
    living, states, nudges, patterns, _ = matrix.shape
    result = np.zeros((patterns, len(starts), living, states, size))
    before, functions = np.zeros((living, size)), z.shape[3]
    for p in range(patterns):
        own_z = z[min(p, len(z) - 1)]
        for s in range(len(starts)):
            for origin in range(living):
                share = result[p, s, origin]
                share[origin, 0] = 1.0
                for x in range(starts[s], starts[s] + length):
                    for i in range(living):
                        for k in range(size):
                            before[i, k], share[i, k] = share[i, k], 0.0
                    for i in range(living):
                        for j in range(states):
                            step = matrix[i, j, 0, p, x]
                            for k in range(size):
                                share[j, k] += before[i, k] * step
                            for m in range(nudges - 1 if size > 1 else 0):
                                flow = before[i, 0] * (matrix[i, j, 1 + m, p, x] - step) / NUDGE
                                move = min(m, z.shape[2] - 1)
                                for a in range(functions if flow != 0 else 0):
                                    share[j, 1 + m * functions + a] += flow * own_z[x, move, a]
    return result
