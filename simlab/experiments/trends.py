"""Rates that change with calendar time: the question that Palloni et al. leave open.

Prevalence is a stock that past rates built, so a method that uses it follows a change late. Its
mean lag is the area between the period truth and the estimates, over the size of the change: a
method that showed the truth of L years ago would have a mean lag of L.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simlab.data.estimates import Z95
from simlab.report.blocks.plots import panels, panels_size
from simlab.report.blocks.select import labels, name_designs, rows
from simlab.report.blocks.style import band, legend, styles
from simlab.report.blocks.verdicts import Measured
from simlab.report.page import Figure, Page
from simlab.study import Results

from .shared.scores import MEAN, Scores
from .shared.tables import Block, column, grid, sections
from .shared.wording import percent, span, within

if TYPE_CHECKING:
    import matplotlib.figure

TITLE = "How far does Sullivan's method lag when rates change?"
SUMMARY = (
    "From 2000, at once or over twenty years, onset falls by 30%, recovery rises by half, or "
    "mortality falls by a fifth to a quarter. These changes are our assumptions. Everyone is "
    "healthy at 60, and about a fifth of the disabled recover in a year at 65. Sullivan's method "
    "and PMM (pmm1) see a census every two years, and the embedded Markov chain (emc) sees short "
    "panels. The truth holds one year's rates fixed for life."
)
SCENARIOS = {
    "stationary": "No change",
    **{
        f"{rate}_{pace}": f"{name}, {pace}"
        for pace in ("sudden", "gradual")
        for rate, name in (
            *(("onset", "Onset"), ("recovery", "Recovery"), ("mortality", "Mortality")),
            ("both", "Onset and mortality"),
        )
    },
    "fast_recovery": "Onset, sudden; recovery × 3",
    "no_recovery": "Onset, sudden; no recovery",
    "no_recovery_from_40": "The same, with onset from 40",
}
#: The controls of the sudden fall in onset, and how a sentence names them.
CONTROLS = {
    "fast_recovery": "with three times the recovery",
    "no_recovery": "with none",
    "no_recovery_from_40": "with none and onset from age 40",
}
TRUTHS = (
    "The period truth holds one year's rates fixed for life, and the cohort truth is what those of "
    "that age go on to live. emc starts from the period prevalence of its own fit, which lets "
    "disability begin before 60. Its bias where nothing changes is the control for that."
)
MEASURES = {"Bias": column("bias", 2), "RMSE": column("rmse", 2), "Coverage, %": column("coverage")}
#: A change in the truth below this many years is no change.
NO_CHANGE = 1e-3


def page(results: Results) -> Page:
    """The estimates through time, their lag, and how often they mistake the direction of change."""
    cells: dict[str, Any] = {"estimand": "le", "origin": "", "profile": "", "versus": ""}
    cells["state"] = ["healthy", "disabled"]
    truth = rows(results.truth, **cells).dropna(subset="time")
    if truth["time"].nunique() < 2:
        return Page(TITLE)
    cells["age"] = age = truth["age"].min()
    truth = rows(truth, age=age)
    fits = results.estimates(**cells, status="ok")
    fits = name_designs(truth[["scenario", "state", "time", "value"]].merge(fits))
    if fits.empty:
        return Page(TITLE)
    lags, rises = mean_lags(fits, truth), _false_rises(fits)
    methods = fits.groupby("time")["estimator"].nunique()
    shared = list(methods.index[methods == methods.max()])  # the years that the panels have too
    year = shared[len(shared) // 2]
    scores = Scores(name_designs(Scores.of(results, **cells | {"state": "disabled"}).frame))

    by = {"scenario": "Change", "estimator": "Method"}
    lag = grid(
        "lag",
        f"Mean lag, in years, of healthy years at {age:g}, as seen from {truth['time'].min():g} to "
        f"{truth['time'].max():g}.",
        lags,
        {"scenario": "Change"},
        {name: column("lag", 1, estimator=name) for name in lags.labels("estimator")},
        SCENARIOS,
    )
    mistakes = grid(
        "mistaken_expansion",
        f"Per cent of replicates in which disabled years at {age:g} seem to have risen since the "
        "first year, when their period value has fallen. Sampling noise alone gives up to 50% "
        "while the true fall is small; more than that is bias.",
        rises,
        by,
        {f"{time:g}": column("rises", time=time) for time in shared},
        SCENARIOS,
    )
    columns = {
        (name, heading): shown | {"reference": reference}
        for reference, name in (("exact", "Period truth"), ("exact_cohort", "Cohort truth"))
        for heading, shown in MEASURES.items()
    }
    caption = f"Disabled years at {age:g} in {year:g}."
    against = grid("against_truths", caption, scores.at(time=year), by, columns, SCENARIOS)
    blocks: dict[str, Sequence[Block]] = {
        "Through time": [TRUTHS, *(_figure(fits, truth, state, age) for state in cells["state"])],
        "Compression mistaken for expansion": [mistakes],
        "Against the period and the cohort": [against],
    }
    said = findings(lags, rises, scores.at(reference="exact", time=shared))
    return Page(TITLE, SUMMARY, list(said), lag, sections(blocks))


def mean_lags(fits: pd.DataFrame, truth: pd.DataFrame) -> Scores:
    """The mean lag of each method that has an estimate of healthy years in every year."""
    table = []
    healthy = rows(fits, state="healthy")
    for (scenario, estimator), part in healthy.groupby(["scenario", "estimator"], sort=False):
        period = rows(truth, scenario=scenario, state="healthy").set_index("time")["value"]
        estimates = part.pivot_table(index="replicate", columns="time", values="estimate")
        estimates = estimates.reindex(columns=period.index).dropna()
        change = period.iloc[-1] - period.iloc[0]
        if len(estimates) and abs(change) > NO_CHANGE:
            lag = (period - estimates) @ np.gradient(period.index) / change
            table.append((scenario, estimator, "lag", *Measured.mean(lag)))
    return Scores(pd.DataFrame(table, columns=["scenario", "estimator", "measure", *MEAN]))


def _false_rises(fits: pd.DataFrame) -> Scores:
    """Where disabled years have truly fallen since the first year, how often they seem to rise."""
    fits = rows(fits, state="disabled")
    before = rows(fits, time=fits["time"].min())
    both = fits.merge(before, on=["scenario", "estimator", "replicate"], suffixes=("", "_before"))
    both = both[both["value"] < both["value_before"] - NO_CHANGE]
    both = both.assign(measure="rises", rises=both["estimate"] > both["estimate_before"])
    groups = both.groupby(["scenario", "estimator", "time", "measure"], sort=False)["rises"]
    return Scores(groups.agg(**MEAN).reset_index())


def findings(lags: Scores, rises: Scores, disabled: Scores) -> Iterator[str]:
    """From the lags, the false rises, and the measures of disabled years in the panels' years."""
    sullivan = lags.at(estimator="sullivan")
    moves = [f"{rate}_{pace}" for rate in ("onset", "recovery") for pace in ("sudden", "gradual")]
    late = sullivan.all("lag", scenario=moves)
    if late and all(lag.above(Measured(0, 0)) for lag in late):
        deaths = sullivan.all("lag", scenario=["mortality_sudden", "mortality_gradual"])
        prompt = deaths and all(lag.within(1.5) for lag in deaths)
        yield (
            f"In this population Sullivan's method follows a change in onset or recovery "
            f"{span(late)} years late"
            + (f", and one in mortality {within(deaths, 1, ' years')}." if prompt else ".")
        )
    usual, fast, *slow = (sullivan("lag", scenario=name) for name in ("onset_sudden", *CONTROLS))
    if usual.above(fast) and all(lag.above(usual) for lag in slow):
        first, second, third = (
            f"{span(lag, 1)} {words}"
            for lag, words in zip((fast, *slow), CONTROLS.values(), strict=True)
        )
        yield (
            f"The lag depends on recovery. After a sudden fall in onset it is {span(usual, 1)} "
            f"years here, {first}, {second}, and {third}."
        )
    both = rises.at(scenario="both_sudden", estimator="sullivan")
    if both:
        time = both.frame["time"].min()
        if (share := both("rises", time=time)).above(Measured(0.5, 0)):
            yield (
                "When onset and mortality fall together, compression can look like expansion: in "
                f"{time:g} disabled years had fallen, yet Sullivan's method showed a rise in "
                f"{percent(share)} of replicates."
            )
    changed = [name for name in disabled.labels("scenario") if name not in CONTROLS]
    panel, census = (
        disabled.all("bias", scenario=changed, estimator=name) for name in ("emc", "sullivan")
    )
    if panel and census:
        yield (
            f"Through these changes a panel's disabled years stay {within(panel, 1, ' years')} of "
            f"the truth, and Sullivan's {within(census, 1, ' years')}."
        )
    pairs = [
        lags("lag", scenario=name, estimator="pmm1") - sullivan("lag", scenario=name)
        for name in lags.at(estimator="pmm1").labels("scenario")
    ]
    if pairs and all(difference.within(1) for difference in pairs):
        yield f"PMM is no remedy: its lag is {within(pairs, 1, ' years')} of Sullivan's."


def _figure(fits: pd.DataFrame, truth: pd.DataFrame, state: str, age: float) -> Figure:
    means = rows(fits, state=state).groupby(["scenario", "estimator", "time"])["estimate"]
    label = f"{state.capitalize()} years at {age:g}"
    return Figure(
        f"{state}_through_time",
        f"{label}: the two truths, and each method's mean with its 95% Monte Carlo interval.",
        partial(_draw, means.agg(["mean", "sem"]).reset_index(), rows(truth, state=state), label),
        panels_size(truth["scenario"].nunique()),
    )


def _draw(
    means: pd.DataFrame, truth: pd.DataFrame, label: str, figure: "matplotlib.figure.Figure"
) -> None:
    parts, looks = truth.groupby("scenario", sort=False), styles(labels(means["estimator"]))
    for axes, (scenario, exact) in zip(panels(figure, len(parts), sharex=True), parts, strict=True):
        axes.plot(exact["time"], exact["value"], color="black", lw=1, label="period truth")
        if "value_cohort" in exact:
            axes.plot(exact["time"], exact["value_cohort"], ":", color="grey", label="cohort truth")
        for name, part in rows(means, scenario=scenario).groupby("estimator", sort=False):
            points, shade = (part["time"], part["mean"]), looks[name]["color"]
            if len(part) < len(exact):
                axes.errorbar(*points, Z95 * part["sem"], fmt="o", ms=3, color=shade, label=name)
            else:
                band(axes, *points, part["sem"], name, **looks[name])
        axes.set_title(SCENARIOS.get(scenario, scenario))
    figure.supxlabel("Calendar year", fontsize="medium")
    figure.supylabel(label, fontsize="medium")
    legend(figure)
