"""The gap between two groups, which Palloni et al. warn may be more fragile than either's value."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from simlab.report.blocks.plots import panels, panels_size, spread_plot
from simlab.report.blocks.scores import scores
from simlab.report.blocks.select import labels, name_designs, rows, with_error
from simlab.report.blocks.style import styles
from simlab.report.page import Figure, Page, Section, Table
from simlab.study import Results

if TYPE_CHECKING:
    import matplotlib.figure

TITLE = "Differentials: can the gap between two groups be trusted?"
SUMMARY = (
    "The groups are alike (no_gap); or the second has short spells of disability and a larger "
    "mortality differential (turnover); or its onset was twice the first's until four years before "
    "the survey, and has since been equal (gap_closed) or lower (gap_reversed). These are our "
    "assumptions. The gap is the second group's value less the first's, under the rates of the "
    "survey's year. PMM gives no standard errors, and so no tests. Monte Carlo standard errors are "
    "in brackets."
)
MEASURES = ["bias", "coverage", "wrong_sign", "false_positive"]
ERRORS = {"false_positive": "a 5% test finds one", "wrong_sign": "the estimate has the wrong sign"}


def page(results: Results) -> Page:
    """Bias, coverage and wrong inferences for the gap in healthy and in disabled years."""
    gaps = rows(results.truth, estimand="le", origin="", state=["healthy", "disabled"])
    gaps = gaps[gaps["versus"] != ""]
    if gaps.empty:
        return Page(TITLE)
    first = gaps.sort_values(["time", "age"]).iloc[0]
    cells: dict[str, Any] = {"estimand": "le", "origin": ""}
    cells |= {
        c: None if pd.isna(first[c]) else first[c] for c in ("age", "time", "profile", "versus")
    }
    exact = rows(gaps, **cells)[["scenario", "state", "value"]].rename(
        columns={"value": "true gap"}
    )
    scored = rows(results.performance, **cells, reference="exact").merge(exact.round(2))
    if scored.empty:
        return Page(TITLE)
    scored = name_designs(scored)
    tables = {
        state: Table(
            f"gap_{state}",
            f"The gap in {state} years at {cells['age']:g}, against its exact value.",
            scores(part, MEASURES, ["scenario", "true gap", "estimator"]),
        )
        for state, part in scored.groupby("state")
    }
    fits = name_designs(results.estimates(**cells, state="healthy", status="ok"))
    figure = Figure(
        "gaps",
        "The estimated gap in healthy years over replicates: median, quartiles and central 95%. "
        "The solid line is the true gap.",
        partial(_draw, fits=fits, exact=rows(exact, state="healthy")),
        panels_size(exact["scenario"].nunique(), 2),
    )
    return Page(
        TITLE,
        SUMMARY,
        _findings(rows(scored, state="healthy").dropna(subset="value")),
        tables["healthy"],
        [Section("The gap", [figure, tables["disabled"]])],
    )


def _findings(scored: pd.DataFrame) -> list[str]:
    found = []
    for (scenario, gap), part in scored.groupby(["scenario", "true gap"], sort=False):
        finding = f"In {scenario} the true gap in healthy years is {gap:z.2f}"
        # Only a gap of zero has false positives, and only another has a wrong sign.
        for measure, words in ERRORS.items():
            shares = [
                f"{with_error(row.value, row.mcse, 1, 100)}% for {row.estimator}"
                for row in rows(part, measure=measure).itertuples()
            ]
            if shares:
                finding += f", and {words} in these shares of replicates: {', '.join(shares)}"
        if len(bias := rows(part, measure="bias")):
            worst = bias.loc[bias["value"].abs().idxmax()]
            found.append(
                f"{finding}. The largest bias is {with_error(worst['value'], worst['mcse'], 2)} "
                f"years, for {worst['estimator']}."
            )
    return found


def _draw(figure: "matplotlib.figure.Figure", fits: pd.DataFrame, exact: pd.DataFrame) -> None:
    looks = styles(labels(fits["estimator"]))
    grid = panels(figure, len(exact), 2, sharex=True, sharey=True)
    for axes, (_, truth) in zip(grid, exact.iterrows(), strict=True):
        part = rows(fits, scenario=truth["scenario"])
        samples = {estimator: rows(part, estimator=estimator)["estimate"] for estimator in looks}
        spread_plot(axes, samples, [look["color"] for look in looks.values()])
        axes.axvline(0, color="grey", lw=0.8, linestyle=":")
        axes.axvline(truth["true gap"], color="black", lw=0.8)
        axes.set_title(truth["scenario"])
    figure.supxlabel("Gap in healthy years", fontsize="medium")
