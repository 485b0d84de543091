"""The pseudo-multistate model of Palloni et al. (2005), appendix 2.

From the probability of dying q_x and the prevalence of disability at birthdays t_x, it recovers
the annual transition probabilities by assuming that nobody recovers and that

    q^HD = k₁ w q^DD            (assumption 1.1; w is the probability of onset)
    q^HH = b₀ exp(b₁ x) q^DD    (assumption 1.2).

The table so built returns its input prevalence and mortality, so its expectancies do not depend
on b₀ and b₁. Its probabilities do.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from simlab.data import AgeTable, Estimates, Target
from simlab.data.arrays import INSTANT, Bools, Floats
from simlab.errors import UnsuitableError, require
from simlab.kernels import njit
from simlab.lifetable.rows import population_rows
from simlab.lifetable.single import LifeTable, positions

from .tabular import NOBODY, TableEstimator, birthday_prevalence, interval_prevalence, unknown_ages


@dataclass(frozen=True, kw_only=True)
class PMM(TableEstimator):
    """Transition probabilities and expectancies from a single-year cross-section.

    Attributes
    ----------
    b0, b1 : float
        The healthy die at ``b0 * exp(b1 * age)`` times the probability of the disabled. The
        defaults are the paper's PMM1, with no differential.
    k1 : float
        The share of the year of onset that is lived disabled.
    """

    b0: float = 1.0
    b1: float = 0.0
    k1: float = 0.5

    def __post_init__(self) -> None:
        require(0 < self.b0 < math.inf, f"b0 is {self.b0}. Give a ratio above 0.")
        require(abs(self.b1) <= 1, f"b1 is {self.b1}. Give a slope per year of age, -1 to 1.")
        require(0 < self.k1 <= 1, f"k1 is {self.k1}. Give a share above 0 and at most 1.")

    def fit_table(
        self, table: AgeTable, states: tuple[str, ...], target: Target, profile: str
    ) -> Estimates:
        """Population-based expectancies, and the six annual probabilities at each age."""
        if len(states) != 3:
            raise UnsuitableError("PMM is defined for two living states. Merge the others.")
        life = LifeTable.of(table, target.last_age)
        closed = len(life.age) - life.is_open
        if np.count_nonzero(np.abs(life.width[:closed] - 1) > INSTANT):
            raise UnsuitableError("PMM needs single years of age. Use sullivan on abridged tables.")
        prevalence = birthday_prevalence(table)[: len(life.age) + 1]
        lived = _years_lived(life.q, prevalence, life.observed)
        if life.is_open:
            lived[-1] = life.years[-1] * interval_prevalence(table)[-1]

        at = positions(life.age, target.ages)
        cells: dict[str, Any] = {"time": table.time, "profile": profile}
        rows = population_rows(states, life.age[at], life.accumulate(lived).take(at, 0), **cells)
        unknown = unknown_ages(life, table, at)
        for failed, reason in unknown:
            rows = rows.flag(np.concatenate((failed.repeat(3), failed.repeat(2))), reason)

        at = at[at < closed]
        age, disabled = life.age[at], prevalence[:, 1]
        p = self.probabilities(age, life.q[at], disabled[at], disabled[1:][at])
        moves = Estimates.grid(
            "prob", p, age=age, origin=states[:-1], state=states, scale="year", **cells
        )
        for failed, reason in unknown:
            if reason == NOBODY:
                moves = moves.flag(failed[: len(at)].repeat(6), reason)
        negative, impossible = _faults(p)
        return rows + (
            moves.flag(negative, "the probability of onset is negative").flag(
                impossible, "no probabilities between 0 and 1 fit this age"
            )
        )

    def probabilities(self, age: Floats, q: Floats, t: Floats, t_next: Floats) -> Floats:
        """Annual probabilities, shape (ages, 2, 3), from q_x, t_x and t_{x+1}."""
        return _probabilities(float(self.k1), self.b0 * np.exp(self.b1 * age), q, t, t_next)


@njit(cache=True, error_model="numpy")
def _probabilities(k1: float, ratios: Floats, qs: Floats, ts: Floats, ts_next: Floats) -> Floats:
    p = np.zeros((len(qs), 2, 3))
    for x in range(len(p)):
        ratio, q, t, t_next = ratios[x], qs[x], ts[x], ts_next[x]
        # The smaller root of equation 6, a q² + b q − q_x = 0, in a form that allows a = 0.
        a = k1 * (t - 1) * ratio
        b = k1 * (t_next - t + q * (1 - t_next)) - ratio * (t - 1) + t
        q_dd = 2 * q / (b + np.sqrt(b**2 + 4 * a * q))
        w = (t_next * (1 - q) - t * (1 - q_dd)) / ((1 - t) * (1 - k1 * q_dd))  # equation 4
        q_hd, q_hh = k1 * w * q_dd, ratio * q_dd
        p[x, 0, 0], p[x, 0, 1], p[x, 0, 2] = 1 - w - q_hh, w - q_hd, q_hh + q_hd  # equations 8, 7
        p[x, 1, 1], p[x, 1, 2] = 1 - q_dd, q_dd
    return p


@njit(cache=True)
def _years_lived(q: Floats, prevalence: Floats, observed: Bools) -> Floats:
    """The mean of each state's survivors at the two ends of each year of age."""
    lived = np.zeros((len(q), 2))
    for x, state in np.ndindex(lived.shape):
        if observed[x]:
            lived[x, state] = (prevalence[x, state] + (1 - q[x]) * prevalence[x + 1, state]) / 2
    return lived


@njit(cache=True)
def _faults(p: Floats) -> tuple[Bools, Bools]:
    """The rows of probabilities with a negative onset, and those with any outside 0 to 1."""
    negative, impossible = np.zeros(p.shape, np.bool_), np.zeros(p.shape, np.bool_)
    for x, origin, state in np.ndindex(p.shape):
        if not -INSTANT <= p[x, origin, state] <= 1 + INSTANT:
            impossible[x, origin] = True
            negative[x, 0] = p[x, 0, 1] < -INSTANT
    return negative, impossible
