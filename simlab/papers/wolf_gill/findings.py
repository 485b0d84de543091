"""What the study found, in sentences computed from its results."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from simlab.report.select import labels, rows

from .cells import LAYOUTS
from .comparison import count_inside
from .replicates import COMPLETE, Fit, Replicates
from .split import CAUSES, percent
from .tables import coverage, exact_bias, failed


def findings(
    studies: Mapping[str, Replicates], compared: pd.DataFrame, causes: pd.DataFrame
) -> list[str]:
    """The sentences that the results at hand allow."""
    replicates = max((study.count for study in studies.values()), default=0)
    split = _causes(causes, replicates)
    return [*split, *_exact(studies), *_agreement(compared), *_failures(studies)]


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
            thin = f" The first two rest on the {control} fits to pep_markov that succeeded."
            yield (
                f"On pep with {months}-month waves, {estimator}'s {words} differs from complete "
                f"data's by {total}%. The interval accounts for {interval} points, the failed "
                f"Markov assumption for {markov} and the paper's thinning rule for {rule}."
                f"{thin if control < replicates else ''}"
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
            yield f"Published cells within the central 95% of {scenario}: {', '.join(counts)}."
    if len(errors := rows(compared, table="table_3_se", scenario="pep")):
        ratio = errors["published"] / errors["median"]
        yield (
            f"Of Table 3's published standard errors, {(ratio < 1).sum()} of {len(ratio)} are "
            f"below our medians on pep, and their median ratio to ours is {ratio.median():.2f}. "
            "The cause of the difference is not known."
        )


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
