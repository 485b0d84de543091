"""The likelihood of outcomes one step apart: a multinomial regression for each origin."""

from dataclasses import dataclass

import numpy as np
from numba import njit

from simlab.data.arrays import Floats, Ints
from simlab.models.moves import Moves
from simlab.models.steps import Steps, hazards, in_coefficients

from .likelihood import Design, Evaluation, Likelihood, Records, tally


@dataclass(eq=False)
class Regression(Likelihood):
    """Each cell is one step from an origin to an outcome, under the logit or cloglog link.

    Attributes
    ----------
    point, origin, outcome : int arrays, shape (cells,)
        Each cell's row of the design, and its states before and after the step.
    """

    link: str
    moves: Moves
    design: Design
    records: Records
    point: Ints
    origin: Ints
    outcome: Ints

    def __post_init__(self) -> None:
        origins = int(max(self.origin.max(), self.moves.origin.max())) + 1
        self._shape = (len(self.design.columns), origins, len(self.moves.states))
        self._place = np.ravel_multi_index((self.point, self.origin, self.outcome), self._shape)

    def start(self, weight: Floats) -> Floats:
        """Each move's crude odds against staying."""
        counts = self._counts(weight).sum(axis=0) + 0.5
        origin, destination = self.moves.origin, self.moves.destination
        return self.design.constant(np.log(counts[origin, destination] / counts[origin, origin]))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        columns = self.design.columns
        steps = Steps.of(self.link, self.moves, hazards(columns, coefficients), self._shape[1])
        second = steps.curvature(self._counts(weight), of_log=True)
        cells = (self.point, self.origin, self.outcome)
        with np.errstate(divide="ignore"):
            return Evaluation(
                np.log(steps.probability.ravel()[self._place]),
                _scores(*cells, self.moves.origin, steps.log_slope, columns),
                -in_coefficients(second, columns.reshape(len(columns), 1, -1)),
            )

    def _counts(self, weight: Floats) -> Floats:
        points, origins, states = self._shape
        return tally(self._place, weight, points * origins * states).reshape(self._shape)


@njit(cache=True)
def _scores(
    point: Ints, origin: Ints, outcome: Ints, move_origin: Ints, log_slope: Floats, columns: Floats
) -> Floats:
    terms = columns.shape[1]
    scores = np.zeros((len(point), len(move_origin) * terms))
    for cell in range(len(point)):
        t = point[cell]
        for m in range(len(move_origin)):
            if move_origin[m] == origin[cell]:
                slope = log_slope[t, m, outcome[cell]]
                for a in range(terms):
                    scores[cell, m * terms + a] = slope * columns[t, a]
    return scores
