"""A sweep's figures: four measures against one factor, and two nested-loop plots.

A nested-loop plot (Rücker and Schwarzer, 2014) lays every combination of the factors along one
axis, the first factor changing most slowly, with the factors' levels as steps underneath.
"""

import math
from collections.abc import Iterator
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simlab.report.blocks.plots import panels
from simlab.report.blocks.style import band, legend, styles
from simlab.report.blocks.verdicts import Score
from simlab.report.blocks.wording import in_years, sentence
from simlab.report.page import Figure
from simlab.report.study.figures import bias_figure

from .lines import is_number, levels_of, short_names, show_level

if TYPE_CHECKING:
    import matplotlib.figure

MEASURES = {
    "power": "Power",
    "rmse": "Root mean squared error",
    "bias": "Bias",
    "coverage": "Coverage",
}
#: The value of a faultless method, which is drawn as a line.
_IDEAL = {"bias": 0, "coverage": 95}
_SHARES = ("power", "coverage")
_MOST_PANELS = 12
Looks = dict[str, dict[str, Any]]


def sweep_figures(points: pd.DataFrame, factors: list[str]) -> list[Figure]:
    """The figures, the most telling first. They run along the number with the most levels."""
    if not factors or points.empty:
        return list(filter(None, [bias_figure(list(points["score"]))]))
    along = max(factors, key=lambda factor: (is_number(points[factor]), points[factor].nunique()))
    looks = styles(points["method"])
    measured = {name: own for name in MEASURES if len(own := _measured(points, name))}
    figures = [_against(own, name, along, factors, looks) for name, own in measured.items()]
    return [*figures, *_nested_loops(measured, factors, looks)]


def _measured(points: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The points with the measure's ``value``, ``mcse`` and ``unit``. Power needs a gap."""

    def cells(score: Score) -> tuple[float, float, str]:
        value, mcse, _ = score.error() if measure == "bias" else score.get(measure)
        if measure == "power" and not score.tested:
            return math.nan, math.nan, ""
        if measure in _SHARES or (measure == "bias" and score.relative):
            return 100 * value, 100 * mcse, " (%)"
        return value, mcse, " (years)" * in_years(score.key)

    table = pd.DataFrame(map(cells, points["score"]), points.index, ["value", "mcse", "unit"])
    return points.assign(**table)[np.isfinite(table["value"])]


def _against(
    rows: pd.DataFrame, measure: str, along: str, factors: list[str], looks: Looks
) -> Figure:
    """A panel for each quantity, scenario and level of the other factors, as far as they fit."""
    names = short_names(factors)
    caption = f"{MEASURES[measure]} against {along}, with 95% Monte Carlo bands."
    if measure == "power":
        caption += " It is the share of 5% tests that reject zero: an error, where zero is true."
    by = ["quantity", *(f for f in ("scenario", *factors) if f != along and rows[f].nunique() > 1)]
    while len(by) > 1 and rows.groupby(by).ngroups > _MOST_PANELS:
        held = by.pop()
        rows = rows[rows[held] == rows[held].iloc[0]]
        caption += f" It holds {held} at {show_level(rows[held].iloc[0])}."
    parts = {}
    for (quantity, *levels), own in list(rows.groupby(by, sort=False))[:_MOST_PANELS]:
        settings = ", ".join(
            f"{names[factor]}={show_level(level)}" if factor in names else level
            for factor, level in zip(by[1:], levels, strict=True)
        )
        parts[f"{fill(sentence(quantity), 32)}\n{settings}".strip()] = own
    columns = 2 if len(parts) == 4 else 3
    return Figure(
        f"{measure}_by_setting",
        caption,
        partial(_draw_against, parts, measure, along, columns, looks),
        (7.5, 0.6 + (2.4 if len(parts) < 3 else 2.1) * math.ceil(len(parts) / columns)),
    )


def _draw_against(
    parts: dict[str, pd.DataFrame],
    measure: str,
    along: str,
    columns: int,
    looks: Looks,
    figure: "matplotlib.figure.Figure",
) -> None:
    given = pd.concat(parts.values())[along]
    levels, numeric = levels_of(given), is_number(given)
    places = {level: float(level if numeric else i) for i, level in enumerate(levels)}
    grid = panels(figure, len(parts), columns)
    for axes, (title, panel) in zip(grid, parts.items(), strict=True):
        for method, line in panel.assign(x=panel[along].map(places)).groupby("method", sort=False):
            line = line.sort_values("x")
            counts = [s.get(measure).n for s in line["score"]] if measure in _SHARES else None
            band(axes, line["x"], line["value"], line["mcse"], method, counts, **looks[method])
        _mark_ideal(axes, measure, panel["unit"].iloc[0])
        if numeric and levels[0] > 0 and levels[-1] >= 10 * levels[0]:
            axes.set_xscale("log")
            axes.minorticks_off()
        ticks = levels[:: math.ceil(len(levels) / 5)]
        axes.set_xticks([places[x] for x in ticks], [fill(show_level(x), 14) for x in ticks])
        axes.set_title(title)
    figure.supxlabel("Persons (n)" if along == "n" else along, fontsize="medium")
    legend(figure, 4)


def _mark_ideal(axes: Any, measure: str, unit: str) -> None:
    axes.set_ylabel(("RMSE" if measure == "rmse" else MEASURES[measure]) + unit)
    if measure in _IDEAL:
        axes.axhline(_IDEAL[measure], color="0.5", linewidth=0.7, zorder=0)
        axes.set_ylim(top=100.5 if measure == "coverage" else None)
    else:
        axes.set_ylim(0, 103 if measure == "power" else None)


def _nested_loops(
    measured: dict[str, pd.DataFrame], factors: list[str], looks: Looks
) -> Iterator[Figure]:
    """The first quantity over every combination, if more than one thing varies."""
    for measure in ("rmse", "bias"):
        if (rows := measured.get(measure)) is None:
            continue
        quantity = rows["quantity"].iloc[0]
        rows = rows[rows["quantity"] == quantity]
        loops = [name for name in ("scenario", *factors) if rows[name].nunique() > 1]
        if len(loops) > 1:
            yield Figure(
                f"{measure}_nested_loop",
                f"{MEASURES[measure]} of {quantity} in every combination of {', '.join(loops)}, "
                "with 95% Monte Carlo bands. The steps underneath show the combination.",
                partial(_draw_loops, rows, measure, loops, looks),
                (7.5, 3.6 + 0.5 * len(loops)),
            )


def _draw_loops(
    rows: pd.DataFrame,
    measure: str,
    loops: list[str],
    looks: Looks,
    figure: "matplotlib.figure.Figure",
) -> None:
    levels = {name: levels_of(rows[name]) for name in loops}
    codes = np.column_stack([rows[name].map(levels[name].index) for name in loops])
    combinations, position = np.unique(codes, axis=0, return_inverse=True)
    edges = np.arange(len(combinations) + 1)
    ax, key = figure.subplots(2, sharex=True, height_ratios=[3, 0.5 * len(loops)])
    for method, line in rows.assign(position=position.ravel()).groupby("method", sort=False):
        value, mcse = np.full((2, len(combinations)), np.nan)
        value[line.position], mcse[line.position] = line.value, line.mcse
        band(
            ax,
            edges.repeat(2)[1:-1],
            value.repeat(2),
            mcse.repeat(2),
            method,
            **looks[method],
            marker="",
        )
    _mark_ideal(ax, measure, rows["unit"].iloc[0])
    ax.tick_params(bottom=False)
    ax.grid(False, axis="x")
    for depth, name in enumerate(loops):
        height = 0.4 * combinations[:, depth] / max(len(levels[name]) - 1, 1) - depth
        key.stairs(height, edges, baseline=None, color="0.3")
        text = f"{name}: {', '.join(map(show_level, levels[name]))}"
        key.text(0, 0.47 - depth, text, fontsize="small", va="bottom")
    key.set_ylim(0.9 - len(loops), 0.9)
    key.set_axis_off()
    legend(figure, 4)
