"""A table or a figure of the user's choice, from the folder of a study or a sweep."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from simlab.data import Focus
from simlab.errors import DataError, require_choice

from .blocks import exhibits
from .output.write import save_table
from .page import Figure, Table
from .sweep.results import Sweep

USUAL_MEASURES = ("bias", "rmse", "coverage")


def measures_of(
    folder: Path, focus: Any, measures: str | Sequence[str] | None, labels: Any, name: str
) -> tuple[pd.DataFrame, Table]:
    """The table as numbers, and for print."""
    sweep = Sweep.open(folder, Focus.listed(focus), labels)
    if sweep.points.empty:
        raise DataError("There is no estimate to put in a table. failures.csv says why.")
    asked = [measures] if isinstance(measures, str) else measures
    chosen = USUAL_MEASURES if asked is None else asked
    return exhibits.measure_table(sweep.points, sweep.factors, chosen, name)


def table(folder: Path, focus: Any, measures: Any, out: Any, labels: Any) -> pd.DataFrame:
    """What `Results.table` gives, and writes."""
    path = Path(out or "table.csv").expanduser()
    require_choice("The ending of out", path.suffix, (".tex", ".csv", ".md"))
    frame, printed = measures_of(folder, focus, measures, labels, path.stem)
    if out is not None:
        save_table(printed, path)
    return frame


def figure_of(
    folder: Path, focus: Any, kind: str, measure: str | None, x: str | None, labels: Any
) -> Figure:
    """The figure. Without a focus, zip and nested loop plots show the page's first value."""
    asked, free = Focus.listed(focus), [x] if x in exhibits.CLOCKS else []
    sweep = Sweep.open(folder, asked, labels, free)
    if kind == "lines" and x is None and not sweep.factors:
        return figure_of(folder, focus, kind, measure, "age", labels)
    points = sweep.points
    if x is not None:
        x = sweep.names.get(x, x)
        require_choice("x", x, (*sweep.factors, "scenario", "design", *exhibits.CLOCKS))
    if kind in ("zip", "nested_loop") and not asked and not free:
        points = points[points["quantity"].isin(points["quantity"][:1])]
    name = "_".join(filter(None, ("plot", kind, measure, x and f"by_{x}")))
    if figure := exhibits.figure(points, sweep.factors, kind, measure, x, name):
        return figure
    lacks = "an interval and a true value" if kind == "zip" else measure or "a true value"
    lacks += f" at any {x}" * bool(free)
    raise DataError(f"No estimate in focus has {lacks}. See failures.csv and truth.csv.")
