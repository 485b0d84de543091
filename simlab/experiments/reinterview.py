"""Wolf and Gill end by asking what data would repair their bias. This tries one answer."""

from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from simlab.report.blocks.plots import spread_plot
from simlab.report.blocks.scores import scores
from simlab.report.blocks.select import labels, rows, with_error
from simlab.report.blocks.style import colour
from simlab.report.page import Figure, Page, Section, Table
from simlab.study import Results

if TYPE_CHECKING:
    import matplotlib.figure

TITLE = "Re-interviews: what data would repair the bias of thinned panels?"
SUMMARY = (
    "The lives are those of the pep scenario, in which short spells cluster in frail persons. "
    "Designs named again add an interview a month after each follow-up wave, for all or for a "
    "quarter of the sample, and each design takes as many persons as the same number of interviews "
    "allows. emc uses every interval; reinterview takes moves from the one-month pairs alone. The "
    "reference is the monthly model fitted to the complete lives of all n persons. Monte Carlo "
    "standard errors are in brackets."
)
PROFILE, AGE = "women_12y", 79
MOVES = {"onset": ("healthy", "disabled"), "recovery": ("disabled", "healthy")}
PAIR = ["design", "estimator"]


def page(results: Results) -> Page:
    """Monthly onset and recovery under each design, and what becomes of the expectancies."""
    scenario = next(iter(results.config["scenario"]))
    scored = rows(results.performance, scenario=scenario, profile=PROFILE)
    scored = rows(scored, reference="complete_data")
    cells: dict[str, Any] = {"estimand": "prob", "scale": "month", "age": AGE}
    ratios = {
        name: rows(scored, **cells, origin=origin, state=state, measure="median_ratio")
        for name, (origin, state) in MOVES.items()
    }
    benchmark = results.benchmark(scenario)
    if ratios["onset"].empty or benchmark is None:
        return Page(TITLE)
    fits = results.estimates(scenario=scenario, profile=PROFILE, status="ok", **cells)
    complete = rows(fits, design=benchmark[0], estimator=benchmark[1])
    fits = fits.merge(complete, on=["replicate", "origin", "state"], suffixes=("", "_complete"))
    figure = Figure(
        "ratios",
        f"Monthly probabilities at {AGE} for {PROFILE}, over those from complete data: median, "
        "quartiles and central 95% of replicates.",
        partial(_draw, fits=fits, pairs=ratios["onset"][PAIR]),
        (7.5, 1.0 + 0.3 * len(ratios["onset"])),
    )
    years = rows(scored, estimand="le", origin="healthy", age=70, state=["healthy", "disabled"])
    tables = [
        Table(
            f"{state}_years",
            f"{state.capitalize()} years for {PROFILE}, healthy at 70, against complete data.",
            scores(part, ["relative_bias", "rmse"], PAIR),
        )
        for state, part in years.groupby("state", sort=False)
    ]
    return Page(
        TITLE,
        SUMMARY,
        _findings(ratios["onset"], rows(years, state="disabled", measure="relative_bias")),
        _headline(results, scenario, ratios),
        [Section("Onset and recovery", [figure]), Section("Expectancies", tables)],
    )


def _headline(results: Results, scenario: str, ratios: dict[str, pd.DataFrame]) -> Table:
    counts = results.estimates(scenario=scenario, estimand="count", profile="")
    means = counts.groupby(["term", "design"])["estimate"].mean()
    table = ratios["onset"][PAIR].rename(columns=str.capitalize).reset_index(drop=True)
    for term in labels(counts["term"]):
        table[term.capitalize()] = table["Design"].map(means[term].map("{:,.0f}".format))
    for name, part in ratios.items():
        text = {(r.design, r.estimator): with_error(r.value, r.mcse) for r in part.itertuples()}
        table[name.capitalize()] = [
            text.get(pair) for pair in zip(table["Design"], table["Estimator"], strict=True)
        ]
    table["Failed"] = ratios["onset"]["n_failed"].astype(int).to_numpy()
    caption = f"Median ratio of the monthly probability at {AGE} to that from complete data."
    return Table("headline", caption, table)


def _findings(onset: pd.DataFrame, disabled: pd.DataFrame) -> list[str]:
    found = []
    for estimator, part in onset.dropna(subset="value").groupby("estimator", sort=False):
        each = (f"{with_error(r.value, r.mcse, 2)} on {r.design}" for r in part.itertuples())
        found.append(
            f"With {estimator}, the median ratio of onset at {AGE} to complete data is "
            f"{', '.join(each)}."
        )
    for estimator, part in disabled.dropna(subset="value").groupby("estimator", sort=False):
        ends = part.sort_values("value").iloc[[0, -1]].itertuples()
        low, high = (f"{with_error(r.value, r.mcse, 1, 100)}% on {r.design}" for r in ends)
        span = f"runs from {low} to {high}" if len(part) > 1 else f"is {low}"
        found.append(f"{estimator}'s bias in disabled years {span}.")
    return found


def _draw(figure: "matplotlib.figure.Figure", fits: pd.DataFrame, pairs: pd.DataFrame) -> None:
    grid = figure.subplots(1, 2, sharex=True, sharey=True)
    for axes, (name, (origin, state)) in zip(grid, MOVES.items(), strict=True):
        samples = {}
        for design, estimator in pairs.itertuples(index=False):
            one = rows(fits, design=design, estimator=estimator, origin=origin, state=state)
            samples[f"{estimator} on {design}"] = one["estimate"] / one["estimate_complete"]
        spread_plot(axes, samples, [colour(estimator) for estimator in pairs["estimator"]])
        axes.axvline(1, color="black", lw=0.8)
        axes.set(title=name.capitalize(), xlabel="Ratio to complete data")
