"""A file's states: their order, which is absorbing, and which codes are no state at all."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import Bools, Ints
from simlab.data.covariates import Value, show
from simlab.data.panel import ALIVE
from simlab.errors import DataError, SettingsError, require, suggest

from .formats.cells import fold
from .formats.table import Table
from .layout import Layout, listed
from .limits import MAX_STATES

#: The code of a row whose state is missing.
UNKNOWN = -2
Moves = Sequence[Sequence[Value]]

_DEAD = r"dead|death|died|deceased"
_HEALTHY = r"healthy|active|well|independent|good|none|no|no disability|(not |non-?)disabled|.*free"
_ALIVE = r"alive\W+(but |in |with )?(state |status |health )?(unknown|missing)( state| status)?"
_NO_STATE = r"-\d+|9{1,3}[789]|censored|lost|lost to follow.?up|drop.?out|non.?response"
_SUSPECT = "which looks like a code for no state"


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
            require(len(move) in (2, 3), "Write each move as a pair: transitions=[[1,2],[2,3]].")
            origin, state = (self.label(name, setting) for name in move[:2])
            require(
                origin not in (state, self.labels[-1]),
                f"{setting} cannot hold [{origin},{state}]: a move leads from a living state to "
                f"another state, and {self.labels[-1]} is absorbing.",
            )
            named.append((origin, state, *map(show, move[2:])))
        return tuple(dict.fromkeys(named))

    def recode(self, labels: Sequence[str], others: dict[str, int] | None = None) -> None:
        """Put the labels in a new order. Those in ``others`` take the code given there."""
        place = {label: i for i, label in enumerate(labels)} | (others or {})
        codes = np.array([*(place[label] for label in self.labels), UNKNOWN, ALIVE])
        self.labels, self.code = list(labels), codes[self.code]


def read_states(table: Table, column: str, layout: Layout) -> States:
    """The states in order of their codes, or with the healthy one first if they are words."""
    found = table.labels(column)
    labels = [str(label) for label in found.categories]
    if not labels:
        raise DataError(f"{table.source}: {column} is empty. Set columns.state to another column.")
    if len(labels) > MAX_STATES + len(listed(layout.alive)):
        raise DataError(
            f"{table.source}: {column} has {len(labels):,} different values, and a model may have "
            f"{MAX_STATES} states. Set columns.state to the column of states, or merge them."
        )
    aliases = {fold(label): label for label in labels}
    for code, label in table.value_labels.get(column, {}).items():
        aliases.setdefault(code, aliases.get(fold(label), label))
    states = States(labels, np.where(found.codes < 0, UNKNOWN, found.codes.astype(int)), aliases)

    alive = [states.label(code, "alive") for code in listed(layout.alive)]
    if layout.states is None:
        pattern = _ALIVE + ("|alive" if len(labels) > 3 else "")
        alive += [label for label in labels if re.fullmatch(pattern, fold(label))]
        order = [label for label in labels if label not in alive]
        for label in order:
            named = {fold(label)} & {fold(code) for code in listed(layout.absorbing)}
            if re.fullmatch(_NO_STATE, fold(label)) and not named:
                _refuse(table, column, states, label, _SUSPECT)
        if column not in table.value_labels:
            order.sort(key=lambda label: not re.fullmatch(_HEALTHY, fold(label)))
    else:
        order = [aliases.setdefault(fold(name), show(name)) for name in layout.states]
        merged = [aliases.get(fold(name)) for name in listed(layout.absorbing)]
        for label in labels:
            if label not in (*order, *alive, *merged):
                _refuse(table, column, states, label, f"which is not among states={order}")
        order += [label for label in labels if label in merged and label not in order]
    states.recode(order, dict.fromkeys(alive, ALIVE))
    return states


def _refuse(table: Table, column: str, states: States, label: str, reason: str) -> None:
    table.refuse(
        states.code == states.labels.index(label),
        column,
        f"{reason}. Set missing.state={label!r} if nothing is known, alive={label!r} if the person "
        f"is alive in an unknown state, absorbing={label!r} if it is death, or list it in "
        "states=[...] if it is a state.",
    )


def put_absorbing_last(
    states: States, table: Table, layout: Layout, person: Ints, rows: Ints, deceased: Bools | None
) -> str:
    """Find the absorbing state, make it the last, and say how it was found.

    ``rows`` are the usable rows in order of person and age, and ``person`` is whose each is.
    ``deceased`` marks the table's rows at or after a dated death, if deaths are dated.
    """
    named = [label for label in states.labels if re.fullmatch(_DEAD, fold(label))]
    if listed(layout.absorbing):
        absorbing, how = [states.label(s, "absorbing") for s in listed(layout.absorbing)], "as set"
    elif layout.states is not None:
        absorbing, how = states.labels[-1:], "as set"
    elif named:
        absorbing, how = named, "by its name"
    elif deceased is not None:
        late = [deceased[states.code == code].mean() > 0.5 for code in range(len(states.labels))]
        absorbing = [states.labels[code] for code in np.flatnonzero(late)[-1:]] or ["dead"]
        how = "from the dates of death"
    else:
        absorbing, how = [_never_left(states, table, person, rows)], "as nobody leaves it"
    living = [label for label in states.labels if label not in absorbing]
    if not living:
        raise DataError(f"{table.source} has no living state. Check columns.state and absorbing.")
    if layout.states is None and "7" not in living:
        for label in sorted({"8", "9"} & set(living)):  # far from the other codes, and not death
            _refuse(table, layout.need(table, "state"), states, label, _SUSPECT)
    states.recode([*living, absorbing[0]], dict.fromkeys(absorbing, len(living)))
    states.aliases = {k: absorbing[0] if v in absorbing else v for k, v in states.aliases.items()}
    states.aliases.setdefault(fold(absorbing[0]), absorbing[0])
    return how


def _never_left(states: States, table: Table, person: Ints, rows: Ints) -> str:
    code, size = states.code[rows], len(states.labels)
    person, code = person[code >= 0], code[code >= 0]
    same = person[1:] == person[:-1]
    moved = same & (code[1:] != code[:-1])
    entered = np.bincount(code[1:][moved], minlength=size)
    left = np.bincount(code[:-1][moved], minlength=size)
    # A few slips, such as a row after a death, must not hide the absorbing state.
    ends = np.flatnonzero((entered > 0) & (left == 0))
    ends = ends if len(ends) else np.flatnonzero((entered > 0) & (left <= 0.1 * entered))
    if len(ends) > 1:  # a state that persons stay in, or begin in, is a living one
        begun = np.r_[code[:-1][same], code[np.r_[True, ~same]]]
        ends = np.setdiff1d(ends, begun) if len(np.setdiff1d(ends, begun)) else ends
    if len(ends) == 1:
        label, entry = states.labels[ends[0]], code[np.r_[True, ~same]]
        if (begin := (entry == ends[0]).sum()) > max(2, 0.05 * len(entry)):
            raise DataError(
                f"{table.source}: nobody leaves the state {label!r}, but {begin:,} persons begin "
                f"in it, so it may not be death. If it is, set absorbing={label!r}. Otherwise add "
                "the deaths, as rows or with columns.death or columns.death_age."
            )
        return label
    if len(ends):
        first, *_, last = (states.labels[end] for end in ends)
        raise DataError(
            f"{table.source}: nobody leaves the states {first!r} and {last!r}, so either could be "
            f"death. Set absorbing={first!r} or the like, with alive={last!r} if that means alive "
            f"in an unknown state, or absorbing=[{first},{last}] to merge two kinds of death."
        )
    raise DataError(
        f"{table.source}: in order of age, persons leave every state that they enter, so none "
        "is absorbing. If the age column holds the gaps between interviews, add them up to ages. "
        "Otherwise add the deaths, or name their state with absorbing=."
    )
