"""A study's tables: the verdicts, the measures behind them, and the paired comparisons."""

from collections.abc import Iterator, Sequence

import pandas as pd

from simlab.report.blocks.focus import at_keys, keys_of
from simlab.report.blocks.scores import COLUMNS, Column, scores
from simlab.report.blocks.select import rows, with_error
from simlab.report.blocks.verdicts import RULE, Case, Measured, Score
from simlab.report.blocks.wording import describe, rounded
from simlab.report.page import Section, Table
from simlab.study import Results

from .findings import Comparison
from .subject import Subject

_MOST_ROWS = 60
#: Years and probabilities share a column, so each cell has the decimals that its error needs.
_COLUMNS = {name: c._replace(digits=None) if c.scale == 1 else c for name, c in COLUMNS.items()}
CAPTION = (
    "Each method against the exact value, with Monte Carlo errors in brackets. The bias of a move "
    f"is that of its median. {RULE}"
)


def headline(subject: Subject) -> Table | None:
    """The figures that the findings rest on."""
    if not subject.scores:
        return None
    keys = list(dict.fromkeys(score.key for score in subject.scores))
    scenarios = list(subject.keys)
    shown = sorted(
        (score for score in [*subject.scores, *subject.benchmarks] if score.key in keys),
        key=lambda score: (keys.index(score.key), scenarios.index(score.case.scenario)),
    )
    table = [
        {"Quantity": describe(score.key)}
        | verdict_row(score)
        | ({"Verdict": "complete data"} if score in subject.benchmarks else {})
        for score in shown[:_MOST_ROWS]
    ]
    more = f" These are the first {_MOST_ROWS} of {len(shown)} rows: see Performance."
    caption = CAPTION + more * (len(shown) > _MOST_ROWS)
    return Table("headline", caption, tidy(pd.DataFrame(table)), grouped=True)


def verdict_row(score: Score) -> dict[str, object]:
    """One score as the cells of a table."""

    def share(measured: Measured) -> str:
        return with_error(measured.value, measured.mcse, 1, 100)

    def bias(reference: str, heading: str) -> dict[str, str]:
        error = score.error(reference)
        return {
            heading: "" if score.relative else with_error(error.value, error.mcse, None),
            f"{heading}, %": share(error) if score.relative else "",
        }

    rmse = score.get("rmse", "exact")
    controlled = score.reference == "complete_data"
    verdicts = {
        "good": "as complete data" if controlled else "good enough",
        "unreliable": "poor coverage" if score.undercovers else "often no answer",
        "unscored": "",
    }
    return {
        "Scenario": score.case.scenario,
        "Design": score.case.design,
        "Estimator": score.case.estimator,
        "Exact": "" if pd.isna(score.truth) else "0" if score.null else rounded(score.truth, 3),
        **bias("exact", "Bias"),
        **bias("complete_data" if controlled else "", "Against complete data"),
        "RMSE": with_error(rmse.value, rmse.mcse, None),
        "Coverage, %": share(score.get("coverage", "exact")),
        "Rejects zero, %": share(score.get("power")) if score.tested else "",
        "Failed": score.failed,
        "Left open": score.open or "",
        "Verdict": verdicts.get(score.verdict, score.verdict),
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
            tidy(scores(part, measures, ["quantity", "scenario", "design", "estimator"], _COLUMNS)),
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
    columns = _COLUMNS | {"avre": Column("AVRE, %", 3, 100)}
    caption = (
        "Differences between methods, on the replicates where both succeeded. Their Monte Carlo "
        "errors, in brackets, are paired too."
    )
    frame = tidy(scores(named, ["bias", "avre", "mse", "coverage"], by, columns))
    return Section("Paired comparisons", [Table("paired", caption, frame, grouped=True)])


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
