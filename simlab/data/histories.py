"""Simulated lives, complete to the instant."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from simlab.kernels import njit

from .arrays import INSTANT, Bools, Floats, Ints, check, store, store_states
from .covariates import Covariates

if TYPE_CHECKING:
    import pandas as pd


class Survival(NamedTuple):
    """A population's exact survival: the size of each pattern of covariates at each exact age."""

    age: Floats
    alive: Floats


@dataclass(frozen=True, eq=False)
class Histories:
    """Every spell of every person, from entry to death or the end of follow-up.

    Person ``i`` has spells ``first[i]`` to ``first[i + 1] - 1``. The first begins at entry, and a
    death is a last spell in the absorbing state.

    Attributes
    ----------
    states : tuple of str
    first : int array, shape (persons + 1,)
    age, state : arrays, shape (spells,)
        The age at which each spell begins, and its index into ``states``.
    end_age : array, shape (persons,)
        The age at which follow-up ends, or would have ended had the person lived.
    covariates : Covariates
        One row for each person.
    n : int
        How many persons a design samples. A scenario may simulate more, in random order, so
        that a design can oversample some of them.
    area : int array, shape (persons,), optional
        Where each person lives, from 0.
    birth : array, shape (persons,), optional
        The calendar time of birth, where rates change over time.
    counts_as : mapping of state to state
        Living states that the truth, and so every design, counts under another's name.
    survival : function, optional
        Gives the `Survival` of the whole population, in a calendar year or in None. It is for a
        design that supplies an official life table, and the `sample` is without it.
    """

    states: tuple[str, ...]
    first: Ints
    age: Floats
    state: Ints
    end_age: Floats
    covariates: Covariates
    n: int
    area: Ints | None = None
    birth: Floats | None = None
    counts_as: Mapping[str, str] = field(default_factory=dict)
    survival: Callable[[float | None], Survival] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        store_states(self)
        store(self, np.int64, None, "first")
        check(len(self.first) > 0 and self.first[0] == 0, "Histories.first must begin at 0.")
        store(self, float, int(self.first[-1]), "age")
        store(self, np.int64, len(self.age), "state")
        store(self, float, self.persons, "end_age", "birth")
        store(self, np.int64, self.persons, "area")
        check(len(self.covariates.index) == self.persons, "Give covariates for every person.")
        check(0 <= self.n <= self.persons, "Histories.n cannot exceed the number of persons.")
        check(
            _well_formed(self.first, self.age, self.state, self.end_age, len(self.states) - 1),
            "Every person needs a first spell in a living state, spells in order of age up to a "
            "finite end_age, and nothing after death.",
        )

    @property
    def persons(self) -> int:
        """The number of persons simulated."""
        return len(self.first) - 1

    @property
    def entry_age(self) -> Floats:
        """Each person's age at entry."""
        return self.age[self.first[:-1]]

    @property
    def death_age(self) -> Floats:
        """Each person's age at death; infinite for those alive at the end of follow-up."""
        last = self.first[1:] - 1
        return np.where(self.state[last] == len(self.states) - 1, self.age[last], np.inf)

    @property
    def sample(self) -> Self:
        """The simple random sample that most designs see: the first ``n`` persons."""
        # Caching itself would make a cycle, and each replicate's lives would outstay it.
        return self if self.n == self.persons and self.survival is None else self._first_n

    @cached_property
    def _first_n(self) -> Self:
        if self.n < self.persons:
            return self.take(np.arange(self.n))
        sample = copy(self)  # which `replace` would check all over again
        object.__setattr__(sample, "survival", None)
        return sample

    def take(self, persons: Ints | Bools) -> Self:
        """The lives of some persons, all of whom count as sampled."""
        chosen = np.arange(self.persons)[persons]
        counts = np.diff(self.first)[chosen]
        first = np.concatenate(([0], np.cumsum(counts)))
        spells = np.repeat(self.first[chosen] - first[:-1], counts) + np.arange(first[-1])
        return replace(
            self,
            first=first,
            age=self.age[spells],
            state=self.state[spells],
            end_age=self.end_age[chosen],
            covariates=self.covariates.take(chosen),
            n=len(chosen),
            area=None if self.area is None else self.area[chosen],
            birth=None if self.birth is None else self.birth[chosen],
            survival=None,
        )

    def to_frame(self) -> "pd.DataFrame":
        """A row for each spell of the sample: ``id``, ``age``, ``until``, ``state``, covariates.

        A spell lasts until the next, or until follow-up ends. A death has no ``until``.
        """
        import pandas as pd

        lives = self.sample
        person = np.arange(lives.persons).repeat(np.diff(lives.first))
        until = np.roll(lives.age, -1)
        until[lives.first[1:] - 1] = np.where(np.isinf(lives.death_age), lives.end_age, np.nan)
        state = pd.Categorical.from_codes(lives.state, pd.Index(lives.states))
        frame = pd.DataFrame({"id": person, "age": lives.age, "until": until, "state": state})
        own = {name: lives.covariates[name] for name in lives.covariates.patterns}
        for name, values in (*own.items(), ("area", lives.area), ("birth", lives.birth)):
            if values is not None:
                frame[f"{name}_" if name in frame else name] = values[person]
        return frame

    def spell_at(self, person: Ints, age: Floats) -> Ints:
        """The spell that each ``person`` is in at each ``age``; ``state[spell]`` is the state.

        A move at that very age has already happened. Ages must not precede entry.
        """
        return _spell_at(self.first, self.age, np.asarray(person), np.asarray(age, dtype=float))


@njit(cache=True)
def _spell_at(first: Ints, begins: Floats, person: Ints, age: Floats) -> Ints:
    spells = np.empty(len(person), dtype=np.int64)
    spell = 0
    for row in range(len(person)):
        if row == 0 or person[row] != person[row - 1] or age[row] < age[row - 1]:
            spell = first[person[row]]
        while spell + 1 < first[person[row] + 1] and begins[spell + 1] <= age[row] + INSTANT:
            spell += 1
        spells[row] = spell
    return spells


@njit(cache=True)
def _well_formed(first: Ints, age: Floats, state: Ints, end_age: Floats, dead: int) -> bool:
    """Written without branches, which lives of varied lengths would make a tenth of a draw."""
    faults = 0
    for person in range(len(end_age)):
        faults += first[person] >= first[person + 1]
    if faults:
        return False
    for spell in range(len(age)):
        faults += (state[spell] < 0) | (state[spell] > dead)
    for spell in range(len(age) - 1):  # the steps from one person to the next are taken back below
        faults += (state[spell] == dead) | (not age[spell + 1] >= age[spell])
    for person in range(len(end_age)):
        last = first[person + 1] - 1
        if last + 1 < len(age):
            faults -= (state[last] == dead) | (not age[last + 1] >= age[last])
        followed = (age[last] - INSTANT <= end_age[person]) & (end_age[person] < np.inf)
        faults += (state[first[person]] == dead) | (not followed)
    return faults == 0
