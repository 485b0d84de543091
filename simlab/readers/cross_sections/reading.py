"""A cross-section, with what was seen on the way to it, for the checks to look at."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from simlab.data import CrossSection
from simlab.data.arrays import Ints
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout


@dataclass(frozen=True, eq=False)
class TableReading:
    """A cross-section and its circumstances.

    Attributes
    ----------
    columns : mapping of role to column
    lost : mapping of reason to states
        The state of each respondent who was left out.
    """

    data: CrossSection
    table: Table
    layout: Layout
    columns: Mapping[str, str | None]
    last_age: float | None
    lost: Mapping[str, Ints] = field(default_factory=dict)
