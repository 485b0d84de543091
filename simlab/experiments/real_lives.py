"""Wolf and Gill's comparison on real lives: what waves miss, and what the methods then find.

Every value is the whole population's, from the first reported age. A state's onset is the entries
into it for each year that is lived outside it, which needs no model of the moves.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simlab.data.estimates import Z95
from simlab.report.blocks.charts import lines
from simlab.report.blocks.select import rows
from simlab.report.blocks.wording import first_short, listing, rounded
from simlab.report.page import Page, Table
from simlab.study import Results

from .shared.scores import MEAN, Scores
from .shared.tables import Block, cell, sections, table
from .shared.wording import found, percent, within

TITLE = "What would a panel have missed of these real lives?"
SUMMARY = (
    "The persons of a file of complete histories are drawn with replacement, and seen only at "
    "waves. Each method is then compared with what really happened. Monthly waves are the control: "
    "an error that they share comes from the method's model, and not from the interval."
)
_CASE = ["scenario", "design", "estimator"]
_WHOLE: dict[str, Any] = {"origin": "", "profile": "", "versus": ""}
#: Each value's title, the unit of its exact value, and what is shown of each method.
_VALUES = {
    "le": ("Years", "years", "The bias of the years in each state"),
    "episodes": ("Episodes", "spells", "The bias of the number of spells in each state"),
    "onset": (
        "Onset",
        "a year",
        "The median bias of the entries into each state for each year lived outside it",
    ),
}


def page(results: Results) -> Page:
    """Missed moves, and then years, episodes and onset by method and interval."""
    months = {
        label: own["interval"]
        for label, own in results.config["design"].items()
        if isinstance(own.get("interval"), int)
    }
    first = rows(results.truth, estimand="le", **_WHOLE).groupby("scenario")["age"].min()
    truth = _at_first_age(rows(results.truth, **_WHOLE), first)
    exact = _with_onset(truth.rename(columns={"value": "estimate"}), ["scenario"])
    if exact.empty or not months:
        return Page(TITLE, SUMMARY)
    biases, missed = _biases(results, first, exact, list(months)), _missed(results, list(months))
    shown = {}
    for estimand, (title, unit, caption) in _VALUES.items():
        own = biases.at(estimand=estimand)
        frame = own.frame.assign(x=own.frame["design"].map(months), panel=_names(own.frame))
        if frame["scenario"].nunique() > 1:  # each file has a scale of its own
            frame["axis"] = "Bias in " + frame["scenario"] + " (%)"
        figure = lines(estimand, f"{caption}.", frame, "Bias (%)", 0, along="Months between waves")
        values = rows(exact, estimand=estimand)
        shown[title] = figure, _bias_table(estimand, caption, unit, own, values, months)
    picture, headline = shown.pop("Years")
    blocks: dict[str, Sequence[Block]] = {"Missed moves": [_missed_table(missed, months)], **shown}
    said = list(filter(None, findings(missed, biases, months)))
    about = (own.get("about") for own in results.config["scenario"].values())
    summary = " ".join([SUMMARY, *filter(None, about)])
    return Page(TITLE, summary, said, headline, sections(blocks), picture)


def _at_first_age(frame: pd.DataFrame, first: pd.Series) -> pd.DataFrame:
    return frame[frame["age"] == frame["scenario"].map(first)]


def _names(frame: pd.DataFrame) -> pd.Series:
    several = frame["scenario"].nunique() > 1
    return frame["scenario"] + ": " + frame["state"] if several else frame["state"]


def _with_onset(frame: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Each state's ``le``, ``episodes`` and ``onset``, in the groups of ``by``."""
    frame = frame[frame["state"] != ""]
    wide = frame.pivot_table("estimate", [*by, "state"], "estimand", sort=False)
    wide = wide.reindex(columns=["le", "episodes", "prevalence"])
    outside = wide["le"].groupby(by).transform("sum") - wide["le"]
    wide["onset"] = ((wide["episodes"] - wide.pop("prevalence")) / outside).where(outside > 0)
    long = wide.reset_index().melt([*by, "state"], var_name="estimand", value_name="estimate")
    return long.dropna(subset="estimate")


def _biases(results: Results, first: pd.Series, exact: pd.DataFrame, designs: list[str]) -> Scores:
    """The relative bias of years and episodes, and that of the median onset."""
    keys = ["scenario", "estimand", "state"]
    exact = exact[exact["estimate"] > 1e-9]
    cells = {"design": designs, **_WHOLE}
    scored = rows(results.performance, measure="relative_bias", reference="exact", **cells)
    fits = results.estimates(estimand=["le", "episodes", "prevalence"], status="ok", **cells)
    fits = _at_first_age(fits[fits["se"] != np.inf], first)
    onset = rows(_with_onset(fits, [*_CASE, "replicate"]), estimand="onset")
    onset = onset.merge(exact, on=keys, suffixes=("", "_exact"))
    ratios = (onset["estimate"] / onset["estimate_exact"] - 1).groupby(
        [onset[name] for name in (*_CASE, "estimand", "state")], sort=False
    )
    medians = ratios.agg(value="median", mcse=_median_error, n_used="count").reset_index()
    both = pd.concat([_at_first_age(scored, first), medians]).assign(measure="relative_bias")
    return Scores(exact[keys].merge(both).dropna(subset="value"))


def _median_error(values: pd.Series) -> float:
    reach = min(Z95 / (2 * np.sqrt(len(values))), 0.5)
    return float(values.quantile(0.5 + reach) - values.quantile(0.5 - reach)) / (2 * Z95)


def _missed(results: Results, designs: list[str]) -> Scores:
    """The share of ``moves`` that no two rows reveal, and of unchanged ``stays`` that hide one."""
    counts = results.estimates(estimand=["intervals", "missed"], profile="", design=designs)
    cells = ["scenario", "design", "replicate", "origin", "state"]
    wide = counts.pivot_table("estimate", cells, "term", sort=False)
    wide = wide.reindex(columns=["", "share", "mean"]).fillna(0).reset_index()
    same, hiding = wide["origin"] == wide["state"], wide[""] * wide["share"]
    living = wide["state"].isin(wide["origin"])
    parts = {
        "hidden": hiding * wide["mean"],
        "seen": wide[""] * (living & ~same),
        "hiding": hiding * same,
        "same": wide[""] * same,
    }
    sums = wide[cells[:3]].assign(**parts).groupby(cells[:3], sort=False).sum()
    shares = {"moves": sums["hidden"] / (sums["hidden"] + sums["seen"])}
    shares["stays"] = sums["hiding"] / sums["same"]
    long = pd.DataFrame(shares).reset_index().melt(cells[:2], list(shares), "measure")
    means = long.groupby([*cells[:2], "measure"], sort=False)["value"].agg(**MEAN)
    return Scores(means.reset_index().dropna(subset="value"))


def _waves(months: Mapping[str, int], design: str) -> str:
    """A design's interval, or its label if another has the same."""
    if list(months.values()).count(months[design]) > 1:
        return design
    return f"{months[design]} month{'s' * (months[design] > 1)}"


def _missed_table(missed: Scores, months: Mapping[str, int]) -> Table | None:
    titles = {"moves": "Moves missed, %", "stays": "Unchanged pairs that hide a move, %"}
    body = [
        (
            {"File": scenario},
            {
                (title, _waves(months, design)): cell(
                    missed, measure, scenario=scenario, design=design
                )
                for measure, title in titles.items()
                for design in months
            },
        )
        for scenario in missed.labels("scenario")
    ]
    caption = (
        "The moves between living states that the waves do not reveal, and the pairs of interviews "
        "in one state between which the person left it."
    )
    return table("missed", caption, body)


def _bias_table(
    name: str,
    caption: str,
    unit: str,
    biases: Scores,
    exact: pd.DataFrame,
    months: Mapping[str, int],
) -> Table | None:
    body = []
    for value in exact.itertuples():
        own = biases.at(scenario=value.scenario, state=value.state)
        names = {"File": value.scenario} if exact["scenario"].nunique() > 1 else {}
        names |= {"State": value.state, f"Exact, {unit}": rounded(value.estimate, 3)}
        for method in own.labels("estimator"):
            cells = {
                ("Bias, %", _waves(months, design)): cell(
                    own, "relative_bias", estimator=method, design=design
                )
                for design in months
            }
            body.append((names | {"Method": method}, cells))
    return table(name, f"{caption}, by the interval between waves.", body)


def findings(missed: Scores, biases: Scores, months: Mapping[str, int]) -> Iterator[str]:
    """At annual waves, or else at the longest interval, and file by file."""
    design = max(months, key=lambda label: (months[label] == 12, months[label]))
    control = next((label for label in months if months[label] == 1 and label != design), None)
    waves = "annual waves" if months[design] == 12 else f"waves {months[design]} months apart"
    files = biases.labels("scenario") or missed.labels("scenario")

    def each(scores: Scores, words: Any, measure: str = "relative_bias", **cells: Any) -> str:
        parts = {file: scores.all(measure, scenario=file, **cells) for file in files}
        said = {file: words(own) for file, own in parts.items() if own}
        return listing(f"{text}{f' in {file}' * (len(files) > 1)}" for file, text in said.items())

    if shares := each(missed, percent, "moves", design=design):
        yield first_short(f"Of the moves between living states, {waves} miss {shares}.")
    methods = biases.at(design=design).labels("estimator")
    for method in methods[:2]:
        if years := each(biases, within, estimand="le", estimator=method, design=design):
            yield first_short(f"With {waves}, the years in each state by {method} are {years}.")
        if years := each(biases, within, estimand="le", estimator=method, design=control or ""):
            yield first_short(
                f"With monthly waves, which leave only its model's error, they are {years}."
            )
    for method in methods[:1]:
        if onset := each(biases, found, estimand="onset", estimator=method, design=design):
            yield first_short(f"Of each state's onset, {method} finds {onset} from {waves}.")
