"""Complete lives as counts by single year of age: what every life table starts from."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simlab.data import Histories
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.kernels import njit


@dataclass(frozen=True, eq=False)
class Tally:
    """Counts by group and by year of age, from ``first_age``.

    Attributes
    ----------
    exposure : array, shape (groups, ages, living)
        Person-years.
    moves : array, shape (groups, ages, living, states)
    birthdays : array, shape (groups, ages + 1, living)
        Persons in each state at each exact age.
    """

    first_age: int
    exposure: Floats
    moves: Floats
    birthdays: Floats

    @staticmethod
    @lru_cache(maxsize=1)  # a replicate's designs and estimators count the same lives
    def of(lives: Histories, period: tuple[float, float] | None = None) -> "Tally":
        """Count by covariate pattern, within a calendar ``period`` if one is given."""
        group, groups = lives.covariates.index, lives.covariates.n_patterns
        first_age = math.floor(lives.age.min() + INSTANT)
        ages = max(1, math.ceil(lives.end_age.max() - INSTANT) - first_age)
        since: Floats = np.empty(0)
        until = lives.end_age
        if period is not None and lives.birth is not None:
            since, until = period[0] - lives.birth, np.minimum(until, period[1] - lives.birth)
        living = len(lives.states) - 1
        part_years, whole_years, birthdays = np.zeros((3, groups, ages + 2, living))
        moves = np.zeros((groups, ages, living, living + 1))
        spells = (lives.first, lives.age, lives.state)
        _count(*spells, group, since, until, first_age, part_years, whole_years, birthdays, moves)
        exposure = (whole_years.cumsum(axis=1) + part_years)[:, :ages]
        exposure[exposure < INSTANT] = 0
        return Tally(first_age, exposure, moves, birthdays.cumsum(axis=1)[:, : ages + 1])

    def pooled(self, members: Bools) -> "Tally":
        """The counts of broader groups, whose ``members`` have the shape (broader, groups)."""
        counts = (self.exposure, self.moves, self.birthdays)
        sums = ((members @ c.reshape(len(c), -1)).reshape(-1, *c.shape[1:]) for c in counts)
        return Tally(self.first_age, *sums)


@njit(cache=True)
def _count(
    first: Ints,
    age: Floats,
    state: Ints,
    group: Ints,
    since: Floats,
    until: Floats,
    first_age: int,
    part_years: Floats,
    whole_years: Floats,
    birthdays: Floats,
    moves: Floats,
) -> None:
    """Mark only where each spell begins and ends; a running sum fills in the years between."""
    dead = moves.shape[2]
    for person in range(len(group)):
        g, stop = group[person], until[person] - first_age
        start = since[person] - first_age if len(since) else 0.0
        for spell in range(first[person], first[person + 1]):
            s = state[spell]
            if s == dead:
                break
            moved = spell + 1 < first[person + 1] and age[spell + 1] - first_age <= stop + INSTANT
            begin = max(age[spell] - first_age, start)
            end = age[spell + 1] - first_age if moved else stop
            if end < begin - INSTANT:
                continue
            whole_years[g, int(begin), s] += 1
            whole_years[g, int(end), s] -= 1
            part_years[g, int(begin), s] -= begin - int(begin)
            part_years[g, int(end), s] += end - int(end)
            birthdays[g, int(begin + 1 - INSTANT), s] += 1
            birthdays[g, int(end + 1 + (-INSTANT if moved else INSTANT)), s] -= 1
            if moved:  # a move on a birthday closes the year of age that ends there
                moves[g, int(end - INSTANT), s, state[spell + 1]] += 1
