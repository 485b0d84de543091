"""What the study found, in sentences computed from its results."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from simlab.report.blocks.select import labels, rows

from .cells import LAYOUTS
from .comparison import count_inside
from .replicates import COMPLETE, Fit, Replicates
from .split import CAUSES, is_selected, percent
from .tables import coverage, exact_bias, failed


def findings(
    studies: Mapping[str, Replicates], compared: pd.DataFrame, causes: pd.DataFrame
) -> list[str]:
    """The sentences that the results at hand allow."""
    replicates = max((study.count for study in studies.values()), default=0)
    split = _causes(causes, replicates)
    return [
        *split,
        *_exact(studies),
        *_agreement(compared),
        *_errors(studies, compared),
        *_failures(studies),
    ]


def _causes(causes: pd.DataFrame, replicates: int) -> Iterator[str]:
    for name, estimator, months, words in (
        ("onset", "emc", "12", "monthly onset at 79"),
        ("onset", "eh", "12", "monthly onset at 79"),
        ("disabled years", "emc", "24", "expectancy of disabled years at 70"),
        ("disabled years", "eh", "24", "expectancy of disabled years at 70"),
    ):
        for _, row in rows(causes, Value=name, Estimator=estimator, Months=months).iterrows():
            total, interval, markov, rule = (percent(row[cause]) for cause in CAUSES)
            control = row["Control fits"]
            fitted = f"{control} of {replicates} fits to pep_markov"
            parts = (
                f"The interval accounts for {interval} points, the failed Markov assumption for "
                f"{markov} and the paper's thinning rule for {rule}."
            )
            if is_selected(control, replicates):
                both = percent(row["Without rule"])
                parts = (
                    f"The paper's thinning rule accounts for {rule} points, and the interval and "
                    f"the failed Markov assumption together for {both}. The interval's own part, "
                    f"{interval}, is unreliable: only {fitted} succeeded."
                )
            elif control < replicates:
                parts += f" The first two rest on the {fitted} that succeeded."
            yield (
                f"On pep with {months}-month waves, {estimator}'s {words} differs from complete "
                f"data's by {total}%. {parts}"
            )


def _exact(studies: Mapping[str, Replicates]) -> Iterator[str]:
    for scenario, study in studies.items():
        said = [
            f"{percent(bias)}% in {name}, with "
            f"{percent(coverage(study, COMPLETE, name), 0)}% coverage"
            for name in ("active years", "disabled years")
            if np.isfinite((bias := exact_bias(study, COMPLETE, name))[0])
        ]
        if said:
            yield (
                f'On {scenario} the paper\'s "true" model, the Markov fit to monthly data, misses '
                f"the exact values by {', and by '.join(said)}."
            )


def _agreement(compared: pd.DataFrame) -> Iterator[str]:
    for scenario in labels(compared["scenario"]):
        counts = [
            f"{count} in {LAYOUTS[table].title}"
            for table in ("table_2", "table_4", "table_5")
            if (count := count_inside(compared, table, scenario))
        ]
        if counts:
            fits = rows(compared, scenario=scenario, table=["table_4", "table_5"])["replicates"]
            few = f" Some rest on only {fits.min()} of {fits.max()} replicates."
            yield (
                f"Published cells within the central 95% of {scenario}: {', '.join(counts)}."
                f"{few if is_selected(fits.min(), fits.max()) else ''}"
            )


def _errors(studies: Mapping[str, Replicates], compared: pd.DataFrame) -> Iterator[str]:
    errors = rows(compared, table="table_3_se", scenario="pep")
    if errors.empty:
        return
    ratio = errors["published"] / errors["median"]
    sentence = (
        f"Of Table 3's published standard errors, {(ratio < 1).sum()} of {len(ratio)} are below "
        f"our medians on pep, and their median ratio to ours is {ratio.median():.2f}."
    )
    if errors["replicates"].min() > 2:
        estimate, se, *_ = studies["pep"].coefficients(COMPLETE)
        honest = np.nanmedian(se, axis=1) / np.nanstd(estimate, axis=1, ddof=1)
        sentence += (
            " The median ratio of ours to the standard deviation of the estimates over replicates "
            f"is {np.nanmedian(honest):.2f}."
        )
    yield sentence


def _failures(studies: Mapping[str, Replicates]) -> Iterator[str]:
    said = []
    for scenario, study in studies.items():
        if failed(study, COMPLETE).all():
            continue
        counts = [
            f"{failed(study, fit).any(axis=0).sum()} at {months} months"
            for months in ("12", "24")
            if (fit := Fit.published("emc", months)) in set(study.fits())
        ]
        if counts:
            said.append(f"of {study.count} replicates of {scenario}, {' and '.join(counts)}")
    if said:
        yield f"Samples in which emc fails for one sex or both: {'; '.join(said)}."
