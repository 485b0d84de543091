"""A life table together with its derivatives in a model's parameters, for the delta method.

Results carry one more axis: the value, and then its derivative in each parameter. If move m's
predictor at step x has the gradient z_xm, differentiating v_x = c_x + A_x v_{x+1} gives

    ∂v_x = Σ_m (c'_xm + A'_xm v_{x+1}) z_xm + A_x ∂v_{x+1},

where the primes are derivatives in that predictor. Products of the A_x follow in the same way.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import uint64 as uint

from simlab.data.arrays import Bools, Floats, Ints, as_matrices, by_cell
from simlab.kernels import njit

#: The change in a predictor from which a step's derivatives are taken.
NUDGE = 1e-7


class Predictors(NamedTuple):
    """Each move's predictor at each step of some covariate patterns.

    Attributes
    ----------
    value : array, shape (patterns, steps, moves)
    slope : array, shape (patterns, steps, moves or 1, terms)
        Its gradient z. With no terms, no derivatives are computed.
    apart : bool
        Whether each move has parameters of its own, one for each term. If not, they share them.
    """

    value: Floats
    slope: Floats
    apart: bool

    @classmethod
    def linear(cls, columns: Floats, coefficients: Floats, slopes: bool) -> "Predictors":
        """z · β, for columns of shape (patterns, steps, terms) and coefficients (moves, terms)."""
        slope = columns[:, :, None] if slopes else np.empty((*columns.shape[:2], 1, 0))
        return cls(columns @ coefficients.T, slope, True)

    @property
    def size(self) -> int:
        """The length of the results' last axis."""
        return 1 + self.slope.shape[-1] * (self.value.shape[-1] if self.apart else 1)

    def plain(self) -> "Predictors":
        """Without their gradient."""
        return self._replace(slope=self.slope[..., :0])

    def plus(self, offset: Floats, moves: Bools) -> "Predictors":
        """Add to some moves an offset (patterns, steps, size), whose first parameters are these."""
        slope, terms = np.zeros((*self.value.shape, offset.shape[-1] - 1)), self.slope.shape[-1]
        slope[:, :, moves] = offset[:, :, None, 1:]
        for move in range(len(moves)):
            slope[:, :, move, move * terms : (move + 1) * terms] += self.slope[:, :, 0]
        return Predictors(self.value + offset[..., :1] * moves, slope, False)


class Schedule(NamedTuple):
    """The steps of the life tables of some covariate patterns.

    Attributes
    ----------
    matrix : array, shape (1 + moves, patterns, steps, rows, rows or more)
    reward : array, shape (1 + moves, patterns, steps, rows, columns)
        A and c: the values, and then any derivatives in each move's predictor. A's further columns,
        such as that of death, count in `products` alone.
    """

    matrix: Floats
    reward: Floats
    predictors: Predictors

    @classmethod
    def of(
        cls,
        step: Callable[[Floats], tuple[Floats, Floats]],
        predictor: Floats,
        origin: Ints,
        destination: Ints,
        predictors: Predictors,
    ) -> "Schedule":
        """From a function of the ``predictors`` as matrices (patterns, steps, living, states)."""
        moves = len(origin) if predictors.size > 1 else 0
        nudged = as_matrices(by_cell(predictor)[:, :, None].repeat(1 + moves, 2))
        for move in range(moves):
            nudged[1 + move, ..., origin[move], destination[move]] += NUDGE
        matrix, reward = (as_matrices(by_cell(part)) for part in step(nudged))
        for part in (matrix, reward):
            part[1:] -= part[0]
            part[1:] *= 1 / NUDGE
        return cls(matrix, reward, predictors)

    def totals(self, starts: Ints, counted: Floats, for_ever: bool) -> Floats:
        """v at the increasing steps ``starts``, shape (patterns, starts, rows, columns, size).

        ``counted`` is the share of each step that lies within the table. If ``for_ever``, the
        step after those repeats.
        """
        patterns, _, rows, columns = self.reward.shape[1:]
        beyond = np.zeros((patterns, rows, columns, self.predictors.size))
        if for_ever:
            self._repeat(len(counted), beyond)
        steps = by_cell(self.matrix), by_cell(self.reward)
        return _backward(*steps, *self._gradient, starts, counted, beyond)

    def products(self, starts: Ints, length: int) -> Floats:
        """Probabilities over ``length`` steps, shape (patterns, starts, living, states, size)."""
        return _forward(by_cell(self.matrix), *self._gradient, self.predictors.size, starts, length)

    def left(self, start: int, end: int) -> Floats:
        """The largest share of any origin who survive from one step to another, by pattern."""
        alive = _forward(by_cell(self.matrix), *self._gradient, 1, np.array([start]), end - start)
        return alive[:, 0, :, :-1, 0].sum(axis=2).max(axis=1)

    @property
    def _gradient(self) -> tuple[Floats, int]:
        """z, and the distance between two moves' parameters."""
        slope = np.ascontiguousarray(self.predictors.slope)
        return slope, slope.shape[-1] * self.predictors.apart

    def _repeat(self, step: int, out: Floats) -> None:
        """Solve v = c + A v, and its derivative; NaN for a pattern in which some never die."""
        reward, rows = self.reward[:, :, step], out.shape[1]
        matrix = self.matrix[:, :, step, :, :rows]
        leaving = np.eye(rows) - matrix[0]
        endless = np.abs(np.linalg.eigvals(np.nan_to_num(leaving))).min(axis=1) < 1e-9
        leaving[endless] = np.eye(rows)
        out[..., 0] = np.linalg.solve(leaving, reward[0])
        out[endless] = np.nan
        z, stride = self._gradient
        for move, gain in enumerate(
            np.linalg.solve(leaving, reward[1:] + matrix[1:] @ out[..., 0])
        ):
            own = out[..., 1 + move * stride :][..., : z.shape[-1]]
            own += gain[..., None] * z[:, step, move % z.shape[2], None, None]


@njit(cache=True, fastmath={"contract"})
def _backward(
    matrix: Floats,
    reward: Floats,
    z: Floats,
    stride: int,
    starts: Ints,
    counted: Floats,
    beyond: Floats,
) -> Floats:
    patterns, rows, columns, size = beyond.shape
    result = np.zeros((patterns, len(starts), rows, columns, size))
    width, moves = columns * size, matrix.shape[2] - 1
    v = np.zeros((2, rows, width))  # this step's and the next one's, in turn
    for p in range(patterns):
        wanted = len(starts) - 1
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
                    value = uint(j * size)
                    v[now, i, value] += counted[x] * reward[i, j, 0, p, x]
                    for m in range(moves):
                        gain = counted[x] * reward[i, j, uint(1 + m), p, x]
                        for h in range(rows):
                            gain += matrix[i, h, uint(1 + m), p, x] * v[later, h, value]
                        first, own = value + uint(1 + m * stride), uint(min(m, z.shape[2] - 1))
                        for a in range(z.shape[3] if gain != 0 else 0):
                            v[now, i, first + uint(a)] += gain * z[p, x, own, a]
            while wanted >= 0 and starts[wanted] == step:
                for i in range(rows):
                    for k in range(width):
                        result[p, wanted, i, k // size, k % size] = v[now, i, k]
                wanted -= 1
    return result


@njit(cache=True, fastmath={"contract"})
def _forward(
    matrix: Floats, z: Floats, stride: int, size: int, starts: Ints, length: int
) -> Floats:
    living, states, parts, patterns, _ = matrix.shape
    result = np.zeros((patterns, len(starts), living, states, size))
    before = np.zeros((living, size))
    for p in range(patterns):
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
                            for m in range(parts - 1 if size > 1 else 0):
                                flow = before[i, 0] * matrix[i, j, 1 + m, p, x]
                                own = min(m, z.shape[2] - 1)
                                for a in range(z.shape[3] if flow != 0 else 0):
                                    share[j, 1 + m * stride + a] += flow * z[p, x, own, a]
    return result
