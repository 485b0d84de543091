"""Persons who share their rates, followed by Kolmogorov's equations, and a population of such.

dP(x, y)/dy = P(x, y) Q(y) is solved as a product of matrix exponentials over steps of about a
week, each with the rates at its midpoint. The error is of the order of a millionth of a year.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag

from simlab.data import Target
from simlab.data.arrays import Floats
from simlab.data.histories import Survival
from simlab.errors import require
from simlab.kernels import njit
from simlab.lifetable.multistate import from_rates

from ..base import Scenario
from ..exact import SCALES, Member, Pattern, Population, Solution

STEPS_PER_YEAR = 48
#: An open table holds the rates constant from this age on, until an age that nobody reaches.
OLDEST, FOR_EVER = 150.0, 1e6


@dataclass(frozen=True, eq=False)
class MarkovCohort:
    """A Markov process in continuous time.

    Attributes
    ----------
    rates : function
        Ages, shape (n,), to the rates at those ages, shape (n, living, states).
    entry_age, entry_mix
        The age at which lives begin, and their shares of the living states then.
    jumps : tuple of float
        The ages at which rates may jump.
    """

    rates: Callable[[Floats], Floats]
    entry_age: float
    entry_mix: Floats
    jumps: tuple[float, ...] = ()

    def steps(self, ages: Sequence[float] | Floats, per_year: int = STEPS_PER_YEAR) -> Floats:
        """The bounds of short steps through these ages, none of which straddles a jump."""
        inner = [age for age in self.jumps if ages[0] < age < ages[-1]]
        pieces = [
            np.linspace(begin, end, max(1, math.ceil((end - begin) * per_year)), endpoint=False)
            for begin, end in pairwise(sorted([*ages, *inner]))
        ]
        return np.concatenate([*pieces, [ages[-1]]])

    def alive(self, ages: Floats) -> Floats:
        """The share of entrants in each state at some rising ages, shape (ages, living)."""
        bounds = self.steps([self.entry_age, *ages])
        return self.follow(self.entry_mix[None], bounds)[np.searchsorted(bounds, ages), 0]

    def follow(self, mixes: Floats, bounds: Floats) -> Floats:
        """What becomes of some mixes of the living states, shape (bounds, mixes, living)."""
        probability = from_rates(self.rates(_midpoints(bounds)), np.diff(bounds))[0][..., :-1]
        nothing = np.zeros((len(probability), *mixes.T.shape))
        return _accumulate(probability.swapaxes(1, 2), nothing, mixes.T).swapaxes(1, 2)


def survival(cohorts: Sequence[MarkovCohort], shares: Floats) -> Survival:
    """At entry and at each birthday after it."""
    begin = cohorts[0].entry_age
    ages = np.append(begin, np.arange(math.floor(begin) + 1, OLDEST + 1))
    return Survival(ages, shares[:, None] * [cohort.alive(ages).sum(axis=1) for cohort in cohorts])


def reported_ages(target: Target, begin: float, youngest: float, end: float) -> tuple[float, ...]:
    """The target's, or else every year from the youngest who are sampled."""
    end = min(end, target.last_age or end)
    ages = target.ages or tuple(np.arange(youngest, end, dtype=float).tolist())
    require(
        ages and ages[0] >= begin,
        f"These lives begin at {begin:g}. Ask for ages and a last_age from there on.",
    )
    return ages


class CohortPopulation(Population):
    """A cohort for each member. ``counts_as`` merges some of the cohorts' states into others."""

    def __init__(
        self,
        scenario: Scenario,
        target: Target,
        ages: Sequence[float],
        members: Callable[[Pattern], Mapping[Member, float]],
        cohort: Callable[[Member], MarkovCohort],
        counts_as: Floats,
    ) -> None:
        super().__init__(scenario.counted_states, scenario.transitions or (), target, ages)
        self._members, self.cohort, self.counts_as = members, cohort, counts_as
        self.end = max(OLDEST, ages[-1]) if target.last_age is None else target.last_age
        anyone, beyond = cohort(next(iter(members({})))), [FOR_EVER] * (target.last_age is None)
        self.weekly, self.monthly = (
            np.append(anyone.steps([*ages, self.end], steps), beyond)
            for steps in (STEPS_PER_YEAR, 12)
        )
        self.rates = cache(self.rates)  # type: ignore[method-assign]

    def members(self, values: Pattern) -> Mapping[Member, float]:
        return self._members(values)

    def solve(self, member: Member) -> Solution:
        """The values from each of the cohort's states, averaged over those that are merged."""
        cohort, ages, bounds, merge = self.cohort(member), self.ages, self.weekly, self.counts_as
        rates, with_death = cohort.rates(self._middles(bounds)), block_diag(merge, 1)
        years = self._sum(rates, bounds, merge)
        means = {("le", ""): years, ("rate", ""): cohort.rates(ages) @ with_death}
        for scale, months in SCALES.items():
            spans = [cohort.steps((age, age + months / 12)) for age in ages]
            staying = np.array([cohort.follow(np.eye(len(merge)), span)[-1] for span in spans])
            means["prob", scale] = np.dstack((staying @ merge, 1 - staying.sum(axis=2)))
        for name, reward in self.rewards.items():
            moves = merge @ reward.of_moves(self.states) @ with_death.T
            yearly = merge @ reward.of_years(self.states) + (rates * moves).sum(axis=2)
            discounted = rates + reward.force * with_death[:, -1]  # as if it were a risk of death
            means["reward", name] = self._sum(discounted, bounds, yearly[..., None])[..., 0]
        for name, factor in self.factors.items():
            changed = rates * (merge @ factor @ with_death.T)
            means["le_gain", name] = self._sum(changed, bounds, merge) - years
        if self.courses:
            from .thiele import course_means

            ends = (self.end, bounds[-1])
            means["course", ""] = course_means(cohort.rates, merge, ages, cohort.jumps, *ends)
        alive = cohort.alive(ages)
        return Solution(alive @ merge, {key: self._merged(alive, x) for key, x in means.items()})

    def rates(self, member: Member) -> Floats:
        """By month. Between merged states they are means, which give the cohort's own years."""
        cohort, at = self.cohort(member), self._middles(self.monthly)
        return self._merged(cohort.alive(at), cohort.rates(at)) @ block_diag(self.counts_as, 1)

    def years(self, rates: Floats) -> Floats:
        return self._sum(rates, self.monthly, np.eye(rates.shape[1]))

    def _middles(self, bounds: Floats) -> Floats:
        return np.minimum(_midpoints(bounds), self.end)

    def _sum(self, rates: Floats, bounds: Floats, yearly: Floats) -> Floats:
        """Over the rest of life, of what a year in each state adds: (ages, origins, columns)."""
        probability, years = from_rates(rates, np.diff(bounds))
        require(
            bounds[-1] < FOR_EVER or probability[-1, :, :-1].max() < 1e-6,
            "Some never die in the open age interval. Close the table with last_age.",
        )
        gain = (years @ yearly)[::-1]
        total = _accumulate(probability[::-1, :, :-1], gain, np.zeros(gain.shape[1:]))[::-1]
        return total[np.searchsorted(bounds, self.ages)]

    def _merged(self, alive: Floats, values: Floats) -> Floats:
        """By broader origin. Where nobody is in one yet, its first state stands for it."""
        merge = self.counts_as
        first = (merge.cumsum(axis=0) == 1) * merge
        weight = np.where((alive @ merge)[:, None] > 0, alive[:, :, None] * merge, first)
        return np.einsum("aik,ai...->ak...", weight / weight.sum(axis=1, keepdims=True), values)


def _midpoints(bounds: Floats) -> Floats:
    return (bounds[:-1] + bounds[1:]) / 2


def _accumulate(matrices: Floats, gains: Floats, first: Floats) -> Floats:
    """value[t + 1] = gains[t] + matrices[t] @ value[t], from ``first``."""
    value = np.ascontiguousarray(np.concatenate((first[None], gains)), dtype=float)
    _add_products(np.ascontiguousarray(matrices), value)
    return value


@njit(cache=True)
def _add_products(matrices: Floats, value: Floats) -> None:
    for t, i, j in np.ndindex(matrices.shape):
        for k in range(value.shape[2]):
            value[t + 1, i, k] += matrices[t, i, j] * value[t, j, k]
