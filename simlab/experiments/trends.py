"""Rates that change with calendar time: the question that Palloni et al. leave open.

Prevalence is a stock that past rates built, so a method that uses it follows a change late. Its
mean lag is the area between the period truth and the estimates, over the size of the change: a
method that showed the truth of L years ago would have a mean lag of L.
"""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simlab.data.estimates import Z95
from simlab.report.blocks.plots import panels, panels_size
from simlab.report.blocks.scores import scores
from simlab.report.blocks.select import labels, name_designs, rows, with_error
from simlab.report.blocks.style import band, legend, styles
from simlab.report.page import Figure, Page, Section, Table
from simlab.study import Results

if TYPE_CHECKING:
    import matplotlib.figure

TITLE = "Trends: how far does Sullivan's method lag?"
SUMMARY = (
    "Onset, recovery or mortality changes at once or over twenty years; the sizes of the changes "
    "are our assumptions. The period truth holds one year's rates fixed for life, and the cohort "
    "truth is what those of that age go on to live. The cross-sectional methods see a census of "
    "the population, and the panel method sees short panels with the period prevalence of its own "
    "fit, which overstates disability at 65 a little because these lives all begin healthy at 60. "
    "Monte Carlo standard errors are in brackets."
)
#: A change in the truth below this many years is no change.
NO_CHANGE = 1e-3


def page(results: Results) -> Page:
    """The estimates through time, their lag, and how often they mistake the direction of change."""
    cells: dict[str, Any] = {"estimand": "le", "origin": "", "profile": "", "versus": ""}
    truth = rows(results.truth, **cells, state=["healthy", "disabled"]).dropna(subset="time")
    cells |= {"age": truth["age"].min(), "state": ["healthy", "disabled"]}
    truth = rows(truth, age=cells["age"])
    if truth["time"].nunique() < 2:
        return Page(TITLE)
    fits = results.estimates(**cells, status="ok").dropna(subset="time")
    fits = name_designs(fits.merge(truth[["scenario", "state", "time", "value"]]))
    if fits.empty:
        return Page(TITLE)
    fits = fits.sort_values("scenario", key=_order(labels(truth["scenario"])), kind="stable")
    lags, mistakes = mean_lags(fits, truth), _mistakes(fits)
    scored = rows(results.performance, **cells | {"state": "disabled"}, time=labels(fits["time"]))
    scored = name_designs(scored)
    at = f"at {cells['age']:g}"
    span = f"{at}, as seen from {truth['time'].min():g} to {truth['time'].max():g}"
    return Page(
        TITLE,
        SUMMARY,
        _findings(lags, mistakes, rows(scored, reference="exact", measure="bias"), at, span),
        Table("lag", f"Mean lag, in years, of healthy years {span}.", _spread(lags, "estimator", 2))
        if len(lags)
        else None,
        [
            Section("Through time", [_figure(fits, truth, state, at) for state in cells["state"]]),
            Section("Compression mistaken for expansion", _mistakes_table(mistakes, at)),
            Section("Against the period and the cohort", _scores(scored, at)),
        ],
    )


def _order(names: list[str]) -> Any:
    return lambda column: column.map({name: place for place, name in enumerate(names)})


def mean_lags(fits: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """The mean lag of each method that has an estimate in every year."""
    table = []
    for (scenario, estimator), part in rows(fits, state="healthy").groupby(
        ["scenario", "estimator"], sort=False
    ):
        period = rows(truth, scenario=scenario, state="healthy").set_index("time")["value"]
        estimates = part.pivot_table(index="replicate", columns="time", values="estimate")
        estimates = estimates.reindex(columns=period.index).dropna()
        change = period.iloc[-1] - period.iloc[0]
        if len(estimates) and abs(change) > NO_CHANGE:
            lag = (period - estimates) @ np.gradient(period.index) / change
            table.append((scenario, estimator, lag.mean(), lag.sem()))
    return pd.DataFrame(table, columns=["scenario", "estimator", "value", "mcse"])


def _mistakes(fits: pd.DataFrame) -> pd.DataFrame:
    """Where disabled years have truly fallen since the first year, how often they seem to rise."""
    fits = rows(fits, state="disabled")
    before = rows(fits, time=fits["time"].min())
    both = fits.merge(before, on=["scenario", "estimator", "replicate"], suffixes=("", "_before"))
    both = both[both["value"] < both["value_before"] - NO_CHANGE]
    both = both.assign(
        rises=both["estimate"] > both["estimate_before"],
        change=both["value"] - both["value_before"],
    )
    found = both.groupby(["scenario", "estimator", "time"], sort=False).agg(
        value=("rises", "mean"), count=("rises", "size"), change=("change", "first")
    )
    found["mcse"] = np.sqrt(found["value"] * (1 - found["value"]) / found["count"])
    return found.reset_index()


def _spread(frame: pd.DataFrame, column: str, digits: int, scale: float = 1) -> pd.DataFrame:
    """Values with their errors, with one column for each label in ``column``."""
    index = [name for name in ("scenario", "estimator") if name != column]
    text = [with_error(row.value, row.mcse, digits, scale) for row in frame.itertuples()]
    wide = frame.assign(text=text).pivot_table(
        index=index, columns=column, values="text", aggfunc="first", sort=False
    )
    wide = wide.rename(columns=lambda label: f"{label:g}" if isinstance(label, float) else label)
    return wide.rename_axis([name.capitalize() for name in index]).reset_index()


def _shared_years(frame: pd.DataFrame) -> list[float]:
    """The years in which most methods have estimates."""
    methods = frame.groupby("time")["estimator"].nunique()
    return list(methods.index[methods == methods.max()])


def _mistakes_table(mistakes: pd.DataFrame, at: str) -> list[str | Table]:
    if mistakes.empty:
        return []
    shown = rows(mistakes, time=_shared_years(mistakes)).sort_values("time", kind="stable")
    caption = (
        f"Per cent of replicates in which disabled years {at} seem to have risen since the first "
        "year, when their period value has fallen. Sampling noise alone gives up to 50% while the "
        "true fall is small; more than that is bias."
    )
    return [Table("mistaken_expansion", caption, _spread(shown, "time", 1, 100))]


def _scores(scored: pd.DataFrame, at: str) -> list[str | Table]:
    years = _shared_years(scored)
    if not years:
        return []
    year = years[len(years) // 2]
    return [
        Table(
            f"against_{reference}",
            f"Disabled years {at} in {year:g}, against the {name} truth.",
            scores(part, ["bias", "rmse", "coverage"], ["scenario", "estimator"]),
        )
        for reference, name in (("exact", "period"), ("exact_cohort", "cohort"))
        if len(part := rows(scored, reference=reference, time=year))
    ]


def _findings(
    lags: pd.DataFrame, mistakes: pd.DataFrame, bias: pd.DataFrame, at: str, span: str
) -> list[str]:
    found = []
    if len(sullivan := rows(lags, estimator="sullivan")):
        each = (f"{with_error(r.value, r.mcse, 1)} in {r.scenario}" for r in sullivan.itertuples())
        found.append(
            f"Sullivan's healthy years {span}, lag by these many years: {', '.join(each)}."
        )
    if len(sullivan := rows(mistakes[mistakes["value"] > 0], estimator="sullivan")):
        worst = sullivan.loc[sullivan["value"].idxmax()]
        found.append(
            f"Sullivan mistakes compression for expansion most often in {worst['scenario']} in "
            f"{worst['time']:g}: disabled years have fallen by {-worst['change']:.2f}, and "
            f"{with_error(worst['value'], worst['mcse'], 1, 100)}% of replicates show a rise."
        )
    for estimator, part in bias.dropna(subset="value").groupby("estimator", sort=False):
        worst = part.loc[part["value"].abs().idxmax()]
        found.append(
            f"The largest bias of {estimator} in disabled years {at}, against the period truth, is "
            f"{with_error(worst['value'], worst['mcse'], 2)} years, in {worst['scenario']} in "
            f"{worst['time']:g}."
        )
    return found


def _figure(fits: pd.DataFrame, truth: pd.DataFrame, state: str, at: str) -> Figure:
    means = rows(fits, state=state).groupby(["scenario", "estimator", "time"], sort=False)
    means = means["estimate"].agg(["mean", "sem"]).reset_index().sort_values("time", kind="stable")
    label = f"{state.capitalize()} years {at}"
    return Figure(
        f"{state}_through_time",
        f"{label}: the two truths, and each method's mean with its 95% Monte Carlo interval.",
        partial(_draw, means=means, truth=rows(truth, state=state), label=label),
        panels_size(truth["scenario"].nunique()),
    )


def _draw(
    figure: "matplotlib.figure.Figure", means: pd.DataFrame, truth: pd.DataFrame, label: str
) -> None:
    scenarios, looks = labels(truth["scenario"]), styles(labels(means["estimator"]))
    grid = panels(figure, len(scenarios), sharex=True, sharey=True)
    for axes, scenario in zip(grid, scenarios, strict=True):
        exact = rows(truth, scenario=scenario)
        axes.plot(exact["time"], exact["value"], color="black", lw=1, label="period truth")
        if "value_cohort" in exact:
            axes.plot(exact["time"], exact["value_cohort"], ":", color="grey", label="cohort truth")
        for estimator, part in rows(means, scenario=scenario).groupby("estimator", sort=False):
            look, points = looks[estimator], (part["time"], part["mean"])
            if len(part) < len(exact):
                axes.errorbar(
                    *points, Z95 * part["sem"], fmt="o", ms=3, color=look["color"], label=estimator
                )
            else:
                band(axes, *points, part["sem"], estimator, **look)
        axes.set_title(scenario)
    figure.supxlabel("Calendar year", fontsize="medium")
    figure.supylabel(label, fontsize="medium")
    legend(figure)
