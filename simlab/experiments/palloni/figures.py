"""The paper's Figures 2 to 5, and two that it lacks."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.ticker import FormatStrFormatter, NullFormatter

from simlab.report.blocks.plots import measure_panels, panels_size
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import band, legend, style, styles
from simlab.report.page import Figure

from ..shared.scores import Scores
from .published import METHODS, SCENARIOS, published

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

AGE = "Age (years)"
MARKERS = dict(zip(METHODS, "os^", strict=True))
BANDS = "Lines are ours, with 95% Monte Carlo bands; markers are published."


def rates(truth: pd.DataFrame) -> Figure:
    """Figure 2."""
    curves = rows(truth, estimand="rate", profile="", scenario=list(SCENARIOS))
    curves = curves[curves["value"] > 0]
    caption = (
        "Figure 2. The four rates; without a differential, the two death rates coincide. "
        "The paper gives no parameters for the large mortality "
        "differential; its ratios at 75 imply three times the mild one."
    )
    return Figure("figure_2_rates", caption, partial(_draw_rates, curves=curves), (7.5, 3.8))


def errors(errors: pd.DataFrame) -> list[Figure]:
    """Figures 3 to 5."""
    scenarios, methods = errors["scenario"].nunique(), errors["estimator"].nunique()
    mean = rows(errors, measure="avre")
    hidden = " PMM1 lies under PMM2." if {"pmm1", "pmm2"} <= set(errors["estimator"]) else ""
    figures = [
        Figure(
            "figure_3_methods",
            f"Figure 3. AVRE and its standard deviation, by method. {BANDS}{hidden}",
            partial(_draw_methods, errors=errors),
            (7.5, 1.0 + 1.6 * scenarios),
        ),
        Figure(
            "figure_4_scenarios",
            f"Figure 4. AVRE by scenario. {BANDS}",
            partial(_draw_scenarios, errors=mean),
            (7.5, 1.0 + 1.7 * methods),
        ),
    ]
    if len(sullivan := rows(mean, estimator="sullivan")):
        caption = f"Figure 5. Sullivan's AVRE up to and past 90. {BANDS}"
        draw = partial(_draw_old_age, errors=sullivan)
        figures.append(Figure("figure_5_sullivan", caption, draw, (7.5, 3.4)))
    return figures


def identity() -> Figure:
    """The published "SE" against the published AVRE."""
    caption = 'Every published "SE" of Tables 3a to 3e, against the AVRE printed beside it.'
    return Figure("published_se", caption, _draw_identity, (7.5, 3.0))


def onset(scores: Scores) -> Figure | None:
    """PMM's probability of onset over the exact one."""
    ratio = scores.at(measure="relative_bias").frame
    if ratio.empty:
        return None
    ratio = ratio.assign(value=ratio["value"] + 1, panel=[SCENARIOS[x][1] for x in ratio.scenario])
    label = "Estimated over exact probability"
    draw = partial(
        measure_panels, frame=ratio, panel="panel", line="estimator", ylabel=label, guide=1
    )
    caption = (
        "PMM's annual probability of moving from healthy to disabled, over the exact one, with 95% "
        "Monte Carlo bands. Negative estimates are counted as failures and left out, which lifts "
        "the curves at the oldest ages."
    )
    return Figure("pmm_onset", caption, draw, panels_size(ratio["panel"].nunique()))


def _draw_rates(figure: "matplotlib.figure.Figure", curves: pd.DataFrame) -> None:
    axes = figure.subplots()
    distinct: dict[tuple[str, str, bytes], tuple[pd.DataFrame, list[str]]] = {}
    for (origin, state, scenario), curve in curves.groupby(["origin", "state", "scenario"]):
        entry = distinct.setdefault(
            (origin, state, curve["value"].to_numpy().tobytes()), (curve, [])
        )
        entry[1].append(SCENARIOS[scenario][1])
    for place, ((origin, state, _), (curve, names)) in enumerate(distinct.items()):
        where = "all" if len(names) == curves["scenario"].nunique() else ", ".join(names)
        label = f"{origin} → {state} ({where})"
        axes.plot(curve["age"], curve["value"], label=label, **style(place))
    axes.set(xlabel=AGE, ylabel="Rate per year")
    _logarithmic(axes)
    legend(figure, 3)


def _logarithmic(axes: "matplotlib.axes.Axes") -> None:
    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.yaxis.set_minor_formatter(NullFormatter())
    axes.minorticks_off()


def _curve(
    axes: "matplotlib.axes.Axes",
    ours: pd.DataFrame,
    column: str,
    label: str,
    look: dict,
    marker: str,
) -> None:
    """One method in one scenario, in per cent, with the published points in the same ages."""
    if ours.empty:
        return
    ours = ours.sort_values("age")
    band(axes, ours["age"], 100 * ours["value"], 100 * ours["mcse"], label, **look)
    first = ours.iloc[0]
    paper = rows(published(), scenario=first["scenario"], estimator=first["estimator"])
    paper = paper[paper["age"].between(ours["age"].min(), ours["age"].max())]
    axes.plot(paper["age"], 100 * paper[column], marker, color=look["color"], ms=3.5, mfc="none")


def _draw_methods(figure: "matplotlib.figure.Figure", errors: pd.DataFrame) -> None:
    scenarios, looks = labels(errors["scenario"]), styles(labels(errors["estimator"]))
    grid = figure.subplots(len(scenarios), 2, sharex=True, sharey=True, squeeze=False)
    _logarithmic(grid[0, 0])
    for pair, scenario in zip(grid, scenarios, strict=True):
        for axes, measure, column in zip(pair, ("avre", "avre_sd"), ("avre", "se"), strict=True):
            for method, look in looks.items():
                ours = rows(errors, scenario=scenario, estimator=method, measure=measure)
                _curve(axes, ours, column, method, look, MARKERS.get(method, "o"))
        pair[0].set_ylabel(f"{SCENARIOS[scenario][1]} (%)")
    for axes, title in zip(grid[0], ("AVRE", 'Standard deviation (published: "SE")'), strict=True):
        axes.set_title(title)
    figure.supxlabel(AGE, fontsize="medium")
    legend(figure)


def _scenario_curves(axes: "matplotlib.axes.Axes", errors: pd.DataFrame) -> None:
    for place, (scenario, (_, name)) in enumerate(SCENARIOS.items()):
        _curve(axes, rows(errors, scenario=scenario), "avre", name, style(place), "os^Dv"[place])


def _draw_scenarios(figure: "matplotlib.figure.Figure", errors: pd.DataFrame) -> None:
    methods = labels(errors["estimator"])
    grid = figure.subplots(len(methods), 2, sharex=True, sharey=True, squeeze=False)
    _logarithmic(grid[0, 0])
    baseline, *others = SCENARIOS
    for pair, method in zip(grid, methods, strict=True):
        for axes, compared in zip(pair, (others[:2], others[2:]), strict=True):
            _scenario_curves(axes, rows(errors, estimator=method, scenario=[baseline, *compared]))
        pair[0].set_ylabel(f"{method}\nAVRE (%)")
    for axes, title in zip(grid[0], ("Without recovery", "With recovery"), strict=True):
        axes.set_title(title)
    figure.supxlabel(AGE, fontsize="medium")
    legend(figure)


def _draw_old_age(figure: "matplotlib.figure.Figure", errors: pd.DataFrame) -> None:
    young = errors["age"] <= 90
    parts = {"Up to 90": errors[young], "Past 90": errors[~young]}
    for axes, (title, part) in zip(figure.subplots(1, 2, sharey=True), parts.items(), strict=True):
        _scenario_curves(axes, part)
        axes.set(title=title, xlabel=AGE, ylabel="AVRE (%)")
        _logarithmic(axes)
    legend(figure)


def _draw_identity(figure: "matplotlib.figure.Figure") -> None:
    axes, paper = figure.subplots(), published()
    avre = np.linspace(0, paper["avre"].max())
    axes.plot(avre, avre * (1 - avre), color="black", lw=0.8, label="AVRE · (1 − AVRE)")
    axes.plot(avre, avre, color="grey", lw=0.8, linestyle=":", label="AVRE")
    axes.plot(paper["avre"], paper["se"], "o", ms=4, mfc="none", label="published")
    axes.set(xlabel="Published AVRE", ylabel='Published "SE"')
    legend(figure)
