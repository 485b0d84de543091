"""The kernels that draw a chain's lives, one uniform number a step."""

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit
from simlab.models.links import from_hazards

from .process import Memory


@njit(cache=True)
def pick(cumulative: Floats, row: Ints, uniform: Floats) -> Ints:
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
def live(
    link: int,
    hazards: Floats,
    by_kind: Floats,
    memory: Memory,
    starts: Ints,
    delay: float,
    rng: np.random.Generator,
) -> tuple[Ints, Floats, Ints]:
    """Each person's first spell, and each spell's time in steps and state.

    ``by_kind`` holds factors of the hazards. A row of ``starts`` is a person's pattern, kind, first
    step, number of steps, phase and state. The last two are left as they are at the end.
    """
    persons, states = len(starts), hazards.shape[3]
    room = persons
    for person in range(persons):
        room += starts[person, 3]
    first = np.zeros(persons + 1, dtype=np.int64)
    when, entered = np.empty(room), np.empty(room, dtype=np.int64)
    p, (factor, following, fresh) = np.empty(states), memory
    spell = 0
    for person in range(persons):
        pattern, kind, entry, steps, phase, i = starts[person]
        when[spell], entered[spell] = entry, i
        spell += 1
        for t in range(entry, entry + steps):
            uniform, total = rng.random(), 0.0
            for j in range(states):
                p[j] = hazards[pattern, t, i, j] * by_kind[kind, i, j] * factor[phase, i, j]
                total += p[j]
            phase = following[phase]
            # Under either link the chance of a move is below the sum of the hazards, which spares
            # most steps the link's exponentials.
            if uniform >= total:
                continue
            from_hazards(link, i, p)
            p[i] = 0.0
            for j in range(states):
                uniform -= p[j]
                if uniform < 0:
                    i, phase = j, fresh
                    when[spell], entered[spell] = t + delay, j
                    spell += 1
                    break
            if i == states - 1:
                break
        first[person + 1] = spell
        starts[person, 4], starts[person, 5] = phase, i
    return first, when[:spell].copy(), entered[:spell].copy()
