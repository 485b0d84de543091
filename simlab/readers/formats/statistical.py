"""The files of Stata, SAS and SPSS, with their value labels and their formats for dates."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from simlab.errors import DataError

from .contents import Contents, Wanted, choose_columns
from .limits import check_size

#: Stata counts these periods from 1960, so many to a year.
_STATA_PERIODS = {"w": 52, "m": 12, "q": 4, "h": 2}
_DAY = 86_400
#: For each program, the origin of its dates, and the seconds in a unit of each format's values.
_CLOCKS: dict[str, tuple[str, dict[str, float]]] = {
    "dta": ("1960-01-01", {r"%-?t?d.*": _DAY, r"%-?tc.*": 0.001}),
    "sas": (
        "1960-01-01",
        {
            r"(datetime|dateampm|mdyampm|dt\w+?|[ebi]s?8601(d[ntxz]|lx)|nldatm\w*?)[\d.]*": 1,
            r"(date|julian|(ddmmyy|mmddyy|yymmdd|mmyy|yymm|yyqr?)[bcdnps]?|monyy|yymon|year"
            r"|(word|week)dat[ex]|[ebi]s?8601da|nldate\w*?|eurdf(dd|de|my|wdx|wkx))[\d.]*": _DAY,
        },
    ),
    "spss": ("1582-10-14", {r"([aejs]?date|datetime|ymdhms|moyr|qyr|wkyr)[\d.]*": 1}),
}
_PROGRAMS = {"dta": "dta", "sas7bdat": "sas", "xport": "sas", "sav": "spss", "por": "spss"}
#: Formats that show only a month, a quarter or a year, and the months in that period.
_COARSE = {r"(monyy|yymon|mmyy|yymm(?!dd)|moyr|eurdfmy).*": 1, r"(yyq|qyr).*": 3, r"year.*": 12}
_CARD = 80


def read_statistical(
    path: Path, kind: str, encoding: str | None, wanted: Wanted | None
) -> Contents:
    """The file's contents. One that does not say that it is not UTF-8 is read as Western."""
    import pyreadstat

    try:
        return _read(path, kind, encoding, wanted)
    except (UnicodeDecodeError, pyreadstat.ReadstatError) as error:
        if encoding or not re.search("codec|encoding|byte sequence", str(error)):
            raise
    try:
        read = _read(path, kind, "windows-1252", wanted)
    except pyreadstat.ReadstatError:
        raise DataError(f"{path.name} is not UTF-8 or Western text. Set encoding=.") from None
    note = "The text is not UTF-8, and was read as Western. If labels look wrong, set encoding=."
    return Contents(read.frame, read.labels, [note], read.unread)


def _read(path: Path, kind: str, encoding: str | None, wanted: Wanted | None) -> Contents:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    options = {"encoding": re.sub(r"(?i)^latin[-_]1$", "latin1", encoding)} if encoding else {}
    meta = read(str(path), metadataonly=True, **options)[1]
    check_size(path.name, rows=meta.number_rows or 0)
    if kind == "xport":
        _refuse_half_written(path, sum(meta.variable_storage_width.values()))
    chosen, unread = choose_columns(meta.column_names, wanted)
    frame, meta = read(str(path), usecols=chosen, disable_datetime_conversion=True, **options)
    for name, style in meta.original_variable_types.items():
        if name in frame and frame[name].dtype.kind == "O" and _is_numeric(meta, name):
            frame[name] = frame[name].astype(float)  # integers, some of them missing
        if name in frame and frame[name].dtype.kind in "iuf":
            if meta.readstat_variable_types[name] == "float":
                frame[name] = frame[name].astype("float32")
            frame[name] = _dates(frame[name], (style or "").lower(), _PROGRAMS[kind])
    labels = dict(meta.variable_value_labels)
    if kind in ("sas7bdat", "xport"):  # SAS keeps value labels in a catalogue beside the data
        for catalogue in (path.with_name("formats.sas7bcat"), path.with_suffix(".sas7bcat")):
            if catalogue.is_file():
                formats = pyreadstat.read_sas7bcat(str(catalogue), encoding)[1].value_labels
                uses = meta.variable_to_label.items()
                labels |= {name: formats[used] for name, used in uses if used in formats}
    return Contents(frame, labels, unread=unread)


def _is_numeric(meta: Any, name: str) -> bool:
    return bool(meta.readstat_variable_types[name] != "string")


def _dates(values: pd.Series, style: str, program: str) -> pd.Series:
    """A column with a format for dates as days, or as years at the middle of longer periods."""
    if program == "dta" and (period := re.match(r"%-?t([wmqh])", style)):
        return 1960 + (np.floor(values.astype(float)) + 0.5) / _STATA_PERIODS[period[1]]
    origin, units = _CLOCKS[program]
    seconds = next((unit for pattern, unit in units.items() if re.fullmatch(pattern, style)), None)
    if seconds is None:
        return values
    elapsed = np.clip(values.to_numpy(dtype=float) * seconds, -4e10, 2e11)
    instants = np.datetime64(origin, "s") + elapsed.astype("timedelta64[s]")
    months = next((n for pattern, n in _COARSE.items() if re.fullmatch(pattern, style)), None)
    month, known = instants.astype("datetime64[M]"), ~np.isnat(instants)
    if (
        months
        and (month == instants)[known].all()
        and not (month[known].astype(int) % months).any()
    ):
        middle = 1970 + (month.astype(float) + months / 2) / 12
        return pd.Series(np.where(known, middle, np.nan), values.index)
    return pd.Series(instants, values.index)


def _refuse_half_written(path: Path, record: int) -> None:
    """A transport file is whole records, padded with spaces to a multiple of 80 bytes."""
    size = path.stat().st_size
    with path.open("rb") as file:
        head = file.read(6_000_000)
        header = re.search(rb"HEADER RECORD\*{7}OBS(V8)? +HEADER RECORD!{7}(.{30})", head)
        start = header.start() + _CARD if header else size
        rows, rest = divmod(size - start, max(record, 1))
        file.seek(max(size - rest, 0))
        padding = file.read()
    stated = re.match(rb" *([1-9]\d*) ", header[2]) if header and header[1] else None
    if size % _CARD or padding.strip(b" \0") or (stated and int(stated[1]) > rows):
        raise DataError(
            f"{path.name} breaks off after {max(rows, 0):,} rows, so it was not written or copied "
            "whole. Export or download it again."
        )
