"""Sullivan's (1971) method: a life table's person-years, divided by prevalence.

The years in state s from age x are

    e_x = Σ_{y ≥ x} L_y π_y / l_x.

The variance follows the EHEMU guide (Jagger, Van Oyen and Robine), and takes ages as independent:

    from prevalence    Σ L_y² π_y (1 − π_y) / N_y / l_x²
    from mortality     Σ l_y² ((1 − a_y) n_y π_y + e_{y+1})² var(q_y) / l_x².

The second is included when deaths were counted, and left out when mortality is given as rates.
For a survey with strata or PSUs, the first is linearised over them instead.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from simlab.data import CrossSection, Estimates, Target
from simlab.data.arrays import Floats
from simlab.data.estimates import OK
from simlab.data.stacks import AgeTables, Grid, Outcome, unstack
from simlab.errors import require_choice
from simlab.lifetable.rows import with_total
from simlab.lifetable.single import LifeTable, borrowing, donors, positions, sums_from

from ..base import unanswered, with_cautions
from ..tabular import TableEstimator, birthday_prevalence, interval_prevalence, unknown_ages
from .design import deviations, survey_clusters, with_design_errors
from .parts import parts_of_gaps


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

    def fit_many(
        self, samples: Sequence[CrossSection], target: Target, rngs: Sequence[np.random.Generator]
    ) -> list[Outcome]:
        """Fit each group's table, with errors that allow for the survey's design."""
        surveys = [(data, *survey_clusters(data, self.covariance)) for data in samples]
        tables = [data if clusters is None else _endless(data) for data, clusters, _ in surveys]
        fits = super().fit_many(tables, target, rngs)
        for place, (data, clusters, notes) in enumerate(surveys):
            if isinstance(rows := fits[place], Estimates):
                at_birthdays = self.prevalence == "birthday"
                if clusters is not None:
                    rows = with_design_errors(
                        rows, deviations(data, target, clusters, at_birthdays)
                    )
                if target.contrasts and target.wants("le_part"):
                    parts = parts_of_gaps(data, target, clusters, at_birthdays)
                    rows += _where_known(Estimates.concat(parts), rows)
                rows = replace(rows, notes=notes) if notes else rows
                fits[place] = with_cautions(rows, data.source, unanswered(target, rows))
        return fits

    def fit_tables(
        self, tables: AgeTables, states: tuple[str, ...], target: Target, profile: str
    ) -> list[Estimates]:
        """Years in each state and in all, and each state's share of them."""
        life = LifeTable.of(tables, target.last_age)
        within = self.prevalence == "person_years"
        prevalence = interval_prevalence(tables) if within else birthday_prevalence(tables)
        prevalence = with_total(prevalence[:, : len(life.age)])  # (tables, ages, living + 1)
        years = life.accumulate(life.years[..., None] * prevalence)

        lost = life.lost_by_death(prevalence)  # from each state, and in the last column from life
        noise, carried = lost * life.q_variance[..., None], (1 - life.q) ** 2
        with_life = sums_from(noise * lost[..., -1:], carried)
        terms = noise * lost
        with np.errstate(divide="ignore", invalid="ignore"):
            terms[..., :-1] += _from_prevalence(life, tables, prevalence[..., :-1])
            variance = sums_from(terms, carried)
            share: Floats = years / years[..., -1:]
            of_share = variance - 2 * share * with_life + share**2 * variance[..., -1:]
            se: Floats = np.sqrt(variance)
            share_se: Floats = np.sqrt(np.abs(of_share)) / years[..., -1:]

        at = positions(life.age, target.ages)
        years, se, share, share_se = (x[:, at].swapaxes(1, 2) for x in (years, se, share, share_se))
        faults = [(failed.swapaxes(1, 2), why) for failed, why in unknown_ages(life, tables, at)]
        cells: dict[str, Any] = {"age": life.age[at], "time": tables.time, "profile": profile}
        living = states[:-1]
        return unstack(
            Grid.of("le", years, se, faults, state=(*living, ""), **cells),
            Grid.of("le_share", share[:, :-1], share_se[:, :-1], faults, state=living, **cells),
        )


def _from_prevalence(life: LifeTable, tables: AgeTables, prevalence: Floats) -> Floats:
    """Each interval's term of the variance, L² π (1 − π) / N.

    Intervals that borrow one prevalence err together. With R the years in the later ones,
    (L + R)² = R² + L (L + 2 R), and the first term is theirs.
    """
    if tables.sample_size is None:
        return np.array(np.nan)
    asked, size = ~np.isnan(tables.prevalence[:, :, 0]), len(life.age)
    persons = borrowing(tables.sample_size, asked)[:, :size, None]
    lends = np.diff(donors(asked), append=-1)[:, :size] == 0
    lived = life.years[..., None]
    later = sums_from(lived, (1 - life.q) * lends) - lived
    return lived * (lived + 2 * later) / persons * prevalence * np.abs(1 - prevalence)


def _where_known(parts: Estimates, rows: Estimates) -> Estimates:
    """The parts of those gaps that have a value among the rows."""
    known = {key for key, status in zip(rows.keys, rows.status, strict=True) if status == OK}
    gaps = (key._replace(estimand="le", term="") for key in parts.keys)
    return parts.take([row for row, gap in enumerate(gaps) if gap in known])


def _endless(data: CrossSection) -> CrossSection:
    """The tables with endless samples, which give the errors from mortality alone."""
    tables = (replace(t, sample_size=np.full(len(t.age), np.inf)) for t in data.tables)
    return replace(data, tables=tuple(tables))
