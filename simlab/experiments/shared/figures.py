"""Figures that several experiments draw."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from simlab.data.estimates import Z95
from simlab.report.blocks.plots import panels, zip_plot
from simlab.report.blocks.select import labels
from simlab.report.blocks.style import legend, marker, styles
from simlab.report.page import Figure

if TYPE_CHECKING:
    import matplotlib.figure


def dots(
    name: str,
    caption: str,
    scores: pd.DataFrame,
    label: str,
    guide: float = 0.0,
    scale: float = 100.0,
    columns: int = 2,
) -> Figure | None:
    """Scores with their 95% Monte Carlo intervals, by ``panel``, ``row`` and ``estimator``."""
    if scores.empty:
        return None
    scores = scores.assign(value=scale * scores["value"], mcse=scale * scores["mcse"])
    most = scores.groupby(["panel", "row"]).size().max()
    height = 0.6 + scores["row"].nunique() * (0.16 + 0.04 * most)
    size = 7.5, 0.8 + height * -(-scores["panel"].nunique() // columns)
    draw = partial(_draw_dots, scores, label, guide, columns)
    return Figure(name, f"{caption} Bars are 95% Monte Carlo intervals.", draw, size)


def _draw_dots(
    scores: pd.DataFrame, label: str, guide: float, columns: int, figure: "matplotlib.figure.Figure"
) -> None:
    names, looks = labels(scores["row"]), styles(labels(scores["estimator"]))
    parts = scores.groupby("panel", sort=False)
    grid = panels(figure, len(parts), columns, sharey=True)
    for axes, (title, part) in zip(grid, parts, strict=True):
        beside = part.groupby("row")["row"]
        dodge = 0.7 * ((beside.cumcount() + 0.5) / beside.transform("size") - 0.5)
        part = part.assign(y=part["row"].map(names.index) + dodge)
        for estimator, own in part.groupby("estimator", sort=False):
            look = {"fmt": marker(estimator), "ms": 3.5, "color": looks[estimator]["color"]}
            axes.errorbar(own["value"], own["y"], xerr=Z95 * own["mcse"], label=estimator, **look)
        axes.axvline(guide, color="black", lw=0.6)
        axes.set_yticks(range(len(names)), names)
        axes.set(title=title, ylim=(len(names) - 0.5, -0.5))
    figure.supxlabel(label, fontsize="medium")
    legend(figure)


def zips(
    name: str, what: str, fits: Mapping[tuple[str, str], tuple[pd.DataFrame, float]], label: str
) -> Figure | None:
    """Zip plots of ``what``, from the estimates and exact value of each row and column."""
    fits = {place: both for place, both in fits.items() if both[0]["lower"].notna().any()}
    if not fits:
        return None
    caption = (
        f"Each replicate's 95% interval for {what}, ranked by its distance from the exact value. "
        "With nominal coverage the colour changes at the dashed line."
    )
    size = 7.5, 1.0 + 2.0 * len({row for row, _ in fits})
    return Figure(name, caption, partial(_draw_zips, fits, label), size)


def _draw_zips(
    fits: Mapping[tuple[str, str], tuple[pd.DataFrame, float]],
    label: str,
    figure: "matplotlib.figure.Figure",
) -> None:
    down, across = (list(dict.fromkeys(names)) for names in zip(*fits, strict=True))
    grid = figure.subplots(len(down), len(across), sharex="col", sharey=True, squeeze=False)
    for (row, column), (own, exact) in fits.items():
        axes = grid[down.index(row), across.index(column)]
        zip_plot(axes, own["estimate"], own["lower"], own["upper"], exact)
        grid[0, across.index(column)].set_title(column)
        grid[down.index(row), 0].set_ylabel(f"{row}\nCentile")
    figure.supxlabel(label, fontsize="medium")
    legend(figure)
