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
    """

    name: str
    caption: str
    frame: pd.DataFrame
    digits: int = 3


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
    """A heading over paragraphs, tables and figures."""

    title: str
    blocks: Sequence[str | Table | Figure]


@dataclass(frozen=True, eq=False)
class Page:
    """A whole report.

    Attributes
    ----------
    summary : str
        What was run.
    findings : sequence of str
        What was found, computed from the results.
    headline : Table, optional
        The short table that the terminal shows too.
    """

    title: str
    summary: str = ""
    findings: Sequence[str] = ()
    headline: Table | None = None
    sections: Sequence[Section] = ()
