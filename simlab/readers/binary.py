"""Workbooks, Parquet, and the files of Stata, SAS and SPSS with their value labels."""

import warnings
import zipfile
from pathlib import Path
from typing import Any

import pandas as pd

from simlab.errors import DataError, SettingsError, SimlabError, suggest

from .cells import TEXT
from .header import TOP, header_row
from .limits import check_size

ValueLabels = dict[str, dict[Any, str]]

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
    path: Path, kind: str, sheet: str | None, encoding: str | None
) -> tuple[pd.DataFrame, ValueLabels, list[str]]:
    """The table indexed by row number, its value labels, and notes on what was chosen."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if kind == "xlsx":
                frame, notes = _workbook(path, sheet)
                return frame, {}, notes
            frame, labels = (
                (_parquet(path), {}) if kind == "parquet" else _statistical(path, kind, encoding)
            )
    except SimlabError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        raise DataError(
            f"{path.name} cannot be read as {kind}: {error}. Save it again, or export it as CSV."
        ) from error
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1)), labels, []


def _parquet(path: Path) -> pd.DataFrame:
    import pyarrow.parquet as pq

    # Without pandas' metadata an index is an ordinary column, and no stored type is rebuilt.
    with pq.ParquetFile(path) as file:
        check_size(path.name, rows=file.metadata.num_rows)
        return file.read().to_pandas(ignore_metadata=True, date_as_object=False)


def _statistical(path: Path, kind: str, encoding: str | None) -> tuple[pd.DataFrame, ValueLabels]:
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    options = {"encoding": encoding} if encoding else {}
    check_size(path.name, rows=read(str(path), metadataonly=True, **options)[1].number_rows or 0)
    frame, meta = read(str(path), dates_as_pandas_datetime=True, **options)
    single = [name for name, stored in meta.readstat_variable_types.items() if stored == "float"]
    frame = frame.astype({name: "float32" for name in single if frame[name].dtype.kind == "f"})
    labels = dict(meta.variable_value_labels)
    if kind in ("sas7bdat", "xport"):  # SAS keeps value labels in a catalogue beside the data
        for catalogue in (path.with_name("formats.sas7bcat"), path.with_suffix(".sas7bcat")):
            if catalogue.is_file():
                formats = pyreadstat.read_sas7bcat(str(catalogue), encoding)[1].value_labels
                uses = meta.variable_to_label.items()
                labels |= {name: formats[used] for name, used in uses if used in formats}
    return frame, labels


def _workbook(path: Path, sheet: str | None) -> tuple[pd.DataFrame, list[str]]:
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
    return grid.iloc[1:].set_axis(list(grid.iloc[0]), axis=1), notes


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
