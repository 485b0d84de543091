"""Differences between two methods, on the replicates where both succeeded.

Bias, AVRE, MSE and coverage are each the mean of a loss over replicates. Both methods saw the same
lives, so the difference is the mean of the differences in loss, and its Monte Carlo error is their
standard deviation over √n. That is smaller than either method's own error when the two move
together.
"""

from collections.abc import Mapping

import numpy as np
import pyarrow as pa

from simlab.data.arrays import Floats
from simlab.study.storing.draws import Draws
from simlab.study.storing.tables import key_columns, number_column, text_column

from .measures import covers, mean
from .performance import blocks

PAIRED = ("bias", "avre", "mse", "coverage")


def differences(
    labels: Mapping[str, str], first: Draws, second: Draws, reference: Draws
) -> pa.Table:
    """``first`` less ``second`` for each key that all three share, after constant ``labels``."""
    replicates = first.values.shape[1]
    in_second, in_reference = first.match(second), first.match(reference)
    sheet = np.zeros((3, len(first.keys), len(PAIRED)))
    for block in blocks(np.minimum(in_second, in_reference), replicates):
        truth = reference.values[0][:, in_reference[block]]
        with np.errstate(all="ignore"):
            ours = _losses(first.values[:, :, block], truth)
            theirs = _losses(second.values[:, :, in_second[block]], truth)
            for index, difference in enumerate(ours - theirs):
                sheet[:, block, index] = mean(difference)
    key, measure = np.nonzero(sheet[2])
    value, mcse, used = sheet[:, key, measure]
    return pa.table(
        {name: text_column([label] * len(key)) for name, label in labels.items()}
        | {name: column.take(key) for name, column in key_columns(first.keys).items()}
        | {
            "measure": text_column(PAIRED).take(measure),
            "value": number_column(value),
            "mcse": number_column(mcse),
            "n_used": used.astype(np.int64),
            "n_failed": replicates - used.astype(np.int64),
        }
    )


def _losses(values: Floats, truth: Floats) -> Floats:
    error = values[0] - truth
    relative = np.abs(error / np.where(truth == 0, np.nan, truth))
    covered = np.where((values[2] <= values[3]) & ~np.isnan(truth), covers(values, truth), np.nan)
    return np.array([error, relative, error**2, covered])
