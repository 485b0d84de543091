"""The paper's Figure 1 over replicates, the published cells' centiles, and zip plots."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simlab.data.arrays import Floats
from simlab.report.blocks.plots import zip_plot
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import PALETTE, colour, legend
from simlab.report.page import Figure

from .cells import LAYOUTS
from .published import FITS, RATIOS, TABLE_3, TERMS, YEARS
from .replicates import COEFFICIENTS, Fit, Replicates, finite

if TYPE_CHECKING:
    import matplotlib.figure

AGES = np.arange(70, 101)
SHOWN = (("emc", "1"), *FITS)
DASHES = {"1": "-", "12": "--", "24": ":"}


def schedules(coefficients: Floats) -> dict[str, Floats]:
    """Women's monthly onset and recovery at `AGES`, from `COEFFICIENTS` of shape (32, fits)."""
    fitted = coefficients[:, np.isfinite(coefficients[-1])]

    def hazard(move: str) -> Floats:
        first = COEFFICIENTS.index(("women", move, "constant"))
        constant, slope = fitted[first : first + 2, :, None]
        return np.exp(constant + slope * (AGES - 70))

    deaths = {"onset": "death when healthy", "recovery": "death when disabled"}
    # Equations 2 to 7: to move, a person must also survive the month.
    return {
        move: -np.expm1(-hazard(move)) * np.exp(-hazard(death)) for move, death in deaths.items()
    }


def figure_1(studies: Sequence[Replicates]) -> Iterator[Figure]:
    """Onset and recovery by age, a line for each estimator and interval."""
    curves = {
        (study.scenario, name, *fit): np.quantile(p, (0.5, 0.025, 0.975), axis=0)
        for study in studies
        for fit in SHOWN
        for name, p in schedules(study.coefficients(Fit.published(*fit))[0]).items()
        if len(p)
    }
    if curves:
        yield Figure(
            "figure_1",
            "Figure 1. Monthly probabilities for women with 12 years of school, on a log scale, by "
            "the published thinning rule. Lines are medians over replicates, and bands hold the "
            "central 95% for monthly data and for emc at 24 months. Circles follow the published "
            "Table 3, and triangles mark the published ratios to it at 79.",
            partial(_figure_1, curves),
            (7.5, 1.0 + 2.7 * len({key[0] for key in curves})),
        )


def _figure_1(curves: dict[tuple, Floats], figure: "matplotlib.figure.Figure") -> None:
    scenarios, names = list(dict.fromkeys(key[0] for key in curves)), ["onset", "recovery"]
    grid = figure.subplots(len(scenarios), 2, sharex=True, sharey="col", squeeze=False)
    for (scenario, name, estimator, months), (median, lower, upper) in curves.items():
        axes = grid[scenarios.index(scenario), names.index(name)]
        shade = "black" if months == "1" else colour(estimator)
        label = "monthly data" if months == "1" else f"{estimator}, {months} months"
        axes.plot(AGES, median, DASHES[months], color=shade, label=label)
        if estimator == "emc" and months != "12":
            axes.fill_between(AGES, lower, upper, color=shade, alpha=0.13, lw=0)
    per_year = [12 if TERMS[term] == "age" else 1 for *_, term in COEFFICIENTS]
    table_3 = schedules((np.array([float(TABLE_3[c]) for c in COEFFICIENTS]) * per_year)[:, None])
    for (row, column), axes in np.ndenumerate(grid):
        name, hollow = names[column], {"mfc": "white", "ms": 5}
        printed = table_3[name][0]
        axes.plot(AGES[::5], printed[::5], "ko", label="published, monthly", **hollow)
        for (estimator, months, move), ratio in RATIOS.items():
            if move == name:
                label = f"published, {estimator} at {months} months"
                at_79 = ratio * printed[AGES == 79]
                axes.plot(79, at_79, "^", color=colour(estimator), label=label, **hollow)
        axes.set(title=f"{name.capitalize()}, {scenarios[row]}", yscale="log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter("")
    figure.supxlabel("Age (years)", fontsize="medium")
    figure.supylabel("Probability per month", fontsize="medium")
    legend(figure, 4)


def centiles(compared: pd.DataFrame) -> Iterator[Figure]:
    """A dot for each published cell."""
    if len(compared):
        yield Figure(
            "published_centiles",
            "The centile of each published cell among our replicates. Had the paper's sample come "
            "from the scenario, 95% of the dots would be expected between the dashed lines. Table "
            "3 lies at the middle by construction.",
            partial(_centiles, compared[["scenario", "table", "centile", "inside"]]),
            (7.5, 3.6),
        )


def _centiles(compared: pd.DataFrame, figure: "matplotlib.figure.Figure") -> None:
    scenarios, tables = labels(compared["scenario"]), labels(compared["table"])
    grid = figure.subplots(1, len(scenarios), sharey=True, squeeze=False)[0]
    for axes, scenario in zip(grid, scenarios, strict=True):
        for place, table in enumerate(tables):
            part = rows(compared, scenario=scenario, table=table)
            y = place + np.linspace(-0.3, 0.3, len(part))
            axes.scatter(part["centile"], y, 9, np.where(part["inside"], *PALETTE[:2]), lw=0)
        for limit in (2.5, 97.5):
            axes.axvline(limit, color="black", lw=0.6, linestyle="--")
        axes.set(title=scenario, xlim=(-3, 103), ylim=(len(tables) - 0.5, -0.5))
        axes.set_yticks(range(len(tables)), [LAYOUTS[table].title for table in tables])
        axes.grid(False, axis="y")
    figure.supxlabel("Centile of the published value among replicates", fontsize="medium")


def zips(studies: Sequence[Replicates]) -> Iterator[Figure]:
    """The intervals for active and for disabled years."""
    for years in YEARS:
        name = f"{years} years"
        intervals = {
            (study.scenario, fit): (*values[[0, 2, 3]], study.exact(name))
            for study in studies
            for fit in SHOWN
            if len(finite((values := study.quantity(Fit.published(*fit), name))[2]))
        }
        if intervals:
            yield Figure(
                f"zip_{years}",
                f"Each replicate's 95% interval for the {name} of a healthy woman of 70 with 12 "
                "years of school, by the published rule, ranked by distance from the exact value. "
                "With nominal coverage the colour changes at the dashed line.",
                partial(_zips, intervals, name),
                (7.5, 0.9 + 2.1 * len({key[0] for key in intervals})),
            )


def _zips(intervals: dict[tuple, tuple], name: str, figure: "matplotlib.figure.Figure") -> None:
    scenarios, fits = (list(dict.fromkeys(cells)) for cells in zip(*intervals, strict=True))
    grid = figure.subplots(len(scenarios), len(fits), sharex=True, sharey=True, squeeze=False)
    for (scenario, fit), values in intervals.items():
        zip_plot(grid[scenarios.index(scenario), fits.index(fit)], *values)
    for axes, (estimator, months) in zip(grid[0], fits, strict=True):
        axes.set_title("monthly data" if months == "1" else f"{estimator}, {months} months")
    for axes, scenario in zip(grid[:, 0], scenarios, strict=True):
        axes.set_ylabel(f"Centile, {scenario}")
    figure.supxlabel(name.capitalize(), fontsize="medium")
    legend(figure)
