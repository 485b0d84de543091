"""A cross-section, with what was seen on the way to it, for the checks to look at."""

from collections.abc import Mapping
from dataclasses import dataclass

from simlab.data import CrossSection, Respondents
from simlab.data.arrays import Ints
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout


@dataclass(frozen=True, eq=False)
class TableReading:
    """Age tables, and where they were asked to end."""

    data: CrossSection
    last_age: float | None


@dataclass(frozen=True, eq=False)
class SurveyReading(TableReading):
    """Age tables that were made from a survey's respondents.

    Attributes
    ----------
    columns : mapping of role to column
    lost : mapping of reason to states
        The state of each respondent who was left out.
    """

    persons: Respondents
    table: Table
    layout: Layout
    columns: Mapping[str, str | None]
    lost: Mapping[str, Ints]
