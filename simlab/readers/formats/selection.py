"""The rows that ``where`` keeps of a table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simlab.data.arrays import Bools
from simlab.errors import require, suggest

from .cells import meaning
from .table import Table


def select(
    table: Table,
    where: Mapping[str, Sequence[object]],
    person: str | None,
    state: str | None = None,
) -> Table:
    """The rows that have one of the values in each column of ``where`` that the table has."""
    for name, values in where.items():
        if table.named(name):
            table = _select(table, table.column(name), values, person, state)
    return table


def _select(
    table: Table, name: str, values: Sequence[object], person: str | None, state: str | None = None
) -> Table:
    kept = np.any([_holding(table, name, value) for value in values], axis=0)
    doubts = table.warnings
    if person is not None:
        # A row of death often leaves a person's traits empty, and must stay with that person.
        persons = table.labels(person, exact=True).codes
        stated = pd.Series(kept, dtype=float).mask(table.text(name).isna().to_numpy())
        filled = stated.groupby(persons).ffill().groupby(persons).bfill()
        kept = filled.fillna(0).to_numpy(dtype=bool)
        cut = len(np.intersect1d(persons[kept], persons[~kept]))
        if state is not None:  # rows from another source, which has no deaths, cut no life short
            codes = table.labels(state).codes
            cut *= not {*np.unique(codes[~kept])} < {*np.unique(codes[kept])}
        if cut:
            doubts += (
                f"where keeps some rows of {cut:,} persons in {table.source} and drops their "
                f"others, since {name} changes. If deaths or moves go with that change, they are "
                "lost and the years are wrong. Select on a column that is fixed for each person.",
            )
    note = (
        f"where keeps the {kept.sum():,} of {len(table):,} rows of {table.source} in which {name} "
        f"is {' or '.join(map(str, values))}."
    )
    return replace(table.take(kept), notes=(*table.notes, note), warnings=doubts)


def _holding(table: Table, name: str, value: object) -> Bools:
    """The cells with this value. ``F`` finds ``Females``, and ``FR`` finds ``FR:France``."""
    rows, labels = table.holds(name, [value]), table.labels(name)
    if not rows.any():
        alike = [c for c in labels.categories if meaning(value) in map(meaning, c.split(":"))]
        rows = np.asarray(labels.isin(alike))
    require(
        rows.any(),
        f"where asks for {name} = {value}, which no row that is left of {table.source} "
        f"has. {suggest(str(value), labels.categories[:200])}",
    )
    return rows
