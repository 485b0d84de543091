"""The age at each row, from a column of ages or from dates and a date of birth."""

import numpy as np

from simlab.data.arrays import INSTANT, Floats, Ints
from simlab.errors import DataError, require
from simlab.readers.formats.cells import name_key
from simlab.readers.formats.codes import CODE, split_codes
from simlab.readers.formats.dates import read_dates
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout
from simlab.readers.limits import MAX_AGE

from .interviews import Interviews

#: Whole numbers that are mostly below this are more likely waves, or years since entry.
_ADULT = 30


def read_ages(table: Table, layout: Layout) -> tuple[Floats, Floats | None, dict[str, str | None]]:
    """Each row's age, its person's age at death if deaths are dated, and the columns used."""
    roles = ("age", "date", "birth", "death", "death_age")
    age, date, birth, death, death_age = (layout.find(table, role) for role in roles)
    # Dates are more exact than ages, which are often in completed years.
    dated = date and birth and not layout.columns.get("age")
    if dated and age and name_key(str(date)) == "year" and "date" not in layout.columns:
        dated = False
    if not dated and age is None:
        raise table.lacks("birth" if date else "age")
    require(
        birth or not layout.columns.get("date"),
        "columns.date gives ages only with a date of birth. Set columns.birth too.",
    )
    if death_age:
        death = None
    if death and not birth:
        raise DataError(
            f"{table.source} dates deaths in {death}, but has no date of birth to make them ages. "
            "Set columns.birth, or columns.death=null if the states already show the deaths."
        )
    used = {"date": date} if dated else {"age": age}
    used |= {"birth": birth if dated or death else None, "death": death, "death_age": death_age}
    dates = [name for role in ("date", "birth", "death") if (name := used.get(role))]
    years = read_dates(table, dates, layout.date_order) if dates else {}

    def since_birth(name: str) -> Floats:
        ages = years[name] - _per_person(table, layout, years[str(birth)])
        reason = f"which is not within {MAX_AGE} years after the birth. Correct one of the dates."
        table.refuse((ages < 0) | (ages > MAX_AGE), name, reason)
        return np.round(ages * 12, 9) / 12  # so that whole months are whole in every row

    ages = since_birth(str(date)) if dated else plain_ages(table, str(age))
    if death_age:
        return ages, plain_ages(table, death_age), used
    return ages, since_birth(death) if death else None, used


def plain_ages(table: Table, name: str) -> Floats:
    """A column of ages in years. They may count from any origin, and so may be negative."""
    ages = table.numbers(name)
    table.refuse(
        np.abs(ages) > MAX_AGE,
        name,
        "which is no age in years. Convert months or days to years, name calendar dates with "
        f"columns.date and columns.birth, or declare a code, as in missing.{name}=999.",
    )
    return ages


def _per_person(table: Table, layout: Layout, birth: Floats) -> Floats:
    """A date of birth that only some of a person's rows give holds for the others too."""
    known, id_ = ~np.isnan(birth), layout.find(table, "id")
    if known.all() or id_ is None:
        return birth
    person = table.labels(id_, exact=True).codes.astype(np.int64) + 1
    of_person = np.full(person.max() + 1, np.nan)
    of_person[person[known]] = birth[known]
    return np.where(known, birth, of_person[person])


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
        f"code, as in missing.age=[{','.join(f'{code:g}' for code in stray)}].",
    )


def note_whole_years(rows: Interviews) -> None:
    """Ages in completed years fall half a year short, which moves every result by as much."""
    living = rows.age[~rows.dead]
    if len(living) and (living % 1 == 0).all() and np.median(living) > _ADULT:
        rows.check.notes.append(
            "Ages are whole years, and are taken as exact. If they are completed years, a result "
            "for age 70 describes persons of 70.5 on average; add 0.5 to the column to undo that."
        )


def refuse_gaps(table: Table, person: Ints, age: Floats) -> None:
    """Refuse ages that mostly stand still, as the gaps between waves do. Rows are in order."""
    follows = person[1:] == person[:-1]
    moving = follows & (np.diff(age) > INSTANT)
    steps = np.bincount(person[1:][moving], minlength=person.max(initial=0) + 1)
    rows = np.bincount(person, minlength=len(steps))
    # Gaps such as 0, 2, 2, 2 take at most one step, however many rows a person has.
    stuck = ((rows > 2) & (steps < 2) & (rows > 2 * steps)).sum()
    if (follows.any() and not moving.any()) or stuck > max(2, 0.6 * (rows > 2).sum()):
        raise DataError(
            f"{table.source}: most persons have the same age in several rows, so the column seems "
            "to hold the gaps between interviews, or the age at entry. Add the gaps up to the age "
            "at each interview, or set columns.age to the column that has it."
        )
