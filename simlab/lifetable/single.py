"""The single-decrement life table, with the conventions of the EHEMU Sullivan guide.

An interval of width n with death rate m, in which those who die live a share a of it, has

    q = n m / (1 + n m (1 − a)),    L / l = n (1 − (1 − a) q),

and the open interval has L / l = 1 / m. Where that q would reach 1, as in wide intervals at the
highest ages, the rate is taken as constant instead: q = 1 − exp(−n m) and L / l = q / m.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from simlab.data import AgeTable
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.data.stacks import AgeTables
from simlab.errors import FitError, UnsuitableError
from simlab.kernels import njit

#: A table may lose sight of this share of those alive at an age, and still give their expectancy.
MOST_LOST = 0.25


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Each age interval's quantities for one person alive at its start.

    Attributes
    ----------
    age, width : arrays, shape (intervals,)
    q, years : arrays, shape (intervals,) or (tables, intervals)
        The probability of dying, and the years lived, L / l.
    years_lost : array, likewise
        The part of the interval that a death takes away, n (1 − a).
    q_variance : array, likewise
        Chiang's binomial variance; zero where mortality is known. Like the guide, an open interval
        that has a nominal width takes the variance of a closed one of that width.
    observed : bool array, shape (intervals,)
        False past the age at which the population died out.
    cut_short : bool array, like ``q``
        See `outlive_follow_up`.
    is_open : bool
    """

    age: Floats
    width: Floats
    q: Floats
    years: Floats
    years_lost: Floats
    q_variance: Floats
    observed: Bools
    cut_short: Bools
    is_open: bool

    @classmethod
    def of(cls, table: AgeTable | AgeTables, last_age: float | None) -> Self:
        """The table closed at ``last_age``, or with its last interval open."""
        size = intervals_below(table.age, table.width, last_age)
        age, width, rate = table.age[:size], table.width[:size], table.rate[..., :size]
        ax = 0.5 if table.ax is None else table.ax[..., :size]
        exposure = np.inf if table.exposure is None else table.exposure[..., :size]
        observed = ~np.isnan(rate).reshape(-1, size)[0]
        extinct = count_observed(age, observed)
        cut_short = outlive_follow_up(rate, width, extinct)
        q, years, lost, variance = _intervals(rate, width, ax, exposure)
        is_open = last_age is None and extinct == size
        if is_open:
            if (rate[..., -1] == 0).any():
                raise FitError(
                    f"Nobody dies in the open interval {age[-1]:g}+, so life there has no end. "
                    "Merge it with the age group before (in a study, by the design's open_age), "
                    "or close the table with last_age."
                )
            q[..., -1], years[..., -1] = 1.0, 1 / rate[..., -1]
            if np.isinf(width[-1]) and table.exposure is not None:
                # 1 / m has the variance 1 / (m² deaths), written as years lost and a variance.
                lost[..., -1] = years[..., -1]
                variance[..., -1] = years[..., -1] / table.exposure[..., -1]
        return cls(age, width, q, years, lost, variance, observed, cut_short, is_open)

    def accumulate(self, amounts: Floats) -> Floats:
        """Σ over y ≥ x of l_y / l_x · amounts[y], for amounts of shape (..., intervals, k).

        With years lived as the amounts this is an expectancy.
        """
        return sums_from(amounts, 1 - self.q)

    def lost_by_death(self, shares: Floats) -> Floats:
        """What a death in each interval takes from the years that have these shares in a state."""
        lost = self.years_lost[..., None] * shares
        lost[..., :-1, :] += self.accumulate(self.years[..., None] * shares)[..., 1:, :]
        return lost


def _intervals(
    m: Floats, n: Floats, ax: Floats | float, exposure: Floats | float
) -> tuple[Floats, ...]:
    """q, L / l, n (1 − a) and var(q); all zero in an interval that is unobserved or endless."""
    with np.errstate(all="ignore"):
        lost = n * (1 - ax)
        per_rate = n / (1 + m * lost)
        q = m * per_rate
        years = n - lost * q
        if (steep := q > 1 + INSTANT).any():
            q = np.where(steep, -np.expm1(-n * m), q)
            years, per_rate = np.where(steep, q / m, years), np.where(steep, q / m, per_rate)
        # q² (1 − q) / deaths, in a form that allows no deaths
        variance = np.where(exposure > 0, q * np.abs(1 - q) * per_rate / exposure, 0)
    void = np.isnan(m) | np.isinf(n)
    return tuple(np.where(void, 0, column) for column in (q, years, lost, variance))


def sums_from(amounts: Floats, carried: Floats) -> Floats:
    """S_x = amounts_x + carried_x S_{x+1}, for the shapes (..., ages, k) and (..., ages)."""
    sums = np.array(amounts, dtype=float, order="C")
    shape = carried.size // carried.shape[-1], *sums.shape[-2:]
    _carry(sums.reshape(shape), np.ascontiguousarray(carried).reshape(shape[:2]))
    return sums


@njit(cache=True)
def _carry(sums: Floats, carried: Floats) -> None:
    for table in range(len(sums)):
        for x in range(sums.shape[1] - 2, -1, -1):
            for k in range(sums.shape[2]):
                sums[table, x, k] += carried[table, x] * sums[table, x + 1, k]


def intervals_below(age: Floats, width: Floats, last_age: float | None) -> int:
    """How many intervals a table closed at ``last_age`` uses. That age must end one of them."""
    if last_age is None:
        return len(age)
    ends = age + width
    size = int(np.abs(ends - last_age).argmin())
    if abs(ends[size] - last_age) > INSTANT:
        raise UnsuitableError(
            f"last_age={last_age:g} does not end an age group; the nearest end is {ends[size]:g}. "
            "Use that, or last_age=null for an open table."
        )
    return size + 1


def count_observed(age: Floats, observed: Bools) -> int:
    """The number of intervals up to the last with any exposure. None between may lack it."""
    seen = observed.nonzero()[0]
    if len(seen) == 0:
        raise FitError("Nobody was observed at any age. Use a larger sample or wider groups.")
    if seen[-1] - seen[0] >= len(seen):
        gap = age[seen[np.flatnonzero(np.diff(seen) > 1)[0]] + 1]
        raise FitError(f"Nobody was observed at age {gap:g}. Use a larger sample or wider ages.")
    return int(seen[-1]) + 1


def outlive_follow_up(rate: Floats, width: Floats, observed: int) -> Bools:
    """The ages from which many survive the ``observed`` intervals, and would count as dead.

    Where a population dies out, all in its last interval die there, so that rate is at least
    1 / width. A lower one shows that it was follow-up that ended.
    """
    lost = np.zeros(rate.shape, dtype=bool)
    if observed < len(width):
        hazard = np.nan_to_num(rate[..., :observed] * width[:observed])
        survive = np.exp(-hazard[..., ::-1].cumsum(axis=-1)[..., ::-1])
        lost[..., :observed] = (survive > MOST_LOST) & (hazard[..., -1:] < 1 - INSTANT)
    return lost


def positions(age: Floats, wanted: Sequence[float]) -> Ints:
    """Which intervals begin at the wanted ages; all of them if none is named."""
    if len(wanted) == 0:
        return np.arange(len(age))
    ages = np.asarray(wanted)
    if ages.min() < age[0] - INSTANT:  # another sample may hold someone younger
        raise FitError(
            f"Nobody was observed at age {ages.min():g}. Set ages from {age[0]:g}, where the table "
            "begins."
        )
    found = np.minimum(np.searchsorted(age, ages - INSTANT), len(age) - 1)
    for missing in ages[np.abs(age[found] - ages) > INSTANT]:
        raise UnsuitableError(
            f"No age group begins at {missing:g}; the nearest begins at "
            f"{age[np.abs(age - missing).argmin()]:g}. Set ages to the starts of age groups."
        )
    return found


def donors(observed: Bools) -> Ints:
    """For each age, itself if observed, else the nearest observed before it (or the first)."""
    first = observed.argmax(axis=-1, keepdims=True)
    return np.maximum.accumulate(np.where(observed, np.arange(observed.shape[-1]), first), axis=-1)


def borrowing(values: Floats, observed: Bools) -> Floats:
    """Values of shape (tables, ages, ...), in which each age has those of its donor."""
    return values if observed.all() else values[np.arange(len(values))[:, None], donors(observed)]
