"""A continuous-time population's values at the reported ages, and how they mix and merge."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy.linalg import block_diag

from simlab.data import Estimates
from simlab.data.arrays import Floats
from simlab.lifetable.multistate import expectancies, occupancy, open_interval
from simlab.lifetable.rows import population_rows, status_rows

from .cohort import Cohort, table_end

SCALES = {"year": 1.0, "month": 1 / 12}


@dataclass(frozen=True)
class Solution:
    """A group's exact values at some ages.

    Attributes
    ----------
    alive : array, shape (ages, living)
        The share of entrants in each state.
    years : array, shape (ages, living, living)
    probability : array, shape (ages, scales, living, living)
    rates : array, shape (ages, living, states)
    course : array, shape (ages, living, means, sets)
        The means behind the life courses, of which there are none unless they are asked for.
    """

    alive: Floats
    years: Floats
    probability: Floats
    rates: Floats
    course: Floats

    @classmethod
    def of(cls, cohort: Cohort, ages: Sequence[float], last_age: float | None) -> Self:
        """Solve for one cohort."""
        end = table_end(ages, last_age)
        spans = [cohort.span(*bounds) for bounds in pairwise((cohort.entry_age, *ages, end))]
        probability, years = (np.array(part) for part in zip(*spans, strict=True))
        beyond = open_interval(cohort.rates(np.array([end]))[0]) if last_age is None else None
        return cls(
            occupancy(cohort.entry_mix, probability)[1:-1],
            expectancies(probability, years, beyond)[1:-1],
            np.array([[cohort.span(x, x + step)[0] for step in SCALES.values()] for x in ages]),
            cohort.rates(np.array(ages)),
            np.empty((len(ages), len(cohort.entry_mix), 0, 0)),
        )

    @classmethod
    def mixture(cls, groups: Sequence[Self], shares: Floats) -> Self:
        """Several groups as one population, each weighted by its survivors in each state."""
        alive = shares[:, None, None] * np.array([group.alive for group in groups])
        # Where nobody is in a state yet, the groups count as they would if anyone were.
        weight = np.where(alive.sum(axis=0) > 0, alive, shares[:, None, None])
        weight /= weight.sum(axis=0)
        return cls(
            alive.sum(axis=0),
            np.einsum("gai,gaij->aij", weight, [group.years for group in groups]),
            np.einsum("gai,gasij->asij", weight, [group.probability for group in groups]),
            np.einsum("gai,gaij->aij", weight, [group.rates for group in groups]),
            np.einsum("gai,gaims->aims", weight, [group.course for group in groups]),
        )

    def merged(self, counts_as: Floats) -> Self:
        """In broader states, given a matrix of zeros and ones of shape (living, broader states)."""
        weight = within_broader(self.alive, counts_as)
        return type(self)(
            self.alive @ counts_as,
            np.einsum("aik,aij->akj", weight, self.years) @ counts_as,
            np.einsum("aik,asij->askj", weight, self.probability) @ counts_as,
            merged_rates(self.rates, weight, counts_as),
            np.einsum("aik,aims->akms", weight, self.course),
        )

    @property
    def prevalence(self) -> Floats:
        """The mix of states among the living, shape (ages, living)."""
        with np.errstate(invalid="ignore"):
            return self.alive / self.alive.sum(axis=1, keepdims=True)

    def rows(self, states: Sequence[str], ages: Sequence[float], **cells: Any) -> Estimates:
        """The usual values under their keys."""
        living, prevalence = tuple(states[:-1]), self.prevalence
        dying = 1 - self.probability.sum(axis=-1, keepdims=True)
        rates = Estimates.grid("rate", self.rates, age=ages, origin=living, state=states, **cells)
        return Estimates.concat(
            [
                population_rows(
                    states, ages, np.einsum("ai,aij->aj", prevalence, self.years), **cells
                ),
                status_rows(states, ages, self.years, **cells),
                Estimates.grid("prevalence", prevalence, age=ages, state=living, **cells),
                Estimates.grid(
                    "prob",
                    np.concatenate((self.probability, dying), axis=-1),
                    age=ages,
                    scale=tuple(SCALES),
                    origin=living,
                    state=states,
                    **cells,
                ),
                rates.take([i for i, key in enumerate(rates.keys) if key.origin != key.state]),
            ]
        )


def within_broader(alive: Floats, counts_as: Floats) -> Floats:
    """Each state's share of its broader state, shape (ages, living, broader states)."""
    # Where nobody is in a broad state yet, its first member stands for it.
    first = (counts_as.cumsum(axis=0) == 1) * counts_as
    weight = np.where((alive @ counts_as)[:, None] > 0, alive[:, :, None] * counts_as, first)
    return weight / weight.sum(axis=1, keepdims=True)


def merged_rates(rates: Floats, weight: Floats, counts_as: Floats) -> Floats:
    """The rates between broader states, whose members have the shares ``weight``."""
    return np.einsum("aik,aij->akj", weight, rates) @ block_diag(counts_as, 1)
