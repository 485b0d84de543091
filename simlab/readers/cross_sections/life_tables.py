"""A separate table of mortality, in the groups that it shares with a sample.

It serves ``mortality=`` for a survey or a table of prevalence, and ``life_table=`` for a panel.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simlab.data import Covariates, LifeTable
from simlab.data.covariates import Value
from simlab.errors import DataError, require, suggest
from simlab.readers.data_check import DataCheck
from simlab.readers.formats.cells import SEXES, TEXT, matches, meaning, name_key
from simlab.readers.formats.table import Source, Table
from simlab.readers.layout import USUAL, Layout, listed
from simlab.shell import setting

from .age_groups import TOTALS, read_age_groups
from .age_table import describe_group, groups, rows_with_ages, splitting_columns
from .mortality import (
    ROLES,
    Mortality,
    find_column,
    mortality_columns,
    read_mortality,
    without_empty_end,
)
from .official import arranged, sex_in_title

#: Columns that describe a download, and no population.
_METADATA = r"dataflow|lastupdate|structure.*|freq|unit|obs.*|confstatus|indic.*|column\d+|source"


@dataclass(frozen=True, eq=False)
class Mortalities:
    """Each group's mortality, under the values of the sample's covariates ``by``."""

    source: str
    by: tuple[str, ...]
    tables: Sequence[tuple[Mapping[str, Value], Mortality]]
    #: Whether the file says that its rates are of both sexes together.
    both_sexes: bool = False

    def shared_by(self, sample: Table, covariates: Sequence[str]) -> Iterator[str]:
        """A warning if groups that are to be compared have one table between them."""
        if names := self._unsplit(sample, covariates):
            yield (
                f"One table of mortality serves every group, since {self.source} is not split by "
                f"{' or '.join(names)}. So the groups get the same length of life, and the years "
                "are wrong for any whose mortality is another. Give each group's mortality, in a "
                f"column {names[0]} with the sample's labels."
            )

    def calibrates(self, sample: Table, covariates: Sequence[str]) -> Iterator[str]:
        """A warning if a panel's two sexes are calibrated to a table that may be of one."""
        sexes = [name for name in covariates if is_sex(sample, name)]
        if not self.both_sexes and (names := self._unsplit(sample, sexes)):
            yield (
                f"One table of mortality serves every group of {names[0]}, since {self.source} is "
                "not split by it. If it is the table of one sex, the years of both are wrong. Give "
                f"it a column {names[0]}, with each sex's rows, or with 'total' if it is of both."
            )

    def _unsplit(self, sample: Table, covariates: Sequence[str]) -> list[str]:
        names = (name for name in covariates if name not in self.by and sample.named(name))
        return [name for name in names if len(sample.labels(sample.column(name)).categories) > 1]

    def of(self, group: Mapping[str, Value]) -> Mortality:
        """The table of a group of the sample, however each file spells its values."""
        for own, table in self.tables:
            if all(_same(own[name], group[name]) for name in self.by):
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


def _same(one: Value, other: Value) -> bool:
    return meaning(one) == meaning(other) or {meaning(one), meaning(other)} <= {*TOTALS}


def read_deaths(source: Source, layout: Layout) -> Table:
    """The file of mortality, with a row for each group and age. Its sheet is the last named."""
    table = replace(layout, sheet=listed(layout.sheet or ())[::-1]).read(source)
    table = replace(table, setting="mortality_columns")
    title = " ".join(cell for row in table.above for cell in row)
    if (
        re.search(r"(?i)\bcohort|coh ?life", f"{title} {table.source}")
        and "period" not in title.lower()
    ):
        doubt = (
            f"{table.source} seems to follow a birth cohort, whose rates are not those of any one "
            "period, and usually give a longer life. Use a period table."
        )
        table = replace(table, warnings=(*table.warnings, doubt))
    return arranged(table, _own_layout(table, layout))


def _own_layout(deaths: Table, layout: Layout) -> Layout:
    """The roles in the table of mortality: its own setting, and those of ``columns`` that fit."""
    shared = {
        role: name
        for role, name in layout.columns.items()
        if role in (*ROLES, "ax", "width") or (role == "age" and deaths.named(str(name)))
    }
    own = {role: name for role, name in layout.mortality_columns.items() if role in USUAL}
    return replace(layout, columns=shared | own)


def read_mortalities(
    deaths: Table,
    sample: Table,
    layout: Layout,
    covariates: Sequence[str],
    last_age: float | None,
    check: DataCheck,
) -> Mortalities:
    """The table in the groups of those columns that the sample has too."""
    deaths = _named_as_in(deaths, sample, layout)
    layout = _own_layout(deaths, layout)
    age = find_column(deaths, layout, "age") or layout.need(deaths, "age")
    columns = mortality_columns(deaths, layout)
    deaths = rows_with_ages(deaths, age, list(columns.values()), check)
    deaths = _one_year(deaths, sample, layout.year, check)
    others = [name for name in deaths.columns if name not in (age, *columns.values())]
    sex = next((c for c in others if _sexes(deaths, c) & {*SEXES} and is_sex(deaths, c)), None)
    sex = sex or next((c for c in others if is_sex(deaths, c)), None)
    both_sexes = sex is not None and bool(_sexes(deaths, sex) & {*TOTALS})
    deaths = _sexes_as_in(deaths, sex, sample, covariates, check)
    start = read_age_groups(deaths, age)[0]
    copies = np.unique(start, return_counts=True)[1].max()
    spelt = {name_key(name): name for name in covariates}
    by = [
        spelt.get(name_key(name), name)
        for name in deaths.columns
        if name not in (age, *columns.values())
        and name_key(name) != name_key(age)
        and (name_key(name) in spelt or not re.fullmatch(_METADATA, name_key(name)))
        and sample.named(name)
        and 0 < len(deaths.labels(name).categories) <= copies
    ]
    check.chose(deaths, {"age": age, **columns, "groups": " and ".join(by)})
    deaths = _without_wider_open_groups(deaths, age, by, check)
    _refuse_unmatched(deaths, age, by, sample, covariates, layout)
    tables = []
    for group, rows in groups(deaths, age, by, layout, can_split=False):
        own = without_empty_end(deaths.take(rows), age, columns, check)
        tables.append((group, read_mortality(own, age, columns, last_age, check)))
    if last_age is None:  # the oldest persons belong to the last group
        for _, table in tables:
            table.width[-1] = np.inf
    return Mortalities(deaths.source, tuple(by), tables, both_sexes)


def _named_as_in(deaths: Table, sample: Table, layout: Layout) -> Table:
    """The table with the sample's names for the covariates and the year in mortality_columns."""
    frame = deaths.frame
    for key, name in layout.mortality_columns.items():
        if key not in USUAL:
            require(
                key == "year" or sample.named(key),
                f"A key of mortality_columns is a role, year, or a column of {sample.source}, and "
                f"{key!r} is none. {suggest(key, [*ROLES, 'age', 'year', *sample.columns])[:500]}",
            )
            column = deaths.column(name) if name else None
            frame = frame.drop(columns=[c for c in deaths.named(key) if c != column])
            frame = frame.rename(columns={column: key})
    return replace(deaths, frame=frame)


def _cells(deaths: Table, age: str, by: Sequence[str]) -> pd.DataFrame:
    """Each row's group and first age."""
    codes = {f"by {name}": deaths.labels(deaths.column(name)).codes for name in by}
    return pd.DataFrame(codes | {"all": 0, "age": read_age_groups(deaths, age)[0]})


def _without_wider_open_groups(
    deaths: Table, age: str, by: Sequence[str], check: DataCheck
) -> Table:
    """Eurostat gives both 85+ and the single ages up to 95+."""
    cells, is_open = _cells(deaths, age, by), np.isinf(read_age_groups(deaths, age)[1])
    if not is_open.any():
        return deaths
    keys = [cells[name] for name in cells if name != "age"]
    keys += [pd.Series(deaths.labels(c).codes) for c in splitting_columns(deaths, cells)]
    wider = is_open & (cells["age"] < cells["age"].groupby(keys).transform("max")).to_numpy()
    check.leave_out(deaths, wider, "narrower age groups cover its ages")
    return deaths.take(~wider)


def _refuse_unmatched(
    deaths: Table,
    age: str,
    by: Sequence[str],
    sample: Table,
    covariates: Sequence[str],
    layout: Layout,
) -> None:
    """Refuse a table that is split by one of the sample's covariates under another name."""
    cells = _cells(deaths, age, by)
    for name in splitting_columns(deaths, cells) if cells.duplicated().any() else ():
        labels = {*map(meaning, deaths.labels(name).categories)}
        # Codes such as 1 and 2 may be anything, so they count only in a column that is asked for.
        worded = not any(label.isdigit() for label in labels)
        others = (
            c for c in sample.columns if worded or (is_sex(deaths, name) and is_sex(sample, c))
        )
        for covariate in (c for c in (*covariates, *others) if c not in by and sample.named(c)):
            own = {*map(meaning, sample.labels(sample.column(covariate)).categories)}
            if len(own) > 1 and own <= labels:
                advice = setting("mortality_columns", {**layout.mortality_columns, covariate: name})
                raise DataError(
                    f"{deaths.source} is split by {name}, which has the values of {covariate} in "
                    f"{sample.source}. If the two are one thing, set {advice}. If not, keep one "
                    f"value of {name} with where."
                )


def _year_column(table: Table, names: Sequence[str]) -> str | None:
    """The column year, or else one of these that holds years."""
    others = (column for name in names for column in table.named(name))
    dated = (c for c in others if matches(table.text(c).dropna(), r"(18|19|20)\d\d\b.*").all())
    return next(iter(table.named("year")), None) or next(dated, None)


def _one_year(deaths: Table, sample: Table, year: int | None, check: DataCheck) -> Table:
    """The rows of the chosen year, or of the years that the sample has, or else of the last."""
    name = _year_column(deaths, ("time_period", "time", "period", "année", "annee"))
    require(
        name or year is None,
        f"{deaths.source} has no column year. Leave out year=, or set mortality_columns.year.",
    )
    if name is None:
        return deaths
    periods = deaths.labels(name)
    labels = [str(label) for label in periods.categories]
    if year is None and (own := _year_column(sample, ("time_period",))):
        asked = np.isin(periods, sample.labels(own).categories)
        if asked.any():
            return replace(deaths, frame=deaths.frame[asked].rename(columns={name: own}))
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


def _sexes(table: Table, name: str) -> set[str]:
    return {meaning(label) for label in table.labels(name).categories[:5]}


def is_sex(table: Table, name: str) -> bool:
    """Whether a column holds the sex, by its name or by its labels."""
    if re.search("sex|gender|^(fe)?male$|^wom[ae]n$", name_key(name)):
        return True
    labels = _sexes(table, table.column(name)) if table.named(name) else set()
    return {*SEXES} <= labels <= {*SEXES, *TOTALS}


def _sexes_as_in(
    deaths: Table, name: str | None, sample: Table, covariates: Sequence[str], check: DataCheck
) -> Table:
    """The table with its column of sex under the sample's name for it, or with both sexes alone."""
    titled = deaths.kind == "hmd"
    if name is None and (sex := sex_in_title(deaths)):
        name, titled = "sex", True
        frame = deaths.frame.assign(sex=pd.Series(sex, deaths.frame.index, dtype=TEXT))
        deaths = replace(deaths, frame=frame)
    if name is None or not _sexes(deaths, name) <= {*SEXES, *TOTALS}:
        return deaths
    asked = [column for covariate in covariates for column in sample.named(covariate)]
    others = [c for c in sample.columns if re.search("sex|gender", name_key(c))]
    worded = [c for c in (*asked, *others) if set() < _sexes(sample, c) <= {*SEXES, *TOTALS}]
    labels = deaths.labels(name)
    both = np.asarray(labels.isin([c for c in labels.categories if meaning(c) in TOTALS]))
    if worded and not both.all():
        if not titled or _sexes(sample, worded[0]) <= _sexes(deaths, name):
            frame = deaths.frame.drop(columns=[c for c in deaths.named(worded[0]) if c != name])
            return replace(deaths, frame=frame.rename(columns={name: worded[0]}))
        check.warn(
            f"{deaths.source} is for one sex, but is used for everyone in {sample.source}, so "
            "the other's years are wrong. Use a table with both, such as Mx_1x1.txt."
        )
    elif not both.any() and not titled:
        return deaths
    rows = deaths.take(both) if both.any() else deaths
    return replace(rows, frame=rows.frame.drop(columns=name))


def wanted_with(deaths: Table) -> list[str]:
    """The sample's columns that may be needed to match it to this table."""
    return [*deaths.columns, "sex", "gender", "ragender"]
