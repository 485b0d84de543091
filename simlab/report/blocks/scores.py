"""Performance measures as a table: a row for each method, a column for each measure."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from .select import with_error


class Column(NamedTuple):
    """How a measure is shown."""

    heading: str
    digits: int | None = None
    scale: float = 1.0


#: Years and probabilities share a column, so a cell has the decimals that its error needs.
COLUMNS = {
    "bias": Column("Bias"),
    "relative_bias": Column("Bias, %", 1, 100),
    "median_ratio": Column("Median ratio"),
    "avre": Column("AVRE, %", 2, 100),
    "avre_sd": Column("SD of the relative error's size, %", 2, 100),
    "empirical_se": Column("Empirical SE"),
    "model_se": Column("Model SE"),
    "se_error": Column("Error in the model SE, %", 1, 100),
    "mse": Column("MSE"),
    "rmse": Column("RMSE"),
    "coverage": Column("Coverage, %", 1, 100),
    "bias_eliminated_coverage": Column("Coverage without bias, %", 1, 100),
    "ci_width": Column("Interval width"),
    "power": Column("Power, %", 1, 100),
    "false_positive": Column("False positives, %", 1, 100),
    "false_negative": Column("False negatives, %", 1, 100),
    "wrong_sign": Column("Wrong sign, %", 1, 100),
    "relative_precision": Column("Gain in precision, %", 1, 100),
    "convergence": Column("Convergence, %", 1, 100),
}


def scores(
    performance: pd.DataFrame,
    measures: Sequence[str],
    by: Sequence[str] = ("scenario", "design", "estimator"),
    columns: Mapping[str, Column] = COLUMNS,
) -> pd.DataFrame:
    """The measures with their Monte Carlo errors, and the replicates that the first one lacks.

    ``performance`` must hold one key and one reference for each combination of ``by``. A measure
    that no row has is left out.
    """
    table = []
    for labels, part in performance.groupby(list(by), sort=False, observed=True):
        row = {
            name.capitalize(): f"{label:g}" if isinstance(label, float) else label
            for name, label in zip(by, labels, strict=True)
        }
        measured = {cell.measure: cell for cell in part.itertuples()}
        for measure in measures:
            heading, digits, scale = columns[measure]
            cell = measured.get(measure)
            row[heading] = with_error(cell.value, cell.mcse, digits, scale) if cell else ""
        if "n_failed" in part:
            # A measure of error also lacks the replicates in which its reference failed.
            counted = next((measured[name] for name in measures if name in measured), None)
            row["Failed"] = int(counted.n_failed if counted else part["n_failed"].min())
        if "n_open" in part:
            counted = next((measured[name] for name in measures if name in measured), None)
            row["Left open"] = int(counted.n_open if counted else 0) or ""
        table.append(row)
    wide = pd.DataFrame(table)
    return wide.loc[:, (wide != "").any()]
