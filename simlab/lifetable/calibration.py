"""At each step, the factor on all states' death rates that gives a cohort a table's survival.

A cohort's members have the shares n_x in the living states, and n_{x+1} = n_x P_x(f_x). The
logarithm f_x of the factor is such that those who die in the step, D_x = Σ n_x P_x,dead, are the
table's share q_x of the living. Differentiating that condition in any parameter gives

    ∂f_x = (q_x Σ ∂n_x − ∂D_x at a fixed f_x) / (∂D_x / ∂f_x).

Beyond the table the last factor holds.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from simlab.data import LifeTable
from simlab.data.arrays import INSTANT, Bools, Floats, Ints

from .recursion import NUDGE, Recursion

#: A table ends where fewer than this share are alive.
FEWEST = 1e-9
#: A step's hazard is at least this, so that it has a logarithm.
LEAST = 1e-12
#: Survival is matched to within this share of the cohort, in so many rounds at most.
TOLERANCE, ROUNDS = 1e-10, 300


class Official(NamedTuple):
    """Life tables on a cohort's steps.

    Attributes
    ----------
    alive : array, shape (tables, steps + 1)
    source : int array, shape (tables, steps)
        The step whose factor applies: the step itself, or else the last within the table.
    """

    alive: Floats
    source: Ints

    @classmethod
    def of(cls, tables: Sequence[LifeTable], begins: Floats, width: float) -> "Official":
        """For steps that begin at these ages."""
        bounds = np.append(begins, begins[-1] + width)
        hazard = np.array([cumulative_hazard(table, bounds) for table in tables])
        alive = np.exp(hazard[:, :1] - hazard)
        within = (begins + INSTANT < [[table.end] for table in tables]) & (alive[:, :-1] > FEWEST)
        return cls(alive, np.maximum.accumulate(within * np.arange(len(begins)), axis=1))

    @property
    def within(self) -> Bools:
        return self.source == np.arange(self.source.shape[1])


def cumulative_hazard(table: LifeTable, ages: Floats) -> Floats:
    """From the table's first age. The last rate of a closed table goes on.

    An open interval states only an expectancy, 1 / rate. A constant rate would put too many of
    those years at great ages, so the rate rises from the previous interval's as a Gompertz curve
    with that expectancy.
    """
    at_bounds = np.append(0, np.cumsum(table.rate[:-1] * np.diff(table.age)))
    closed, past = np.interp(ages, table.age, at_bounds), np.maximum(ages - table.age[-1], 0)
    last, before = table.rate[-1], table.rate[-2:][0]
    if np.isfinite(table.end) or not (past.any() and 0 < 1.01 * before < last):
        return closed + last * past
    from scipy.optimize import brentq
    from scipy.special import hyperu

    def level(slope: float) -> float:
        return before * np.exp(slope * (table.age[-1] - table.age[-2]) / 2)

    # The rate a exp(b t) has the expectancy U(1, 1, a / b) / b.
    slope = brentq(lambda b: hyperu(1, 1, level(b) / b) / b - 1 / last, 1e-4 * before, 20 * last)
    return closed + level(slope) / slope * np.expm1(np.minimum(slope * past, 100))


def solve(survivors: Callable[[Floats], Floats], official: Official) -> Floats:
    """f, of shape (tables, steps), or NaN for a table that no factors match.

    ``survivors`` gives each table's cohort under any f, shape (tables, steps + 1). Every round
    multiplies each step's factor by the table's hazard over the cohort's.
    """
    factor, wanted = np.zeros(official.source.shape), _log_hazard(official.alive)
    for _ in range(ROUNDS):
        alive = survivors(factor)
        with np.errstate(invalid="ignore", divide="ignore"):
            miss = np.abs(alive / alive[:, :1] - official.alive)[:, 1:]
        miss = miss.max(axis=1, where=official.within, initial=0)
        if not (miss > TOLERANCE).any():
            break
        change = np.nan_to_num(wanted - _log_hazard(alive), nan=-1).clip(-5, 5)
        factor = np.take_along_axis(factor + change, official.source, axis=1).clip(-100, 100)
    # Very high annual hazards are approached slowly, but only where almost nobody is left.
    return np.where(miss[:, None] < 1e-6, factor, np.nan)


def _log_hazard(alive: Floats) -> Floats:
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.log(np.maximum(-np.diff(np.log(alive)), LEAST))


def gradient(
    lives: Recursion, chain: Floats, cohort: Floats, belongs: Ints, official: Official
) -> Floats:
    """∂f, of shape (tables, steps, parameters).

    Parameters
    ----------
    lives : Recursion
        The members' calibrated steps.
    chain : array, shape (members, moves × functions, parameters)
        The gradient of the recursion's own parameters.
    cohort : array, shape (members, living, 1 + parameters)
        n at the start, with its gradient.
    belongs : int array, shape (members,)
        Each member's table.
    """
    matrix, z, within = lives.step[0], lives.predictors.z, official.within
    derivative, dies = (matrix[1:] - matrix[0]) / NUDGE, lives.moves.dies
    of_table = 1.0 * (belongs == np.arange(len(within))[:, None])
    result = np.zeros((*within.shape, cohort.shape[-1]))
    for x in range(within.shape[1]):
        # By member, state at the step's end and move: the derivative in that move's predictor.
        flow = np.einsum("pi,mpij->pjm", cohort[..., 0], derivative[:, :, x])
        moved, push = matrix[0, :, x].swapaxes(1, 2) @ cohort, flow @ dies
        moved[..., 1:] += (flow[..., None] * z[:, x, None]).reshape(*push.shape, -1) @ chain
        living, dead = of_table @ cohort.sum(axis=1), of_table @ moved[:, -1]
        with np.errstate(invalid="ignore", divide="ignore"):
            own = (dead[:, :1] / living[:, :1] * living - dead) / (of_table @ push[:, -1:])
        result[:, x] = np.where(within[:, x, None] & np.isfinite(own), own, result[:, x - 1])
        cohort = (moved + push[..., None] * result[belongs, x, None])[:, :-1]
    return result[..., 1:]
