"""Text files with separated cells, in whatever encoding and with whatever separator."""

import codecs
import csv
import io
import re
from collections import Counter

import pandas as pd

from simlab.errors import DataError, SettingsError
from simlab.readers.limits import check_size

from .cells import TEXT, matches
from .header import TOP, header_row

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
#: The bytes that are not UTF-8, which Python escapes as surrogates, as Windows-1252 letters.
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}


def decode(data: bytes, source: str, encoding: str | None) -> tuple[bytes, list[str]]:
    """The file as UTF-8 with Unix line ends, and a note if its encoding had to be assumed."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
    if encoding is None and data[:400].count(0) > len(data[:400]) / 3:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    notes = []
    try:
        data = data.decode(encoding or "utf-8").encode()
    except LookupError as error:
        raise SettingsError(f"encoding={encoding} is unknown. Try cp1252 or utf-8.") from error
    except UnicodeError as error:
        if encoding not in (None, "utf-8"):
            raise DataError(f"{source} is not {encoding} text. Set another encoding=.") from error
        data = data.decode("utf-8", "surrogateescape").translate(_WESTERN).encode()
        notes.append(
            "The file is not UTF-8, and was read as Western European (cp1252). If its labels look "
            "wrong, set the code page, as in encoding=cp1250."
        )
    data = data.removeprefix(codecs.BOM_UTF8).replace(b"\0", b"")
    data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    check_size(source, rows=data.count(b"\n") - 1)
    return data, notes


def read_delimited(data: bytes, source: str) -> tuple[pd.DataFrame, str]:
    """The cells under the header as text, indexed by row number, and the separator."""
    lines = data[:4_000_000].decode(errors="ignore").split("\n")[:TOP]
    declared = re.fullmatch(r'"?sep=([\t -~])"?', lines[0])
    if declared:
        lines[0] = ""
    separator = declared[1] if declared else _separator(lines)
    rows = [_split(line, separator) for line in lines]
    top = header_row(rows, source)
    names = rows[top]
    width = max(map(len, rows[top:]))
    stream = io.BytesIO(data)
    for _ in range(top + 1):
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
    return _named(frame, names, source, separator), separator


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
