"""What a year in each state and each move is worth, and rates that are changed on paper."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, Self

import numpy as np

from simlab.errors import require, require_choice

from .arrays import Floats
from .covariates import show

#: Each is an origin, the state entered, and a number for that move.
ByMove = tuple[tuple[str, str, float], ...]


@dataclass(frozen=True)
class Reward:
    """A sum over the rest of a life, such as its quality-adjusted years or its cost of care.

    Attributes
    ----------
    years : mapping of state to number
        What a year in each living state is worth. A state that is left out is worth 0.
    moves : tuple of (origin, state, number)
        What each of these moves is worth when it happens.
    discount : float
        A value t years on counts (1 + discount)⁻ᵗ.
    """

    years: Mapping[str, float] = field(default_factory=dict)
    moves: ByMove = ()
    discount: float = 0.0

    def __post_init__(self) -> None:
        require(
            isinstance(self.years, Mapping) and all(map(_is_number, self.years.values())),
            "A reward's years give a number for each state, as in years:{healthy:0.9}.",
        )
        object.__setattr__(self, "years", {show(s): float(v) for s, v in self.years.items()})
        object.__setattr__(self, "moves", by_move(self.moves, "a reward's moves", 2000))
        require(
            self.years or self.moves,
            'A reward needs years or moves, as in "rewards={qaly:{years:{healthy:0.9}}}".',
        )
        require(
            _is_number(self.discount) and 0 <= self.discount < 1,
            f"discount cannot be {self.discount!r}. Give a share from 0 to 1: 0.03 is 3% a year.",
        )

    @classmethod
    def of(cls, given: Any) -> Self:
        """From a reward or from its fields."""
        if isinstance(given, cls):
            return given
        require(isinstance(given, Mapping), "Write each reward as {years:{healthy:0.9}}.")
        for name in given:
            require_choice("A field of a reward", name, ("years", "moves", "discount"))
        return cls(**given)

    @property
    def force(self) -> float:
        """The discount as a rate δ: a value t years on counts exp(−δ t)."""
        return math.log1p(self.discount)

    def of_years(self, states: Sequence[str]) -> Floats:
        """A year's value in each living state. The absorbing one is last in ``states``."""
        for state in self.years:
            require_choice("A state in a reward's years", state, states[:-1])
        return np.array([self.years.get(state, 0.0) for state in states[:-1]])

    def of_moves(self, states: Sequence[str]) -> Floats:
        """Each move's value, shape (living, states)."""
        return move_matrix(self.moves, states, 0.0, "rewards")


def by_move(given: Any, setting: str, example: float) -> ByMove:
    """A list of moves, each with a number, checked and with its states as text."""
    require(
        isinstance(given, list | tuple)
        and all(isinstance(each, list | tuple) and len(each) == 3 for each in given)
        and all(_is_number(each[2]) for each in given),
        f"Each of {setting} is an origin, a state and a number: [[healthy,disabled,{example}]].",
    )
    moves = tuple((show(origin), show(state), float(number)) for origin, state, number in given)
    pairs = [move[:2] for move in moves]
    for origin, state in pairs:
        require(
            origin != state and pairs.count((origin, state)) == 1,
            f"In {setting}, [{origin},{state}] must lead to another state, and be listed once.",
        )
    return moves


def move_matrix(moves: ByMove, states: Sequence[str], others: float, setting: str) -> Floats:
    """The moves' numbers as a matrix (living, states), with ``others`` in its other cells."""
    matrix = np.full((len(states) - 1, len(states)), others)
    for origin, state, number in moves:
        require_choice(f"An origin in {setting}", origin, states[:-1])
        require_choice(f"A state in {setting}", state, states)
        matrix[states.index(origin), states.index(state)] = number
    return matrix


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
