"""A wide panel, with columns such as ``age1, state1, age2, state2``, as one row per interview."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from simlab.errors import DataError
from simlab.readers.formats.cells import name_key
from simlab.readers.formats.contents import Wanted
from simlab.readers.formats.table import Table
from simlab.readers.layout import OF_PANELS, USUAL, Layout
from simlab.readers.replicates import replicate_columns

#: A wave's number at the end (``state_w2``, ``age2004``) or at the start (``r2state``).
_WAVES = (
    r"(?:w|wave|t|r|v|visit)[_. ]?(?P<wave>\d+)[_. ]?(?P<stem>[^\W\d_].*)",
    r"(?P<stem>.*?\D)(?:[_. ](?:w|wave|t|r|v|visit))?[_. ]?(?P<wave>\d+)",
)


def _wave(column: str) -> re.Match[str] | None:
    found = (re.fullmatch(pattern, column, re.IGNORECASE) for pattern in _WAVES)
    return next(filter(None, found), None)


def usable(layout: Layout, covariates: Iterable[str]) -> Wanted:
    """Tells the columns that may fill a role or be a covariate, at any wave, from the rest."""
    roles = (name for role in USUAL for name in _names(layout, role))
    keys = {name_key(name) for name in (*covariates, *layout.missing, *roles, "lx", "_mi_id")}
    stem = name_key(str(layout.replicate_weights.get("columns", "")))

    def wanted(column: str) -> bool:
        key, wave = name_key(column), _wave(column)
        if stem and re.fullmatch(rf"{re.escape(stem)}\d+", key):
            return True
        return key in keys or "prev" in key or bool(wave and name_key(wave["stem"]) in keys)

    return wanted


def wave_columns(table: Table) -> dict[str, dict[int, str]]:
    """For each stem that several columns share, the column of each wave."""
    stems: dict[str, dict[int, str]] = defaultdict(dict)
    for column in table.columns:
        if (match := _wave(column)) and not re.search(r"__\d+$", column):
            stems[name_key(match["stem"])][int(match["wave"])] = column
    return {stem: waves for stem, waves in stems.items() if len(waves) > 1}


def state_stem(table: Table, layout: Layout) -> str | None:
    """The stem of the states' columns if the panel is wide, and None if it is long."""
    stems = wave_columns(table)
    for name in _names(layout, "state"):
        if table.named(name):
            return None
        if name_key(name) in stems:
            return name_key(name)
    return None


def to_long(table: Table, layout: Layout, covariates: Iterable[str]) -> Table:
    """One row for each person and wave, with only the columns that may be used."""
    stem = state_stem(table, layout)
    stems = wave_columns(table)
    if stem is None:
        if stems and layout.find(table, "state") is None:
            raise DataError(
                f"{table.lacks('state')} For a wide panel, give the name without the wave: "
                f"{', '.join(list(stems)[:30])}."
            )
        return table
    if table.kind == "imach":
        stems.pop("v", None)
    waves = sorted(stems[stem])
    wanted = [
        *covariates,
        *layout.missing,
        *(n for role in OF_PANELS for n in _names(layout, role)),
    ]
    for name in wanted:
        if not table.named(name) and name_key(name) not in stems and name in covariates:
            table.column(name)  # refuses it while the file's own names can still be suggested
    keys = {name_key(name) for name in wanted}
    varying = {key: columns for key, columns in stems.items() if key in keys}
    replicates = replicate_columns(table, layout)
    varying = {key: own for key, own in varying.items() if not {*own.values()} & {*replicates}}
    fixed = [name for name in table.columns if name_key(name) in keys - set(varying)] + replicates

    rows = np.tile(np.arange(len(table)), len(waves))
    frame = table.frame[fixed].iloc[rows]
    labels = dict(table.value_labels)
    for key, columns in varying.items():
        frame[key] = stacked(table, [columns.get(wave) for wave in waves]).array
        if merged := merged_labels(table, list(columns.values())):
            labels[key] = merged
    long = replace(table, frame=frame, value_labels=labels)
    if layout.find(long, "id") is None:
        frame["id"] = long.rows
    timed = layout.find(long, "date") or layout.find(long, "age")
    if not timed and all(1800 < wave < 2200 for wave in waves):
        frame["date"] = np.repeat(waves, len(table))
    elif not timed and layout.time_unit:  # a column for each month: its number is the time
        frame["time"] = np.repeat(waves, len(table))
    note = f"The panel is wide, with the waves {', '.join(map(str, waves))}; a row is a person."
    kept = {*fixed, *(name for columns in varying.values() for name in columns.values())}
    unread = (*table.unread, *(name for name in table.columns if name not in kept))
    return replace(long, notes=(*table.notes, note), unread=unread, waves=len(waves))


def _names(layout: Layout, role: str) -> list[str]:
    chosen = layout.columns.get(role, USUAL[role].split())
    return [chosen] if isinstance(chosen, str) else list(chosen or ())


def stacked(table: Table, columns: list[str | None]) -> pd.Series:
    """The columns one under another, as text if any is; None stands for an empty one."""
    text = any(name and table.is_text(name) for name in columns)
    parts = [
        pd.Series(np.nan, table.frame.index) if name is None else table.frame[name]
        for name in columns
    ]
    if text:
        empty = table.text(next(filter(None, columns))).mask(np.ones(len(table), dtype=bool))
        parts = [empty if name is None else table.text(name) for name in columns]
    return pd.concat(parts)


def merged_labels(table: Table, columns: list[str]) -> dict[str, str]:
    """The value labels of columns that must share their codes."""
    merged: dict[str, str] = {}
    for column in columns:
        for code, label in table.value_labels.get(column, {}).items():
            if merged.setdefault(code, label).casefold() != label.casefold():
                raise DataError(
                    f"{table.source}: the code {code} means {label!r} in {column}, but "
                    f"{merged[code]!r} in an earlier column. Give them all the same codes."
                )
    return merged
