"""Age groups from labels such as ``65``, ``65-69``, ``85+`` and ``<1``."""

import re

import numpy as np
import pandas as pd

from simlab.data.arrays import Floats
from simlab.readers.formats.cells import fold
from simlab.readers.formats.limits import MAX_AGE
from simlab.readers.formats.table import Table

_N = r"(\d+(?:\.\d+)?)"
_OPEN = (
    rf"{_N} ?(?:\+|plus|(?:and|or|&|et|ou) (?:over|older|above|more|up|plus|\+))",
    rf"(?:>=|≥|_ge) ?{_N}",
    rf"\[{_N}, ?inf[)\]]",
)
_UNDER = rf"(?:<|under|less than|moins d[e']|_lt) ?{_N}"
_RANGE = rf"\[?{_N} ?(?:-+|—|to|,) ?{_N}[)\]]?"
#: What marks a row as the sum of others, over ages or over groups.
TOTALS = ("total", "all", "all ages", "both", "both sexes", "persons", "ensemble", "les deux sexes")


def read_age_groups(table: Table, name: str) -> tuple[Floats, Floats]:
    """Each row's first age, and the last that its label names: NaN if none, infinity if open."""
    numbers = table.numbers(name, strict=False)
    cells = table.text(name)
    labelled = table.value_labels.get(name, {})
    place, found = pd.factorize(cells)
    bounds = np.array([*(_bounds(labelled.get(fold(t), t)) for t in found), (np.nan, np.nan)])
    start, end = bounds[place].T
    plain = ~np.isnan(numbers) & (np.isnan(start) | (not labelled))
    start, end = np.where(plain, numbers, start), np.where(plain, np.nan, end)
    table.refuse(
        (place >= 0) & ~((start >= 0) & (start <= MAX_AGE) & ~(end < start)),
        name,
        "which is not an age or an age group. Write it like 65, 65-69 or 85+; a spreadsheet may "
        "have turned a group such as 1-4 into a date.",
    )
    return start, end


def _bounds(label: str) -> tuple[float, float]:
    code = re.sub(r"^(y[^:]*):.*", r"\1", fold(label))  # Eurostat's "Y65:65 years"
    text = re.sub(r"^(y|aged? ?|from )| ?\b(years?|yrs?|ans?)\b( old)?", "", code).strip()
    for pattern in _OPEN:
        if match := re.fullmatch(pattern, text):
            return float(match[1]), np.inf
    if match := re.fullmatch(_UNDER, text):
        return 0.0, float(match[1])
    if match := re.fullmatch(_RANGE, text):
        return float(match[1]), float(match[2])
    return float(text) if re.fullmatch(_N, text) else np.nan, np.nan
