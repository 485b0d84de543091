"""The settings of a `Gompertz` scenario: its rates, and how groups and time change them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from simlab.data.arrays import Floats
from simlab.data.covariates import Value
from simlab.errors import require


def _require_ratios(ratios: Mapping[str, float]) -> None:
    for name, ratio in ratios.items():
        require(0 <= ratio < math.inf, f"The ratio for {name} is {ratio}. Give 0 or more.")


@dataclass(frozen=True)
class Rate:
    """The move from ``origin`` to ``state``, at ``level * exp(slope * age)`` per year."""

    origin: str
    state: str
    level: float
    slope: float = 0.0

    def __post_init__(self) -> None:
        move = f"The rate {self.origin} → {self.state}"
        require(0 <= self.level < math.inf, f"{move} has level {self.level}. Give 0 or more.")
        require(abs(self.slope) <= 1, f"{move} has slope {self.slope}. Give -1 to 1, per year.")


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
