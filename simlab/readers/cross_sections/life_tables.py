"""A separate table of mortality, in the groups that it shares with a sample.

It serves ``mortality=`` for a survey or a table of prevalence, and ``life_table=`` for a panel.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simlab.data import Covariates, LifeTable
from simlab.data.covariates import Value
from simlab.errors import DataError, require
from simlab.readers.data_check import DataCheck
from simlab.readers.formats.cells import fold, name_key
from simlab.readers.formats.table import Source, Table
from simlab.readers.layout import Layout

from .age_groups import TOTALS, read_age_groups
from .age_table import describe_group, groups, rows_with_ages
from .mortality import Mortality, mortality_columns, read_mortality

_SEXES = {"female": r"f|w|females?|wom[ae]n", "male": r"m|males?|m[ae]n"}


@dataclass(frozen=True, eq=False)
class Mortalities:
    """Each group's mortality, under the values of the sample's covariates ``by``."""

    source: str
    by: tuple[str, ...]
    tables: Sequence[tuple[Mapping[str, Value], Mortality]]

    def of(self, group: Mapping[str, Value]) -> Mortality:
        """The table of a group of the sample, however each file spells its values."""
        for own, table in self.tables:
            if all(_meaning(own[name]) == _meaning(group[name]) for name in self.by):
                return table
        raise DataError(
            f"{self.source} has no mortality for {describe_group(group)}. Its groups are like "
            f"{describe_group(self.tables[0][0])}; code the two files alike."
        )

    def life_tables(self, covariates: Covariates) -> tuple[LifeTable, ...]:
        """A table of constant hazards for each group that the sample has."""
        present = covariates.keep(self.by)
        tables = []
        for group in map(present.values, range(present.n_patterns)):
            table = self.of(group)
            known = np.isfinite(table.hazard)
            end = float((table.age + table.width)[known][-1])
            tables.append(LifeTable(table.age[known], table.hazard[known], end, group))
        return tuple(tables)


def read_deaths(source: Source, layout: Layout) -> Table:
    """The file of mortality. The sample's ``sheet`` is not its own."""
    return replace(layout, sheet=None).read(source)


def read_mortalities(
    deaths: Table,
    sample: Table,
    layout: Layout,
    covariates: Sequence[str],
    last_age: float | None,
    check: DataCheck,
) -> Mortalities:
    """The table in the groups of those columns that the sample has too."""
    own = {r: n for r, n in layout.columns.items() if r != "age" or deaths.named(str(n))}
    layout = replace(layout, columns=own | dict(layout.mortality_columns))
    age, columns = layout.need(deaths, "age"), mortality_columns(deaths, layout)
    deaths = rows_with_ages(deaths, age, list(columns.values()), check)
    deaths = _one_year(deaths, sample, layout.year, check)
    deaths = _sexes_as_in(deaths, sample, covariates, check)
    copies = np.unique(read_age_groups(deaths, age)[0], return_counts=True)[1].max()
    spelt = {name_key(name): name for name in covariates}
    by = [
        spelt.get(name_key(name), name)
        for name in deaths.columns
        if name not in (age, *columns.values())
        and sample.named(name)
        and 0 < len(deaths.labels(name).categories) <= copies
    ]
    check.chose(deaths, {"age": age, **columns, "groups": " and ".join(by)})
    tables = [
        (group, read_mortality(deaths.take(rows), age, columns, last_age, check))
        for group, rows in groups(deaths, age, by)
    ]
    if last_age is None:  # the oldest persons belong to the last group
        for _, table in tables:
            table.width[-1] = np.inf
    return Mortalities(deaths.source, tuple(by), tables)


def _one_year(deaths: Table, sample: Table, year: int | None, check: DataCheck) -> Table:
    """The rows of the chosen year, or of the years that the sample has, or else of the last."""
    name = next(iter(deaths.named("year")), None)
    require(name or year is None, f"{deaths.source} has no column year. Leave out year=.")
    if name is None:
        return deaths
    periods = deaths.labels(name)
    labels = [str(label) for label in periods.categories]
    if year is None and sample.named("year"):
        asked = np.isin(periods, sample.labels(sample.column("year")).categories)
        if asked.any():
            return deaths.take(asked)
    spans = [[int(bound) for bound in re.findall(r"\d{4}", label)] or [0] for label in labels]
    chosen = [i for i, span in enumerate(spans) if year is None or span[0] <= year <= span[-1]]
    require(chosen, f"{deaths.source} has the years {labels[0]} to {labels[-1]}, not {year}.")
    place = max(chosen, key=lambda i: spans[i])
    if year is None and len(labels) > 1:
        check.warn(
            f"{deaths.source} has {len(labels)} periods, and the last, {labels[place]}, was "
            "taken. If the sample is from an earlier one, life is likely to come out too long. "
            "Choose it with year=YEAR."
        )
    rows = deaths.take(periods.codes == place)
    return replace(rows, frame=rows.frame.drop(columns=name))


def _meaning(value: object) -> str:
    """What the spellings of a value share, which for the sexes are many: F, women, 2.female."""
    text = fold(value)
    word = re.sub(r"^\d\W+(?=[a-z])", "", text)
    return next((sex for sex, pattern in _SEXES.items() if re.fullmatch(pattern, word)), text)


def _sexes(table: Table, name: str) -> set[str]:
    return {_meaning(label) for label in table.labels(name).categories[:5]}


def _sexes_as_in(
    deaths: Table, sample: Table, covariates: Sequence[str], check: DataCheck
) -> Table:
    """The table with its column of sex under the sample's name for it, or with both sexes alone."""
    name = next((c for c in deaths.columns if name_key(c) in ("sex", "gender")), None)
    if name is None or not _sexes(deaths, name) <= {*_SEXES, *TOTALS}:
        return deaths
    asked = [column for covariate in covariates for column in sample.named(covariate)]
    others = [c for c in sample.columns if re.search("sex|gender", name_key(c))]
    worded = [c for c in (*asked, *others) if _sexes(sample, c) <= {*_SEXES, *TOTALS}]
    both = deaths.holds(name, TOTALS)
    if worded and not both.all():
        if deaths.kind != "hmd" or _sexes(sample, worded[0]) <= _sexes(deaths, name):
            return replace(deaths, frame=deaths.frame.rename(columns={name: worded[0]}))
        check.warn(
            f"{deaths.source} is for one sex, but is used for everyone in {sample.source}, so "
            "the other's years are wrong. Use a table with both, such as Mx_1x1.txt."
        )
    elif not both.any() and deaths.kind != "hmd":
        return deaths
    rows = deaths.take(both) if both.any() else deaths
    return replace(rows, frame=rows.frame.drop(columns=name))


def wanted_with(deaths: Table) -> list[str]:
    """The sample's columns that may be needed to match it to this table."""
    return [*deaths.columns, "sex", "gender", "ragender"]
