"""The paper's Figure 1, over replicates."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from simlab.data.arrays import Floats
from simlab.report.blocks.style import colour, legend
from simlab.report.page import Figure

from .published import FITS, RATIOS, TABLE_3, TERMS
from .replicates import COEFFICIENTS, Fit, Replicates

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
        return np.exp(np.minimum(constant + slope * (AGES - 70), 50))  # a boundary would overflow

    deaths = {"onset": "death when healthy", "recovery": "death when disabled"}
    # Equations 2 to 7: to move, a person must also survive the month.
    return {
        move: -np.expm1(-hazard(move)) * np.exp(-hazard(death)) for move, death in deaths.items()
    }


def figure_1(studies: Mapping[str, Replicates]) -> Figure | None:
    """Onset and recovery by age, a line for each estimator and interval."""
    curves = {
        (scenario, name, *fit): np.quantile(p, (0.5, 0.025, 0.975), axis=0)
        for scenario, study in studies.items()
        for fit in SHOWN
        for name, p in schedules(study.coefficients(Fit.published(*fit))[0]).items()
        if len(p)
    }
    caption = (
        "Figure 1. Monthly probabilities for women with 12 years of school, on a log scale, by the "
        "published thinning rule. Lines are medians over replicates, and bands hold the central "
        "95% for monthly data and for emc at 24 months. Circles follow the published Table 3, and "
        "triangles mark the published ratios to it at 79."
    )
    size = 7.5, 1.0 + 2.7 * len({key[0] for key in curves})
    return Figure("figure_1", caption, partial(_figure_1, curves), size) if curves else None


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
