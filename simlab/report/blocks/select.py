"""Picking rows from a table of results, and naming them for a reader."""

from collections.abc import Mapping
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


def name_designs(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with "on <design>" after each estimator that has several designs in one year."""
    cells = ["scenario", "estimator", "time"]
    designs = frame.groupby(cells, dropna=False, sort=False)["design"].transform("nunique")
    several = frame["estimator"].isin(frame["estimator"][designs > 1])
    names = frame["estimator"].mask(several, frame["estimator"] + " on " + frame["design"])
    return frame.assign(estimator=names)


def describe(key: Mapping[str, Any]) -> str:
    """A key in words, such as "years disabled at 65, women"."""
    estimand, origin, state = key["estimand"], key.get("origin", ""), key.get("state", "")
    move = f"{origin} → {state}"
    text = {
        "le": f"years in {state}" if state else "total years",
        "le_share": f"share of life in {state}",
        "prevalence": f"prevalence of {state}",
        "prob": f"probability per {key.get('scale')} of {move}",
        "coef": f"coefficient {key.get('term')} of {move}",
    }.get(estimand, " ".join(filter(None, (estimand, key.get("term"), origin, state))))
    if estimand == "le" and origin:
        text += f", starting in {origin}"
    if pd.notna(key.get("age")):
        text += f", at age {key['age']:g}"
    if pd.notna(key.get("time")):
        text += f", in {key['time']:g}"
    if key.get("profile"):
        text += f", {key['profile']}"
    return f"{text} less {key['versus']}" if key.get("versus") else text


def with_error(value: float, mcse: float, digits: int = 3, scale: float = 1.0) -> str:
    """A Monte Carlo figure with its standard error in brackets; empty if there is none."""
    if pd.isna(value):
        return ""
    text = f"{value * scale:z.{digits}f}"
    return text if pd.isna(mcse) else f"{text} ({mcse * scale:.{digits}f})"
