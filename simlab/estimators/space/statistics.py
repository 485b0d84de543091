"""The rows that describe a cohort's lives beyond their mean."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from simlab.data import Estimates
from simlab.data.arrays import Floats
from simlab.errors import require
from simlab.lifetable.course import Tally
from simlab.models.moves import Moves

#: In an open table, the last class of the distribution begins at this age, or `FEWEST` years on.
OLDEST = 110
FEWEST = 10


def quantile_rows(tally: Tally, moves: Moves, age: float, levels: Sequence[float]) -> Estimates:
    """The fewest years, in halves, at which the distribution reaches each level."""
    reached = tally.spread.cumsum(axis=1)
    years = (reached[:, None] < np.array(levels)[:, None] - 1e-9).sum(axis=2) / 2
    years[np.isnan(reached[:, 0])] = np.nan
    states = (*moves.states[:-1], "")
    return Estimates.grid("le_quantile", years, age=age, state=states, term=tuple(levels))


def distribution_rows(tally: Tally, moves: Moves, age: float, last_age: float | None) -> Estimates:
    """The chance of living at least k and under k + 1 years in each state, and in all."""
    classes = math.ceil(max(OLDEST - age, FEWEST) if last_age is None else last_age - age)
    within = np.minimum(np.arange(tally.spread.shape[1]) // 2, classes)
    chance = [np.bincount(within, own, classes + 1) for own in tally.spread]
    states, terms = (*moves.states[:-1], ""), (*range(classes), f"{classes}+")
    return Estimates.grid("le_distribution", chance, age=age, state=states, term=terms)


def episode_rows(tally: Tally, moves: Moves, age: float) -> list[Estimates]:
    """The number and length of episodes, and first entry into the states that can be entered."""
    living = moves.states[:-1]
    open_to = [j for j in range(moves.living) if j in moves.destination]
    enterable = tuple(living[j] for j in open_to)
    with np.errstate(divide="ignore", invalid="ignore"):
        length: Floats = tally.years / tally.episodes
        ever, wait = tally.entered / tally.outside, tally.wait / tally.entered
    return [
        Estimates.grid("episodes", tally.episodes, age=age, state=living),
        Estimates.grid("episode_length", length, age=age, state=living),
        Estimates.grid("ever_enter", ever[open_to], age=age, state=enterable),
        Estimates.grid("onset_age", age + wait[open_to], age=age, state=enterable),
    ]


def own_rows(value: float | Mapping[str, float], age: float) -> Estimates:
    """What a user's function of the lives returned."""
    named = value if isinstance(value, Mapping) else {"": value}
    require(
        all(np.ndim(v) == 0 and np.asarray(v).dtype.kind in "biuf" for v in named.values()),
        "A statistic must return a number, or a mapping of names to numbers.",
    )
    return Estimates.grid("statistic", list(named.values()), age=age, term=tuple(named))
