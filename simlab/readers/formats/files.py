"""Tell a file's format, and hand it to that format's reader."""

import bz2
import gzip
import lzma
import re
import tempfile
import warnings
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from simlab.errors import DataError, SimlabError, stop_for_machine

from .contents import Contents, Sheet, Wanted, choose_columns
from .delimited import read_delimited
from .encodings import decode
from .eurostat import read_eurostat
from .hmd import read_hmd
from .imach import NOTE, read_imach
from .limits import MAX_UNPACKED, check_size
from .statistical import read_statistical
from .workbook import read_workbook

_SIGNATURES = {
    b"PK\x03\x04": "xlsx",
    b"PAR1": "parquet",
    b"<stata_dta>": "dta",
    b"$FL2": "sav",
    b"$FL3": "sav",
    b"HEADER RECORD*******LIB": "xport",
}
_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, b"\xfd7zXZ": lzma}
_SUFFIXES = {".dta": "dta", ".sas7bdat": "sas7bdat", ".por": "por", ".parquet": "parquet"}
_UNREAD = (".xls", ".xlsb", ".ods", ".rds", ".rda", ".rdata", ".pkl", ".pickle", ".zip")


def read_file(
    path: Path, encoding: str | None, sheet: Sheet, wanted: Wanted | None, unpack: bool = True
) -> tuple[Contents, str]:
    """The file's contents and its format, which its first bytes or else its name show."""
    if path.suffix.lower() in _UNREAD:
        raise DataError(
            f"{path.name}: simlab does not read {path.suffix} files. Unpack it, or save it as CSV, "
            "xlsx or Parquet."
        )
    with path.open("rb") as file:
        start = file.read(32)
    for mark, library in _PACKED.items():
        if unpack and re.match(mark, start):
            with tempfile.TemporaryDirectory() as folder:
                inner = Path(folder, re.sub(r"(?i)(?<=.)\.(gz|bz2|xz)$", "", path.name))
                _unpack(library, path, inner)
                return read_file(inner, encoding, sheet, wanted, unpack=False)
    by_name = _SUFFIXES.get(path.suffix.lower())
    kind = next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), by_name)
    return (_binary(path, kind, sheet, encoding, wanted), kind) if kind else _text(path, encoding)


def _unpack(library: Any, path: Path, inner: Path) -> None:
    with library.open(path) as packed, inner.open("wb") as file:
        while file.tell() <= MAX_UNPACKED:
            try:
                chunk = packed.read(1 << 24)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise DataError(f"{path.name} is damaged ({error}). Copy it again.") from error
            if not chunk:
                return
            file.write(chunk)
    raise DataError(f"{path.name} unpacks to over the limit of {MAX_UNPACKED:,} bytes. Unpack it.")


def _text(path: Path, encoding: str | None) -> tuple[Contents, str]:
    check_size(path.name, size=path.stat().st_size)
    data, notes, doubts = decode(path.read_bytes(), path.name, encoding)
    if not data or data.isspace():
        raise DataError(f"{path.name} is empty. Check that it is the right file.")
    if (frame := read_imach(data, path.name)) is not None:
        return Contents(frame, notes=[*notes, NOTE], warnings=doubts), "imach"
    if (frame := read_hmd(data, path.name)) is not None:
        return Contents(frame), "hmd"
    if (frame := read_eurostat(data, path.name)) is not None:
        return Contents(frame), "csv"
    read, separator = read_delimited(data, path.name)
    kind = {";": "semicolons", "\t": "tabs"}.get(separator, "csv")
    return replace(read, notes=notes, warnings=[*doubts, *read.warnings]), kind


def _binary(
    path: Path, kind: str, sheet: Sheet, encoding: str | None, wanted: Wanted | None
) -> Contents:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            if kind == "xlsx":
                return read_workbook(path, sheet)
            if kind == "parquet":
                read = _parquet(path, wanted)
            else:
                read = read_statistical(path, kind, encoding, wanted)
    except SimlabError:
        raise
    except Exception as error:  # each library has errors of its own for a damaged file
        stop_for_machine(error)
        raise DataError(
            f"{path.name} cannot be read as {kind}: {error}. Save it again, or export it as CSV."
        ) from error
    return replace(read, frame=read.frame.set_axis(pd.RangeIndex(1, len(read.frame) + 1)))


def _parquet(path: Path, wanted: Wanted | None) -> Contents:
    import pyarrow.parquet as pq

    # Without pandas' metadata an index is an ordinary column, and no stored type is rebuilt.
    with pq.ParquetFile(path) as file:
        check_size(path.name, rows=file.metadata.num_rows)
        chosen, unread = choose_columns(file.schema_arrow.names, wanted)
        frame = file.read(chosen).to_pandas(ignore_metadata=True, date_as_object=False)
    return Contents(frame, unread=unread)
