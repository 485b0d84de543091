"""The paper's Figures 2 to 5, and two that it lacks."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simlab.report.blocks.charts import lines
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import legend, style
from simlab.report.page import Figure

from ..shared.scores import Scores
from .published import SCENARIOS, published

if TYPE_CHECKING:
    import matplotlib.figure

NAMES = {scenario: name for scenario, (_, name) in SCENARIOS.items()}


def rates(truth: pd.DataFrame) -> Figure:
    """Figure 2."""
    curves = rows(truth[truth["value"] > 0], estimand="rate", profile="", scenario=list(NAMES))
    caption = (
        "Figure 2. The four rates; without a differential, the two death rates coincide. The paper "
        "gives no parameters for the large one; its ratios at 75 imply three times the mild one."
    )
    return Figure("figure_2_rates", caption, partial(_draw_rates, curves), (7.5, 3.8))


def errors(errors: Scores) -> Iterator[Figure | None]:
    """Figures 3 to 5: the same curves, grouped in three ways."""
    paper = published().rename(columns={"se": "avre_sd"})
    paper = paper.melt(
        ["scenario", "estimator", "age"], ["avre", "avre_sd"], "measure", "published"
    )
    both = errors.frame.merge(paper, how="left").rename(columns={"age": "x"})
    both["scenario"] = both["scenario"].map(NAMES)
    mean = rows(both, measure="avre")
    sullivan = rows(mean, estimator="sullivan")
    measure = both["measure"].map({"avre": ": AVRE", "avre_sd": ': SD (published: "SE")'})
    layouts = {
        "3_methods": (
            "AVRE and its standard deviation, by method. PMM1 lies under PMM2.",
            both.assign(panel=both["scenario"] + measure),
            "estimator",
        ),
        "4_scenarios": ("AVRE by scenario.", mean.assign(panel=mean["estimator"]), "scenario"),
        "5_sullivan": (
            "Sullivan's AVRE up to and past 90.",
            sullivan.assign(panel=np.where(sullivan["x"] <= 90, "Up to 90", "Past 90")),
            "scenario",
        ),
    }
    for name, (what, frame, line) in layouts.items():
        caption = (
            f"Figure {name[0]}. {what} AVRE is the mean absolute relative error. Lines are ours, "
            "and hollow markers are published."
        )
        frame, axis = frame.assign(estimator=frame[line]), "Error in disabled years (%)"
        yield lines(f"figure_{name}", caption, frame, axis, columns=2, log=True)


def identity() -> Figure:
    """The published "SE" against the published AVRE."""
    caption = 'Every published "SE" of Tables 3a to 3e, against the AVRE printed beside it.'
    return Figure("published_se", caption, _draw_identity, (7.5, 3.0))


def onset(scores: Scores) -> Figure | None:
    """PMM's probability of onset over the exact one."""
    ratio = scores.at(measure="relative_bias").frame
    ratio = ratio.assign(
        value=ratio["value"] + 1, panel=ratio["scenario"].map(NAMES), x=ratio["age"]
    )
    caption = (
        "PMM's annual probability of moving from healthy to disabled, over the exact one. Negative "
        "estimates are counted as failures and left out, which lifts the curves at the oldest ages."
    )
    return lines("pmm_onset", caption, ratio, "Estimated over exact probability", 1, scale=1)


def _draw_rates(curves: pd.DataFrame, figure: "matplotlib.figure.Figure") -> None:
    axes, each = figure.subplots(), ["origin", "state", "scenario"]
    curves = curves.assign(total=curves.groupby(each)["value"].transform("sum"))
    for place, ((origin, state, _), same) in enumerate(curves.groupby([*each[:2], "total"])):
        names = labels(same["scenario"].map(NAMES))
        where = "all" if len(names) == curves["scenario"].nunique() else ", ".join(names)
        curve, label = same.drop_duplicates("age"), f"{origin} → {state} ({where})"
        axes.plot(curve["age"], curve["value"], label=label, **style(place))
    axes.set(xlabel="Age (years)", ylabel="Rate per year", yscale="log")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.minorticks_off()
    legend(figure, 3)


def _draw_identity(figure: "matplotlib.figure.Figure") -> None:
    axes, paper = figure.subplots(), published()
    avre = np.linspace(0, paper["avre"].max())
    axes.plot(avre, avre * (1 - avre), color="black", lw=0.8, label="AVRE · (1 − AVRE)")
    axes.plot(avre, avre, color="grey", lw=0.8, linestyle=":", label="AVRE")
    axes.plot(paper["avre"], paper["se"], "o", ms=4, mfc="none", label="published")
    axes.set(xlabel="Published AVRE", ylabel='Published "SE"')
    legend(figure)
