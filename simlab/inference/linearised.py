"""Errors that allow for a survey's strata and primary sampling units (PSUs), by linearisation.

An estimate's error is close to the sum of each person's influence on it. With t_hc the sum over
PSU c of stratum h, which has n_h PSUs, its variance is

    Σ_h n_h / (n_h − 1) Σ_c (t_hc − mean of the t_h)².

A stratum with a lone PSU has no mean to compare it with. It adds t², its distance from the whole
sample's mean, which errs on the large side (``lonely.psu = "adjust"`` in R's survey).
"""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.data.replicates import Replicates

from .likelihood import collapse, weighted_sums


@dataclass(frozen=True, eq=False)
class Clusters:
    """A survey's first stage, with PSUs numbered stratum by stratum.

    Attributes
    ----------
    psu : int array, shape (persons,)
    stratum : int array, shape (PSUs,)
    size : int array, shape (strata,)
        The number of PSUs in each.
    """

    psu: Ints
    stratum: Ints
    size: Ints

    @classmethod
    def of(cls, persons: int, stratum: Ints | None = None, psu: Ints | None = None) -> "Clusters":
        """A PSU's number is read within its stratum. Without PSUs, each person is one."""
        stratum = np.zeros(persons, dtype=np.int64) if stratum is None else _ranks(stratum)
        example, unit = collapse(stratum, np.arange(persons) if psu is None else _ranks(psu))
        return cls(unit, stratum[example], np.bincount(stratum[example]))

    @property
    def degrees_of_freedom(self) -> int:
        """How many independent comparisons the variance rests on."""
        return len(self.stratum) - max(int((self.size > 1).sum()), 1)

    def deviations(self, influence: Floats) -> Floats:
        """From (persons, k) to an array (PSUs, k) whose cross-product is the covariance."""
        totals = _sums(self.psu, influence, len(self.stratum))
        size = self.size[self.stratum, None]
        mean = _sums(self.stratum, totals, len(self.size))[self.stratum] / size
        return (totals - mean * (size > 1)) * np.sqrt(size / np.maximum(size - 1, 1))


#: What a design's errors are summed over. Both turn each person's influence into `deviations`.
Units: TypeAlias = Clusters | Replicates


def _sums(into: Ints, values: Floats, size: int) -> Floats:
    values = np.ascontiguousarray(values, dtype=float)
    return weighted_sums(into, np.arange(len(into)), np.ones(len(into)), values, size)


def _ranks(labels: Ints) -> Ints:
    return np.unique(labels, return_inverse=True)[1]
