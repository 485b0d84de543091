"""The distribution of the time lived in each state, by a recursion that carries that time along.

Time is counted in half steps, since the trapezoid rule splits a step between two states.
"""

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit
from simlab.models.links import hazards_of

from ..process import Memory, Process
from ..recursion import step_chances

LEVELS = (0.25, 0.5, 0.75)


def distributions(
    process: Process, memory: Memory, predictors: Floats, starts: Ints, mixes: Floats
) -> Floats:
    """The chance of each number of half steps, shape (starts, living + 1, half steps).

    ``mixes`` has shape (starts, kinds, phases, living), and is NaN where there is no population.
    """
    living = predictors.shape[1]
    spread = np.zeros((len(starts), living + 1, 2 * len(predictors) + 1))
    counted = np.vstack((np.eye(living, living + 1), np.arange(living + 1) < living))
    early = round(2 * process.early)
    for at_age, start, mix in zip(spread, starts, mixes, strict=True):
        if np.isnan(mix).any():
            at_age[:] = np.nan
            continue
        for shift, of_kind in zip(process.shift, mix, strict=True):
            hazards = hazards_of(predictors[start:] + shift)
            for states, chances in zip(counted.astype(np.int64), at_age, strict=True):
                _add(process.link, hazards, memory, of_kind, early, states, chances)
    return spread


def quantiles(spread: Floats, width: float) -> Floats:
    """The least years at which each of `LEVELS` is reached, shape (ages, living + 1, levels)."""
    below = spread.cumsum(axis=-1)[..., None, :] < np.array(LEVELS)[:, None]
    return below.sum(axis=-1) * width / 2


@njit(cache=True)
def _add(
    link: int,
    hazards: Floats,
    memory: Memory,
    mix: Floats,
    early: int,
    counted: Ints,
    out: Floats,
) -> None:
    """Add to ``out`` a cohort's distribution of half steps in the states marked ``counted``."""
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
