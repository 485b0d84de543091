"""What SPACE's three methods share: whole person-years, and two ways to take age and deaths."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from simlab.data.arrays import Floats
from simlab.errors import require_choice
from simlab.estimators.panel.base import PanelEstimator
from simlab.estimators.panel.sample import Sample
from simlab.estimators.panel.settings import Prevalence

from .years import PersonYears, person_years


@dataclass(frozen=True, kw_only=True)
class SpaceEstimator(PanelEstimator):
    """A regression on person-years, with at most one move between two interviews.

    Attributes
    ----------
    conventions : {"simlab", "sas"}
        The SAS programs fit a year at the age of its end but predict it at the age of its start,
        and take every death as dated. Their expectancy at x is then that at x − 1.
    """

    prevalence: Prevalence = "smoothed"
    conventions: Literal["simlab", "sas"] = "simlab"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("conventions", self.conventions, ("simlab", "sas"))

    @property
    def age_shift(self) -> float:
        """The years that are added to the age at a person-year's start, in fitting alone."""
        return 1.0 if self.conventions == "sas" else 0.0

    def most_moves(self, gap: Floats) -> Floats:
        return np.ones(len(gap))

    def person_years(self, sample: Sample, rng: np.random.Generator) -> PersonYears:
        """The sample's years, each with the age at which it is fitted."""
        years = person_years(sample, rng, date_every_death=self.conventions == "sas")
        return replace(years, age=years.age + self.age_shift)
