"""One scenario's estimates as series over replicates, with NaN where a fit failed or is absent."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from simlab.data.arrays import Floats
from simlab.report.blocks.select import rows
from simlab.study import Results

from .published import MOVES, SEXES, TERMS

SCENARIOS = ("pep", "pep_markov")
PROFILE = "women_12y"
VALUES = ["estimate", "se", "lower", "upper"]
DESCRIBED = ["count", "intervals", "entry_age", "entry_share", "months", "missed"]
_KEY = ["estimand", "origin", "state", "term", "profile"]

#: The values that the paper compares, for women with 12 years of school.
QUANTITIES: dict[str, dict[str, str]] = {
    "active years": {"estimand": "le", "origin": "healthy", "state": "healthy"},
    "disabled years": {"estimand": "le", "origin": "healthy", "state": "disabled"},
    **{
        name: {"estimand": "prob", "origin": origin, "state": state}
        for name, (origin, state) in MOVES.items()
    },
}
COEFFICIENTS = [(sex, move, term) for sex in SEXES for move in MOVES for term in TERMS]


class Fit(NamedTuple):
    """An estimator on a design."""

    estimator: str
    design: str

    @classmethod
    def published(cls, estimator: str, months: str) -> "Fit":
        """The fit to a panel that is thinned by the paper's rule."""
        return cls(estimator, "panel_1" if months == "1" else f"panel_{months}_published")


COMPLETE = Fit("emc", "panel_1")
THINNED = tuple(
    Fit(estimator, f"panel_{months}{rule}")
    for estimator in ("emc", "eh")
    for months in (12, 24)
    for rule in ("_published", "")
)


def read(results: Results) -> dict[str, "Replicates"]:
    """The paper's scenarios, as far as the study has them."""
    present = [name for name in SCENARIOS if name in results.config["scenario"]]
    if not present:
        return {}
    wanted = (
        {"estimand": ["le", "prob"], "age": [70, 79], "scale": ["", "month"], "profile": PROFILE},
        {"estimand": ["coef", *DESCRIBED], "scale": ["", "cloglog_month"]},
    )
    parts = (results.estimates(scenario=present, status="ok", **cells) for cells in wanted)
    estimates = pd.concat(parts)
    return {name: Replicates(results, name, rows(estimates, scenario=name)) for name in present}


def _compared(frame: pd.DataFrame, target: dict[str, Any]) -> pd.DataFrame:
    """Expectancies at 70, monthly probabilities at 79, and coefficients like Table 3's."""
    alike = target["age_origin"] == 70 and "".join(target["formula"].split()) == "age+school"
    estimand, age, scale = frame["estimand"], frame["age"], frame["scale"]
    chosen = estimand.isin(DESCRIBED) | (estimand == "le") & (age == 70)
    chosen |= (estimand == "prob") & (age == 79) & (scale == "month")
    chosen |= (scale == "cloglog_month") & alike
    return rows(frame[chosen], versus="")


class Replicates:
    """The rows of one scenario that the paper's tables need."""

    def __init__(self, results: Results, scenario: str, estimates: pd.DataFrame) -> None:
        self.scenario, self.count = scenario, results.config["replicates"]
        target = results.config["target"][scenario]
        truth = _compared(rows(results.truth, scenario=scenario), target)
        self._truth = truth.set_index(_KEY)["value"].to_dict()
        frame = _compared(estimates, target)
        self._places = frame.groupby([*Fit._fields, *_KEY], sort=False).indices
        self._values, self._replicate = frame[VALUES].to_numpy(), frame["replicate"].to_numpy()
        run = rows(results.performance[["scenario", *Fit._fields]], scenario=scenario)
        self._run = {Fit(*row[1:]) for row in run.drop_duplicates().itertuples(index=False)}

    def fits(self) -> Iterator[Fit]:
        """The complete-data fit and the thinned ones, as far as the study ran them."""
        return (fit for fit in (COMPLETE, *THINNED) if fit in self._run)

    def values(self, fit: Fit, **cells: str) -> Floats:
        """Estimate, standard error, lower and upper limit, shape (4, replicates)."""
        places = self._places.get((*fit, *_key(cells)), [])
        values = np.full((len(VALUES), self.count), np.nan)
        values[:, self._replicate[places]] = self._values[places].T
        return values

    def quantity(self, fit: Fit, name: str) -> Floats:
        """One of `QUANTITIES`, shape (4, replicates)."""
        return self.values(fit, profile=PROFILE, **QUANTITIES[name])

    def ratio(self, fit: Fit, name: str) -> Floats:
        """One of `QUANTITIES` over its value from the same replicate's complete data."""
        return self.quantity(fit, name)[0] / self.quantity(COMPLETE, name)[0]

    def coefficients(self, fit: Fit) -> Floats:
        """All `COEFFICIENTS`, with age in years: shape (4, 32, replicates)."""
        return np.stack([self.values(fit, **_cells(*each)) for each in COEFFICIENTS], axis=1)

    def exact(self, name: str) -> float:
        """The exact value of one of `QUANTITIES`."""
        return self._truth.get(_key({"profile": PROFILE, **QUANTITIES[name]}), np.nan)

    def exact_coefficients(self) -> Floats:
        """The exact values of `COEFFICIENTS`."""
        return np.array([self._truth.get(_key(_cells(*each)), np.nan) for each in COEFFICIENTS])


def _key(cells: dict[str, str]) -> tuple[str, ...]:
    return tuple(cells.get(cell, "") for cell in _KEY)


def _cells(sex: str, move: str, term: str) -> dict[str, str]:
    origin, state = MOVES[move]
    cells = {"estimand": "coef", "origin": origin, "state": state}
    return cells | {"term": TERMS[term], "profile": sex}


def finite(series: Floats) -> Floats:
    """The replicates that have a value."""
    return series[np.isfinite(series)]


def central(series: Floats, digits: int) -> str:
    """The median, and the central 95% in brackets; empty if no replicate has a value."""
    if not len(values := finite(series)):
        return ""
    median = np.median(values)
    lower, upper = np.quantile(values, (0.025, 0.975), method="inverted_cdf")
    return f"{median:z.{digits}f} ({lower:z.{digits}f} to {upper:z.{digits}f})"


def mean_and_error(series: Floats) -> tuple[float, float]:
    """The mean over replicates, and its Monte Carlo standard error."""
    values = finite(series)
    error = values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
    return values.mean() if len(values) else np.nan, error
