"""Reports that name a set of living states: "one of these"."""

from dataclasses import replace

import numpy as np

from simlab.data.arrays import Bools
from simlab.errors import require, suggest
from simlab.readers.formats.cells import fold
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout, listed
from simlab.readers.states import States


def with_sets(table: Table, column: str, layout: Layout) -> Layout:
    """The settings, in which ``either`` has every label such as "mild or severe" too."""
    labels = [str(label) for label in table.labels(column).categories]
    for code in layout.either:
        require(
            table.holds(column, [code]).any(),
            f"either names the code {code}, which {column} does not have. {suggest(code, labels)}",
        )
    stated = (*listed(layout.alive), *listed(layout.absorbing), *(layout.states or ()))
    taken = {fold(code) for code in (*layout.either, *stated)}
    known = {fold(label) for label in (*labels, *(layout.states or ()))}
    spelt = {
        label: tuple(members)
        for label in labels
        if len(members := label.split(" or ")) > 1 and {*map(fold, members)} <= known
        if fold(label) not in taken and not layout.recode
    }
    return replace(layout, either={**layout.either, **spelt})


def marked_states(table: Table, column: str, layout: Layout, states: States) -> Bools:
    """For each of the table's rows, the living states in its set, if it reports one."""
    living = states.labels[:-1]
    marks = np.zeros((len(table), len(living)), dtype=bool)
    for code, members in layout.either.items():
        named = {states.label(member, "either") for member in listed(members)}
        require(
            len(named) > 1 and named <= set(living),
            f"either must give {code} two or more living states, of {', '.join(living)}.",
        )
        marks[table.holds(column, [code])] = np.isin(living, list(named))
    return marks & (states.code < 0)[:, None]
