"""The event-history method of Wolf and Gill (2009), which assumes that no move was missed.

An interval of m steps is treated as a single step whose hazards are summed (their equation 8),

    H_ij = Σ_t exp(z_t · β_ij),

and equations 2 to 7 turn the sums into the probabilities of the interval's outcomes. Someone whose
death is dated stays in the last state seen for m − 1 steps, and dies in the last.

The interval's predictor log H has gradient z̄, the mean of the z_t weighted by their hazards, and
its Hessian is their weighted covariance.
"""

from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import Floats
from simlab.inference.likelihood import Evaluation, Likelihood, weighted_sums
from simlab.models.steps import Steps, hazards

from .panel.chain import ChainEstimator, in_steps
from .panel.legs import Legs, runs
from .panel.sample import Sample


@dataclass(frozen=True, kw_only=True)
class EH(ChainEstimator):
    """Event history: two interviews reveal every move between them, so there is at most one."""

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        return _EventHistory(sample, self.link, self.step)


class _EventHistory(Likelihood):
    def __init__(self, sample: Sample, link: str, step: int) -> None:
        self.link, self.moves = link, sample.moves
        self.crude = sample.crude_rates() * step / 12
        month, length = in_steps(sample, step)
        legs = Legs.of(sample, month, length)
        pattern, month, length = (each[legs.example] for each in (sample.pattern, month, length))
        self.design, self.point = sample.monthly_design(
            pattern.repeat(length), runs(month, length, step)
        )
        # Hazards are summed over spans: a whole leg, or the wait for a dated death and its step.
        waits = legs.dated & (length > 1)
        first = np.cumsum(1 + waits) - 1 - waits
        self.span = first.repeat(length)
        self.span[np.cumsum(length)[waits] - 1] += 1
        self.spans = int(self.span[-1]) + 1
        self.paths, self.records = legs.join(1 + waits, np.arange(self.spans))
        self.possible = np.ones((self.spans, self.moves.living, len(self.moves.states)))
        self.possible[first[waits]] = np.eye(*self.possible.shape[1:])
        self.ones = np.ones(len(self.span))

    def start(self, weight: Floats) -> Floats:
        return self.design.constant(np.log(self.crude))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        z = self.design.columns
        hazard = hazards(z, coefficients)
        weighted = (hazard[:, :, None] * z[:, None, :]).reshape(len(z), -1)
        summed = weighted_sums(self.span, self.point, self.ones, hazard, self.spans)
        mean = weighted_sums(self.span, self.point, self.ones, weighted, self.spans)
        mean = mean.reshape(*summed.shape, -1) / summed[:, :, None]
        steps = Steps.of(self.link, self.moves, summed)
        (log_p, scores, information), counts = self.paths.evaluate_chain(
            steps, mean, weight, self.possible
        )
        # The curvature of each log H enters with the likelihood's slope in it.
        slope = np.einsum("smj,smj->sm", counts.take(self.moves.origin, axis=1), steps.log_slope)
        by_step = hazard * weighted_sums(self.point, self.span, self.ones, slope / summed, len(z))
        assert information is not None
        for move in range(len(self.moves)):
            own = slice(move * z.shape[1], (move + 1) * z.shape[1])
            information[own, own] -= (z.T * by_step[:, move]) @ z
            information[own, own] += (mean[:, move].T * slope[:, move]) @ mean[:, move]
        return Evaluation(log_p, scores, information)
