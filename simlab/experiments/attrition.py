"""What surveys lose: institutions and attrition, which Palloni et al. leave out."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from simlab.data.estimates import Z95
from simlab.report.blocks.plots import panels
from simlab.report.blocks.scores import scores
from simlab.report.blocks.select import labels, rows, with_error
from simlab.report.blocks.style import legend, styles
from simlab.report.page import Figure, Page, Section, Table
from simlab.study import Results

if TYPE_CHECKING:
    import matplotlib.figure

TITLE = "Attrition: what do unseen, lost and misreported persons cost?"
SUMMARY = (
    "Some of the disabled live in institutions, where mortality is high, and count as disabled in "
    "the truth. Each design adds one fault to a full survey or a full panel: it sees households "
    "only, loses the disabled faster, skips waves at random, or misreports states. Deaths in the "
    "vital statistics are always complete. The rates of admission, drop-out and misreporting are "
    "our assumptions, listed in config.yaml. Monte Carlo standard errors are in brackets."
)


def page(results: Results) -> Page:
    """The bias that each fault brings to healthy and disabled years."""
    scored = rows(results.performance, estimand="le", origin="", profile="", reference="exact")
    scored = rows(scored, state=["healthy", "disabled"], scenario=labels(scored["scenario"])[:1])
    scored = scored.dropna(subset="value")
    if rows(scored, state="disabled", measure="relative_bias").empty:
        return Page(TITLE)
    several = scored.groupby("design", sort=False)["time"].transform("nunique") > 1
    dated = scored["design"] + scored["time"].map(" in {:g}".format)
    scored = scored.assign(design=scored["design"].mask(several, dated))
    measures, by = ["relative_bias", "rmse", "coverage"], ["design", "estimator"]
    tables = [
        Table(
            f"{state}_at_{age:g}",
            f"{state.capitalize()} years at {age:g}, against the exact value.",
            scores(part, measures, by),
        )
        for (state, age), part in scored.groupby(["state", "age"])
    ]
    bias = rows(scored, measure="relative_bias")
    figure = Figure(
        "bias_by_design",
        "Relative bias under each design, with 95% Monte Carlo intervals.",
        partial(_draw, bias=bias),
        (7.5, 0.9 + bias["age"].nunique() * (0.7 + 0.22 * bias["design"].nunique())),
    )
    return Page(
        TITLE,
        SUMMARY,
        _findings(rows(bias, state="disabled")),
        tables[0],
        [Section("Each fault", [figure, *tables[1:]])],
    )


def _findings(bias: pd.DataFrame) -> list[str]:
    found = []
    for (age, estimator), part in bias.groupby(["age", "estimator"]):
        each = (
            f"{with_error(row.value, row.mcse, 1, 100)}% on {row.design}"
            for row in part.sort_values("value", key=abs, ascending=False).itertuples()
        )
        found.append(f"The bias of {estimator} in disabled years at {age:g} is {', '.join(each)}.")
    return found


def _draw(figure: "matplotlib.figure.Figure", bias: pd.DataFrame) -> None:
    designs, looks = labels(bias["design"]), styles(labels(bias["estimator"]))
    parts = bias.groupby(["age", "state"])
    grid = panels(figure, len(parts), 2, sharex=True, sharey=True)
    for axes, ((age, state), part) in zip(grid, parts, strict=True):
        for estimator, one in part.groupby("estimator", sort=False):
            axes.errorbar(
                100 * one["value"],
                one["design"].map(designs.index),
                xerr=100 * Z95 * one["mcse"],
                fmt="o",
                ms=4,
                color=looks[estimator]["color"],
                label=estimator,
            )
        axes.axvline(0, color="black", lw=0.6)
        axes.set_yticks(range(len(designs)), designs)
        axes.set(title=f"{state.capitalize()} years at {age:g}", ylim=(len(designs) - 0.5, -0.5))
    figure.supxlabel("Relative bias (%)", fontsize="medium")
    legend(figure)
