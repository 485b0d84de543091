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
from scipy.sparse import csr_array

from simlab.data.arrays import Floats, Ints
from simlab.inference.likelihood import Evaluation, Likelihood
from simlab.models.steps import hazards, within_moves

from .panel.chain import ChainEstimator, in_steps, single_steps
from .panel.legs import Legs, bounds, runs
from .panel.sample import Sample


@dataclass(frozen=True, kw_only=True)
class EH(ChainEstimator):
    """Event history: two interviews reveal every move between them, so there is at most one."""

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        month, length = in_steps(sample, self.step)
        regression = single_steps(sample, self.link, month, length)
        return regression or _EventHistory(sample, self.link, self.step, month, length)


class _EventHistory(Likelihood):
    def __init__(self, sample: Sample, link: str, step: int, month: Ints, length: Ints) -> None:
        self.link, self.moves = link, sample.moves
        self.crude = sample.crude_rates() * step / 12
        legs = Legs.of(sample, month, length)
        pattern, month, length = (each[legs.example] for each in (sample.pattern, month, length))
        self.design, point = sample.monthly_design(
            pattern.repeat(length), runs(month, length, step)
        )
        # Hazards are summed over spans: a whole leg, or the wait for a dated death and its step.
        waits = legs.dated & (length > 1)
        spans = np.column_stack((length - waits, waits)).ravel().astype(np.int64)
        self.stays = np.column_stack((waits, np.zeros_like(waits))).ravel()[spans > 0]
        self.sums = csr_array((np.ones(len(point)), point, bounds(spans[spans > 0])))
        self.sums_by_step = self.sums.T
        self.paths, self.records = legs.join(1 + waits, np.arange(len(self.stays)))

    def start(self, weight: Floats) -> Floats:
        return self.design.constant(np.log(self.crude))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        z = self.design.columns
        hazard = hazards(z, coefficients)
        summed = self.sums @ hazard
        weighted = np.einsum("tm,tk->tmk", hazard, z).reshape(len(z), -1)
        mean = (self.sums @ weighted).reshape(*summed.shape, -1) / summed[:, :, None]
        evaluation, slope = self.paths.evaluate_chain(self.link, summed, mean, weight, self.stays)
        # The Hessian of each log H enters with the likelihood's slope in it.
        by_step = hazard * (self.sums_by_step @ (slope / summed))
        curvature = within_moves(by_step, z) - within_moves(slope, mean.swapaxes(0, 1))
        assert evaluation.information is not None
        return evaluation._replace(information=evaluation.information - curvature)
