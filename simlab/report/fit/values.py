"""A fit's estimates in words and cells. One that the data leave open is never shown as known."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from simlab.data import Key
from simlab.data.focus import usual
from simlab.report.blocks.focus import keys_of
from simlab.report.blocks.select import rows
from simlab.report.blocks.wording import describe, in_years, rounded, term_name

OPEN = "left open"
#: These are shown in per cent.
_SHARES = ("ever_enter", "le_share", "prevalence", "misreport")


def is_open(frame: pd.DataFrame) -> pd.Series:
    """Which rows hold only the place where a search stopped."""
    return np.isinf(frame["se"]) | (np.isinf(frame["lower"]) & np.isinf(frame["upper"]))


def known(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows that the data determine."""
    return frame[~is_open(frame)]


def lead_key(good: pd.DataFrame) -> Key | None:
    """The expectancy that a fit's page opens with: the usual one, at 65 if that is reported."""
    years = rows(good, estimand="le", versus="")
    methods = years.groupby("age")["estimator"].nunique()
    if 65 in methods.index and methods[65] == methods.max():
        years = rows(years, age=65)
    return next(iter(usual(keys_of(years))), None)


def cells(frame: pd.DataFrame, digits: int = 2) -> list[str]:
    """Each row as "14.28 (13.87, 14.72)", or with a share's per cent."""

    def cell(row: Any, opened: bool) -> str:
        share = row.estimand in _SHARES
        value, lower, upper = (
            f"{100 * x:z.1f}" if share else f"{x:z.{digits}f}"
            for x in (row.estimate, row.lower, row.upper)
        )
        interval = f" ({lower}, {upper})" * _has_interval(row)
        return OPEN if opened else value + "%" * share + interval

    return list(map(cell, frame.itertuples(), is_open(frame)))


def amount(row: Any, key: Key) -> str:
    """An estimate for a sentence: "14.3 years (95% interval 13.9 to 14.7)"."""
    unit = " years" * (in_years(key) and key.estimand != "onset_age")
    return f"{figures(key, [row.estimate])[0]}{unit}{interval(row, key)}"


def interval(row: Any, key: Key) -> str:
    """As in " (95% interval 13.9 to 14.7)", or nothing."""
    if not _has_interval(row):
        return ""
    return " (95% interval {} to {})".format(*figures(key, [row.lower, row.upper]))


def years(value: float) -> str:
    """Years to one decimal, or two if they are under one."""
    return f"{value:z.{1 if abs(value) >= 0.995 else 2}f}".replace("-", "−")


def plain_words(key: Key) -> str:
    """As `describe`, but a coefficient is named for what it does."""
    if key.estimand != "coef":
        return describe(key)
    move = f"the move from {key.origin} to {key.state}" if key.origin else key.state
    does = "level of" if key.term == "Intercept" else f"effect of {term_name(key.term)} on"
    what = f"the {does} {move}"
    return f"{what} among {key.profile}" if key.profile else what


def figures(key: Key, values: Iterable[float]) -> list[str]:
    """Values of one key as a sentence has them."""
    if key.estimand in _SHARES:
        return [f"{rounded(100 * value)}%" for value in values]
    return [years(value) if in_years(key) else rounded(value, 3) for value in values]


def _has_interval(row: Any) -> bool:
    """An interval of no width, as a life table without counts gives, would claim certainty."""
    return bool(row.upper - row.lower > 1e-9)
