"""The rule that stops a study once a measure is precise enough.

The rule is tested only after fixed numbers of replicates, so the count at which a study stops does
not depend on the workers or on interruptions.

A share's usual error is zero when all n replicates agree, as 50 of 50 often do. So a share p must
also be that precise by Wilson's score interval, whose half-width over z is
√(p (1 − p) / n + z² / 4n²) / (1 + z² / n).
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyarrow as pa

from simlab.data import Key
from simlab.data.estimates import Z95
from simlab.errors import require, require_choice
from simlab.study.scoring.measures import MEASURES, REFERENCES, SHARES
from simlab.study.storing.selection import matching

#: With fewer replicates than this, a Monte Carlo error is itself too uncertain to stop on.
FIRST_CHECK = 50


@dataclass(frozen=True)
class Precision:
    """Stop when the Monte Carlo error of ``measure`` is at most ``mcse`` in every chosen row.

    Attributes
    ----------
    where : mapping of column to a value or a list of values
        The rows of the performance table that count, as ``{"estimand": "le", "age": [65, 80]}``.
    """

    measure: str
    mcse: float
    reference: Literal["exact", "exact_cohort", "complete_data"] = "exact"
    where: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_choice("until.measure", self.measure, MEASURES)
        require(0 < self.mcse < math.inf, f"until.mcse must be positive, not {self.mcse}.")
        require_choice("until.reference", self.reference, REFERENCES)
        for name in self.where:
            columns = ("scenario", "design", "estimator", *Key._fields)
            require_choice("A column in until.where", name, columns)

    @property
    def cells(self) -> dict[str, Any]:
        """What the chosen rows hold."""
        return {**self.where, "measure": self.measure, "reference": self.reference}

    def largest_error(self, performance: pa.Table) -> float | None:
        """That of the least precise row: infinite if its error is not yet known, None if no row."""
        rows = performance.filter(matching(self.cells, performance.column_names))
        value, error, n, failed = (
            rows[name].to_numpy() for name in ("value", "mcse", "n_used", "n_failed")
        )
        if self.measure in SHARES:
            n = np.maximum(n + failed if self.measure == "convergence" else n, 1)
            wilson = np.sqrt(value * (1 - value) / n + (Z95 / (2 * n)) ** 2) / (1 + Z95**2 / n)
            error = np.maximum(error, wilson)
        errors = np.where(np.isnan(error), np.inf, error)[~np.isnan(value)]
        return float(errors.max()) if len(errors) else None

    def verdict(self, error: float | None, replicates: int) -> str:
        """A sentence on where a study with this largest error has stopped."""
        reached = error is not None and error <= self.mcse
        return (
            f"The Monte Carlo error of {self.measure} is {'within' if reached else 'still above'} "
            f"{self.mcse:g} after {replicates} replicates."
            + ("" if reached else " To go on, raise replicates and keep the same out.")
        )


def checkpoints(cap: int) -> Iterator[int]:
    """The counts at which to test: each about a quarter above the last, and then the cap."""
    count = FIRST_CHECK
    while count < cap:
        yield count
        count = 10 * math.ceil(count / 8)
    yield cap
