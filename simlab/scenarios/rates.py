"""The settings of a `Gompertz` scenario: its rates, and how groups and time change them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from simlab.data.arrays import Floats
from simlab.data.covariates import Value
from simlab.errors import require


def _require_ratios(ratios: Mapping[str, float]) -> None:
    for name, ratio in ratios.items():
        require(0 <= ratio < math.inf, f"The ratio for {name} is {ratio}. Give 0 or more.")


@dataclass(frozen=True)
class Rate:
    """The move from ``origin`` to ``state``, at ``level * exp(slope * age)`` per year.

    A level may be a list, with a value for each of the scenario's age groups. Level and slope may
    each be a mapping, with an entry for each of its groups.
    """

    origin: str
    state: str
    level: float | tuple[float, ...] | Mapping[str, float | tuple[float, ...]]
    slope: float | Mapping[str, float] = 0.0

    def __post_init__(self) -> None:
        for level in _each(self.level):
            require(0 <= level < math.inf, f"{self._name} has level {level}. Give 0 or more.")
        for slope in _each(self.slope):
            require(abs(slope) <= 1, f"{self._name} has slope {slope}. Give -1 to 1, per year.")

    @property
    def _name(self) -> str:
        return f"The rate {self.origin} → {self.state}"

    def place(self, states: Sequence[str]) -> tuple[int, int]:
        """Its row and column in an array of shape (living, states)."""
        return states.index(self.origin), states.index(self.state)

    def by_group(self, groups: Sequence[str], age_groups: int) -> tuple[Floats, Floats]:
        """The levels, shape (groups, age groups), and the slopes, shape (groups,)."""
        levels, slopes = self._spread(self.level, groups), self._spread(self.slope, groups)
        for level in levels:
            require(
                np.ndim(level) == 0 or len(level) == age_groups,
                f"{self._name} lists {np.size(level)} levels for {age_groups} age groups. Give one "
                "for each, and the age at which each group begins in age_groups.",
            )
        return np.array([np.broadcast_to(x, age_groups or 1) for x in levels]), np.array(slopes)

    def _spread(self, value: Any, groups: Sequence[str]) -> list[Any]:
        if not isinstance(value, Mapping):
            return [value] * (len(groups) or 1)
        require(
            groups and set(value) == set(groups),
            f"{self._name} has values for {list(value)}, but the groups are {list(groups)}. Give "
            "one for each group. For rates by age, give a list and set age_groups.",
        )
        return [value[group] for group in groups]


def _each(value: Any) -> list[float]:
    parts = value.values() if isinstance(value, Mapping) else [value]
    return [number for part in parts for number in np.ravel(part).tolist()]


@dataclass(frozen=True)
class Group:
    """A part of the population whose rates are multiples of the scenario's.

    Attributes
    ----------
    share : float
        Its relative size at entry.
    ratios : mapping of rate name to factor
    covariates : mapping, optional
        What a survey records of its members. By default ``group`` is the group's name.
    """

    share: float = 1.0
    ratios: Mapping[str, float] = field(default_factory=dict)
    covariates: Mapping[str, Value] | None = None

    def __post_init__(self) -> None:
        require(0 < self.share < math.inf, f"A group's share is {self.share}. Give above 0.")
        _require_ratios(self.ratios)


@dataclass(frozen=True)
class Trend:
    """A change in the named rates by the given factors, between two calendar years.

    The change is gradual on the log scale, and happens at once if the years are equal. It
    affects the named ``groups``, or by default everyone.
    """

    begins: float
    ends: float
    ratios: Mapping[str, float]
    groups: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require(self.begins <= self.ends, "A trend cannot end before it begins.")
        _require_ratios(self.ratios)
        require(all(self.ratios.values()), "A trend's ratios must be above 0.")

    def progress(self, time: Floats) -> Floats:
        """The share of the change that has happened by each time."""
        if self.begins == self.ends:
            return (time >= self.begins).astype(float)
        return np.clip((time - self.begins) / (self.ends - self.begins), 0, 1)


def tabulated(
    states: Sequence[str], rates: Mapping[str, Rate], groups: Mapping[str, Group], age_groups: int
) -> tuple[Floats, Floats]:
    """Levels, shape (groups, age groups, living, states), and slopes, without the age groups."""
    moves = len(states) - 1, len(states)
    level = np.zeros((len(groups) or 1, age_groups or 1, *moves))
    slope = np.zeros((len(level), *moves))
    for name, rate in rates.items():
        levels, slopes = rate.by_group(list(groups), age_groups)
        ratios = np.array([group.ratios.get(name, 1.0) for group in groups.values()] or [1.0])
        level[..., *rate.place(states)] = levels * ratios[:, None]
        slope[..., *rate.place(states)] = slopes
    return level, slope
