"""The rule that stops a study once a measure is precise enough.

The rule is tested only after fixed numbers of replicates, so the count at which a study stops does
not depend on the workers or on interruptions.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from simlab.data import Key
from simlab.errors import require, require_choice
from simlab.study.scoring.measures import MEASURES, REFERENCES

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


def checkpoints(cap: int) -> Iterator[int]:
    """The counts at which to test: each about a quarter above the last, and then the cap."""
    count = FIRST_CHECK
    while count < cap:
        yield count
        count = 10 * math.ceil(count / 8)
    yield cap
