"""SPACE's SIM programs: a regression for each origin on person-years, and the lives it implies.

With the multinomial logit, log(p_ij / p_ii) = z · β_ij (Cai et al., equation 2). The age in z is
that at the start of the year, in fitting and predicting alike, so age x gives the probabilities
from x to x + 1. A year with a move counts half to each state.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simlab.data.arrays import Floats
from simlab.errors import require_choice
from simlab.estimators.panel.fit import Cohort
from simlab.estimators.panel.sample import Sample, whole_months
from simlab.estimators.panel.table import Clock
from simlab.inference.likelihood import Likelihood, collapse
from simlab.lifetable import chain
from simlab.models.links import transition_matrices

from .cohorts import CohortEstimator
from .cumulative import cumulative_matrices
from .regression import annual_regression


@dataclass(frozen=True, kw_only=True)
class SpaceSim(CohortEstimator):
    """An annual Markov chain, with the distribution of years and episodes in each state.

    Attributes
    ----------
    link : {"logit", "cumulative", "cloglog"}
        The multinomial logit, proportional odds over the states in their order, or Wolf and
        Gill's complementary log-log.
    """

    link: Literal["logit", "cumulative", "cloglog"] = "logit"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("link", self.link, ("logit", "cumulative", "cloglog"))

    @property
    def clock(self) -> Clock:
        return Clock(self.link, 12)

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        years = self.person_years(sample, rng)
        pattern, month = sample.pattern[years.interval], whole_months(years.age)
        example, cell = collapse(pattern, month, years.origin, years.outcome)
        design, point = sample.monthly_design(pattern[example], month[example])
        records = sample.records(years.interval, cell)
        states = years.origin[example], years.outcome[example]
        return annual_regression(self.link, sample.moves, design, records, point, *states)

    def life_table(self, predictor: Floats) -> tuple[Floats, Floats]:
        if self.link == "cumulative":
            probability = cumulative_matrices(predictor)
        else:
            probability = transition_matrices(self.link, predictor)
        return probability, chain.person_years(probability, 1.0, "trapezoid")

    def spells(self, cohort: Cohort, age: float, years: int) -> tuple[Floats, Floats]:
        living = cohort.model.moves.living
        return np.ones((1, living, living + 1)), np.ones((len(cohort.share), 1, living))
