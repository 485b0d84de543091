"""What the owner of a survey should know about the Bayesian Sullivan method's answer."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from simlab.data import CrossSection, Estimates, Respondents, Target
from simlab.data.covariates import is_category
from simlab.errors import SimlabError
from simlab.estimators.sullivan import Sullivan


def cautions(
    data: CrossSection, covariates: Iterable[str], open_age: float, sampled: bool
) -> Iterator[str]:
    """The cautions about a fit with these covariates, whose last interval begins at that age."""
    persons, table = data.respondents, data.tables[0]
    assert persons is not None
    if persons.psu is not None:
        yield (
            "The intervals ignore the survey's PSUs, and may be too narrow. estimator=sullivan "
            "allows for them."
        )
    if sampled:
        yield (
            "mortality=sampled treats known rates as a sample, which widens the intervals and "
            "overstates the years of the old. Use it only to compare with Lynch and Brown."
        )
    yield from _top_coded(persons, min(open_age, table.age[-1]))
    for name in _standardised(data, covariates):
        yield (
            f"The old differ from the young in {name}, but get the whole survey's mix of it, so "
            "values that average over it are standardised, not the population's. For the "
            f"population as it is, leave {name} out."
        )


def unlike_sullivan(
    data: CrossSection, covariates: Iterable[str], target: Target, rows: Estimates
) -> Iterator[str]:
    """The probit fits age so badly that it moves the whole population's share of healthy years."""
    if _standardised(data, covariates):
        return
    share = {"estimand": "le_share", "profile": "", "versus": "", "state": data.states[0]}
    try:
        plain = Sullivan().fit(replace(data, source=None), Target(last_age=target.last_age))
    except SimlabError:
        return
    plain, own = plain.select(**share), rows.select(**share)
    by_age = dict(zip((key.age for key in plain.keys), plain.values[:2].T, strict=True))
    for key, modelled, spread in zip(own.keys, own.estimate, own.se, strict=True):
        seen, se = by_age.get(key.age, (np.nan, np.nan))
        if abs(modelled - seen) > max(3 * np.hypot(se, spread), 0.02):
            yield (
                f"The share of years {key.state} from {key.age:g} is {modelled:.0%} by the "
                f"formula, and {seen:.0%} by the prevalence seen at each age. No interval allows "
                "for a formula that fits age badly: try bs(age, df=4) or C(age)."
            )
            return


def _standardised(data: CrossSection, covariates: Iterable[str]) -> list[str]:
    """The covariates that vary with age, and whose mix the table of mortality does not give."""
    assert data.respondents is not None
    lacking = (name for name in covariates if name not in data.tables[0].group)
    return [name for name in lacking if _varies_with_age(data.respondents, name)]


def _top_coded(persons: Respondents, open_age: float) -> Iterator[str]:
    top = np.floor(persons.age.max())
    at_top = (persons.age >= top).sum()
    five_years_before = (persons.age >= top - 5).sum() - at_top
    if top < open_age and at_top >= max(20, 0.6 * five_years_before):
        yield (
            f"{at_top:,} respondents are {top:g} and none is older. If that is a top code, "
            f"prevalence rises too steeply with age: set open_age={top:g}."
        )


def _varies_with_age(persons: Respondents, name: str) -> bool:
    """Whether the covariate explains 4% of the variance of age, a correlation of 0.2."""
    values, age = persons.covariates[name], persons.age - persons.age.mean()
    if is_category(values):
        level = np.unique(values, return_inverse=True)[1]
        explained = (np.bincount(level, age) ** 2 / np.bincount(level)).sum()
    else:
        centred = values - values.mean()
        explained = (centred @ age) ** 2 / (centred @ centred or 1)
    return bool(len(age) >= 500 and explained > 0.04 * (age @ age))
