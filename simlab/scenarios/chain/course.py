"""The means behind a life course, and the distribution of the time lived in each state.

A spell that ends in a move to j adds some time g to a set of states, and the rest of the life is
that of a new spell in j. So its years are the mean of g + years_j, and their square that of
g² + 2 g years_j + square_j. A move comes after the share ``early`` of its step, as when simulated.
"""

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit

from ..exact import ENTERED, ENTRIES, MEANS, OUTSIDE, SQUARE, WAIT, YEARS
from .process import Memory
from .recursion import NEGLIGIBLE, spells_in_order, step_chances

#: Each mean is in steps to this power.
UNITS = tuple({YEARS: 1, SQUARE: 2, WAIT: 1}.get(mean, 0) for mean in range(MEANS))


@njit(cache=True, error_model="numpy")
def course_means(link: int, hazards: Floats, memory: Memory, spells: Ints, early: float) -> Floats:
    """Shape (spells, MEANS, living + 1), for spells as in `recursion.backward`."""
    steps, living, states = hazards.shape
    renewals = steps * living
    value = np.zeros((renewals + living + len(spells), MEANS, states))
    p, (factor, following, fresh) = np.empty(states), memory
    for row, begin, phase, i in spells_in_order(steps, living, fresh, spells):
        staying = 1.0
        for t in range(begin, steps):
            step_chances(link, hazards, factor, t, phase, i, p)
            phase = following[phase]
            ends = phase == fresh or t == steps - 1  # then to stay is to begin anew
            until = t - begin + early
            for j in range(states):
                if j == i and not ends:
                    continue
                # The rows after the last step are zero, and stand for the dead too.
                chance, rest = staying * p[j], (t + 1) * living + j if j < living else renewals
                for s in range(states):
                    was_in, is_in = s in (i, living), j < living and s in (j, living)
                    gain, years = until * was_in + (1 - early) * is_in, value[rest, YEARS, s]
                    value[row, YEARS, s] += chance * (gain + years)
                    square = gain * (gain + 2 * years) + value[rest, SQUARE, s]
                    value[row, SQUARE, s] += chance * square
                    value[row, ENTRIES, s] += chance * value[rest, ENTRIES, s]
                    if is_in and not was_in:
                        value[row, ENTRIES, s] += chance
                        value[row, ENTERED, s] += chance
                        value[row, WAIT, s] += chance * until
                    elif not was_in:
                        entered = value[rest, ENTERED, s]
                        value[row, ENTERED, s] += chance * entered
                        wait = entered * (t + 1 - begin) + value[rest, WAIT, s]
                        value[row, WAIT, s] += chance * wait
            staying *= p[i]
            if ends or staying < NEGLIGIBLE:
                break
        for s in range(living):
            value[row, OUTSIDE, s] = s != i
    return value[renewals + living :]


@njit(cache=True)
def add_distribution(
    link: int,
    hazards: Floats,
    memory: Memory,
    mix: Floats,
    early: int,
    counted: Ints,
    out: Floats,
) -> None:
    """Add to ``out`` a cohort's distribution of half steps in the states marked ``counted``.

    The forward recursion carries that time along. The trapezoid rule splits a step in halves.
    """
    steps, living, states = hazards.shape
    phases = len(mix)
    mass = np.zeros((2, phases, living, 2 * steps + 1))
    for phase in range(phases):
        for i in range(living):
            mass[0, phase, i, 0] = mix[phase, i]
    p = np.empty(states)
    for t in range(steps):
        now, after = mass[t % 2], mass[1 - t % 2]
        after.fill(0.0)
        for phase in range(phases):
            for i in range(living):
                step_chances(link, hazards, memory.factor, t, phase, i, p)
                for j in range(states):
                    gain = early * counted[i] + (2 - early) * counted[j]
                    if j == living or t == steps - 1:
                        into = out
                    else:
                        into = after[memory.following[phase] if j == i else memory.fresh, j]
                    for lived in range(2 * t + 1):
                        if now[phase, i, lived] > 1e-16:  # spares the slow arithmetic of underflow
                            into[lived + gain] += p[j] * now[phase, i, lived]
