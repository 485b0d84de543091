"""Tables 2B to 4 again, by matrix products from the published coefficients of Table 2A."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from simlab.data.arrays import Floats
from simlab.lifetable.chain import LEAD, chain_expectancies, period_prevalence
from simlab.lifetable.course import Course, Tally, exact_tally
from simlab.models.links import transition_matrices

from .published import AGE, ANNUAL, MONTHLY, PREVALENCE, PROFILES

_STATES = ("healthy", "disabled", "dead")
#: The age at which SPACE's simulation stops.
LAST_AGE = 150


def _matrices(
    table: Mapping[tuple[str, str], tuple[float, ...]], profile: str, ages: Floats
) -> Floats:
    predictor = np.zeros((len(ages), 2, 3))
    for move, (intercept, slope, *effects) in table.items():
        origin, state = map(_STATES.index, move)
        predictor[:, origin, state] = intercept + slope * ages + np.dot(effects, PROFILES[profile])
    return transition_matrices("logit", predictor)


@cache
def imach(profile: str) -> tuple[float, Floats]:
    """The period prevalence of disability, and the total, active and disabled years."""
    months = _matrices(MONTHLY, profile, np.arange(12 * (AGE - LEAD), 12 * LAST_AGE) / 12)
    mix = period_prevalence(months)[12 * LEAD]
    years = mix @ chain_expectancies(months, 1 / 12, "trapezoid")[12 * LEAD]
    return mix[1], np.append(years.sum(), years)


@cache
def space(profile: str) -> Tally:
    """The lives of the annual chain, from Table 2B's predicted prevalence."""
    years = _matrices(ANNUAL, profile, np.arange(AGE, LAST_AGE, dtype=float))
    disabled = PREVALENCE[profile]["smoothed"] / 100
    start = np.array([[[1 - disabled, disabled]]])
    return exact_tally(Course(years[None], np.ones((1, 2, 3)), start))


def table_4(profile: str) -> Floats:
    """The mean and the quartiles of total, active and disabled years, in the published order."""
    tally = space(profile)
    reached = np.roll(tally.spread, 1, axis=0).cumsum(axis=1)
    quartiles = [(reached < level).sum(axis=1) / 2 for level in (0.25, 0.5, 0.75)]
    return np.concatenate(([tally.years.sum()], tally.years, *quartiles))
