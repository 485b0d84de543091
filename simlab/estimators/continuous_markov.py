"""The continuous-time Markov model of R's msm (Jackson) and ELECT (van den Hout).

Each allowed move has the rate q_ij = exp(z · β_ij) per year. While the rates are constant, the
generator Q gives the probabilities exp(Q t) over t years, and an interval's probability is the
product over its pieces. A dated death contributes Σ_j P_ij(t) q_j,dead: alive in some state until
that moment, and dying from it. Where the rows are the very times of moves, an interval contributes
the chance of staying throughout, exp(q_ii t), times the rate of the move that ends it.

Rates are constant within each month of age, at their value in its middle, both in the likelihood
and in the life table. With ``age_within="held"`` the likelihood instead keeps the rates of the age
at which an interval starts, as msm does.
"""

from copy import copy
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from simlab.data.arrays import INSTANT, Floats, Ints, bounds, runs
from simlab.data.panel import ALIVE
from simlab.errors import require_choice
from simlab.inference import delta
from simlab.inference.forward import Runs
from simlab.inference.likelihood import Design, Evaluation, Likelihood, collapse
from simlab.inference.passages import Passages
from simlab.lifetable.multistate import from_rates
from simlab.models.formula import uses_age

from .panel.base import PanelEstimator
from .panel.intervals import Intervals
from .panel.sample import Sample
from .panel.table import Clock

#: The first iterations hold the rates constant for up to so many months.
COARSE = 12
#: A log-rate at which a move takes under a millisecond. A higher one would only cost the table
#: its digits and its time.
INSTANT_MOVE = 25.0


@dataclass(frozen=True, kw_only=True)
class ContinuousMarkov(PanelEstimator):
    """Log-linear rates in continuous time, fitted to the exact gaps.

    Attributes
    ----------
    age_within : {"advancing", "held"}
        Whether age advances between two interviews, or is held at the first.
    """

    uses_exact_moves: ClassVar[bool] = True

    age_within: Literal["advancing", "held"] = "advancing"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("age_within", self.age_within, ("advancing", "held"))

    @property
    def clock(self) -> Clock:
        return Clock("log", step=1, age_at=0.5)

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        return _TrueReports(sample, self.age_within == "advancing")

    def life_table(self, predictor: Floats) -> tuple[Floats, Floats]:
        return from_rates(np.exp(np.minimum(predictor, INSTANT_MOVE)), 1 / 12)


class ContinuousTime(Likelihood):
    """What the likelihoods share that take `Runs` of intervals through a model of rates."""

    runs: Runs

    def __init__(self, sample: Sample) -> None:
        self.moves, self.crude = sample.moves, sample.crude_rates()

    def start(self, weight: Floats) -> Floats:
        return self.design.constant(np.log(self.crude))

    def sketch(self, weight: Floats) -> tuple[Likelihood, Floats] | None:
        """The same model on a coarse grid of ages."""
        if len(self.runs.passages.point) < 5 * len(self.runs.leg):
            return None
        rough = copy(self)
        rough.runs = self.runs.coarse(COARSE)
        rough.design = replace(self.design, columns=rough.runs.passages.columns)
        return rough, weight


class _TrueReports(ContinuousTime):
    """A run goes from one known state to the next, and those that are alike share a cell."""

    def __init__(self, sample: Sample, advancing: bool) -> None:
        super().__init__(sample)
        identity = np.eye(self.moves.living)
        legs, self.design, passages = lay_out(sample, advancing, identity)
        opens, count, route = legs.routes()
        example, cell = collapse(route, sample.origin[opens], sample.outcome[opens + count - 1])
        self.records = sample.records(opens, cell)
        opens, count = opens[example], count[example]
        own = runs(opens, count)
        self.runs = Runs(
            passages, sample.origin[opens], bounds(count), legs.index[own], sample.outcome[own]
        )
        self.certain = delta.widen(
            identity[..., None], 1 + len(self.moves) * len(self.design.names)
        )

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        log_p, _ = self.runs.evaluate(coefficients, self.certain, self.certain)
        return Evaluation(log_p[:, 0], log_p[:, 1:])


def lay_out(
    sample: Sample, advancing: bool, possible: Floats
) -> tuple[Intervals, Design, Passages]:
    """A sample's distinct legs, cut into pieces.

    ``possible`` is above zero where a true state (its row) may be reported as a state (its column).
    """
    ageing, known = uses_age(sample.terms.formula), sample.origin != ALIVE
    watched = sample.panel.exact_moves & known & (sample.outcome != ALIVE)
    moved = watched & (sample.outcome != sample.origin)
    legs = Intervals.of(sample, instants(sample.age * ageing), instants(sample.gap), watched, moved)
    start, gap = sample.age[legs.example] * ageing, sample.gap[legs.example]
    pattern = sample.pattern[legs.example]
    if advancing and ageing:
        pieces, month, width = _months(start, gap)
        pattern, age, moment = pattern.repeat(pieces), (month + 0.5) / 12, month
    else:
        pieces, age, moment, width = np.ones(len(gap), dtype=np.int64), start, instants(start), gap
    example, generator = collapse(pattern, moment)
    design = Design.of(sample.terms.names, sample.columns(pattern[example], age[example]))

    reports = np.zeros((len(gap), len(possible) + 1), dtype=bool)  # ALIVE marks the last column
    reports[legs.index, sample.origin] = True
    origins = reports @ np.vstack((possible.T > 0, np.ones(len(possible), dtype=bool)))
    marks = (origins, legs.dated | moved[legs.example], watched[legs.example])
    return legs, design, Passages.of(sample.moves, design.columns, pieces, generator, width, *marks)


def _months(start: Floats, gap: Floats) -> tuple[Ints, Ints, Floats]:
    """Cut intervals at whole months of age: the number of pieces, their months, their widths."""
    first = np.floor(12 * (start + INSTANT)).astype(np.int64)
    pieces = np.maximum(np.ceil(12 * (start + gap - INSTANT)).astype(np.int64) - first, 1)
    month, ends = runs(first, pieces), np.cumsum(pieces)
    width = np.full(len(month), 1 / 12)
    width[ends - pieces] -= start - first / 12
    width[ends - 1] -= (first + pieces) / 12 - (start + gap)
    return pieces, month, np.maximum(width, INSTANT)


def instants(years: Floats) -> Ints:
    """Times as whole numbers, so that those that are equal but for rounding can be collapsed."""
    return np.rint(years / INSTANT).astype(np.int64)
