"""Dates in their usual spellings, as years on one scale, so that a difference is an age.

A day is 1 / 365.25 of a year. A month without a day stands for its middle, and so does a year
without a month, so differences between such dates are whole months or years.
"""

import re
import warnings
from collections.abc import Sequence

import numpy as np
import pandas as pd

from simlab.data.arrays import Floats
from simlab.errors import require

from .cells import TEXT, matches, to_numbers
from .table import Table

DAYS = 365.25
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
#: How a part of a year is written after the year, and how many such parts a year has.
_PERIODS = {"[-/m]": 12, "-? ?q": 4, "-? ?h": 2, "-? ?w": 52}
_DAY_MONTH_YEAR = r"(\d{1,2})[-/. ]+(\d{1,2})[-/. ]+(\d{4})((?: .*)?)"
_YEAR_DOT = r"^((?:18|19|20|21)\d\d)[.,](\d+)(?:e0)?$"
_DOT_YEAR = r"^(0?[1-9]|1[0-2])[.,]((?:18|19|20)\d{0,2}|2)(?:e0)?$"


def read_dates(
    table: Table, columns: Sequence[str], order: str | None, per_year: float = 1.0
) -> dict[str, Floats]:
    """Each column in years since 1970, with NaN where a date is missing.

    The columns are read together, since one date such as 31/01/2024 shows the order of them all.
    Plain counts from any origin are days, or months if ``per_year`` is 12.
    """
    if not columns:
        return {}
    cells = {name: table.text(name) for name in columns}
    spellings = {name: pd.factorize(text) for name, text in cells.items()}
    found = {name: pd.Series(texts, dtype=TEXT) for name, (_, texts) in spellings.items()}
    found = _without_dots(table, found)
    common = order or _order(table, cells, pd.concat(found.values()))
    counted = [name for name, texts in found.items() if are_counts(texts)]
    if counted and len(counted) < sum(len(texts) > 0 for texts in found.values()):
        table.refuse(
            cells[counted[0]].notna().to_numpy(),
            counted[0],
            "a count of days from an unknown origin. Format the column as dates, and save again.",
        )
    years = {}
    for name, texts in found.items():
        if counted:
            values = to_numbers(texts, ".") / (12 if per_year == 12 else DAYS)
        else:
            values = _years(texts, order or _shown_order(texts) or common)
        place = spellings[name][0]
        years[name] = np.append(values, np.nan)[place]
        table.refuse(
            np.isnan(years[name]) & (place >= 0),
            name,
            "which is not a date with a four-digit year. Write it like 2024-01-31.",
        )
    return years


def last_day(text: str, order: str | None, setting: str) -> float:
    """A setting's date in years since 1970. A year or a month stands for its end."""
    text = re.sub(r"^(\d{4})\.(0[1-9]|1[0-2])$", r"\1-\2", text.strip())
    cell = pd.Series([text], dtype=TEXT)
    require(
        order or _shown_order(cell) or not _is_doubtful(cell),
        f"{setting}={text} may have the day or the month first. Write it like 2016-01-31.",
    )
    years = float(_years(cell, order or _shown_order(cell) or "dmy")[0])
    require(not np.isnan(years), f"{setting}={text} is not a date. Write it like 2016-01-31.")
    if re.fullmatch(r"\d{4}", text):
        return years + 0.5
    return years + (1 / 24 if re.fullmatch(r"\d{4}[-/m]\d\d?|\d\d?\D\d{4}", text) else 0)


def _without_dots(table: Table, found: dict[str, pd.Series]) -> dict[str, pd.Series]:
    """Months that pass for numbers, 1998.07 and 07.1998, written as 1998-07.

    Decimal years spread over the year, while months stop at .12. A program that took these for
    numbers has dropped their last zeros: October 1990 is then 1990.1 or 10.199.
    """
    found = {name: _month_first(texts) for name, texts in found.items()}
    parts = {name: texts.str.extract(_YEAR_DOT) for name, texts in found.items()}
    both = pd.concat(parts.values())
    digits = both[1].dropna()
    digits = digits[~matches(digits, "0+")]
    padded = matches(digits, r"0[1-9]|1[0-2]?")
    # Without its leading zero, a month shows itself only by the lack of .13 to .99.
    bare = len(digits) > 20 and matches(digits, r"[1-9]|1[0-2]").all() and not padded.all()
    bare = bare and matches(digits, "1[12]").any()
    if bare and not matches(digits, "10").any():
        for name in found:
            table.refuse(
                matches(table.text(name), r"\d{4}[.,]1(e0)?"),
                name,
                "which may be January or October. Write the months like 1998-01.",
            )
    is_months = len(digits) and padded.mean() > 0.9 and matches(digits, r"\d\d").any()
    if not (bare or is_months):
        return found
    for name, part in parts.items():
        month = part[1] if bare else part[1].str.pad(2, "right", "0")
        dotted = part[1].notna() & ~matches(part[1], "0+")
        found[name] = found[name].mask(dotted, part[0] + "-" + month)
    return found


def _month_first(texts: pd.Series) -> pd.Series:
    if not matches(texts, _DOT_YEAR).all():
        return texts
    parts = texts.str.extract(_DOT_YEAR)
    return (parts[1].str.pad(4, "right", "0") + "-" + parts[0]).astype(TEXT)


def _first_and_second(texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    parts = texts[matches(texts, _DAY_MONTH_YEAR)].str.extract(_DAY_MONTH_YEAR)
    return parts[0].astype(int), parts[1].astype(int)


def _shown_order(texts: pd.Series) -> str | None:
    """The order of day and month, if some of the dates prove it."""
    day_first, month_first = ((part > 12).sum() for part in _first_and_second(texts))
    if day_first or month_first:
        return "dmy" if day_first >= month_first else "mdy"
    return None


def _is_doubtful(texts: pd.Series) -> bool:
    first, second = _first_and_second(texts)
    return bool((first != second).any())


def _order(table: Table, cells: dict[str, pd.Series], texts: pd.Series) -> str:
    order = _shown_order(texts)
    if order is None and _is_doubtful(texts):
        for name, column in cells.items():
            table.refuse(
                matches(column, _DAY_MONTH_YEAR),
                name,
                "and no date shows whether the day or the month comes first. Set date_order=dmy "
                "or date_order=mdy.",
            )
    return order or "dmy"


def are_counts(texts: pd.Series) -> bool:
    """Whether the cells are a spreadsheet's serial numbers: neither years nor like 20240131."""
    numbers = to_numbers(texts, ".")
    if len(numbers) == 0 or np.isnan(numbers).any() or matches(texts, _DOT_YEAR).all():
        return False
    return bool(np.abs(numbers).max() < 100_000 and not 1800 < np.median(numbers) < 2200)


def _years(texts: pd.Series, order: str) -> Floats:
    texts = texts.str.replace(r"(?i)^(\d\d?)([a-z]{3})(\d{4})[: ]", r"\1 \2 \3 ", regex=True)  # SAS
    texts = texts.str.replace(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", regex=True)
    if matches(texts, r"(19|20)\d\d(0[1-9]|1[0-2])").all():
        texts = texts.str.replace(r"(\d\d)$", r"-\1", regex=True)
    texts = texts.str.replace(r"^(\d{1,2})[-/.](\d{4})$", r"\2-\1", regex=True)
    year_first = r"\3-\2-\1\4" if order == "dmy" else r"\3-\1-\2\4"
    texts = texts.str.replace(f"^{_DAY_MONTH_YEAR}$", year_first, regex=True)
    texts = texts.str.replace(r"(?i)^(?:q ?([1-4])|([1-4]) ?q)\W*(\d{4})$", r"\3q\1\2", regex=True)
    texts = texts.str.replace(r"^(\d{4})[/.](\d{1,2})[/.](\d{1,2})", r"\1-\2-\3", regex=True)

    numbers = to_numbers(texts.str.replace(",", ".", regex=False), ".")
    years = np.where((numbers > 1800) & (numbers < 2200), numbers - 1970, np.nan)
    if (years[~np.isnan(years)] % 1 == 0).all():
        years += 0.5

    if matches(texts, r"[a-z]{3,9}\W*\d{4}").any():
        for number, month in enumerate(_MONTHS, 1):
            named_month = rf"(?i)^{month}[a-z]*\W*(\d{{4}})$"
            texts = texts.str.replace(named_month, rf"\1-{number}", regex=True)
    for mark, periods in _PERIODS.items():
        rows = np.flatnonzero(matches(texts, rf"\d{{4}}{mark}\d\d?"))
        year, part = texts.iloc[rows].str.extract(r"(\d+)\D+(\d+)").to_numpy(dtype=float).T
        within = (part >= 1) & (part <= periods + (periods == 52))
        years[rows[within]] = (year - 1970 + (part - 0.5) / periods)[within]

    named = matches(texts, r".*[a-z]{3}.*") & matches(texts, r"(.*\D)?\d{4}(\D.*)?")
    for chosen, style in ((matches(texts, r"\d{4}-\d+-\d+.*"), "ISO8601"), (named, "mixed")):
        rows = chosen & np.isnan(years)
        years[rows] = _instants(texts[rows], style)
    # Dates with a time such as 2:30 PM are not ISO 8601, and their day is enough.
    rows = matches(texts, r"\d{4}-\d+-\d+ .*") & np.isnan(years)
    years[rows] = _instants(texts[rows].map(lambda text: re.split(" ", text)[0]), "ISO8601")
    return years


def _instants(texts: pd.Series, style: str) -> Floats:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about time zones, which no age depends on
        instants = pd.to_datetime(texts, format=style, errors="coerce", utc=True)
    days = (instants - pd.Timestamp(0, unit="s", tz="UTC")).dt.total_seconds() / 86_400
    return np.asarray(days.to_numpy(dtype=float, na_value=np.nan) / DAYS)
