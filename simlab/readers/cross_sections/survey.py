"""A survey of one wave, joined to a table of mortality, as a CrossSection.

A row is a person, or a count of persons. Each group of the mortality table gets the survey's
weighted prevalence in each of its age groups, and Kish's effective sample size, (Σ w)² / Σ w².
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from simlab.data import AgeTable, CrossSection, Respondents
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.errors import DataError, require
from simlab.readers.covariates import (
    NEGATIVE_WEIGHT,
    pack,
    read_counts,
    read_covariates,
    read_weights,
)
from simlab.readers.data_check import DataCheck, count
from simlab.readers.formats.cells import fold, name_key
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout
from simlab.readers.replicates import read_replicates
from simlab.readers.states import DEAD, read_states
from simlab.shell import setting

from .age_groups import TOTALS, read_age_groups
from .age_table import describe_group, describe_tables
from .life_tables import is_sex, read_mortalities
from .mortality import Mortality
from .prevalence import count_column
from .reading import SurveyReading, TableReading

_NO_YES = (["0", "1"], ["no", "yes"], ["false", "true"])
_AS_A_PANEL = (
    "To fit it as a panel, leave out mortality=, or write life_table= to calibrate the fit to that "
    "table."
)
#: Counts of more persons than this are a census, and are kept as tables alone.
_MOST_RESPONDENTS = 2_000_000
#: Of a row that is left out, the checks need no more persons than this.
_MOST_LOST = 10_000


def survey_of(
    survey: Table,
    deaths: Table,
    layout: Layout,
    covariates: Sequence[str],
    last_age: float | None,
    check: DataCheck,
) -> TableReading:
    """The respondents, and an AgeTable for each group that the mortality table is split by."""
    age_name, state_name = layout.need(survey, "age"), layout.need(survey, "state")
    columns = {
        role: layout.find(survey, role) for role in ("age", "state", "weight", "stratum", "psu")
    }
    columns["count"] = count_column(survey, layout)
    check.chose(survey, columns)
    if columns["count"]:
        survey = _without_totals(survey, [age_name, state_name], check)
    mortalities = read_mortalities(deaths, survey, layout, covariates, last_age, check)
    by = mortalities.by
    sexes = [name for name in covariates if is_sex(survey, name)]
    check.warn(mortalities.shared_by(survey, sexes))
    if unsplit := [name for name in covariates if name not in (*by, *sexes)]:
        check.notes.append(
            f"{deaths.source} is not split by {' or '.join(unsplit)}, so all share its mortality, "
            "and Sullivan's method cannot tell them apart."
        )
    if (np.diff(mortalities.tables[0][1].age) > 1).any():
        check.notes.append(
            "Mortality is in groups of several years, in which bayes_sullivan's total years fall "
            "about 0.1 short of sullivan's. Single years would avoid that."
        )
    states, state = _living_states(survey, state_name, layout)
    age, end = read_age_groups(survey, age_name)
    _refuse_tables(survey, columns, age, state, covariates, layout)
    _check_repeats(survey, layout.find(survey, "id"), columns["psu"], age, state, states, check)
    last = np.where(np.isfinite(end), end, age)
    weight = read_weights(survey, columns["weight"])
    survey.refuse(weight < 0, columns["weight"] or "", NEGATIVE_WEIGHT)
    copies = read_counts(survey, columns["count"])
    values = read_covariates(survey, dict.fromkeys([*covariates, *by]))

    usable, lost = copies > 0, {}

    def drop(rows: Bools, reason: str) -> None:
        check.leave_out(survey, usable & rows, reason, layout.find(survey, "id"))
        lost[reason] = np.repeat(state, np.minimum(copies, _MOST_LOST) * (usable & rows))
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
    members = []
    for pattern in range(split.n_patterns):
        group, own = split.values(pattern), rows[split.index == pattern]
        try:
            members.append((group, mortalities.of(group), own))
        except DataError as error:
            raise survey.error(own[0], str(error)) from None
    young, old = np.zeros((2, len(survey)), dtype=bool)
    for _, table, own in members:
        young[own] = age[own] < table.age[0]
        old[own] = age[own] >= table.age[-1] + table.width[-1]
    drop(young, "the person is younger than the mortality table's first age")
    drop(old, "the person is older than the table that last_age closes")

    youngest, living = age[usable].min(), len(states) - 1
    tallied = [
        _tally(
            table, youngest, age[own], state[own], weight[own], copies[own], living, group, check
        )
        for group, table, own in ((g, t, own[usable[own]]) for g, t, own in members)
        if len(own)
    ]
    rows, persons, respondents = np.flatnonzero(usable), copies[usable].sum(), None
    if persons <= max(_MOST_RESPONDENTS, len(rows)):
        each = np.repeat(rows, copies[rows])
        middle = (age + last) / 2  # of a group such as 65-69
        stratum, psu = (_clusters(survey, columns[r], r, usable) for r in ("stratum", "psu"))
        respondents = Respondents(
            middle[each],
            state[each],
            pack(values, each),
            weight[each],
            None if stratum is None else stratum[each],
            None if psu is None else psu[each],
            read_replicates(survey, layout, weight, each, np.arange(len(each)), check),
        )
    data = CrossSection(states, tuple(tallied), respondents)
    check.facts.append(
        f"{count(persons, 'respondent')}, aged {youngest:g} to {last[rows].max():g}."
    )
    describe_tables(data, last_age, check)
    if respondents is None:
        return TableReading(data, last_age)
    return SurveyReading(data, last_age, respondents, survey, layout, columns, lost)


def _without_totals(survey: Table, names: Sequence[str], check: DataCheck) -> Table:
    totals = np.any([survey.holds(name, TOTALS) for name in names], axis=0)
    check.leave_out(survey, totals, "it is a total of other rows")
    return survey.take(~totals)


def _refuse_tables(
    survey: Table,
    columns: Mapping[str, str | None],
    age: Floats,
    state: Ints,
    covariates: Sequence[str],
    layout: Layout,
) -> None:
    """Refuse a table by age whose rows would pass for persons."""
    known = ~np.isnan(age) & (state >= 0)
    ages, place = np.unique(age[known], return_inverse=True)
    if len(ages) < 3 or len(survey) > 50_000:
        return
    if state.max() > 2 and known.sum() < 1.5 * (state.max() + 1):
        raise DataError(
            f"{survey.source}: nearly every row has another value of {columns['state']}, so it "
            "holds no states. Give a row for each age and state, with a count n, or name a column "
            "of shares in columns.prevalence."
        )
    cells = np.bincount(place * (state.max() + 1) + state[known])
    even = (cells == cells.max()).sum() >= max(6, 0.8 * len(ages) * (state.max() + 1))
    if (
        not even
        or state.max() == 0
        or any(columns[r] or r in layout.columns for r in ("count", "weight"))
    ):
        return
    used = {*columns.values(), layout.find(survey, "id"), *map(survey.column, covariates)}
    for name in reversed(survey.columns):
        if name not in used and len(np.unique(survey.numbers(name, strict=False))) > len(ages):
            raise DataError(
                f"{survey.source} has as many rows for one age and state as for another, so it is "
                f"a table of counts, not of persons. Name them, as in "
                f"{setting('columns.count', name)}, or set "
                "columns.count=null if each row is one person."
            )


def _check_repeats(
    survey: Table,
    ids: str | None,
    psu: str | None,
    age: Floats,
    state: Ints,
    states: Sequence[str],
    check: DataCheck,
) -> None:
    """Refuse a panel whose deaths would pass for a living state, and warn of any other."""
    if ids is None:
        return
    person = survey.labels(ids, exact=True).codes
    order = np.lexsort((age, person))
    person, state = person[order], state[order]
    again = (np.diff(person) == 0) & (person[1:] >= 0) & (np.diff(age[order]) > 0)
    for code, label in enumerate(states[:-1]):
        later = (state[1:][again] == code).sum()
        require(
            later < 10 or later < (state == code).sum() or (state[:-1][again] == code).any(),
            f"{survey.source} follows persons over time, and nobody is first seen in the state "
            f"{label} or seen again after it, so that seems to be death. {_AS_A_PANEL}",
        )
    if again.sum() > len(person) / 10 and psu is None:
        check.warn(
            [
                f"Many values of {ids} are seen at several ages, but each row counts as another "
                f"respondent, so the errors are too small. Set {setting('columns.psu', ids)}. "
                f"{_AS_A_PANEL}"
            ]
        )


def _clusters(survey: Table, name: str | None, role: str, usable: Bools) -> Ints | None:
    if name is None:
        return None
    codes = survey.labels(name, exact=True).codes.astype(np.int64)
    reason = f"but every respondent needs a {role}. Fill it in, or set columns.{role}=null."
    survey.refuse(usable & (codes < 0), name, reason)
    return codes


def _living_states(survey: Table, name: str, layout: Layout) -> tuple[tuple[str, ...], Ints]:
    states = read_states(survey, name, layout)
    if layout.states is not None:
        dead = states.code == len(states.labels) - 1
        survey.refuse(
            dead, name, 'the last of states, which is death. Add one: "states=[...,dead]".'
        )
        return tuple(states.labels), states.code
    yes_no = sorted(map(fold, states.labels)) in _NO_YES
    if yes_no and name_key(name) in ("disabled", "disability", "healthy"):
        states.recode(sorted(states.labels, key=fold, reverse=name_key(name) == "healthy"))
        return ("healthy", "disabled", "dead"), states.code
    dead = [code for code, label in enumerate(states.labels) if re.fullmatch(DEAD, fold(label))]
    require(
        not np.isin(states.code, dead).any(),
        f"{survey.source} has deaths in {name}. {_AS_A_PANEL}",
    )
    living = [label for code, label in enumerate(states.labels) if code not in dead]
    states.recode([*living, *(states.labels[code] for code in dead)])
    return (*living, "dead"), states.code


def _tally(
    table: Mortality,
    youngest: float,
    age: Floats,
    state: Ints,
    weight: Floats,
    copies: Ints,
    living: int,
    group: Mapping,
    check: DataCheck,
) -> AgeTable:
    """The table from the age group of the survey's youngest respondent, with its prevalence."""
    first = max(int(np.searchsorted(table.age, youngest + INSTANT)) - 1, 0)
    table = table.take(np.arange(first, len(table.age)))
    interval, size = np.searchsorted(table.age, age + INSTANT) - 1, len(table.age)
    weight = weight / weight.mean()
    totals = np.bincount(interval * living + state, weight * copies, size * living)
    totals = totals.reshape(-1, living)
    total = totals.sum(axis=1)
    with np.errstate(invalid="ignore"):
        prevalence = totals / total[:, None]
        effective = np.nan_to_num(total**2 / np.bincount(interval, weight**2 * copies, size))
    if empty := (total == 0).sum():
        whose = f" with {describe_group(group)}" if group else ""
        check.notes.append(
            f"No respondents{whose} in {count(empty, 'age group')}; Sullivan's method "
            "carries the prevalence over from the group before."
        )
    return AgeTable(**vars(table), prevalence=prevalence, sample_size=effective, group=group)
