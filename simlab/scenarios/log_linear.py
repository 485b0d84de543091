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
from simlab.errors import require, require_choice
from simlab.inference.gaps import decompositions, explained
from simlab.inference.independent import contrast_rows

from .base import Scenario
from .forward import Solution
from .genesis import draw_lives
from .gompertz import Gompertz, Rate

#: Every combination of values needs a life table of its own.
MOST_PATTERNS = 5_000

Pattern = Mapping[str, Value]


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
        shared = ("rates", "states", "entry_age", "end_age", "pool")
        Gompertz(**{name: getattr(self, name) for name in shared})  # refuses impossible ones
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

    def simulate(self, n: int, rng: np.random.Generator) -> Histories:
        """Draw ``n * pool`` lives."""
        require(n >= 1, f"n is {n}. Sample at least one person.")
        persons = math.ceil(n * self.pool)
        shares, patterns, levels, entry_mix = self._population
        joint = (shares[:, None] * entry_mix).ravel()
        drawn = np.searchsorted(np.cumsum(joint)[:-1], rng.spawn(1)[0].random(persons), "right")
        pattern, state = np.divmod(drawn, entry_mix.shape[1])
        entry, no_trend = (self.entry_age, self.end_age), (0 * levels, np.empty((0, 2)))
        spells = draw_lives(*entry, state, pattern, levels, self._slopes, *no_trend, rng)
        end_age = np.full(persons, float(self.end_age))
        return Histories(self.states, *spells, end_age, Covariates(patterns, pattern), n)

    def truth(self, target: Target | None = None) -> Estimates:
        """Expectancies, prevalence, probabilities, rates, and the shares of gaps explained."""
        target = target or self.target
        end = min(self.end_age, target.last_age or math.inf)
        ages = target.ages or tuple(np.arange(self.entry_age, end, dtype=float).tolist())
        require(
            ages and ages[0] >= self.entry_age,
            f"These lives begin at {self.entry_age:g}. Ask for ages and a last_age from there on.",
        )
        shares, patterns = self._population[:2]
        rows = {}
        for profile, values in target.groups(Covariates(patterns, np.arange(len(shares)))).items():
            members = self._members(values)
            solutions = [self._solve(person, ages, target.last_age) for person, _ in members]
            mixture = Solution.mixture(solutions, np.array([share for _, share in members]))
            rows[profile] = mixture.rows(self.states, ages, profile=profile)
        exact = Estimates.concat(rows.values()) + contrast_rows(rows, target.contrasts)
        for first, second, between in decompositions(target):
            key: dict[str, Any] = {"profile": first, "versus": second, "term": between}
            key["state"] = self.states[0]
            for scale in ("le", "le_share"):
                three = [
                    rows[name].select(estimand=scale, origin="", state=self.states[0]).estimate
                    for name in (first, second, between)
                ]
                if (three[0] != three[1]).all():
                    share = explained(*three)
                    exact += Estimates.grid("gap_explained", share, age=ages, scale=scale, **key)
        return exact

    def _members(self, values: Pattern) -> list[tuple[Pattern, float]]:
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
        sizes: dict[tuple[tuple[str, Value], ...], float] = {}
        for person, size in persons:
            pattern = tuple({**person, **values}.items())
            sizes[pattern] = sizes.get(pattern, 0) + size
        return [(dict(pattern), size) for pattern, size in sizes.items()]

    def _solve(self, person: Pattern, ages: tuple[float, ...], last_age: float | None) -> Solution:
        level = self._level(person)

        def rates(age: Floats) -> Floats:
            return level * np.exp(np.multiply.outer(age, self._slopes))

        return Solution.of(rates, self.entry_age, self._entry_mix(level), ages, last_age)

    @cached_property
    def _population(self) -> tuple[Floats, dict[str, Floats], Floats, Floats]:
        """Each pattern's share, covariates, levels of the rates, and mix of states at entry."""
        persons, shares = zip(*self._members({}), strict=True)
        patterns = {name: np.array([own[name] for own in persons]) for name in self.covariates}
        levels = np.array([self._level(person) for person in persons])
        return np.array(shares), patterns, levels, np.array([*map(self._entry_mix, levels)])

    def _level(self, person: Pattern) -> Floats:
        terms = dict((v, 1.0) if isinstance(v, str) else (name, v) for name, v in person.items())
        levels = {}
        for name, rate in self.rates.items():
            shift = sum(b * terms.get(term, 0) for term, b in self.effects.get(name, {}).items())
            require(shift < 50, f"The effects on {name} are too large. They are on the log scale.")
            levels[name] = rate.level * math.exp(shift)
        return self._by_move(levels)

    def _entry_mix(self, level: Floats) -> Floats:
        """The shares π with π Q = 0, for the rates Q between living states at the entry age."""
        moves = (level * np.exp(self._slopes * self.entry_age))[:, :-1]
        balance = np.vstack((moves.T - np.diag(moves.sum(axis=1)), np.ones(len(moves))))
        return np.linalg.lstsq(balance, np.eye(len(balance))[-1])[0].clip(0)

    @cached_property
    def _slopes(self) -> Floats:
        return self._by_move({name: rate.slope for name, rate in self.rates.items()})

    def _by_move(self, values: Mapping[str, float]) -> Floats:
        array = np.zeros((len(self.states) - 1, len(self.states)))
        for name, rate in self.rates.items():
            array[self.states.index(rate.origin), self.states.index(rate.state)] = values[name]
        return array
