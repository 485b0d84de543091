"""What the owner of a survey should know about the Bayesian Sullivan method's answer."""

from collections.abc import Iterable, Iterator

import numpy as np

from simlab.data import CrossSection, Respondents
from simlab.data.covariates import is_category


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
    for name in covariates:
        if name not in table.group and _varies_with_age(persons, name):
            yield (
                f"The old differ from the young in {name}, but get the whole survey's mix of it, "
                "so values that average over it are standardised, not the population's. For the "
                f"population as it is, leave {name} out."
            )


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
