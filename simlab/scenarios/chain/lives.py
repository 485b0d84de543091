"""Draw a chain's lives, one uniform number a step.

Every draw is made whether or not an effect needs it, so an effect of zero changes no life.
"""

import math
from typing import TYPE_CHECKING

import numpy as np
from numba import njit

from simlab.data import Histories
from simlab.data.arrays import Floats, Ints
from simlab.models.links import step_probabilities

from .population import Population
from .process import Memory

if TYPE_CHECKING:
    from .scenario import Chain

#: A move dated at the start of its step comes this share of a step later, so that an interview
#: at that age still finds the old state.
JUST_AFTER = 1e-6


def draw_lives(
    chain: "Chain", population: Population, n: int, rng: np.random.Generator
) -> Histories:
    """Draw entrants, and follow each to death or the end of follow-up."""
    process, persons = population.process, math.ceil(n * chain.pool)
    # Systematic sampling gives each part its share to the nearest person, without bias.
    points = (np.arange(persons) + rng.random()) / persons
    part = rng.permutation(np.searchsorted(population.shares.cumsum()[:-1], points, side="right"))
    entry = _pick(population.ages.cumsum(axis=1), part, rng.random(persons))
    months = rng.integers(*chain.follow_up, size=persons, endpoint=True)
    kind, phase, state, area = _at_entry(population, chain.areas, part, entry, rng)
    covariates = population.covariates.take(part)
    delay = max(process.early, JUST_AFTER)
    steps = np.floor(months / chain.step + 1 - delay).astype(np.int64)
    starts = np.column_stack((covariates.index, kind, entry, steps, phase, state))
    memory = population.memory._replace(shift=np.exp(population.memory.shift))
    first, when, states = _lives(
        process.link, population.hazards, np.exp(process.shift), memory, starts, delay, rng
    )
    return Histories(
        states=chain.states,
        first=first,
        age=(population.youngest + when) * chain.step / 12,
        state=states,
        end_age=((population.youngest + entry) * chain.step + months) / 12,
        covariates=covariates,
        n=n,
        area=area,
    )


def _at_entry(
    population: Population, areas: int, part: Ints, entry: Ints, rng: np.random.Generator
) -> tuple[Ints, Ints, Ints, Ints | None]:
    """Each entrant's kind, phase, state and area, given that they are alive at their age."""
    process = population.process
    _, ages, kinds, phases, living = population.mixes.shape
    for_kind, for_state, for_area = rng.random((3, len(part)))
    area_rng = np.random.default_rng(rng.integers(2**63))
    levels = len(process.area_shares)
    level_of_area = area_rng.choice(levels, size=max(areas, 1), p=process.area_shares)
    areas_at_level = np.bincount(level_of_area, minlength=levels)

    cell = part * ages + (entry if ages > 1 else 0)
    mixes = population.mixes.reshape(-1, kinds, phases * living)
    born = np.outer(process.frailty_shares, areas_at_level).ravel()
    kind = _pick((born * mixes.sum(axis=2)).cumsum(axis=1), cell, for_kind)
    cumulative = mixes.cumsum(axis=2).reshape(-1, phases * living)
    phase, state = np.divmod(_pick(cumulative, cell * kinds + kind, for_state), living)
    if not areas:
        return kind, phase, state, None
    level = kind % levels
    rank = (areas_at_level.cumsum() - areas_at_level)[level] + for_area * areas_at_level[level]
    return kind, phase, state, np.argsort(level_of_area, kind="stable")[rank.astype(np.int64)]


@njit(cache=True)
def _pick(cumulative: Floats, row: Ints, uniform: Floats) -> Ints:
    """For each person, a column drawn from their row of cumulative weights."""
    picked = np.empty(len(row), dtype=np.int64)
    for person in range(len(row)):
        low, high = 0, cumulative.shape[1] - 1
        point = uniform[person] * cumulative[row[person], high]
        while low < high:
            middle = (low + high) // 2
            if cumulative[row[person], middle] > point:
                high = middle
            else:
                low = middle + 1
        picked[person] = low
    return picked


@njit(cache=True)
def _lives(
    link: int,
    hazards: Floats,
    by_kind: Floats,
    memory: Memory,
    starts: Ints,
    delay: float,
    rng: np.random.Generator,
) -> tuple[Ints, Floats, Ints]:
    """Each person's first spell, and each spell's time in steps and state.

    ``by_kind`` and ``memory.shift`` are factors of the hazards.
    """
    persons, states = len(starts), hazards.shape[3]
    room = persons
    for person in range(persons):
        room += starts[person, 3]
    first = np.zeros(persons + 1, dtype=np.int64)
    when, entered = np.empty(room), np.empty(room, dtype=np.int64)
    eta, p = np.empty(states), np.empty(states)
    spell = 0
    for person in range(persons):
        pattern, kind, entry, steps, phase, i = starts[person]
        when[spell], entered[spell] = entry, i
        spell += 1
        for t in range(entry, entry + steps):
            uniform, total = rng.random(), 0.0
            for j in range(states):
                eta[j] = hazards[pattern, t, i, j] * by_kind[kind, i, j] * memory.shift[phase, i, j]
                total += eta[j]
            phase = memory.following[phase]
            # Under either link the chance of a move is below the sum of the hazards, which spares
            # most steps the link's exponentials.
            if uniform >= total:
                continue
            for j in range(states):
                eta[j] = math.log(eta[j]) if eta[j] > 0 else -math.inf
            step_probabilities(link, i, eta, p)
            p[i] = 0.0
            for j in range(states):
                uniform -= p[j]
                if uniform < 0:
                    i, phase = j, memory.fresh
                    when[spell], entered[spell] = t + delay, j
                    spell += 1
                    break
            if i == states - 1:
                break
        first[person + 1] = spell
    return first, when[:spell].copy(), entered[:spell].copy()
