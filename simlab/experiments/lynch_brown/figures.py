"""The paper's Figures 3 and 4, from the first replicate."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import legend, style
from simlab.report.page import Figure
from simlab.study import Results

from .published import AGE, POSTERIOR, PROFILES, QUANTITIES

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure

#: For each quantity and profile, the exact value and the published mean.
Marks = dict[tuple[str, str], tuple[float, float]]
MARKS = "Dashed lines are the exact values, and triangles the published means."


def posterior_figures(results: Results) -> list[Figure]:
    """Traces and histograms, if some estimator kept its draws."""
    kept = results.estimates(estimand="draw", replicate=0)
    if kept.empty:
        return []
    scenario, design, estimator, age = kept.iloc[0][["scenario", "design", "estimator", "age"]]
    kept = rows(kept, scenario=scenario, design=design, estimator=estimator)
    total = rows(kept, state="")
    draws = total[["profile"]].assign(chain=total["term"].str.partition(":")[0])
    draws["Total years"] = total["estimate"]
    draws["Healthy years"] = kept.loc[kept["state"] != "", "estimate"].to_numpy()
    draws["Healthy share"] = draws["Healthy years"] / draws["Total years"]
    truth = rows(results.truth, scenario=scenario, age=age, origin="", versus="")
    marks = {
        (quantity, profile): (
            rows(truth, estimand=estimand, state=state, profile=profile)["value"].mean(),
            float(POSTERIOR.get((quantity, profile), ["nan"])[0]) if age == AGE else np.nan,
        )
        for quantity, (estimand, state) in QUANTITIES.items()
        for profile in labels(draws["profile"])
    }
    source = f"at {age:g}, from {estimator} on the first replicate of {scenario}. {MARKS}"
    traces = (
        "Figure 3. Thinned traces, one chain after another, and histograms of total and healthy "
        f"years {source} The two black profiles have the same total years, because the mortality "
        "tables know nothing of education and income."
    )
    shares = f"Figure 4. The share of remaining life that is healthy {source}"
    both = {"draws": draws, "marks": marks}
    return [
        Figure("figure_3_traces", traces, partial(_draw_traces, **both), (7.5, 5.6)),
        Figure("figure_4_shares", shares, partial(_draw_shares, **both), (7.5, 3.2)),
    ]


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
        axes.hist(own[quantity], edges, color=colour, alpha=0.5, label=PROFILES.get(profile))
        axes.axvline(exact, color=colour, lw=0.9, linestyle="--")
        axes.plot(paper, 1, "v", color=colour, clip_on=False, transform=axes.get_xaxis_transform())
    axes.set(xlabel=quantity, ylabel="Draws")
