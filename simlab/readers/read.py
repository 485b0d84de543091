"""A file or a DataFrame to a checked container, from Python and for ``simlab estimate``."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from simlab.data import CrossSection, Panel
from simlab.errors import require, warn_of_data

from .checks import warnings_of, weights_fact
from .cross_sections.age_table import cross_section_of
from .cross_sections.joined import joined_of
from .cross_sections.life_tables import read_deaths, read_mortalities, wanted_with
from .cross_sections.prevalence import prevalence_columns
from .cross_sections.reading import TableReading
from .cross_sections.survey import survey_of
from .data_check import DataCheck
from .formats.table import Source, Table
from .imputations import read_each
from .layout import Layout, listed
from .panels.panel import long_table, panel_of
from .panels.wide import usable
from .states import Moves, States

_PANEL_SETTINGS = ("deaths_until", "exact_moves", "time_unit", "zero_weights", "waves", "either")


def read_panel(
    source: Source,
    *,
    covariates: Sequence[str] = (),
    transitions: Moves | None = None,
    life_table: Source | None = None,
    quiet: bool = False,
    **settings: Any,
) -> Panel:
    """Read a panel, long or wide, and print its data check.

    Parameters
    ----------
    source : path or DataFrame
    covariates : sequence of str
        The columns to keep, in any letter case. They take the names written here.
    transitions : sequence of (origin, state), optional
        The allowed moves, against which the data are checked.
    life_table : path or DataFrame, optional
        The population's mortality, for an estimator with ``calibrate=True``.
    quiet : bool
        Do not print the check. Each warning is a `simlab.errors.DataWarning` all the same.
    **settings
        ``columns``, ``absorbing``, ``exact_death`` and the others of
        `simlab.readers.layout.Layout`.
    """
    layout, check, names = Layout.of(settings), DataCheck(), listed(covariates)
    table, deaths = read_sample(source, layout, names, life_table)
    panel = checked_panel(table, deaths, layout, names, transitions, None, check)[0]
    _tell(check, quiet)
    return panel


def read_cross_section(
    source: Source,
    *,
    covariates: Sequence[str] = (),
    mortality: Source | None = None,
    last_age: float | None = None,
    quiet: bool = False,
    **settings: Any,
) -> CrossSection:
    """Read an age table, or a survey with its table of mortality, and print the data check.

    Parameters
    ----------
    source : path or DataFrame
        A row for each age group; with ``mortality``, also one for each person or count of persons.
    covariates : sequence of str
        The columns that split an age table into groups, or those to keep of a survey.
    mortality : path or DataFrame, optional
        Mortality by age, and by any covariates that the survey has too.
    last_age : float, optional
        Where the table ends. Without it the last age group is open.
    quiet, **settings
        As in `read_panel`.
    """
    layout, check, names = Layout.of(settings), DataCheck(), listed(covariates)
    data = checked_cross_section(layout.read(source), mortality, layout, names, last_age, check)
    _tell(check, quiet)
    return data


def _tell(check: DataCheck, quiet: bool) -> None:
    if not quiet:
        print(check, file=sys.stderr)
    warn_of_data(check.warnings)


def read_sample(
    source: Source, layout: Layout, covariates: Sequence[str], life_table: Source | None
) -> tuple[Table, Table | None]:
    """The sample's table, with the columns that may be used, and that of ``life_table``."""
    deaths = None if life_table is None else read_deaths(life_table, layout)
    wanted = usable(layout, [*covariates, *([] if deaths is None else wanted_with(deaths))])
    return layout.read(source, wanted), deaths


def checked_panel(
    table: Table,
    deaths: Table | None,
    layout: Layout,
    covariates: Sequence[str],
    transitions: Moves | None,
    last_age: float | None,
    check: DataCheck,
    says_age: bool | None = None,
) -> tuple[Panel, States, Table]:
    """The panel, the names of its states, and the long table that it came from."""
    require(deaths is not None or layout.year is None, "year applies only with life_table=FILE.")
    layout.refuse_unused(table, deaths)
    mortalities = None
    if deaths is not None:
        # A panel's column of years gives its dates, and splits no life table.
        persons = replace(table, frame=table.frame.drop(columns=table.named("year")))
        mortalities = read_mortalities(deaths, persons, layout, covariates, last_age, check)
        check.warn(mortalities.calibrates(persons, covariates))
        covariates = list(dict.fromkeys([*covariates, *mortalities.by]))
    readings = []

    def read(copy: Table, check: DataCheck) -> Panel:
        readings.append(
            panel_of(*long_table(copy, layout, covariates), covariates, transitions, check)
        )
        panel = readings[-1].data
        if mortalities is not None:
            panel = replace(panel, life_table=mortalities.life_tables(panel.covariates))
        check.facts += weights_fact(readings[-1])
        check.warn(warnings_of(replace(readings[-1], data=panel, says_age=says_age)))
        return panel

    return read_each(table, layout, check, read), readings[0].states, readings[0].table


def checked_cross_section(
    table: Table,
    mortality: Source | None,
    layout: Layout,
    covariates: Sequence[str],
    last_age: float | None,
    check: DataCheck,
) -> CrossSection:
    """An age table; or, with a table of mortality, a survey or a table of prevalence."""
    for name in _PANEL_SETTINGS:
        unset = getattr(layout, name) in (None, False, {}, "years", "drop")
        require(unset, f"{name} is for panels, and {table.source} is not one. Leave it out.")
    require(mortality is not None or layout.year is None, "year applies only with mortality=FILE.")
    deaths = None if mortality is None else read_deaths(mortality, layout)
    layout.refuse_unused(table, deaths)
    read = partial(_cross_section, deaths, layout, covariates, last_age)
    return read_each(layout.without_missing_codes(table), layout, check, read)


def _cross_section(
    deaths: Table | None,
    layout: Layout,
    covariates: Sequence[str],
    last_age: float | None,
    table: Table,
    check: DataCheck,
) -> CrossSection:
    if deaths is not None and not has_prevalence(table, layout):
        reading = survey_of(table, deaths, layout, covariates, last_age, check)
    else:
        require(
            not layout.recode, 'recode needs a column of states. "states=[...]" names a table\'s.'
        )
        require(not layout.replicate_weights, "replicate_weights needs a row for each person.")
        if deaths is None:
            data = cross_section_of(table, layout, covariates, last_age, check)
        else:
            data = joined_of(table, deaths, layout, covariates, last_age, check)
        reading = TableReading(data, last_age)
    check.facts += weights_fact(reading)
    check.warn(warnings_of(reading))
    return replace(reading.data, source=table.source)


def has_prevalence(table: Table, layout: Layout) -> bool:
    """Whether a file that comes with a table of mortality has shares by age, not states."""
    if layout.columns.get("prevalence"):
        return True
    return layout.find(table, "state") is None and bool(prevalence_columns(table, layout))
