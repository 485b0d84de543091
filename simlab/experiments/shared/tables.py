"""Tables and sections that leave out whatever a run cannot fill."""

from collections.abc import Container, Iterable, Mapping
from typing import Any

import pandas as pd

from simlab.report.page import Figure, Section, Table

from .scores import Scores

#: A row's cells, each under a heading or under a spanning heading and its own.
Row = Mapping[Any, object]
Block = str | Table | Figure | None


def table(name: str, caption: str, body: Iterable[tuple[Row, Row]]) -> Table | None:
    """Rows of labels and of values. Rows and columns without a value are left out."""
    filled = [{**names, **values} for names, values in body if any(values.values())]
    if not filled:
        return None
    frame = pd.DataFrame(filled).fillna("")
    if any(isinstance(heading, tuple) for heading in frame):
        frame.columns = pd.MultiIndex.from_tuples(
            [heading if isinstance(heading, tuple) else ("", heading) for heading in frame]
        )
    return Table(name, caption, frame.loc[:, (frame != "").any()], digits=2)


def grid(
    name: str,
    caption: str,
    scores: Scores,
    by: Mapping[str, str],
    columns: Mapping[Any, Mapping[str, Any]],
    words: Mapping[str, str] | None = None,
) -> Table | None:
    """Scores with their errors, in a row for each combination of some cells.

    Parameters
    ----------
    by : mapping of cell to heading
    columns : mapping of heading to `column`
    words : mapping of label to the text that stands for it
    """
    body = []
    for key, part in scores.frame.groupby(list(by), sort=False):
        texts = (f"{label:g}" if isinstance(label, float) else label for label in key)
        names = dict(zip(by.values(), ((words or {}).get(x, x) for x in texts), strict=True))
        body.append((names, {h: cell(Scores(part), **cells) for h, cells in columns.items()}))
    return table(name, caption, body)


def column(measure: str, digits: int | None = None, **cells: Any) -> dict[str, Any]:
    """What a column of a `grid` shows: the arguments of `cell`."""
    return {"measure": measure, "digits": digits, **cells}


def cell(scores: Scores, measure: str, digits: int | None = None, **cells: Any) -> str:
    """One score as text: in per cent, or with ``digits`` as it is."""
    score = scores(measure, **cells)
    return score.text(1, 100) if digits is None else score.text(digits)


def sections(contents: Mapping[str, Iterable[Block]], folded: Container[str] = ()) -> list[Section]:
    """The sections that have a table or a figure."""
    kept = {title: [block for block in blocks if block] for title, blocks in contents.items()}
    return [
        Section(title, blocks, title in folded)
        for title, blocks in kept.items()
        if not all(isinstance(block, str) for block in blocks)
    ]
