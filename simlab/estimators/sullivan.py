"""Sullivan's (1971) method: a life table's person-years, divided by prevalence.

The years in state s from age x are

    e_x = Σ_{y ≥ x} L_y π_y / l_x.

The variance follows the EHEMU guide (Jagger, Van Oyen and Robine), and takes ages as independent:

    from prevalence    Σ L_y² π_y (1 − π_y) / N_y / l_x²
    from mortality     Σ l_y² ((1 − a_y) n_y π_y + e_{y+1})² var(q_y) / l_x².

The second is included when deaths were counted, and left out when mortality is given as rates.
"""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from simlab.data import AgeTable, Estimates, Target
from simlab.data.arrays import Floats
from simlab.errors import require_choice
from simlab.lifetable.rows import with_total
from simlab.lifetable.single import LifeTable, donors, positions

from .tabular import (
    CUT_SHORT,
    NOBODY,
    TableEstimator,
    asked_at_or_above,
    birthday_prevalence,
    interval_prevalence,
)


@dataclass(frozen=True, kw_only=True)
class Sullivan(TableEstimator):
    """Sullivan's method, single-year or abridged, for any number of states.

    Attributes
    ----------
    prevalence : {"person_years", "birthday"}
        Whether an interval's years are divided by the prevalence within it, or by that at its
        first birthday, which understates disability when it rises with age.
    """

    prevalence: Literal["person_years", "birthday"] = "person_years"

    def __post_init__(self) -> None:
        require_choice("prevalence", self.prevalence, ("person_years", "birthday"))

    def fit_table(
        self, table: AgeTable, states: tuple[str, ...], target: Target, profile: str
    ) -> Estimates:
        """Years in each state and in all, and each state's share of them."""
        life = LifeTable.of(table, target.last_age)
        within = self.prevalence == "person_years"
        prevalence = interval_prevalence(table) if within else birthday_prevalence(table)
        prevalence = with_total(prevalence[: len(life.age)])
        years = life.accumulate(life.years[:, None] * prevalence)

        from_prevalence = _prevalence_variance(life, table, prevalence)
        # What a death in each interval takes from each state, and from the total.
        lost = life.years_lost[:, None] * prevalence
        lost[:-1] += years[1:]
        from_mortality = life.accumulate(lost**2 * life.q_variance[:, None], power=2)
        with_lifetime = life.accumulate(lost * lost[:, -1:] * life.q_variance[:, None], power=2)
        se = np.sqrt(from_prevalence + from_mortality)

        with np.errstate(divide="ignore", invalid="ignore"):
            total = years[:, -1:]
            share = years / total
            of_ratio = se**2 - 2 * share * with_lifetime + share**2 * from_mortality[:, -1:]
            share_se = np.sqrt(np.abs(of_ratio)) / total

        at = positions(life.age, target.ages)
        cells: dict[str, Any] = {"age": life.age[at], "time": table.time, "profile": profile}
        living = states[:-1]
        rows = Estimates.grid("le", years[at].T, se[at].T, state=(*living, ""), **cells)
        rows += Estimates.grid(
            "le_share", share[at, :-1].T, share_se[at, :-1].T, state=living, **cells
        )
        unseen = ~(life.observed[at] & asked_at_or_above(table)[at])
        for failed, reason in ((unseen, NOBODY), (life.cut_short[at], CUT_SHORT)):
            rows = rows.flag(np.tile(failed, 2 * len(living) + 1), reason)
        return rows


def _prevalence_variance(life: LifeTable, table: AgeTable, prevalence: Floats) -> Floats:
    """The variance that sampling prevalence gives each state's years; the total has none."""
    variance = np.zeros_like(prevalence)
    if table.sample_size is None:
        variance[:, :-1] = np.nan
        return variance
    donor = donors(~np.isnan(table.prevalence[:, 0]))[: len(life.age)]
    # Intervals that borrow one prevalence err together: (L + R)² = R² + L (L + 2 R), where R is
    # the years in the later ones.
    later = np.zeros(len(donor))
    for x in np.flatnonzero(donor[1:] == donor[:-1])[::-1]:
        later[x] = (1 - life.q[x]) * (life.years[x + 1] + later[x + 1])
    weight = life.years * (life.years + 2 * later) / table.sample_size[donor]
    share = prevalence[:, :-1]
    variance[:, :-1] = life.accumulate(weight[:, None] * share * np.abs(1 - share), power=2)
    return variance
