"""One scenario's estimates as series over replicates, with NaN where a fit failed or is absent."""

from typing import Any, NamedTuple

import numpy as np

from simlab.data.arrays import Floats
from simlab.report.blocks.select import rows
from simlab.study import Results

from .published import MOVES, SEXES, TERMS, YEARS

PROFILE = "women_12y"
#: The values that the paper compares, for that profile.
QUANTITIES: dict[str, dict[str, Any]] = {
    **{
        name: {"estimand": "prob", "origin": origin, "state": state, "scale": "month", "age": 79}
        for name, (origin, state) in MOVES.items()
    },
    **{
        f"{name} years": {"estimand": "le", "origin": "healthy", "state": state, "age": 70}
        for name, state in YEARS.items()
    },
}
COEFFICIENTS = [(sex, move, term) for sex in SEXES for move in MOVES for term in TERMS]
_DESCRIBED = ["count", "intervals", "entry_age", "entry_share", "months", "missed"]
_KEY = ["estimand", "origin", "state", "term", "profile"]


class Fit(NamedTuple):
    """An estimator on a design."""

    estimator: str
    design: str

    @classmethod
    def published(cls, estimator: str, months: str) -> "Fit":
        """The fit to a panel that is thinned by the paper's rule."""
        return cls(estimator, "panel_1" if months == "1" else f"panel_{months}_published")


COMPLETE = Fit("emc", "panel_1")


def read(results: Results) -> dict[str, "Replicates"]:
    """The scenarios that imitate the paper's sample, as far as the study has them."""
    present = (name for name in ("pep", "pep_markov") if name in results.config["scenario"])
    return {name: Replicates(results, name) for name in present}


class Replicates:
    """The counts, the years from 70, and the coefficients if they are like Table 3's."""

    def __init__(self, results: Results, scenario: str) -> None:
        self.count, target = results.config["replicates"], results.config["target"][scenario]
        alike = target["age_origin"] == 70 and "".join(target["formula"].split()) == "age+school"
        frame = results.estimates(
            scenario=scenario,
            estimand=["le", *_DESCRIBED, *["coef"] * alike],
            scale=["", "cloglog_month"],
            status="ok",
        )
        frame = rows(frame[(frame["estimand"] != "le") | (frame["age"] == 70)], versus="")
        self._places = frame.groupby([*Fit._fields, *_KEY], sort=False).indices
        self._values = frame[["estimate", "se", "lower", "upper"]].to_numpy()
        self._replicate = frame["replicate"].to_numpy()

    def values(self, fit: Fit, **cells: str) -> Floats:
        """Estimate, standard error, lower and upper limit, shape (4, replicates)."""
        places = self._places.get((*fit, *(cells.get(cell, "") for cell in _KEY)), [])
        values = np.full((4, self.count), np.nan)
        values[:, self._replicate[places]] = self._values[places].T
        return values

    def years(self, fit: Fit, state: str) -> Floats:
        """The profile's years from 70 if healthy, shape (4, replicates)."""
        return self.values(fit, estimand="le", origin="healthy", state=state, profile=PROFILE)

    def coefficients(self, fit: Fit) -> Floats:
        """All `COEFFICIENTS`, with age in years: shape (4, 32, replicates)."""
        each = (
            self.values(fit, estimand="coef", origin=i, state=j, term=TERMS[term], profile=sex)
            for sex, move, term in COEFFICIENTS
            for i, j in [MOVES[move]]
        )
        return np.stack(list(each), axis=1)
