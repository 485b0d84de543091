"""Forward and backward recursions over state and phase, for persons of one pattern and kind.

``predictors`` has shape (steps, living, states) and already holds the kind's shift. A *mix* has
shape (phases, living) and gives the share of a cohort in each phase and living state.
"""

import numpy as np
from numba import njit

from simlab.data.arrays import Floats
from simlab.models.links import step_probabilities

from .process import Memory

#: A spell that so small a share of its cohort is still in adds nothing to any result.
NEGLIGIBLE = 1e-10


@njit(cache=True)
def forward(link: int, predictors: Floats, memory: Memory, mixes: Floats) -> Floats:
    """The expected moves of each step, staying included, of the cohort in ``mixes[0]``.

    The mix after step t is written to ``mixes[(t + 1) % len(mixes)]``, so an array of two keeps
    only the last, and one of steps + 1 keeps all.
    """
    steps, living, states = predictors.shape
    flows = np.zeros((steps, living, states))
    eta, p = np.empty(states), np.empty(states)
    for t in range(steps):
        now, after = mixes[t % len(mixes)], mixes[(t + 1) % len(mixes)]
        after.fill(0.0)
        floor = NEGLIGIBLE * now.sum()
        for phase in range(len(now)):
            for i in range(living):
                if now[phase, i] <= floor:
                    continue
                for j in range(states):
                    eta[j] = predictors[t, i, j] + memory.shift[phase, i, j]
                step_probabilities(link, i, eta, p)
                for j in range(states):
                    flows[t, i, j] += now[phase, i] * p[j]
                    if j < living:
                        next_phase = memory.following[phase] if j == i else memory.fresh
                        after[next_phase, j] += now[phase, i] * p[j]
    return flows


@njit(cache=True)
def backward(
    link: int, predictors: Floats, memory: Memory, early: float, spells: np.ndarray
) -> Floats:
    """The expected steps lived in each state from each of ``spells``: shape (spells, states).

    In the place of the absorbing state is the chance of being alive after the last step.

    A spell is a row of (step, phase, state). Its value is what is lived during it, plus that of
    the spell which the next move begins. So first value a new spell in each state at every step,
    from the last step to the first, and then the spells asked for.
    """
    steps, living, states = predictors.shape
    renewals = steps * living
    value = np.zeros((renewals + living + len(spells), states))
    for i in range(living):
        value[renewals + i, living] = 1.0
    eta, p = np.empty(states), np.empty(states)
    for task in range(renewals + len(spells)):
        if task < renewals:
            row = renewals - 1 - task
            begin, phase, i = row // living, memory.fresh, row % living
        else:
            row = task + living
            asked = spells[task - renewals]
            begin, phase, i = asked[0], asked[1], asked[2]
        staying = 1.0
        for t in range(begin, steps):
            for j in range(states):
                eta[j] = predictors[t, i, j] + memory.shift[phase, i, j]
            step_probabilities(link, i, eta, p)
            phase = memory.following[phase]
            forgets = phase == memory.fresh  # then to stay is to begin anew
            value[row, i] += staying * early
            for j in range(living):
                value[row, j] += staying * p[j] * (1 - early)
                if j != i or forgets:
                    for k in range(states):
                        value[row, k] += staying * p[j] * value[(t + 1) * living + j, k]
            staying = 0.0 if forgets else staying * p[i]
            if staying < NEGLIGIBLE:
                break
        value[row, living] += staying
    return value[renewals + living :]
