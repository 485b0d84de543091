"""A file's states: their labels, their order, and which codes are no state at all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simlab.data.arrays import Ints
from simlab.data.covariates import Value, show
from simlab.data.panel import ALIVE
from simlab.data.rewards import ByMove
from simlab.errors import DataError, SettingsError, require, suggest
from simlab.shell import setting

from .formats.cells import fold
from .formats.limits import MAX_STATES
from .formats.table import Table
from .layout import Layout, listed

#: The code of a row whose state is missing.
UNKNOWN = -2
Moves = Sequence[Sequence[Value]]

DEAD = r"dead|death|died|deceased"
_HEALTHY = r"healthy|active|well|independent|good|none|no|no disability|(not |non-?)disabled|.*free"
_ALIVE = r"alive\W+(but |in |with )?(state |status |health )?(unknown|missing)( state| status)?"
_NO_STATE = r"-\d+|9{1,3}[789]|censored|lost|lost to follow.?up|drop.?out|non.?response"
SUSPECT = "which looks like a code for no state"


@dataclass(eq=False)
class States:
    """The state of every row.

    Attributes
    ----------
    labels : list of str
    code : int array, shape (rows,)
        An index into ``labels``, or ``ALIVE`` or ``UNKNOWN``.
    aliases : dict
        The label for each folded spelling or code by which a setting may name it.
    """

    labels: list[str]
    code: Ints
    aliases: dict[str, str]

    def label(self, name: object, setting: str) -> str:
        """The label of the state that a setting names."""
        if self.aliases.get(fold(name)) not in self.labels:
            shown = show(name) if isinstance(name, float) else str(name)
            raise SettingsError(
                f"{setting} names the state {shown!r}, which the file does not have. "
                f"{suggest(shown, self.labels)}"
            )
        return self.aliases[fold(name)]

    def moves(self, moves: Moves, setting: str) -> tuple[tuple[str, ...], ...]:
        """The moves under these labels, however they were spelt or coded, with any formulas."""
        named = []
        for move in moves:
            require(len(move) in (2, 3), 'Write each move as a pair: "transitions=[[1,2],[2,3]]".')
            origin, state = (self.label(name, setting) for name in move[:2])
            require(
                origin not in (state, self.labels[-1]),
                f"{setting} cannot hold [{origin},{state}]: a move leads from a living state to "
                f"another state, and {self.labels[-1]} is absorbing.",
            )
            named.append((origin, state, *map(show, move[2:])))
        return tuple(dict.fromkeys(named))

    def numbered(self, moves: ByMove, setting: str) -> ByMove:
        """Moves that each have a number, under these labels."""
        return tuple((self.label(i, setting), self.label(j, setting), n) for i, j, n in moves)

    def recode(self, labels: Sequence[str], others: dict[str, int] | None = None) -> None:
        """Put the labels in a new order. Those in ``others`` take the code given there."""
        place = {label: i for i, label in enumerate(labels)} | (others or {})
        codes = np.array([*(place[label] for label in self.labels), UNKNOWN, ALIVE])
        self.labels, self.code = list(labels), codes[self.code]


def read_states(table: Table, column: str, layout: Layout) -> States:
    """The states in order of their codes, or with the healthy one first if they are words."""
    found = _recoded(table, column, layout) if layout.recode else table.labels(column)
    labels = [str(label) for label in found.categories]
    if not labels:
        raise DataError(f"{table.source}: {column} is empty. Set columns.state to another column.")
    if len(labels) > MAX_STATES + len(listed(layout.alive)):
        raise DataError(
            f"{table.source}: {column} has {len(labels):,} different values, and a model may have "
            f"{MAX_STATES} states. Set columns.state to the column of states, "
            "or group its values with recode."
        )
    aliases = {fold(label): label for label in labels}
    for code, label in ({} if layout.recode else table.value_labels.get(column, {})).items():
        aliases.setdefault(code, aliases.get(fold(label), label))
    states = States(labels, np.where(found.codes < 0, UNKNOWN, found.codes.astype(int)), aliases)

    alive = [states.label(code, "alive") for code in listed(layout.alive)]
    if layout.states is None:
        pattern = _ALIVE + ("|alive" if len(labels) > 3 else "")
        alive += [label for label in labels if re.fullmatch(pattern, fold(label))]
        order = [label for label in labels if label not in alive]
        for label in order:
            named = {fold(label)} & {fold(code) for code in listed(layout.absorbing)}
            if re.fullmatch(_NO_STATE, fold(label)) and not (named or layout.recode):
                refuse_state(table, column, states, label, SUSPECT)
        if column not in table.value_labels and not layout.recode:
            order.sort(key=lambda label: not re.fullmatch(_HEALTHY, fold(label)))
    else:
        order = [aliases.setdefault(fold(name), show(name)) for name in layout.states]
        merged = [aliases.get(fold(name)) for name in listed(layout.absorbing)]
        for label in labels:
            if label not in (*order, *alive, *merged):
                refuse_state(table, column, states, label, f"which is not among states={order}")
        order += [label for label in labels if label in merged and label not in order]
    states.recode(order, dict.fromkeys(alive, ALIVE))
    return states


def _recoded(table: Table, column: str, layout: Layout) -> pd.Categorical:
    """The column with each value under its state in ``recode``, which has them in order."""
    groups = {show(name): listed(values) for name, values in layout.recode.items()}
    for code in (*listed(layout.alive), *listed(layout.absorbing)):  # these may name a value too
        if fold(code) not in map(fold, groups):
            groups[show(code)] = (code,)
    codes = np.full(len(table), -1)
    for place, values in reversed(list(enumerate(groups.values()))):
        codes[table.holds(column, values)] = place
    table.refuse(
        (codes < 0) & (table.labels(column).codes >= 0),
        column,
        "which recode gives to no state. Add it there, or declare it in missing.state or alive.",
    )
    return pd.Categorical.from_codes(codes, pd.Index(list(groups)))


def refuse_state(table: Table, column: str, states: States, label: str, reason: str) -> None:
    """Refuse a code, and offer all that it could mean."""
    others = [other for other in states.labels if other != label]
    members = likely_members(label, others)
    either = f"{setting('either', {label: members or others[:2]})} if it means one of those states"
    meanings = [
        f"{setting('missing.state', label)} if nothing is known",
        f"{setting('alive', label)} if the person is alive in an unknown state",
        f"{setting('absorbing', label)} if it is death",
    ]
    meanings.insert(0 if members else 2, either)
    table.refuse(
        states.code == states.labels.index(label),
        column,
        f'{reason}. Set {", ".join(meanings)}, or list it in "states=[...]" if it is a state.',
    )


def likely_members(label: str, living: Sequence[str]) -> list[str]:
    """The states that a label seems to join, as 12, 1/2 and 1-2 join 1 and 2."""
    parts = list(label) if label.isdecimal() else re.split(r"\s*[/|,;+-]\s*", label)
    joins = len(set(parts)) == len(parts) > 1 and set(parts) <= set(living)
    in_a_run = label.isdecimal() and str(int(label) - 1) in living and "9" in living
    return parts if joins and not in_a_run else []
