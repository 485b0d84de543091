"""A register's two survival curves: of its lives, and of their follow-up.

A panel must record a death only if a survivor would have been seen at that wave. So each of the
dead needs the age at which follow-up would have ended, which a file seldom gives. It is drawn from
the Kaplan–Meier curve of censoring among like persons, given that it comes after the death.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from simlab.data import Histories
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.data.histories import Survival

#: Persons are split into groups with their own censoring only while each has this many.
_SMALLEST = 100
#: If the last of a group to be seen is a death, follow-up lasts this many years past it.
_BEYOND = 5.0
#: A survivor who is seen until this many years before follow-up was due to end did not leave early.
_ON_TIME = 0.1
#: A cumulative hazard beyond any that is drawn.
_CERTAIN = 40.0


def _hazards(start: Floats, stop: Floats, event: Bools, weight: Floats) -> tuple[Floats, Floats]:
    """The times of events, and Kaplan and Meier's chance of one among those at risk."""
    times, place = np.unique(stop[event], return_inverse=True)
    at_risk = np.zeros(len(times))
    for ends, sign in ((start, 1), (stop, -1)):
        before = np.bincount(np.searchsorted(times, ends, "right"), weight, len(times) + 1)
        at_risk += sign * before.cumsum()[:-1]
    events = np.bincount(place, weight[event], len(times))
    return times, events / np.maximum(at_risk, events)


@dataclass(frozen=True, eq=False)
class Censoring:
    """Every group's curve of censoring, laid end to end.

    Attributes
    ----------
    time, cumulative : arrays
        When follow-up may end, and −log of the chance that it lasts longer, which keeps rising
        from one group to the next.
    reached : array, shape (persons,)
        ``cumulative`` just before the person's last row.
    origin : array, shape (persons,)
        The age from which ``time`` counts: that at entry, or 0.
    until : array, shape (persons,)
        The latest age at which follow-up can end.
    """

    time: Floats
    cumulative: Floats
    reached: Floats
    origin: Floats
    until: Floats

    @classmethod
    def of(cls, lives: Histories, weight: Floats, until: Floats) -> Self:
        """``until`` is the age at which each follow-up was due to end, or NaN."""
        entry, end, alive = lives.entry_age, lives.end_age, np.isinf(lives.death_age)
        left = alive & ~(end > until - _ON_TIME)
        # Follow-up may end after some years, or at some age: the one that varies less is taken.
        by_age = left.any() and end[left].std() < (end - entry)[left].std()
        origin = np.zeros(lives.persons) if by_age else entry
        start, stop = (entry - origin).round(8), (end - origin).round(8)
        # One who dies in the very month in which follow-up ends was not at risk of leaving then.
        stop = np.where(alive, stop, stop - INSTANT)
        group, reached, total = _like_persons(lives), np.zeros(lives.persons), 0.0
        times, curves = [], []
        order = np.argsort(group, kind="stable")
        for own in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
            time, hazard = _hazards(start[own], stop[own], left[own], weight[own])
            steps = -np.log(np.maximum(1 - np.append(hazard, 1), np.exp(-_CERTAIN)))
            curve = total + np.r_[0, steps.cumsum()]
            reached[own], total = curve[np.searchsorted(time, stop[own])], curve[-1]
            longest = np.nanmax(np.r_[stop[own].max() + _BEYOND, (until - origin)[own]])
            times.append(np.append(time, longest))
            curves.append(curve[1:])
        until = np.nan_to_num(until, nan=np.inf)
        return cls(np.concatenate(times), np.concatenate(curves), reached, origin, until)

    def draw(self, persons: Ints, rng: np.random.Generator) -> Floats:
        """The age at which the follow-up of each of these dead persons would have ended."""
        further = np.clip(rng.exponential(size=len(persons)), 1e-6, _CERTAIN / 2)
        place = np.searchsorted(self.cumulative, self.reached[persons] + further)
        return np.minimum(self.origin[persons] + self.time[place], self.until[persons])


def _like_persons(lives: Histories) -> Ints:
    """Groups by age at entry, and within those by each covariate and by the state at entry."""
    entry, covariates = lives.entry_age, lives.covariates
    parts = int(np.clip(lives.persons // (4 * _SMALLEST), 1, 50))
    bounds = np.quantile(entry, np.arange(1, parts) / parts, method="lower")
    group = np.searchsorted(np.unique(bounds), entry)
    columns = [*(covariates[name] for name in covariates.patterns), lives.state[lives.first[:-1]]]
    for column in columns:
        levels, level = np.unique(column, return_inverse=True)
        if len(levels) * _SMALLEST <= lives.persons:
            cell = group * (len(levels) + 1) + level
            # The levels that are rare in a group stay together.
            cell = np.where(np.bincount(cell)[cell] < _SMALLEST, cell - level + len(levels), cell)
            can_split = np.bincount(group, np.bincount(cell)[cell] < _SMALLEST) == 0
            cell = np.where(can_split[group], cell, group * (len(levels) + 1))
            group = np.unique(cell, return_inverse=True)[1]
    return group


def population_survival(lives: Histories, weight: Floats) -> Survival:
    """Each covariate pattern's Kaplan–Meier curve, with everyone's where it has nobody at risk."""
    entry, end, died = lives.entry_age, lives.end_age, np.isfinite(lives.death_age)
    age = np.arange(np.floor(entry.min()), max(np.floor(end.max()), np.floor(entry.min()) + 1) + 1)

    def yearly(own: Ints) -> Floats:
        time, hazard = _hazards(entry[own], end[own], died[own], weight[own])
        year = np.searchsorted(age, time - INSTANT) - 1
        log_survival = np.bincount(year, np.log1p(-np.minimum(hazard, 0.9)), len(age))
        return log_survival[: len(age) - 1].astype(float)

    everyone, pattern = yearly(np.arange(lives.persons)), lives.covariates.index
    alive = np.zeros((lives.covariates.n_patterns, len(age)))
    order = np.argsort(pattern, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(pattern[order])) + 1):
        seen = (age[1:] > entry[own].min()) & (age[:-1] < end[own].max())
        curve = np.exp(np.r_[0, np.where(seen, yearly(own), everyone).cumsum()])
        alive[pattern[own[0]]] = curve * weight[own].sum() / weight.sum()
    return Survival(age, alive)
