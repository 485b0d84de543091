"""A regression's columns on a scale that suits the optimiser, and the coefficients that are free.

Every move's predictor is written in the same columns. A move with a formula of its own, and moves
that share a coefficient, confine the coefficients to a subspace, in which the search runs. So no
likelihood has to know about either.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.linalg.lapack import dgeqrf

from simlab.data.arrays import Bools, Floats
from simlab.errors import FitError
from simlab.models.moves import Moves

from .factored import Factored


@dataclass(frozen=True, eq=False)
class Design:
    """A regression's columns, recombined to be uncorrelated and of unit size.

    Fits run on this scale, where calendar years, incomes and powers of age are harmless.

    Attributes
    ----------
    names : tuple of str
    columns : array or Factored, shape (points, terms)
        The standardised columns: the original ones times ``to_original``.
    to_original, to_standard : arrays, shape (terms, terms)
        They take an equation's coefficients from one scale to the other.
    spread : array, shape (terms,)
        The range of each original column.
    repeats : bool array, shape (terms,)
        The columns that are combinations of those before them. Standardised, they are zero.
    """

    names: tuple[str, ...]
    columns: Any
    to_original: Floats
    to_standard: Floats
    spread: Floats
    repeats: Bools

    @classmethod
    def of(cls, names: tuple[str, ...], columns: Floats | Factored) -> "Design":
        """Standardise columns of shape (points, terms)."""
        if isinstance(columns, Factored):
            rows = columns.condensed()
            spread = np.array([np.ptp(columns @ one) for one in np.eye(len(names))])
            spread[spread < 1e-11 * np.abs(columns.loading).max(axis=(0, 1))] = 0
        else:
            rows = np.asfortranarray(columns)
            spread = np.ptp(rows, axis=0)
        triangle, repeats = _independent(rows)
        triangle /= math.sqrt(len(columns))
        to_original, to_standard = np.linalg.inv(triangle), triangle
        if repeats.any():
            to_original = np.zeros((len(names), len(names)))
            to_original[np.ix_(~repeats, ~repeats)] = np.linalg.inv(triangle)
            to_standard = (rows @ to_original).T @ rows / len(columns)
        if isinstance(columns, Factored):
            columns = Factored(columns.local, columns.group, columns.loading @ to_original)
        else:
            columns = columns @ to_original
        return cls(names, columns, to_original, to_standard, spread, repeats)

    @property
    def factored(self) -> Factored | None:
        return self.columns if isinstance(self.columns, Factored) else None

    @property
    def local(self) -> Floats:
        """The columns in which a likelihood takes its derivatives, shape (points, k)."""
        return self.columns if self.factored is None else self.factored.local

    @cached_property
    def shared(self) -> Floats:
        """The local columns as those of every move, with the points last: shape (1, k, points)."""
        return np.ascontiguousarray(self.local.T)[None]

    @cached_property
    def longest(self) -> float:
        """No row has a greater squared length."""
        by_group = 1 if self.factored is None else (self.factored.loading**2).sum(axis=(1, 2)).max()
        return float((self.shared[0] ** 2).sum(axis=0).max() * by_group)

    def constant(self, predictor: Floats) -> Floats:
        """The flat coefficients that come nearest to giving each move a constant predictor."""
        return np.outer(predictor, self._mean).ravel()

    @cached_property
    def _mean(self) -> Floats:
        return np.ones(len(self.columns)) @ self.columns / len(self.columns)


@dataclass(frozen=True, eq=False)
class Parameters:
    """The standardised coefficients β that a model allows: β = ``basis`` θ for any θ.

    Attributes
    ----------
    basis : array, shape (coefficients, free), optional
        Orthonormal columns. None if every coefficient is free.
    to_original : array, shape (coefficients, coefficients)
        Takes an allowed β to the original scale, where a term that a move lacks has zero.
    """

    basis: Floats | None
    to_original: Floats

    @classmethod
    def of(cls, moves: Moves, design: Design, extra: int = 0) -> "Parameters":
        """Those of the moves' equations, and then some ``extra`` ones that are always free."""
        if not (moves.lacks or moves.shared or design.repeats.any()):
            return cls(None, _with_extra(_for_each(len(moves), design.to_original), extra))
        number = moves.number_coefficients(design.names).ravel()
        copies = (number[:, None] == np.arange(number.max() + 1)).astype(float)
        allowed = _for_each(len(moves), design.to_standard) @ copies
        repeats = _independent(allowed)[1]
        if repeats.any():
            name = design.names[copies[:, repeats.argmax()].argmax() % len(design.names)]
            raise FitError(
                f"The information matrix is singular: the term {name} is constant or a "
                "combination of the terms before it. Drop it from the formula."
            )
        basis, triangle = np.linalg.qr(allowed)
        to_original = copies @ np.linalg.solve(triangle, basis.T)
        return cls(_with_extra(basis, extra), _with_extra(to_original, extra))

    def coefficients(self, free: Floats) -> Floats:
        """β from θ, along the last axis."""
        return free if self.basis is None else free @ self.basis.T

    def free(self, coefficients: Floats) -> Floats:
        """The θ nearest to β, or a gradient in θ from one in β, along the last axis."""
        return coefficients if self.basis is None else coefficients @ self.basis

    def restrict(self, matrix: Floats) -> Floats:
        """Second derivatives in θ, from those in β."""
        return self.free(self.free(matrix).T)


def _independent(columns: Floats) -> tuple[Floats, Bools]:
    """R of the QR decomposition of the columns that repeat none before them, and those that do."""
    repeats = np.zeros(columns.shape[1], dtype=bool)
    while True:
        kept = np.flatnonzero(~repeats)
        triangle = np.zeros((len(kept), len(kept)))
        own = columns[:, kept] if repeats.any() else columns
        triangle[: len(columns)] = np.triu(dgeqrf(own)[0][: len(kept)]) if own.size else 0
        small = np.abs(triangle.diagonal()) <= 1e-11 * np.abs(triangle).max(axis=0, initial=0)
        if not small.any():
            return triangle, repeats
        repeats[kept[small.argmax()]] = True


def _for_each(moves: int, matrix: Floats) -> Floats:
    """A block for each move, down the diagonal."""
    blocks = np.eye(moves)[:, None, :, None] * matrix[:, None, :]
    return blocks.reshape(moves * len(matrix), -1)


def _with_extra(matrix: Floats, extra: int) -> Floats:
    return block_diag(matrix, np.eye(extra)) if extra else matrix
