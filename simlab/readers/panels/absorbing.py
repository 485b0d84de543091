"""Which of a panel's states is death."""

import re
from dataclasses import replace

import numpy as np

from simlab.data.arrays import NO_DEATH, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.errors import DataError, require
from simlab.readers.data_check import DataCheck, count
from simlab.readers.formats.cells import fold
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout, listed
from simlab.readers.states import (
    DEAD,
    SUSPECT,
    UNKNOWN,
    States,
    likely_members,
    read_states,
    refuse_state,
)
from simlab.shell import setting

from .chance import too_many

_ADD_DEATHS = (
    "Add the deaths, as rows or with columns.death, columns.death_age or columns.vital_status. An "
    "age at death or censoring and its flag are columns.exit_age and columns.died. If nobody "
    "can die, set absorbing=none and last_age."
)
_NONE = ("none", NO_DEATH)


def read_panel_states(table: Table, column: str, layout: Layout) -> States:
    """The states. With a column of vital status, ``absorbing`` and ``alive`` are its codes."""
    vital = layout.find(table, "vital_status")
    if vital is None:
        unsure = (*listed(layout.alive), *layout.either)
        return read_states(table, column, replace(layout, alive=unsure))
    dead, alive = (table.holds(vital, listed(codes)) for codes in (layout.absorbing, layout.alive))
    require(
        dead.any(),
        f'Say which values of {vital} mean death, as in "absorbing=[5,6]". It has '
        f"{', '.join(table.labels(vital).categories[:12])}.",
    )
    frame = table.frame.assign(**{column: table.frame[column].mask(dead)})
    states = read_states(
        replace(table, frame=frame),
        column,
        replace(layout, absorbing=(), alive=tuple(layout.either)),
    )
    named = [label for label in states.labels if re.fullmatch(DEAD, fold(label))]
    if layout.states is None and not named:
        states.labels.append("dead")
    death = states.labels.index(named[0]) if named else len(states.labels) - 1
    states.code[alive & (states.code == UNKNOWN)] = ALIVE
    states.code[dead] = death
    return states


def put_absorbing_last(
    states: States,
    table: Table,
    layout: Layout,
    person: Ints,
    rows: Ints,
    deceased: Floats | None,
    check: DataCheck,
) -> None:
    """Find the absorbing state, make it the last, and say how it was found.

    ``rows`` are the usable rows in order of person and age, and ``person`` is whose each is.
    ``deceased`` is 1 for the table's rows at or after a dated death, 0 for those before one, and
    NaN for the rows of other persons.
    """
    named = [label for label in states.labels if re.fullmatch(DEAD, fold(label))]
    if _has_no_death(states, layout, person, rows):
        if named or deceased is not None:
            where = f"the state {named[0]!r}" if named else "a column"
            raise DataError(f"{table.source} has deaths, in {where}. Leave out absorbing=none.")
        seen = np.bincount(states.code[states.code >= 0], minlength=len(states.labels))
        living = [s for s, n in zip(states.labels, seen, strict=True) if n or fold(s) not in _NONE]
        states.recode([*living, NO_DEATH], dict.fromkeys({*states.labels} - {*living}, len(living)))
        check.facts.append(f"States: {', '.join(living)}. None is absorbing, as set.")
        return
    if listed(layout.absorbing) and not layout.columns.get("vital_status"):
        absorbing, how = [states.label(s, "absorbing") for s in listed(layout.absorbing)], "as set"
    elif layout.states is not None:
        absorbing, how = states.labels[-1:], "as set"
    elif named:
        absorbing, how = named, "by its name"
    elif deceased is not None:
        after, before = (
            np.bincount(
                states.code[(deceased == mark) & (states.code >= 0)], None, len(states.labels)
            )
            for mark in (1, 0)
        )
        mostly_after = [states.labels[code] for code in np.flatnonzero(after > before)]
        if layout.columns.get("start") and not layout.columns.get("to"):
            mostly_after = []  # a spell that ends in death stops in its own, living, state
        absorbing, how = mostly_after[-1:] or ["dead"], "from the dates of death"
    else:
        absorbing, how = [_never_left(states, table, person, rows, check)], "as nobody leaves it"
    living = [label for label in states.labels if label not in absorbing]
    if not living:
        raise DataError(f"{table.source} has no living state. Check columns.state and absorbing.")
    if layout.states is None and not layout.recode and "7" not in living:
        for label in sorted({"8", "9"} & set(living)):  # far from the other codes, and not death
            refuse_state(table, layout.need(table, "state"), states, label, SUSPECT)
    if layout.states is None and not layout.recode:
        for label in (label for label in living if likely_members(label, living)):
            either = setting("either", {label: likely_members(label, living)})
            check.warn(
                f"{label} is taken for a state of its own. If it means one of "
                f"{' and '.join(likely_members(label, living))}, their years come out too few: "
                f'set {either}. If it is a state, list it in "states=[...]".'
            )
    _refuse_other_ends(states, table, layout, absorbing, person, rows, deceased, check)
    death = _merged_name(absorbing, living)
    if len(absorbing) > 1:
        how += f", and merges {', '.join(absorbing[:-1])} and {absorbing[-1]}"
    states.recode([*living, death], dict.fromkeys(absorbing, len(living)))
    states.aliases = {k: death if v in absorbing else v for k, v in states.aliases.items()}
    states.aliases.setdefault(fold(death), death)
    if not (states.code == len(living)).any() and deceased is None:
        raise DataError(
            f"{table.source} shows no death: no row is in the state {death!r}. {_ADD_DEATHS}"
        )
    check.facts.append(
        f"States: {', '.join(states.labels)}. The absorbing state is {death}, {how}."
    )


def _has_no_death(states: States, layout: Layout, person: Ints, rows: Ints) -> bool:
    """Whether the settings say so. ``none`` may also be the label of a state that nobody leaves."""
    said = [fold(label) for label in listed(layout.absorbing) or states.labels[-1:]]
    if said != [NO_DEATH] and (said != ["none"] or not listed(layout.absorbing)):
        return False
    code = states.code[rows]
    there = np.isin(code, [place for place, s in enumerate(states.labels) if fold(s) in said])
    leaves = there[:-1] & ~there[1:] & (code[1:] >= 0) & (person[1:] == person[:-1])
    begins = there & (np.diff(person, prepend=-1) != 0)
    return bool(not there.any() or leaves.any() or begins.any())


def _merged_name(absorbing: list[str], living: list[str]) -> str:
    """Several causes of death are not named after one. A code names no cause."""
    plain = [label for label in absorbing if re.fullmatch(DEAD, fold(label))]
    if plain or len(absorbing) == 1 or re.fullmatch(r"-?\d+", absorbing[0]):
        return (plain or absorbing)[0]
    return "dead" if "dead" not in living else " or ".join(absorbing)


def _refuse_other_ends(
    states: States,
    table: Table,
    layout: Layout,
    absorbing: list[str],
    person: Ints,
    rows: Ints,
    deceased: Floats | None,
    check: DataCheck,
) -> None:
    """A living state that ends every record is another kind of death, or a code for leaving."""
    code, size = states.code[rows], len(states.labels)
    person, rows, code = person[code >= 0], rows[code >= 0], code[code >= 0]
    goes_on = np.r_[person[1:] == person[:-1], False]
    leaves = goes_on & (code != np.roll(code, -1))
    if deceased is not None:
        dies = ~goes_on & ~np.isnan(deceased[rows])
        goes_on, leaves = goes_on | dies, leaves | dies
    seen, followed, left = (
        np.bincount(code[which], None, size) for which in (..., goes_on, leaves)
    )
    living = ~np.isin(states.labels, absorbing)
    others = living & (left > 0)
    usually_last = max(1 - followed[others].sum() / (seen[others].sum() + 1), 0.3)
    ends = [
        label
        for place, label in enumerate(states.labels)
        if living[place] and seen[place] and not left[place]
        if re.search(rf"\b({DEAD})\b", fold(label).replace("_", " "))
        or (not followed[place] and too_many(seen[place], seen[place], usually_last))
    ]
    if not ends or len(ends) == living.sum():
        return
    merged = [label for label in (*absorbing, *ends) if label in states.labels]
    message = (
        f"Nobody leaves {' or '.join(map(repr, ends))}, not even by dying, so no time there can be "
        f"estimated. If that is death too, set {setting('absorbing', merged)}. If it means that "
        f"the person left the study alive, set {setting('alive', ends)}."
    )
    if layout.states is None and not layout.columns.get("vital_status"):
        raise DataError(f"{table.source}: {message}")
    check.warn(message)


def _never_left(states: States, table: Table, person: Ints, rows: Ints, check: DataCheck) -> str:
    code, size = states.code[rows], len(states.labels)
    waves = np.arange(len(person)) - np.searchsorted(person, person)
    person, code, waves = person[code >= 0], code[code >= 0], waves[code >= 0]
    same = person[1:] == person[:-1]
    moved = same & (code[1:] != code[:-1])
    entered = np.bincount(code[1:][moved], minlength=size)
    left = np.bincount(code[:-1][moved], minlength=size)
    stayed = np.bincount(code[1:][same & ~moved], minlength=size)
    ends = np.flatnonzero((entered > 0) & (left == 0))
    if len(ends) == 0:  # a slip or two must not hide a state that otherwise ends every record
        slips = (left <= np.maximum(0.01 * entered, entered >= 10)) & (stayed == 0)
        ends = np.flatnonzero((entered > 0) & slips)
    if len(ends) > 1:  # a state that persons stay in, or begin in, is a living one
        begun = np.r_[code[:-1][same], code[np.r_[True, ~same]]]
        ends = np.setdiff1d(ends, begun) if len(np.setdiff1d(ends, begun)) else ends
    if len(ends) == 1:
        label, entry = states.labels[ends[0]], code[np.r_[True, ~same]]
        if (begin := (entry == ends[0]).sum()) > max(2, 0.05 * len(entry)):
            raise DataError(
                f"{table.source}: nobody leaves the state {label!r}, but {begin:,} persons begin "
                f"in it, so it may not be death. If it is, set {setting('absorbing', label)}. "
                f"Otherwise add "
                "the deaths, as rows or with columns.death or columns.death_age."
            )
        # A file records each death once, or else at every later wave.
        last_waves = waves[np.r_[~same, True] & (code == ends[0])]
        again, stop_early = stayed[ends[0]], (last_waves < last_waves.max()).mean() > 0.1
        if left[ends[0]] or (again > 0.02 * entered[ends[0]] and (stop_early or begin > 2)):
            check.warn(
                f"The state {label} is taken for death, though {count(again, 'later row')} show "
                f"it again and {left[ends[0]]:,} another state. If it is a living state, the file "
                f"has no deaths, and no expectancy is right. If it is death, set "
                f"{setting('absorbing', label)}."
            )
        return label
    if len(ends):
        first, *others = labels = [states.labels[end] for end in ends]
        raise DataError(
            f"{table.source}: nobody leaves the states {' and '.join(map(repr, labels))}, so "
            f"either could be death. Set {setting('absorbing', labels)} to merge kinds of death, "
            f"or {setting('absorbing', first)} or the like, with {setting('alive', others)} if "
            "that means alive in an unknown state."
        )
    likeliest = states.labels[np.argmax((entered + 1) / (left + 1))]
    raise DataError(
        f"{table.source}: some persons leave every state, so the file shows no death and no state "
        f"is absorbing. {_ADD_DEATHS} If the age column holds the gaps between interviews, add "
        f"them up to ages. If a state is death after all, name it, as in "
        f"{setting('absorbing', likeliest)}."
    )
