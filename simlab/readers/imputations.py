"""Stacked imputations: the same rows several times over, with a column that numbers the copies."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from simlab.errors import DataError, require, unsaid

from .data_check import DataCheck
from .formats.table import Table
from .layout import Layout

Data = TypeVar("Data", bound=Any)
#: Names that may also mean something else, such as an impairment.
_DOUBTFUL = ("imp", "imputation")
_MOST = 1000


def copies_of(table: Table, layout: Layout) -> tuple[str | None, list[Table]]:
    """The column that numbers the imputations, and the table of each; or else the one table."""
    name = layout.find(table, "imputation")
    if name is None:
        return None, [table]
    labels = table.labels(name, exact=True)
    places = {str(label): labels.codes == place for place, label in enumerate(labels.categories)}
    original = places.pop("0", None)  # the rows before imputation, with their gaps
    if "imputation" not in layout.columns and name.lower() in _DOUBTFUL:
        person = layout.find(table, "id")
        codes = table.labels(person, exact=True).codes if person else np.zeros(len(table))
        if len(places) < 2 or len({np.sort(codes[own]).tobytes() for own in places.values()}) > 1:
            return None, [table]
    table.refuse(labels.codes < 0, name, "but each row needs the number of its imputation.")
    require(
        len(places) <= _MOST,
        f"{name} has {len(places):,} values, too many for copies. Set columns.imputation=null.",
    )
    if original is not None and (row := next(iter(table.named("_mi_id")), None)):
        # Stata's style mlong repeats only the rows that had gaps.
        number = table.labels(row, exact=True).codes
        places = {k: own | original & ~np.isin(number, number[own]) for k, own in places.items()}
    return name, [table.take(own) for own in places.values()] or [table]


def read_each(
    table: Table, layout: Layout, check: DataCheck, read: Callable[[Table, DataCheck], Data]
) -> Data:
    """The data of the first imputation, which hold those of the others."""
    name, (first, *others) = copies_of(table, layout)
    data = read(first, check)
    if not others:
        return data
    more = []
    for copy in others:
        more.append(read(copy, own := DataCheck()))
        check.warn(unsaid(own.warnings, check.warnings))
        if more[-1].states != data.states:
            raise DataError(
                f"{table.source}: one imputation has the states {', '.join(data.states)}, and "
                f"another {', '.join(more[-1].states)}. List them all in states."
            )
    sizes = pd.Series([len(copy) for copy in (first, *others)])
    if sizes.nunique() > 1:
        check.warn(
            f"The imputations in {name} have from {sizes.min():,} to {sizes.max():,} rows. If they "
            "are not copies of one sample, pooling them is wrong: set columns.imputation=null."
        )
    check.facts.append(
        f"{name} numbers {len(sizes)} imputations. Each is fitted, and the results are pooled by "
        "Rubin's rules. The counts here are those of the first."
    )
    return replace(data, imputations=tuple(more))
