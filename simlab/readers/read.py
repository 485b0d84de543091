"""Read a file or a DataFrame from Python, with the settings that ``simlab estimate`` has."""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

from simlab.data import CrossSection, Panel
from simlab.errors import DataWarning

from .containers import checked_cross_section, checked_panel, read_sample
from .data_check import DataCheck
from .formats.table import Source
from .layout import Layout, listed
from .states import Moves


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
    for warning in check.warnings:
        warnings.warn(warning, DataWarning, stacklevel=3)
