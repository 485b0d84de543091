"""A table of interviews as a Panel."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from simlab.data import Panel
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.errors import DataError
from simlab.readers.check import DataCheck, count
from simlab.readers.covariates import (
    NEGATIVE_WEIGHT,
    Column,
    note_codes,
    pack,
    read_covariates,
    read_weights,
)
from simlab.readers.formats.cells import fold
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout, listed
from simlab.readers.states import UNKNOWN, Moves, States, put_absorbing_last, read_states

from .ages import note_whole_years, read_ages, refuse_age_codes, refuse_gaps
from .describe import describe_panel
from .interviews import Interviews, end_at_death, fill_constant, obey_transitions, settle_ties
from .wide import to_long


def long_table(table: Table, layout: Layout, covariates: Sequence[str]) -> Table:
    """The table with a row for each interview, and with its missing values marked."""
    if table.kind == "imach":
        unknown = {"-1", "-2", *map(fold, listed(layout.missing.get("state", ())))}
        unknown -= {fold(code) for code in listed(layout.alive)}
        layout = replace(layout, missing={**layout.missing, "state": tuple(unknown)})
    return layout.without_missing_codes(to_long(table, layout, covariates))


def panel_of(
    table: Table,
    layout: Layout,
    covariates: Sequence[str],
    transitions: Moves | None,
    check: DataCheck,
) -> tuple[Panel, States]:
    """The panel in a long table, and the names by which its states are known."""
    id_, state = layout.need(table, "id"), layout.need(table, "state")
    design = {role: layout.find(table, role) for role in ("weight", "stratum", "psu")}
    age, death, timing = read_ages(table, layout)
    check.chose(table, {"id": id_, **timing, "state": state, **design})
    states = read_states(table, state, layout)
    rows = _interviews(table, layout, id_, states, age, death, check)
    if name := timing.get("age"):
        refuse_age_codes(rows, name)
        note_whole_years(rows)
    settle_ties(rows, keep_first=layout.ties == "first")
    end_at_death(rows)

    columns = read_covariates(table, covariates)
    note_codes(columns, check)
    weight = read_weights(table, design["weight"])
    _drop_unusable(rows, columns, weight, design["weight"])
    moves = (
        None if transitions is None else [m[:2] for m in states.moves(transitions, "transitions")]
    )
    if moves is not None:
        obey_transitions(rows, moves)
    clusters = _clusters(rows, {role: design[role] for role in ("stratum", "psu")})

    # A last row begins no interval, so what it lacks may be taken from the row before.
    previous = np.roll(rows.row, 1)
    lacking = rows.dead | np.any([np.isnan(c.values[rows.row]) for c in columns.values()], axis=0)
    panel = Panel(
        states=tuple(states.labels),
        person=np.cumsum(~rows.follows) - 1,
        age=rows.age,
        state=rows.state,
        covariates=pack(columns, np.where(lacking, previous, rows.row)),
        weight=weight[np.where(weight[rows.row] > 0, rows.row, previous)],
        stratum=clusters["stratum"],
        psu=clusters["psu"],
        exact_death=death is not None if layout.exact_death is None else layout.exact_death,
    )
    describe_panel(panel, moves, check)
    return panel, states


def _interviews(
    table: Table,
    layout: Layout,
    id_: str,
    states: States,
    age: Floats,
    death: Floats | None,
    check: DataCheck,
) -> Interviews:
    """The rows with a person, an age and a state, in order, with a row for each dated death."""
    person = table.labels(id_, exact=True).codes.astype(np.int64)
    row = np.lexsort((states.code, age, person))
    rows = Interviews(
        table, check, id_, (), layout.drop_invalid, row, person[row], age[row], states.code[row]
    )
    rows.drop(rows.person < 0, "the id is missing")
    if death is None and not rows.follows.any():
        raise DataError(
            f"{table.source} has one row for each {id_}, so it shows no moves. Check columns.id, "
            "or add mortality=FILE if this is a survey of one wave."
        )
    died = None if death is None else _deaths(rows, death)
    if died is not None:  # the wave's own date does not matter once the death is dated
        deceased = ~np.isnan(died[person]) & ~(age <= died[person] - INSTANT)
        own_row = np.zeros(len(died), dtype=np.int64)
        own_row[rows.person] = rows.row
    timed = ~np.isnan(rows.age)
    refuse_gaps(table, rows.person[timed], rows.age[timed])
    how = put_absorbing_last(
        states,
        table,
        layout,
        rows.person[timed],
        rows.row[timed],
        None if died is None else deceased,
    )
    check.facts.append(
        f"States: {', '.join(states.labels)}. The absorbing state is {states.labels[-1]}, {how}."
    )
    rows.states, rows.state = states.labels, states.code[rows.row]
    if died is not None:
        _add_deaths(rows, died, own_row)
    rows.drop(np.isnan(rows.age) & (rows.state == UNKNOWN), "it has neither an age nor a state")
    rows.drop(np.isnan(rows.age), "the age is missing")
    rows.drop(rows.state == UNKNOWN, "the state is missing, so the gap is bridged")
    return rows


def _deaths(rows: Interviews, death: Floats) -> Floats:
    """Each person's age at death, or NaN."""
    died = np.full(rows.person.max() + 1, np.nan)
    own = death[rows.row]
    known = ~np.isnan(own)
    died[rows.person[known]] = own[known]
    rows.invalid(
        np.abs(own - died[rows.person]) > INSTANT,
        "the person has two dates of death",
        lambda i: f"dies at {own[i]:.6g}, but at {died[rows.person[i]]:.6g} in another row",
        "Correct one of them",
    )
    return died


def _add_deaths(rows: Interviews, died: Floats, own_row: Ints) -> None:
    """Put each dated death in the place of the waves that report it."""
    dated = ~np.isnan(died[rows.person])
    if undated := len(np.unique(rows.person[rows.dead & ~dated])):
        rows.check.notes.append(f"{count(undated, 'death')} without a date: placed at the wave.")
    persons = np.unique(rows.person[dated])
    after = (rows.state == UNKNOWN) & ~(rows.age < died[rows.person])
    rows.take(~(dated & (rows.dead | after)))
    rows.row, rows.person = np.r_[rows.row, own_row[persons]], np.r_[rows.person, persons]
    rows.age = np.r_[rows.age, died[persons]]
    rows.state = np.r_[rows.state, np.full(len(persons), len(rows.states) - 1)]
    rows.take(np.lexsort((rows.age, rows.person)))


def _drop_unusable(
    rows: Interviews, columns: Mapping[str, Column], weight: Floats, weight_name: str | None
) -> None:
    """Leave out the rows that would begin an interval but cannot, and then those in none."""
    if weight_name:
        negative: Bools = np.zeros(len(weight), dtype=bool)
        negative[rows.row[rows.starts]] = weight[rows.row[rows.starts]] < 0
        rows.table.refuse(negative, weight_name, NEGATIVE_WEIGHT)
    needed = {"the weight": weight} | {name: column.values for name, column in columns.items()}
    for name, values in needed.items():
        fill_constant(rows, values, name.replace("the weight", "The weight"))
    seen_once = ~rows.starts & ~rows.follows
    rows.drop(seen_once, "the person is seen only once")
    for name, values in needed.items():
        rows.drop(rows.starts & np.isnan(values[rows.row]), f"{name} is missing")
    rows.drop(rows.starts & (weight[rows.row] == 0), "the weight is zero")
    unknown_so_far = rows.so_far(rows.state != ALIVE) == 0
    rows.drop(unknown_so_far, "it comes before the person's first known state")
    rows.drop(~rows.starts & ~rows.follows, "the person has no other usable row")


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
