"""A chain's moves, and the part of their predictors that depends on age and covariates."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Floats
from simlab.data.covariates import Value, show
from simlab.errors import require, require_choice
from simlab.models.formula import Terms

from ..caveats import EFFECTS
from ..exact import Pattern

#: Kept, because a chain may have hundreds of patterns and asks for each many times.
_LINES: WeakKeyDictionary[Terms, dict[tuple[Value | None, ...], Floats]] = WeakKeyDictionary()


@dataclass(frozen=True, kw_only=True)
class Move:
    """The linear predictor of the move from ``origin`` to ``state``,

        η = x·coefficients + frailty z + area u + duration ln d + later (prior + recent / √d).

    z is the person's and u the area's, both standard normal and shared by all moves. d counts the
    steps in the current state, from 1. ``later`` is 0 in a person's first spell and 1 afterwards,
    so for onset among two living states it says whether the person has been disabled before.

    Attributes
    ----------
    coefficients : mapping of term to value, or of group to such a mapping
        A term that is left out is zero. Groups are those of the chain's ``by``.
    """

    origin: str
    state: str
    coefficients: Mapping[str, float] | Mapping[str, Mapping[str, float]]
    frailty: float = 0.0
    area: float = 0.0
    duration: float = 0.0
    prior: float = 0.0
    recent: float = 0.0

    def __post_init__(self) -> None:
        for name in ("origin", "state"):
            object.__setattr__(self, name, show(getattr(self, name)))
        name = f"The move from {self.origin} to {self.state}"
        require(self.origin != self.state, f"{name} goes nowhere. Drop it: staying is implied.")
        numbers = [getattr(self, effect) for effect in EFFECTS]
        for entry in self.coefficients.values():
            numbers += entry.values() if isinstance(entry, Mapping) else [entry]
        require(all(map(math.isfinite, numbers)), f"{name} needs finite coefficients and effects.")
        require(
            max(abs(self.frailty), abs(self.area)) <= 10,
            f"{name} has a frailty or area effect beyond 10. These are standard deviations on "
            "the scale of the link, where 2 is already large.",
        )

    def place(self, states: Sequence[str]) -> tuple[int, int]:
        """Its row and column in an array of shape (living, states)."""
        return states.index(self.origin), states.index(self.state)


@dataclass(frozen=True, eq=False)
class Equations:
    """A formula and its coefficients.

    Attributes
    ----------
    coefficients : mapping of group to array, shape (columns, living, states)
        A group is named by its values of ``by``, joined by underscores.
    allowed : bool array, shape (living, states)
    """

    terms: Terms
    by: tuple[str, ...]
    coefficients: Mapping[str, Floats]
    allowed: np.ndarray

    @classmethod
    def of(
        cls,
        states: Sequence[str],
        moves: Mapping[str, Move],
        terms: Terms,
        by: tuple[str, ...],
        patterns: Sequence[Pattern],
    ) -> Self:
        """Gather the moves' coefficients, and refuse those that do not fit the formula."""
        for name in by:
            require_choice("by", name, patterns[0])
        allowed = np.zeros((len(states) - 1, len(states)), dtype=bool)
        groups = {
            group_of(pattern, by): np.zeros((len(terms.names), *allowed.shape))
            for pattern in patterns
        }
        for name, move in moves.items():
            cell = move.place(states)
            allowed[cell] = True
            given: Mapping = move.coefficients if by else {"": move.coefficients}
            given = {show(group): values for group, values in given.items()}
            require(
                set(given) == set(groups)
                and all(isinstance(values, Mapping) for values in given.values()),
                f"The move {name} needs one set of coefficients for each of {list(groups)}.",
            )
            for group, values in given.items():
                for term, value in values.items():
                    require(not isinstance(value, Mapping), f"{name} has groups. Name them in by.")
                    require_choice(f"A term of {name}", term, terms.names)
                    groups[group][terms.names.index(term), *cell] = value
        return cls(terms, by, groups, allowed)

    def columns(self, pattern: Pattern, ages: Floats) -> Floats:
        """The formula's columns for one pattern of covariates, shape (ages, columns)."""
        return columns(self.terms, pattern, ages)

    def predictors(self, pattern: Pattern, ages: Floats) -> Floats:
        """Shape (ages, living, states), with −∞ for a move that is not allowed."""
        group = group_of(pattern, self.by)
        require_choice("A profile's group", group, self.coefficients)
        linear = np.tensordot(self.columns(pattern, ages), self.coefficients[group], 1)
        return np.where(self.allowed, linear, -np.inf)


def group_of(pattern: Pattern, by: Sequence[str]) -> str:
    """The name under which a pattern's coefficients are listed."""
    return "_".join(show(pattern[name]) for name in by)


def columns(terms: Terms, pattern: Pattern, ages: Floats) -> Floats:
    """A bound formula's columns for one pattern of covariates, shape (ages, columns)."""
    if not terms.linear_in_age:
        return terms.by_age(as_covariates([pattern]), ages)[0]
    level, later = _lines(terms, [pattern])[0]
    return level + (np.asarray(ages)[:, None] - terms.age_origin) * (later - level)


def _lines(terms: Terms, patterns: Sequence[Pattern]) -> list[Floats]:
    """Each pattern's columns at the origin of age, and a year later."""
    known = _LINES.setdefault(terms, {})
    keys = [tuple(map(pattern.get, terms.covariates)) for pattern in patterns]
    if not all(key in known for key in keys):
        covariates = as_covariates(patterns)
        both = terms.by_age(covariates, terms.age_origin + np.array([0.0, 1.0]))
        known.update(zip(keys, both[covariates.index], strict=True))
    return [known[key] for key in keys]


def as_covariates(patterns: Sequence[Pattern]) -> Covariates:
    """One row for each pattern."""
    require(
        all(set(pattern) == set(patterns[0]) for pattern in patterns),
        "All entrants must have values for the same covariates.",
    )
    table = {name: [pattern[name] for pattern in patterns] for name in patterns[0]}
    return Covariates.of(table, len(patterns))


def bind(formula: str, patterns: Sequence[Pattern], age_origin: float) -> Terms:
    """Bind a formula, whose columns must mean the same whatever the sample's ages."""
    covariates = as_covariates(patterns).take(np.arange(len(patterns)).repeat(12))
    ages = age_origin + np.tile(np.linspace(1, max(40, 110 - age_origin), 12), len(patterns))
    terms = Terms.of(formula, covariates, ages, age_origin, fitted=False)
    if terms.linear_in_age:
        _lines(terms, patterns)  # all at once, since formulaic takes milliseconds a call
    else:
        other = Terms.of(formula, covariates, ages + 7, age_origin, fitted=False)
        require(
            np.allclose(terms.matrix(ages, covariates), other.matrix(ages, covariates)),
            f"The columns of {formula!r} depend on a sample's ages, so coefficients do not define "
            "a chain. Write powers as I(age**2), and give a spline its knots and both bounds.",
        )
    return terms
