"""Forward and backward recursions over state and phase, for persons of one pattern and kind.

``predictors`` has shape (steps, living, states) and in a kernel holds the kind's shift. A *mix*
has shape (phases, living) and gives the share of a cohort in each phase and living state.
"""

import numpy as np
from numpy.typing import ArrayLike

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit
from simlab.models.links import LARGEST, from_hazards, step_probabilities

from .process import Memory, Process

#: A spell that so small a share of its cohort is still in adds nothing to any result.
NEGLIGIBLE = 1e-10


def follow(
    process: Process, memory: Memory, predictors: Floats, states: Floats, at: ArrayLike = ()
) -> tuple[Floats, Floats]:
    """A cohort of every kind, which begins its first spells in these shares of the states.

    Returns
    -------
    flows : array, shape (steps, living, states)
        The whole cohort's expected moves, staying included.
    mixes : array, shape (at, kinds, phases, living)
        Each kind's mix after the rising numbers of steps ``at``.
    """
    at, first = np.asarray(at, dtype=np.int64), np.zeros(memory.shift.shape[:2])
    first[0] = states
    flows, factors = np.zeros(predictors.shape), memory.as_factors()
    mixes = np.empty((len(at), len(process.shift), *first.shape))
    for kind, (shift, share) in enumerate(zip(process.shift, process.shares, strict=True)):
        hazards = np.exp(np.minimum(predictors + shift, LARGEST))
        own, mixes[:, kind] = _forward(process.link, hazards, factors, first, at)
        flows += share * own
    return flows, mixes


@njit(cache=True, error_model="numpy")
def _forward(
    link: int, hazards: Floats, memory: Memory, first: Floats, at: Ints
) -> tuple[Floats, Floats]:
    """``memory.shift`` holds factors of the hazards, which spares most of the exponentials."""
    steps, living, states = hazards.shape
    flows, mixes = np.zeros((steps, living, states)), np.zeros((len(at), *first.shape))
    now, after, kept = first.copy(), np.zeros_like(first), 0
    p, (factors, following, fresh) = np.empty(states), memory
    for t in range(steps + 1):
        while kept < len(at) and at[kept] == t:
            mixes[kept] += now
            kept += 1
        if t == steps:
            break
        floor = NEGLIGIBLE * (flows[t - 1, :, :living].sum() if t else first.sum())
        for i in range(living):
            for phase in range(len(now)):
                share, now[phase, i] = now[phase, i], 0.0  # emptied, to take the step after next
                if share <= floor:
                    continue
                for j in range(states):
                    p[j] = hazards[t, i, j] * factors[phase, i, j]
                from_hazards(link, i, p)
                for j in range(states):
                    flows[t, i, j] += share * p[j]
                    if j < living:
                        after[following[phase] if j == i else fresh, j] += share * p[j]
        now, after = after, now
    return flows, mixes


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
