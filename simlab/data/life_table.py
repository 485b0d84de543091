"""An official table of mortality, to which a panel's fit may be calibrated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .arrays import Floats, Ints, check, store
from .covariates import Covariates, Value, show


@dataclass(frozen=True, eq=False)
class LifeTable:
    """One group's death rates, each constant over an interval of age.

    Attributes
    ----------
    age : array, shape (intervals,)
        Where each interval begins.
    rate : array, shape (intervals,)
        The force of mortality per year, so that an interval of w years is survived with
        probability exp(−rate · w).
    end : float
        Where the last interval ends. It may be infinite.
    group : mapping
        The covariate values that the table is for.
    """

    age: Floats
    rate: Floats
    end: float = np.inf
    group: Mapping[str, Value] = field(default_factory=dict)

    def __post_init__(self) -> None:
        store(self, float, len(self.age), "age", "rate")
        check(
            len(self.age) > 0 and (np.diff(self.age, append=self.end) > 0).all(),
            "A life table needs ages that increase.",
        )
        check(
            np.isfinite(self.rate).all() and self.rate.min() >= 0,
            "A life table needs a death rate of zero or more at every age.",
        )


def tables_of(tables: Sequence[LifeTable], covariates: Covariates) -> Ints:
    """For each row, the place of its table."""
    matches = np.array([covariates.matches(table.group) for table in tables])
    for row in np.flatnonzero(matches.sum(axis=0) != 1)[:1]:
        values = covariates.values(covariates.index[row])
        who = ", ".join(f"{name}={show(values[name])}" for name in tables[0].group) or "everyone"
        check(False, f"The life table must have one group for {who}. Check its columns of groups.")
    return matches.argmax(axis=0)
