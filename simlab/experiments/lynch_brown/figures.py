"""The paper's Figures 3 and 4, the comparison with Sullivan, and the intervals."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simlab.report.blocks.plots import measure_panels, zip_plot
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import legend, style
from simlab.report.page import Figure

from .published import AGE, POSTERIOR, PROFILES, QUANTITIES
from .stored import Stored

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

Marks = dict[tuple[str, str], tuple[float, float]]
MARKS = "Dashed lines are the exact values, and triangles the published means."


def against_sullivan(stored: Stored) -> list[Figure]:
    """The signed difference by age."""
    both = rows(stored.less_sullivan(), state=["healthy", ""])
    if both.empty:
        return []
    both = both.assign(panel=np.where(both["state"] == "", "Total years", "Healthy years"))
    curves = both.groupby(["panel", "estimator", "age"], sort=False)["estimate"]
    draw = partial(
        measure_panels,
        frame=curves.agg(value="mean", mcse="sem").reset_index(),
        panel="panel",
        line="estimator",
        ylabel="Less Sullivan's (years)",
        guide=0,
    )
    caption = "Posterior means less Sullivan's estimates, with 95% Monte Carlo bands."
    return [Figure("against_sullivan", caption, draw, (7.5, 3.4))]


def posterior(stored: Stored) -> list[Figure]:
    """Figures 3 and 4, from the first replicate."""
    if stored.draws.empty:
        return []
    scenario, estimator, age = stored.draws.iloc[0][["scenario", "estimator", "age"]]
    kept = rows(stored.draws, scenario=scenario, estimator=estimator)
    total = rows(kept, state="")
    draws = total[["profile", "term"]].assign(
        chain=total["term"].str.partition(":")[0],
        **{"Total years": total["estimate"]},
        **{"Healthy years": kept.loc[kept["state"] != "", "estimate"].to_numpy()},
    )
    draws["Healthy share"] = draws["Healthy years"] / draws["Total years"]
    marks = {
        (quantity, profile): (
            stored.exact(scenario=scenario, estimand=estimand, state=state, profile=profile),
            float(POSTERIOR.get((quantity, profile), ["nan"])[0]) if age == AGE else np.nan,
        )
        for quantity, (estimand, state) in QUANTITIES.items()
        for profile in labels(draws["profile"])
    }
    source = f"at {age:g}, from {estimator} on the first replicate of {scenario}"
    return [
        Figure(
            "figure_3_traces",
            f"Figure 3. Thinned traces, one chain after another, and histograms of total and "
            f"healthy years {source}. {MARKS} The two black profiles have the same total years, "
            "because the mortality tables know nothing of education and income.",
            partial(_draw_traces, draws=draws, marks=marks),
            (7.5, 5.6),
        ),
        Figure(
            "figure_4_shares",
            f"Figure 4. The share of remaining life that is healthy {source}. {MARKS}",
            partial(_draw_shares, draws=draws, marks=marks),
            (7.5, 3.2),
        ),
    ]


def intervals(stored: Stored) -> list[Figure]:
    """Zip plots of healthy years."""
    cells = {"scenario": stored.scenarios[0], "estimand": "le", "state": "healthy"}
    fits = rows(stored.fits, status="ok", age=stored.age, versus="", **cells)
    fits = rows(fits, estimator=list(stored.treatments.values()))
    exact = {name: stored.exact(profile=name, **cells) for name in labels(fits["profile"])[:4]}
    if not exact:
        return []
    caption = (
        f"Every replicate's interval for healthy years at {stored.age:g} in {stored.scenarios[0]}, "
        "ranked by its distance from the exact value. With nominal coverage the colour changes at "
        "the dashed line."
    )
    draw = partial(_draw_zips, fits=fits, treatments=stored.treatments, exact=exact)
    return [Figure("intervals", caption, draw, (7.5, 1.0 + 2.0 * len(stored.treatments)))]


def _name(profile: str) -> str:
    return PROFILES.get(profile, profile or "All")


def _draw_traces(figure: "matplotlib.figure.Figure", draws: pd.DataFrame, marks: Marks) -> None:
    for (trace, histogram), quantity in zip(figure.subplots(2, 2), QUANTITIES, strict=False):
        for place, (_, own) in enumerate(draws.groupby("profile", sort=False)):
            trace.plot(own[quantity].to_numpy(), lw=0.6, color=style(place)["color"])
        for start in np.flatnonzero(own["chain"] != own["chain"].shift())[1:]:
            trace.axvline(start - 0.5, color="grey", lw=0.6)
        trace.set(xlabel="Stored draw", ylabel=quantity)
        _histograms(histogram, draws, quantity, marks)
    legend(figure)


def _draw_shares(figure: "matplotlib.figure.Figure", draws: pd.DataFrame, marks: Marks) -> None:
    _histograms(figure.subplots(), draws, "Healthy share", marks, bins=70)
    legend(figure)


def _histograms(
    axes: "matplotlib.axes.Axes", draws: pd.DataFrame, quantity: str, marks: Marks, bins: int = 32
) -> None:
    edges = np.histogram_bin_edges(draws[quantity], bins).tolist()
    for place, (profile, own) in enumerate(draws.groupby("profile", sort=False)):
        colour, (exact, paper) = style(place)["color"], marks[quantity, profile]
        axes.hist(own[quantity], edges, color=colour, alpha=0.5, label=_name(profile))
        axes.axvline(exact, color=colour, lw=0.9, linestyle="--")
        axes.plot(paper, 1, "v", color=colour, clip_on=False, transform=axes.get_xaxis_transform())
    axes.set(xlabel=quantity, ylabel="Draws")


def _draw_zips(
    figure: "matplotlib.figure.Figure",
    fits: pd.DataFrame,
    treatments: dict[str, str],
    exact: dict[str, float],
) -> None:
    grid = figure.subplots(len(treatments), len(exact), sharex="col", sharey=True, squeeze=False)
    for row, (treatment, label) in zip(grid, treatments.items(), strict=True):
        for axes, (profile, value) in zip(row, exact.items(), strict=True):
            own = rows(fits, estimator=label, profile=profile)
            zip_plot(axes, own["estimate"], own["lower"], own["upper"], value)
        row[0].set_ylabel(f"Mortality {treatment}\nCentile")
    for axes, profile in zip(grid[0], exact, strict=True):
        axes.set_title(_name(profile))
    figure.supxlabel("Healthy years", fontsize="medium")
    legend(figure)
