"""What the gaps between a panel's rows show about how it was collected.

A death that is learnt of at a wave follows the last interview by as long as an interview would
have. A dated one follows it by less, and one that a register gave after drop-out by more.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from simlab.data.arrays import Bools, Floats, Ints

from .chance import shorter, too_many
from .interviews import Interviews

#: Times that are written with two decimals may be this far from what was meant.
ROUNDING = 0.011


@dataclass(frozen=True, eq=False)
class Schedule:
    """The intervals between the rows, before any is bridged for lack of a weight or a covariate.

    Attributes
    ----------
    row : int array, shape (intervals,)
        The position among the `Interviews` at which each ends.
    place : int array, shape (intervals,)
        That row's position in the table.
    gap, since_entry : arrays, shape (intervals,)
        Its length, and the time from the person's first row to its end.
    dead, moved, last : bool arrays, shape (intervals,)
        Whether it ends in death, in another living state, and at the person's last row.
    entry : array, shape (persons,)
        The age at each first row.
    """

    row: Ints
    place: Ints
    gap: Floats
    since_entry: Floats
    dead: Bools
    moved: Bools
    last: Bools
    entry: Floats

    @classmethod
    def of(cls, rows: Interviews) -> Self:
        """The intervals between the rows as they now stand."""
        follows, dead = rows.follows, rows.dead
        end, entry = np.flatnonzero(follows), rows.age[~follows]
        before, after = rows.state[end - 1], rows.state[end]
        return cls(
            row=end,
            place=rows.row[end],
            gap=rows.age[end] - rows.age[end - 1],
            since_entry=rows.age[end] - entry[np.cumsum(~follows)[end] - 1],
            dead=dead[end],
            moved=(before != after) & (before >= 0) & (after >= 0) & ~dead[end],
            last=~rows.starts[end],
            entry=entry,
        )

    @cached_property
    def waves(self) -> Floats:
        """The gaps between interviews of the living, in order; of a large file, a sample."""
        gaps = self.gap[~self.dead]
        return np.sort(gaps[:: len(gaps) // 20_000 + 1])

    @cached_property
    def usual(self) -> float:
        """The median gap, which is NaN in a panel without intervals."""
        gaps = self.waves if len(self.waves) else self.gap
        return float(np.median(gaps)) if len(gaps) else np.nan

    @cached_property
    def soonest(self) -> float:
        """A gap that is shorter than nearly all of those between interviews."""
        least = float(np.quantile(self.waves, 0.05, method="lower")) if len(self.waves) else 0.0
        return least - max(ROUNDING, 0.02 * least)

    @cached_property
    def unit(self) -> float:
        """A year or a month, if the gaps are rounded to it; otherwise a week."""
        gaps = np.r_[self.waves, self.gap[self.dead][:20_000]]
        for unit in (1.0, 1 / 12):
            rounded = np.abs(gaps - unit * np.round(gaps / unit)) < ROUNDING
            if (rounded | np.isclose(gaps, unit / 2)).all():  # a tie was moved by half a unit
                return unit
        return 1 / 52

    @cached_property
    def is_register(self) -> bool:
        """Whether rows are made by moves: nearly all between a first and a last are changes."""
        inner = self.moved[~self.last]
        return too_many(inner.sum(), len(inner), 0.6) and inner.mean() > 0.9

    @cached_property
    def moves_come_early(self) -> bool:
        """Whether a change of state ends a gap sooner than an interview that finds none."""
        stays = self.gap[~self.moved & ~self.dead]
        return shorter(self.gap[self.moved][:20_000], stays[:: len(stays) // 20_000 + 1], 0.4)

    @cached_property
    def _stays(self) -> Floats:
        """The gaps without a change that do not begin at one, and so are a whole wave's."""
        after_move = np.roll(self.moved & ~self.last, 1)
        return self.gap[~self.moved & ~self.dead & ~after_move & ~self.last]

    @cached_property
    def wave_gap(self) -> float:
        """The usual gap between interviews, whatever rows were added for moves."""
        return float(np.median(self._stays)) if len(self._stays) else np.nan

    @cached_property
    def has_waves(self) -> bool:
        """Whether the rows without a change mostly keep to one gap."""
        regular = np.abs(self._stays / self.wave_gap - 1) < 0.3
        return bool(len(regular) >= 20 and regular.mean() > 0.5 and not self.is_register)

    @cached_property
    def moves_at_waves(self) -> bool:
        """Whether more moves end a whole gap than would if each had a row at its own time."""
        whole = self.wave_gap - ROUNDING
        beyond = self._stays[self._stays >= whole] - whole + self.unit
        found = self.gap[self.moved] >= whole
        return too_many(found.sum(), len(found), 1.5 * beyond.sum() / self._stays.sum() + 0.01)

    def between_waves(self, gaps: Floats) -> bool:
        """Whether so many of these gaps are shorter than the interviews' that they are exact."""
        early = (gaps < self.soonest).sum()
        chance = (self.waves < self.soonest).sum() / max(len(self.waves), 1)
        plain = early >= (0.1 + 4 * chance) * len(gaps)
        return bool(plain and len(self.waves) >= 20 and too_many(early, len(gaps), chance + 0.02))

    def heaped_on_waves(self, gaps: Floats) -> Bools:
        """Which gaps are as long as the interviews', if far more are than exact times would be."""
        early_slots = self.soonest / self.unit
        if early_slots < 1.5:  # times are too coarse to tell
            return np.zeros(len(gaps), dtype=bool)
        slots, counts = np.unique(np.round(self.waves / self.unit), return_counts=True)
        slots = slots[counts >= 0.005 * len(self.waves)]
        early = gaps < self.soonest
        on_wave = np.isin(np.round(gaps / self.unit), slots) & ~early
        # Exact times are spread about evenly over the slots.
        odds = 1.5 * len(slots) / early_slots
        return on_wave & too_many(on_wave.sum(), (on_wave | early).sum(), odds / (1 + odds))
