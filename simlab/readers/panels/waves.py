"""Who was lost: the age at the first wave, after a person's last interview, that was due.

A wave is due if the survey went on to it for persons like this one. So neither a late entrant nor
anyone whom the end of the survey cuts off is lost. The file may show that by its waves' numbers, by
its dates, or by rows of non-response, and ``waves`` says it outright.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.errors import DataError, require
from simlab.readers.data_check import count
from simlab.readers.formats.table import Table
from simlab.readers.layout import Layout
from simlab.readers.states import UNKNOWN

from .chance import too_many
from .exits import followed_to_exit
from .interviews import Interviews
from .times import PER_YEAR, Times

#: A gap of less than this share of the usual one is a re-interview within a wave.
_WITHIN = 0.25
#: So many persons who enter together show by their last wave how long they were followed.
_COHORT = 20


@dataclass(frozen=True, eq=False)
class _Seen:
    """The interviews of the living, in order of person and age. ``row`` is the table's."""

    row: Ints
    person: Ints
    age: Floats

    @cached_property
    def again(self) -> Bools:
        """Which interviews the person has another after."""
        return np.diff(self.person, append=-1) == 0

    @cached_property
    def first(self) -> Ints:
        """The place of each interview's person's first."""
        return np.searchsorted(self.person, self.person)

    @cached_property
    def gap(self) -> Floats:
        """The years to the next interview, or NaN."""
        return np.where(self.again, np.diff(self.age, append=0), np.nan)

    @cached_property
    def to_a_wave(self) -> Bools:
        """Which gaps lead to another wave."""
        return self.gap > _WITHIN * np.nanquantile(self.gap, 0.75)

    @cached_property
    def usual(self) -> float:
        """The median gap between waves."""
        return float(np.median(self.gap[self.to_a_wave]))

    @cached_property
    def held(self) -> Ints:
        """At how many waves each interview's person has been seen by then."""
        order: Ints = np.cumsum(self.to_a_wave) - self.to_a_wave
        return np.subtract(order, order[self.first]) + 1

    def counted(self) -> tuple[Ints, Floats]:
        """Each interview's wave from 0, skipped ones included, and the gap after each wave."""
        gaps = pd.Series(self.gap[self.to_a_wave]).groupby(self.held[self.to_a_wave])
        steps = gaps.median()[gaps.size() >= _COHORT].to_numpy()
        spare = (self.age - self.age[self.first]).max() / self.usual + self.held.max()
        steps = np.r_[steps, np.full(int(spare) + 2, self.usual)]
        time, wave = np.r_[0, steps.cumsum()], np.zeros(len(self.age), dtype=np.int64)
        here = np.flatnonzero(self.again & (self.first == np.arange(len(wave))))
        while len(here):
            nearest = np.searchsorted((time[1:] + time[:-1]) / 2, time[wave[here]] + self.gap[here])
            onward = np.clip(nearest, wave[here] + 1, len(steps) - 1)
            wave[here + 1] = np.where(self.to_a_wave[here], onward, wave[here])
            here = here[self.again[here + 1]] + 1
        return wave, steps


def lost_ages(
    rows: Interviews, layout: Layout, times: Times, code: Ints, in_a_set: Bools, dated: Bools
) -> Floats | None:
    """For each person, the age at the lost wave or NaN; None if the file does not show it.

    ``code`` is the state in each of the table's rows, and ``in_a_set`` marks the reports of a set.
    """
    table, check = rows.table, rows.check
    asked = layout.waves is not None or layout.columns.get("wave")
    if layout.exact_moves:
        require(not asked, "A register of moves has no waves. Leave out waves and columns.wave.")
        return None
    living = ~rows.dead & ((rows.state >= 0) | in_a_set[rows.row])
    seen = _Seen(rows.row[living], rows.person[living], rows.age[living])
    last, size = ~seen.again, rows.person.max() + 1
    since, death = np.full((2, size), np.nan)
    since[seen.person[last]], death[rows.person[rows.dead]] = seen.age[last], rows.age[rows.dead]
    if name := layout.find(table, "lost_age"):
        return _as_stated(rows, layout, times, name, since)
    if not seen.again.any():
        return None

    wave, steps = seen.counted()
    step, due, how = steps[wave], np.ones(len(wave), dtype=bool), []
    if numbers := _wave_numbers(table, layout, seen):
        name, wave = numbers
        step, due = _next_by_number(seen, wave)
        how.append(name)
    elapsed = wave - wave[seen.first] + 1
    if layout.waves is not None:
        _refuse_too_few(table, layout.waves, elapsed if numbers else seen.held)
        # Where all have the same first wave, the file cannot show a last one that nobody gave.
        due = (elapsed < layout.waves) & (due | (np.ptp(wave[seen.first]) == 0))
        how.append(f"waves={layout.waves}")
    if times.birth is not None:
        date = times.birth[seen.row] + seen.age
        if np.isfinite(date).mean() > 0.9 and not (numbers and _are_rounds(date, wave, seen.usual)):
            due &= (date <= _last_due_date(seen, date)) & (elapsed < _most(elapsed[last]))
            step = step if numbers else _next_by_date(seen, date)
            how.append("the dates")
    due &= bool(how)

    usual = np.full(size, np.nan)
    usual[seen.person[last]] = step[last]
    stated = _non_response(rows, times, code, in_a_set, seen, since, usual)
    stated[stated >= death - INSTANT] = np.nan
    survivor, answered = np.isnan(death[seen.person]) & last, np.isnan(stated[seen.person])
    short = survivor & answered & (elapsed < _most(elapsed[last]))
    if not how and (~np.isnan(stated)).sum() <= 0.15 * short.sum():
        check.notes.append(
            "The file does not show who dropped out. If everyone was due at "
            f"{_most(elapsed[last])} waves, set waves={_most(elapsed[last])}. Otherwise name the "
            "waves' numbers in columns.wave, or the dates in columns.date."
        )
        return None

    # The dead are lost only if their next wave had surely passed.
    ratio = (seen.gap / step)[seen.to_a_wave]
    longest = np.quantile(np.append(ratio[ratio < 1.5], 1), 0.95)
    lost = np.full(size, np.nan)
    lost[seen.person[last & due]] = (seen.age + step)[last & due]
    lost[death <= since + usual * np.where(dated[:size], max(longest, 1), 1.5) + INSTANT] = np.nan
    lost = np.where(np.isnan(stated), lost, stated)
    # Unless the lost are traced whether they live or die, one whose death is known had only
    # skipped a wave, like one who is seen again.
    traced = np.isin(np.flatnonzero(~np.isnan(lost) & np.isnan(death)), rows.person[~living])
    if not (
        times.until is not None or followed_to_exit(rows, times) or traced.sum() > len(traced) / 2
    ):
        lost[~np.isnan(death)] = np.nan
    if not np.isnan(stated).all():
        how.append("the rows of non-response")
    if len(how) == 1 and not np.isnan(stated).all() and short.any():
        check.notes.append(
            f"{count(short.sum(), 'survivor')} end early without a row of non-response, and count "
            f"as no longer due. If they dropped out, set waves={_most(elapsed[last])}."
        )
    check.facts.append(_fact(lost, since, " and ".join(how)))
    return lost


def _fact(lost: Floats, since: Floats, how: str) -> str:
    return (
        f"By {how}, {np.isfinite(lost).sum():,} of {np.isfinite(since).sum():,} dropped out: they "
        "were due at a wave after their last interview, and were not seen."
    )


def _as_stated(rows: Interviews, layout: Layout, times: Times, name: str, since: Floats) -> Floats:
    """The ages in a column of their own, which ``simlab simulate`` writes."""
    own = rows.table.numbers(name)[rows.row]
    own = own if times.used["entry_age"] else own / PER_YEAR[layout.time_unit]
    lost, known = np.full(len(since), np.nan), ~np.isnan(own)
    lost[rows.person[known]] = own[known]
    early = np.zeros(len(rows.table), dtype=bool)
    early[rows.row] = own <= since[rows.person]
    reason = "which is not after the last interview. Correct it, or set columns.lost_age=null."
    rows.table.refuse(early, name, reason)
    rows.check.facts.append(_fact(lost, since, name))
    return lost


def _most(elapsed: Ints) -> int:
    """The most waves for which anyone is followed, but for a few whose gaps were miscounted."""
    return int(np.quantile(elapsed, 0.99, method="higher"))


def _refuse_too_few(table: Table, waves: int, elapsed: Ints) -> None:
    require(
        (elapsed > waves).mean() < 0.005,
        f"waves={waves}, but {table.source} has persons with {elapsed.max()} waves. Count the "
        f"first interview too, as in waves={elapsed.max()}.",
    )


def _wave_numbers(table: Table, layout: Layout, seen: _Seen) -> tuple[str, Ints] | None:
    """What numbers the waves, and each interview's wave from 0."""
    if table.waves:
        wave = seen.row // (len(table) // table.waves)
        return "the waves' columns", np.unique(wave, return_inverse=True)[1]
    name = layout.find(table, "wave")
    if name is None:
        return None
    codes = table.labels(name).codes[seen.row]
    # Labels such as baseline, w2 and w10 are in the order in which persons pass through them.
    number = table.numbers(name, strict=False)[seen.row]
    if np.isnan(number).any():
        number = _in_order(codes, seen.again)
    wave = np.unique(number, return_inverse=True)[1]
    wrong = (codes < 0) | np.roll(seen.to_a_wave & (np.diff(wave, append=0) <= 0), 1)
    if not wrong.any():
        return f"the column {name}", wave
    if "wave" not in layout.columns:
        return None
    raise DataError(
        f"{table.source}, row {table.rows[seen.row[wrong.argmax()]]}: {name} is missing, or does "
        "not rise from the person's interview before. Correct it, or set columns.wave=null."
    )


def _in_order(codes: Ints, again: Bools) -> Floats:
    """Each label's depth among the pairs "this one came before that"."""
    before, after = np.unique([codes[again], np.roll(codes, -1)[again]], axis=1)
    depth, differ = np.zeros(codes.max() + 2), before != after
    for _ in range(min(len(depth), 1000)):
        np.maximum.at(depth, after[differ], depth[before[differ]] + 1)
    return depth[codes]


def _next_by_number(seen: _Seen, wave: Ints) -> tuple[Floats, Bools]:
    """The usual gap to the next wave, and whether those who entered together went on to it."""
    onward = seen.again & (np.diff(wave, append=0) == 1)
    steps = pd.Series(seen.gap[onward]).groupby(wave[onward]).median()
    step = steps.reindex(range(wave.max() + 1)).fillna(seen.usual).to_numpy()[wave]
    entry = wave[seen.first]
    end = pd.Series(wave).groupby(entry).transform("max").to_numpy()
    few = np.bincount(entry[~seen.again])[entry] < _COHORT
    return step, wave < np.where(few, np.minimum(entry + (wave - entry).max(), wave.max()), end)


def _are_rounds(date: Floats, wave: Ints, usual: float) -> bool:
    """Whether a wave's number stands for a time in the calendar, and not for a person's visit."""
    dates = pd.Series(date).groupby(wave)
    return bool((dates.quantile(0.98) - dates.quantile(0.02)).max() < 0.75 * usual)


def _last_due_date(seen: _Seen, date: Floats) -> float:
    """The latest date of an interview after which the survey held another.

    In a survey of rounds, that is the end of the last round but one. Where persons enter all the
    time, ever fewer are seen again as the end nears, and only a long gap before it is safe.
    """
    end, onward = np.nanmax(date), seen.gap > seen.usual / 2
    safe = end - np.quantile(seen.gap[onward & (seen.gap < 1.5 * seen.usual)], 0.95)
    latest = min(np.nanmax(date[onward]) + 0.1 * seen.usual, end - seen.usual / 2)
    doubtful = (date > safe + INSTANT) & (date <= latest)
    earlier = (date <= safe + INSTANT) & (date > safe - seen.usual)
    if not earlier.any():
        return float(latest)
    chance = 1.25 * (~seen.again[earlier]).mean() + 0.02
    if too_many((~seen.again[doubtful]).sum(), doubtful.sum(), chance):
        return float(safe + INSTANT)
    return float(latest)


def _next_by_date(seen: _Seen, date: Floats) -> Floats:
    """The usual gap after an interview of about that date."""
    known = seen.to_a_wave & np.isfinite(date)
    slot = np.floor(np.nan_to_num(date - np.nanmin(date)) / (seen.usual / 2) + 1e-6)
    gaps = pd.Series(seen.gap[known]).groupby(slot[known])
    return gaps.median()[gaps.size() >= _COHORT].reindex(slot).fillna(seen.usual).to_numpy()


def _non_response(
    rows: Interviews,
    times: Times,
    code: Ints,
    in_a_set: Bools,
    seen: _Seen,
    since: Floats,
    usual: Floats,
) -> Floats:
    """For each person, the age at the first row without a state after the last interview."""
    person = rows.table.labels(rows.id, exact=True).codes
    blank = np.flatnonzero(
        np.isin(code, (UNKNOWN, ALIVE)) & ~in_a_set & np.isin(person, seen.person)
    )
    whose, after = person[blank], times.age[blank] - since[person[blank]]
    if not rows.table.waves:  # where every wave has its cells, an empty one says nothing more
        last_row = np.zeros(len(since), dtype=np.int64)
        last_row[seen.person] = seen.row
        empty = np.isnan(after) & (blank > last_row[whose]) & (code[blank] == UNKNOWN)
        after = np.where(empty, usual[whose], after)
    # A row "alive" may also close the follow-up, whenever that ends.
    closing = (code[blank] == ALIVE) & (after > 0)
    at_a_wave = np.abs(after / usual[whose] - np.maximum(np.round(after / usual[whose]), 1)) < 0.2
    if closing.any() and at_a_wave[closing].mean() < 0.7:
        after[closing] = np.nan
    after[after <= _WITHIN * usual[whose]] = np.nan
    soonest = np.full(len(since), np.nan)
    np.fmin.at(soonest, whose, after)
    return since + np.where(soonest > 1.5 * usual, usual, soonest)
