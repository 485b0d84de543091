"""Each cell of the paper's tables, computed in every replicate as the paper computed it once."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats
from simlab.data.estimates import Z95

from . import published as paper
from .replicates import COEFFICIENTS, COMPLETE, Fit, Replicates

Series = Iterator[tuple[tuple[str, ...], Floats]]


def _sample(study: Replicates) -> Series:
    for sex in paper.SEXES:

        def value(estimand: str, sex: str = sex, **cells: str) -> Floats:
            fit = Fit("describe", COMPLETE.design)
            return study.values(fit, estimand=estimand, profile=sex, **cells)[0]

        moves = [value("intervals", origin=i, state=j) for i, j in paper.MOVES.values()]
        onsets, healthy_deaths, recoveries, disabled_deaths = moves
        series = (
            value("entry_age", term="mean"),
            value("entry_age", term="sd"),
            100 * value("entry_share", term="school=fewer"),
            100 * value("entry_share", term="school=more"),
            100 * value("entry_share", state="disabled"),
            value("months"),
            value("months", state="disabled"),
            *(onsets, recoveries, healthy_deaths + disabled_deaths),
            value("count", term="persons"),
        )
        yield from zip(((sex, row) for row in paper.SAMPLE), series, strict=True)


def _missed(study: Replicates) -> Series:
    for months in ("12", "24"):
        fit = Fit.published("describe", months)
        for origin, state in paper.PAIRS:
            pair = {"origin": origin, "state": state}
            series = (
                study.values(fit, estimand="intervals", **pair)[0],
                100 * study.values(fit, estimand="missed", term="share", **pair)[0],
                study.values(fit, estimand="missed", term="mean", **pair)[0],
            )
            labels = ((months, origin, state, row) for row in paper.MISSED)
            yield from zip(labels, series, strict=True)


def _coefficients(study: Replicates, value: int = 0) -> Series:
    for label, series in zip(COEFFICIENTS, study.coefficients(COMPLETE)[value], strict=True):
        yield label, series / 12 if paper.TERMS[label[2]] == "age" else series


def _errors(study: Replicates) -> Series:
    """A replicate counts only if both sexes' fits succeeded, on the thinned and complete data."""
    true, true_se, *_ = study.coefficients(COMPLETE)
    significant = np.abs(true) > Z95 * true_se
    term = np.array([paper.TERMS[term] for *_, term in COEFFICIENTS])[:, None]
    averaged = (
        np.broadcast_to(term == "Intercept", true.shape),
        significant & (term == "age"),
        significant & (term != "age") & (term != "Intercept"),
    )
    for fit in paper.FITS:
        estimate, se, lower, upper = study.coefficients(Fit.published(*fit))
        rejects = np.abs(estimate) > Z95 * se
        events = (lower <= true) & (true <= upper), rejects & ~significant, ~rejects & significant
        series = [event.mean(axis=0) for event in events]
        determined = [some & np.isfinite(se) for some in averaged]
        with np.errstate(invalid="ignore"):
            series += [(estimate / true - 1).sum(0, where=x) / x.sum(0) for x in determined]
        whole = np.isfinite(estimate + true).all(axis=0)
        for row, values in zip(paper.ERRORS, series, strict=True):
            yield (*fit, row), np.where(whole, 100 * values, np.nan)


def _expectancies(study: Replicates) -> Series:
    for fit in (("emc", "1"), *paper.FITS):
        for years, state in paper.YEARS.items():
            estimate, _, lower, upper = study.years(Fit.published(*fit), state)
            for row, series in zip(paper.LIMITS, (estimate, lower, upper), strict=True):
                yield (*fit, years, row), series
            monthly = study.years(COMPLETE, state)[0]
            yield (*fit, years, paper.DIFFERENCE), 100 * (estimate / monthly - 1)


class Layout(NamedTuple):
    """A published table, the headings of its cells' labels, and how to compute the cells.

    The labels under the headings ``across`` make the columns in print, and the others the rows.
    """

    title: str
    caption: str
    headings: tuple[str, ...]
    cells: paper.Cells
    compute: Callable[[Replicates], Series]
    across: tuple[str, ...]


LAYOUTS = {
    "table_1": Layout(
        "Table 1", "The monthly sample.", ("Sex", "Value"), paper.TABLE_1, _sample, ("Sex",)
    ),
    "table_2": Layout(
        "Table 2",
        "Pairs of waves and the events missed between them, for both sexes. The mean is over "
        "pairs that miss some.",
        ("Months", "From", "To", "Value"),
        paper.TABLE_2,
        _missed,
        ("Months", "To"),
    ),
    "table_3": Layout(
        "Table 3",
        "Coefficients from monthly data, with age in months since 70.",
        ("Sex", "Move", "Term"),
        paper.TABLE_3,
        _coefficients,
        ("Move",),
    ),
    "table_3_se": Layout(
        "Table 3, SE",
        "Standard errors of those coefficients, clustered on persons.",
        ("Sex", "Move", "Term"),
        paper.TABLE_3_SE,
        lambda study: _coefficients(study, 1),
        ("Move",),
    ),
    "table_4": Layout(
        "Table 4",
        "Errors against the same replicate's monthly fit, as shares of all 32 coefficients. Slopes "
        "and covariates are those significant in that monthly fit. A coefficient that is left open "
        "covers, is not significant, and is in no mean bias.",
        ("Estimator", "Months", "Value"),
        paper.TABLE_4,
        _errors,
        ("Value",),
    ),
    "table_5": Layout(
        "Table 5",
        "Years from 70 for a healthy woman with 12 years of school, the limits of their 95% "
        "interval, and the difference from the monthly fit.",
        ("Estimator", "Months", "State", "Value"),
        paper.TABLE_5,
        _expectancies,
        ("State", "Value"),
    ),
}
