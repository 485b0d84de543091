"""A file with a row for each spell, as one with a row at entry, at each move and at the end.

The table is stacked: first every spell's start, in the state ``from``, and then every spell's stop,
in the state ``to``. A spell that ends without a move stops in the state in which it began.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.errors import require
from simlab.readers.formats.cells import fold, matches
from simlab.readers.formats.dates import DAYS
from simlab.readers.formats.limits import MAX_AGE
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout

from .times import Times
from .wide import merged_labels, stacked, state_stem

_ROLES = ("start", "stop", "from", "to")
_CENSORED = r"\(?(cens|censor(ed|ing)?|no (event|move|transition))\)?"


def spell_columns(table: Table, layout: Layout) -> dict[str, str] | None:
    """The columns of a file of spells by role, or None if it is another kind of file."""
    chosen = any(layout.columns.get(role) for role in _ROLES)
    if not chosen and layout.columns.get("state") and layout.columns.get("age"):
        return None
    if not chosen and state_stem(table, layout):
        return None
    found = {role: name for role in _ROLES if (name := layout.find(table, role))}
    if "to" in found and "to" not in layout.columns and "from" not in found:
        flag = table.holds(found["to"], [0, 1]).all()  # an event beside one state is a death
        found = {role: name for role, name in found.items() if role != "to" or not flag}
    if not chosen and len(found) < len(_ROLES):
        # Spells may also list one state each, but beside an age they are a panel's fieldwork.
        timed = layout.find(table, "age") or layout.find(table, "date")
        if timed or not {"start", "stop"} <= found.keys() or not layout.find(table, "state"):
            return None
    found |= {role: layout.need(table, role) for role in ("start", "stop")}
    if "from" not in found:
        found["from"] = layout.find(table, "state") or layout.need(table, "from")
    return found


def to_rows(table: Table, layout: Layout, columns: dict[str, str]) -> tuple[Table, Layout]:
    """The stacked table, and the settings that read it."""
    id_, time, state = layout.need(table, "id"), columns["start"], columns["from"]
    shared = {role: codes for role, codes in layout.missing.items() if role in ("age", "state")}
    own = {name: codes for name, codes in layout.missing.items() if name not in shared}
    table = replace(layout, missing=own).without_missing_codes(table)
    roles: dict[str, str | None] = {"start": time, "stop": columns["stop"], "state": state}

    stays = np.ones(len(table), dtype=bool)
    if to := columns.get("to"):
        # mstate has a row for every move that could end a spell, and flags the one that did.
        stays = _unflagged(table, layout, to)
        spell = table.frame.groupby([id_, time, columns["stop"], state], dropna=False).ngroup()
        spare = stays & (spell.isin(spell[~stays]) | spell.duplicated()).to_numpy()
        table, stays = table.take(~spare), stays[~spare]
        label = pd.Series(table.labels(to)).astype(object)
        # R's survival codes a censored spell as 0, which is then no state that one begins in.
        if fold(to) == "event" and not table.holds(state, [0]).any():
            stays |= table.holds(to, [0])
        stays |= label.isna().to_numpy() | matches(label.astype("string"), _CENSORED)
        roles["to"] = to
    elif flag := layout.find(table, "died") or layout.find(table, "event"):
        roles |= {"died": flag, "exit_age": None, "exit_date": None}

    frame = table.frame.iloc[np.tile(np.arange(len(table)), 2)].copy()
    frame[time] = stacked(table, [time, columns["stop"]]).array
    states = stacked(table, [state, to or state]).array
    frame[state] = states[np.r_[: len(table), np.arange(len(table)) + len(table) * ~stays]]
    labels = {**table.value_labels, state: merged_labels(table, [state, to or state])}
    exact = layout.exact_moves is not False
    note = f"A row is a spell, from {time} to {columns['stop']}" + (
        ", and each move is at its exact time. Set exact_moves=false if these are interviews."
        if exact
        else "."
    )
    long = replace(
        table,
        frame=frame,
        value_labels={name: codes for name, codes in labels.items() if codes},
        notes=(*table.notes, note),
    )
    clock = "date" if _holds_dates(long, layout, time) else "age"
    roles |= {"age": None, clock: time}
    if "died" in roles:
        roles[f"exit_{clock}"] = columns["stop"]
    layout = replace(layout, columns={**layout.columns, **roles}, missing=shared, exact_moves=exact)
    return layout.without_missing_codes(long), layout


def _unflagged(table: Table, layout: Layout, to: str) -> Bools:
    """The rows whose move did not happen, where a column of 0 and 1 says so."""
    flag = layout.find(table, "event")
    if flag is None or flag == to:
        return np.zeros(len(table), dtype=bool)
    no, yes = table.holds(flag, [0]), table.holds(flag, [1])
    require(
        (no | yes).all() or "event" not in layout.columns,
        f"columns.event must be 1 where a spell's move happened and else 0, which {flag} is not.",
    )
    return no & (no | yes).all()


def _holds_dates(table: Table, layout: Layout, name: str) -> bool:
    numbers = table.numbers(name, strict=False)
    if np.isnan(numbers).sum() > table.text(name).isna().sum() + len(table) / 2:
        return True
    return bool(layout.find(table, "birth") and np.nanmedian(np.abs(numbers)) > MAX_AGE)


@dataclass(frozen=True, eq=False)
class Joined:
    """For each row of the stacked table.

    Attributes
    ----------
    age, state : arrays
    needed : bool array
        False for a stop that the next spell's start, or a dated death, stands for.
    overlaps, resumes : bool arrays
        The starts that come before the previous stop, and those that come after it.
    """

    age: Floats
    state: Ints
    needed: Bools
    overlaps: Bools
    resumes: Bools


def join_spells(table: Table, layout: Layout, person: Ints, times: Times, state: Ints) -> Joined:
    """Lay each person's spells end to end."""
    size, age, state = len(table) // 2, times.age.copy(), state.copy()
    start, stop, origin, ending = age[:size], age[size:], state[:size], state[size:]
    name = str(layout.columns["start"])
    early = np.r_[stop < start - INSTANT, np.zeros(size, dtype=bool)]
    table.refuse(early, name, f"which is after {layout.columns['stop']}. Correct one of them.")
    if layout.exact_moves:
        ending[:] = np.where(ending < 0, origin, ending)

    order = np.lexsort((stop, start, person[:size]))
    this, following = order[:-1], order[1:]
    repeated = (start[this] == start[following]) & (stop[this] == stop[following])
    paired = (person[this] == person[following]) & ~repeated
    this, following = this[paired], following[paired]
    gap = start[following] - stop[this]
    meets = np.abs(gap) <= INSTANT
    if (gap > INSTANT).any() and not meets.any():
        # Where a stop is the spell's last day or month, the next spell starts one unit later.
        step = gap[gap > INSTANT].min()
        after_one = (gap > INSTANT) & (gap <= step + min(3.5 / DAYS, 0.15 * step))
        meets = after_one & (after_one.mean() > 0.5)
    stop[this[meets]] = start[following[meets]]

    spare, overlaps, resumes = np.zeros((3, len(table)), dtype=bool)
    implied = (ending[this] == origin[following]) | (ending[this] < 0)
    implied |= bool(layout.exact_moves) & (ending[this] == origin[this])
    spare[size + this[meets & implied]] = True
    if times.death is not None:  # which has a row of its own
        spare[size:] |= np.abs(stop - times.death[size:]) <= INSTANT
    overlaps[following[gap < -INSTANT]] = True
    resumes[following[~meets & (gap > INSTANT)]] = bool(layout.exact_moves)
    return Joined(age, state, ~spare, overlaps, resumes)
