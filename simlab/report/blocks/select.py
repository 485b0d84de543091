"""Picking rows from a table of results, and showing a figure with its error."""

from typing import Any

import numpy as np
import pandas as pd


def rows(frame: pd.DataFrame, **cells: Any) -> pd.DataFrame:
    """The rows with all the given cells. A list means any of its values; None means empty."""
    chosen = np.arange(len(frame))
    for name, wanted in cells.items():
        column = frame[name].array
        if len(chosen) < len(frame):  # one column at a time, since a whole frame is slow to copy
            column = column.take(chosen)
        if wanted is None:
            chosen = chosen[column.isna()]
        elif isinstance(wanted, list | tuple | set):
            chosen = chosen[pd.Series(column).isin(wanted).to_numpy()]
        else:
            chosen = chosen[np.asarray(column == wanted, dtype=bool)]
    return frame.take(chosen)


def labels(column: pd.Series) -> list[Any]:
    """A column's distinct values, in order of appearance."""
    return list(column.drop_duplicates())


def is_number(column: pd.Series) -> bool:
    """Whether all of a factor's levels are numbers."""
    return not any(isinstance(level, str) for level in column)


def levels_of(column: pd.Series) -> list[Any]:
    """A factor's levels: numbers in order of size, and others as they were given."""
    distinct = list(dict.fromkeys(column))
    return sorted(distinct) if is_number(column) else distinct


def show_level(level: Any) -> str:
    """A factor's level as text."""
    return level if isinstance(level, str) else f"{level:.10g}"


def name_designs(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with "on <design>" after each estimator that has several designs in one year."""
    cells = ["scenario", "estimator", "time"]
    designs = frame.groupby(cells, dropna=False, sort=False)["design"].transform("nunique")
    several = frame["estimator"].isin(frame["estimator"][designs > 1])
    names = frame["estimator"].mask(several, frame["estimator"] + " on " + frame["design"])
    return frame.assign(estimator=names)


def with_error(value: float, mcse: float, digits: int | None = 3, scale: float = 1.0) -> str:
    """A Monte Carlo figure with its standard error in brackets; empty if there is none.

    Without ``digits``, the decimals show two figures of the error, or one if the value has three.
    """
    if pd.isna(value):
        return ""
    value, mcse = value * scale, mcse * scale
    if digits is None:
        if not 0 < mcse < np.inf:
            return f"{value:.4g}" + (" (0)" if mcse == 0 else "")
        if not 1e-7 <= mcse < 1e8:
            return f"{value:.3g} ({mcse:.2g})"
        first, own = (-int(np.floor(np.log10(x))) for x in (mcse, max(abs(value), mcse)))
        digits = max(first + (first < own + 2), 0)
    return f"{value:z.{digits}f}" + ("" if pd.isna(mcse) else f" ({mcse:.{digits}f})")
