"""Sullivan's (1971) method: a life table's person-years, divided by prevalence.

The years in state s from age x are

    e_x = Σ_{y ≥ x} L_y π_y / l_x.

The variance follows the EHEMU guide (Jagger, Van Oyen and Robine), and takes ages as independent:

    from prevalence    Σ L_y² π_y (1 − π_y) / N_y / l_x²
    from mortality     Σ l_y² ((1 − a_y) n_y π_y + e_{y+1})² var(q_y) / l_x².

The second is included when deaths were counted, and left out when mortality is given as rates.
For a survey with strata or PSUs, the first is linearised over them instead.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from simlab.data import AgeTable, CrossSection, Estimates, Target
from simlab.data.arrays import Floats, Ints
from simlab.errors import require_choice
from simlab.kernels import njit
from simlab.lifetable.rows import with_total
from simlab.lifetable.single import LifeTable, donors, positions

from .base import with_cautions
from .sullivan_design import deviations, survey_clusters, with_design_errors
from .tabular import TableEstimator, birthday_prevalence, interval_prevalence, unknown_ages


@dataclass(frozen=True, kw_only=True)
class Sullivan(TableEstimator):
    """Sullivan's method, single-year or abridged, for any number of states.

    Attributes
    ----------
    prevalence : {"person_years", "birthday"}
        Whether an interval's years are divided by the prevalence within it, or by that at its
        first birthday, which understates disability when it rises with age.
    covariance : {"design", "sandwich", "model"}
        The error from a survey's prevalence: linearised over its strata and PSUs if it has them,
        linearised over its persons, or binomial with the effective sample sizes.
    """

    prevalence: Literal["person_years", "birthday"] = "person_years"
    covariance: Literal["design", "sandwich", "model"] = "design"

    def __post_init__(self) -> None:
        require_choice("prevalence", self.prevalence, ("person_years", "birthday"))
        require_choice("covariance", self.covariance, ("design", "sandwich", "model"))

    def fit(
        self,
        data: CrossSection,
        target: Target | None = None,
        rng: np.random.Generator | None = None,
    ) -> Estimates:
        """Fit each group's table, with errors that allow for the survey's design."""
        clusters, notes = survey_clusters(data, self.covariance)
        if clusters is None:
            return with_cautions(replace(super().fit(data, target), notes=notes), data.source)
        # With endless samples, the tables give the errors from mortality alone.
        exact = [replace(t, sample_size=np.full(len(t.age), np.inf)) for t in data.tables]
        rows = super().fit(replace(data, tables=tuple(exact)), target)
        spread = deviations(data, target or Target(), clusters, self.prevalence == "birthday")
        return with_cautions(replace(with_design_errors(rows, spread), notes=notes), data.source)

    def fit_table(
        self, table: AgeTable, states: tuple[str, ...], target: Target, profile: str
    ) -> Estimates:
        """Years in each state and in all, and each state's share of them."""
        life = LifeTable.of(table, target.last_age)
        within = self.prevalence == "person_years"
        prevalence = interval_prevalence(table) if within else birthday_prevalence(table)
        donor = donors(~np.isnan(table.prevalence[:, 0]))
        mortality = (life.q, life.years, life.years_lost, life.q_variance)
        at = positions(life.age, target.ages)
        values = _sums(*mortality, with_total(prevalence), table.sample_size, donor).take(at, 2)
        years, se, share, share_se = values

        cells: dict[str, Any] = {"age": life.age[at], "time": table.time, "profile": profile}
        living = states[:-1]
        rows = Estimates.grid("le", years, se, state=(*living, ""), **cells)
        rows += Estimates.grid("le_share", share[:-1], share_se[:-1], state=living, **cells)
        for failed, reason in unknown_ages(life, table, at):
            rows = rows.flag(np.tile(failed, 2 * len(living) + 1), reason)
        return rows


@njit(cache=True, error_model="numpy")
def _sums(
    q: Floats,
    lived: Floats,
    years_lost: Floats,
    q_variance: Floats,
    prevalence: Floats,
    sample_size: Floats | None,
    donor: Ints,
) -> Floats:
    """Years, their errors, shares of life and their errors: shape (4, living + 1, intervals).

    The sums run down from the oldest age. The last column of ``prevalence`` is the total.
    """
    total = prevalence.shape[1] - 1
    values = np.empty((4, total + 1, len(q)))
    for s in range(total + 1):
        years = lifetime = later = 0.0
        variance = with_lifetime = of_lifetime = 0.0
        for x in range(len(q) - 1, -1, -1):
            p, share = 1 - q[x], prevalence[x, s]
            # What a death in this interval takes from the state, and from the whole of life.
            lost = years_lost[x] * share + years
            life_lost = years_lost[x] * prevalence[x, total] + lifetime
            years = lived[x] * share + p * years
            lifetime = lived[x] * prevalence[x, total] + p * lifetime
            variance = lost**2 * q_variance[x] + p**2 * variance
            with_lifetime = lost * life_lost * q_variance[x] + p**2 * with_lifetime
            of_lifetime = life_lost**2 * q_variance[x] + p**2 * of_lifetime
            # Intervals that borrow one prevalence err together: (L + R)² = R² + L (L + 2 R),
            # where R is the years in the later ones.
            borrowed = x + 1 < len(q) and donor[x + 1] == donor[x]
            later = p * (lived[x + 1] + later) if borrowed else 0.0
            if s < total:
                persons = math.nan if sample_size is None else sample_size[donor[x]]
                variance += lived[x] * (lived[x] + 2 * later) * share * abs(1 - share) / persons
            ratio = years / lifetime
            of_ratio = variance - 2 * ratio * with_lifetime + ratio**2 * of_lifetime
            values[0, s, x], values[1, s, x] = years, math.sqrt(variance)
            values[2, s, x], values[3, s, x] = ratio, math.sqrt(abs(of_ratio)) / lifetime
    return values
