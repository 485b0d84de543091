"""Forward and backward recursions over state and phase, for persons of one pattern and kind.

``predictors`` has shape (steps, living, states), as do the ``hazards`` of one kind. A *mix* has
shape (phases, living) and gives the share of a cohort in each phase and living state.
"""

import numpy as np
from numpy.typing import ArrayLike

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit
from simlab.models.links import from_hazards, hazards_of

from .process import ChainProcess, Memory

#: A spell that so small a share of its cohort is still in adds nothing to any result.
NEGLIGIBLE = 1e-10


def follow(
    process: ChainProcess, memory: Memory, predictors: Floats, states: ArrayLike, at: ArrayLike = ()
) -> tuple[Floats, Floats]:
    """A cohort of every kind, which begins its first spells in these shares of the states.

    Returns
    -------
    flows : array, shape (steps, living, states)
        The whole cohort's expected moves, staying included.
    mixes : array, shape (at, kinds, phases, living)
        Each kind's mix after the rising numbers of steps ``at``.
    """
    at, first = np.asarray(at, dtype=np.int64), np.zeros(memory.factor.shape[:2])
    first[0] = states
    flows = np.zeros(predictors.shape)
    mixes = np.empty((len(at), len(process.shift), *first.shape))
    for kind, (shift, share) in enumerate(zip(process.shift, process.shares, strict=True)):
        own, mixes[:, kind] = _forward(
            process.link, hazards_of(predictors + shift), memory, first, at
        )
        flows += share * own
    return flows, mixes


@njit(cache=True, inline="always", error_model="numpy")
def step_chances(
    link: int, hazards: Floats, factor: Floats, t: int, phase: int, origin: int, out: Floats
) -> None:
    """Write the chance of each state after step t, for someone in this phase and origin."""
    for j in range(len(out)):
        out[j] = hazards[t, origin, j] * factor[phase, origin, j]
    from_hazards(link, origin, out)


@njit(cache=True)
def spells_in_order(steps: int, living: int, fresh: int, asked: Ints) -> Ints:
    """The work of a backward recursion, as rows of (place in its table, step, phase, state).

    A spell's value is what is lived during it, plus that of the spell which the next move begins.
    So a new spell in each state is valued at every step, from the last step to the first, and
    placed at step × living + state. Last come those ``asked`` for, placed past all these.
    """
    renewals = steps * living
    work = np.empty((renewals + len(asked), 4), dtype=np.int64)
    for task in range(len(work)):
        if task < renewals:
            place = renewals - 1 - task
            cells = place, place // living, fresh, place % living
        else:
            own = task - renewals
            cells = task + living, asked[own, 0], asked[own, 1], asked[own, 2]
        work[task, 0], work[task, 1], work[task, 2], work[task, 3] = cells
    return work


@njit(cache=True, error_model="numpy")
def _forward(
    link: int, hazards: Floats, memory: Memory, first: Floats, at: Ints
) -> tuple[Floats, Floats]:
    steps, living, states = hazards.shape
    flows, mixes = np.zeros((steps, living, states)), np.zeros((len(at), *first.shape))
    now, after, kept, alive = first.copy(), np.zeros(first.shape), 0, first.sum()
    p, (factor, following, fresh) = np.empty(states), memory
    for t in range(steps + 1):
        while kept < len(at) and at[kept] == t:
            for phase in range(len(now)):
                for i in range(living):
                    mixes[kept, phase, i] = now[phase, i]
            kept += 1
        if t == steps:
            break
        floor, alive = NEGLIGIBLE * alive, 0.0
        for i in range(living):
            for phase in range(len(now)):
                share, now[phase, i] = now[phase, i], 0.0  # emptied, to take the step after next
                if share <= floor:
                    continue
                step_chances(link, hazards, factor, t, phase, i, p)
                for j in range(states):
                    flows[t, i, j] += share * p[j]
                    if j < living:
                        alive += share * p[j]
                        after[following[phase] if j == i else fresh, j] += share * p[j]
        now, after = after, now
    return flows, mixes


@njit(cache=True, error_model="numpy")
def backward(
    link: int, hazards: Floats, memory: Memory, spells: Ints, worth: Floats, discount: float
) -> Floats:
    """The expected sums over the steps that follow each of ``spells``: (spells, columns + 1).

    A spell is a row of (step, phase, state). A step from i to j adds ``worth[i, j]``, times the
    ``discount`` of each step before it. Without one, the last column is the chance of being alive
    after the last step.
    """
    (steps, living, states), columns = hazards.shape, worth.shape[2]
    renewals = steps * living
    value = np.zeros((renewals + living + len(spells), columns + 1))
    for i in range(living):
        value[renewals + i, columns] = 1.0
    p, (factor, following, fresh) = np.empty(states), memory
    for row, begin, phase, i in spells_in_order(steps, living, fresh, spells):
        staying = 1.0
        for t in range(begin, steps):
            step_chances(link, hazards, factor, t, phase, i, p)
            phase = following[phase]
            forgets = phase == fresh  # then to stay is to begin anew
            for j in range(states):
                for k in range(columns):
                    value[row, k] += staying * p[j] * worth[i, j, k]
                if j < living and (j != i or forgets):
                    for k in range(columns + 1):
                        value[row, k] += staying * p[j] * discount * value[(t + 1) * living + j, k]
            staying = 0.0 if forgets else staying * p[i] * discount
            if staying < NEGLIGIBLE:
                break
        value[row, columns] += staying
    return value[renewals + living :]
