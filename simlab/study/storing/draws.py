"""One method's results over all replicates, as matrices with a column for each key."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from simlab.data import Estimates, Key
from simlab.data.arrays import Floats, Ints

#: An exact value smaller than this is zero but for rounding, as in a contrast of equal groups.
ZERO = 1e-12


@dataclass(frozen=True, eq=False)
class Draws:
    """Estimates by replicate and key.

    Attributes
    ----------
    values : array, shape (4, replicates, keys)
        Estimate, standard error, lower and upper limit. All are NaN where the fit failed.
    """

    keys: tuple[Key, ...]
    values: Floats

    @classmethod
    def exact(cls, truth: Estimates) -> Self:
        """A scenario's values, as one row that holds for every replicate."""
        truth = truth.take([row for row in range(len(truth)) if row not in truth.flags])
        values = np.full((4, 1, len(truth)), np.nan)
        values[0, 0] = np.where(np.abs(truth.estimate) < ZERO, 0.0, truth.estimate)
        return cls(truth.keys, values)

    @cached_property
    def column(self) -> dict[Key, int]:
        """The column of each key."""
        return {key: column for column, key in enumerate(self.keys)}

    def match(self, other: "Draws") -> Ints:
        """For each key, the column of ``other`` that estimates the same thing, or -1.

        Coefficients match only when both sides have the same terms, and likelihoods never do.
        """
        columns = np.array([other.column.get(key, -1) for key in self.keys], dtype=np.int64)
        mine, theirs = _formulas(self.keys), _formulas(other.keys)
        for column, key in enumerate(self.keys):
            model = key.scale, key.profile
            if key.estimand in ("", "loglik") or (
                key.estimand == "coef" and mine[model] != theirs[model]
            ):
                columns[column] = -1
        return columns


def _formulas(keys: Sequence[Key]) -> dict[tuple[str, str], set[str]]:
    terms = defaultdict(set)
    for key in keys:
        if key.estimand == "coef":
            terms[key.scale, key.profile].add(key.term)
    return terms
