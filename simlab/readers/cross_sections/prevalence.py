"""An age table's prevalence: one column for the disabled, or a column for each state."""

import re
from dataclasses import replace

import numpy as np

from simlab.data.arrays import Floats
from simlab.errors import DataError, require
from simlab.readers.data_check import DataCheck
from simlab.readers.formats.cells import SEXES, TEXT, fold, matches, meaning
from simlab.readers.formats.limits import MAX_STATES
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout, listed

_AFFIX = r"^(?:prevalence|prev)(?:[_. ]of)?[_. ]+|[_. ]+(?:prevalence|prev)$"
_PERCENT = r"[_. ]*\(?(?:%|pct|percent|per cent)\)?[_. ]*"
_NO_STATE = r"(?:.*[_. ])?(?:se|sd|var|variance|lower|upper|lo|hi|lcl|ucl|ci|n)(?:[_. ].*)?"
#: Shares that were rounded to whole per cents may miss 1 by this much.
_ROUNDING = 0.021


def prevalence_columns(table: Table, layout: Layout) -> list[str]:
    """The columns set by the user, or else those named like ``prevalence`` or ``prev_mild``."""
    if chosen := layout.columns.get("prevalence"):
        return [table.column(name) for name in listed(chosen)]
    named = [
        name
        for name in table.columns
        if re.search(_AFFIX, name, re.IGNORECASE) and not re.fullmatch(_NO_STATE, name.lower())
    ]
    single = layout.find(table, "prevalence")
    return [single] if single else named


def count_column(table: Table, layout: Layout) -> str | None:
    """The column of counts. Eurostat's ``freq`` holds letters, and an ``n`` may number the rows."""
    name = layout.find(table, "count")
    if name is None or "count" in layout.columns:
        return name
    numbers = table.numbers(name, strict=False)
    numbers_rows = len(table) > 3 and (np.diff(np.sort(numbers)) == 1).mean() > 0.9
    return None if numbers_rows or np.isnan(numbers).all() else name


def read_prevalence(
    table: Table, columns: list[str], layout: Layout, check: DataCheck
) -> tuple[tuple[str, ...], Floats]:
    """The states, and the shares of the living ones, shape (rows, living); NaN where missing."""
    require(len(columns) < MAX_STATES - 1, f"A table may have {MAX_STATES} states. Merge some.")
    shares = _shares(table, columns, layout.percent, check)
    total = shares.sum(axis=1)
    table.refuse(total > 1 + _ROUNDING, columns[-1], "so the row's shares exceed 1. Correct them.")
    names = [re.sub(f"{_AFFIX}|{_PERCENT}", "", name, flags=re.IGNORECASE) for name in columns]
    if {*map(meaning, names)} >= SEXES.keys():
        raise DataError(
            f"{table.source} has a column of prevalence for each sex, but such columns are taken "
            'for states. Give a row for each sex and age, with a column sex, and set "by=[sex]".'
        )
    healthy = [fold(name) in ("healthy", "active") for name in names]
    if healthy == [True]:
        names, shares = ["healthy", "disabled"], np.c_[shares, 1 - total]
    elif len(columns) == 1:
        names, shares = ["healthy", "disabled"], np.c_[1 - total, shares]
    elif any(healthy) or not (total < 1 - _ROUNDING).any():
        reason = "and the row's shares do not sum to 1. Give a column for every living state."
        table.refuse(total < 1 - _ROUNDING, columns[-1], reason)
        order = np.argsort(np.logical_not(healthy), kind="stable")
        names, shares = [names[i] for i in order], shares[:, order]
    else:
        names, shares = ["healthy", *names], np.c_[np.maximum(1 - total, 0), shares]
    states = (*names, "dead")
    if layout.states is not None:
        require(
            len(layout.states) == len(states),
            f"states must give {len(states)} names, in place of {', '.join(states)}.",
        )
        states = tuple(name if isinstance(name, str) else fold(name) for name in layout.states)
    if len(columns) == 1:
        check.facts.append(f"{columns[0]} is taken as the share {states[1 - healthy[0]]}.")
    return states, shares / shares.sum(axis=1, keepdims=True)


def _shares(table: Table, columns: list[str], percent: bool | None, check: DataCheck) -> Floats:
    signed = False
    frame = table.frame[columns].copy()
    for name in filter(table.is_text, columns):
        cells = table.text(name)
        marked = matches(cells, ".*%")
        reason = "while other cells have a per cent sign. Write them all alike."
        table.refuse(marked.any() & ~marked & cells.notna().to_numpy(), name, reason)
        signed |= bool(marked.any())
        frame[name] = cells.str.rstrip("% ").astype(TEXT)
    bare = replace(table, frame=frame)
    values = np.column_stack([bare.numbers(name) for name in columns])
    above, positive = (values > 1).sum(), (values > 0).sum()
    if percent is None and not signed:
        named = any(re.search(_PERCENT, name, re.IGNORECASE) for name in columns)
        if 0 < above < positive / 2 and not named:
            name = columns[(values > 1).any(axis=0).argmax()]
            reason = "but most values are below 1. Correct it, or set percent=true."
            table.refuse(bare.numbers(name) > 1, name, reason)
        if named and not above and positive:
            raise DataError(
                f"{table.source}: {columns[0]} is named as a percentage, but never exceeds 1. Set "
                "percent=true or percent=false."
            )
        percent = bool(above)
    if percent or signed:
        check.notes.append("Prevalence is in per cent, and was divided by 100.")
        values = values / 100
    for name, column in zip(columns, values.T, strict=True):
        reason = "which is no share from 0 to 1, or 0 to 100 per cent. Divide a count by its total."
        table.refuse((column < 0) | (column > 1), name, reason)
    return values
