"""Checks of how a panel's deaths and times were collected. Each yields its warnings."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import pdtr

from simlab.readers.data_check import count
from simlab.readers.formats.cells import name_key
from simlab.shell import setting

from .ages import LONGEST, counts_from_entry, time_per_death
from .chance import LEVEL, shorter, too_many
from .interviews import NO_AGE
from .reading import PanelReading
from .schedule import ROUNDING
from .times import PER_YEAR, named_unit

_AT_ENTRY = "(at)?(base(line)?|bl|entry|start|enrol+(ment)?|first|initial|recruitment|dx|diagnosis)"
_ENTRY_AGE = rf"age|age0|age{_AT_ENTRY}|{_AT_ENTRY}age"

_REGISTER = (
    "If every death up to some date is known, set deaths_until=DATE, which needs calendar dates "
    "(columns.date or columns.birth). Otherwise "
)


def _in_waves(reading: PanelReading) -> bool:
    """Whether there are enough interviews, and no register of moves, to show a schedule."""
    schedule = reading.schedule
    return len(schedule.waves) >= 20 and not (reading.layout.exact_moves or schedule.is_register)


def deaths_of_dropouts(reading: PanelReading) -> Iterator[str]:
    """Deaths come longer after the last interview than any wave would have found them."""
    schedule, waves = reading.schedule, reading.schedule.waves
    deaths = schedule.dead & ~(reading.registered >= -ROUNDING)
    if not _in_waves(reading) or not deaths.any():
        return
    gaps, dated = schedule.gap[deaths], reading.dated[deaths].mean()
    for long in np.quantile(waves, [0.99, 0.9, 0.5]) + max(0.1 * schedule.usual, ROUNDING):
        # A gap holds deaths in proportion to its length, and a dated one may fall anywhere in it.
        expected = ((waves - dated * long) * (waves > long)).sum() / waves.sum()
        late = (gaps > long).sum()
        if too_many(late, len(gaps), 1.5 * expected + 0.005):
            imach = "set alive=-1 if -1 means alive, or " if reading.table.kind == "imach" else ""
            yield (
                f"{late:,} of {count(len(gaps), 'death')} come over {long:.2g} years after the "
                "last interview, which is rare for the next interview of a survivor. Deaths seem "
                "to be linked from a register for persons whose survival would not be known, which "
                f"makes life too short. {_REGISTER}{imach}give survivors a last row when they were "
                "known to be alive (alive=CODE), or remove the deaths that no wave found."
            )
            return


def deaths_after_follow_up(reading: PanelReading) -> Iterator[str]:
    """Deaths are recorded for longer after entry than anyone is seen alive."""
    schedule = reading.schedule
    if not _in_waves(reading) or not np.isnan(reading.registered).all():
        return
    end = schedule.since_entry[~schedule.dead].max() + ROUNDING
    late = (schedule.since_entry > end).sum()
    before = schedule.dead[np.abs(schedule.since_entry - end + schedule.usual) <= schedule.usual]
    # Where a cohort dies out, the last few rows are deaths too, but so are many before them.
    if too_many(late, late, (before.sum() + 1) / (len(before) + 2)) and late > 2:
        yield (
            f"{count(late, 'death')} come more than {end - ROUNDING:.3g} years after entry, when "
            "no survivor is seen any more. They were kept, and make life too short if they follow "
            f"the last wave. {_REGISTER}remove them."
        )


def register_ends_early(reading: PanelReading) -> Iterator[str]:
    """``deaths_until`` lies well past the last death."""
    left = reading.registered[reading.schedule.dead]
    if len(left) == 0 or np.isnan(left).any() or (empty := left.min()) < 0.25:
        return
    before = (left < 2 * empty + ROUNDING).sum()
    survivors = (reading.schedule.last & ~reading.schedule.dead).sum()
    # Undated deaths heap on the waves, so only a stretch longer than a gap tells anything.
    telling = reading.dated[reading.schedule.dead].any() or empty > reading.schedule.usual
    if too_many(before, before, 0.6) and survivors > before and telling:
        yield (
            f"Nobody dies in the last {empty:.2g} years before deaths_until, though {before:,} do "
            "in as long before that. Survivors count as alive until then, which makes life too "
            "long if the register ends sooner. Set deaths_until to its end."
        )


def only_decedents(reading: PanelReading) -> Iterator[str]:
    """Everyone dies, though follow-up is too short for a cohort to die out."""
    schedule = reading.schedule
    died, persons = schedule.since_entry[schedule.dead], schedule.last.sum()
    if persons < 20 or len(died) < 0.95 * persons:
        return
    span = died.max()
    if counts_from_entry(schedule):  # a cohort that dies out does so slowly at the end
        cut_off = too_many((died > 0.8 * span).sum(), len(died), 0.05) and span < 60
    else:
        cut_off = np.quantile(schedule.entry, 0.1) + span < 95
    if cut_off:
        yield (
            f"{len(died):,} of {count(persons, 'person')} die, all within {span:.3g} years of "
            "entry. If the file holds only those who died, life comes out far too short. Add the "
            "survivors' rows; if each has only one, set deaths_until=DATE."
        )


def deaths_without_ages(reading: PanelReading) -> Iterator[str]:
    """Deaths were left out for lack of a time."""
    dead = len(reading.data.states) - 1
    lost = (reading.lost.get(NO_AGE, np.empty(0)) == dead).sum()
    if lost > 0.01 * (reading.data.state == dead).sum():
        yield (
            f"{count(lost, 'death')} without an age or a date had to be left out, which makes life "
            "too long. Give each the time of the wave at which it became known."
        )


def deaths_may_be_dated(reading: PanelReading) -> Iterator[str]:
    """Deaths that are taken as found at a wave come sooner than waves do."""
    schedule = reading.schedule
    gaps = schedule.gap[schedule.dead & ~reading.dated]
    if _in_waves(reading) and (schedule.between_waves(gaps) or shorter(gaps, schedule.waves, 0.2)):
        yield (
            "Deaths follow the last interview sooner than other interviews do, but are taken as "
            "known only at a wave. If their ages are when they happened, that makes life too "
            "short: set exact_death=true."
        )


def dated_deaths_on_waves(reading: PanelReading) -> Iterator[str]:
    """Deaths that are taken as dated fall where the waves do."""
    schedule = reading.schedule
    gaps = schedule.gap[schedule.dead & reading.dated]
    if _in_waves(reading) and (heaped := schedule.heaped_on_waves(gaps).sum()):
        remedy = "Leave out exact_death=true" if reading.layout.exact_death else "Blank their dates"
        yield (
            f"{heaped:,} of {count(len(gaps), 'dated death')} fall just when a wave was due. If "
            f"that is only when they became known, life comes out too long. {remedy}, or set "
            "exact_death=false."
        )


def moves_may_be_exact(reading: PanelReading) -> Iterator[str]:
    """Rows are made by moves, but are taken as interviews."""
    schedule = reading.schedule
    if reading.layout.exact_moves or not (schedule.is_register or schedule.moves_come_early):
        return
    if schedule.has_waves and schedule.moves_at_waves:
        yield (
            "Some changes of state are found at regular interviews, and others in rows between "
            "them, as from health records. A row that illness prompted is no chance sighting, and "
            "makes its move seem commoner than it is. Keep only the interviews and the deaths: "
            f"{_keep_interviews(reading)}."
        )
    elif schedule.is_register or schedule.has_waves or schedule.moved[~schedule.last].mean() > 0.75:
        # Otherwise the rows are a clinic's visits, which come sooner when a patient is ill.
        yield (
            "Rows seem to be made when the state changes, as in a register, but are taken as "
            "interviews that may have missed moves. That dates each move too early and overstates "
            "the years in later states. If they are the times of the moves, set exact_moves=true."
        )


def _keep_interviews(reading: PanelReading) -> str:
    """The ``where`` that leaves out the rows between waves, if some column marks them."""
    schedule, table = reading.schedule, reading.table
    ends, early = schedule.place, schedule.moved & (schedule.gap < 0.7 * schedule.wave_gap)
    regular = ~schedule.dead & (np.abs(schedule.gap / schedule.wave_gap - 1) < 0.1)
    for name in (name for name in table.columns if name not in reading.columns.values()):
        labels = table.labels(name)
        if 1 < len(labels.categories) <= 6:
            for place, value in enumerate(labels.categories):
                marked = labels.codes[ends] == place
                clean = marked[regular].mean() < 0.1 and not marked[schedule.dead].any()
                if clean and marked[early].mean() > 0.5:
                    others = [other for other in labels.categories if other != value]
                    return f"set {setting('where', {name: others})}"
    return "remove the other rows from the file"


def exact_moves_on_waves(reading: PanelReading) -> Iterator[str]:
    """Rows are taken as the times of moves, but look like interviews, or never close a record."""
    schedule = reading.schedule
    if not reading.layout.exact_moves:
        return
    stays = ~schedule.moved[~schedule.last]
    ends = schedule.moved[schedule.last & ~schedule.dead]
    if too_many(stays.sum(), len(stays), 0.5) and schedule.usual > 0.125:
        moves = schedule.gap[schedule.moved]
        no_sooner = len(moves) >= 20 and not shorter(moves, schedule.gap[~schedule.moved], 0.1)
        if no_sooner or (schedule.has_waves and schedule.moves_at_waves):
            yield (
                "Many changes of state come no sooner than rows without one, as at the waves of a "
                "panel. Taking the rows for exact times then dates those moves too late, and "
                "misses others. Set exact_moves=false unless rows are the times of the moves."
            )
    elif len(ends) >= 20 and ends.mean() > 0.9 and np.isnan(reading.registered).all():
        yield (
            "Survivors' records end at their last move, so the time that they then lived is "
            "missing, and every rate comes out too high. Add a row at the end of each person's "
            "follow-up, with the state at that time."
        )


def stayers_are_missing(reading: PanelReading) -> Iterator[str]:
    """Far fewer survivors never leave their first state than the file's own rate of moves implies.

    Differences between persons can only add to those who stay.
    """
    panel, dead = reading.data, len(reading.data.states) - 1
    # Where every move has a row, a last one of unknown state closes a stay.
    starts = panel.starts[(panel.state[panel.starts + 1] >= 0) | panel.exact_moves]
    origin, state = panel.state[starts], panel.state[starts + 1]
    state = np.where(state < 0, origin, state)
    gap, person = panel.age[starts + 1] - panel.age[starts], panel.person[starts]
    moved = np.bincount(person, origin != state, panel.persons) > 0
    span = np.bincount(person, gap, panel.persons)
    for code, label in enumerate(panel.states[:-1]):
        here = (origin == code) & (panel.exact_moves | (state != dead))
        leaves = (here & (state != code) & (state != dead)).sum()
        if leaves < 20 or leaves == here.sum():
            continue
        moves = leaves if panel.exact_moves else -np.log1p(-leaves / here.sum()) * here.sum()
        began = (panel.state[panel.first] == code) & (panel.state[panel.last] != dead) & (span > 0)
        # Drop-out may follow a move. It cannot choose those who see follow-up out, and of those
        # who end where they began, more have stayed.
        if began.any():
            to_the_end = span >= 0.9 * np.quantile(span[began], 0.95)
            to_the_end &= to_the_end[began].mean() > 0.4
            began &= to_the_end | (panel.state[panel.last] == code)
        expected = np.exp(-moves / gap[here].sum() * span[began]).sum()
        stayed = (began & ~moved).sum()
        if stayed < 0.2 * expected and pdtr(stayed, 0.6 * expected) < LEVEL:
            yield (
                f"{stayed:,} of {count(began.sum(), 'survivor')} who began in the state "
                f"{label} stayed in it throughout, where the file's own moves imply "
                f"{expected:,.0f} or more. If persons without a change were left out, every rate "
                "is too high and life too short. Add their rows, with one at the end of their "
                "follow-up."
            )


def age_beside_the_time(reading: PanelReading) -> Iterator[str]:
    """The model's age is a time since entry, while another column says how old persons are."""
    table, time, layout = reading.table, reading.columns["age"], reading.layout
    if not time or reading.says_age is False or "entry_age" in layout.columns:
        return
    used = {name_key(name) for name in (time, *reading.data.covariates.patterns)}
    for name in table.columns:
        if name_key(name) in used or not re.fullmatch(_ENTRY_AGE, name_key(name)):
            continue
        ages = table.numbers(name, strict=False)
        of_persons = pd.Series(ages).groupby(table.labels(str(reading.columns["id"])).codes)
        older = ages - table.numbers(time) / PER_YEAR[layout.time_unit] > 1.5
        # Without a formula to go by, only an age that stands still shows a mistake.
        if older.mean() > 0.05 and (reading.says_age or (of_persons.nunique() <= 1).all()):
            yield (
                f"In the formula, age is the time column {time}, not the column {name}, so the "
                f"model ignores how old persons are. If {name} is the age at entry, set "
                f"{setting('columns.entry_age', name)}; if it is the age at each row, set "
                f"{setting('columns.age', name)}. "
                "Then ages= are ages. If time is meant, set columns.entry_age=null."
            )
            return


def time_may_not_be_years(reading: PanelReading) -> Iterator[str]:
    """The times look like the numbers of waves, or run on for longer than studies do."""
    schedule, name = reading.schedule, reading.columns["age"]
    if not name or reading.layout.time_unit is not None:
        return
    span = schedule.since_entry.max()
    far_apart = not schedule.is_register and schedule.usual >= (3 if span >= 30 else 6)
    seldom = far_apart or (time_per_death(schedule) > LONGEST and schedule.usual >= 1)
    if unit := named_unit(name):
        yield (
            f"The column {name} is taken as years, despite its name. If it is in {unit}, every "
            f"expectancy is {PER_YEAR[unit]:.0f} times too long: set time_unit={unit}, or "
            "time_unit=years if it is right."
        )
    elif (schedule.entry == 1).all() and schedule.usual == 1 and (schedule.waves % 1 == 0).all():
        yield (
            f"{name} counts 1, 2, 3 and so on, and is taken as years. If it numbers the waves, "
            "every expectancy is in waves: give ages or dates, or set time_unit=years if it is "
            "right."
        )
    elif counts_from_entry(schedule) and span >= 12 and seldom:
        yield (
            f"{name} is taken as years, so persons are followed for up to {span:.3g} years, with "
            f"rows {schedule.usual:.3g} years apart. If it is in months, every expectancy is 12 "
            "times too long: set time_unit=months, or time_unit=years if it is right."
        )
