"""Interviews as whole person-years, with the gaps between them filled as SPACE fills them.

A gap counts as the nearest whole number of years, so waves 8 to 16 months apart are one year.
Between two known states there is at most one move, in a year drawn uniformly. A decedent keeps the
last state seen. A dated death falls in the year that holds it, and an undated one in a year drawn
uniformly since the person was last known to be alive.

A year's age, covariates and weight are all those of its start.
"""

from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import Bools, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.errors import DataError, FitError, UnsuitableError
from simlab.estimators.panel.intervals import dated_deaths, runs
from simlab.estimators.panel.sample import Sample, whole_months

#: The share of follow-up in gaps under 8 months above which a panel is not annual.
TOO_FREQUENT = 0.25


@dataclass(frozen=True, eq=False)
class PersonYears:
    """One entry for each year that a person begins alive, in order of person and age.

    Attributes
    ----------
    interval : int array
        The sample's interval that gives the year its person, covariates and weight.
    age : array
        At the start of the year.
    origin, outcome : int arrays
        The states at its two ends. The outcome is ``ALIVE`` after a survivor's last known state.
    """

    interval: Ints
    age: Floats
    origin: Ints
    outcome: Ints


def person_years(
    sample: Sample, rng: np.random.Generator, date_every_death: bool = False
) -> PersonYears:
    """Fill the gaps of a sample."""
    dated = sample.outcome == sample.moves.living if date_every_death else dated_deaths(sample)
    first, last, length = _gaps(sample, dated)
    # A span runs from one known state to the next, across any waves with an unknown state.
    opens = np.flatnonzero(sample.origin[first] != ALIVE)
    closes = np.append(opens[1:], len(first)) - 1
    years = np.add.reduceat(length, opens)
    before, after = sample.origin[first[opens]], sample.outcome[last[closes]]
    _refuse_forbidden(sample, before, after)

    dies = after == sample.moves.living
    window = np.where(dies, length[closes], years)
    window[dated[last[closes]]] = 1
    event = years - 1 - (rng.random(len(years)) * window).astype(np.int64)
    since_event = runs(-event, years)

    before, after = before.repeat(years), after.repeat(years)
    origin = np.where((since_event > 0) & (after != ALIVE), after, before)
    outcome = np.where((since_event >= 0) | (after == ALIVE), after, before)
    lived = origin != sample.moves.living
    interval = first.repeat(length)
    age = sample.age[interval] + runs(0 * length, length)
    return PersonYears(interval[lived], age[lived], origin[lived], outcome[lived])


def _gaps(sample: Sample, dated_death: Bools) -> tuple[Ints, Ints, Ints]:
    """Each gap's first and last interval, and its years.

    An interview within six months of the one before would count as no years, and is passed over.
    """
    survives = sample.outcome != sample.moves.living
    seen_again = sample.gap[survives]
    if seen_again[whole_months(seen_again) < 8].sum() > TOO_FREQUENT * seen_again.sum():
        raise UnsuitableError(
            "SPACE counts whole years, and many of these interviews are under 8 months apart. "
            "Keep one interview a year, or use imach or emc."
        )
    first, last = np.arange(len(survives)), np.arange(len(survives))
    while True:
        gap = sample.age[last] + sample.gap[last] - sample.age[first]
        length = (whole_months(gap) + 6) // 12
        short = (length == 0) & survives[last]
        if not short.any():
            break
        continues = np.diff(sample.person[first], append=-1) == 0
        passed = short & ~np.roll(short & continues, 1)
        joined = np.flatnonzero(passed & continues)
        first[joined + 1] = first[joined]
        first, last = first[~passed], last[~passed]
    if len(first) == 0:
        raise FitError("Nobody is followed for half a year. Use imach or emc.")
    dated = dated_death[last]
    length[dated] = np.ceil(gap[dated] - 0.011)  # an anniversary may be written to two decimals
    return first, last, np.maximum(length, 1)


def _refuse_forbidden(sample: Sample, before: Ints, after: Ints) -> None:
    moves = sample.moves
    allowed = np.eye(moves.living, len(moves.states), dtype=bool)
    allowed[moves.origin, moves.destination] = True
    forbidden = np.flatnonzero((after != ALIVE) & ~allowed[before, after])
    if len(forbidden):
        origin, state = moves.states[before[forbidden[0]]], moves.states[after[forbidden[0]]]
        raise DataError(
            f"A person is {origin} and next {state}, but SPACE allows one move between interviews "
            f"({len(forbidden)} such gaps). Add [{origin},{state}] to transitions, or use imach."
        )
