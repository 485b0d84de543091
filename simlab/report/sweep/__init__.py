"""The page of a sweep: how the errors of the values in focus move with the swept settings."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from simlab.report.blocks.wording import MOST_FINDINGS, first_short, listing, per_cent
from simlab.report.page import Page, Section, Table
from simlab.report.study.cautions import assumptions, caveats, unsuitable
from simlab.report.study.methods import parts_in_words, populations_in_words
from simlab.report.study.tables import caption, tidy, verdict_row

from .figures import sweep_figures
from .findings import claims
from .lines import levels_of, point_table, short_names, show_level
from .results import STUDIES, Sweep

_MOST_ROWS = 40


def sweep_page(sweep: Sweep) -> Page:
    """The findings, at most six figures, and the scores behind them."""
    points, failures = point_table(sweep), _failure_line(sweep)
    parts: dict[str, dict[str, Any]] = {
        group: {label: part for config in sweep.configs for label, part in config[group].items()}
        for group in ("scenario", "design", "estimator")
    }
    figures = sweep_figures(points, sweep.factors)
    found = claims(points, sweep.factors, sweep.asked) if len(points) else []
    tables = list(_tables(points, sweep.factors))
    problems = [
        Table(name, text, frame)
        for name, text, frame in (
            ("failures", "Replicates in which some rows failed.", sweep.failures),
            ("skipped", "Pairs that cannot work together.", unsuitable(sweep.skipped)),
        )
        if len(frame)
    ]
    files = (
        "performance.csv has every value and reference, and 'simlab report' on a folder in "
        f"{STUDIES}/ shows that study, with its methods."
    )
    sections = [
        Section("Other measures", figures[1:]),
        Section("Every study", [*tables[1:], files]),
        Section("Failures", problems),
    ]
    swept = listing(short_names(sweep.factors).values()) or "the population and the method"
    unfinished = f"Unfinished, and left out: {'; '.join(sweep.unfinished)}."
    return Page(
        title=f"How do the errors change with {swept}?",
        summary=_conditions(sweep, points, parts),
        findings=[*found[: MOST_FINDINGS - len(failures)], *failures],
        warnings=assumptions(parts["scenario"]),
        notes=[*caveats(parts["scenario"]), *[unfinished] * bool(sweep.unfinished)],
        picture=figures[0] if figures else None,
        headline=tables[0] if tables else None,
        sections=[section for section in sections if section.blocks],
    )


def _conditions(sweep: Sweep, points: pd.DataFrame, parts: dict[str, dict[str, Any]]) -> str:
    levels = listing(
        f"{factor} = {', '.join(map(show_level, levels_of(points[factor])))}"
        for factor in sweep.factors
        if len(points)
    )

    def values(numbers: set[int]) -> str:
        return " to ".join(dict.fromkeys(f"{n:,}" for n in (min(numbers), max(numbers))))

    sizes = {part["n"] for config in sweep.configs for part in config["scenario"].values()}
    # A swept field has no one value to describe.
    varied = {factor.split(".")[1] for factor in sweep.factors if factor.startswith("design.")}
    designs: dict[str, Any] = {k: {} if k in varied else own for k, own in parts["design"].items()}
    fixed = not any(factor.startswith("scenario.") for factor in sweep.factors)
    populations = populations_in_words(parts["scenario"], explain=fixed)
    return (
        f"{len(sweep.configs)} studies{f', with {levels}' if levels else ''}. Each has "
        f"{values({config['replicates'] for config in sweep.configs})} samples of {values(sizes)} "
        f"persons from {populations}, {parts_in_words(designs, parts['estimator'])}."
    )


def _failure_line(sweep: Sweep) -> list[str]:
    scores = [point.score for point in sweep.points]
    clauses = [
        f"{listing(dict.fromkeys(score.case.estimator for score in own))} {what} in up to "
        f"{per_cent(max(getattr(s, count) / s.replicates for s in own))}% of a study's replicates"
        for count, what in (("failed", "failed"), ("open", "left a value open"))
        if (own := [score for score in scores if getattr(score, count)])
    ]
    scored = {score.case.estimator for score in scores if score.failed}
    if others := [x for x in dict.fromkeys(sweep.failures["estimator"]) if x not in scored]:
        clauses.append(f"{listing(others)} failed for some or all values")
    if not clauses:
        return []
    return [first_short(f"{'; '.join(clauses)}.", "Some fits failed: see Failures.")]


def _tables(points: pd.DataFrame, factors: list[str]) -> Iterator[Table]:
    """The scores, quantity by quantity; and before them their first rows, if they are many."""
    if points.empty:
        return
    rows = [
        {"Quantity": quantity}
        | {name: show_level(point[factor]) for factor, name in short_names(factors).items()}
        | verdict_row(point["score"])
        for quantity, own in points.groupby("quantity", sort=False)
        for point in own.to_dict("records")
    ]
    frame, text = tidy(pd.DataFrame(rows)), caption(list(points["score"]))
    if len(frame) > _MOST_ROWS:
        first = f"{text} These are the first {_MOST_ROWS} of {len(frame)} rows."
        yield Table("headline", first, frame[:_MOST_ROWS], grouped=True)
    yield Table("measures", text, frame, grouped=True)
