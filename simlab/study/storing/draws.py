"""One method's results over all replicates, as matrices with a column for each key."""

import tempfile
import weakref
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
#: The bytes of one method's results that stay in memory. More go to a temporary file.
IN_MEMORY = 2**23


class Spool:
    """An array of shape (4, replicates, keys) that is written by replicate and read by key.

    A median needs all the replicates of a key at once, and they are stored a few at a time. The
    pieces wait in a temporary file, so memory holds only the keys that are being scored.
    """

    def __init__(self, replicates: int, keys: int) -> None:
        self.shape = (4, replicates, keys)
        self.file = tempfile.SpooledTemporaryFile(IN_MEMORY)  # noqa: SIM115
        weakref.finalize(self, self.file.close)
        self.pieces: list[tuple[int, Ints, Ints]] = []

    def add(self, replicates: Ints, places: Ints, values: Floats) -> None:
        """Keep values of shape (4, replicates, some keys).

        ``places`` gives each of all the keys its position among these, or -1.
        """
        self.pieces.append((self.file.tell(), replicates, places))
        self.file.write(np.ascontiguousarray(values.transpose(2, 0, 1)).data)

    def take(self, columns: Ints, axis: int = 2) -> Floats:
        """All the replicates of some keys, NaN where there is none."""
        by_key = np.full((len(columns), *self.shape[:2]), np.nan)
        for start, replicates, places in self.pieces:
            present = np.flatnonzero(places[columns] >= 0)
            if len(wanted := places[columns[present]]) and len(replicates):
                span = np.empty((np.ptp(wanted) + 1, 4, len(replicates)))
                self.file.seek(start + int(wanted.min()) * span[0].nbytes)
                self.file.readinto(span.data)
                own = span[wanted - wanted.min()]
                if np.array_equal(replicates, replicates[0] + np.arange(len(replicates))):
                    by_key[present, :, replicates[0] : replicates[-1] + 1] = own  # far quicker
                else:
                    by_key[present[:, None], :, replicates] = own.transpose(0, 2, 1)
        return by_key.transpose(1, 2, 0)


@dataclass(frozen=True, eq=False)
class Draws:
    """Estimates by replicate and key.

    Attributes
    ----------
    values : array or Spool, shape (4, replicates, keys)
        Estimate, standard error, lower and upper limit. All are NaN where the fit failed.
    """

    keys: tuple[Key, ...]
    values: Floats | Spool

    @classmethod
    def exact(cls, truth: Estimates) -> Self:
        """A scenario's values, as one row that holds for every replicate."""
        truth = truth.take([row for row in range(len(truth)) if row not in truth.flags])
        values = np.full((4, 1, len(truth)), np.nan)
        values[0, 0] = np.where(np.abs(truth.estimate) < ZERO, 0.0, truth.estimate)
        return cls(truth.keys, values)

    @property
    def replicates(self) -> int:
        """How many replicates were run, failed ones included."""
        return self.values.shape[1]

    @cached_property
    def column(self) -> dict[Key, int]:
        """The column of each key."""
        return {key: column for column, key in enumerate(self.keys)}

    def take(self, columns: Ints) -> Floats:
        """The values in some columns."""
        return self.values.take(columns, axis=2)

    def match(self, other: "Draws") -> Ints:
        """For each key, the column of ``other`` that estimates the same thing, or -1.

        Coefficients match only when both sides have the same terms, and likelihoods never do.
        A design's chance of a misreport holds for every profile.
        """
        columns = np.array([other.column.get(key, -1) for key in self.keys], dtype=np.int64)
        for column, key in self._special:
            model = key.scale, key.profile
            if key.estimand == "misreport":
                if columns[column] < 0:
                    columns[column] = other.column.get(key._replace(profile=""), -1)
            elif key.estimand != "coef" or self._terms[model] != other._terms[model]:
                columns[column] = -1
        return columns

    @cached_property
    def _special(self) -> Sequence[tuple[int, Key]]:
        special = {"", "loglik", "boundary", "fit_test", "coef", "misreport"}
        return [(column, key) for column, key in enumerate(self.keys) if key.estimand in special]

    @cached_property
    def _terms(self) -> dict[tuple[str, str], set[str]]:
        terms = defaultdict(set)
        for _, key in self._special:
            if key.estimand == "coef":
                terms[key.scale, key.profile].add(key.term)
        return terms
