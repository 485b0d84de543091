"""Deaths, exposure and prevalence by age, with nobody followed over time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from simlab.data import AgeTable, Covariates, CrossSection, Histories, Respondents
from simlab.data.arrays import INSTANT, Floats, Ints
from simlab.data.covariates import is_category
from simlab.errors import UnsuitableError, require
from simlab.lifetable.tally import Tally

from .base import Design
from .official import vital_statistics
from .reporting import UNSEEN, Reporting


@dataclass(frozen=True, kw_only=True)
class CrossSectional(Reporting, Design):
    """Vital statistics, with prevalence from a census or from a survey.

    A census counts every person-year, so in one cohort the ages share their people. A survey sees
    each respondent once, at a random moment, while deaths are still counted among all the lives.
    The settings of `Reporting` affect prevalence alone: vital statistics miss nobody.

    Attributes
    ----------
    sample_size : int or "n", optional
        The survey's respondents (in each year); ``"n"`` is the study's n. By default, a census.
    width : int
        The years in an age group.
    open_age : int, optional
        Where a last, open age group begins.
    by : tuple of str, optional
        The covariates that split the tables. By default, all the categories.
    times : tuple of float
        The calendar years at which to observe a population that has them.
    window : float
        The years of observation around each of those times.
    life_table : bool
        Take mortality as known, from the population's own life table, and count no deaths.
    """

    gives: ClassVar[type] = CrossSection

    sample_size: int | Literal["n"] | None = None
    width: int = 1
    open_age: int | None = None
    by: tuple[str, ...] | None = None
    times: tuple[float, ...] = ()
    window: float = 1.0
    life_table: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        size = self.sample_size
        require(
            size in (None, "n") or (isinstance(size, int) and size > 0),
            f"sample_size is {size!r}. Give a number of persons, n, or null for a census.",
        )
        require(self.width >= 1, f"width is {self.width}. Give a whole number of years.")
        require(0 < self.window < math.inf, f"window is {self.window}. Give years, above 0.")

    @property
    def years_seen(self) -> tuple[float, ...]:
        """The ``times``."""
        return tuple(self.times)

    def observe(self, lives: Histories, rng: np.random.Generator) -> CrossSection:
        """An age table for each group and year, and the respondents of a single survey."""
        if lives.counts_as:
            return self.merging(lives.counts_as).observe(replace(lives, counts_as={}), rng)
        if self.times and lives.birth is None:
            raise UnsuitableError("The design has times, but the scenario has no calendar years.")
        if self.sample_size is None or lives.n == lives.persons:
            lives = lives.sample
        categories = [name for name, c in lives.covariates.patterns.items() if is_category(c)]
        groups = lives.covariates.each_pattern().keep(categories if self.by is None else self.by)
        members = groups.index == np.arange(groups.n_patterns)[:, None]
        states, reports = self.reported_states(lives.states), self._reports(lives.states)
        tables: list[AgeTable] = []
        for time in self.times or (None,):
            period = None if time is None else (time - self.window / 2, time + self.window / 2)
            tally = Tally.of(lives, period).pooled(members)
            counts = respondents = None
            if self.sample_size is not None:
                person, age, state = self._interviews(lives, period, rng)
                covariates = lives.covariates.take(person)
                counts = np.zeros((*tally.exposure.shape[:2], len(states) - 1))
                cells = groups.index[covariates.index], (age - tally.first_age).astype(int), state
                np.add.at(counts, cells, 1)
                respondents = Respondents(np.floor(age), state, covariates, np.ones(len(person)))
            vital = tally.exposure.sum(axis=2), tally.moves[..., -1].sum(axis=2)
            if self.life_table:
                ages = tally.first_age + np.arange(tally.exposure.shape[1] + 1)
                vital = vital_statistics(lives, members, ages, time)
            tables += self._tables(tally, vital, counts, reports, groups, time)
        return CrossSection(states, tuple(tables), None if len(self.times) > 1 else respondents)

    def _reports(self, states: tuple[str, ...]) -> Floats:
        """The chance of each report (columns) in each true living state (rows)."""
        kept = self.reported_states(states)[:-1]
        chances = np.zeros((len(states) - 1, len(kept)))
        for row, state in zip(chances, states, strict=False):
            if state not in self.hidden:
                name = self.merge.get(state, state)
                row[:] = [self.misreport.get(name, {}).get(other, 0) for other in kept]
                row[kept.index(name)] = 1 - row.sum()
        return chances

    def _interviews(
        self, lives: Histories, period: tuple[float, float] | None, rng: np.random.Generator
    ) -> tuple[Ints, Floats, Ints]:
        """Who answers, at what age, and what: those found at a random moment, until enough."""
        if period is None or lives.birth is None:
            age = rng.uniform(lives.entry_age, lives.end_age)
        else:
            age = rng.uniform(*period, lives.persons) - lives.birth
        present = (lives.entry_age <= age) & (age < np.minimum(lives.death_age, lives.end_age))
        found = np.flatnonzero(present)
        state = self.report(lives.states, lives.state[lives.spell_at(found, age[found])], rng)
        found, state = found[state != UNSEEN], state[state != UNSEEN]
        wanted = self.sample_size if isinstance(self.sample_size, int) else lives.n
        if len(found) < wanted:
            raise UnsuitableError(
                f"Too few of the {lives.persons} lives are alive when a survey of {wanted} calls. "
                "Lower sample_size, or raise n or the scenario's pool."
            )
        return found[:wanted], age[found[:wanted]], state[:wanted]

    def _tables(
        self,
        tally: Tally,
        vital: tuple[Floats, Floats],
        counts: Floats | None,
        reports: Floats,
        groups: Covariates,
        time: float | None,
    ) -> Iterator[AgeTable]:
        bounds, width = self._age_groups(tally.first_age, tally.exposure.shape[1])

        def grouped(by_year: Floats) -> Floats:
            return np.add.reduceat(by_year, bounds[:-1], axis=1)

        years = grouped(tally.exposure)
        exposure, deaths = map(grouped, vital)
        seen = years @ reports / np.diff(bounds)[:, None] if counts is None else grouped(counts)
        persons = seen.sum(axis=2)
        with np.errstate(divide="ignore", invalid="ignore"):
            rate, prevalence = deaths / exposure, seen / persons[..., None]
        for g in range(groups.n_patterns):
            yield AgeTable(
                age=bounds[:-1] + float(tally.first_age),
                width=width,
                rate=np.where(exposure[g] > INSTANT, rate[g], np.nan),
                prevalence=prevalence[g],
                sample_size=persons[g],
                exposure=exposure[g],
                birthday_counts=tally.birthdays[g, bounds] @ reports if counts is None else None,
                group=groups.values(g),
                time=time,
            )

    def _age_groups(self, first_age: int, years: int) -> tuple[Ints, Floats]:
        """The groups' bounds in years since ``first_age``, on multiples of the width."""
        ages = first_age + np.arange(years)
        starts = (ages % self.width == 0) | (ages == first_age)
        if self.open_age is not None:
            if self.open_age not in ages:
                raise UnsuitableError(f"Nobody is followed at open_age={self.open_age}. Change it.")
            starts = (starts & (ages < self.open_age)) | (ages == self.open_age)
        bounds = np.append(np.flatnonzero(starts), years)
        width = np.diff(bounds).astype(float)
        if self.open_age is not None:
            width[-1] = np.inf
        return bounds, width
