"""Prevalence by age in one file and mortality in another, as a CrossSection.

The two may group ages differently. Both are brought to the boundaries that they share. Age groups
of mortality are merged so that the survivors l and the person-years L stay as they were, and those
of prevalence in proportion to the person-years lived in each.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from simlab.data import AgeTable, CrossSection
from simlab.data.arrays import INSTANT, Floats
from simlab.data.covariates import Value
from simlab.errors import DataError
from simlab.lifetable.single import LifeTable
from simlab.readers.data_check import DataCheck
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout

from .age_table import NO_SAMPLE_SIZE, describe_tables, groups, rows_with_ages
from .life_tables import read_mortalities
from .mortality import Mortality, read_intervals
from .prevalence import count_column, prevalence_columns, read_prevalence


def joined_of(
    table: Table,
    deaths: Table,
    layout: Layout,
    covariates: Sequence[str],
    last_age: float | None,
    check: DataCheck,
) -> CrossSection:
    """An AgeTable for each group of the table of prevalence."""
    age, shares = layout.need(table, "age"), prevalence_columns(table, layout)
    size = layout.find(table, "sample_size") or count_column(table, layout)
    check.chose(table, {"age": age, "prevalence": " and ".join(shares), "sample_size": size})
    table = rows_with_ages(table, age, shares, check)
    mortalities = read_mortalities(deaths, table, layout, covariates, last_age, check)
    check.warn(mortalities.shared_by(table, covariates))
    states, prevalence = read_prevalence(table, shares, layout, check)
    reason = "but every age group needs one. Fill it in, as from the age group beside it."
    table.refuse(np.isnan(prevalence[:, 0]), shares[0], reason)
    sizes = table.numbers(size) if size else None
    if size and sizes is not None:
        table.refuse(~(sizes > 0), size, "but it must be positive. Correct it.")
    else:
        check.notes.append(NO_SAMPLE_SIZE)

    tables = []
    for group, rows in groups(
        table, age, list(dict.fromkeys([*covariates, *mortalities.by])), layout
    ):
        start, width, stated = read_intervals(table.take(rows), age, None, None, check)
        mortality = mortalities.of(group)
        if stated and start[-1] + width[-1] < min(90, last_age or np.inf):
            check.warn(
                f"Prevalence ends at age {start[-1] + width[-1]:g}, and its last value is used "
                "for all older ages, which understates disability. Add the older ages, or set "
                "last_age to where it ends."
            )
        own = None if sizes is None else sizes[rows]
        tables.append(_join(start, prevalence[rows], own, mortality, group, last_age))
    data = CrossSection(states, tuple(tables))
    describe_tables(data, last_age, check)
    return data


def _join(
    start: Floats,
    prevalence: Floats,
    sizes: Floats | None,
    mortality: Mortality,
    group: Mapping[str, Value],
    last_age: float | None,
) -> AgeTable:
    end = np.inf if last_age is None else last_age
    empty = np.isnan(mortality.rate) & (mortality.age < end - INSTANT) & (mortality.age >= start[0])
    if empty.any():
        raise DataError(
            f"The table of mortality has nobody at age {mortality.age[empty][0]:g}"
            ", so it gives no death rate there. Merge that age group with the one before."
        )
    ages = np.intersect1d(start[start < end - INSTANT], mortality.age)
    if len(ages) == 0:
        raise DataError(
            f"No age group of prevalence ({start[0]:g}, ...) begins where one of mortality does "
            f"({mortality.age[0]:g}, ...). Group the ages of the two files alike."
        )
    merged = _merge(mortality, ages, last_age)
    used = (start >= ages[0]) & (start < end - INSTANT)
    into = np.searchsorted(ages, start[used], "right") - 1
    lived = _years_lived(mortality, np.append(start[used], end))
    share = lived / np.bincount(into, lived)[into]
    pooled = np.column_stack([np.bincount(into, share * p) for p in prevalence[used].T]).astype(
        float
    )
    size = None if sizes is None else 1 / np.bincount(into, share**2 / sizes[used])
    return AgeTable(**vars(merged), prevalence=pooled, sample_size=size, group=group)


def _merge(mortality: Mortality, ages: Floats, last_age: float | None) -> Mortality:
    """The table in the wider groups that begin at ``ages``: m = d / L, a = (L − n l') / (n d)."""
    life = LifeTable.of(
        AgeTable(**vars(mortality), prevalence=np.ones((len(mortality.age), 1))), last_age
    )
    first = np.searchsorted(life.age, ages)
    if (np.diff(first, append=len(life.age)) == 1).all():
        return mortality.take(first)
    alive = np.cumprod(np.r_[1, 1 - life.q[:-1]])
    deaths, years = (np.add.reduceat(alive * part, first) for part in (life.q, life.years))
    width = np.add.reduceat(life.width, first)
    with np.errstate(invalid="ignore", divide="ignore"):
        ax = np.nan_to_num((years - width * (alive[first] - deaths)) / (width * deaths), nan=0.5)
    exposure = mortality.exposure
    if exposure is not None:
        exposure = np.add.reduceat(exposure[: len(life.age)], first)
    return Mortality(ages, width, deaths / years, exposure, np.where(np.isinf(width), 0.5, ax))


def _years_lived(mortality: Mortality, bounds: Floats) -> Floats:
    """The person-years between successive bounds, with a constant hazard in each age group."""
    inner = mortality.age[(mortality.age > bounds[0]) & (mortality.age < bounds[-1])]
    cuts = np.union1d(bounds, inner)
    hazard = mortality.hazard[np.searchsorted(mortality.age, cuts[:-1], "right") - 1] + 1e-12
    risk = hazard * np.diff(cuts)
    years = np.exp(-np.r_[0, risk[:-1].cumsum()]) * -np.expm1(-risk) / hazard
    return np.add.reduceat(years, np.searchsorted(cuts, bounds[:-1]))
