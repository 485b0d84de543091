"""A study's tables: the verdicts, the measures behind them, and the paired comparisons."""

from collections.abc import Iterator, Sequence

import pandas as pd

from simlab.report.blocks.focus import at_keys, keys_of
from simlab.report.blocks.scores import COLUMNS, Column, scores
from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import RULE, Case, Measured, Score
from simlab.report.blocks.wording import describe, rounded
from simlab.report.page import Section, Table
from simlab.study import Results

from .findings import Comparison
from .subject import Subject

_MOST_ROWS = 60
CAPTION = (
    "Each method against the exact value, with Monte Carlo errors in brackets. The bias of a move "
    f"is that of its median. {RULE}"
)
_CHANCE = " A fault that may be chance is clear by itself, but not among all the cells judged."
_PARTS = (
    " The bias is split into the part that a fit to complete data shares, which comes from the "
    "model and from who was recruited, and the part that the design and the method add."
)


def headline(subject: Subject) -> Table | None:
    """The figures that the findings rest on."""
    if not subject.scores:
        return None
    keys = list(dict.fromkeys(score.key for score in subject.scores))
    shown = sorted(subject.scores, key=lambda score: keys.index(score.key))
    table = [{"Quantity": describe(score.key)} | verdict_row(score) for score in shown[:_MOST_ROWS]]
    more = f" These are the first {_MOST_ROWS} of {len(shown)} rows: see Performance."
    text = caption(shown) + more * (len(shown) > _MOST_ROWS)
    return Table("headline", text, tidy(pd.DataFrame(table)), grouped=True)


def caption(scores: Sequence[Score]) -> str:
    """What explains a table of `verdict_row`."""
    inexact = " A value with no exact one is set against the fit to complete data."
    return (
        CAPTION
        + _CHANCE * any("chance" in score.words for score in scores)
        + _PARTS * any(score.complete for score in scores)
        + inexact * any(score.reference == "complete_data" for score in scores)
    )


def verdict_row(score: Score) -> dict[str, object]:
    """One score as the cells of a table."""

    def bias(heading: str, error: Measured) -> dict[str, str]:
        return {
            heading: "" if score.relative else error.text(),
            f"{heading}, %": error.text(1, 100) if score.relative else "",
        }

    controlled = score.reference == "complete_data"
    return {
        "Scenario": score.case.scenario,
        "Design": score.case.design,
        "Estimator": score.case.estimator,
        "Exact": "" if pd.isna(score.truth) else "0" if score.null else rounded(score.truth, 3),
        **bias("Bias", score.error("exact")),
        **bias("Shared", score.complete),
        **bias("Added", score.added),
        **bias("Against complete data", score.error() if controlled else Measured()),
        "RMSE": score.get("rmse", "exact").text(),
        "Coverage, %": score.get("coverage", "exact").text(1, 100),
        "Rejects zero, %": score.get("power").text(1, 100) if score.tested else "",
        "Failed": score.failed,
        "Left open": score.open or "",
        "Verdict": score.words,
    }


def tidy(frame: pd.DataFrame) -> pd.DataFrame:
    """Without the empty columns, and without the scenario if there is only one."""
    frame = frame.loc[:, (frame != "").any()]
    return frame.drop(columns="Scenario") if frame["Scenario"].nunique() == 1 else frame


def measures_section(results: Results, subject: Subject) -> Section:
    """The usual measures of each value in focus, against each reference."""
    parts = [
        at_keys(rows(results.performance, scenario=scenario), keys)
        for scenario, keys in subject.keys.items()
    ]
    if not parts:
        return Section("Performance", [])
    focused = _named(pd.concat(parts))
    measures = ["bias", "median_ratio", "empirical_se", "model_se", "rmse", "coverage"]
    tables = [
        Table(
            f"measures_{reference}",
            f"Measures against the reference {reference}, with Monte Carlo errors in brackets."
            if reference
            else "Measures of the values that have no reference.",
            tidy(scores(part, measures, ["quantity", "scenario", "design", "estimator"])),
            grouped=True,
        )
        for reference, part in focused.groupby("reference", sort=False, observed=True)
    ]
    note = "The reference exact is the scenario's own value. "
    if subject.benchmarks:
        note += (
            "complete_data is a benchmark fitted to the same replicate's unthinned lives, so its "
            "coverage has no nominal level. "
        )
    return Section(
        "Performance", [f"{note}performance.csv has every measure of every value.", *tables]
    )


def paired_rows(results: Results, subject: Subject) -> pd.DataFrame:
    """Each method less the first on its design, or else less the scenario's first."""
    parts = []
    for scenario, keys in subject.keys.items():
        own = [s for s in subject.scores if s.case.scenario == scenario and s.reference]
        for first, second, reference in _couples(own, results.config.get("baseline")):
            found = results.paired(
                first[1:], second[1:], reference, scenario=scenario, age=[k.age for k in keys]
            )
            judged = [s.key for s in own if (s.case, s.reference) == (first, reference)]
            parts.append(at_keys(found, judged))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def comparisons(paired: pd.DataFrame) -> list[Comparison]:
    """The differences in mean squared error among `paired_rows`."""
    if paired.empty:
        return []
    squared = rows(paired, measure="mse")
    return [
        Comparison(
            key,
            Case(row.scenario, row.design, row.estimator),
            Case(row.scenario, row.second_design, row.second_estimator),
            Measured(row.value, row.mcse, row.n_used),
        )
        for key, row in zip(keys_of(squared), squared.itertuples(), strict=True)
    ]


def paired_section(paired: pd.DataFrame) -> Section:
    """The table of `paired_rows`."""
    if paired.empty:
        return Section("Paired comparisons", [])
    named = _named(paired).assign(
        method=paired["estimator"] + " on " + paired["design"],
        less=paired["second_estimator"] + " on " + paired["second_design"],
    )
    by = ["quantity", "scenario", "method", "less", "reference"]
    columns = COLUMNS | {"avre": Column("AVRE, %", 3, 100)}
    text = (
        "Differences between methods, on the replicates where both succeeded. Their Monte Carlo "
        "errors, in brackets, are paired too."
    )
    frame = tidy(scores(named, ["bias", "avre", "mse", "coverage"], by, columns))
    return Section("Paired comparisons", [Table("paired", text, frame, grouped=True)])


def _couples(own: Sequence[Score], baseline: str | None) -> Iterator[tuple[Case, Case, str]]:
    cases = list(dict.fromkeys(score.case for score in own))
    cases.sort(key=lambda case: case.estimator != baseline)
    for case in cases[1:]:
        rival = next(other for other in cases if other.design == case.design)
        for reference in dict.fromkeys(s.reference for s in own if s.case == case):
            yield case, cases[0] if rival == case else rival, reference


def _named(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with each key in words, and each key's rows together."""
    named = frame.assign(quantity=[describe(key) for key in keys_of(frame)])
    return named.sort_values("quantity", key=lambda own: pd.factorize(own)[0], kind="stable")
