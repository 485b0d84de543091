"""The increment-decrement life table from complete lives: Palloni et al.'s "true" values.

Each move's rate in a year of age is its count over the person-years at risk, and is held constant
within the year. Population-based values weight the states of origin as they are observed at the
birthday.

Standard errors come from the delta method with Poisson counts. Raising the rate i → j in one year
changes an expectancy by the years lived in i during it, times the difference that the move makes,
e_j − e_i, taken at the year's midpoint.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from simlab.data import Estimates, Histories, Target
from simlab.data.arrays import Bools, Floats
from simlab.errors import FitError
from simlab.inference.independent import contrast_rows
from simlab.kernels import njit
from simlab.lifetable.multistate import expectancies, from_rates, open_interval
from simlab.lifetable.rows import with_total
from simlab.lifetable.single import (
    count_observed,
    donors,
    intervals_below,
    outlive_follow_up,
    positions,
)
from simlab.lifetable.tally import Tally

from .base import Estimator
from .tabular import CUT_SHORT, NOBODY


@dataclass(frozen=True, kw_only=True)
class IncrementDecrement(Estimator):
    """A multistate life table by single year of age, from occurrences and exposures."""

    needs: ClassVar[type] = Histories

    def fit(
        self, data: Histories, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Estimates:
        """Expectancies, annual probabilities and prevalence for each profile."""
        target = target or Target()
        groups = target.groups(data.covariates)
        rows, patterns = {}, data.covariates.each_pattern()
        for profile, values in groups.items():
            tally = Tally.of(data, None).pooled(patterns.matches(values)[None])
            try:
                rows[profile] = _life_table(tally, data.states, target, profile=profile)
            except FitError as error:
                if len(groups) == 1:
                    raise
                rows[profile] = Estimates.failure(str(error), profile)
        return Estimates.concat(rows.values()) + contrast_rows(rows, target.contrasts, groups)


def _life_table(tally: Tally, states: tuple[str, ...], target: Target, **cells: Any) -> Estimates:
    age = tally.first_age + np.arange(tally.exposure.shape[1], dtype=float)
    size = intervals_below(age, np.ones(len(age)), target.last_age)
    age, exposure, moves = age[:size], tally.exposure[0, :size], tally.moves[0, :size]
    at_risk = exposure > 0
    extinct = count_observed(age, exposure.sum(axis=1) > 0)

    # The table can lead to a state that nobody occupied in some year: it keeps its last rates.
    donor = np.array([donors(column) for column in at_risk.T]).T, np.arange(len(states) - 1)
    per_year = np.divide(1, exposure, out=np.zeros_like(exposure), where=at_risk)[donor]
    rates = moves[donor] * per_year[:, :, None]
    probability, lived = from_rates(rates, 1.0)
    onward = probability[:, :, :-1].copy()
    lived[extinct:] = 0
    is_open = target.last_age is None and extinct == size
    if is_open:
        rates[-1], per_year[-1] = _open_rates(rates[-1], per_year[-1], moves, exposure)
        onward[-1], lived[-1] = 0, open_interval(rates[-1])
    years = with_total(expectancies(onward, lived))
    midpoint = (years[:-1] + years[1:]) / 2
    if is_open:
        midpoint[-1] = years[-2]
    covariance = _covariance(onward, lived, midpoint, rates * per_year[:, :, None])

    at = positions(age, target.ages)
    with np.errstate(invalid="ignore"):
        death_rate = moves[:, :, -1].sum(axis=1) / exposure.sum(axis=1)
    cut_short = outlive_follow_up(death_rate, np.ones(size), extinct)[at]
    years, covariance, unseen = years[at], covariance[at], ~at_risk[at]
    mix, mix_se, mean, se = _mixed(tally.birthdays[0, at], exposure[at], years, covariance)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = mean[:, :-1] / mean[:, -1:]
    status_se = np.sqrt(covariance.diagonal(axis1=2, axis2=3)).swapaxes(1, 2)

    living, cells = states[:-1], {"age": tuple(age[at].tolist()), **cells}
    parts = [
        Estimates.grid("le", mean, se, **cells, state=(*living, "")),
        Estimates.grid("le_share", share, **cells, state=living),
        Estimates.grid("prevalence", mix, mix_se, **cells, state=living),
        Estimates.grid("le", years, status_se, **cells, origin=living, state=(*living, "")),
        Estimates.grid("prob", probability[at], **cells, origin=living, state=states, scale="year"),
    ]
    if unseen.any() or cut_short.any():
        parts = [_flagged(rows, unseen, cut_short) for rows in parts]
    return Estimates.concat(parts)


def _flagged(rows: Estimates, unseen: Bools, cut_short: Bools) -> Estimates:
    """Flag rows that run by age, given which (age, origin) nobody was in."""
    empty = unseen if rows.keys[0].origin else unseen.all(axis=1)
    rows = rows.flag(empty.repeat(len(rows) // empty.size), NOBODY)
    if rows.keys[0].estimand in ("le", "le_share"):
        rows = rows.flag(cut_short.repeat(len(rows) // len(cut_short)), CUT_SHORT)
    return rows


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
