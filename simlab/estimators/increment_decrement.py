"""The increment-decrement life table from complete lives: Palloni et al.'s "true" values.

Each move's rate in a year of age is its count over the person-years at risk, and is held constant
within the year. Population-based values weight the states of origin as they are observed at the
birthday.

Standard errors come from the delta method with Poisson counts. Raising the rate i → j in one year
changes an expectancy by the years lived in i during it, times the difference that the move makes,
e_j − e_i, taken at the year's midpoint.
"""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from simlab.data import Estimates, Histories, Target
from simlab.data.arrays import Floats
from simlab.data.stacks import Fault, Grid, Outcome, in_stacks, unstack
from simlab.errors import FitError
from simlab.kernels import njit
from simlab.lifetable.multistate import expectancies, from_rates, open_interval
from simlab.lifetable.rows import with_total
from simlab.lifetable.single import (
    borrowing,
    count_observed,
    intervals_below,
    outlive_follow_up,
    positions,
)
from simlab.lifetable.tally import Tally

from .base import BatchEstimator
from .tabular import CUT_SHORT, NOBODY, with_contrasts


class _Group(NamedTuple):
    states: tuple[str, ...]
    profile: str
    tally: Tally

    def likeness(self) -> Hashable:
        observed = self.tally.exposure[0].any(axis=1)
        return self.states, self.profile, self.tally.first_age, observed.tobytes()


@dataclass(frozen=True, kw_only=True)
class IncrementDecrement(BatchEstimator):
    """A multistate life table by single year of age, from occurrences and exposures."""

    needs: ClassVar[type] = Histories

    def fit_many(
        self, samples: Sequence[Histories], target: Target, rngs: Sequence[np.random.Generator]
    ) -> list[Outcome]:
        """Expectancies, annual probabilities and prevalence for each profile."""
        groups = [target.groups(data.covariates) for data in samples]
        tallies = [
            _Group(data.states, profile, Tally.of(data).pooled(data.covariates.which(values)[None]))
            for data, own in zip(samples, groups, strict=True)
            for profile, values in own.items()
        ]
        fits = iter(in_stacks(tallies, _Group.likeness, lambda alike: _life_tables(alike, target)))
        return [
            next(fits)
            if len(own) == 1 and not target.contrasts
            else with_contrasts([next(fits) for _ in own], own, target.contrasts)
            for own in groups
        ]


def _life_tables(alike: list[_Group], target: Target) -> list[Estimates]:
    """The arrays run by sample, age, state of origin and then destination."""
    states, profile, tally = alike[0]
    age = tally.first_age + np.arange(tally.exposure.shape[1], dtype=float)
    size = intervals_below(age, np.ones(len(age)), target.last_age)
    exposure, moves, birthdays = (
        np.array([getattr(group.tally, name)[0, :size] for group in alike])
        for name in ("exposure", "moves", "birthdays")
    )
    age, at_risk = age[:size], exposure > 0
    extinct = count_observed(age, at_risk[0].any(axis=1))

    # The table can lead to a state that nobody occupied in some year: it keeps its last rates.
    per_year = np.divide(1, exposure, out=np.zeros_like(exposure), where=at_risk)
    rates = moves * per_year[..., None]
    for origin in range(len(states) - 1):
        rates[:, :, origin] = borrowing(rates[:, :, origin], at_risk[:, :, origin])
        per_year[:, :, origin] = borrowing(per_year[:, :, origin], at_risk[:, :, origin])
    probability, lived = _each_age(lambda own: from_rates(own, 1.0), rates)
    onward = probability[..., :-1].copy()
    lived[:, extinct:] = 0
    is_open = target.last_age is None and extinct == size
    for i in range(len(alike)) if is_open else ():
        last = _open_rates(rates[i, -1], per_year[i, -1], moves[i], exposure[i])
        rates[i, -1], per_year[i, -1] = last
        onward[i, -1], lived[i, -1] = 0, open_interval(rates[i, -1])
    years = with_total(np.array(list(map(expectancies, onward, lived))))
    midpoint = (years[:, :-1] + years[:, 1:]) / 2
    if is_open:
        midpoint[:, -1] = years[:, -2]
    rate_variance = rates * per_year[..., None]
    covariance = np.array(list(map(_covariance, onward, lived, midpoint, rate_variance)))

    at = positions(age, target.ages)
    years, covariance = years[:, at], covariance[:, at]
    mix, mix_se, mean, se = _each_age(_mixed, birthdays[:, at], exposure[:, at], years, covariance)
    with np.errstate(divide="ignore", invalid="ignore"):
        death_rate = moves[..., -1].sum(axis=2) / exposure.sum(axis=2)
        share = mean[..., :-1] / mean[..., -1:]
    status_se = np.sqrt(covariance.diagonal(axis1=3, axis2=4)).swapaxes(2, 3)

    cut_short = outlive_follow_up(death_rate, np.ones(size), extinct)[:, at, None]
    unseen = ~at_risk[:, at, :, None]
    of_all: list[Fault] = [(np.asarray(unseen.all(axis=2)), NOBODY), (cut_short, CUT_SHORT)]
    by_origin: list[Fault] = [(unseen, NOBODY), (cut_short[..., None], CUT_SHORT)]
    living = states[:-1]
    cells: dict[str, Any] = {"age": age[at], "profile": profile}
    status: dict[str, Any] = cells | {"origin": living}
    return unstack(
        Grid.of("le", mean, se, of_all, **cells, state=(*living, "")),
        Grid.of("le_share", share, None, of_all, **cells, state=living),
        Grid.of("prevalence", mix, mix_se, of_all[:1], **cells, state=living),
        Grid.of("le", years, status_se, by_origin, **status, state=(*living, "")),
        Grid.of(
            "prob", probability[:, at], None, by_origin[:1], **status, state=states, scale="year"
        ),
    )


def _each_age(function: Callable[..., Sequence[Floats]], *arrays: Floats) -> list[Floats]:
    """Apply a function that treats ages apart to those of all the samples at once."""
    results = function(*(np.ascontiguousarray(a).reshape(-1, *a.shape[2:]) for a in arrays))
    return [result.reshape(*arrays[0].shape[:2], *result.shape[1:]) for result in results]


def _open_rates(
    rates: Floats, per_year: Floats, moves: Floats, exposure: Floats
) -> tuple[Floats, Floats]:
    """The last year's rates and 1 / exposure, pooled with earlier years until all can die."""
    for first in range(len(moves) - 2, -1, -1):
        with suppress(FitError):
            open_interval(rates)
            break
        years = exposure[first:].sum(axis=0)
        per_year = np.divide(1, years, out=np.zeros_like(years), where=years > 0)
        rates = moves[first:].sum(axis=0) * per_year[:, None]
    return rates, per_year


@njit(cache=True)
def _covariance(onward: Floats, lived: Floats, midpoint: Floats, rate_variance: Floats) -> Floats:
    """For each age and state (and the total), the covariance of its years between origins."""
    ages, living, columns = midpoint.shape
    covariance = np.zeros((ages + 1, columns, living, living))
    for x in range(ages - 1, -1, -1):
        for s in range(columns):
            for i in range(living):
                noise = rate_variance[x, i, living] * midpoint[x, i, s] ** 2
                for j in range(living):
                    noise += rate_variance[x, i, j] * (midpoint[x, j, s] - midpoint[x, i, s]) ** 2
                for a in range(living):
                    for b in range(living):
                        total = lived[x, a, i] * lived[x, b, i] * noise
                        for j in range(living):
                            total += onward[x, a, i] * covariance[x + 1, s, i, j] * onward[x, b, j]
                        covariance[x, s, a, b] += total
    return covariance


@njit(cache=True, error_model="numpy")
def _mixed(
    birthdays: Floats, exposure: Floats, years: Floats, covariance: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The mix of states at each age, and the years averaged over it, each with its error."""
    ages, living, columns = years.shape
    mix, mix_se = np.empty((2, ages, living))
    mean, se = np.zeros((2, ages, columns))
    for x in range(ages):
        counts = birthdays[x] if birthdays[x].sum() > 0 else exposure[x]
        persons = counts.sum()
        for i in range(living):
            mix[x, i] = counts[i] / persons
            mix_se[x, i] = np.sqrt(mix[x, i] * (1 - mix[x, i]) / persons)
        for s in range(columns):
            for i in range(living):
                mean[x, s] += mix[x, i] * years[x, i, s]
            variance = 0.0
            for i in range(living):
                variance += mix[x, i] * (years[x, i, s] - mean[x, s]) ** 2 / persons
                for j in range(living):
                    variance += mix[x, i] * covariance[x, s, i, j] * mix[x, j]
            se[x, s] = np.sqrt(variance)
    return mix, mix_se, mean, se
