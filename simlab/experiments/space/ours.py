"""What the page reads from a study's results."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from simlab.report.blocks.select import rows
from simlab.study import Results

CONTROL, AREAS = "mcbs", "mcbs_areas"
BOOTSTRAP, NAIVE = "space_sim", "space_sim_naive"
_CELLS = ["scenario", "estimator", "estimand", "origin", "state", "term", "age", "profile"]


@dataclass(frozen=True, eq=False)
class Ours:
    """The survey design's results.

    Attributes
    ----------
    means : DataFrame
        For each key, the mean estimate as ``value``, with its ``mcse``.
    scores : DataFrame
        The measures against the exact values, and those that need no reference.
    """

    means: pd.DataFrame
    scores: pd.DataFrame

    @classmethod
    def of(cls, results: Results) -> Self:
        """Summarise the stored estimates."""
        wanted = ["coef", "prevalence", "le", "le_quantile", "le_distribution"]
        fits = results.estimates(design="survey", estimand=wanted, versus="", status="ok")
        groups = fits.groupby(_CELLS, sort=False, observed=True, dropna=False)["estimate"]
        scores = rows(results.performance, design="survey", versus="", reference=["exact", ""])
        return cls(groups.agg(value="mean", mcse="sem").reset_index(), scores)

    def mean(self, **cells: Any) -> tuple[float, float]:
        """One mean estimate and its Monte Carlo error; NaN if the study has none."""
        return _first(rows(self.means, **cells))

    def score(self, measure: str, **cells: Any) -> tuple[float, float]:
        """One measure and its Monte Carlo error; NaN if the study has none."""
        return _first(rows(self.scores, measure=measure, **cells))


def _first(found: pd.DataFrame) -> tuple[float, float]:
    return (found["value"].iloc[0], found["mcse"].iloc[0]) if len(found) else (np.nan, np.nan)
