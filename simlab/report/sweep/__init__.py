"""The page of a sweep: how each measure moves with the swept settings."""

from typing import Any

import pandas as pd

from simlab.data import Key
from simlab.report.blocks import select
from simlab.report.page import Page, Section, Table

from .figures import MEASURES, against_number, is_number, nested_loops, show_level
from .results import STUDIES, Sweep

#: Swept, these settings give each study other quantities.
_CHANGE_THE_KEYS = ("ages", "times", "profiles", "experiment")


def sweep_page(sweep: Sweep) -> Page:
    """One quantity in each scenario, scored against its exact value, across the sweep."""
    factors = sweep.factors
    levels = [
        f"{factor} ({', '.join(map(show_level, sweep.performance[factor].unique()))})"
        for factor in factors
    ]
    summary = f"{sweep.studies} studies" + (f" over {' and '.join(levels)}." if levels else ".")
    if sweep.unfinished:
        summary += f" Unfinished, and left out: {'; '.join(sweep.unfinished)}."
    rows, subject = _focus(sweep)
    problems = [
        Section(title, [Table(name, caption, frame)])
        for title, name, caption, frame in (
            ("Failures", "failures", "Replicates in which some rows failed.", sweep.failures),
            ("Skipped", "skipped", "Pairs that cannot work together.", sweep.skipped),
        )
        if len(frame)
    ]
    if rows.empty:
        return Page("Sweep", summary, ["No estimate has an exact value."], sections=problems)
    summary += (
        f" This page follows {subject}, against the exact value. performance.csv has every "
        f"quantity and reference, and 'simlab report' on a folder in {STUDIES}/ shows that study."
    )
    numbers = [factor for factor in factors if is_number(rows[factor])]
    number = max(numbers, key=lambda factor: rows[factor].nunique(), default=None)
    sections = []
    if len(factors) > 1 or (factors and number is None):
        sections.append(Section("Every combination", nested_loops(rows, factors)))
    if number is not None:
        sections.append(Section(f"Against {number}", against_number(rows, number, factors)))
    sections.append(Section("Main measures", [_table(rows, factors)]))
    findings = _findings(rows, factors)
    if rows.n_failed.any():
        findings.append("Some of these estimates failed, and are left out: see Failures.")
    return Page("Sweep", summary, findings, _headline(rows, factors), [*sections, *problems])


def _focus(sweep: Sweep) -> tuple[pd.DataFrame, str]:
    """The rows of one quantity in each scenario, with a ``method`` column, and its description.

    The quantity is the expectancy that most studies and methods report, at the youngest age.
    """
    rows = sweep.performance
    chosen = [rows[:0]]
    subjects: dict[str, list[str]] = {}
    questions = [factor for factor in sweep.factors if factor in _CHANGE_THE_KEYS]
    for (scenario, *levels), own in rows.groupby(["scenario", *questions], sort=False):
        where = ", ".join(f"{q}={show_level(x)}" for q, x in zip(questions, levels, strict=True))
        scored = own[(own.measure == "bias") & own.value.notna()]
        counts = scored.groupby(list(Key._fields), dropna=False, sort=False, as_index=False).size()
        if key := min(counts.to_dict("records"), key=_rank, default=None):
            cells = {name: None if pd.isna(key[name]) else key[name] for name in Key._fields}
            chosen.append(select.rows(own, **cells))
            subjects.setdefault(select.describe(key), []).append(where or scenario)
    rows = pd.concat(chosen)
    one_design = rows.groupby("estimator").design.transform("nunique") == 1
    rows["method"] = rows.estimator.where(one_design, rows.estimator + " on " + rows.design)
    if len(subjects) == 1:
        return rows, next(iter(subjects))
    return rows, "; ".join(
        f"{text} for {' and '.join(dict.fromkeys(names))}" for text, names in subjects.items()
    )


def _rank(key: dict[str, Any]) -> tuple[Any, ...]:
    kind = (key["estimand"] != "le", key["versus"] != "", key["state"] == "")
    return *kind, -key["size"], key["origin"] != "", key["age"]


def _wide(rows: pd.DataFrame, index: list[str], column: str) -> pd.DataFrame:
    """Values with their Monte Carlo errors, in the order of the rows."""
    digits = 3 if (rows.estimand == "le").all() else 5
    text = [select.with_error(*pair, digits) for pair in zip(rows.value, rows.mcse, strict=True)]
    cells = rows.assign(cell=text)
    cells = cells.drop_duplicates([*index, column])
    wide = cells.pivot(index=index, columns=column, values="cell")
    order = cells[index].drop_duplicates()
    wide = order.merge(wide[cells[column].unique()].reset_index(), on=index).fillna("")
    return wide.assign(**{name: wide[name].map(show_level) for name in index})


def _table(rows: pd.DataFrame, factors: list[str]) -> Table:
    main = rows[
        rows.measure.isin(["bias", "empirical_se", "rmse", "avre", "coverage", "convergence"])
    ]
    main = main.assign(measure=main.measure.map(MEASURES))
    main = main.sort_values(["scenario", "method"], kind="stable")
    frame = _wide(main, ["scenario", "method", *factors], "measure")
    return Table("measures", "The main measures, with Monte Carlo errors in brackets.", frame)


def _headline(rows: pd.DataFrame, factors: list[str]) -> Table | None:
    rmse = rows[rows.measure == "rmse"].sort_values("scenario", kind="stable")
    if rmse.empty:
        return None
    caption = "Root mean squared error, with Monte Carlo errors in brackets."
    return Table("rmse", caption, _wide(rmse, ["scenario", *factors], "method"))


def _findings(rows: pd.DataFrame, factors: list[str]) -> list[str]:
    """For each factor and method, how the error moves between the two ends of the sweep."""
    rmse = rows[(rows.measure == "rmse") & rows.value.notna()]
    findings = []
    for factor in factors:
        levels = list(rmse[factor].unique())
        levels = sorted(levels) if is_number(rmse[factor]) else levels
        if len(levels) < 2:
            continue
        same = ["scenario", "method", *(other for other in factors if other != factor)]
        first, last = (rmse[rmse[factor] == level] for level in (levels[0], levels[-1]))
        ends = first.merge(last, on=same, suffixes=("_first", "_last"))
        for method, pairs in ends.groupby("method", sort=False):
            change = pairs.value_last - pairs.value_first
            # Studies that share a seed share lives, so this bound holds whatever their correlation.
            noise = 2 * (pairs.mcse_first + pairs.mcse_last)
            moves = [
                f"{verb} in {(sign * change > 0).sum()} of {len(pairs)} cases "
                f"({(sign * change > noise).sum()} beyond Monte Carlo error)"
                for verb, sign in (("falls", -1), ("rises", 1))
                if (sign * change > 0).any()
            ]
            findings.append(
                f"From {factor}={show_level(levels[0])} to {show_level(levels[-1])}, the root mean "
                f"squared error of {method} {' and '.join(moves) or 'does not change'}."
            )
    return findings
