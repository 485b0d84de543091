"""The event-history method of Wolf and Gill (2009), which assumes that no move was missed.

An interval of m steps is treated as a single step whose hazards are summed (their equation 8),

    H_ij = Σ_t exp(z_t · β_ij),

and equations 2 to 7 turn the sums into the probabilities of the interval's outcomes. Someone whose
death is dated stays in the last state seen for m − 1 steps, and dies in the last.

The interval's predictor log H has gradient z̄, the mean of the z_t weighted by their hazards, and
its Hessian is their weighted covariance.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.data.panel import ALIVE
from simlab.inference.information import chained
from simlab.inference.likelihood import Evaluation, Likelihood
from simlab.inference.regression import SingleSteps
from simlab.kernels import njit
from simlab.models.steps import hazards

from .panel.chain import ChainEstimator, in_steps, single_steps
from .panel.intervals import Intervals, bounds, runs
from .panel.sample import Sample


@dataclass(frozen=True, kw_only=True)
class EH(ChainEstimator):
    """Event history: two interviews reveal every move between them, so there is at most one."""

    def most_moves(self, gap: Floats) -> Floats:
        return np.ones(len(gap))

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        month, length = in_steps(sample, self.step)
        regression = single_steps(sample, self.link, month, length)
        return regression or _EventHistory(sample, self.link, self.step, month, length)


class _EventHistory(Likelihood):
    concave = True

    def __init__(self, sample: Sample, link: str, step: int, month: Ints, length: Ints) -> None:
        self.link, self.moves = link, sample.moves
        self.crude = sample.crude_rates() * step / 12
        intervals = Intervals.of(sample, month, length)
        pattern, month, length = (
            each[intervals.example] for each in (sample.pattern, month, length)
        )
        self.design, point = sample.monthly_design(
            pattern.repeat(length), runs(month, length, step), may_factor=True
        )
        # Hazards are summed over spans: a whole interval, or the wait for a death and its step.
        waits = intervals.dated & (length > 1)
        spans = np.column_stack((length - waits, waits)).ravel().astype(np.int64)
        stays = np.column_stack((waits, np.zeros_like(waits))).ravel()[spans > 0]
        self.spans = bounds(spans[spans > 0]), point
        self.paths, self.records = paths, _ = intervals.join(1 + waits, np.arange(len(stays)))
        factored = self.design.factored
        self.by_span = None if factored is None else factored[point[self.spans[0][:-1]]]
        self.chain = partial(paths.evaluate_chain, stays=stays, factored=self.by_span)
        single = len(paths.point) == len(paths.origin) and paths.outcome.min() != ALIVE
        if single and factored is None:
            # With no dated death and no unknown state, there are no paths to sum over.
            path = np.arange(len(paths.origin)).repeat(np.diff(paths.cells))
            cells = paths.point[path], paths.origin[path], paths.outcome
            self.chain = partial(SingleSteps(self.moves, len(stays), *cells).evaluate_chain)

    def start(self, weight: Floats) -> Floats:
        return self.design.constant(np.log(self.crude))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        hazard = np.ascontiguousarray(hazards(self.design.columns, coefficients))
        summed, mean = _summed(*self.spans, hazard, self.design.local)
        evaluation, slope = self.chain(self.link, summed, mean, weight)
        # The Hessian of each log H enters with the likelihood's gradient in it.
        by_step = hazard * _handed_back(*self.spans, slope / summed, hazard.shape[1])
        curvature = chained(by_step[:, None].copy(), self.design.shared, self.design.factored)
        curvature -= chained(slope[:, None].copy(), mean, self.by_span)
        assert evaluation.information is not None
        evaluation.information -= curvature
        return evaluation


@njit(cache=True, error_model="numpy")
def _summed(spans: Ints, point: Ints, hazard: Floats, z: Floats) -> tuple[Floats, Floats]:
    """H, of shape (moves, spans), and z̄, of shape (moves, terms, spans)."""
    (moves, points), terms, count = hazard.shape, z.shape[1], len(spans) - 1
    by_point = np.empty((points, moves * (terms + 1)))  # h_m, and then h_m z
    for m in range(moves):
        for t in range(points):
            by_point[t, m] = hazard[m, t]
        for a in range(terms):
            for t in range(points):
                by_point[t, moves + m * terms + a] = hazard[m, t] * z[t, a]
    sums = np.zeros((count, by_point.shape[1]))
    for span in range(count):
        for t in point[spans[span] : spans[span + 1]]:
            for k in range(sums.shape[1]):
                sums[span, k] += by_point[t, k]
    summed, mean = np.empty((moves, count)), np.empty((moves, terms, count))
    for m in range(moves):
        for span in range(count):
            summed[m, span] = sums[span, m]
        for a in range(terms):
            for span in range(count):
                mean[m, a, span] = sums[span, moves + m * terms + a] / summed[m, span]
    return summed, mean


@njit(cache=True)
def _handed_back(spans: Ints, point: Ints, values: Floats, points: int) -> Floats:
    """For each move and point, the sum of the values of the spans that hold the point."""
    sums = np.zeros((len(values), points))
    for m in range(len(values)):
        for span in range(len(spans) - 1):
            value = values[m, span]
            for entry in range(spans[span], spans[span + 1]):
                sums[m, point[entry]] += value
    return sums
