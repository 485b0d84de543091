"""Choosing rows of a table by their cells, as in ``age=[65, 80], state="disabled"``."""

from collections.abc import Iterable, Mapping
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from simlab.errors import SettingsError, require_choice

from .tables import NUMBERS


def options(wanted: Any) -> list[Any]:
    """One value, or any of several, as a list."""
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    return list(wanted) if several else [wanted]


def matching(cells: Mapping[str, Any], columns: Iterable[str]) -> pc.Expression:
    """The filter for rows that have all the cells. ``""``, None and NaN match an empty one."""
    condition = pc.scalar(True)
    for name, wanted in cells.items():
        require_choice("A column to select by", name, columns)
        empty = [x is None or x == "" or x != x for x in options(wanted)]
        given = [x for x, is_empty in zip(options(wanted), empty, strict=True) if not is_empty]
        try:
            values = [float(x) if name in NUMBERS else str(x) for x in given]
        except (TypeError, ValueError):
            raise SettingsError(f"{name} holds numbers, so it cannot be {wanted!r}.") from None
        kind = pa.float64() if name in NUMBERS else pa.string()
        among = pc.field(name).isin(pa.array(values, kind))
        condition &= among | pc.field(name).is_null() if any(empty) else among
    return condition
