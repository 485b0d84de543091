"""The embedded Markov chain of Laditka and Wolf (1998), as Wolf and Gill (2009) fit it.

A person moves by a chain with one-step matrices P_t (their equations 2 to 7), which depend on the
covariates and on the age at the start of the step. Someone in state i who is seen m steps later in
state j contributes the (i, j) cell of

    P_t P_{t+1} ... P_{t+m−1},

which allows for every move that the interviews missed. A dated death contributes survival through
the first m − 1 steps, times death in the last.
"""

from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.inference.likelihood import Evaluation, Likelihood
from simlab.inference.search.held import HeldChain
from simlab.models.steps import hazards

from .panel.chain import ChainEstimator, in_steps, single_steps
from .panel.intervals import Intervals, runs
from .panel.sample import Sample
from .state_space.likelihood import StateSpace
from .state_space.timing import Timing


@dataclass(frozen=True, kw_only=True)
class EMC(ChainEstimator):
    """The embedded Markov chain: any number of moves may happen between two interviews."""

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        month, length = in_steps(sample, self.step)
        if sample.panel.either is not None:
            return StateSpace(Timing.of_chain(sample, self.link, self.step, month, length))
        regression = single_steps(sample, self.link, month, length)
        return regression or _EmbeddedChain(sample, self.link, self.step, month, length)


class _EmbeddedChain(Likelihood):
    def __init__(self, sample: Sample, link: str, step: int, month: Ints, length: Ints) -> None:
        self.link, self.sample, self.moves = link, sample, sample.moves
        self.crude = sample.crude_rates() * step / 12
        intervals = Intervals.of(sample, month, length)
        pattern, month, length = (
            each[intervals.example] for each in (sample.pattern, month, length)
        )
        pattern, month = pattern.repeat(length), runs(month, length, step)
        self.design, point = sample.monthly_design(pattern, month, may_factor=True)
        self.paths, self.records = intervals.join(length, point)
        self.pattern, self.month = np.empty((2, len(self.design.columns)), dtype=np.int64)
        self.pattern[point], self.month[point] = pattern, month

    def start(self, weight: Floats) -> Floats:
        return self.design.constant(np.log(self.crude))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        design, chain = self.design, self.paths.evaluate_chain
        hazard = hazards(design.columns, coefficients)
        return chain(self.link, hazard, design.shared, weight, factored=design.factored)[0]

    def log_probability(self, coefficients: Floats, weight: Floats) -> Floats:
        return self.paths.chances(self.link, hazards(self.design.columns, coefficients))

    def surrogate(self, weight: Floats) -> HeldChain:
        """The same chain, with one age for all intervals that begin in a band of three years.

        An interval's own middle age would not do. It is lower if a death cut the interval short,
        and a fit would predict the death from it.
        """
        band = (self.month + round(6 * np.median(self.sample.gap))) // 36
        band -= band.min()
        age, bands = self.paths.band_means(band, self.month[:, None] / 12)[:, 0], band.max() + 1
        paths, kind, weight = self.paths.merged(self.pattern * bands + band, weight)
        columns = self.sample.columns(kind // bands, age[kind % bands]) @ self.design.to_original
        return HeldChain.of(self.link, paths, columns, weight)
