"""The bias against complete data, split between its three causes.

Write B(scenario, rule) for the median over replicates of estimate / complete-data estimate − 1,
where the rule is the paper's or the fair one that drops late deaths. Then

    interval       = B(pep_markov, fair)
    not Markov     = B(pep, fair) − B(pep_markov, fair)
    thinning rule  = B(pep, published) − B(pep, fair)

add up to B(pep, published), the bias that the paper measured. Monte Carlo errors come from
resampling replicates, which keeps the two rules of one scenario paired.
"""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from simlab.data.arrays import Floats
from simlab.report.blocks.select import with_error
from simlab.report.page import Table

from .published import FITS
from .replicates import Fit, Replicates, finite

CAUSES = ("Total", "Interval", "Not Markov", "Thinning rule")
SPLIT = ("onset", "recovery", "active years", "disabled years")
RESAMPLES = 400
SELECTED = (
    " † Half or more of the control fits failed. The rest are a selected sample, whose Monte Carlo "
    "error leaves out that selection, so only the sum of the two parts is reliable."
)


def resampled_medians(series: Floats, seed: int = 0) -> Floats:
    """The median, then those of `RESAMPLES` resamples that depend on the seed alone."""
    count = len(series)
    draws = np.random.default_rng(seed).integers(count, size=(RESAMPLES, count))
    samples = np.sort(np.vstack((series, series[draws])), axis=1)  # NaN sorts last
    used = np.isfinite(samples).sum(axis=1, keepdims=True)
    return np.take_along_axis(samples, np.hstack(((used - 1) // 2, used // 2)), 1).mean(axis=1)


def value_and_error(medians: Floats) -> tuple[float, float]:
    """A combination of `resampled_medians` as its value and Monte Carlo standard error."""
    resamples = finite(medians[1:])
    return medians[0], resamples.std() if len(set(resamples)) > 1 else np.nan


def percent(figure: tuple[float, float], digits: int = 1) -> str:
    """A fraction and its Monte Carlo error, in per cent."""
    return with_error(*figure, digits, 100)


def split(studies: Mapping[str, Replicates]) -> pd.DataFrame:
    """A row for each quantity and fit that both scenarios have. A cause is (value, error)."""
    found = []
    for name in SPLIT if {"pep", "pep_markov"} <= set(studies) else ():
        for estimator, months in FITS:
            fair, by_paper = Fit(estimator, f"panel_{months}"), Fit.published(estimator, months)
            control = studies["pep_markov"].ratio(fair, name) - 1
            interval = resampled_medians(control, seed=1)
            biases = [studies["pep"].ratio(fit, name) - 1 for fit in (fair, by_paper)]
            without_rule, total = map(resampled_medians, biases)
            if np.isfinite(interval[0] + without_rule[0] + total[0]):
                parts = total, interval, without_rule - interval, total - without_rule, without_rule
                causes = map(value_and_error, parts)
                counts = min(len(finite(bias)) for bias in biases), len(finite(control))
                found.append((name, estimator, months, *causes, *counts))
    columns = ["Value", "Estimator", "Months", *CAUSES, "Without rule", "Fits", "Control fits"]
    return pd.DataFrame(found, columns=columns)


def is_selected(fits: int, replicates: int) -> bool:
    """Whether half of the fits failed, so that the median of them all could be anything."""
    return 2 * fits <= replicates


def table(causes: pd.DataFrame, replicates: int) -> Iterator[Table]:
    """The split in per cent."""
    if len(causes):
        shown = {name: list(map(percent, causes[name])) for name in CAUSES}
        marks = [" †" * is_selected(fits, replicates) for fits in causes["Control fits"]]
        for name in ("Interval", "Not Markov"):
            shown[name] = [cell + mark for cell, mark in zip(shown[name], marks, strict=True)]
        yield Table(
            "causes",
            "Median bias on pep against complete data, in per cent, and its three parts, for women "
            "with 12 years of school: monthly probabilities at 79, and years from 70 if healthy. "
            "Fits and control fits are the replicates of pep and of pep_markov that gave an "
            f"estimate.{SELECTED if any(marks) else ''}",
            causes.drop(columns="Without rule").assign(**shown),
        )
