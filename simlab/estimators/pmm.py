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
from simlab.data.arrays import INSTANT, Floats
from simlab.errors import UnsuitableError, require
from simlab.lifetable.rows import population_rows
from simlab.lifetable.single import LifeTable, positions

from .tabular import (
    CUT_SHORT,
    NOBODY,
    TableEstimator,
    asked_at_or_above,
    birthday_prevalence,
    interval_prevalence,
)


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
        if (np.abs(life.width[:closed] - 1) > INSTANT).any():
            raise UnsuitableError("PMM needs single years of age. Use sullivan on abridged tables.")
        prevalence = birthday_prevalence(table)[: len(life.age) + 1]
        lived = (prevalence[:-1] + (1 - life.q)[:, None] * prevalence[1:]) / 2
        lived[~life.observed] = 0
        if life.is_open:
            lived[-1] = life.years[-1] * interval_prevalence(table)[-1]

        at = positions(life.age, target.ages)
        cells: dict[str, Any] = {"time": table.time, "profile": profile}
        rows = population_rows(states, life.age[at], life.accumulate(lived)[at], **cells)
        unseen = ~(life.observed & asked_at_or_above(table)[: len(life.age)])
        for failed, reason in ((unseen[at], NOBODY), (life.cut_short[at], CUT_SHORT)):
            rows = rows.flag(np.concatenate((failed.repeat(3), failed.repeat(2))), reason)

        at = at[at < closed]
        p = self.probabilities(life.age[at], life.q[at], prevalence[at, 1], prevalence[at + 1, 1])
        moves = Estimates.grid(
            "prob", p, age=life.age[at], origin=states[:-1], state=states, scale="year", **cells
        )
        negative = np.zeros((len(at), 2), dtype=bool)
        negative[:, 0] = p[:, 0, 1] < -INSTANT
        impossible = ~((p >= -INSTANT) & (p <= 1 + INSTANT)).all(axis=2)
        return rows + (
            moves.flag(unseen[at].repeat(6), NOBODY)
            .flag(negative.repeat(3), "the probability of onset is negative")
            .flag(impossible.repeat(3), "no probabilities between 0 and 1 fit this age")
        )

    def probabilities(self, age: Floats, q: Floats, t: Floats, t_next: Floats) -> Floats:
        """Annual probabilities, shape (ages, 2, 3), from q_x, t_x and t_{x+1}."""
        k1, ratio = self.k1, self.b0 * np.exp(self.b1 * age)
        with np.errstate(divide="ignore", invalid="ignore"):
            # The smaller root of equation 6, a q² + b q − q_x = 0, in a form that allows a = 0.
            a = k1 * (t - 1) * ratio
            b = k1 * (t_next - t + q * (1 - t_next)) - ratio * (t - 1) + t
            q_dd = 2 * q / (b + np.sqrt(b**2 + 4 * a * q))
            w = (t_next * (1 - q) - t * (1 - q_dd)) / ((1 - t) * (1 - k1 * q_dd))  # equation 4
            q_hd, q_hh = k1 * w * q_dd, ratio * q_dd
            healthy = [1 - w - q_hh, w - q_hd, q_hh + q_hd]  # equations 8 and 7
        return np.array([healthy, [np.zeros_like(q), 1 - q_dd, q_dd]]).transpose(2, 0, 1)
