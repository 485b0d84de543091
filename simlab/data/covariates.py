"""Covariates, stored once for each distinct combination of values."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simlab.errors import SettingsError, suggest

from .arrays import Bools, Ints, check, store

#: A covariate's value: text is a category, and a number is a quantity.
Value = str | float


def is_category(column: NDArray[Any]) -> bool:
    """Whether a column holds text, not numbers."""
    return column.dtype.kind == "U"


def _column(values: ArrayLike) -> NDArray[Any]:
    array = np.asarray(values)
    return array.astype(str if array.dtype.kind in "OSU" else float, copy=False)


def _distinct(
    columns: Mapping[str, NDArray[Any]], rows: int
) -> tuple[dict[str, NDArray[Any]], Ints]:
    """The distinct rows in sorted order, and each row's place among them."""
    index = np.zeros(rows, dtype=np.int64)
    if not columns:
        return {}, index
    order = np.lexsort(list(columns.values())[::-1])
    opens = np.arange(rows) == 0
    for column in columns.values():
        ordered = column[order]
        opens[1:] |= ordered[1:] != ordered[:-1]
    index[order] = opens.cumsum() - 1
    return {name: column[order[opens]] for name, column in columns.items()}, index


@dataclass(frozen=True, eq=False)
class Covariates:
    """The covariates of some rows: a table of patterns, and each row's place in it.

    Attributes
    ----------
    patterns : mapping of name to array, shape (patterns,)
        Text for a category, floats for a quantity. A pattern need not be used by any row.
    index : int array, shape (rows,)
    """

    patterns: Mapping[str, NDArray[Any]]
    index: Ints

    def __post_init__(self) -> None:
        columns = {name: _column(values) for name, values in self.patterns.items()}
        object.__setattr__(self, "patterns", columns)
        store(self, np.int64, None, "index")
        check(
            all(len(column) == self.n_patterns for column in columns.values()),
            "Every covariate needs one value for each pattern.",
        )
        check(
            len(self.index) == 0 or 0 <= self.index.min() <= self.index.max() < self.n_patterns,
            "Covariates.index points outside the table of patterns.",
        )

    @classmethod
    def of(cls, columns: Mapping[str, ArrayLike], rows: int) -> Self:
        """Collapse columns with one value per row to their distinct patterns, in sorted order."""
        arrays = {name: _column(values) for name, values in columns.items()}
        for name, column in arrays.items():
            check(len(column) == rows, f"Covariate {name!r} needs {rows} values, one per row.")
        return cls(*_distinct(arrays, rows))

    @cached_property
    def n_patterns(self) -> int:
        """The number of patterns; without covariates there is one."""
        return next((len(column) for column in self.patterns.values()), 1)

    def __getitem__(self, name: str) -> NDArray[Any]:
        """One covariate's value in every row."""
        return self._pattern_column(name)[self.index]

    def beside(self, taken: Iterable[str]) -> dict[str, NDArray[Any]]:
        """Every covariate's column, with ``_covariate`` after a name that is already taken."""
        return {name + "_covariate" * (name in taken): self[name] for name in self.patterns}

    def take(self, rows: Ints | Bools | slice) -> Self:
        """The covariates of some rows."""
        taken = object.__new__(type(self))  # these need no checking
        vars(taken).update(patterns=self.patterns, index=np.ascontiguousarray(self.index[rows]))
        return taken

    def each_pattern(self) -> Self:
        """One row for each pattern."""
        return type(self)(self.patterns, np.arange(self.n_patterns))

    def keep(self, names: Iterable[str]) -> Self:
        """Only the named covariates, with unused patterns dropped and equal ones merged."""
        names = tuple(names)
        if names not in self._kept:
            place = np.zeros(self.n_patterns, dtype=np.int64)
            columns = {name: self._pattern_column(name)[self._used] for name in names}
            patterns, place[self._used] = _distinct(columns, len(self._used))
            self._kept[names] = type(self)(patterns, place.take(self.index))
        return self._kept[names]

    @cached_property
    def _used(self) -> Ints:
        used = np.zeros(self.n_patterns, dtype=bool)
        used[self.index] = True
        return used.nonzero()[0]

    @cached_property
    def _kept(self) -> dict[tuple[str, ...], Self]:
        """Each group and each estimator asks the same of a panel's rows."""
        return {}

    def values(self, pattern: int) -> dict[str, Value]:
        """One pattern as a mapping of name to value."""
        return {name: column[pattern].item() for name, column in self.patterns.items()}

    def matches(self, values: Mapping[str, Value]) -> Bools:
        """Which rows have all the given values."""
        return self.which(values)[self.index]

    def which(self, values: Mapping[str, Value]) -> Bools:
        """Which patterns have all the given values."""
        chosen = np.ones(self.n_patterns, dtype=bool)
        for name, value in values.items():
            column = self._pattern_column(name)
            chosen &= column == (show(value) if is_category(column) else value)
        return chosen

    def _pattern_column(self, name: str) -> NDArray[Any]:
        if name not in self.patterns:
            raise SettingsError(f"There is no covariate {name!r}. {suggest(name, self.patterns)}")
        return self.patterns[name]


def show(value: Value) -> str:
    """A value as text, with no ``.0`` after a whole number."""
    return value if isinstance(value, str) else f"{value:.15g}"
