"""Complete lives as counts by single year of age: what every life table starts from."""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from numpy import uint64 as uint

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
    def of(lives: Histories, period: tuple[float, float] | None = None) -> "Tally":
        """Count by covariate pattern, within a calendar ``period`` if one is given."""
        known = _COUNTED.setdefault(lives, {})
        if period not in known:
            known[period] = _tally(lives, period)
        return known[period]

    def pooled(self, members: Bools) -> "Tally":
        """The counts of broader groups, whose ``members`` have the shape (broader, groups)."""
        if members.shape == (1, 1) and members[0, 0]:
            return self
        counts = (self.exposure, self.moves, self.birthdays)
        sums = ((members @ c.reshape(len(c), -1)).reshape(-1, *c.shape[1:]) for c in counts)
        return Tally(self.first_age, *sums)


#: A replicate's designs and estimators count the same lives.
_COUNTED: WeakKeyDictionary[Histories, dict[object, Tally]] = WeakKeyDictionary()


def _tally(lives: Histories, period: tuple[float, float] | None) -> Tally:
    first_age = math.floor(lives.age.min() + INSTANT)
    ages = max(1, math.ceil(lives.end_age.max() - INSTANT) - first_age)
    since: Floats = np.empty(0)
    until = lives.end_age
    if period is not None and lives.birth is not None:
        since, until = period[0] - lives.birth, np.minimum(until, period[1] - lives.birth)
    groups, living = lives.covariates.n_patterns, len(lives.states) - 1
    flows = np.zeros((groups, ages + 2, living + 2, living + 2, 2))
    spells = (lives.first, lives.age, lives.state)
    _mark(*spells, lives.covariates.index, since, until, first_age, flows)
    moves = flows[:, 1:-1, :living, :-1, 0].copy()
    moves[:, 0] += flows[:, 0, :living, :-1, 0]  # at the very first age
    exposure, birthdays = _balance(flows, living)
    return Tally(first_age, exposure, moves, birthdays)


@njit(cache=True)
def _mark(
    first: Ints,
    age: Floats,
    state: Ints,
    group: Ints,
    since: Floats,
    until: Floats,
    first_age: int,
    flows: Floats,
) -> None:
    """Count each move under the next birthday, and add up the time that is left until it.

    ``flows`` runs by group, birthday, origin and destination. Those who enter or leave the period
    move from or to a last state, outside. A move on a birthday closes the year that ends there.
    """
    outside = flows.shape[2] - 1

    def mark(g: int, origin: int, destination: int, when: float, margin: float) -> None:
        birthday = int(when - first_age + 1 + margin)
        cell = uint(g), uint(birthday), uint(origin), uint(destination)  # unsigned is faster
        flows[cell][0] += 1
        flows[cell][1] += birthday - (when - first_age)

    for person in range(len(group)):
        g, spell, end, stop = group[person], first[person], first[person + 1], until[person]
        start = max(age[spell], since[person]) if len(since) else age[spell]
        if stop < start - INSTANT:
            continue
        while len(since) and spell + 1 < end and age[spell + 1] < start - INSTANT:
            spell += 1
        mark(g, outside, state[spell], start, -INSTANT)
        while spell + 1 < end and age[spell + 1] <= stop + INSTANT:
            spell += 1
            mark(g, state[spell - 1], state[spell], age[spell], -INSTANT)
        mark(g, state[spell], outside, stop, INSTANT)


@njit(cache=True)
def _balance(flows: Floats, living: int) -> tuple[Floats, Floats]:
    """Person-years, and the persons at each birthday: those who came in less those who left."""
    groups, birthdays, states = flows.shape[:3]
    exposure = np.zeros((groups, birthdays - 2, living))
    present = np.zeros((groups, birthdays - 1, living))
    for g, s in np.ndindex(groups, living):
        persons = 0.0
        for x in range(birthdays - 1):
            years = persons
            for other in range(states):
                persons += flows[g, x, other, s, 0] - flows[g, x, s, other, 0]
                years += flows[g, x, other, s, 1] - flows[g, x, s, other, 1]
            present[g, x, s] = persons
            if x > 0 and years >= INSTANT:
                exposure[g, x - 1, s] = years
    return exposure, present
