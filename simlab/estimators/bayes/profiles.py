"""Lynch and Brown's section 2.3: a profile's mortality and prevalence at each age, in each draw.

A profile that leaves a covariate out is a mixture. Its margins are those of the strata, each in
proportion to its population at that age.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Bools, Floats
from simlab.data.covariates import Value, is_category, show
from simlab.errors import FitError, SettingsError, require, suggest
from simlab.models.formula import declares_category

from .equations import Health, Mortality, known_rates
from .merge import Merged, at_birthdays

#: A separately fitted group's equations. Known mortality has none.
Fit = tuple[Health, Mortality | None]


@dataclass(frozen=True, eq=False)
class Stratum:
    """The respondents who share a mortality table and a fit.

    Attributes
    ----------
    values : mapping
        The covariates that define it.
    rows : bool array, shape (persons,)
    fit : (Health, death rates of shape (draws, intervals)), or the reason why there is none
    """

    values: Mapping[str, Value]
    rows: Bools
    fit: tuple[Health, Floats] | FitError


def stratify(
    merged: Merged, groups: Covariates, fits: Sequence[Fit | FitError], rng: np.random.Generator
) -> list[Stratum]:
    """Cross the separately fitted groups, one for each of ``fits``, with the mortality tables."""
    cells = merged.people.covariates.keep(dict.fromkeys((*groups.patterns, *merged.split_by)))
    known: dict[int, Floats] = {}  # strata that share a table share its errors
    strata = []
    for cell in range(cells.n_patterns):
        values, rows = cells.values(cell), cells.index == cell
        fit, table = fits[groups.index[rows][0]], merged.table[rows][0]
        if isinstance(fit, FitError):
            strata.append(Stratum(values, rows, fit))
            continue
        health, mortality = fit
        if mortality is None and table not in known:
            known[table] = known_rates(merged, table, len(health.coefficients), rng)
        rates = mortality.rates(values, merged.middle) if mortality else known[table]
        strata.append(Stratum(values, rows, (health, rates)))
    return strata


def margins(
    merged: Merged, strata: Sequence[Stratum], values: Mapping[str, Value], formula: str
) -> tuple[Floats, Floats]:
    """Death rates, shape (draws, intervals), and prevalence, shape (draws, intervals + 1)."""
    people = merged.people
    categories = _categories(people.covariates, values, formula)
    sharing = people.covariates.matches(categories)
    if not sharing.any():  # a combination that nobody has, which the formula can still predict
        sharing = ~sharing
    rate, prevalence = np.zeros((1, 1)), np.zeros((1, 1))
    for stratum, members, share in _mixture(merged, strata, values, sharing):
        if isinstance(stratum.fit, FitError):
            raise stratum.fit
        health, rates = stratum.fit
        own = merged.covariates(members, health.terms.covariates)
        patterns = {
            name: np.full(own.n_patterns, values[name]) if name in values else column
            for name, column in own.patterns.items()
        }
        mean = health.prevalence(Covariates(patterns, own.index), people.weight[members])
        prevalence = prevalence + at_birthdays(share) * mean
        rate = rate + np.where(share == 0, 0, share * rates)
    for age in merged.age[np.isnan(rate).any(axis=0)]:
        raise FitError(f"There is no death rate at {age:g}. Set last_age or open_age below it.")
    return rate, prevalence


def _categories(
    covariates: Covariates, values: Mapping[str, Value], formula: str
) -> dict[str, Value]:
    """The profile's values that pick persons, as against quantities that are set for all."""
    categories = {}
    for name, value in values.items():
        column = covariates.patterns[name]
        if is_category(column) or declares_category(formula, name):
            levels = sorted({show(level) for level in column.tolist()})
            if show(value) not in levels:
                raise SettingsError(f"{name} is never {value!r}. {suggest(show(value), levels)}")
            categories[name] = value
        else:
            require(
                not isinstance(value, str) and np.isfinite(value),
                f"A profile sets {name} to {value!r}, but it is a quantity. Give a number.",
            )
    return categories


def _mixture(
    merged: Merged, strata: Sequence[Stratum], values: Mapping[str, Value], sharing: Bools
) -> list[tuple[Stratum, Bools, Floats]]:
    """The strata in a profile, with their members and their shares of each interval."""
    names = [name for name in strata[0].values if name in values]
    corners = defaultdict(list)
    for stratum in strata:
        if (members := stratum.rows & sharing).any():
            size = merged.population(merged.table[members.argmax()], members)
            corners[tuple(stratum.values[name] for name in names)].append((stratum, members, size))
    mixture, found = [], 0.0
    for corner, parts in corners.items():
        weight = 1.0
        for name, level in zip(names, corner, strict=True):
            weight *= _nearness(name, values[name], level, {s.values[name] for s in strata})
        if weight > 0:
            found += weight
            total = sum(size for _, _, size in parts)
            with np.errstate(invalid="ignore"):
                mixture += [(stratum, rows, weight * size / total) for stratum, rows, size in parts]
    if found < 1 - 1e-9:
        raise FitError("No respondent is in this profile's group. Use a larger sample.")
    return mixture


def _nearness(name: str, value: Value, level: Value, levels: set[Value]) -> float:
    """A level's weight. A number between two levels, like the paper's sex = 0.5, takes of both."""
    if isinstance(level, str):
        return float(level == show(value))
    known = np.array(sorted(map(float, levels)))
    require(
        known[0] <= float(value) <= known[-1],
        f"A profile sets {name} to {show(value)}, but the groups have only {known[0]:g} to "
        f"{known[-1]:g}. Use a value in that range.",
    )
    return float(np.interp(float(value), known, known == level))
