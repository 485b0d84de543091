"""Differences between two methods, on the replicates where both succeeded.

Bias, AVRE, MSE and coverage are each the mean of a loss over replicates. Both methods saw the same
lives, so the difference is the mean of the differences in loss, and its Monte Carlo error is their
standard deviation over √n. That is smaller than either method's own error when the two move
together. A value that either method or the reference leaves open counts only toward coverage.
"""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from simlab.data.arrays import Floats
from simlab.study.storing.draws import Draws
from simlab.study.storing.tables import key_columns, text_column

from .measures import USE_OPEN, Measure, covers, is_open, mean, without
from .performance import blocks, measure_columns

PAIRED = ("bias", "avre", "mse", "coverage")


def differences(
    labels: Mapping[str, str], first: Draws, second: Draws, reference: Draws
) -> pa.Table:
    """``first`` less ``second`` for each key that all three share, after constant ``labels``."""
    replicates = first.replicates
    in_second, in_reference = first.match(second), first.match(reference)
    sheet = np.zeros((4, len(first.keys), len(PAIRED)))
    for block in blocks(np.minimum(in_second, in_reference), replicates):
        ours, theirs = first.take(block), second.take(in_second[block])
        truth = reference.take(in_reference[block])
        with np.errstate(all="ignore"):
            either_open = is_open(ours) | is_open(theirs) | is_open(truth)
            for index, gap in enumerate(_losses(ours, truth[0]) - _losses(theirs, truth[0])):
                opened = either_open & ~np.isnan(gap)
                found = mean(gap if PAIRED[index] in USE_OPEN else without(gap, opened))
                sheet[:, block, index] = found._replace(n_open=opened.sum(axis=0))
    key, measure = np.nonzero(sheet[2] + sheet[3])
    return pa.table(
        {name: text_column([label] * len(key)) for name, label in labels.items()}
        | {name: column.take(key) for name, column in key_columns(first.keys).items()}
        | measure_columns(PAIRED, measure, Measure(*sheet[:, key, measure]), replicates)
    )


def _losses(values: Floats, truth: Floats) -> Floats:
    error = values[0] - truth
    relative = np.abs(error / np.where(truth == 0, np.nan, truth))
    covered = np.where((values[2] <= values[3]) & ~np.isnan(truth), covers(values, truth), np.nan)
    return np.array([error, relative, error**2, covered])
