"""The paper's histograms, and the bias and coverage that it could not measure."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simlab.data.estimates import Z95
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import band, legend, styles
from simlab.report.page import Figure

from . import recomputed
from .ours import BOOTSTRAP, CONTROL, NAIVE, Ours
from .published import AGE, STATES, TABLE_4

if TYPE_CHECKING:
    import matplotlib.figure

#: The group whose histograms the paper shows, and the years that each axis spans.
PROFILE = "black_men"
SPANS = {"healthy": 32, "disabled": 16}
#: One for each colour, so that a method looks the same in every figure.
MARKERS = "vPo^sD<>X"


def histograms(ours: Ours) -> Figure:
    """Figures 1 and 2."""
    cells = {"estimand": "le_distribution", "age": AGE, "profile": PROFILE}
    fitted = rows(ours.means, scenario=CONTROL, **cells)
    caption = (
        "Figures 1 and 2. The years that black men of 65 will live active and disabled. Bars "
        "follow from the published annual coefficients, and the markers are the published "
        "quartiles. Lines are our mean estimates in mcbs, with 95% Monte Carlo bands."
    )
    return Figure("figure_1_2_years", caption, partial(_draw_histograms, fitted=fitted), (7.5, 3.4))


def dots(
    name: str, caption: str, scores: pd.DataFrame, label: str, guide: float, scale: float = 1
) -> list[Figure]:
    """A measure for each group and method, in a panel for each scenario and state."""
    scores = scores.dropna(subset="value")
    if scores.empty:
        return []
    scores = scores.assign(value=scale * scores["value"], mcse=scale * scores["mcse"])
    draw = partial(_draw_dots, scores=scores, label=label, guide=guide)
    caption += " Bars are 95% Monte Carlo intervals."
    return [Figure(name, caption, draw, (7.5, 1.0 + 2.2 * scores["scenario"].nunique()))]


def _draw_histograms(figure: "matplotlib.figure.Figure", fitted: pd.DataFrame) -> None:
    spread = recomputed.space(PROFILE).spread
    for place, (axes, (state, span)) in enumerate(
        zip(figure.subplots(1, 2), SPANS.items(), strict=True)
    ):
        shares = 100 * spread[place, : 2 * span].reshape(span, 2).sum(axis=1)
        axes.bar(np.arange(span), shares, 0.9, align="edge", color="#c8c8c8", label="recomputed")
        for estimator, own in rows(fitted, state=state).groupby("estimator", observed=True):
            own = rows(own, term=[str(years) for years in range(span)])
            name = BOOTSTRAP if estimator == NAIVE else str(estimator)  # the same estimates
            middle = own["term"].astype(float) + 0.5
            band(axes, middle, 100 * own["value"], 100 * own["mcse"], name)
        quartiles = TABLE_4[PROFILE][0][4 + place :: 3]
        axes.plot(quartiles, [0] * 3, "k^", clip_on=False, zorder=5, label="published quartiles")
        axes.set(xlabel=f"{STATES[state]} years", ylabel="Share of lives (%)", xlim=(0, span))
    legend(figure)


def _draw_dots(
    figure: "matplotlib.figure.Figure", scores: pd.DataFrame, label: str, guide: float
) -> None:
    scenarios, profiles = labels(scores["scenario"]), labels(scores["profile"])
    looks = styles(labels(scores["estimator"]))
    grid = figure.subplots(len(scenarios), len(STATES), sharex="col", sharey=True, squeeze=False)
    for scenario, row in zip(scenarios, grid, strict=True):
        for (state, title), axes in zip(STATES.items(), row, strict=True):
            for place, (estimator, look) in enumerate(looks.items()):
                own = rows(scores, scenario=scenario, state=state, estimator=estimator)
                y = own["profile"].map(profiles.index).astype(float)
                y += 0.7 * ((place + 0.5) / len(looks) - 0.5)
                shape = MARKERS[list(looks.values()).index(look) % len(MARKERS)]
                marker = {"fmt": shape, "ms": 3, "lw": 1, "color": look["color"]}
                axes.errorbar(own["value"], y, xerr=Z95 * own["mcse"], label=estimator, **marker)
            axes.axvline(guide, color="black", lw=0.6)
            axes.set_title(f"{title} years, {scenario}")
            axes.grid(axis="y", visible=False)
    grid[0, 0].set_yticks(range(len(profiles)), [p.replace("_", " ") or "all" for p in profiles])
    grid[0, 0].invert_yaxis()
    figure.supxlabel(label, fontsize="medium")
    legend(figure)
