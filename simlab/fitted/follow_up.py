"""A design that interviews persons as often, and for as long, as a panel did.

Deaths hide how long a person would have been followed. So the share S_k who would have had k
intervals or more is a Kaplan-Meier estimate, in which the event is a last interview while alive
and a death censors. A design has independent gaps with sums T_k, a follow-up U that is uniform
between two bounds, and a chance p of dropping out at each wave, which give

    S_k = (1 − p)ᵏ P(T_k ≤ U).

The bounds and p are those that come closest, by least squares on each S_k / S_1 and on their sum:
a person seen once tells a fit nothing. Long gaps are the likeliest to be cut off by the end of
follow-up or by a dated death, so each gap's count is divided by its chance of being seen.

Where the panel shows who was lost, p is the share lost of those who were due. The design then has
that share for each state last seen, which a fit that ignores drop-out takes to be its whole cause.
"""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any, NamedTuple, Self

import numpy as np

from simlab.data import Panel
from simlab.data.arrays import Bools, Floats, Ints
from simlab.estimators.panel.sample import whole_months

#: The longest gap that a design takes, in months.
LONGEST = 1200
DROPOUTS = np.arange(200) / 200
#: The weight in the least squares of the share seen once, which should be no larger than it must.
SEEN_ONCE = 0.01
#: No gap counts more than this many times as much as the one most easily seen.
MOST_WEIGHT = 4


class _Stopping(NamedTuple):
    """The bounds of follow-up in months, the drop-out at each wave, and the resulting S_1."""

    low: int
    high: int
    dropout: float
    seen_again: float


@dataclass(frozen=True)
class FollowUp:
    """A panel's schedule.

    Attributes
    ----------
    n : int
        The persons to recruit, so that as many are seen twice as in the panel.
    gaps : mapping of months to share
    months : (int, int)
        The fewest and the most months of follow-up.
    by_state : mapping of state to share
        The drop-out after an interview in each state, if the panel shows it.
    """

    n: int
    gaps: dict[int, float]
    waves: int
    months: tuple[int, int]
    dropout: float
    by_state: dict[str, float]

    @classmethod
    def of(cls, panel: Panel) -> Self:
        """Match a panel in which somebody is seen twice."""
        dead, gap = panel.state == len(panel.states) - 1, np.diff(panel.age)[panel.starts]
        dated = panel.dated[panel.starts + 1]
        if dated.all():  # then nothing shows when the waves were
            dated[:], gap = False, np.full(len(gap), gap.max())
        counts = np.bincount(whole_months(gap[~dated]).clip(1, LONGEST)).astype(float)
        counts *= np.exp(np.arange(len(counts)) / 12 * dated.sum() / gap.sum())
        last = panel.last
        followed, alive = _still_followed(last - panel.first, dead[last])
        span = whole_months(panel.age[last] - panel.age[panel.first]).max()
        longest = int(min(span + np.average(np.arange(len(counts)), weights=counts), LONGEST))
        gaps = counts / counts.sum()
        lost, due = _lost_and_due(panel)
        dropouts = np.array([min(lost.sum() / due.sum(), DROPOUTS[-1])]) if lost.any() else DROPOUTS
        shares = np.where(due > 0, lost / due.clip(1), dropouts[0]).round(4).tolist()
        for _ in range(3):
            sums = _sums(gaps, len(followed), longest)
            stopping = _closest(followed, sums, dropouts)
            gaps = counts / _chance_seen(sums, alive, stopping, len(counts))
            gaps /= gaps.sum()
        stopping = _closest(followed, _sums(gaps, len(followed), longest), dropouts)
        return cls(
            round((last > panel.first).sum() / stopping.seen_again),
            {int(months): float(f"{gaps[months]:.3g}") for months in np.flatnonzero(gaps)},
            len(followed) + 1,
            (stopping.low, stopping.high),
            stopping.dropout,
            dict(zip(panel.states[:-1], shares, strict=True)) if lost.any() else {},
        )

    def design(self, panel: Panel) -> dict[str, Any]:
        """The settings of a `PanelDesign`."""
        settings: dict[str, Any] = {
            "_target_": "simlab.designs.PanelDesign",
            "interval": self.gaps if len(self.gaps) > 1 else next(iter(self.gaps)),
            "waves": self.waves,
            "exact_death": bool(np.mean(panel.exact_death) > 0.5),
        }
        if self.by_state:
            settings |= {"dropout": self.by_state, "dropout_on": "previous"}
        elif self.dropout:
            settings["dropout"] = dict.fromkeys(panel.states[:-1], self.dropout)
        return settings


def _lost_and_due(panel: Panel) -> tuple[Ints, Ints]:
    """How many were lost at the wave after an interview in each state, and how many were due."""
    living = len(panel.states) - 1
    if panel.lost is None:
        return np.zeros(living, dtype=np.int64), np.zeros(living, dtype=np.int64)
    rows = np.flatnonzero((panel.state >= 0) & (panel.state < living))
    person, state = panel.person[rows], panel.state[rows]
    last = np.diff(person, append=-1) != 0
    lost = last & np.isfinite(panel.lost[person])
    due = ~last | lost | (panel.state[panel.last] == living)[person]
    return np.bincount(state[lost], minlength=living), np.bincount(state[due], minlength=living)


def _still_followed(intervals: Ints, died: Bools) -> tuple[Floats, Floats]:
    """S_k / S_1 for k from 1, and how many would be alive to begin interval k."""
    most = intervals.max()
    continuing = np.bincount(intervals)[::-1].cumsum()[::-1][1:]
    stopping = np.bincount(intervals[~died], minlength=most + 1)[:most]
    followed = np.cumprod(continuing / (continuing + stopping))
    return followed / followed[0], continuing / followed


def _sums(gaps: Floats, intervals: int, longest: int) -> Floats:
    """P(T_k = t) for k from 0, shape (intervals + 1, longest + 1)."""
    sums = np.zeros((intervals + 1, longest + 1))
    sums[0, 0] = 1
    for k in range(intervals):
        sums[k + 1] = np.convolve(sums[k], gaps)[: longest + 1]
    return sums


def _closest(followed: Floats, sums: Floats, dropouts: Floats) -> _Stopping:
    """Of equals, the one with the narrowest bounds wins, and then the shortest."""
    within = np.pad(sums[1:].cumsum(axis=1).cumsum(axis=1), ((0, 0), (1, 0)))
    staying = (1 - dropouts[:, None]) ** np.arange(1, len(followed) + 1)
    bounds = np.unique(np.linspace(1, sums.shape[1] - 1, 30).round().astype(int)).tolist()
    low, high = np.array([*combinations_with_replacement(bounds, 2)]).T
    reached = (within[:, high + 1] - within[:, low]) / (high - low + 1)  # (intervals, bounds)
    low, high, reached = (each[..., reached[0] > 0] for each in (low, high, reached))
    seen_again = np.outer(reached[0], staying[:, 0])  # (bounds, dropouts), as are the misses
    reached, staying = (reached / reached[0]).T, staying / staying[:, :1]
    squares, total = np.zeros((2, *seen_again.shape))
    for k, share in enumerate(followed):
        miss = np.outer(reached[:, k], staying[:, k]) - share
        squares, total = squares + miss**2, total + miss
    loss = squares + total**2 + SEEN_ONCE * (1 - seen_again) ** 2
    best = np.lexsort((low, high - low, loss.min(axis=1).round(6)))[0]
    dropout = loss[best].argmin()
    chosen = float(dropouts[dropout]), float(seen_again[best, dropout])
    return _Stopping(int(low[best]), int(high[best]), *chosen)


def _chance_seen(sums: Floats, alive: Floats, stopping: _Stopping, lengths: int) -> Floats:
    """How often a gap of each number of months ends within follow-up, as a share of the most."""
    begins = (alive * (1 - stopping.dropout) ** np.arange(len(alive))) @ sums[:-1]
    ends = np.arange(lengths)[:, None] + np.arange(len(begins))
    lasts = np.clip((stopping.high + 1 - ends) / (stopping.high + 1 - stopping.low), 0, 1)
    chance = lasts @ begins
    return np.maximum(chance / chance.max(), 1 / MOST_WEIGHT)
