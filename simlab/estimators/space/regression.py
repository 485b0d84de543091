"""The likelihood of person-years under each link, including years whose last state is unknown.

Such a year contributes the chance of surviving it, Σ_j p_j over the living states. With
q_j = p_j / Σ p, its score is the mean of the scores s_j under q. Its information is the mean of
theirs, less the covariance of the s_j, which is what not knowing the state costs.
"""

from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import Bools, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.inference.likelihood import Design, Evaluation, Likelihood, Records
from simlab.inference.regression import Regression
from simlab.models.moves import Moves

from .cumulative import Cumulative


def annual_regression(
    link: str,
    moves: Moves,
    design: Design,
    records: Records,
    point: Ints,
    origin: Ints,
    outcome: Ints,
) -> Likelihood:
    """A regression on cells with these rows of the design, origins and outcomes."""
    unknown = outcome == ALIVE
    point, origin = (
        np.append(column[~unknown], column[unknown].repeat(moves.living))
        for column in (point, origin)
    )
    outcome = np.append(outcome[~unknown], np.tile(np.arange(moves.living), unknown.sum()))
    cells = (moves, design, records, point, origin, outcome)
    complete = Cumulative(*cells) if link == "cumulative" else Regression(link, *cells)
    return _Survivors(moves, design, records, complete, unknown) if unknown.any() else complete


@dataclass(eq=False)
class _Survivors(Likelihood):
    """``complete`` has the known cells, and then each ``unknown`` one in every living state."""

    moves: Moves
    design: Design
    records: Records
    complete: Likelihood
    unknown: Bools

    def start(self, weight: Floats) -> Floats:
        unused = np.zeros(self.unknown.sum() * self.moves.living)
        return self.complete.start(np.append(weight[~self.unknown], unused))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        unknown, living = self.unknown, self.moves.living
        known = len(unknown) - unknown.sum()
        nobody = np.zeros(known + unknown.sum() * living)
        each = self.complete.evaluate(coefficients, nobody)
        chance = np.exp(each.log_probability[known:]).reshape(-1, living)
        survival = np.maximum(chance.sum(axis=1), 1e-300)
        share = chance / survival[:, None]
        own = each.scores[known:].reshape(*share.shape, -1)

        log_p, scores = np.empty(len(unknown)), np.empty((len(unknown), len(coefficients)))
        log_p[~unknown], log_p[unknown] = each.log_probability[:known], np.log(survival)
        scores[~unknown], scores[unknown] = each.scores[:known], np.einsum("cj,cjk->ck", share, own)

        split = (weight[unknown, None] * share).ravel()
        full = self.complete.evaluate(coefficients, np.append(weight[~unknown], split)).information
        assert full is not None
        deviation = (own - scores[unknown, None]).reshape(len(split), -1)
        return Evaluation(log_p, scores, full - (deviation.T * split) @ deviation)
