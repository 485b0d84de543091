"""Find the table in a grid of cells that may also hold a title, empty rows and footnotes."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from simlab.errors import DataError

from .cells import MISSING, matches, plain

#: The header is looked for in this many rows.
TOP = 60


def header_row(rows: Sequence[Sequence[str]], source: str) -> int:
    """The position of the header: the first row with the most words above the data's columns."""
    filled = [row for row in rows if any(cell.strip() for cell in row)]
    used = {i for row in filled[len(filled) // 2 :] for i, cell in enumerate(row) if cell.strip()}

    def words(row: Sequence[str]) -> int:
        if not row or re.match(r"#\s.*:|```", row[0]):
            return 0
        return sum(i in used and _is_word(cell) for i, cell in enumerate(row))

    counts = [words(row) for row in rows]
    if max(counts, default=0) == 0:
        raise DataError(f"{source} has no header. Put a row of column names above the data.")
    best = [place for place, count in enumerate(counts) if count == max(counts)]
    # A title may have as many words as the header, but an empty row follows it.
    titled = len(best) == 2 and not "".join(rows[best[0] + 1]).strip()
    return best[1] if titled else best[0]


def _is_word(cell: str) -> bool:
    text = plain(cell).casefold()
    return bool(re.match(r"[\W_]*[^\W\d_]", text)) and not re.fullmatch(MISSING, text)


def distinct_names(names: Iterable[object]) -> list[str]:
    """Column names as tidy text. An empty one is numbered, and a second ``age`` is ``age__2``."""
    seen: Counter[str] = Counter()
    result = []
    for place, name in enumerate(names, 1):
        name = " ".join(map(str, name)) if isinstance(name, tuple) else name  # as pivot gives
        text = base = plain(str(name)).removeprefix("# ") or f"column {place}"
        while seen[text]:
            seen[base] += 1
            text = f"{base}__{seen[base]}"
        seen[text] += 1
        result.append(text)
    return result


def without_units(frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """The table without a first row that has words above its columns of numbers, and no number."""
    top = frame.iloc[:20]
    if len(top) < 3 or not all(isinstance(kind, pd.StringDtype) for kind in top.dtypes):
        return frame, {}
    first = top.iloc[0].fillna("").map(plain)
    if first.str.fullmatch(r"[-+<]?[\d.,/ e+-]*\d[+%]?").any():
        return frame, {}
    worded = [name for name, cell in first.items() if _is_word(cell) or "%" in cell]
    if any(matches(top[name].iloc[1:], r"[\d.,/ e+-]*\d.?\s*").mean() > 0.8 for name in worded):
        return frame.iloc[1:], {str(name): first[name] for name in worded}
    return frame, {}


def without_margins(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The table without empty rows, footnotes and a row of totals, and a note on each of those."""
    filled = np.zeros(len(frame), dtype=np.int32)
    for _, cells in frame.items():
        present = cells.notna().to_numpy()
        is_text = isinstance(cells.dtype, pd.StringDtype)
        filled += present & ~matches(cells, r"\s*") if is_text else present
    if not filled.all():
        frame, filled = frame[filled > 0], filled[filled > 0]
    notes: list[str] = []
    if frame.shape[1] < 2 or not isinstance(frame.dtypes.iloc[0], pd.StringDtype):
        return frame, notes
    first = frame.iloc[:, 0]
    totals = matches(first, r"\s*((grand )?totals?|sum):?\s*")
    footnotes = matches(first, r"```|#.*|.*[a-z].*[ :].*") & (filled == 1)
    margin = footnotes | (totals & (totals.sum() == 1))
    end = len(frame)
    while end and margin[end - 1]:
        end -= 1
        notes.append(f"Row {frame.index[end]} ({plain(first.iloc[end])[:40]!r}) is not data.")
    return frame.iloc[:end], notes[::-1]
