"""A continuous-time population whose every rate is a Gompertz function of age.

The rate of a move at age x and calendar time t is

    level · exp(slope · (x − age_origin)) · (the group's ratio) · (the trend's ratio)^s(t),

where s(t) rises linearly from 0 to 1 while the trend lasts. The level may differ by age group,
which makes the rates a table.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simlab.data import Covariates, Estimates, Histories, Target
from simlab.data.arrays import Floats, Ints
from simlab.data.histories import Survival
from simlab.errors import require, require_choice

from .base import Scenario
from .continuous.cohort import CohortPopulation, MarkovCohort, reported_ages, survival
from .continuous.genesis import Hazards, draw_lives
from .exact import Member, Pattern
from .rates import Group, Rate, Trend, tabulated

#: Ages to the calendar times at which some persons reach them.
Calendar = Callable[[Floats], Floats]


@dataclass(frozen=True, kw_only=True)
class Gompertz(Scenario):
    """Lives in continuous time, with any states and Gompertz rates.

    Attributes
    ----------
    rates : mapping of name to Rate
    states : tuple of str
        The absorbing state is last.
    entry_age, end_age : float
        Everyone is followed between these ages.
    entry_states : mapping of state to share
        By default everyone enters in the first state.
    groups : mapping of name to Group
    years : (first, last), optional
        Spread the births evenly so that all ages are present in these calendar years. Without
        it the lives are one cohort.
    trend : Trend, optional
    counts_as : mapping of state to state
        Living states that the truth counts as another, as an institution counts as disabled. A
        design can still hide them, or lose their members.
    pool : float
        Lives simulated for each person sampled.
    age_origin : float
        The age at which the rates have their levels.
    age_groups : tuple of float
        For levels given as lists, the age at which each group begins. The last goes on for ever.
    survey_ages : (youngest, oldest), optional
        Sample the survivors of these ages, each age in proportion to its survivors, and follow
        them from then on.
    """

    rates: Mapping[str, Rate]
    states: tuple[str, ...] = ("healthy", "disabled", "dead")
    entry_age: float = 60.0
    end_age: float = 100.0
    entry_states: Mapping[str, float] = field(default_factory=dict)
    groups: Mapping[str, Group] = field(default_factory=dict)
    years: tuple[float, float] | None = None
    trend: Trend | None = None
    counts_as: Mapping[str, str] = field(default_factory=dict)
    pool: float = 1.0
    age_origin: float = 0.0
    age_groups: tuple[float, ...] = ()
    survey_ages: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        require(len(set(self.states)) == len(self.states) >= 2, "Give two or more distinct states.")
        require(0 <= self.entry_age < self.end_age <= 150, "Keep 0 ≤ entry_age < end_age ≤ 150.")
        require(1 <= self.pool < math.inf, f"pool is {self.pool}. Give 1 or more.")
        for name, rate in self.rates.items():
            require_choice(f"rates.{name}.origin", rate.origin, self.states[:-1])
            others = [state for state in self.states if state != rate.origin]
            require_choice(f"rates.{name}.state", rate.state, others)
        moves = {(rate.origin, rate.state) for rate in self.rates.values()}
        require(len(moves) == len(self.rates) > 0, "Give rates, and only one for each move.")
        for state, share in self.entry_states.items():
            require_choice("A state in entry_states", state, self.states[:-1])
            require(0 <= share <= 1, f"entry_states.{state} is {share}. Give a share, 0 to 1.")
        require(abs(self._entry_mix.sum() - 1) < 1e-6, "The shares in entry_states must sum to 1.")
        for change in (*self.groups.values(), self.trend):
            for name in change.ratios if change else ():
                require_choice("The name of a ratio", name, self.rates)
        for name in self.trend.groups if self.trend else ():
            require_choice("A group of the trend", name, self.groups)
        for state, broader in self.counts_as.items():
            require_choice("A state in counts_as", state, self.states[:-1])
            require_choice(f"counts_as.{state}", broader, self.counted_states[:-1])
        named = {frozenset(group.covariates or ["group"]) for group in self.groups.values()}
        require(len(named) <= 1, "Every group must name the same covariates.")
        require(
            self.years or not self.trend, 'A trend needs calendar time. Set "years=[first,last]".'
        )
        require(not self.years or self.years[0] <= self.years[1], "years must be [first,last].")
        self._check_ages()
        tabulated(self.states, self.rates, self.groups, len(self.age_groups))  # refuses misfits

    def _check_ages(self) -> None:
        require(0 <= self.age_origin <= 150, "Keep age_origin between 0 and 150.")
        if len(self.age_groups):
            require(
                (np.diff(self.age_groups) > 0).all() and self.age_groups[0] <= self.entry_age,
                f"age_groups must rise, and begin by entry_age, {self.entry_age:g}. Give the age "
                "at which each group begins, or raise entry_age.",
            )
        if self.survey_ages is not None:
            require(
                self.entry_age <= self.survey_ages[0] <= self.survey_ages[1] < self.end_age,
                f"survey_ages is [youngest,oldest], from entry_age ({self.entry_age:g}), where "
                f"lives begin, to below end_age ({self.end_age:g}).",
            )
            require(
                not self.years,
                "With years, all ages are present in each year. Drop survey_ages, and recruit by "
                "the panel's year.",
            )

    @property
    def counted_states(self) -> tuple[str, ...]:
        """The states that do not count as another."""
        return tuple(state for state in self.states if state not in self.counts_as)

    @property
    def transitions(self) -> tuple[tuple[str, str], ...]:
        """The moves between counted states that have a rate above zero, for someone."""
        counted = [self.counts_as.get(state, state) for state in self.states]
        made = {(counted[i], counted[j]) for i, j in np.argwhere(self._hazards.level.any((0, 1)))}
        states = self.counted_states
        return tuple((a, b) for a in states for b in states if a != b and (a, b) in made)

    @property
    def has_calendar(self) -> bool:
        """Whether births are spread over calendar ``years``."""
        return bool(self.years)

    def simulate(self, n: int, rng: np.random.Generator) -> Histories:
        """Draw ``n * pool`` lives."""
        require(n >= 1, f"n is {n}. Sample at least one person.")
        persons = math.ceil(n * self.pool)
        entry_age: Floats = np.full(persons, float(self.entry_age))
        pattern: Ints = np.zeros(persons, dtype=np.int64)
        entry_state = pattern
        birth, change_ages = None, np.empty((0, 2))
        if self.survey_ages:
            ages, shares = self._survivors
            counts = rng.multinomial(persons, shares.ravel())
            drawn = rng.permutation(np.arange(shares.size).repeat(counts))
            pattern, rest = np.divmod(drawn, shares[0].size)
            month, entry_state = np.divmod(rest, shares.shape[2])
            entry_age = ages[month]
        elif self.groups or self.entry_states or self.years:
            # Streams of their own, so that a setting with no effect leaves the lives as they were.
            for_groups, for_states, for_births = rng.spawn(3)
            pattern = _choose(self._shares, persons, for_groups)
            entry_state = _choose(self._entry_mix, persons, for_states)
            if self.years:
                earliest, latest = self.years[0] - self.end_age, self.years[1] - self.entry_age
                birth = for_births.uniform(earliest, latest, persons)
                if self.trend:
                    change_ages = np.array([self.trend.begins, self.trend.ends]) - birth[:, None]
        entry = (entry_age, self.end_age, entry_state, pattern)
        return Histories(
            self.states,
            *draw_lives(self._hazards, *entry, change_ages, rng),
            end_age=np.full(persons, float(self.end_age)),
            covariates=Covariates(self._covariates.patterns, pattern),
            n=n,
            birth=birth,
            counts_as=self.counts_as,
            survival=self._survival,
        )

    def truth(self, target: Target | None = None) -> Estimates:
        """The exact values, with each year's rates held fixed."""
        target = self._question(target)
        require(target.times or not self.trend, 'Rates change over time. Set "times=[year,...]".')
        return Estimates.concat(
            self._exact(target, self._ages(target), time, _period(time))
            for time in (target.times if self.trend else (None, *target.times))
        )

    def cohort_truth(self, target: Target | None = None) -> Estimates:
        """The same for those who are of each age in each year, as they really live on."""
        target = target or self.target
        return Estimates.concat(
            self._exact(target, (x,), time, _born(time - x))
            for time in (target.times if self.trend else ())
            for x in self._ages(target)
        )

    def _ages(self, target: Target) -> tuple[float, ...]:
        youngest = self.survey_ages[0] if self.survey_ages else self.entry_age
        return reported_ages(target, self.entry_age, youngest, self.end_age)

    def _exact(
        self, target: Target, ages: tuple[float, ...], time: float | None, calendar: Calendar
    ) -> Estimates:
        names = np.array([self.counts_as.get(state, state) for state in self.states[:-1]])
        counts_as = (names[:, None] == np.array(self.counted_states[:-1])).astype(float)
        profiles = target.groups(self._covariates)
        for name, values in profiles.items():
            require(
                self._members(values), f"No group has the values {dict(values)} of profile {name}."
            )
        population = CohortPopulation(
            self, target, ages, self._members, lambda m: self._cohort(m[1], calendar), counts_as
        )
        return population.rows(profiles, parts=True, time=time)

    def _members(self, values: Pattern) -> dict[Member, float]:
        return {
            (tuple(self._covariates.values(group).items()), group): self._shares[group]
            for group in np.flatnonzero(self._covariates.matches(values)).tolist()
        }

    def _cohort(self, group: int, calendar: Calendar) -> MarkovCohort:
        """A group's members who reach each age at ``calendar(age)``."""
        level, slope, log_change, jumps = self._hazards

        def rates(age: Floats) -> Floats:
            now = level[group, np.searchsorted(jumps, age, side="right")]
            if self.trend:
                now *= (
                    np.exp(log_change[group]) ** self.trend.progress(calendar(age))[:, None, None]
                )
            return now * np.exp(age[:, None, None] * slope[group])

        return MarkovCohort(rates, self.entry_age, self._entry_mix, tuple(jumps))

    def _survival(self, time: float | None) -> Survival:
        if time not in self._survivals:
            require(
                time is not None or not self.trend,
                "Rates change over time, so a life table needs its year. Set the panel's year.",
            )
            cohorts = [self._cohort(group, _period(time)) for group in range(len(self._shares))]
            self._survivals[time] = survival(cohorts, self._shares)
        return self._survivals[time]

    @cached_property
    def _survivors(self) -> tuple[Floats, Floats]:
        """The survey's ages in whole months, and its shares by group, age and state."""
        youngest, oldest = self.survey_ages or (self.entry_age, self.entry_age)
        ages = youngest + np.arange(round(12 * (oldest - youngest)) or 1) / 12
        alive = np.array(
            [s * self._cohort(g, _period(None)).alive(ages) for g, s in enumerate(self._shares)]
        )
        require(alive.sum() > 0, "Nobody lives to survey_ages. Check the rates, which are yearly.")
        return ages, alive / alive.sum()

    @cached_property
    def _entry_mix(self) -> Floats:
        shares = self.entry_states or {self.states[0]: 1.0}
        return np.array([shares.get(state, 0.0) for state in self.states[:-1]])

    @cached_property
    def _shares(self) -> Floats:
        shares = np.array([group.share for group in self.groups.values()] or [1.0])
        return shares / shares.sum()

    @cached_property
    def _covariates(self) -> Covariates:
        """One row for each group."""
        rows = [group.covariates or {"group": name} for name, group in self.groups.items()] or [{}]
        columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        return Covariates(columns, np.arange(len(rows)))

    @cached_property
    def _hazards(self) -> Hazards:
        level, slope = tabulated(self.states, self.rates, self.groups, len(self.age_groups))
        log_change = np.zeros_like(slope)
        if self.trend:
            affected = [name in self.trend.groups for name in self.groups]
            for name, ratio in self.trend.ratios.items():
                move = self.rates[name].place(self.states)
                log_change[affected if self.trend.groups else ..., *move] = np.log(ratio)
        at_birth = level * np.exp(-self.age_origin * slope[:, None])
        return Hazards(at_birth, slope, log_change, np.array(self.age_groups[1:], dtype=float))


def _period(time: float | None) -> Calendar:
    return lambda age: np.full_like(age, time or 0)


def _born(birth: float) -> Calendar:
    return lambda age: birth + age


def _choose(shares: Floats, size: int, rng: np.random.Generator) -> Ints:
    return np.searchsorted(np.cumsum(shares)[:-1], rng.random(size), side="right")
