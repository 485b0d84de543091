"""Lives in continuous time, drawn as Wolf's GENESIS draws them.

Each allowed move out of the current state gets a waiting time, and the earliest happens. For the
rate a exp(b x), a person aged x waits until the cumulative hazard reaches a unit exponential
draw E, which is at the age

    log(exp(b x) + b E / a) / b.

A calendar trend makes a cohort's rate Gompertz in three pieces (before, during and after the
change), and the draw is spent across them in turn. Where rates are given by age group, the waiting
times are drawn anew on reaching each group, which a Markov process allows.
"""

import math
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.errors import require
from simlab.kernels import njit

#: A guard against rates so high that the lives would fill the memory.
MAX_SPELLS_PER_PERSON = 5_000


class Hazards(NamedTuple):
    """The rates a exp(b x) of each pattern of covariates.

    Attributes
    ----------
    level : array, shape (patterns, age groups, living, states)
        a for each move, zero forbidding it.
    slope, log_change : arrays, shape (patterns, living, states)
        b, and the logarithm of the factor by which the trend multiplies the rate in the end.
    jumps : array, shape (age groups − 1,)
        Where each age group but the first begins.
    """

    level: Floats
    slope: Floats
    log_change: Floats
    jumps: Floats


def draw_lives(
    hazards: Hazards,
    entry_age: Floats,
    end_age: float,
    entry_state: Ints,
    pattern: Ints,
    change_ages: Floats,
    rng: np.random.Generator,
) -> tuple[Ints, Floats, Ints]:
    """The arrays ``first``, ``age`` and ``state`` of `Histories`.

    Parameters
    ----------
    entry_age, entry_state, pattern : arrays, shape (persons,)
    change_ages : array, shape (persons, 2)
        Each person's ages when the trend begins and ends. Unused if ``log_change`` is zero.
    """
    persons = len(entry_state)
    first = np.zeros(persons + 1, dtype=np.int64)
    age, state = np.empty(5 * persons), np.empty(5 * persons, dtype=np.int64)
    model = (hazards, entry_age, float(end_age), entry_state, pattern)
    person = spell = 0
    while True:
        person, spell = _draw(*model, change_ages, rng, first, age, state, person, spell)
        if person == persons:
            return first, age[:spell], state[:spell]
        require(
            spell < MAX_SPELLS_PER_PERSON * (person + 1),
            f"The rates give each person over {MAX_SPELLS_PER_PERSON} spells. Rates are per year "
            "and slopes per year of age; check their units.",
        )
        age, state = np.resize(age, 2 * spell), np.resize(state, 2 * spell)


@njit(cache=True, error_model="numpy")
def _draw(
    hazards: Hazards,
    entry_age: Floats,
    end_age: float,
    entry_state: Ints,
    pattern: Ints,
    change_ages: Floats,
    rng: np.random.Generator,
    first: Ints,
    age: Floats,
    state: Ints,
    begun: int,
    spell: int,
) -> tuple[int, int]:
    """Go on from person ``begun`` at ``spell``, until all have lived or the arrays are full."""
    level, slope, log_change, jumps = hazards
    dead, usual = slope.shape[1], entry_age[0]
    at_entry = np.empty_like(slope)  # in a cohort, exp(b x) is the same in every first spell
    for cell in np.ndindex(slope.shape):
        at_entry[cell] = math.exp(slope[cell] * usual)
    for person in range(begun, len(entry_state)):
        now, origin, group = entry_age[person], entry_state[person], pattern[person]
        if spell > first[person]:  # the arrays filled up in the middle of this life
            spell -= 1
            now, origin = age[spell], state[spell]
        band, moved = 0, True
        while origin >= 0:
            if moved:
                age[spell], state[spell] = now, origin
                spell += 1
                if spell == len(age):
                    return person, spell
            if origin == dead:
                break
            while band < len(jumps) and jumps[band] <= now:
                band += 1
            soonest, destination = end_age, -1
            if band < len(jumps) and jumps[band] < end_age:
                soonest, destination = jumps[band], origin
            for move in range(dead + 1):
                a, b = level[group, band, origin, move], slope[group, origin, move]
                if a == 0:
                    continue
                draw, change = rng.standard_exponential(), log_change[group, origin, move]
                if change == 0:
                    grown = at_entry[group, origin, move] if now == usual else math.exp(b * now)
                    when = _event_age(a, b, now, grown, draw)
                else:
                    begins, ends = change_ages[person, 0], change_ages[person, 1]
                    when = _event_age_in_trend(a, b, now, draw, change, begins, ends)
                if when < soonest:
                    soonest, destination = when, move
            now, origin, moved = max(soonest, now), destination, destination != origin
        first[person + 1] = spell
    return len(entry_state), spell


@njit(cache=True, inline="always", error_model="numpy")
def _event_age(a: float, b: float, now: float, grown: float, draw: float) -> float:
    """``grown`` is exp(b now)."""
    if abs(b) < 1e-9:
        return now + draw / a
    reached = grown + draw * (b / a)
    return math.log(reached) * (1 / b) if reached > 0 else math.inf  # a falling rate may never fire


@njit(cache=True, error_model="numpy")
def _event_age_in_trend(
    a: float, b: float, now: float, draw: float, change: float, begins: float, ends: float
) -> float:
    for piece in range(3):
        until = begins if piece == 0 else ends if piece == 1 else math.inf
        if until <= now:
            continue
        drift = change / (ends - begins) if piece == 1 else 0.0
        shift = 0.0 if piece == 0 else drift * (now - begins) if piece == 1 else change
        rate, growth = a * math.exp(b * now + shift), b + drift
        when = now + _event_age(rate, growth, 0.0, 1.0, draw)
        if when <= until:
            return when
        span = until - now
        draw -= rate * (span if abs(growth) < 1e-9 else math.expm1(growth * span) / growth)
        now = until
    return math.inf
