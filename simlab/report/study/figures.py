"""The figures of any study: estimates over replicates, and bias and coverage by age."""

from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from simlab.report.blocks.focus import KEY, Keys, at_keys, describe_keys
from simlab.report.blocks.plots import measure_panels, panels, panels_size, spread_plot
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import styles
from simlab.report.page import Figure, Section
from simlab.study import Results

if TYPE_CHECKING:
    import matplotlib.figure


def spread_section(results: Results, keys: Keys) -> Section:
    """Each method's estimates beside the exact value."""
    if not keys:
        return Section("Estimates over replicates", [])
    cells = {cell: [key[cell] for key in keys.values()] for cell in KEY}
    fits = at_keys(results.estimates(**cells, status="ok"), keys)
    methods = len(fits[["design", "estimator"]].drop_duplicates())
    figure = Figure(
        "estimates",
        f"Estimates of {describe_keys(keys)}: median, quartiles and central 95% of replicates. "
        "The line is the exact value.",
        partial(_draw_spread, fits=fits, truth=at_keys(results.truth, keys)),
        (7.5, 0.3 + (0.8 + 0.2 * methods) * -(-len(keys) // 3)),
    )
    return Section("Estimates over replicates", [figure])


def _draw_spread(
    figure: "matplotlib.figure.Figure", fits: pd.DataFrame, truth: pd.DataFrame
) -> None:
    pairs = fits[["estimator", "design"]].drop_duplicates().sort_values("estimator").to_numpy()
    looks = styles(labels(fits["estimator"]))
    for axes, exact in zip(
        panels(figure, len(truth), sharey=True), truth.itertuples(), strict=True
    ):
        part = rows(fits, scenario=exact.scenario)
        samples = {
            f"{estimator} on {design}": rows(part, estimator=estimator, design=design)["estimate"]
            for estimator, design in pairs
        }
        spread_plot(axes, samples, [looks[estimator]["color"] for estimator, _ in pairs])
        axes.axvline(exact.value, color="black", lw=0.8)
        axes.set_title(exact.scenario)
    figure.supxlabel(
        "Years" if (truth["estimand"] == "le").all() else "Estimate", fontsize="medium"
    )


def age_section(performance: pd.DataFrame, keys: Keys) -> Section:
    """Bias and coverage as curves, if there are ages enough."""
    curves = rows(performance, reference="exact", measure=["relative_bias", "coverage"])
    curves = at_keys(curves, keys, "age")
    if curves["age"].nunique() < 4:
        return Section("By age", [])
    several = curves.groupby("estimator", observed=True)["design"].nunique().max() > 1
    panel = curves["scenario"].astype(str)
    curves = curves.assign(panel=panel + ", " + curves["design"].astype(str) if several else panel)
    what = describe_keys({scenario: key | {"age": None} for scenario, key in keys.items()})
    figures = [
        Figure(
            f"{measure}_by_age",
            f"{title} of {what}, against the exact value, with 95% Monte Carlo bands.",
            partial(
                measure_panels,
                frame=part,
                panel="panel",
                line="estimator",
                ylabel=f"{title} (%)",
                scale=100,
                guide=guide,
            ),
            panels_size(part["panel"].nunique()),
        )
        for measure, title, guide in (
            ("relative_bias", "Relative bias", 0),
            ("coverage", "Coverage", 95),
        )
        if len(part := rows(curves, measure=measure).dropna(subset="value"))
    ]
    return Section("By age", figures)
