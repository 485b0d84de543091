"""The moves that a model allows, and a model fitted to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Bools, Floats, Ints, filled
from simlab.data.covariates import Value
from simlab.errors import SettingsError, require_choice

from .joined import AnyTerms


@dataclass(frozen=True, eq=False)
class Moves:
    """The allowed moves, each of which has an equation.

    Attributes
    ----------
    origin, destination : int arrays, shape (moves,)
        Indices into ``states``, sorted by origin and then by destination.
    lacks : tuple of set of str
        If the moves' formulas differ, the names of the columns that each one's leaves out.
    shared : tuple of (str, tuple of int)
        The name of a column, and the moves that have one coefficient for it.
    """

    states: tuple[str, ...]
    origin: Ints
    destination: Ints
    lacks: tuple[frozenset[str], ...] = ()
    shared: tuple[tuple[str, tuple[int, ...]], ...] = ()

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

    @property
    def dies(self) -> Bools:
        """Which moves are deaths."""
        return self.destination == self.living

    @cached_property
    def bounds(self) -> Ints:
        """Where each living state's moves begin, and where the last one's end."""
        return np.searchsorted(self.origin, np.arange(len(self.states)))

    @cached_property
    def leads(self) -> Bools:
        """Whether some path of moves leads from each state to each other."""
        step = np.eye(len(self.states), dtype=bool)
        step[self.origin, self.destination] = True
        return np.linalg.matrix_power(step, self.living)

    @property
    def labels(self) -> tuple[tuple[str, str], ...]:
        """Each move as the names of its origin and destination."""
        pairs = zip(self.origin.tolist(), self.destination.tolist(), strict=True)
        return tuple((self.states[i], self.states[j]) for i, j in pairs)

    def has(self, names: Sequence[str]) -> Bools:
        """Which of these columns are in each move's equation, shape (moves, names)."""
        lacks = self.lacks or (frozenset(),) * len(self)
        return np.array([[name not in left_out for name in names] for left_out in lacks])

    def number_coefficients(self, names: Sequence[str]) -> Ints:
        """Count the distinct coefficients from 0, shape (moves, names); −1 where there is none."""
        has = self.has(names)
        number = np.arange(has.size).reshape(has.shape)
        for name, moves in self.shared:
            require_choice("A term in shared", name, names)
            for move in (move for move in moves if not has[move, names.index(name)]):
                raise SettingsError(
                    f"shared gives {name} to {' → '.join(self.labels[move])}, whose formula lacks "
                    "it. Add the term to that formula, or take the move out of shared."
                )
            number[list(moves), names.index(name)] = number[min(moves), names.index(name)]
        number[has] = np.unique(number[has], return_inverse=True)[1]
        return np.where(has, number, -1)

    def spread(self, predictor: Floats) -> Floats:
        """Predictors of shape (..., moves) as (..., living, states), with −∞ for no move."""
        matrix = filled(predictor.shape[:-1], self.living, len(self.states), -np.inf)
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
    terms : Terms or JoinedTerms
        The formulas, their origin of age and their columns.
    names : tuple of str
        ``terms.names``, and then any terms that the method adds.
    coefficients : array, shape (moves, names)
        Zero for a term that a move's own formula lacks.
    """

    group: Mapping[str, Value]
    link: str
    step: int
    moves: Moves
    terms: AnyTerms
    names: tuple[str, ...]
    coefficients: Floats

    def predictor(self, age: Floats, covariates: Covariates) -> Floats:
        """The formula's part of the predictors for some rows, shape (rows, living, states)."""
        columns = self.terms.matrix(age, covariates)
        predictor = self.moves.spread(columns @ self.coefficients[:, : columns.shape[1]].T)
        return np.ascontiguousarray(predictor)
