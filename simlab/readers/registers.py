"""A file of complete histories: a row at each move, for each spell, or for each month."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from simlab.data import Histories
from simlab.data.arrays import Floats, Ints
from simlab.data.panel import ALIVE
from simlab.data.register import complete_lives
from simlab.errors import require

from .checks import warnings_of
from .covariates import Column, pack, read_covariates
from .data_check import DataCheck, count
from .formats.table import Source, Table
from .layout import OF_PANELS, Layout
from .panels.panel import long_table, panel_of
from .panels.reading import PanelReading
from .panels.times import read_times
from .panels.wide import state_stem, usable, wave_columns

#: Unless covariates are named, a column with more values than this is not one.
MOST_LEVELS = 20


@dataclass(frozen=True, eq=False)
class Register:
    """A file's lives, each followed up to its last row.

    Attributes
    ----------
    weight : array, shape (persons,)
    until : array, shape (persons,)
        The age at which the file says that follow-up was due to end; NaN where it does not.
    doubts : tuple of str
        The reader's warnings, and what it left out. They hold counts, and nobody's values.
    """

    lives: Histories
    weight: Floats
    until: Floats
    doubts: tuple[str, ...]


def read_register(
    source: Source, layout: Layout, covariates: Sequence[str] | None, until: str | None
) -> Register:
    """Read the lives, with their covariates at entry: by default, the columns that mark groups."""
    require(
        layout.exact_moves is not False and layout.exact_death is not False,
        "Complete histories have the exact time of every move. Leave out exact_moves and "
        "exact_death, or fit the file as a panel with `simlab estimate`.",
    )
    layout, check = replace(layout, exact_moves=True), DataCheck()
    named = [*(covariates or ()), *filter(None, [until])]
    table = layout.read(source, usable(layout, named))
    layout.refuse_unused(table, None)
    offered = _spare_columns(table, layout) if covariates is None else []
    table, layout = long_table(table, layout, [*named, *offered])
    reading = panel_of(table, layout, (), None, check)
    lives, entry = complete_lives(reading.data), reading.entry_rows
    check.warn(warnings_of(reading))

    used = {*reading.columns.values(), *reading.layout.columns.values(), until}
    person = table.labels(str(reading.columns["id"]), exact=True).codes
    groups = [n for n in offered if table.column(n) not in used and _is_few(table, table.column(n))]
    columns = {
        name: _at_entry(column, person, entry)
        for name, column in read_covariates(table, covariates or groups).items()
    }
    if covariates is None:
        columns = {name: c for name, c in columns.items() if not np.isnan(c.values).any()}
    kept = np.ones(lives.persons, dtype=bool)
    for name, column in columns.items():
        if (lacking := np.isnan(column.values)).any():
            check.warn(f"{count(lacking.sum(), 'person')} with no {name} were left out.")
            kept &= ~lacking
    require(kept.any(), f"Nobody in {table.source} has every one of covariates. Name fewer.")
    due = np.full(lives.persons, np.nan) if until is None else _due(reading, until, person)
    table.take(entry).refuse(
        due < lives.end_age - 0.1,
        table.column(until) if until else "",
        "which is before the person's last row. Write it as the times of the rows are written.",
    )
    lives = replace(lives.take(kept), covariates=pack(columns, np.flatnonzero(kept)))
    weight = reading.data.weight[reading.data.first]
    return Register(lives, weight[kept], due[kept], (*check.warnings, *_gaps(reading)))


def _spare_columns(table: Table, layout: Layout) -> list[str]:
    """The columns that are of no wave, and that no setting gives a role."""
    waves = wave_columns(table).values() if state_stem(table, layout) else ()
    taken = {name for columns in waves for name in columns.values()}
    roles = ("start", "stop", "from", "to", "event")
    taken |= {layout.find(table, role) or "" for role in OF_PANELS if role in roles}
    return [name for name in table.columns if name not in taken and len(table.named(name)) == 1]


def _is_few(table: Table, name: str) -> bool:
    """Whether a column has few values, all numbers or all words."""
    cells = table.frame[name]
    if cells[:10_000].nunique() > MOST_LEVELS or not 1 < cells.nunique() <= MOST_LEVELS:
        return False
    numbers = ~np.isnan(table.numbers(name, strict=False, finite=False))
    return not numbers.any() or numbers.sum() == table.text(name).notna().sum()


def _at_entry(column: Column, person: Ints, entry: Ints) -> Column:
    """Each person's value in the first row, or else in any row that has one."""
    known = np.flatnonzero(~np.isnan(column.values))[::-1]
    anywhere = np.full(person.max() + 1, np.nan)
    anywhere[person[known]] = column.values[known]
    values = column.values[entry]
    return replace(column, values=np.where(np.isnan(values), anywhere[person[entry]], values))


def _due(reading: PanelReading, until: str, person: Ints) -> Floats:
    """A column of times or dates as ages, on the scale of the rows."""
    table, layout, used = reading.table, reading.layout, reading.columns
    if used["age"]:
        columns = {**layout.columns, "age": table.column(until)}
        ages = read_times(table, replace(layout, columns=columns, deaths_until=None)).age
    else:  # it is read as a date of death would be
        columns = {**layout.columns, "death": table.column(until), "death_age": None}
        times = read_times(table, replace(layout, columns=columns, deaths_until=None))
        ages = np.full(len(table), np.nan) if times.death is None else times.death
    return _at_entry(Column(ages), person, reading.entry_rows).values


def _gaps(reading: PanelReading) -> Iterator[str]:
    """What the histories lack, although they are taken as complete."""
    for reason, rows in reading.lost.items():
        if "repeats" not in reason and "neither" not in reason and not reading.table.waves:
            yield f"{count(len(rows), 'row')} of the file were left out, since {reason}."
    gaps = reading.schedule.gap
    if reading.table.waves and (bridged := (gaps > 1.5 * reading.schedule.usual).sum()):
        yield f"{count(bridged, 'run')} of empty cells are taken to keep the state before."
    unknown = reading.data.state == ALIVE
    if reading.columns.get("died"):
        unknown[reading.data.last] = False
    if unknown.any():
        yield f"{count(unknown.sum(), 'row')} of unknown state are taken to keep the state before."
