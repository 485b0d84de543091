"""Workbooks, Parquet, and the files of Stata, SAS and SPSS with their value labels."""

import warnings
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from simlab.errors import DataError, SettingsError, SimlabError, stop_for_machine, suggest
from simlab.readers.limits import check_size

from .cells import TEXT
from .header import TOP, header_row

Wanted = Callable[[str], bool]
#: Of a file with more columns than this, only the wanted ones are loaded.
_MANY_COLUMNS = 100

_SIGNATURES = {
    b"PK\x03\x04": "xlsx",
    b"PAR1": "parquet",
    b"<stata_dta>": "dta",
    b"$FL2": "sav",
    b"$FL3": "sav",
    b"HEADER RECORD*******LIB": "xport",
}
_SUFFIXES = {".dta": "dta", ".sas7bdat": "sas7bdat", ".por": "por", ".parquet": "parquet"}
_UNREAD = (".xls", ".xlsb", ".ods", ".rds", ".rda", ".rdata", ".pkl", ".pickle", ".gz", ".zip")


@dataclass(frozen=True, eq=False)
class Contents:
    """A file's cells by row number, its value labels, notes, and the columns not loaded."""

    frame: pd.DataFrame
    labels: Mapping[str, Mapping[Any, str]] = field(default_factory=dict)
    notes: Sequence[str] = ()
    unread: Sequence[str] = ()


def binary_format(path: Path) -> str | None:
    """The file's format, by its first bytes or else its name; None for text."""
    if path.suffix.lower() in _UNREAD:
        raise DataError(
            f"{path.name}: simlab does not read {path.suffix} files. Unpack it, or save it as CSV, "
            "xlsx or Parquet."
        )
    with path.open("rb") as file:
        start = file.read(32)
    by_name = _SUFFIXES.get(path.suffix.lower())
    return next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), by_name)


def read_binary(
    path: Path, kind: str, sheet: str | None, encoding: str | None, wanted: Wanted | None
) -> Contents:
    """The contents of a file in one of these formats."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if kind == "xlsx":
                return _workbook(path, sheet)
            if kind == "parquet":
                read = _parquet(path, wanted)
            else:
                read = _statistical(path, kind, encoding, wanted)
    except SimlabError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        stop_for_machine(error)
        raise DataError(
            f"{path.name} cannot be read as {kind}: {error}. Save it again, or export it as CSV."
        ) from error
    return replace(read, frame=read.frame.set_axis(pd.RangeIndex(1, len(read.frame) + 1)))


def _choose(names: list[str], wanted: Wanted | None) -> tuple[list[str] | None, list[str]]:
    """The columns to load, or None for all, and the others."""
    if wanted is None or len(names) <= _MANY_COLUMNS:
        return None, []
    chosen = dict.fromkeys([names[0], *filter(wanted, names)])  # one at least, to count the rows
    return list(chosen), [name for name in names if name not in chosen]


def _parquet(path: Path, wanted: Wanted | None) -> Contents:
    import pyarrow.parquet as pq

    # Without pandas' metadata an index is an ordinary column, and no stored type is rebuilt.
    with pq.ParquetFile(path) as file:
        check_size(path.name, rows=file.metadata.num_rows)
        chosen, unread = _choose(file.schema_arrow.names, wanted)
        frame = file.read(chosen).to_pandas(ignore_metadata=True, date_as_object=False)
    return Contents(frame, unread=unread)


def _statistical(path: Path, kind: str, encoding: str | None, wanted: Wanted | None) -> Contents:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    options = {"encoding": encoding} if encoding else {}
    meta = read(str(path), metadataonly=True, **options)[1]
    check_size(path.name, rows=meta.number_rows or 0)
    chosen, unread = _choose(meta.column_names, wanted)
    frame, meta = read(str(path), usecols=chosen, dates_as_pandas_datetime=True, **options)
    single = [name for name, stored in meta.readstat_variable_types.items() if stored == "float"]
    frame = frame.astype({name: "float32" for name in single if frame[name].dtype.kind == "f"})
    labels = dict(meta.variable_value_labels)
    if kind in ("sas7bdat", "xport"):  # SAS keeps value labels in a catalogue beside the data
        for catalogue in (path.with_name("formats.sas7bcat"), path.with_suffix(".sas7bcat")):
            if catalogue.is_file():
                formats = pyreadstat.read_sas7bcat(str(catalogue), encoding)[1].value_labels
                uses = meta.variable_to_label.items()
                labels |= {name: formats[used] for name, used in uses if used in formats}
    return Contents(frame, labels, unread=unread)


def _workbook(path: Path, sheet: str | None) -> Contents:
    import openpyxl

    with zipfile.ZipFile(path) as archive:
        check_size(path.name, size=sum(member.file_size for member in archive.infolist()))
    with path.open("rb") as file:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets}
        for page in pages.values():
            page.reset_dimensions()  # some programs store a wrong size
        if sheet is None:
            tables = [title for title, page in pages.items() if _holds_a_table(page)]
            if len(tables) > 1:
                raise DataError(
                    f"{path.name} has tables on the sheets {', '.join(tables)}. Choose one, as in "
                    f"sheet={tables[0]!r}."
                )
            sheet = (tables or list(pages))[0]
        if sheet not in pages:
            raise SettingsError(f"{path.name} has no sheet {sheet!r}. {suggest(sheet, pages)}")
        rows = [_texts(row) for row in pages[sheet].iter_rows(values_only=True)]
    top = header_row(rows[:TOP], path.name)
    grid = pd.DataFrame(rows[top:], index=range(top + 1, len(rows) + 1), dtype=TEXT).fillna("")
    grid = grid.loc[:, (grid != "").any()]
    notes = [f"The table is on the sheet {sheet!r}."] if len(pages) > 1 else []
    return Contents(grid.iloc[1:].set_axis(list(grid.iloc[0]), axis=1), notes=notes)


def _texts(row: tuple[Any, ...]) -> list[str]:
    # A stored number is written with an exponent, so its point cannot be taken to mark thousands.
    return [
        "" if cell is None else f"{cell}e0" if _looks_grouped(cell) else str(cell) for cell in row
    ]


def _looks_grouped(cell: object) -> bool:
    return isinstance(cell, float) and str(cell)[-4:-3] == "." and "e" not in str(cell)


def _holds_a_table(page: Any) -> bool:
    rows = page.iter_rows(max_row=TOP, values_only=True)
    return sum(sum(cell is not None for cell in row) > 2 for row in rows) > 1
