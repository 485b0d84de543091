"""The parts of a gap in Sullivan's years that come from mortality and from prevalence.

The years are e = Σ_y K_y π_y, with K_y = L_y / l_x. So, as in Nusselder and Looman (2004),

    e¹ − e² = Σ (K¹ − K²) (π¹ + π²) / 2  +  Σ (K¹ + K²) / 2 (π¹ − π²).
                      mortality                     prevalence

Each part is linear in either group's K and π, so its errors are those of Sullivan's own years.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from simlab.data import AgeTable, CrossSection, Estimates, Target
from simlab.data.arrays import Floats, Ints
from simlab.data.stacks import AgeTables
from simlab.errors import FitError
from simlab.inference.independent import disjoint
from simlab.inference.linearised import Units
from simlab.lifetable.rows import with_total
from simlab.lifetable.single import LifeTable, positions, sums_from

from ..tabular import birthday_prevalence, interval_prevalence
from .design import by_psu, sources


class _Side(NamedTuple):
    """One group: π of shape (intervals, living + 1), and K of shape (ages, intervals)."""

    table: AgeTable
    life: LifeTable
    at: Ints
    prevalence: Floats
    lived: Floats
    sources: Floats

    @classmethod
    def of(cls, table: AgeTable, target: Target, at_birthdays: bool) -> "_Side":
        life = LifeTable.of(table, target.last_age)
        at, size = positions(life.age, target.ages), len(life.age)
        shares = birthday_prevalence if at_birthdays else interval_prevalence
        prevalence = with_total(shares(AgeTables.of([table]))[0, :size])
        lived = life.accumulate(np.diag(life.years))[at]
        return cls(table, life, at, prevalence, lived, sources(table, at_birthdays)[:size])

    def from_mortality(self, shares: Floats) -> Floats:
        """The variance of Σ K shares that comes from the counts of deaths."""
        life, lost = self.life, self.life.lost_by_death(shares)
        return sums_from(lost**2 * life.q_variance[:, None], (1 - life.q) ** 2)[self.at]

    def from_prevalence(self, weights: Floats) -> Floats:
        """The binomial variance of Σ weights π, for each living state."""
        share, persons = self.table.prevalence, self.table.sample_size
        if persons is None:
            return np.array(np.nan)
        with np.errstate(divide="ignore", invalid="ignore"):
            binomial = np.nan_to_num(share * (1 - share) / persons[:, None])
        return (weights @ self.sources) ** 2 @ binomial


def parts_of_gaps(
    data: CrossSection, target: Target, clusters: Units | None, at_birthdays: bool
) -> Iterator[Estimates]:
    """``le_part`` for each contrast and year whose two tables have the same intervals."""
    tables = {(profile, table.time): table for profile, table in data.select(target)}
    for (profile, versus), time in product(target.contrasts, dict.fromkeys(t for _, t in tables)):
        if not {(profile, time), (versus, time)} <= tables.keys():
            continue
        try:
            one, two = (_Side.of(tables[p, time], target, at_birthdays) for p in (profile, versus))
        except FitError:
            continue  # the fit has said why
        if np.array_equal(one.life.age, two.life.age):
            estimate, se = _parts(one, two, data, clusters)
            yield Estimates.grid(
                "le_part",
                estimate,
                se if disjoint(one.table.group, two.table.group) else None,
                term=("mortality", "prevalence"),
                state=(*data.states[:-1], ""),
                age=one.life.age[one.at],
                time=time,
                profile=profile,
                versus=versus,
            )


def _parts(
    one: _Side, two: _Side, data: CrossSection, clusters: Units | None
) -> tuple[Floats, Floats]:
    """The parts and their errors, of shape (2, living + 1, ages)."""
    estimates, variances = [], []
    for sign in (-1, 1):  # of the second group's K; its π has the opposite
        lived, shares = one.lived + sign * two.lived, one.prevalence - sign * two.prevalence
        variance = one.from_mortality(shares / 2) + two.from_mortality(shares / 2)
        if clusters is None:
            variance[:, :-1] += one.from_prevalence(lived / 2) + two.from_prevalence(lived / 2)
        else:
            first, second = (
                np.array([*by_psu(data, side.table, clusters)]) @ (lived / 2 @ side.sources).T
                for side in (one, two)
            )
            variance[:, :-1] += np.square(first - sign * second).sum(axis=1).T
        estimates.append(lived @ shares / 2)
        variances.append(variance)
    return np.swapaxes(estimates, 1, 2), np.sqrt(variances).swapaxes(1, 2)
