"""A table by age, perhaps for several groups, as a CrossSection."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from simlab.data import AgeTable, CrossSection
from simlab.data.arrays import Ints
from simlab.data.covariates import Value, show
from simlab.errors import DataError
from simlab.readers.covariates import pack, read_covariates
from simlab.readers.data_check import DataCheck, count
from simlab.readers.formats.cells import meaning
from simlab.readers.formats.limits import MAX_GROUPS
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout
from simlab.shell import setting

from .age_groups import TOTALS, read_age_groups
from .mortality import mortality_columns, read_mortality
from .prevalence import prevalence_columns, read_prevalence

NO_SAMPLE_SIZE = (
    "Without a sample size for the prevalence (columns.sample_size), the years in each state have "
    "no standard error."
)


def cross_section_of(
    table: Table, layout: Layout, by: Sequence[str], last_age: float | None, check: DataCheck
) -> CrossSection:
    """One AgeTable for each group of the covariates ``by``."""
    age, size = layout.need(table, "age"), layout.find(table, "sample_size")
    columns, shares = mortality_columns(table, layout), prevalence_columns(table, layout)
    if not shares:
        raise table.lacks("prevalence")
    roles = {"age": age, **columns, "prevalence": " and ".join(shares), "sample_size": size}
    check.chose(table, roles)
    table = rows_with_ages(table, age, [*columns.values(), *shares], check)
    if "population" in columns:
        table = _without_total_groups(table, by, check)
    states, prevalence = read_prevalence(table, shares, layout, check)
    sizes = table.numbers(size) if size else None

    tables = []
    for group, rows in groups(table, age, by, layout):
        # A survey often begins at a later age than the life table.
        asked = ~np.isnan(prevalence[rows, 0])
        check.leave_out(table, rows[: asked.argmax()], "prevalence begins at a later age")
        rows, asked = rows[asked.argmax() :], asked[asked.argmax() :]
        part = table.take(rows)
        mortality = read_mortality(part, age, columns, last_age, check)
        rows, asked = rows[: len(mortality.age)], asked[: len(mortality.age)]
        part = table.take(rows)
        needed = mortality.age < (last_age or np.inf)
        reason = "but every age group needs one. Fill it in, as from the age group beside it."
        for name in shares:
            part.refuse(needed & ~asked & part.text(name).isna().to_numpy(), name, reason)
        if size and sizes is not None:
            part.refuse(needed & ~(sizes[rows] > 0), size, "but it must be positive. Correct it.")
        tables.append(
            AgeTable(
                **vars(mortality),
                prevalence=prevalence[rows],
                sample_size=None if sizes is None else sizes[rows],
                group=group,
            )
        )
    if size is None:
        check.notes.append(NO_SAMPLE_SIZE)
    data = CrossSection(states, tuple(tables))
    describe_tables(data, last_age, check)
    return data


def rows_with_ages(table: Table, age: str, values: Sequence[str], check: DataCheck) -> Table:
    """The table without its rows of totals, and those that have neither an age nor values."""
    cells = table.text(age)
    totals = table.holds(age, TOTALS)
    valued = np.any([table.text(name).notna() for name in values], axis=0)
    ageless = cells.isna().to_numpy()
    table.refuse(ageless & valued, age, "but the row has values. Give its age, or delete it.")
    check.leave_out(table, totals, "it is a total over all ages")
    check.leave_out(table, ageless, "it has neither an age nor values")
    if (totals | ageless).all():
        raise DataError(
            f"{table.source} has no row with an age in {age}. Check {table.setting}.age."
        )
    return table.take(~totals & ~ageless)


def _without_total_groups(table: Table, by: Sequence[str], check: DataCheck) -> Table:
    """The groups are pooled into the whole population, which must not count anyone twice."""
    for name in by:
        totals = table.holds(table.column(name), TOTALS)
        if not totals.all():
            check.leave_out(table, totals, f"it is a total over {name}, which is worked out anew")
            table = table.take(~totals)
    return table


def groups(
    table: Table, age: str, by: Sequence[str], layout: Layout, can_split: bool = True
) -> Iterator[tuple[dict[str, Value], Ints]]:
    """Each group's values, and its rows in order of age. ``by`` may grow only if ``can_split``."""
    start = read_age_groups(table, age)[0]
    columns = read_covariates(table, by)
    for name, column in columns.items():
        reason = "but every row needs its group. Fill it in."
        table.refuse(np.isnan(column.values), table.column(name), reason)
    covariates = pack(columns, np.arange(len(table)))
    if covariates.n_patterns > MAX_GROUPS:
        raise DataError(
            f"{table.source} has {covariates.n_patterns:,} groups by {', '.join(by)}, and the "
            f"limit is {MAX_GROUPS:,}. Use fewer covariates, or split the file."
        )
    order = np.lexsort((start, covariates.index))
    same_group = np.diff(covariates.index[order]) == 0
    for i in np.flatnonzero(same_group & (np.diff(start[order]) == 0))[:1]:
        pair = order[i : i + 2]
        cells = pd.DataFrame({"group": covariates.index, "age": start})
        splits = splitting_columns(table, cells)
        remedy = "Delete one, so that each group has each age once."
        if splits:
            advice = setting("where", {**layout.where, **_one_value(table, splits)})
            values = (f"{c} ({', '.join(table.labels(c).categories[:8])})" for c in splits)
            split = f"Set {setting('by', [*by, *splits])}, or keep" if can_split else "Keep"
            remedy = (
                f"The rows differ in {' and '.join(values)}. {split} those of the population that "
                f"you mean, as in {advice}."
            )
        raise table.error(
            pair[1], f"age {start[pair[1]]:g} is also in row {table.rows[pair[0]]}. {remedy}"
        )
    for rows in np.split(order, np.flatnonzero(~same_group) + 1):
        yield covariates.values(covariates.index[rows[0]]), rows


def splitting_columns(table: Table, cells: pd.DataFrame) -> list[str]:
    """The columns that tell apart the rows which repeat in ``cells``, and that span the ages."""
    codes = {name: table.labels(name).codes for name in table.columns}
    found: list[str] = []
    for name in sorted(codes, key=lambda name: codes[name].max()):
        wider = cells.assign(**{f"_{len(found)}": codes[name]})
        spans = codes[name].min() >= 0 and codes[name].max() < cells["age"].value_counts().max()
        if spans and wider.duplicated().sum() < cells.duplicated().sum():
            found, cells = [*found, name], wider
    return found


def _one_value(table: Table, names: Sequence[str]) -> dict[str, str]:
    """Values that some rows have together: the total where there is one, else the first."""
    values = {}
    for name in names:
        labels = table.labels(name)
        totals = (label for label in labels.categories if meaning(label) in TOTALS)
        values[name] = next(totals, labels[0])
        table = table.take(np.asarray(labels == values[name]))
    return values


def describe_tables(data: CrossSection, last_age: float | None, check: DataCheck) -> None:
    """Add the states, and the ages of the first few groups, to the check."""
    check.facts.append(f"States: {', '.join(data.states)}.")
    for table in data.tables[:12]:
        last = f"{table.age[-1]:g}"
        last += "+, which is open" if last_age is None else f"; years count up to age {last_age:g}"
        whose = f" for {describe_group(table.group)}" if table.group else ""
        check.facts.append(
            f"{count(len(table.age), 'age group')}{whose}, from {table.age[0]:g} to {last}."
        )
    if len(data.tables) > 12:
        check.facts.append(f"There are {len(data.tables):,} groups in all.")
    check.notes[:] = dict.fromkeys(check.notes)


def describe_group(group: Mapping[str, Value]) -> str:
    """A group's values, for a message."""
    return ", ".join(f"{name} = {show(value)}" for name, value in group.items())
