"""A life table together with its derivatives in the coefficients, for the delta method.

Results carry one more axis: the value, and then its derivative in each coefficient. Move m's
predictor at step x is z_x · β_m, so differentiating e_x = L_x + P_x e_{x+1} gives

    ∂e_x = (L'_x + P'_x e_{x+1}) z_x + P_x ∂e_{x+1},

where the primes are derivatives in that predictor. Products of the P_x follow in the same way.
"""

from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit


class Schedule(NamedTuple):
    """The steps of the life tables of some covariate patterns.

    Attributes
    ----------
    probability : array, shape (1 + moves, patterns, steps, living, states)
    years : array, shape (1 + moves, patterns, steps, living, living)
        The values, then their derivatives in each move's predictor. With the values alone, no
        derivatives are computed.
    columns : array, shape (patterns, steps, terms)
    """

    probability: Floats
    years: Floats
    columns: Floats

    @property
    def size(self) -> int:
        """The length of the results' last axis."""
        return 1 + (len(self.probability) - 1) * self.columns.shape[2]

    def expectancies(self, starts: Ints, counted: Floats, stationary: bool) -> Floats:
        """Years in each state from the increasing steps ``starts``, by origin.

        ``counted`` is the share of each step that lies within the table. If ``stationary``, the
        step after those repeats for ever. The shape is (patterns, starts, living, living, size).
        """
        patterns, _, living, _ = self.years.shape[1:]
        beyond: Floats = np.zeros((patterns, living, living, self.size))
        if stationary:
            beyond = self._for_ever(len(counted))
        return _backward(self.probability, self.years, self.columns, starts, counted, beyond)

    def products(self, starts: Ints, length: int) -> Floats:
        """Probabilities over ``length`` steps, shape (patterns, starts, living, states, size)."""
        return _forward(self.probability, self.columns, starts, length)

    def _for_ever(self, step: int) -> Floats:
        """Solve e = L + P e, and its derivative; NaN for a pattern in which some never die."""
        years = self.years[:, :, step]
        living = years.shape[-1]
        probability = self.probability[:, :, step, :, :living]
        leaving = np.eye(living) - probability[0]
        endless = np.linalg.svd(np.nan_to_num(leaving), compute_uv=False).min(axis=1) < 1e-9
        leaving[endless] = np.eye(living)
        value = np.linalg.solve(leaving, years[0])
        value[endless] = np.nan
        slope = np.linalg.solve(leaving, years[1:] + probability[1:] @ value)
        slope = np.einsum("mpij,pa->pijma", slope, self.columns[:, step])
        return np.concatenate((value[..., None], slope.reshape(*value.shape, -1)), axis=-1)


@njit(cache=True, fastmath={"contract"})
def _backward(
    matrix: Floats, years: Floats, columns: Floats, starts: Ints, counted: Floats, beyond: Floats
) -> Floats:
    patterns, living, _, size = beyond.shape
    moves, terms = len(matrix) - 1, columns.shape[2]
    result = np.zeros((patterns, len(starts), living, living, size))
    e = np.zeros((2, living, living, size))  # this step's and the next one's, in turn
    for p in range(patterns):
        wanted = len(starts) - 1
        for x in range(len(counted), starts[0] - 1, -1):
            now, later = x % 2, 1 - x % 2
            for i in range(living):
                for j in range(living):
                    if x == len(counted):
                        for k in range(size):
                            e[now, i, j, k] = beyond[p, i, j, k]
                        continue
                    for k in range(size):
                        e[now, i, j, k] = 0.0
                    e[now, i, j, 0] = counted[x] * years[0, p, x, i, j]
                    for h in range(living):
                        step = matrix[0, p, x, i, h]
                        for k in range(size):
                            e[now, i, j, k] += step * e[later, h, j, k]
                    for m in range(moves):
                        gain = counted[x] * years[1 + m, p, x, i, j]
                        for h in range(living):
                            gain += matrix[1 + m, p, x, i, h] * e[later, h, j, 0]
                        if gain != 0:
                            for a in range(terms):
                                e[now, i, j, 1 + m * terms + a] += gain * columns[p, x, a]
            while wanted >= 0 and starts[wanted] == x:
                for i in range(living):
                    for j in range(living):
                        for k in range(size):
                            result[p, wanted, i, j, k] = e[now, i, j, k]
                wanted -= 1
    return result


@njit(cache=True, fastmath={"contract"})
def _forward(matrix: Floats, columns: Floats, starts: Ints, length: int) -> Floats:
    _, patterns, _, living, states = matrix.shape
    moves, terms = len(matrix) - 1, columns.shape[2]
    size = 1 + moves * terms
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
                            step = matrix[0, p, x, i, j]
                            for k in range(size):
                                share[j, k] += before[i, k] * step
                            for m in range(moves):
                                flow = before[i, 0] * matrix[1 + m, p, x, i, j]
                                if flow != 0:
                                    for a in range(terms):
                                        share[j, 1 + m * terms + a] += flow * columns[p, x, a]
    return result
