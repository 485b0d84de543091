"""The continuous-time Markov model of R's msm (Jackson) and ELECT (van den Hout).

Each allowed move has the rate q_ij = exp(z · β_ij) per year. While the rates are constant, the
generator Q gives the probabilities exp(Q t) over t years, and an interval's probability is the
product over its pieces. A dated death contributes Σ_j P_ij(t) q_j,dead: alive in some state until
that moment, and dying from it.

Rates are constant within each month of age, at their value in its middle, both in the likelihood
and in the life table. With ``age_within="held"`` the likelihood instead keeps the rates of the age
at which an interval starts, as msm does.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simlab.data.arrays import INSTANT, Floats, Ints
from simlab.errors import require_choice
from simlab.inference.likelihood import Design, Evaluation, Likelihood, collapse
from simlab.lifetable.multistate import from_rates
from simlab.models.formula import uses_age
from simlab.models.generator import interval_matrices
from simlab.models.links import LARGEST
from simlab.models.steps import hazards

from .panel.base import PanelEstimator
from .panel.legs import Legs, runs
from .panel.sample import Sample
from .panel.table import Clock


@dataclass(frozen=True, kw_only=True)
class ContinuousMarkov(PanelEstimator):
    """Log-linear rates in continuous time, fitted to the exact gaps.

    Attributes
    ----------
    age_within : {"advancing", "held"}
        Whether age advances between two interviews, or is held at the first.
    """

    age_within: Literal["advancing", "held"] = "advancing"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("age_within", self.age_within, ("advancing", "held"))

    @property
    def clock(self) -> Clock:
        return Clock("log", step=1, age_at=0.5)

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        return _ContinuousTime(sample, self.age_within == "advancing")

    def life_table(self, predictor: Floats) -> tuple[Floats, Floats]:
        rates = np.exp(np.minimum(predictor, LARGEST)).reshape(-1, *predictor.shape[-2:])
        probability, years = from_rates(rates, 1 / 12)
        return probability.reshape(predictor.shape), years.reshape(*predictor.shape[:-1], -1)


class _ContinuousTime(Likelihood):
    def __init__(self, sample: Sample, advancing: bool) -> None:
        self.moves, self.crude = sample.moves, sample.crude_rates()
        ageing = uses_age(sample.terms.formula)
        legs = Legs.of(sample, _instants(sample.age * ageing), _instants(sample.gap))
        start, gap = sample.age[legs.example] * ageing, sample.gap[legs.example]
        if advancing and ageing:
            pieces, age, width = _months(start, gap)
        else:
            pieces, age, width = np.ones(len(gap), dtype=np.int64), start, gap
        # A dated death is one more piece, of zero width, at the rates of the piece before it.
        after = np.cumsum(pieces)[legs.dated]
        age, width = np.insert(age, after, age[after - 1]), np.insert(width, after, 0)
        pieces += legs.dated
        pattern = sample.pattern[legs.example].repeat(pieces)
        example, generator = collapse(pattern, _instants(age))
        self.design = Design.of(sample.terms.names, sample.columns(pattern[example], age[example]))
        example, point = collapse(generator, _instants(width))
        self.generator, self.width = generator[example], width[example]
        self.columns = self.design.shared.take(self.generator, 2)
        self.paths, self.records = legs.join(pieces, point)

    def start(self, weight: Floats) -> Floats:
        return self.design.constant(np.log(self.crude))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        rates = np.ascontiguousarray(hazards(self.design.columns, coefficients).T)
        return self.paths.evaluate(
            lambda at: interval_matrices(self.moves, rates, self.generator[at], self.width[at]),
            self.columns,
        )


def _months(start: Floats, gap: Floats) -> tuple[Ints, Floats, Floats]:
    """Cut intervals at whole months of age: the number of pieces, their months' middles, widths."""
    first = np.floor(12 * (start + INSTANT)).astype(np.int64)
    pieces = np.maximum(np.ceil(12 * (start + gap - INSTANT)).astype(np.int64) - first, 1)
    month = runs(first, pieces)
    begins = np.maximum(month / 12, start.repeat(pieces))
    ends = np.minimum((month + 1) / 12, (start + gap).repeat(pieces))
    return pieces, (month + 0.5) / 12, np.maximum(ends - begins, INSTANT)


def _instants(years: Floats) -> Ints:
    return np.rint(years / INSTANT).astype(np.int64)
