"""Text files with separated cells, with whatever separator."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import pandas as pd

from simlab.errors import DataError

from .cells import TEXT, matches
from .contents import Contents
from .header import TOP, header_row

#: A row: quoted cells, which begin and end at a separator, and any other characters of one line.
_RECORD = r'(?m)^(?:(?<![^\n\t;|, ])"(?:[^"]|""){0,2000}+"(?![^\r\n\t;|, ])|[^\n])*+'


def read_delimited(data: bytes, source: str) -> tuple[Contents, str]:
    """The cells under the header as text by row number, and the separator."""
    lines = _records(data[:4_000_000].decode(errors="ignore"))
    skipped = [line.count("\n") + 1 for line in lines]
    declared = re.fullmatch(r'"?sep=([\t -~])"?', lines[0])
    if declared:
        lines[0] = ""
    separator = declared[1] if declared else _separator(lines)
    rows = [_split(line, separator) for line in lines]
    top = header_row(rows, source)
    names = rows[top]
    width = max(map(len, rows[top:]))
    stream = io.BytesIO(data)
    for _ in range(sum(skipped[: top + 1])):
        stream.readline()
    try:
        # Spare columns catch the rows that are too long, so that the error can name one.
        chunks = pd.read_csv(
            stream,
            sep=r"\s+" if separator == " " else separator,
            names=range(width + 2),
            dtype=TEXT,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            chunksize=max(1, 500_000 // width),
        )
        frame = pd.concat(chunks, ignore_index=True)
    except ValueError as error:
        detail = re.sub(
            r"(?<=line )\d+|(?<=row )\d+", lambda n: str(int(n[0]) + top + 1), str(error)
        )
        raise DataError(
            f"{source} cannot be split into cells ({detail}). Look "
            "for a quotation mark that is never closed, or a separator inside a cell."
        ) from error
    frame.index += top + 2
    cut = list(_broken_off(data, separator, source))
    return Contents(
        _named(frame, names, source, separator), warnings=cut, above=rows[:top]
    ), separator


def _records(text: str) -> list[str]:
    """The first rows' text. A line break inside a quoted cell ends no row."""
    return [match[0] for match in islice(re.finditer(_RECORD, text), TOP)]


def _broken_off(data: bytes, separator: str, source: str) -> Iterator[str]:
    """A warning if the last line has no end, and is a row of numbers with too few cells."""
    *before, last = data[-100_000:].decode(errors="ignore").split("\n")[-6:]
    widths = {len(_split(line, separator)) for line in before[1:]}
    is_short = len(before) > 2 and len(widths) == 1 and len(_split(last, separator)) < max(widths)
    if (
        is_short
        and '"' not in last
        and (separator in last.replace(", ", "") or last.isdigit())
        and separator != " "
    ):
        yield (
            f"{source} ends in the middle of a row, so it was probably not written or copied "
            "whole, and the results are those of a part. Save or copy it again."
        )


def _named(frame: pd.DataFrame, names: list[str], source: str, separator: str) -> pd.DataFrame:
    beyond = [~matches(frame[i].fillna(""), r"\s*") for i in frame.columns[len(names) :]]
    if separator != "," and beyond[0].all() and not beyond[1].any() and frame[0].is_unique:
        names, beyond = ["", *names], beyond[1:]  # R's write.table gives row names no header
    for extra in beyond:
        if extra.any():
            raise DataError(
                f"{source}, row {frame.index[extra.argmax()]}: there are more cells than the "
                f"header's {len(names)}. Put quotation marks around a cell that holds "
                f"{separator!r}, or name every column."
            )
    return frame.iloc[:, : len(names)].set_axis(names, axis=1)


def _split(line: str, separator: str) -> list[str]:
    text = line.strip().replace("\t", " ") if separator == " " else line
    try:
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _separator(lines: list[str]) -> str:
    """The separator that splits the most lines into equally many cells."""

    def agreement(separator: str) -> int:
        widths = Counter(len(_split(line, separator)) for line in lines)
        return max((count for width, count in widths.items() if width > 1), default=0)

    best = max("\t;|,", key=agreement)  # a comma loses ties, since it may be a decimal mark
    return best if 2 * agreement(best) >= agreement(" ") else " "
