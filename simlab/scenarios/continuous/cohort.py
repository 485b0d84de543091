"""Persons who share their rates, followed by Kolmogorov's forward equations.

dP(x, y)/dy = P(x, y) Q(y) is solved as a product of matrix exponentials over steps of about a
week, each with the rates at its midpoint. The error is of the order of a millionth of a year.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from simlab.data.arrays import Floats
from simlab.data.histories import Survival
from simlab.lifetable.multistate import expectancies, from_rates, occupancy

STEPS_PER_YEAR = 48
#: An open table holds the rates constant from this age on.
OLDEST = 150.0


@dataclass(frozen=True, eq=False)
class Cohort:
    """A Markov process in continuous time.

    Attributes
    ----------
    rates : function
        Ages, shape (n,), to the rates at those ages, shape (n, living, states).
    entry_age, entry_mix
        The age at which lives begin, and their shares of the living states then.
    jumps : tuple of float
        The ages at which rates may jump.
    """

    rates: Callable[[Floats], Floats]
    entry_age: float
    entry_mix: Floats
    jumps: tuple[float, ...] = ()

    def steps(self, ages: Sequence[float] | Floats, per_year: int = STEPS_PER_YEAR) -> Floats:
        """The bounds of short steps through these ages, none of which straddles a jump."""
        inner = [age for age in self.jumps if ages[0] < age < ages[-1]]
        pieces = [
            np.linspace(begin, end, max(1, math.ceil((end - begin) * per_year)), endpoint=False)
            for begin, end in pairwise(sorted([*ages, *inner]))
        ]
        return np.concatenate([*pieces, [ages[-1]]])

    def span(self, begin: float, end: float) -> tuple[Floats, Floats]:
        """Probabilities and years lived between two ages, both of shape (living, living)."""
        probability, years = self._across(self.steps((begin, end)))
        product = expectancies(probability, np.zeros_like(years), np.eye(years.shape[1]))
        return product[0], expectancies(probability, years)[0]

    def alive(self, ages: Floats) -> Floats:
        """The share of entrants in each state at some rising ages, shape (ages, living)."""
        bounds = self.steps([self.entry_age, *ages])
        return occupancy(self.entry_mix, self._across(bounds)[0])[np.searchsorted(bounds, ages)]

    def _across(self, bounds: Floats) -> tuple[Floats, Floats]:
        return from_rates(self.rates(midpoints(bounds)), np.diff(bounds))


def survival(cohorts: Sequence[Cohort], shares: Floats) -> Survival:
    """At entry and at each birthday after it."""
    begin = cohorts[0].entry_age
    ages = np.append(begin, np.arange(math.floor(begin) + 1, OLDEST + 1))
    return Survival(ages, shares[:, None] * [cohort.alive(ages).sum(axis=1) for cohort in cohorts])


def midpoints(bounds: Floats) -> Floats:
    """The middle of each step."""
    return (bounds[:-1] + bounds[1:]) / 2


def table_end(ages: Sequence[float], last_age: float | None) -> float:
    """Where a table closes, or where its open interval begins."""
    return max(OLDEST, ages[-1]) if last_age is None else last_age
