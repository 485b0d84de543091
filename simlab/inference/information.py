"""Second derivatives carried from the predictors to the coefficients, by the chain rule.

Move m has the predictor z_t · β_m at point t, so the block (m, n) is Σ_t d_mnt z_t z_t'. The
``columns`` z have shape (moves, terms, points), or (1, terms, points) if the moves share them.
"""

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit

from .factored import Factored


def chained(second: Floats, columns: Floats, factored: Factored | None) -> Floats:
    """As `in_coefficients`, where the columns may be the local ones of a ``factored`` design."""
    if factored is None:
        return in_coefficients(second, columns)
    return factored.hessian(_by_group(second, columns, factored.group, len(factored.loading)))


@njit(cache=True)
def _by_group(second: Floats, columns: Floats, group: Ints, groups: int) -> Floats:
    size, first = len(second) * columns.shape[1], 0
    total = np.zeros((groups, size, size))
    for last in range(1, len(group) + 1):
        if last == len(group) or group[last] != group[first]:
            own = in_coefficients(second[:, :, first:last].copy(), columns[:, :, first:last].copy())
            for a in range(size):
                for b in range(size):
                    total[group[first], a, b] += own[a, b]
            first = last
    return total


@njit(cache=True, fastmath={"reassoc", "contract"})
def in_coefficients(second: Floats, columns: Floats) -> Floats:
    """For derivatives of shape (moves, moves, points).

    Those that do not cross between moves may have the shape (moves, 1, points).
    """
    moves, others, points = second.shape
    shared, terms = len(columns) == 1, columns.shape[1]
    total, weighted = np.zeros((moves * terms, moves * terms)), np.empty(points)
    for m in range(moves):
        for n in range(m if others == 1 else 0, m + 1):
            factor = second[m, 0 if others == 1 else n]
            left, right = columns[0 if shared else m], columns[0 if shared else n]
            related = False
            for t in range(points):
                related |= factor[t] != 0
            for a in range(terms if related else 0):
                for t in range(points):
                    weighted[t] = factor[t] * left[a, t]
                for b in range(a + 1 if m == n else terms):
                    value = 0.0
                    for t in range(points):
                        value += weighted[t] * right[b, t]
                    total[m * terms + a, n * terms + b] = value
                    total[n * terms + b, m * terms + a] = value
    return total
