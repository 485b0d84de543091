"""When a panel's interviews are due, whether or not the person is alive to give them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.errors import require


@dataclass(frozen=True, kw_only=True)
class Schedule:
    """Settings that a panel design inherits.

    Attributes
    ----------
    interval : int, (int, int) or mapping of int to share
        Months between waves: fixed, drawn evenly from a range, or drawn from a table.
    waves : int, optional
        The most waves, the first included. By default they last as long as follow-up.
    reinterview : float
        The share of persons who are interviewed again a month after each wave but the first.
    """

    interval: int | tuple[int, int] | Mapping[int, float] = 12
    waves: int | None = None
    reinterview: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.interval, list | tuple):
            object.__setattr__(self, "interval", tuple(self.interval))
            require(
                len(self.interval) == 2 and self.interval[0] <= self.interval[1],
                "A range of intervals is the fewest and the most months, as in [8,16].",
            )
        given = [self.interval] if isinstance(self.interval, int | float) else self.interval
        require(
            all(months in range(1, 1201) for months in given),
            "interval must be whole months, from 1 to 1200.",
        )
        if isinstance(self.interval, Mapping):
            shares = self.interval.values()
            require(
                min(shares, default=0) >= 0 and 0 < sum(shares) < math.inf,
                "The shares in a table of intervals cannot be negative, or all zero.",
            )
        require(self.waves is None or self.waves >= 2, "A panel needs waves=2 or more.")
        require(0 <= self.reinterview <= 1, "reinterview is a share of the sample, from 0 to 1.")
        require(
            not self.reinterview or self.gaps()[0].min() > 1,
            "A re-interview needs waves more than a month apart. Raise interval.",
        )

    def gaps(self) -> tuple[Ints, Floats]:
        """The possible months between waves, and their probabilities."""
        if isinstance(self.interval, Mapping):
            table = {int(months): share for months, share in self.interval.items() if share > 0}
        else:
            ends = self.interval if isinstance(self.interval, tuple) else (self.interval,)
            table = dict.fromkeys(range(int(ends[0]), int(ends[-1]) + 1), 1.0)
        return np.array(list(table)), np.array(list(table.values())) / sum(table.values())

    def wave_months(self, persons: int, longest: float, rng: np.random.Generator) -> Ints:
        """Months since the first wave, to ``longest`` and beyond: shape (persons, waves)."""
        gaps, shares = self.gaps()
        count = int(longest // gaps.min()) + 1
        if self.waves is not None:
            count = min(count, self.waves - 1)
        if len(gaps) == 1:
            return np.broadcast_to(gaps[0] * np.arange(count + 1), (persons, count + 1))
        months = np.zeros((persons, count + 1), dtype=np.int64)
        months[:, 1:] = rng.choice(gaps, size=(persons, count), p=shares).cumsum(axis=1)
        return months

    def add_reinterviews(
        self, months: Ints, held: np.ndarray, rng: np.random.Generator
    ) -> tuple[Ints, np.ndarray]:
        """Follow each column but the first with one a month later, held for the chosen persons."""
        if not self.reinterview:
            return months, held
        persons, waves = months.shape
        chosen = rng.permutation(persons) < round(self.reinterview * persons)
        wave, again = np.divmod(np.delete(np.arange(2 * waves), 1), 2)
        return months[:, wave] + again, held[:, wave] & (chosen[:, None] | (again == 0))
