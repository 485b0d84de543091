"""What the paper could not tabulate: ratios over replicates, errors against the truth, failures."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

from simlab.data.arrays import Floats
from simlab.data.estimates import Z95
from simlab.report.page import Table

from .published import RATIOS, SEXES
from .replicates import COMPLETE, Fit, Replicates, central, finite, mean_and_error
from .split import SPLIT, percent, resampled_medians, value_and_error


def ratios(studies: Sequence[Replicates]) -> Iterator[Table]:
    """Onset and recovery at 79, over complete data's."""
    found = []
    for study, fit, row in _fits(studies):
        for name in ("onset", "recovery") if fit != COMPLETE else ():
            printed = {Fit.published(*key[:2]): RATIOS[key] for key in RATIOS if key[2] == name}
            row[name.capitalize(), "Ours"] = central(study.ratio(fit, name), 2)
            value = printed.get(fit) if study.scenario == "pep" else None
            row[name.capitalize(), "Published"] = "" if value is None else str(value)
        found.append(row)
    yield from _table(
        "ratios_at_79",
        "Monthly probabilities at 79 for women with 12 years of school, over those from the same "
        "replicate's monthly data: the median and the central 95%.",
        found,
    )


def mortality(studies: Sequence[Replicates]) -> Iterator[Table]:
    """How much likelier the disabled are to die than the healthy."""
    found = []
    for study, fit, row in _fits(studies):
        names = "death when disabled", "death when healthy"
        ratio = study.quantity(fit, names[0])[0] / study.quantity(fit, names[1])[0]
        row["Ratio", "Median (central 95%)"] = central(ratio, 1)
        exact = study.exact(names[0]) / study.exact(names[1])
        row["Ratio", "Exact"] = f"{exact:.1f}" if np.isfinite(exact) else ""
        found.append(row)
    yield from _table(
        "mortality_ratio",
        "The monthly probability of death when disabled over that when healthy, at 79, for women "
        "with 12 years of school.",
        found,
    )


def against_exact(studies: Sequence[Replicates]) -> Iterator[Table]:
    """Bias and coverage of the paper's four quantities."""
    found = []
    for study, fit, row in _fits(studies):
        for name in SPLIT:
            row[name.capitalize(), "Bias"] = percent(exact_bias(study, fit, name))
            row[name.capitalize(), "Coverage"] = percent(coverage(study, fit, name), 0)
        row["", "Fits"] = str(len(finite(study.quantity(fit, "active years")[0])))
        found.append(row)
    yield from _table(
        "against_exact",
        "Median bias and coverage of 95% intervals, both in per cent, against the exact values for "
        "women with 12 years of school: monthly probabilities at 79, and years from 70 if healthy. "
        "Fits are the replicates that gave an estimate. performance.csv has the mean bias.",
        found,
    )


def exact_bias(study: Replicates, fit: Fit, name: str) -> tuple[float, float]:
    """The median of estimate / exact − 1, and its Monte Carlo error."""
    return value_and_error(resampled_medians(study.quantity(fit, name)[0] / study.exact(name) - 1))


def coverage(study: Replicates, fit: Fit, name: str) -> tuple[float, float]:
    """The share of intervals that hold the exact value, and its Monte Carlo error."""
    _, _, lower, upper = study.quantity(fit, name)
    exact = study.exact(name)
    covers = (lower <= exact) & (exact <= upper)
    return mean_and_error(np.where(np.isfinite(lower + upper + exact), covers, np.nan))


def inference(studies: Sequence[Replicates]) -> Iterator[Table]:
    """Table 4's shares, judged by the exact coefficients."""
    exact = {study.scenario: study.exact_coefficients()[:, None] for study in studies}
    found = []
    for study, fit, row in _fits(studies):
        true = exact[study.scenario]
        estimate, se, lower, upper = study.coefficients(fit)
        rejects, fitted = np.abs(estimate) > Z95 * se, np.isfinite(estimate + se + true)
        events = {
            "Intervals that cover": (lower <= true) & (true <= upper),
            "False negatives": ~rejects & (true != 0),
            "Significant, wrong sign": rejects & (estimate * true < 0),
        }
        for heading, event in events.items():
            with np.errstate(invalid="ignore"):
                share: Floats = (event & fitted).sum(axis=0) / fitted.sum(axis=0)
            row["Coefficients, %", heading] = percent(mean_and_error(share))
        found.append(row)
    yield from _table(
        "inference_against_exact",
        "Inferential errors against the exact coefficients, as shares of those that were "
        "estimated. None of Table 3's coefficients is zero, so there are no false positives.",
        found,
    )


def failed(study: Replicates, fit: Fit) -> np.ndarray:
    """Which replicates have no coefficients for each sex, shape (sexes, replicates)."""
    return np.isnan(study.coefficients(fit)[0]).reshape(len(SEXES), -1, study.count).any(axis=1)


def failures(studies: Sequence[Replicates]) -> Iterator[Table]:
    """Counts by sex."""
    found = []
    for study, fit, row in _fits(studies):
        if len(finite(study.exact_coefficients())) and not failed(study, COMPLETE).all():
            lost = failed(study, fit)
            counts = zip(
                (*SEXES, "either"), (*lost.sum(axis=1), lost.any(axis=0).sum()), strict=True
            )
            heading = f"Failed, of {study.count}"
            row |= {(heading, sex.capitalize()): str(count) for sex, count in counts}
        found.append(row)
    yield from _table(
        "failures_by_sex", "Replicates whose fit failed. The reasons are under Failures.", found
    )


def _fits(studies: Sequence[Replicates]) -> Iterator[tuple[Replicates, Fit, dict[Any, str]]]:
    """Each fit of each scenario, and the beginning of its row."""
    for study in studies:
        for fit in study.fits():
            labels = {"Scenario": study.scenario, "Estimator": fit.estimator, "Design": fit.design}
            yield study, fit, {("", heading): label for heading, label in labels.items()}


def _table(name: str, caption: str, found: list[dict[Any, str]]) -> Iterator[Table]:
    """The rows that hold some number, if any do."""
    found = [
        row for row in found if any(row[key] for key in row if key[0] and key[1] != "Published")
    ]
    if found:
        frame = pd.DataFrame(found).fillna("")
        frame.columns = pd.MultiIndex.from_tuples(frame.columns)
        yield Table(name, caption, frame.loc[:, (frame != "").any()])
