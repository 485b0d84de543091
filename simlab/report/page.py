"""What a report is made of. All text is plain: the writers escape it for each format."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    import matplotlib.figure


@dataclass(frozen=True, eq=False)
class Table:
    """A table, saved as ``tables/<name>`` in CSV, Markdown and LaTeX.

    Attributes
    ----------
    frame : DataFrame
        Its index is not shown. Its columns may have two levels, the first spanning the second.
    digits : int
        The decimals shown of a float. NaN is an empty cell.
    grouped : bool
        Whether the first column is shown as headings over its rows, where the format has them.
    numbers : DataFrame, optional
        What the CSV holds. By default, the frame with the numbers in its cells set apart.
    """

    name: str
    caption: str
    frame: pd.DataFrame
    digits: int = 3
    grouped: bool = False
    numbers: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Figure:
    """A figure, saved as ``figures/<name>`` in PNG and PDF.

    Attributes
    ----------
    draw : callable
        Draws on an empty matplotlib figure, perhaps in another process.
    size : (width, height)
        In inches.
    """

    name: str
    caption: str
    draw: Callable[["matplotlib.figure.Figure"], object]
    size: tuple[float, float] = (7.5, 4.0)


@dataclass(frozen=True, eq=False)
class Section:
    """A heading over paragraphs, tables and figures. If ``folded``, they show on a click."""

    title: str
    blocks: Sequence[str | Table | Figure]
    folded: bool = False


@dataclass(frozen=True, eq=False)
class Page:
    """A whole report.

    Attributes
    ----------
    summary : str
        What was run, and under which conditions.
    findings : sequence of str
        What was found, computed from the results: one claim each, the most important first.
    headline : Table, optional
        The short table that the terminal shows too.
    picture : Figure, optional
        The answer as one figure, which follows the findings.
    notes : sequence of str
        What a reader must know before quoting the findings. They follow them.
    warnings : sequence of str
        What may make the numbers wrong. They open the page.
    """

    title: str
    summary: str = ""
    findings: Sequence[str] = ()
    headline: Table | None = None
    sections: Sequence[Section] = ()
    picture: Figure | None = None
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
