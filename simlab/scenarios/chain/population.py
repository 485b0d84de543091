"""A chain's entrants as arrays, with ages in whole steps."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Floats
from simlab.errors import require
from simlab.models.links import LARGEST

from .equations import Equations, as_covariates
from .process import Memory, Process
from .recursion import forward

if TYPE_CHECKING:
    from .scenario import Chain

#: The most numbers that a table may hold: 800 MB.
MAX_CELLS = 1e8


@dataclass(frozen=True, eq=False)
class Population:
    """Everything that drawing lives needs, computed once. A *part* is one row of ``entrants``.

    Attributes
    ----------
    covariates : Covariates
        One row for each part.
    shares : array, shape (parts,)
    youngest : int
        The youngest entry age, where every axis of ages begins.
    ages : array, shape (parts, entry ages)
        The distribution of entry ages.
    states : array, shape (parts, living)
        The distribution of states when lives begin.
    mixes : array, shape (parts, entry ages, kinds, phases, living)
        The chance of being alive at entry in each phase and state. Without a ``start_age`` the
        axes of ages and phases have length one.
    hazards : array, shape (patterns, ages, living, states)
        The exponential of the predictors.
    """

    equations: Equations
    process: Process
    memory: Memory
    covariates: Covariates
    shares: Floats
    youngest: int
    ages: Floats
    states: Floats
    mixes: Floats
    hazards: Floats

    @classmethod
    def of(cls, chain: "Chain", equations: Equations, process: Process) -> Self:
        """Tabulate a chain's entrants."""
        covariates = as_covariates([part.covariates for part in chain.entrants])
        shares = np.array([part.share for part in chain.entrants], dtype=float)
        youngest, ages = _entry_ages(chain, process.width)
        states = _first_states(chain)
        oldest = youngest + ages.shape[1] - 1
        last = oldest + chain.follow_up[1] // chain.step + 1
        if chain.start_age is None:
            memory = process.memory(last - oldest)
            mixes = np.tile(states[:, None, None, None], (1, 1, len(process.shift), 1, 1))
        else:
            start = process.steps(chain.start_age, "start_age")
            memory = process.memory(last - start)
            _require_room(ages.size * len(process.shift) * memory.shift[..., 0].size)
            before = np.arange(start, oldest) * process.width
            mixes = np.stack(
                [
                    survivors(
                        process, memory, equations.predictors(part.covariates, before), first
                    )[youngest - start :]
                    for part, first in zip(chain.entrants, states, strict=True)
                ]
            )
            require(
                (mixes.sum(axis=(2, 3, 4))[ages > 0] > 0).all(),
                "Nobody lives from start_age to the oldest entry age. Check the coefficients.",
            )
        _require_room(covariates.n_patterns * (last - youngest) * equations.allowed.size)
        during = np.arange(youngest, last) * process.width
        patterns = map(covariates.values, range(covariates.n_patterns))
        predictors = np.stack([equations.predictors(pattern, during) for pattern in patterns])
        hazards = np.exp(np.minimum(predictors, LARGEST))
        shares /= shares.sum()
        arrays = ages, states, mixes, hazards
        return cls(equations, process, memory, covariates, shares, youngest, *arrays)


def survivors(process: Process, memory: Memory, predictors: Floats, states: Floats) -> Floats:
    """A cohort's mix after each number of steps: shape (steps + 1, kinds, phases, living)."""
    mixes = np.zeros((len(process.shift), len(predictors) + 1, *memory.shift.shape[:2]))
    mixes[:, 0, 0] = states
    for shift, of_kind in zip(process.shift, mixes, strict=True):
        forward(process.link, predictors + shift, memory, of_kind)
    return mixes.swapaxes(0, 1)


def _entry_ages(chain: "Chain", width: float) -> tuple[int, Floats]:
    grids = [part.ages.on_grid(width) for part in chain.entrants]
    youngest = min(steps.min() for steps, _ in grids)
    span = max(steps.max() for steps, _ in grids) - youngest + 1
    ages = np.array([np.bincount(steps - youngest, shares, span) for steps, shares in grids])
    return int(youngest), ages / ages.sum(axis=1, keepdims=True)


def _first_states(chain: "Chain") -> Floats:
    given = [part.states or {chain.states[0]: 1.0} for part in chain.entrants]
    states = np.array([[part.get(state, 0.0) for state in chain.states[:-1]] for part in given])
    return states / states.sum(axis=1, keepdims=True)


def _require_room(cells: int) -> None:
    require(
        cells <= MAX_CELLS,
        f"This chain needs a table of {cells:,} numbers, and the limit is {MAX_CELLS:,.0f}. Round "
        "the covariates to fewer patterns, or use a longer step or a later start_age.",
    )
