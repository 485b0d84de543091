"""Linear algebra on a few dozen numbers, for kernels.

numba's own takes a second to compile for each pair of shapes, and is slower at this size.
"""

import numpy as np

from simlab.data.arrays import Floats
from simlab.kernels import njit


@njit(cache=True, fastmath={"reassoc", "contract"})
def dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for k in range(len(left)):
        total += left[k] * right[k]
    return total


@njit(cache=True)
def apply(matrix: Floats, vector: Floats) -> Floats:
    product = np.empty(len(matrix))
    for k in range(len(matrix)):
        product[k] = dot(matrix[k], vector)
    return product


@njit(cache=True, fastmath={"contract"})
def restricted(matrix: Floats, basis: Floats) -> Floats:
    """matrix' basis."""
    product = np.zeros((matrix.shape[1], basis.shape[1]))
    for k in range(len(basis)):
        for a in range(len(product)):
            for b in range(basis.shape[1]):
                product[a, b] += matrix[k, a] * basis[k, b]
    return product


@njit(cache=True, error_model="numpy")
def solve(information: Floats, damping: float, gradient: Floats) -> Floats:
    """d in (J + λ) d = g. Elimination needs no pivots, since J + λ is positive definite."""
    size, matrix, step = len(gradient), information.copy(), gradient.copy()
    for a in range(size):
        matrix[a, a] += damping + 1e-12 * information[a, a]
        for b in range(a + 1, size):
            factor = matrix[b, a] / matrix[a, a]
            step[b] -= factor * step[a]
            for c in range(a + 1, size):
                matrix[b, c] -= factor * matrix[a, c]
    for a in range(size - 1, -1, -1):
        for b in range(a + 1, size):
            step[a] -= matrix[a, b] * step[b]
        step[a] /= matrix[a, a]
    return step
