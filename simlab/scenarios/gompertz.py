"""A continuous-time population whose every rate is a Gompertz function of age.

The rate of a move at age x and calendar time t is

    level · exp(slope · x) · (the group's ratio) · (the trend's ratio)^s(t),

where s(t) rises linearly from 0 to 1 while the trend lasts.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simlab.data import Covariates, Estimates, Histories, Target
from simlab.data.arrays import Bools, Floats, Ints
from simlab.errors import require, require_choice
from simlab.inference.independent import contrast_rows

from .base import Scenario
from .forward import Rates, Solution
from .genesis import draw_lives
from .rates import Group, Rate, Trend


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
            require_choice(f"counts_as.{state}", broader, self._counted_states[:-1])
        named = {frozenset(group.covariates or ["group"]) for group in self.groups.values()}
        require(len(named) <= 1, "Every group must name the same covariates.")
        require(
            self.years or not self.trend, "A trend needs calendar time. Set years=[first,last]."
        )
        require(not self.years or self.years[0] <= self.years[1], "years must be [first,last].")

    def simulate(self, n: int, rng: np.random.Generator) -> Histories:
        """Draw ``n * pool`` lives."""
        require(n >= 1, f"n is {n}. Sample at least one person.")
        persons = math.ceil(n * self.pool)
        pattern: Ints = np.zeros(persons, dtype=np.int64)
        entry_state = pattern
        birth, change_ages = None, np.empty((0, 2))
        if self.groups or self.entry_states or self.years:
            # Streams of their own, so that a setting with no effect leaves the lives as they were.
            for_groups, for_states, for_births = rng.spawn(3)
            pattern = _choose(self._shares, persons, for_groups)
            entry_state = _choose(self._entry_mix, persons, for_states)
            if self.years:
                earliest, latest = self.years[0] - self.end_age, self.years[1] - self.entry_age
                birth = for_births.uniform(earliest, latest, persons)
                if self.trend:
                    change_ages = np.array([self.trend.begins, self.trend.ends]) - birth[:, None]
        entry = (self.entry_age, self.end_age, entry_state, pattern)
        spells = draw_lives(
            *entry, self._levels, self._slopes, np.log(self._changes), change_ages, rng
        )
        covariates = Covariates(self._covariates.patterns, pattern)
        end_age = np.full(persons, float(self.end_age))
        return Histories(
            self.states, *spells, end_age, covariates, n, birth=birth, counts_as=self.counts_as
        )

    def truth(self, target: Target | None = None) -> Estimates:
        """Expectancies, prevalence, probabilities and rates, with each year's rates held fixed."""
        target = target or self.target
        ages = self._ages(target)
        return Estimates.concat(
            self._exact(target, ages, time, lambda age, time=time: np.full_like(age, time or 0))  # type: ignore[misc]
            for time in self._times(target)
        )

    def cohort_truth(self, target: Target | None = None) -> Estimates:
        """The same for those who are of each age in each year, as they really live on."""
        target = target or self.target
        return Estimates.concat(
            self._exact(target, (x,), time, lambda age, birth=time - x: birth + age)  # type: ignore[misc]
            for time in (target.times if self.trend else ())
            for x in self._ages(target)
        )

    def _ages(self, target: Target) -> tuple[float, ...]:
        end = min(self.end_age, target.last_age or math.inf)
        ages = target.ages or tuple(np.arange(self.entry_age, end, dtype=float).tolist())
        require(
            ages and ages[0] >= self.entry_age,
            f"These lives begin at {self.entry_age:g}. Ask for ages and a last_age from there on.",
        )
        return ages

    def _times(self, target: Target) -> tuple[float | None, ...]:
        require(target.times or not self.trend, "Rates change over time. Set times=[year,...].")
        if self.trend:
            return target.times
        return (None, *target.times) if self.years else (None,)

    def _exact(
        self,
        target: Target,
        ages: tuple[float, ...],
        time: float | None,
        calendar: Callable[[Floats], Floats],
    ) -> Estimates:
        """The rows of every profile, for persons who reach each age at ``calendar(age)``."""

        def rates_of(level: Floats, change: Floats) -> Rates:
            def rates(age: Floats) -> Floats:
                done = self.trend.progress(calendar(age)) if self.trend else np.zeros_like(age)
                return (
                    level
                    * change ** done[:, None, None]
                    * np.exp(age[:, None, None] * self._slopes)
                )

            return rates

        groups = [
            Solution.of(rates_of(*group), self.entry_age, self._entry_mix, ages, target.last_age)
            for group in zip(self._levels, self._changes, strict=True)
        ]
        names = np.array([self.counts_as.get(state, state) for state in self.states[:-1]])
        counts_as = (names[:, None] == np.array(self._counted_states[:-1])).astype(float)
        rows = {
            profile: Solution.mixture(groups, self._shares * members)
            .merged(counts_as)
            .rows(self._counted_states, ages, time=time, profile=profile)
            for profile, members in self._profiles(target)
        }
        return Estimates.concat(rows.values()) + contrast_rows(rows, target.contrasts)

    def _profiles(self, target: Target) -> Iterator[tuple[str, Bools]]:
        for profile, values in target.groups(self._covariates).items():
            members = self._covariates.matches(values)
            require(members.any(), f"No group has the values {dict(values)} of profile {profile}.")
            yield profile, members

    @property
    def _counted_states(self) -> tuple[str, ...]:
        return tuple(state for state in self.states if state not in self.counts_as)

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
    def _levels(self) -> Floats:
        level = self._by_move({name: rate.level for name, rate in self.rates.items()}, 0)
        groups = self.groups.values() or [Group()]
        return np.array([level * self._by_move(group.ratios, 1) for group in groups])

    @cached_property
    def _slopes(self) -> Floats:
        return self._by_move({name: rate.slope for name, rate in self.rates.items()}, 0)

    @cached_property
    def _changes(self) -> Floats:
        """The factors by which the trend multiplies each group's rates in the end."""
        changes = np.ones_like(self._levels)
        if self.trend:
            affected = [name in self.trend.groups for name in self.groups]
            changes[affected if self.trend.groups else ...] = self._by_move(self.trend.ratios, 1)
        return changes

    def _by_move(self, values: Mapping[str, float], otherwise: float) -> Floats:
        """Values by the name of their rate, as an array of shape (living, states)."""
        array = np.full((len(self.states) - 1, len(self.states)), float(otherwise))
        for name, value in values.items():
            rate = self.rates[name]
            array[self.states.index(rate.origin), self.states.index(rate.state)] = value
        return array


def _choose(shares: Floats, size: int, rng: np.random.Generator) -> Ints:
    return np.searchsorted(np.cumsum(shares)[:-1], rng.random(size), side="right")
