"""Values in R's own binary format, so that numbers lose no digit and text is never parsed.

The format is version 2 of "Serialization Formats" in the manual R Internals.
"""

import struct
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from .exchange import Labels, Table

_SYMBOL, _PAIR, _CHARACTERS, _LOGICAL, _INTEGER, _DOUBLE, _TEXT, _LIST = 1, 2, 9, 10, 13, 14, 16, 19
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG, _UTF8 = 1 << 8, 1 << 9, 1 << 10, 1 << 15
_NULL = 254
_NA = -(2**31)
_R_2_3_0 = 0x020300


def serialize(value: Any) -> bytes:
    """What ``readRDS`` reads. Mappings are lists, tables data frames, and labels factors."""
    return b"X\n" + _ints(2, _R_2_3_0, _R_2_3_0) + _item(value)


def _item(value: Any) -> bytes:
    if value is None:
        return _ints(_NULL)
    if isinstance(value, Labels):
        codes = np.where(value.codes < 0, _NA, value.codes + 1)
        return _array(codes, {"levels": list(value.levels), "class": "factor"})
    if isinstance(value, Table):
        columns = list(value.columns.values())
        rows = np.array([_NA, -len(columns[0])])  # R's short form of the row names 1, 2, ...
        about = {"names": list(value.columns), "class": "data.frame", "row.names": rows}
        return _list(columns, about)
    if isinstance(value, Mapping):
        return _list(list(value.values()), {"names": list(map(str, value))} if value else {})
    if isinstance(value, np.ndarray):
        return _array(value, {})
    items = value if isinstance(value, list | tuple) else [value]
    if all(isinstance(item, Real) for item in items):
        is_logical = bool(items) and all(isinstance(item, bool) for item in items)
        return _array(np.array(items, dtype=bool if is_logical else float), {})
    if items is not value or all(isinstance(item, str) for item in items):
        return _vector(_TEXT, len(items), b"".join(_characters(str(item)) for item in items), {})
    return _list(items, {})


def _array(array: Any, attributes: Mapping[str, Any]) -> bytes:
    kind = {"b": _LOGICAL, "i": _INTEGER}.get(array.dtype.kind, _DOUBLE)
    cells = array.astype(">f8" if kind == _DOUBLE else ">i4")
    return _vector(kind, len(array), cells.tobytes(), attributes)


def _list(items: Sequence[Any], attributes: Mapping[str, Any]) -> bytes:
    return _vector(_LIST, len(items), b"".join(map(_item, items)), attributes)


def _vector(kind: int, length: int, cells: bytes, attributes: Mapping[str, Any]) -> bytes:
    if not attributes:
        return _ints(kind, length) + cells
    flags = kind | _HAS_ATTRIBUTES | (_IS_OBJECT if "class" in attributes else 0)
    pairs = b"".join(
        _ints(_PAIR | _HAS_TAG, _SYMBOL) + _characters(name) + _item(value)
        for name, value in attributes.items()
    )
    return _ints(flags, length) + cells + pairs + _ints(_NULL)


def _characters(text: str) -> bytes:
    encoded = text.replace("\0", "").encode(errors="replace")  # R's text cannot hold a zero byte
    return _ints(_CHARACTERS | _UTF8, len(encoded)) + encoded


def _ints(*numbers: int) -> bytes:
    return struct.pack(f">{len(numbers)}i", *numbers)
