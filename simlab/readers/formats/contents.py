"""What the reader of each format returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

Wanted = Callable[[str], bool]
#: A workbook's sheet, or several of which it may have one.
Sheet = str | Sequence[str] | None
#: Of a file with more columns than this, only the wanted ones are loaded.
_MANY_COLUMNS = 100


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's cells by row number, its value labels, remarks, and the columns not loaded."""

    frame: pd.DataFrame
    labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    unread: Sequence[str] = ()
    warnings: Sequence[str] = ()
    sheets: Sequence[str] = ()
    above: Sequence[Sequence[str]] = ()


def choose_columns(names: list[str], wanted: Wanted | None) -> tuple[list[str] | None, list[str]]:
    """The columns to load, or None for all, and the others."""
    if wanted is None or len(names) <= _MANY_COLUMNS:
        return None, []
    chosen = dict.fromkeys([names[0], *filter(wanted, names)])  # one at least, to count the rows
    return list(chosen), [name for name in names if name not in chosen]
