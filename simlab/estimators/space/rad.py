"""SPACE's RAD programs: a hazard regression for each move, and the deterministic life table.

Each move has the rate m_ij = exp(z · β_ij), fitted by weighted exponential regression on
person-years with exposure 1, or ½ in a year with a move. A year's rate is that at its middle, in
fitting as in the table. With M the matrix that has the rates of leaving on its diagonal and
−m_ij off it,

    l(x + 1) = l(x) (I − M/2) (I + M/2)⁻¹,        L(x) = (l(x) + l(x + 1)) / 2,

and the open interval holds l · M⁻¹ years.
"""

from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import Floats
from simlab.data.panel import ALIVE
from simlab.errors import require
from simlab.estimators.panel.sample import Sample, whole_months
from simlab.estimators.panel.table import Clock
from simlab.inference.likelihood import Evaluation, Likelihood, collapse
from simlab.lifetable.links import RateLink, Step
from simlab.models.links import hazards_of
from simlab.models.steps import hazards

from .base import SpaceEstimator
from .years import PersonYears


@dataclass(frozen=True, kw_only=True)
class SpaceRAD(SpaceEstimator):
    """Hazard regression on person-years, and a linear life table.

    Attributes
    ----------
    open_age : float, optional
        In an open table the rates of the year from this age, or from the oldest reported if that
        is later, hold for ever. None follows the regression until nobody is left.
    """

    open_age: float | None = 95.0

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.open_age is None or 0 <= self.open_age <= 1000,
            f"open_age={self.open_age} must be an age, such as 95, or null.",
        )

    @property
    def clock(self) -> Clock:
        age_at = 0.0 if self.conventions == "sas" else 0.5
        return Clock("log", 12, age_at=age_at, open_age=self.open_age)

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        return _Exponential(sample, self.person_years(sample, rng), self.clock.age_at)

    def life_table(self, predictor: Floats) -> Step:
        return self.step_link().from_rates(hazards_of(predictor))

    def step_link(self) -> "_Linear":
        return _Linear(self._step, 1.0)


class _Linear(RateLink):
    def from_rates(self, rates: Floats) -> Step:
        # At a total rate of 2 everyone leaves at mid-year, and beyond it l(x + 1) turns negative.
        rates = rates / np.maximum(rates.sum(axis=-1, keepdims=True) / 2, 1)
        identity = np.eye(rates.shape[-2])
        leaving = identity * rates.sum(axis=-1, keepdims=True) - rates[..., :-1]
        years = np.linalg.inv(identity + leaving / 2)
        alive = np.maximum(2 * years - identity, 0)
        return np.concatenate((alive, years @ rates[..., -1:]), axis=-1), years


class _Exponential(Likelihood):
    """A cell contributes Σ_m (events · log rate − exposure · rate) over the moves m."""

    concave = True

    def __init__(self, sample: Sample, years: PersonYears, age_at: float) -> None:
        self.moves = moves = sample.moves
        pattern, month = sample.pattern[years.interval], whole_months(years.age + age_at)
        example, cell = collapse(pattern, month, years.origin, years.outcome)
        self.records = sample.records(years.interval, cell)
        self.design, point = sample.monthly_design(pattern[example], month[example])
        self.columns = self.design.columns[point]
        origin, outcome = years.origin[example, None], years.outcome[example, None]
        self.events = (origin == moves.origin) & (outcome == moves.destination)
        # A survivor in an unknown state says nothing about the moves between living states.
        seen = (outcome != ALIVE) | (moves.destination == moves.living)
        stays = (outcome == origin) | (outcome == ALIVE)
        self.exposure = ((origin == moves.origin) & seen) * np.where(stays, 1, 0.5)

    def start(self, weight: Floats) -> Floats:
        rate = (weight @ self.events + 0.5) / (weight @ self.exposure + 1)
        return self.design.constant(np.log(rate))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        z, rate = self.columns, hazards(self.columns, coefficients).T
        expected = self.exposure * rate
        information = np.zeros((len(coefficients), len(coefficients)))
        for move, weighted in enumerate(expected.T * weight):
            own = slice(move * z.shape[1], (move + 1) * z.shape[1])
            information[own, own] = (z.T * weighted) @ z
        scores = np.einsum("cm,ck->cmk", self.events - expected, z).reshape(len(z), -1)
        return Evaluation((self.events * np.log(rate) - expected).sum(axis=1), scores, information)
