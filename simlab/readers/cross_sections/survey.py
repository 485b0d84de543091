"""A survey with a row for each person, joined to a table of mortality, as a CrossSection.

Each group of the mortality table gets the survey's weighted prevalence in each of its age groups,
and Kish's effective sample size, (Σ w)² / Σ w².
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from simlab.data import AgeTable, CrossSection, Respondents
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.errors import DataError, require
from simlab.readers.check import DataCheck, count
from simlab.readers.covariates import (
    NEGATIVE_WEIGHT,
    note_codes,
    pack,
    read_covariates,
    read_weights,
)
from simlab.readers.formats.cells import fold, name_key
from simlab.readers.formats.table import Source, Table
from simlab.readers.layout import Layout
from simlab.readers.states import read_states

from .age_groups import read_age_groups
from .age_table import cross_section_of, describe_group, describe_tables, groups, rows_with_ages
from .mortality import Mortality, mortality_columns, read_mortality

_NO_YES = (["0", "1"], ["no", "yes"], ["false", "true"])


def table_or_survey(
    table: Table,
    mortality: Source | None,
    layout: Layout,
    covariates: Sequence[str],
    last_age: float | None,
    check: DataCheck,
) -> CrossSection:
    """An age table, or a survey if there is a table of mortality to go with it."""
    table = layout.without_missing_codes(table)
    if mortality is None:
        return cross_section_of(table, layout, covariates, last_age, check)
    deaths = replace(layout, sheet=None).read(mortality)
    return _survey_of(table, deaths, layout, covariates, last_age, check)


def _survey_of(
    survey: Table,
    deaths: Table,
    layout: Layout,
    covariates: Sequence[str],
    last_age: float | None,
    check: DataCheck,
) -> CrossSection:
    """The respondents, and an AgeTable for each group that the mortality table is split by."""
    columns = {role: layout.find(survey, role) for role in ("age", "state", "weight")}
    age_name, state_name = layout.need(survey, "age"), layout.need(survey, "state")
    check.chose(survey, columns)
    tables, by = _mortality(deaths, survey, layout, covariates, last_age, check)
    states, state = _living_states(survey, state_name, layout)
    age, end = read_age_groups(survey, age_name)
    last = np.where(np.isfinite(end), end, age)
    weight = read_weights(survey, columns["weight"])
    survey.refuse(weight < 0, columns["weight"] or "", NEGATIVE_WEIGHT)
    values = read_covariates(survey, dict.fromkeys([*covariates, *by]))
    note_codes(values, check)

    usable = np.ones(len(survey), dtype=bool)

    def drop(rows: Bools, reason: str) -> None:
        check.leave_out(survey, usable & rows, reason, layout.find(survey, "id"))
        usable[rows] = False
        if not usable.any():
            raise DataError(f"{survey.source} has no usable row. {' '.join(check.omissions())}")

    drop(np.isnan(age), "the age is missing")
    drop(state < 0, "the state is missing")
    drop(np.isnan(weight), "the weight is missing")
    drop(weight == 0, "the weight is zero")
    for name, column in values.items():
        drop(np.isnan(column.values), f"{name} is missing")
    rows = np.flatnonzero(usable)
    split = pack({name: values[name] for name in by}, rows)
    known = {tuple(map(fold, group.values())): table for group, table in tables}
    members = []
    for pattern in range(split.n_patterns):
        group, own = split.values(pattern), rows[split.index == pattern]
        table = known.get(tuple(map(fold, group.values())))
        if table is None:
            raise survey.error(
                own[0],
                f"{deaths.source} has no mortality for {describe_group(group)}. Its groups are "
                f"like {describe_group(tables[0][0])}; code the two files alike.",
            )
        members.append((group, table, own))
    young, old = np.zeros((2, len(survey)), dtype=bool)
    for _, table, own in members:
        young[own] = age[own] < table.age[0]
        old[own] = age[own] >= table.age[-1] + table.width[-1]
    drop(young, "the person is younger than the mortality table's first age")
    drop(old, "the person is older than the table that last_age closes")

    youngest = age[usable].min()
    tallied = [
        _tally(table, youngest, age[own], state[own], weight[own], len(states) - 1, group, check)
        for group, table, own in ((g, t, own[usable[own]]) for g, t, own in members)
        if len(own)
    ]
    rows = np.flatnonzero(usable)
    middle = (age + last) / 2  # of a group such as 65-69
    respondents = Respondents(middle[rows], state[rows], pack(values, rows), weight[rows])
    data = CrossSection(states, tuple(tallied), respondents)
    check.facts.append(
        f"{count(len(rows), 'respondent')}, aged {youngest:g} to {last[rows].max():g}."
    )
    describe_tables(data, last_age, check)
    return data


def _mortality(
    deaths: Table,
    survey: Table,
    layout: Layout,
    covariates: Sequence[str],
    last_age: float | None,
    check: DataCheck,
) -> tuple[list[tuple[dict, Mortality]], list[str]]:
    """Each group's mortality, and the covariates that split it: those that the survey has too."""
    own = {role: n for role, n in layout.columns.items() if role != "age" or deaths.named(str(n))}
    layout = replace(layout, columns=own)
    age, columns = layout.need(deaths, "age"), mortality_columns(deaths, layout)
    deaths = rows_with_ages(deaths, age, list(columns.values()), check)
    copies = np.unique(read_age_groups(deaths, age)[0], return_counts=True)[1].max()
    spelt = {name_key(name): name for name in covariates}
    by = [
        spelt.get(name_key(name), name)
        for name in deaths.columns
        if name not in (age, *columns.values())
        and survey.named(name)
        and 0 < len(deaths.labels(name).categories) <= copies
    ]
    check.chose(deaths, {"age": age, **columns, "groups": " and ".join(by)})
    if unsplit := [name for name in covariates if name not in by]:
        check.notes.append(
            f"{deaths.source} is not split by {' or '.join(unsplit)}, so all share its mortality, "
            "and Sullivan's method cannot tell them apart."
        )
    tables = [
        (group, read_mortality(deaths.take(rows), age, columns, last_age, check))
        for group, rows in groups(deaths, age, by)
    ]
    if last_age is None:  # the oldest respondents belong to the last group
        for _, table in tables:
            table.width[-1] = np.inf
    return tables, by


def _living_states(survey: Table, name: str, layout: Layout) -> tuple[tuple[str, ...], Ints]:
    states = read_states(survey, name, layout)
    if layout.states is not None:
        dead = states.code == len(states.labels) - 1
        survey.refuse(dead, name, "the last of states, which is death. Add one: states=[...,dead].")
        return tuple(states.labels), states.code
    yes_no = sorted(map(fold, states.labels)) in _NO_YES
    if yes_no and name_key(name) in ("disabled", "disability", "healthy"):
        states.recode(sorted(states.labels, key=fold, reverse=name_key(name) == "healthy"))
        return ("healthy", "disabled", "dead"), states.code
    require(
        "dead" not in map(fold, states.labels),
        f"{survey.source} has deaths in {name}, so it is a panel. Leave out mortality=.",
    )
    return (*states.labels, "dead"), states.code


def _tally(
    table: Mortality,
    youngest: float,
    age: Floats,
    state: Ints,
    weight: Floats,
    living: int,
    group: Mapping,
    check: DataCheck,
) -> AgeTable:
    """The table from the age group of the survey's youngest respondent, with its prevalence."""
    first = max(int(np.searchsorted(table.age, youngest + INSTANT)) - 1, 0)
    fields = {name: None if a is None else a[first:] for name, a in vars(table).items()}
    ages = table.age[first:]
    interval = np.searchsorted(ages, age + INSTANT) - 1
    weight = weight / weight.mean()
    totals = np.bincount(interval * living + state, weight, len(ages) * living).reshape(-1, living)
    total = totals.sum(axis=1)
    with np.errstate(invalid="ignore"):
        prevalence = totals / total[:, None]
        size = np.nan_to_num(total**2 / np.bincount(interval, weight**2, len(ages)))
    if empty := (total == 0).sum():
        whose = f" with {describe_group(group)}" if group else ""
        check.notes.append(
            f"No respondents{whose} in {count(empty, 'age group')}; Sullivan's method "
            "carries the prevalence over from the group before."
        )
    return AgeTable(**fields, prevalence=prevalence, sample_size=size, group=group)  # type: ignore[arg-type]
