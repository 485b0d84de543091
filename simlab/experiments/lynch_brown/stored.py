"""What the page needs of a study's stored results, whatever its settings were."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from simlab.report.blocks.select import labels, rows, with_error
from simlab.study import Results

ESTIMANDS = ["le", "le_share", "gap_explained", "rhat", "ess", "negative_rate"]
MEASURES = ["bias", "empirical_se", "model_se", "coverage"]


@dataclass(frozen=True, eq=False)
class Stored:
    """The Bayesian fits on the first design that has any.

    Attributes
    ----------
    settings : mapping of estimator label to its fields
    fits, scores, truth : DataFrame
        The estimates, their measures against the exact values, and those values.
    sullivan, draws : DataFrame
        Sullivan's estimates, and the draws that the first replicate kept.
    age : float
        The youngest age reported.
    """

    settings: dict[str, dict[str, Any]]
    fits: pd.DataFrame
    scores: pd.DataFrame
    truth: pd.DataFrame
    sullivan: pd.DataFrame
    draws: pd.DataFrame
    age: float

    @classmethod
    def of(cls, results: Results) -> Self | None:
        """None if no Bayesian fit succeeded."""
        parts = results.config["estimator"]
        kinds = {label: fields["_target_"].rpartition(".")[2] for label, fields in parts.items()}
        bayesian = [label for label, kind in kinds.items() if kind == "BayesSullivan"]
        scores = rows(results.performance, estimator=bayesian, reference="exact", origin="")
        if rows(scores, estimand="le", measure="bias").empty:
            return None
        cells = {"design": rows(scores, measure="bias")["design"].iloc[0], "origin": ""}
        scores = rows(scores, estimand=ESTIMANDS, measure=MEASURES, **cells)
        plain = [label for label, kind in kinds.items() if kind == "Sullivan"][:1]
        fits = results.estimates(estimand=ESTIMANDS, **cells)
        draws = results.estimates(estimand="draw", replicate=0, **cells)
        return cls(
            {label: parts[label] for label in labels(scores["estimator"])},
            rows(fits, estimator=bayesian),
            scores,
            rows(results.truth, origin=""),
            rows(fits, estimator=plain, estimand="le", profile="", status="ok"),
            draws,
            rows(scores, estimand="le")["age"].min(),
        )

    @property
    def scenarios(self) -> list[str]:
        """Their labels, in the study's order."""
        return labels(self.scores["scenario"])

    @property
    def treatments(self) -> dict[str, str]:
        """For each treatment of mortality, the first estimator that uses the target's formula."""
        found: dict[str, str] = {}
        for label, fields in self.settings.items():
            if fields["formula"] is None:
                found.setdefault(fields["mortality"], label)
        return found

    def score(self, measure: str, digits: int, times: float = 1.0, /, **cells: Any) -> str:
        """A measure and its Monte Carlo error, by default at the youngest age; empty if none."""
        found = rows(self.scores, measure=measure, **{"age": self.age, "versus": ""} | cells)
        return next((with_error(r.value, r.mcse, digits, times) for r in found.itertuples()), "")

    def mean(self, column: str, digits: int, times: float = 1.0, /, **cells: Any) -> str:
        """The mean over replicates of a column of the estimates, likewise."""
        found = rows(self.fits, status="ok", age=self.age, **{"versus": ""} | cells)[column]
        return with_error(found.mean(), found.sem(), digits, times)

    def exact(self, **cells: Any) -> float:
        """An exact value at the youngest age, or NaN."""
        found = rows(self.truth, age=self.age, **{"versus": ""} | cells)["value"]
        return next(iter(found), np.nan)

    def less_sullivan(self) -> pd.DataFrame:
        """The differences in ``estimate`` and ``se`` in the first scenario's whole population."""
        ours = rows(self.fits, scenario=self.scenarios[0], estimand="le", profile="", status="ok")
        key = ["scenario", "replicate", "state", "age"]
        both = ours.merge(self.sullivan[[*key, "estimate", "se"]], on=key, suffixes=("", "_plain"))
        return both.assign(
            estimate=both["estimate"] - both["estimate_plain"], se=both["se"] - both["se_plain"]
        )
