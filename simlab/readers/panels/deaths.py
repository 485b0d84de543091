"""Which deaths are dated, and which of them a panel may keep.

A panel that keeps deaths more readily than survivors overstates mortality. So a death counts only
if the person would have been known to be alive had they lived: at a later wave, or until the date
``deaths_until`` up to which a register has every death.
"""

import numpy as np

from simlab.data.arrays import INSTANT, Bools, Floats
from simlab.data.panel import ALIVE
from simlab.errors import require
from simlab.readers.data_check import count
from simlab.readers.layout import Layout
from simlab.readers.states import UNKNOWN

from .interviews import Interviews
from .schedule import Schedule
from .times import Times

#: With fewer persons than this at the last date, a file does not show that a wave was held.
_A_WAVE = 5


def ages_at_death(rows: Interviews, death: Floats) -> Floats:
    """Each person's age at death by the column of deaths, or NaN."""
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


def after_interviews(rows: Interviews, died: Floats, blur: float) -> Floats:
    """A death that a coarse date puts just before the person's last interview is put at it."""
    seen = ~rows.dead & (rows.state >= 0) & (rows.age <= died[rows.person] + blur)
    moved = died.copy()
    np.maximum.at(moved, rows.person[seen], rows.age[seen])
    return moved


def add_deaths(rows: Interviews, died: Floats, guessed: Bools) -> Floats:
    """Put each dated death in the place of the waves that report it.

    ``guessed`` marks the table's rows whose age was filled in. Returns, for each person, the age
    at the first wave that reported the death, or infinity.
    """
    own = died[rows.person]
    dated = ~np.isnan(own)
    reported, own_row = np.full(len(died), np.inf), np.zeros(len(died), dtype=np.int64)
    reports = rows.dead & (rows.age > own + INSTANT)
    np.minimum.at(reported, rows.person[reports], rows.age[reports])
    own_row[rows.person] = rows.row
    persons = np.unique(rows.person[dated])
    after = ((rows.state == UNKNOWN) | guessed[rows.row]) & ~(rows.age < own)
    rows.take(~(dated & (rows.dead | after)))
    rows.add(own_row[persons], persons, died[persons], len(rows.states) - 1)
    return reported


def dated_persons(rows: Interviews, died: Floats | None, layout: Layout) -> Bools:
    """Whose death is at its exact age: by the settings, the column of deaths, or the gaps."""
    dated = np.zeros(rows.person.max() + 1, dtype=bool)
    if layout.exact_moves or (died is None and layout.exact_death):
        return ~dated
    if layout.exact_death is False:
        return dated
    if died is not None:
        dated = ~np.isnan(died)
    schedule = Schedule.of(rows)
    person = rows.person[schedule.row]
    unknown = schedule.dead & ~dated[person]
    gaps = schedule.gap[unknown]
    if schedule.between_waves(gaps):
        exact = ~schedule.heaped_on_waves(gaps)
        dated[person[unknown][exact]] = True
        rows.check.notes.append(
            f"{count(exact.sum(), 'death')} fall between the waves, and so are taken as dated. "
            "exact_death=false would take each as known only at its row."
        )
    return dated


def leave_out_late_deaths(
    rows: Interviews, times: Times, dated: Bools, reported: Floats | None
) -> None:
    """Leave out the deaths that follow the last wave, and ``deaths_until`` if that is set."""
    dead = rows.dead & rows.follows
    late = _after_the_last_wave(rows, times, dated, reported)
    if times.until is not None:
        until = times.until[rows.row]
        if late is None:  # without dates, a death counts if the person was seen after that time
            late = dead & (np.roll(rows.age, 1) <= until) & dated[rows.person]
        rows.drop(late & (rows.age > until + INSTANT), "its death follows deaths_until")
    elif late is not None and late.any():
        rows.check.warn(
            f"{late.sum():,} of {count(dead.sum(), 'death')} follow the survey's last wave, "
            "and were left out: survivors are not seen then, so they would make life too "
            "short. If every death up to some date is known, set deaths_until=DATE to use them."
        )
        rows.drop(late, "its death follows the last wave")


def _after_the_last_wave(
    rows: Interviews, times: Times, dated: Bools, reported: Floats | None
) -> Bools | None:
    """Which rows are such deaths, or None if the file has no calendar to show it."""
    if times.birth is None:
        return None
    birth, schedule = times.birth[rows.row], Schedule.of(rows)
    date = birth + rows.age
    seen = ~rows.dead & ~np.isnan(date)
    again = seen & rows.starts & ~np.roll(rows.dead, -1)
    if not again.any() or schedule.is_register:
        return None
    end = date[seen].max()
    # A wave takes time. It has begun once nobody who is interviewed will be seen again.
    in_last_wave = seen & (date > max(date[again].max(), end - 0.75 * schedule.usual))
    if in_last_wave.sum() < _A_WAVE:
        return None
    past = (date > end + times.slack) | np.roll(in_last_wave, 1)
    # A report of a death may be the last thing that a wave collects.
    last_report = end + max(schedule.usual / 2, times.slack)
    if reported is not None:
        past &= birth + reported[rows.person] > last_report
    return rows.dead & rows.follows & np.where(dated[rows.person], past, date > last_report)


def add_survivors(rows: Interviews, until: Floats, setting: object) -> None:
    """Everyone without a death was alive at ``deaths_until``, in a state that is not known."""
    age = until[rows.row]
    require(
        (age > rows.age).mean() > 0.01,
        f"deaths_until={setting} comes before the interviews. Give the date up to which every "
        "death is known.",
    )
    alive = ~rows.starts & ~rows.dead & (age > rows.age + 1 / 24)
    rows.check.notes.append(
        f"Every death up to {setting} is taken as known, so {count(alive.sum(), 'person')} "
        "count as alive from their last interview until then."
    )
    rows.add(rows.row[alive], rows.person[alive], age[alive], ALIVE)
