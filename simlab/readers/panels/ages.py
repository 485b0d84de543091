"""Columns that cannot be ages in years: those with codes, gaps, or another unit of time."""

import numpy as np

from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.errors import DataError
from simlab.readers.formats.cells import CODE, split_codes
from simlab.readers.formats.table import Table
from simlab.shell import setting

from .interviews import Interviews
from .schedule import Schedule
from .times import Times, named_unit, unit_advice

#: Whole numbers that are mostly below this are more likely waves, or years since entry.
_ADULT = 30
#: No population lives this many years for each death.
LONGEST = 100


def refuse_age_codes(rows: Interviews, name: str) -> None:
    """Refuse a -9, 0 or 99 that is far from every other age, and from the person's own."""
    codes, others = split_codes(rows.age, rf"0|{CODE}")
    gaps = np.diff(rows.age)[rows.follows[1:]]
    if len(others) == 0 or len(gaps) == 0:
        return
    far = max(5.0, 4 * float(np.median(gaps)))
    stray = codes[(codes < others[0] - far) | (codes > others[-1] + far)]
    leaps = rows.follows & (np.diff(rows.age, prepend=0) > far)
    wrong = np.zeros(len(rows.table), dtype=bool)
    # A dated death borrows a row whose own age is another.
    own = rows.table.numbers(name)[rows.row] if len(stray) else rows.age
    wrong[rows.row[np.isin(own, stray) & (leaps | np.roll(leaps, -1))]] = True
    rows.table.refuse(
        wrong,
        name,
        f"but the other ages run from {others[0]:g} to {others[-1]:g}. Correct it, or declare the "
        f"code, as in {setting('missing.age', list(map(float, stray)))}.",
    )


def note_whole_years(rows: Interviews) -> None:
    """Ages in completed years fall half a year short, which moves every result by as much."""
    living = rows.age[~rows.dead]
    if len(living) and (living % 1 == 0).all() and np.median(living) > _ADULT:
        rows.check.notes.append(
            "Ages are whole years, and are taken as exact. If they are completed years, a result "
            "for age 70 describes persons of 70.5 on average; add 0.5 to the column to undo that."
        )


def counts_from_entry(schedule: Schedule) -> bool:
    """Whether the times begin near zero, as those since entry or since a study began do."""
    return bool(np.quantile(schedule.entry, 0.1) <= max(1.0, schedule.usual / 2))


def is_not_age(times: Times, schedule: Schedule) -> bool:
    """Whether the time column counts from entry or from some event, and not from birth."""
    name = times.used["age"]
    if not name or times.used["entry_age"] or not len(schedule.gap):
        return False
    named = "age" in name.lower() and schedule.entry.min() >= 0 and schedule.entry.max() > 0
    return counts_from_entry(schedule) and not named


def time_per_death(schedule: Schedule) -> float:
    """The time observed for each death, which is of the order of a life expectancy."""
    return float(schedule.gap.sum() / max(schedule.dead.sum(), 1))


def refuse_other_units(table: Table, name: str, schedule: Schedule) -> None:
    """Refuse times that a row of units declares not to be years, or that are too far apart."""
    if unit := named_unit(table.units.get(name, "")):
        raise DataError(f"{table.source}: {name} is said to be in {unit}. Set time_unit={unit}.")
    if (
        schedule.usual > 11
        and counts_from_entry(schedule)
        and (not schedule.is_register or time_per_death(schedule) > LONGEST)
    ):
        raise DataError(
            f"{table.source}: rows are {schedule.usual:.3g} apart in {name}, which is too long for "
            f"years. {unit_advice(table, name)}, or time_unit=years if they are years after all."
        )


def refuse_gaps(table: Table, row: Ints, person: Ints, age: Floats) -> None:
    """Refuse the gaps between waves in place of ages. Rows are in order of person and age."""
    follows = person[1:] == person[:-1]
    if _stand_still(follows, person, age) or _scatter(follows, row, age):
        raise DataError(
            f"{table.source}: most persons have about the same age in several rows, so the column "
            "seems to hold the gaps between interviews, or the age at entry. Add the gaps up to "
            "the age at each interview, or set columns.age to the column of ages or times; "
            "columns.entry_age names an age at entry, to which times or dates are added."
        )


def _stand_still(follows: Bools, person: Ints, age: Floats) -> bool:
    """Gaps such as 0, 2, 2, 2 take at most one step, however many rows a person has."""
    moving = follows & (np.diff(age) > INSTANT)
    steps = np.bincount(person[1:][moving], minlength=person.max(initial=0) + 1)
    rows = np.bincount(person, minlength=len(steps))
    stuck = ((rows > 2) & (steps < 2) & (rows > 2 * steps)).sum()
    return bool((follows.any() and not moving.any()) or stuck > max(2, 0.6 * (rows > 2).sum()))


def _scatter(follows: Bools, row: Ints, age: Floats) -> bool:
    """Gaps such as 1.02, 0.97, 2.05 crowd about one or two values, and sorting hides that."""
    positive = follows & (age[:-1] > 0)
    if positive.sum() < 20 or np.median(age) > _ADULT:
        return False
    steps, values = np.diff(age)[positive], age[age > 0]
    low, middle, high = np.quantile(values, [0.1, 0.5, 0.98])
    crowded = high < 4 * low and np.quantile(steps, 0.25) < 0.15 * middle
    # True times that begin at 0 may have close pairs too, but a file has them in order.
    in_order = (age == 0).any() and (np.diff(row)[follows] > 0).mean() > 0.95
    return bool(crowded and steps.std() > 0.7 * steps.mean() and not in_order)
