"""The age at each row: from a column of ages or of times, or from dates and a date of birth."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simlab.data.arrays import Bools, Floats
from simlab.errors import DataError, SettingsError, require
from simlab.readers.formats.cells import name_key
from simlab.readers.formats.dates import DAYS, are_counts, last_day, read_dates
from simlab.readers.formats.limits import MAX_AGE
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout

PER_YEAR = {None: 1.0, "years": 1.0, "months": 12.0, "weeks": DAYS / 7, "days": DAYS}
#: The periods, in years, that a date may stand for.
_PERIODS = (1.0, 1 / 2, 1 / 4, 1 / 12, 1 / 52)
_OTHER_UNIT = r"(?:^|[\W_]|(?<=age)|(?<=time))(?:(months|mths|days|weeks)\b|(month|day|week)$)"


@dataclass(frozen=True, eq=False)
class Times:
    """When each row of a table was observed.

    Attributes
    ----------
    age : array, shape (rows,)
    used : mapping of role to column
    death : array, shape (rows,), optional
        The person's age at death, where deaths have a column.
    birth : array, shape (rows,), optional
        The calendar time of the person's age 0, where the file has dates.
    slack : float
        The years by which the rounding of ages or dates may have moved an interview.
    blur : float
        The years by which a coarse date, such as a month, may put a death before an interview.
    until : array, shape (rows,), optional
        The person's age at ``deaths_until``.
    exit : array, shape (rows,), optional
        The age at which a survivor's follow-up ended, where that has a column.
    """

    age: Floats
    used: dict[str, str | None]
    death: Floats | None = None
    birth: Floats | None = None
    slack: float = 0.0
    blur: float = 0.0
    until: Floats | None = None
    exit: Floats | None = None


def read_times(table: Table, layout: Layout, died: Floats | None = None) -> Times:
    """Each row's age, and what the file shows of the calendar and of the times of death.

    With ``died``, which is 1 or 0 for each row's person, the column of deaths has everyone's exit.
    """
    used = _columns(table, layout)
    named = [name for role in ("date", "birth", "death") if (name := used[role])]
    years = read_dates(table, named, layout.date_order, PER_YEAR[layout.time_unit])
    date, birth, death = (years.get(used[role] or "") for role in ("date", "birth", "death"))
    entry = _entry_ages(table, layout, used["entry_age"])
    if birth is not None:
        birth = _of_person(table, layout, birth)

    if name := used["age"]:
        age = _in_years(table, name, layout.time_unit) + (0 if entry is None else entry)
        slack = unit_of(age)
        if birth is None:
            birth = _implied_birth(table, layout, age, date)
    else:
        assert date is not None
        if entry is not None:
            birth = _of_person(table, layout, date, "min") - entry
        assert birth is not None
        age, slack = _since(birth, date, table, used["date"]), unit_of(date, _PERIODS) / 2
        _refuse_unknown_counts(table, layout, str(used["date"]), age)

    blur = 0.0
    if death is not None:
        blur = unit_of(death, _PERIODS) / 2 + (0 if used["age"] else slack) + 2 / DAYS
        if birth is None:
            raise DataError(
                f"{table.source} dates deaths in {used['death']}, but has no date of birth to make "
                "them ages. Set columns.birth, or columns.death=null if the states show the deaths."
            )
        death = _since(birth, death, table, used["death"])
    elif name := used["death_age"]:
        is_age = entry is not None and not (table.numbers(name) < entry).any()
        death = _in_years(table, name, None if is_age else layout.time_unit)
        death += 0 if entry is None or is_age else entry
    exit_ = None
    if death is not None and died is not None:
        death = _of_person(table, layout, death, "max")
        death, exit_ = np.where(died == 1, death, np.nan), np.where(died == 0, death, np.nan)
    if death is not None and np.isnan(death).all():
        death = None
    times = Times(age, used, death, birth, slack, blur, exit=exit_)
    if layout.deaths_until is None:
        return times
    return replace(times, until=_until(table, layout, times, entry))


def _columns(table: Table, layout: Layout) -> dict[str, str | None]:
    """The columns that give the times. Dates are more exact than ages, which are often whole."""
    roles = ("age", "entry_age", "date", "birth", "death", "death_age")
    age, entry, date, birth, death, death_age = (layout.find(table, role) for role in roles)
    dated = date and (birth or (entry and not age)) and not layout.columns.get("age")
    if dated and age and name_key(str(date)) == "year" and "date" not in layout.columns:
        dated = False
    if not dated and age is None:
        raise table.lacks("birth" if date else "age")
    death = None if death_age else death
    if dated:
        age, entry = None, None if birth else entry
    elif not (death or layout.deaths_until):
        birth = None
    if not dated and (birth or not (death or layout.deaths_until or layout.columns.get("date"))):
        date = None
    return dict(zip(roles, (age, entry, date, birth, death, death_age), strict=True))


def unit_of(values: Floats, units: tuple[float, ...] = (1.0, 1 / 12)) -> float:
    """The first unit of which the differences between times are whole multiples, or a day."""
    known = values[~np.isnan(values)][:: len(values) // 20_000 + 1]
    steps = known - known[:1]
    whole = (u for u in units if np.allclose(steps / u, np.round(steps / u), 0, 1e-6))
    return next(whole, 1 / DAYS)


def named_unit(name: str) -> str | None:
    """Months, weeks or days, if a column's name says so."""
    unit = re.search(_OTHER_UNIT, name.strip().lower())
    return unit and (unit[1] or unit[2] + "s").replace("mths", "months")


def unit_advice(table: Table, name: str) -> str:
    """The setting for a column that is not in years, with the likeliest unit first."""
    if unit := named_unit(table.units.get(name, "")) or named_unit(name):
        return f"Set time_unit={unit}"
    too_many_months = np.nanmax(np.abs(table.numbers(name)), initial=0) > 12 * MAX_AGE
    return "Set time_unit=days" if too_many_months else "Set time_unit=months or time_unit=days"


def _in_years(table: Table, name: str, unit: str | None) -> Floats:
    """A column of ages or times. They may count from any origin, and so may be negative."""
    ages = table.numbers(name) / PER_YEAR[unit]
    if (impossible := np.abs(ages) > MAX_AGE).any():
        table.refuse(
            impossible,
            name,
            f"which is no age in years. {unit_advice(table, name)}, name calendar dates with "
            f"columns.date and columns.birth, or declare a code, as in missing.{name}=999.",
        )
    return ages


def _entry_ages(table: Table, layout: Layout, name: str | None) -> Floats | None:
    return _of_person(table, layout, _in_years(table, name, None), "min") if name else None


def _since(birth: Floats, dates: Floats, table: Table, name: str | None) -> Floats:
    ages = dates - birth
    reason = (
        f"which is not within {MAX_AGE} years after the birth. Correct one of the dates, or, if it "
        f"stands for no date, declare it in missing.{name}."
    )
    table.refuse((ages < 0) | (ages > MAX_AGE), str(name), reason)
    return np.round(ages * 12, 9) / 12  # so that whole months are whole in every row


def _of_person(table: Table, layout: Layout, values: Floats, rule: str | None = None) -> Floats:
    """One value for all of a person's rows by ``rule``; without one, only gaps are filled."""
    id_ = layout.find(table, "id")
    if id_ is None or (rule is None and not np.isnan(values).any()):
        return values
    persons = pd.Series(values).groupby(table.labels(id_, exact=True).codes)
    own = persons.transform(rule or "last").to_numpy()
    return own if rule else np.where(np.isnan(values), own, values)


def _implied_birth(table: Table, layout: Layout, age: Floats, date: Floats | None) -> Floats | None:
    """The calendar of a file that has ages, from dates that keep step with them."""
    if date is None:
        try:  # these columns are not needed, so a fault in them is no reason to stop
            if name := layout.find(table, "date"):
                date = read_dates(table, [name], layout.date_order)[name]
            elif name := layout.find(table, "birth"):
                is_age = np.nanmin(age, initial=np.inf) > 0
                birth = read_dates(table, [name], layout.date_order)[name]
                return _of_person(table, layout, birth) if is_age else None
        except DataError:
            return None
    if date is None:
        return None
    last = age == _of_person(table, layout, np.where(np.isnan(date), np.nan, age), "max")
    birth = _of_person(table, layout, np.where(last, date - age, np.nan), "max")
    astray = np.abs(date - age - birth) > 1.1 * max(unit_of(age), unit_of(date), 0.1)
    moves = (date > _of_person(table, layout, date, "min")).any()
    return birth if moves and astray.mean() < 0.05 else None


def _refuse_unknown_counts(table: Table, layout: Layout, name: str, age: Floats) -> None:
    """Stata's months and century-month codes, read as days, make everyone an infant."""
    counted = are_counts(table.text(name).dropna().drop_duplicates())
    require(layout.time_unit != "weeks", f"time_unit=weeks is for ages or times, not for {name}.")
    require(
        counted or layout.time_unit in (None, "years"),
        f"time_unit is for a column of ages or times, and {name} holds dates. Leave it out.",
    )
    if counted and layout.time_unit is None and np.nanmax(age, initial=0) < MAX_AGE / 7:
        raise DataError(
            f"{table.source}: {name} holds counts, not dates, and as days they make nobody older "
            f"than {np.nanmax(age, initial=0):.3g}. Set time_unit=months or time_unit=days."
        )


def _until(table: Table, layout: Layout, times: Times, entry: Floats | None) -> Floats:
    """Each person's age when the record of deaths ends."""
    text, birth = str(layout.deaths_until), times.birth
    number = float(pd.to_numeric(text, errors="coerce"))
    dates = [name for role in ("date", "birth", "death") if (name := times.used[role])]
    counted = any(are_counts(table.text(name).dropna().drop_duplicates()) for name in dates)
    if counted and not np.isnan(number) and birth is not None:
        return number / (PER_YEAR[layout.time_unit] if layout.time_unit else DAYS) - birth
    if birth is not None and not counted:
        return last_day(text, layout.date_order, "deaths_until") - birth
    years = number / PER_YEAR[layout.time_unit]
    if counted or not abs(years) <= MAX_AGE:
        scale = "the count that the file has for that day" if counted else "a value of that column"
        raise SettingsError(
            f"deaths_until={text} cannot be placed, since {table.source} has no calendar dates. "
            f"Set columns.date or columns.birth, or, if times count from one day for everyone, "
            f"give {scale}."
        )
    return np.full(len(table), years) + (0 if entry is None else entry)


def fill_wave_ages(age: Floats, waves: int, needed: Bools) -> Floats:
    """A wide panel's ages, with the usual gap added for a wave that reports on an absent person."""
    filled = age.reshape(waves, -1).copy()
    for wave in range(1, waves):
        gaps = filled[wave] - filled[wave - 1]
        if not np.isnan(gaps).all():
            usual = filled[wave - 1] + np.nanquantile(gaps, 0.5, method="lower")
            filled[wave] = np.where(np.isnan(filled[wave]), usual, filled[wave])
    return np.where(needed, filled.ravel(), age)
