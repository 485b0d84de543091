"""A design's columns as functions of age times each person's own numbers.

With many covariates the matrix Z has a row for each person and month, but ``age + x1 + ... + x20``
makes that row (1, age) · A_g, where A_g belongs to the person's pattern g of covariates. So a
likelihood takes its derivatives in the two *local* columns alone, pattern by pattern, and the chain
rule gives those in all the coefficients: s_g A_g for a score, and Σ_g A_g' H_g A_g for the Hessian.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from simlab.data.arrays import Floats, Ints


class Factored(LinearOperator):
    """The matrix whose row t is ``local[t] @ loading[group[t]]``.

    Attributes
    ----------
    local : array, shape (points, k)
    group : int array, shape (points,)
    loading : array, shape (groups, k, terms)
    """

    def __init__(self, local: Floats, group: Ints, loading: Floats) -> None:
        (points, k), (groups, _, terms) = local.shape, loading.shape
        super().__init__(float, (points, terms))
        self.local, self.group, self.loading = local, group, loading
        places = (k * group[:, None] + np.arange(k)).ravel(), k * np.arange(points + 1)
        self._spread = csr_array((local.ravel(), *places), (points, groups * k))

    def __len__(self) -> int:
        return len(self.group)

    def __getitem__(self, rows: Ints | slice) -> "Factored":
        groups, group = np.unique(self.group[rows], return_inverse=True)
        return Factored(self.local[rows], group, self.loading[groups])

    def _matmat(self, right: Floats) -> Floats:
        return self._spread @ (self.loading.reshape(-1, self.shape[1]) @ right)

    def _rmatmat(self, left: Floats) -> Floats:
        return self.loading.reshape(-1, self.shape[1]).T @ (self._spread.T @ left)

    def by_group(self, values: Floats) -> Floats:
        """Σ values (points, moves) × local columns in each group: (groups, moves × k)."""
        sums = (self._spread.T @ values).reshape(*self.loading.shape[:2], -1)
        return sums.swapaxes(1, 2).reshape(len(sums), -1)

    def scores(self, local: Floats, group: Ints | slice) -> Floats:
        """Gradients in each move's terms, from local ones (len(group), ..., moves × k)."""
        by_move = local.reshape(len(local), -1, self.local.shape[1])
        return (by_move @ self.loading[group]).reshape(*local.shape[:-1], -1)

    def hessian(self, local: Floats) -> Floats:
        """Second derivatives in the coefficients, from local ones (groups, moves × k, same)."""
        left = self.loading.reshape(-1, self.shape[1]).T
        by_move = np.split(local, local.shape[1] // self.local.shape[1], axis=1)
        halves = (self.scores(own, slice(None)) for own in by_move)
        return np.vstack([left @ half.reshape(left.shape[1], -1) for half in halves])

    def condensed(self) -> Floats:
        """Few rows with the same Z'Z. The first are Z's own, which fix the signs in its QR."""
        terms = self.shape[1]
        later = self.local * (np.arange(len(self)) >= terms)[:, None]
        size, directions = np.linalg.eigh(self.by_group(later).reshape(-1, *[later.shape[1]] * 2))
        root = directions * np.sqrt(size * (size > 1e-12 * size[:, -1:]))[:, None]
        rest = (root.swapaxes(1, 2) @ self.loading).reshape(-1, terms)
        return np.vstack((self.scores(self.local[:terms], self.group[:terms]), rest))
