"""A panel, with what was seen on the way to it, for the checks to look at."""

from collections.abc import Mapping
from dataclasses import dataclass

from simlab.data import Panel
from simlab.data.arrays import Bools, Floats, Ints
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout
from simlab.readers.states import States

from .schedule import Schedule


@dataclass(frozen=True, eq=False)
class PanelReading:
    """A panel and its circumstances.

    Attributes
    ----------
    columns : mapping of role to column
    schedule : Schedule
    dated : bool array, shape (intervals,)
        Whether a death that ends the schedule's interval is taken as dated.
    registered : array, shape (intervals,)
        The years from the interval's end to ``deaths_until``; NaN without that setting.
    lost : mapping of reason to states
        The state of each row that was left out.
    invalid : set of str
        The reasons that are contradictions.
    entry_rows : int array, shape (persons,)
        The position in the table of each person's first row.
    says_age : bool, optional
        Whether a formula has the word age, if the formulas are known.
    """

    data: Panel
    states: States
    table: Table
    layout: Layout
    columns: Mapping[str, str | None]
    schedule: Schedule
    dated: Bools
    registered: Floats
    lost: Mapping[str, Ints]
    invalid: set[str]
    entry_rows: Ints
    says_age: bool | None = None

    @property
    def persons(self) -> Panel:
        """What a survey's respondents have too: states, covariates, strata and PSUs."""
        return self.data
