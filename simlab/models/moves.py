"""The moves that a model allows, and a model fitted to them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Floats, Ints
from simlab.data.covariates import Value

from .formula import Terms


@dataclass(frozen=True, eq=False)
class Moves:
    """The allowed moves, each of which has an equation.

    Attributes
    ----------
    origin, destination : int arrays, shape (moves,)
        Indices into ``states``, sorted by origin and then by destination.
    """

    states: tuple[str, ...]
    origin: Ints
    destination: Ints

    @classmethod
    def where(cls, states: tuple[str, ...], allowed: np.ndarray) -> "Moves":
        """The moves off the diagonal where ``allowed``, of shape (origins, states), is true."""
        origin, destination = np.nonzero(allowed * (1 - np.eye(len(allowed), len(states))))
        return cls(states, np.ascontiguousarray(origin), np.ascontiguousarray(destination))

    def __len__(self) -> int:
        return len(self.origin)

    @property
    def living(self) -> int:
        """The number of living states, which is also the index of death."""
        return len(self.states) - 1

    @cached_property
    def bounds(self) -> Ints:
        """Where each living state's moves begin, and where the last one's end."""
        return np.searchsorted(self.origin, np.arange(len(self.states)))

    @property
    def labels(self) -> tuple[tuple[str, str], ...]:
        """Each move as the names of its origin and destination."""
        pairs = zip(self.origin.tolist(), self.destination.tolist(), strict=True)
        return tuple((self.states[i], self.states[j]) for i, j in pairs)

    def spread(self, predictor: Floats) -> Floats:
        """Predictors of shape (..., moves) as (..., living, states), with −∞ for no move."""
        matrix = np.full((*predictor.shape[:-1], self.living, len(self.states)), -np.inf)
        matrix[..., self.origin, self.destination] = predictor
        return matrix


@dataclass(frozen=True, eq=False)
class FittedModel:
    """The equations that a panel estimator fitted to one group.

    Attributes
    ----------
    group : mapping of covariate to value
        The group's values of the ``by`` covariates; empty for a fit to everyone.
    link : str
        ``cloglog`` or ``logit`` for a step's probabilities, or ``log`` for rates per year.
    step : int
        Months in a step of the life table.
    terms : Terms
        The formula, its origin of age and its columns.
    names : tuple of str
        ``terms.names``, and then any terms that the method adds.
    coefficients : array, shape (moves, names)
    """

    group: Mapping[str, Value]
    link: str
    step: int
    moves: Moves
    terms: Terms
    names: tuple[str, ...]
    coefficients: Floats

    def predictor(self, age: Floats, covariates: Covariates) -> Floats:
        """The formula's part of the predictors for some rows, shape (rows, living, states)."""
        columns = self.terms.matrix(age, covariates)
        return self.moves.spread(columns @ self.coefficients[:, : columns.shape[1]].T)
