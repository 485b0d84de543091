"""A stationary population whose Gompertz rates are log-linear in its covariates.

The rate of a move at age x, for a person with covariates z, is

    level · exp(slope · x + Σ effect · z).

Each person enters in the mix of states at which the moves between them balance at the entry age.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from simlab.data import Covariates, Estimates, Histories, Target
from simlab.data.arrays import Floats
from simlab.data.covariates import Value, show
from simlab.data.histories import Survival
from simlab.errors import require, require_choice
from simlab.inference.gaps import decompositions, explained

from .base import Scenario
from .continuous.cohort import CohortPopulation, MarkovCohort, reported_ages, survival
from .continuous.genesis import Hazards, draw_lives
from .exact import Member, Pattern
from .gompertz import Gompertz
from .rates import Rate, tabulated

#: Every combination of values needs a life table of its own.
MOST_PATTERNS = 5_000


@dataclass(frozen=True)
class Covariate:
    """A covariate's values, and their shares at entry.

    Attributes
    ----------
    values : tuple of text or of numbers
    shares : tuple of float, or a mapping of them
        The mapping has shares for each value of the earlier covariate named in ``given``.
    """

    values: tuple[Value, ...]
    shares: tuple[float, ...] | Mapping[str, tuple[float, ...]]
    given: str | None = None

    def __post_init__(self) -> None:
        require(
            len({isinstance(value, str) for value in self.values}) == 1
            and len(set(self.values)) == len(self.values),
            f"A covariate has the values {self.values}. Give distinct ones, all text or numbers.",
        )
        require(
            isinstance(self.shares, Mapping) == (self.given is not None),
            "Give a covariate a list of shares, or `given` and a list for each of its values.",
        )
        for shares in self.shares.values() if isinstance(self.shares, Mapping) else [self.shares]:
            require(
                len(shares) == len(self.values) and min(shares) > 0 and abs(sum(shares) - 1) < 1e-6,
                f"The values {self.values} need a share each, above 0 and summing to 1: {shares}.",
            )

    def shares_for(self, person: Pattern) -> tuple[float, ...]:
        """The shares among those with some values of the earlier covariates."""
        if isinstance(self.shares, Mapping):
            return self.shares[show(person[self.given or ""])]
        return self.shares


@dataclass(frozen=True, kw_only=True)
class LogLinear(Scenario):
    """Lives in continuous time, whose rates depend on categories and quantities.

    A profile may set a quantity to any value, such as its mean. Its exact values are those of
    persons who have just that value.

    Attributes
    ----------
    rates : mapping of name to Rate
    covariates : mapping of name to Covariate
    effects : mapping of rate name to effects on its logarithm
        Each is named for a category (``black``), or for a quantity and is then per unit.
    states, entry_age, end_age, pool
        As in `Gompertz`.
    """

    rates: Mapping[str, Rate]
    covariates: Mapping[str, Covariate]
    effects: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    states: tuple[str, ...] = ("healthy", "disabled", "dead")
    entry_age: float = 50.0
    end_age: float = 120.0
    pool: float = 1.0

    def __post_init__(self) -> None:
        require(
            all(np.isscalar(r.level) and np.isscalar(r.slope) for r in self.rates.values()),
            "Each rate here has one level and one slope. For tables of rates, use Gompertz.",
        )
        self._plain()  # refuses impossible settings
        terms: list[str] = []
        for place, (name, covariate) in enumerate(self.covariates.items()):
            terms += [value for value in covariate.values if isinstance(value, str)] or [name]
            if covariate.given is not None and isinstance(covariate.shares, Mapping):
                require_choice(f"{name}.given", covariate.given, list(self.covariates)[:place])
                levels = [show(value) for value in self.covariates[covariate.given].values]
                require(set(covariate.shares) == set(levels), f"{name} needs shares for {levels}.")
        require(
            math.prod(len(own.values) for own in self.covariates.values()) <= MOST_PATTERNS,
            f"The covariates have over {MOST_PATTERNS} combinations. Give them fewer values.",
        )
        for rate, effects in self.effects.items():
            require_choice("A rate in effects", rate, self.rates)
            for term, effect in effects.items():
                require_choice(f"A term in effects.{rate}", term, terms)
                require(terms.count(term) == 1, f"Two covariates have a {term}. Rename one.")
                require(math.isfinite(effect), f"effects.{rate}.{term} must be a finite number.")

    def _plain(self) -> Gompertz:
        shared = ("rates", "states", "entry_age", "end_age", "pool")
        return Gompertz(**{name: getattr(self, name) for name in shared})

    @property
    def counted_states(self) -> tuple[str, ...]:
        """All the states."""
        return tuple(self.states)

    @property
    def transitions(self) -> tuple[tuple[str, str], ...]:
        """The moves that have a rate above zero."""
        return self._plain().transitions

    def simulate(self, n: int, rng: np.random.Generator) -> Histories:
        """Draw ``n * pool`` lives."""
        require(n >= 1, f"n is {n}. Sample at least one person.")
        persons = math.ceil(n * self.pool)
        shares, patterns, levels, entry_mix = self._population
        joint = (shares[:, None] * entry_mix).ravel()
        drawn = np.searchsorted(np.cumsum(joint)[:-1], rng.spawn(1)[0].random(persons), "right")
        pattern, state = np.divmod(drawn, entry_mix.shape[1])
        slopes = np.tile(self._baseline[1], (len(levels), 1, 1))
        hazards = Hazards(levels[:, None], slopes, 0 * slopes, np.empty(0))
        entry_age = np.full(persons, float(self.entry_age))
        return Histories(
            self.states,
            *draw_lives(hazards, entry_age, self.end_age, state, pattern, np.empty((0, 2)), rng),
            end_age=np.full(persons, float(self.end_age)),
            covariates=Covariates(patterns, pattern),
            n=n,
            survival=self._survival,
        )

    def truth(self, target: Target | None = None) -> Estimates:
        """The exact values, and the shares of gaps explained."""
        target = self._question(target)
        ages = reported_ages(target, self.entry_age, self.entry_age, self.end_age)
        shares, patterns = self._population[:2]
        profiles = target.groups(Covariates(patterns, np.arange(len(shares))))
        unmerged = np.eye(len(self.states) - 1)
        population = CohortPopulation(self, target, ages, self._members, self._cohort, unmerged)
        exact = population.rows(profiles, parts=True)
        for first, second, between in decompositions(target):
            key: dict[str, Any] = {"profile": first, "versus": second, "term": between}
            key["state"] = self.states[0]
            for scale in ("le", "le_share"):
                rows = exact.select(estimand=scale, origin="", state=self.states[0], versus="")
                three = [rows.select(profile=name).estimate for name in (first, second, between)]
                if (three[0] != three[1]).all():
                    share = explained(*three)
                    exact += Estimates.grid("gap_explained", share, age=ages, scale=scale, **key)
        return exact

    def _members(self, values: Pattern) -> dict[Member, float]:
        """The patterns that share a profile's categories, with its quantities, and their sizes."""
        for name, value in values.items():
            require_choice("A profile's covariate", name, self.covariates)
            if isinstance(self.covariates[name].values[0], str):
                require_choice(f"A profile's {name}", value, self.covariates[name].values)
            else:
                require(not isinstance(value, str), f"A profile's {name} must be a number.")
        persons: list[tuple[Pattern, float]] = [({}, 1.0)]
        for name, own in self.covariates.items():
            persons = [
                ({**person, name: value}, size * share)
                for person, size in persons
                for value, share in zip(own.values, own.shares_for(person), strict=True)
                if not isinstance(value, str) or values.get(name, value) == value
            ]
        sizes: dict[Member, float] = {}
        for person, size in persons:
            member = tuple({**person, **values}.items()), 0
            sizes[member] = sizes.get(member, 0) + size
        return sizes

    def _cohort(self, member: Member) -> MarkovCohort:
        level = self._level(dict(member[0]))

        def rates(age: Floats) -> Floats:
            return level * np.exp(np.multiply.outer(age, self._baseline[1]))

        return MarkovCohort(rates, self.entry_age, self._entry_mix(level))

    def _survival(self, time: float | None) -> Survival:
        if time not in self._survivals:
            cohorts = [*map(self._cohort, self._members({}))]
            self._survivals[time] = survival(cohorts, self._population[0])
        return self._survivals[time]

    @cached_property
    def _population(self) -> tuple[Floats, dict[str, Floats], Floats, Floats]:
        """Each pattern's share, covariates, levels of the rates, and mix of states at entry."""
        sizes = self._members({})
        persons, shares = [dict(values) for values, _ in sizes], list(sizes.values())
        patterns = {name: np.array([own[name] for own in persons]) for name in self.covariates}
        levels = np.array([self._level(person) for person in persons])
        return np.array(shares), patterns, levels, np.array([*map(self._entry_mix, levels)])

    def _level(self, person: Pattern) -> Floats:
        terms = dict((v, 1.0) if isinstance(v, str) else (name, v) for name, v in person.items())
        level = self._baseline[0].copy()
        for name, rate in self.rates.items():
            shift = sum(b * terms.get(term, 0) for term, b in self.effects.get(name, {}).items())
            require(shift < 50, f"The effects on {name} are too large. They are on the log scale.")
            level[rate.place(self.states)] *= math.exp(shift)
        return level

    def _entry_mix(self, level: Floats) -> Floats:
        """The shares π with π Q = 0, for the rates Q between living states at the entry age."""
        moves = (level * np.exp(self._baseline[1] * self.entry_age))[:, :-1]
        balance = np.vstack((moves.T - np.diag(moves.sum(axis=1)), np.ones(len(moves))))
        return np.linalg.lstsq(balance, np.eye(len(balance))[-1])[0].clip(0)

    @cached_property
    def _baseline(self) -> tuple[Floats, Floats]:
        """The levels and slopes without any effect, each of shape (living, states)."""
        level, slope = tabulated(self.states, self.rates, {}, 0)
        return level[0, 0], slope[0]
