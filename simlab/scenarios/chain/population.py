"""Who enters a chain's study, as arrays, with ages in whole steps."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Floats

from .entrants import Entrants
from .equations import Pattern, as_covariates
from .process import Process

NO_SURVIVORS = "Nobody lives from start_age to the oldest entry age. Check the coefficients."


@dataclass(frozen=True, eq=False)
class Population:
    """A chain's entrants. A *part* is one row of ``entrants``.

    Attributes
    ----------
    patterns, covariates
        Each part's values, as given and as a table.
    shares : array, shape (parts,)
    youngest : int
        The youngest entry age.
    ages : array, shape (parts, entry ages)
        The distribution of entry ages, from the youngest.
    states : array, shape (parts, living)
        The distribution of states when lives begin.
    start : int, optional
        The age at which all lives begin. Without it, each begins at entry.
    follow_up : (int, int)
        The fewest and the most months.
    """

    patterns: tuple[Pattern, ...]
    covariates: Covariates
    shares: Floats
    youngest: int
    ages: Floats
    states: Floats
    start: int | None
    follow_up: tuple[int, int]

    @classmethod
    def of(
        cls,
        process: Process,
        entrants: Sequence[Entrants],
        start_age: float | None,
        follow_up: tuple[int, int],
    ) -> Self:
        """Tabulate the entrants on the process's steps and states."""
        patterns = tuple(part.covariates for part in entrants)
        shares = np.array([part.share for part in entrants], dtype=float)
        return cls(
            patterns,
            as_covariates(patterns),
            shares / shares.sum(),
            *_entry_ages(entrants, process.width),
            _first_states(entrants, process.states[:-1]),
            None if start_age is None else process.steps(start_age, "start_age"),
            follow_up,
        )

    @property
    def oldest(self) -> int:
        """The oldest entry age."""
        return self.youngest + int(self.ages.shape[1]) - 1

    @property
    def earliest(self) -> int:
        """The first age that anyone lives."""
        return self.youngest if self.start is None else self.start


def _entry_ages(entrants: Sequence[Entrants], width: float) -> tuple[int, Floats]:
    grids = [part.ages.on_grid(width) for part in entrants]
    youngest = min(steps.min() for steps, _ in grids)
    span = max(steps.max() for steps, _ in grids) - youngest + 1
    ages = np.array([np.bincount(steps - youngest, shares, span) for steps, shares in grids])
    return int(youngest), ages / ages.sum(axis=1, keepdims=True)


def _first_states(entrants: Sequence[Entrants], living: Sequence[str]) -> Floats:
    given = [part.states or {living[0]: 1.0} for part in entrants]
    states = np.array([[part.get(state, 0.0) for state in living] for part in given])
    return states / states.sum(axis=1, keepdims=True)
