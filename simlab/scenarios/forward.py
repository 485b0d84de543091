"""Exact values of a continuous-time Markov process, from Kolmogorov's forward equations.

dP(x, y)/dy = P(x, y) Q(y) is solved as a product of matrix exponentials over steps of about a
week, each with the rates at its midpoint. The error is of the order of a millionth of a year.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy.linalg import block_diag

from simlab.data import Estimates
from simlab.data.arrays import Floats
from simlab.lifetable.multistate import expectancies, from_rates, occupancy, open_interval
from simlab.lifetable.rows import population_rows, status_rows

STEPS_PER_YEAR = 48
#: An open table holds the rates constant from this age on.
OLDEST = 150.0
SCALES = {"year": 1.0, "month": 1 / 12}

#: Ages, shape (n,), to the rates at those ages, shape (n, living, states).
Rates = Callable[[Floats], Floats]


def span(rates: Rates, begin: float, end: float) -> tuple[Floats, Floats]:
    """Probabilities and years lived between two ages, both of shape (living, living)."""
    steps = max(1, math.ceil((end - begin) * STEPS_PER_YEAR))
    width = (end - begin) / steps
    probability, years = from_rates(rates(begin + width * (np.arange(steps) + 0.5)), width)
    product = expectancies(probability, np.zeros_like(years), np.eye(years.shape[1]))
    return product[0], expectancies(probability, years)[0]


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
    """

    alive: Floats
    years: Floats
    probability: Floats
    rates: Floats

    @classmethod
    def of(
        cls,
        rates: Rates,
        entry_age: float,
        entry_mix: Floats,
        ages: Sequence[float],
        last_age: float | None,
    ) -> Self:
        """Solve for a group that enters at one age with the given mix of states."""
        end = max(OLDEST, ages[-1]) if last_age is None else last_age
        spans = [span(rates, *bounds) for bounds in pairwise((entry_age, *ages, end))]
        probability, years = (np.array(part) for part in zip(*spans, strict=True))
        beyond = open_interval(rates(np.array([end]))[0]) if last_age is None else None
        return cls(
            occupancy(entry_mix, probability)[1:-1],
            expectancies(probability, years, beyond)[1:-1],
            np.array([[span(rates, x, x + step)[0] for step in SCALES.values()] for x in ages]),
            rates(np.array(ages)),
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
        )

    def merged(self, counts_as: Floats) -> Self:
        """In broader states, given a matrix of zeros and ones of shape (living, broader states)."""
        alive = self.alive @ counts_as
        # Where nobody is in a broad state yet, its first member stands for it.
        first = (counts_as.cumsum(axis=0) == 1) * counts_as
        weight = np.where(alive[:, None] > 0, self.alive[:, :, None] * counts_as, first)
        weight /= weight.sum(axis=1, keepdims=True)
        return type(self)(
            alive,
            np.einsum("aik,aij->akj", weight, self.years) @ counts_as,
            np.einsum("aik,asij->askj", weight, self.probability) @ counts_as,
            np.einsum("aik,aij->akj", weight, self.rates) @ block_diag(counts_as, 1),
        )

    def rows(self, states: Sequence[str], ages: Sequence[float], **cells: Any) -> Estimates:
        """The values under their keys."""
        living = tuple(states[:-1])
        with np.errstate(invalid="ignore"):
            prevalence = self.alive / self.alive.sum(axis=1, keepdims=True)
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
