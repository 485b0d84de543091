"""Tables of results as CSV, in which a label stays the same text and is never a live formula.

Text is quoted, and an empty cell has no quotes. Text that a spreadsheet would evaluate, such as
``=A1``, gets an apostrophe in front, which `read_csv` takes off again.
"""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from simlab.data import Key
from simlab.errors import DataError

from .folder import atomic

if TYPE_CHECKING:
    import pandas as pd

TEXT = pa.dictionary(pa.int32(), pa.string())
#: The columns of simlab's files that hold numbers.
NUMBERS = dict.fromkeys(
    ("age", "time", "estimate", "se", "lower", "upper", "value", "value_cohort", "mcse"),
    pa.float64(),
) | dict.fromkeys(("replicate", "n_used", "n_failed", "n_open", "count"), pa.int64())

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?")


def text_column(cells: Iterable[str]) -> pa.Array:
    """Labels as a dictionary array, in which an empty label is null."""
    return pa.array([cell or None for cell in cells], pa.string()).dictionary_encode()


def key_columns(keys: Sequence[Key]) -> dict[str, pa.Array]:
    """The nine columns of some keys."""
    columns = zip(*keys, strict=True) if keys else [()] * len(Key._fields)
    return {
        name: pa.array(cells, pa.float64()) if name in NUMBERS else text_column(cells)
        for name, cells in zip(Key._fields, columns, strict=True)
    }


def number_column(values: Any) -> pa.Array:
    """Numbers in which NaN is null."""
    return pa.array(values, pa.float64(), from_pandas=True)


def to_frame(table: pa.Table) -> "pd.DataFrame":
    """A DataFrame in which empty text is ``""`` and an empty number is NaN."""
    columns = [_filled(column) if _is_text(column) else column for column in table.columns]
    frame = pa.table(columns, names=table.column_names).to_pandas(use_threads=False)
    pa.default_memory_pool().release_unused()
    return frame


def write_csv(table: "pd.DataFrame | pa.Table", path: Path) -> None:
    """Write a table atomically, without its index. Two levels of headings are joined."""
    if isinstance(table, pa.Table):
        names, columns = table.column_names, table.columns
    else:
        levels = [name if isinstance(name, tuple) else (name,) for name in table.columns]
        names = [" ".join(str(level) for level in name if level != "") for name in levels]
        columns = [_from_series(series) for _, series in table.items()]
    columns = [_relabel(column, _escape) if _is_text(column) else column for column in columns]
    with atomic(path) as partial:
        pyarrow.csv.write_csv(
            pa.table(columns, names=[_escape(name) for name in names]),
            partial,
            pyarrow.csv.WriteOptions(batch_size=8192),
        )


def read_csv(path: Path, numbers: Iterable[str] = ()) -> "pd.DataFrame":
    """Read a table. The usual numeric columns and ``numbers`` are numbers; the rest is text."""
    types = NUMBERS | dict.fromkeys(numbers, pa.float64())
    parse = pyarrow.csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False)
    read = pyarrow.csv.ReadOptions(use_threads=False)  # each thread would keep its own memory
    try:
        with pyarrow.csv.open_csv(path, read, parse) as reader:
            names = reader.schema.names
        convert = pyarrow.csv.ConvertOptions(
            column_types={name: types.get(name, TEXT) for name in names}
        )
        table = pyarrow.csv.read_csv(path, read, parse, convert)
    except (OSError, pa.ArrowException) as error:
        raise DataError(
            f"Cannot read {path}: {error}. Run the command that wrote it again."
        ) from error
    columns = [_relabel(c, _unescape) if _is_text(c) else c for c in table.columns]
    return to_frame(pa.table(columns, names=[_unescape(name) for name in names]))


def _from_series(series: "pd.Series") -> pa.Array:
    if series.dtype.kind in "biuf":
        return pa.array(series, from_pandas=True)
    codes, labels = series.factorize()
    return text_column(map(str, labels)).take(pa.array(codes, mask=codes < 0))


def _is_text(column: Any) -> bool:
    return pa.types.is_dictionary(column.type) or column.type in (pa.string(), pa.large_string())


def _filled(column: pa.ChunkedArray) -> pa.ChunkedArray:
    return column.cast(pa.large_string()).fill_null("")


def _relabel(column: Any, change: Any) -> pa.Array:
    """Change each distinct label once."""
    column = pc.dictionary_encode(column)
    if isinstance(column, pa.ChunkedArray):
        column = column.combine_chunks()
    labels = [change(label) if label else "" for label in column.dictionary.to_pylist()]
    codes = text_column(labels)
    return pa.DictionaryArray.from_arrays(codes.indices.take(column.indices), codes.dictionary)


def _escape(text: str) -> str:
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def _unescape(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
