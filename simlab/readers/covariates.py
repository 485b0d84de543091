"""Covariates as quantities or categories, under the names that the user wrote."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simlab.data import Covariates
from simlab.data.arrays import Floats, Ints

from .formats.cells import fold, matches
from .formats.table import Table


@dataclass(frozen=True, eq=False)
class Column:
    """One covariate: its values, which for a category index its ``levels``; NaN if missing."""

    values: Floats
    levels: NDArray[np.str_] | None = None


def read_covariates(table: Table, names: Iterable[str]) -> dict[str, Column]:
    """The named columns. Text, and codes that all have value labels, are categories."""
    return {name: _read(table, table.column(name)) for name in names}


def _read(table: Table, name: str) -> Column:
    numbers = table.numbers(name, strict=False)
    known = ~np.isnan(numbers)
    labelled = table.value_labels.get(name, {})
    if not (labelled and all(fold(code) in labelled for code in np.unique(numbers[known]))):
        if not table.is_text(name):
            return Column(numbers)
        cells = table.text(name)
        words = cells.notna().to_numpy() & ~known
        # Among numbers, a band such as 3+ makes a category, and any other word is a slip.
        bands = matches(cells[words], r"[<>≤≥]=? ?\d+|\d+ ?(\+|or more|([-–]|to) ?\d+)")
        if not words.any() or (words.sum() <= known.sum() and not bands.all()):
            return Column(table.numbers(name))
    labels = table.labels(name)
    codes = np.where(labels.codes < 0, np.nan, labels.codes).astype(float)
    return Column(codes, np.array(labels.categories.tolist(), dtype=str))


def pack(columns: Mapping[str, Column], rows: Ints) -> Covariates:
    """The container for some rows, none of which may lack a value."""
    coded = Covariates.of({name: c.values[rows] for name, c in columns.items()}, len(rows))
    patterns = dict(coded.patterns)
    for name, column in columns.items():
        if column.levels is not None:
            patterns[name] = column.levels[patterns[name].astype(int)]
    return Covariates(patterns, coded.index)


def read_weights(table: Table, name: str | None) -> Floats:
    """The sampling weights, NaN where missing; all 1 without a column."""
    return table.numbers(name) if name else np.ones(len(table))


def read_counts(table: Table, name: str | None) -> Ints:
    """How many persons each row stands for: none if the cell is empty, and 1 without a column."""
    if name is None:
        return np.ones(len(table), dtype=np.int64)
    counts = np.nan_to_num(table.numbers(name))
    table.refuse(
        (counts < 0) | (counts % 1 != 0) | (counts > 1e12),
        name,
        "which is no number of persons. Set columns.count=null, and name a weight in "
        "columns.weight.",
    )
    return counts.astype(np.int64)


NEGATIVE_WEIGHT = (
    "and a weight cannot be negative. Correct it, or declare the code, as in missing.weight=-9."
)
