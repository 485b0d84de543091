"""How `Results` and `Estimates` show themselves in a notebook. They come here by `upward`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from simlab.data import Estimates, Focus
from simlab.data.estimates import OK
from simlab.data.focus import choose
from simlab.errors import DataError
from simlab.study import Results

from .blocks.focus import keys_of
from .blocks.select import labels, rows
from .fit.figures import values_figure, years_figure
from .fit.values import OPEN, is_open, lead_key
from .on_demand import figure_of
from .output.drawing import draw
from .output.write import html_fragment
from .page import Figure, Page, Table
from .study import study_page
from .sweep import sweep_page
from .sweep.results import Sweep

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

Plot = tuple["matplotlib.figure.Figure", list["Axes"]]
_MOST_ROWS = 30


def results_html(results: Results) -> str:
    """The first screen of a study's or a sweep's page, without its figure."""
    swept = results.config["kind"] == "sweep"
    page = sweep_page(Sweep.open(results.folder)) if swept else study_page(results)
    return html_fragment(replace(page, picture=None, sections=()))


def estimates_html(estimates: Estimates) -> str:
    """The expectancies first, without the columns that are empty."""
    frame = estimates.to_frame()
    frame = frame.sort_values("estimand", key=lambda own: own != "le", kind="stable")[:_MOST_ROWS]
    opened = is_open(frame)
    numbers = frame.select_dtypes(float)
    frame[numbers.columns] = numbers.map(lambda x: "" if pd.isna(x) else f"{x:.6g}")
    frame.loc[opened, ["estimate", "se", "lower", "upper"]] = [OPEN, "", "", ""]
    frame = frame.loc[:, (~frame.isin([""])).any()]
    caption = f"{len(frame)} of {len(estimates):,} rows. to_frame() gives them all."
    table = Table("estimates", caption, frame)
    return html_fragment(Page("", warnings=estimates.notes, headline=table))


def plot_results(results: Results, *settings: Any) -> Plot:
    """The figure that `figure_of` makes with these settings."""
    return _drawn(figure_of(results.folder, *settings))


def plot_estimates(estimates: Estimates, focus: Any) -> Plot:
    """The years as bars, or the values in focus by age."""
    good = rows(estimates.to_frame(), status=OK).assign(estimator="estimate")
    asked = Focus.listed(focus)
    if not asked and (lead := lead_key(good)):
        states = labels(rows(good, estimand="le")["state"])
        return _drawn(years_figure(good, lead, [state for state in states if state] or [""]))
    if not (keys := choose({"": keys_of(good)}, asked)[""]):
        raise DataError("There is no estimate to plot. See to_frame() for the reasons.")
    return _drawn(values_figure("focus", good, keys))


def _drawn(figure: Figure) -> Plot:
    from matplotlib import pyplot

    canvas = pyplot.figure(figsize=figure.size, layout="constrained")
    draw(figure, canvas)
    return canvas, canvas.axes
