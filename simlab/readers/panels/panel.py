"""A table of interviews as a Panel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simlab.data import Panel
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.errors import DataError, require
from simlab.readers.covariates import (
    NEGATIVE_WEIGHT,
    Column,
    pack,
    read_counts,
    read_covariates,
    read_weights,
)
from simlab.readers.data_check import DataCheck, count
from simlab.readers.formats.cells import fold
from simlab.readers.formats.limits import check_size
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout, listed
from simlab.readers.replicates import read_replicates
from simlab.readers.states import UNKNOWN, Moves, States

from .absorbing import put_absorbing_last, read_panel_states
from .ages import is_not_age, note_whole_years, refuse_age_codes, refuse_gaps, refuse_other_units
from .deaths import (
    add_deaths,
    add_survivors,
    after_interviews,
    ages_at_death,
    dated_persons,
    leave_out_late_deaths,
)
from .describe import describe_panel
from .exits import add_exits, followed_to_exit, read_flag, refuse_early_exits
from .interviews import (
    NO_AGE,
    REPEATED_DEATH,
    SEEN_ONCE,
    ZERO_WEIGHT,
    Interviews,
    carry_weights,
    end_at_death,
    fill_constant,
    obey_transitions,
    settle_ties,
)
from .reading import PanelReading
from .schedule import Schedule
from .sets import marked_states, with_sets
from .spells import join_spells, spell_columns, to_rows
from .times import Times, fill_wave_ages, read_times
from .waves import lost_ages
from .wide import to_long

#: Roles that a panel's column has only if it is set.
_IF_SET = ("vital_status", "count")


def long_table(table: Table, layout: Layout, covariates: Sequence[str]) -> tuple[Table, Layout]:
    """The table with a row for each interview and its missing values marked, and its settings."""
    if columns := spell_columns(table, layout):
        return to_rows(table, layout, columns)
    if table.kind == "imach":
        unknown = {"-1", "-2", *map(fold, listed(layout.missing.get("state", ())))}
        unknown -= {fold(code) for code in listed(layout.alive)}
        layout = replace(layout, missing={**layout.missing, "state": tuple(unknown)})
    return layout.without_missing_codes(to_long(table, layout, covariates)), layout


def panel_of(
    table: Table,
    layout: Layout,
    covariates: Sequence[str],
    transitions: Moves | None,
    check: DataCheck,
) -> PanelReading:
    """The panel in a long table, with what the checks need to know of it."""
    layout, died_flag = read_flag(table, layout)
    named = {"id": layout.need(table, "id"), "state": layout.need(table, "state")}
    design = {role: layout.find(table, role) for role in ("weight", "stratum", "psu")}
    times = read_times(table, layout, died_flag)
    used = {"id": named["id"], **times.used, "state": named["state"], **design}
    used["died"] = None if died_flag is None else layout.find(table, "died")
    used |= {role: layout.find(table, role) if role in layout.columns else None for role in _IF_SET}
    check.chose(table, used)
    layout = with_sets(table, named["state"], layout)
    states = read_panel_states(table, named["state"], layout)
    rows, resumes = _ordered(table, layout, named["id"], states, times, check)
    died, reported = _settle_states(rows, layout, states, times)
    if (name := times.used["age"]) and layout.time_unit is None:
        refuse_other_units(table, name, Schedule.of(rows))
    if name and not times.used["entry_age"] and layout.time_unit in (None, "years"):
        refuse_age_codes(rows, name)
        note_whole_years(rows)
    columns = read_covariates(table, covariates)
    weight = read_weights(table, design["weight"])
    needed = {name: column.values for name, column in columns.items()} | {"weight": weight}
    settle_ties(rows, layout.ties == "first", needed)
    end_at_death(rows)

    dated = dated_persons(rows, died, layout)
    if times.until is not None or not (layout.exact_moves or followed_to_exit(rows, times)):
        leave_out_late_deaths(rows, times, dated, reported)
    sets = marked_states(table, named["state"], layout, states)
    lost_at = lost_ages(rows, layout, times, states.code, sets.sum(axis=1) > 0, dated)
    schedule = Schedule.of(rows)
    is_dated = dated[rows.person[schedule.row]]
    registered = np.full(len(schedule.row), np.nan)
    if times.until is not None:
        registered = (times.until[rows.row] - rows.age)[schedule.row]
        add_survivors(rows, times.until, layout.deaths_until)
    elif times.exit is not None:
        registered[:] = 0.0 if followed_to_exit(rows, times) else np.nan
        add_exits(rows, times.exit, bool(layout.exact_moves))
    if resumes.any():
        dated = _split(rows, resumes, dated)

    # One interview shows no move, but it does show from which state a person dropped out.
    alone = np.zeros(rows.person.max() + 1, dtype=bool)
    if lost_at is not None:
        alone = ~np.isnan(lost_at) | bool(layout.find(table, "lost_age"))
    _drop_unusable(rows, columns, weight, design["weight"], layout.zero_weights == "carry", alone)
    moves = None
    if transitions is not None:
        moves = [move[:2] for move in states.moves(transitions, "transitions")]
        obey_transitions(rows, moves, bool(layout.exact_moves))
    clusters = _clusters(rows, {role: design[role] for role in ("stratum", "psu")})
    panel = _assemble(rows, columns, weight, clusters, dated, bool(layout.exact_moves))
    entry = rows.row[~rows.follows]
    # A row that was added for the end of follow-up has only borrowed the table's row.
    reports = (rows.state == ALIVE) & (rows.age == times.age[rows.row])
    if lost_at is not None or layout.either:
        panel = replace(
            panel,
            either=sets[rows.row] & reports[:, None],
            lost=None if lost_at is None else lost_at[rows.person[~rows.follows]],
        )
    weighted = rows.starts | ~rows.follows
    replicates = read_replicates(
        table, layout, weight, rows.row[weighted], rows.person[weighted], check
    )
    if replicates:
        require(not used["count"], "replicate_weights needs a row for each person, not counts.")
        panel = replace(panel, replicates=replicates)
    if name := used["count"]:
        copies = read_counts(table, name)[entry]
        panel, entry = _repeated(panel, copies, table.source), entry.repeat(copies)
    describe_panel(panel, moves, check)
    check.timed = is_not_age(times, schedule)
    lost, invalid = rows.lost, rows.contradictions
    return PanelReading(
        panel, states, table, layout, used, schedule, is_dated, registered, lost, invalid, entry
    )


def _ordered(
    table: Table, layout: Layout, id_: str, states: States, times: Times, check: DataCheck
) -> tuple[Interviews, Bools]:
    """The rows in order of person and age, and which of the table's follow a break in spells."""
    person, age = table.labels(id_, exact=True).codes.astype(np.int64), times.age
    spells = None
    if layout.columns.get("start"):
        spells = join_spells(table, layout, person, times, states.code)
        age, states.code = spells.age, spells.state
    row = np.lexsort((states.code, age, person))
    rows = Interviews(
        table, check, id_, (), layout.drop_invalid, row, person[row], age[row], states.code[row]
    )
    if spells:
        rows.take(spells.needed[rows.row])
    rows.drop(rows.person < 0, "the id is missing")
    if spells is None:
        return rows, np.zeros(len(table), dtype=bool)
    rows.invalid(
        spells.overlaps[rows.row],
        "the person has spells that overlap",
        lambda i: f"begins a spell at {rows.age[i]:.6g}, before the one before it has ended",
        "Correct the times, name a flag of the move that happened in columns.event",
    )
    return rows, spells.resumes


def _split(rows: Interviews, resumes: Bools, dated: Bools) -> Bools:
    """Make a new person of whoever returns after a break, in which moves would go unseen."""
    returns = resumes[rows.row] & rows.follows & (rows.state >= 0) & ~rows.dead
    begins = ~rows.follows | returns
    dated, rows.person = dated[rows.person[begins]], np.cumsum(begins) - 1
    rows.check.notes.append(
        f"{count(returns.sum(), 'spell')} began some time after the one before had ended. That "
        "time is left out, and whoever returns counts as a new person."
    )
    return dated


def _settle_states(
    rows: Interviews, layout: Layout, states: States, times: Times
) -> tuple[Floats | None, Floats | None]:
    """Keep the rows with an age and a state, and add one for each dated death.

    Where deaths have a column, returns each person's age at death, and at the wave that told of it.
    """
    table, check, id_, age = rows.table, rows.check, rows.id, times.age
    person = np.zeros(len(table), dtype=np.int64)
    person[rows.row] = rows.person
    if times.death is None and times.exit is None and not rows.follows.any():
        raise DataError(
            f"{table.source} has one row for each {id_}, so it shows no moves. Check columns.id, "
            "or add mortality=FILE if this is a survey of one wave."
        )
    died = deceased = reported = None
    if times.exit is not None:
        refuse_early_exits(rows, times)
    if times.death is not None:
        died = ages_at_death(rows, times.death)
        deceased = np.where(np.isnan(died[person]), np.nan, ~(age <= died[person] - INSTANT))
    timed = ~np.isnan(rows.age)
    new = (
        ~rows.follows | (np.diff(rows.age, prepend=0) != 0) | (np.diff(rows.state, prepend=0) != 0)
    )
    refuse_gaps(table, rows.row[timed], rows.person[timed], rows.age[timed])
    # A wide panel's waves are in order, whether or not they have ages.
    order = rows.row[np.lexsort((rows.row, rows.person))] if table.waves else rows.row[timed & new]
    put_absorbing_last(states, table, layout, person[order], order, deceased, check)
    rows.states, rows.state = states.labels, states.code[rows.row]

    guessed = np.zeros(len(table), dtype=bool)
    if table.waves:
        guessed = np.isnan(age) & np.isin(states.code, (ALIVE, len(states.labels) - 1))
        rows.age = fill_wave_ages(age, table.waves, guessed)[rows.row]
        rows.take(np.lexsort((rows.age, rows.person)))
        if filled := (guessed[rows.row] & ~np.isnan(rows.age)).sum():
            check.notes.append(
                f"{count(filled, 'report')} of death or survival without a time: placed the usual "
                "gap after the wave before."
            )
    if died is not None:
        died = after_interviews(rows, died, times.blur)
        reported = add_deaths(rows, died, guessed)
    ageless = np.isnan(rows.age)
    rows.drop(ageless & (rows.state == UNKNOWN), "it has neither an age nor a state")
    rows.drop(np.isnan(rows.age) & rows.dead & (rows.so_far(rows.dead) > 1), REPEATED_DEATH)
    rows.drop(np.isnan(rows.age), NO_AGE)
    rows.drop(rows.state == UNKNOWN, "the state is missing, so the gap is bridged")
    return died, reported


def _assemble(
    rows: Interviews,
    columns: Mapping[str, Column],
    weight: Floats,
    clusters: Mapping[str, Ints | None],
    dated: Bools,
    exact_moves: bool,
) -> Panel:
    # A last row begins no interval, so what it lacks may be taken from the row before.
    previous = np.roll(rows.row, 1)
    lacking = rows.dead | np.any([np.isnan(c.values[rows.row]) for c in columns.values()], axis=0)
    deaths = dated[rows.person[rows.dead]]
    mixed = deaths.any() and not deaths.all()
    return Panel(
        states=tuple(rows.states),
        person=np.cumsum(~rows.follows) - 1,
        age=rows.age,
        state=rows.state,
        covariates=pack(columns, np.where(lacking, previous, rows.row)),
        weight=weight[np.where(weight[rows.row] > 0, rows.row, previous)],
        stratum=clusters["stratum"],
        psu=clusters["psu"],
        exact_death=dated[rows.person[~rows.follows]] if mixed else bool(deaths.any()),
        exact_moves=exact_moves,
        source=rows.table.source,
    )


def _repeated(panel: Panel, copies: Ints, source: str) -> Panel:
    """Each person as many times as the count in the first row says."""
    check_size(f"{source}, with its counts,", rows=int(copies[panel.person].sum()))
    return panel.take(np.repeat(np.arange(panel.persons), copies))


def _drop_unusable(
    rows: Interviews,
    columns: Mapping[str, Column],
    weight: Floats,
    weight_name: str | None,
    carry: bool,
    alone: Bools,
) -> None:
    """Leave out the rows that would begin an interval but cannot, and then those in none.

    ``alone`` marks the persons who are worth keeping with one row.
    """
    if weight_name:
        negative: Bools = np.zeros(len(weight), dtype=bool)
        negative[rows.row[rows.starts]] = weight[rows.row[rows.starts]] < 0
        rows.table.refuse(negative, weight_name, NEGATIVE_WEIGHT)
    needed = {"the weight": weight} | {name: column.values for name, column in columns.items()}
    for name, values in needed.items():
        fill_constant(rows, values, name.replace("the weight", "The weight"))
    if carry:
        carry_weights(rows, weight)

    def useless() -> Bools:
        whole = np.all([~np.isnan(values[rows.row]) for values in needed.values()], axis=0)
        kept = alone[rows.person] & whole & (weight[rows.row] > 0) & ~rows.dead
        return ~rows.starts & ~rows.follows & ~(kept & rows.follows.any())

    rows.drop(useless(), SEEN_ONCE)
    for name, values in needed.items():
        rows.drop(rows.starts & np.isnan(values[rows.row]), f"{name} is missing")
    rows.drop(rows.starts & (weight[rows.row] == 0), ZERO_WEIGHT)
    unknown_so_far = rows.so_far(rows.state != ALIVE) == 0
    rows.drop(unknown_so_far, "it comes before the person's first known state")
    rows.drop(useless(), "the person has no other usable row")


def _clusters(rows: Interviews, design: Mapping[str, str | None]) -> dict[str, Ints | None]:
    """Each person's stratum and PSU: the first that the person's rows give."""
    of_person = {}
    for role, name in design.items():
        if name is None:
            continue
        codes = rows.table.labels(name, exact=True).codes[rows.row]
        known = pd.Series(codes[codes >= 0], rows.person[codes >= 0]).groupby(level=0)
        of_person[role] = known.first()
        if movers := (known.min() != known.max()).sum():
            rows.check.notes.append(
                f"{name} changes for {count(movers, 'person')}; the first counts."
            )
        if of_person[role].empty:
            raise DataError(f"{rows.table.source}: {name} is empty. Set columns.{role}=null.")
        rows.invalid(
            ~np.isin(rows.person, of_person[role].index),
            f"the person has no {name}",
            lambda _: "lacks a stratum or a PSU",
            f"Fill it in, ignore the column with columns.{role}=null",
        )
    persons = rows.person[~rows.follows]
    found = {
        r: np.unique(c[persons].to_numpy(), return_inverse=True)[1] for r, c in of_person.items()
    }
    return {role: found.get(role) for role in design}
