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

from simlab.data import Estimates, Target
from simlab.data.arrays import INSTANT, Bools, Floats
from simlab.data.stacks import AgeTables, Grid, unstack
from simlab.errors import UnsuitableError, require
from simlab.lifetable.rows import with_total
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

    def fit_tables(
        self, tables: AgeTables, states: tuple[str, ...], target: Target, profile: str
    ) -> list[Estimates]:
        """Population-based expectancies, and the six annual probabilities at each age."""
        if len(states) != 3:
            raise UnsuitableError("PMM is defined for two living states. Merge the others.")
        life = LifeTable.of(tables, target.last_age)
        closed = len(life.age) - life.is_open
        if np.count_nonzero(np.abs(life.width[:closed] - 1) > INSTANT):
            raise UnsuitableError("PMM needs single years of age. Use sullivan on abridged tables.")
        prevalence = birthday_prevalence(tables)[:, : len(life.age) + 1]
        # The years lived are the mean of each state's survivors at the two ends of a year of age.
        lived = (prevalence[:, :-1] + (1 - life.q[..., None]) * prevalence[:, 1:]) / 2
        lived[:, ~life.observed] = 0
        if life.is_open:
            lived[:, -1] = life.years[:, -1:] * interval_prevalence(tables)[:, -1]

        at = positions(life.age, target.ages)
        years, unknown = with_total(life.accumulate(lived)[:, at]), unknown_ages(life, tables, at)
        with np.errstate(invalid="ignore"):
            shares = years[..., :-1] / years[..., -1:]
        living = states[:-1]
        cells: dict[str, Any] = {"time": tables.time, "profile": profile, "age": life.age[at]}
        expectancies = (
            Grid.of("le", years, None, unknown, **cells, state=(*living, "")),
            Grid.of("le_share", shares, None, unknown, **cells, state=living),
        )

        at = at[at < closed]
        cells["age"], disabled = life.age[at], prevalence[..., 1]
        p = self.probabilities(life.age[at], life.q[:, at], disabled[:, at], disabled[:, at + 1])
        negative = p[:, :, :1, 1:2] < -INSTANT
        faults = [
            (unknown[0][0][:, : len(at), None], NOBODY),
            (negative & [[True], [False]], "the probability of onset is negative"),
            (~_possible(p), "no probabilities between 0 and 1 fit this age"),
        ]
        moves = Grid.of("prob", p, None, faults, **cells, origin=living, state=states, scale="year")
        return unstack(*expectancies, moves)

    def probabilities(self, age: Floats, q: Floats, t: Floats, t_next: Floats) -> Floats:
        """Annual probabilities, shape (..., ages, 2, 3), from q_x, t_x and t_{x+1}."""
        k1, ratio = self.k1, self.b0 * np.exp(self.b1 * age)
        with np.errstate(all="ignore"):
            # The smaller root of equation 6, a q² + b q − q_x = 0, in a form that allows a = 0.
            a = k1 * (t - 1) * ratio
            b = k1 * (t_next - t + q * (1 - t_next)) - ratio * (t - 1) + t
            q_dd = 2 * q / (b + np.sqrt(b**2 + 4 * a * q))
            w = (t_next * (1 - q) - t * (1 - q_dd)) / ((1 - t) * (1 - k1 * q_dd))  # equation 4
            q_hd, q_hh = k1 * w * q_dd, ratio * q_dd
            healthy = 1 - w - q_hh, w - q_hd, q_hh + q_hd  # equations 8 and 7
        disabled = np.zeros_like(w), 1 - q_dd, q_dd
        return np.stack((*healthy, *disabled), axis=-1).reshape(*w.shape, 2, 3)


def _possible(p: Floats) -> Bools:
    """Which rows of probabilities lie wholly between 0 and 1."""
    inside = (p >= -INSTANT) & (p <= 1 + INSTANT)
    return inside[..., :1] & inside[..., 1:2] & inside[..., 2:]
