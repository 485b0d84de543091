"""A sweep's figures: each measure against a swept number, and nested-loop plots.

A nested-loop plot (Rücker and Schwarzer, 2014) lays every combination of the factors along one
axis, the first factor changing most slowly, with the factors' levels as steps underneath.
"""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simlab.report.blocks.style import band, legend, styles
from simlab.report.page import Figure

if TYPE_CHECKING:
    import matplotlib.figure

MEASURES = {
    "rmse": "Root mean squared error",
    "bias": "Bias",
    "relative_bias": "Relative bias",
    "median_ratio": "Median ratio to the exact value",
    "avre": "AVRE",
    "avre_sd": "Standard deviation of AVRE",
    "empirical_se": "Empirical standard error",
    "model_se": "Model standard error",
    "se_error": "Relative error of the standard error",
    "mse": "Mean squared error",
    "coverage": "Coverage",
    "bias_eliminated_coverage": "Bias-eliminated coverage",
    "ci_width": "Width of the 95% interval",
    "power": "Power",
    "false_positive": "False positives",
    "false_negative": "False negatives",
    "wrong_sign": "Wrong sign",
    "relative_precision": "Gain in precision",
    "convergence": "Share of fits that succeeded",
}
_IN_YEARS = ("rmse", "bias", "empirical_se", "model_se", "ci_width")
#: The value of a faultless method, which is drawn as a line.
_IDEAL = {"bias": 0, "relative_bias": 0, "se_error": 0, "median_ratio": 1, "coverage": 0.95}
_MOST_PANELS = 12


def is_number(levels: pd.Series) -> bool:
    """Whether a factor has several levels, and all are numbers."""
    distinct = levels.unique()
    return len(distinct) > 1 and not any(isinstance(level, str) for level in distinct)


def show_level(level: Any) -> str:
    """A factor's level as text."""
    return level if isinstance(level, str) else f"{level:.10g}"


def against_number(rows: pd.DataFrame, number: str, factors: list[str]) -> list[Figure | str]:
    """A figure for each measure, with a panel for each scenario and level of the other factors."""
    notes: list[Figure | str] = []
    others = [factor for factor in factors if factor != number]
    while others and rows.groupby(["scenario", *others], sort=False).ngroups > _MOST_PANELS:
        held = others.pop()
        level = rows[held].iloc[0]
        rows = rows[rows[held] == level]
        notes.append(f"These figures hold {held} at {show_level(level)}.")
    looks = styles(rows.method.unique())
    figures, constant = [], []
    for measure, own in _by_measure(rows, list(MEASURES)):
        if own.value.nunique() == 1:
            constant.append(f"{MEASURES[measure]} is {own.value.iloc[0]:.3g} throughout.")
            continue
        panels = own.groupby(["scenario", *others], sort=False).ngroups
        columns = 2 if panels == 4 else min(panels, 3)
        figures.append(
            Figure(
                f"{measure}_by_setting",
                f"{MEASURES[measure]} against {number}, with 95% Monte Carlo bands.",
                partial(_draw_against, own, number, others, columns, looks),
                (7.5, 1.2 + (2.6 if panels == 1 else 2.0) * math.ceil(panels / columns)),
            )
        )
    return [*notes, *figures, *constant]


def nested_loops(rows: pd.DataFrame, factors: list[str]) -> list[Figure]:
    """The main measures over every combination of scenario and factors."""
    loops = [name for name in ("scenario", *factors) if rows[name].nunique() > 1]
    return [
        Figure(
            f"{measure}_nested_loop",
            f"{MEASURES[measure]} in every combination of {', '.join(loops)}, with 95% Monte "
            "Carlo bands. The steps underneath show the combination.",
            partial(_draw_loops, own, loops, styles(rows.method.unique())),
            (7.5, 3.6 + 0.5 * len(loops)),
        )
        for measure, own in _by_measure(rows, ["rmse", "bias", "avre", "coverage"])
        if loops
    ]


def _by_measure(rows: pd.DataFrame, measures: list[str]) -> list[tuple[str, pd.DataFrame]]:
    found = dict(list(rows[np.isfinite(rows.value)].groupby("measure")))
    return [(measure, found[measure]) for measure in measures if measure in found]


def _axis_label(rows: pd.DataFrame) -> str:
    measure = rows.measure.iloc[0]
    units = dict.fromkeys(_IN_YEARS, " (years)") | {"mse": " (years²)"}
    return MEASURES[measure] + (units.get(measure, "") if (rows.estimand == "le").all() else "")


def _mark_ideal(ax: Any, rows: pd.DataFrame) -> None:
    if (ideal := _IDEAL.get(rows.measure.iloc[0].removeprefix("bias_eliminated_"))) is not None:
        ax.axhline(ideal, color="0.5", linewidth=0.7, zorder=0)


def _draw_against(
    rows: pd.DataFrame,
    number: str,
    others: list[str],
    columns: int,
    looks: dict[str, dict[str, Any]],
    figure: "matplotlib.figure.Figure",
) -> None:
    panels = rows.groupby(["scenario", *others], sort=False)
    levels = sorted(rows[number].unique())
    names = [name.rpartition(".")[2] for name in others]  # whole keys are too long for a title
    names = names if len(set(names)) == len(names) else others
    for place, ((scenario, *held), panel) in enumerate(panels, start=1):
        ax = figure.add_subplot(math.ceil(panels.ngroups / columns), columns, place)
        for method, line in panel.groupby("method", sort=False):
            line = line.sort_values(number)
            band(ax, line[number].astype(float), line.value, line.mcse, method, **looks[method])
        _mark_ideal(ax, rows)
        if levels[0] > 0 and levels[-1] >= 10 * levels[0]:
            ax.set_xscale("log")
            ax.minorticks_off()
        ticks = levels[:: math.ceil(len(levels) / 5)]
        ax.set_xticks(ticks, map(show_level, ticks))
        settings = (f"{name}={show_level(level)}" for name, level in zip(names, held, strict=True))
        ax.set_title("\n".join([scenario, *settings]), fontsize="medium")
    figure.supxlabel(number, fontsize="medium")
    figure.supylabel(_axis_label(rows), fontsize="medium")
    legend(figure, 4)


def _draw_loops(
    rows: pd.DataFrame,
    loops: list[str],
    looks: dict[str, dict[str, Any]],
    figure: "matplotlib.figure.Figure",
) -> None:
    levels = {
        name: sorted(rows[name].unique()) if is_number(rows[name]) else list(rows[name].unique())
        for name in loops
    }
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
    _mark_ideal(ax, rows)
    ax.set_ylabel(_axis_label(rows))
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
