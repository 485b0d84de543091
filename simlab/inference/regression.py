"""The likelihood of outcomes one step apart: a multinomial regression for each origin."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy import uint64 as uint

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit
from simlab.models.moves import Moves
from simlab.models.steps import Steps, hazards

from .information import in_coefficients
from .likelihood import Deferred, Design, Evaluation, Likelihood, Records, tally


class SingleSteps:
    """Cells that each take one step, at a ``point``, from an ``origin`` to a known ``outcome``."""

    def __init__(self, moves: Moves, points: int, point: Ints, origin: Ints, outcome: Ints) -> None:
        self.moves, self._cells = moves, (point, origin, outcome)
        self._shape = (int(max(origin.max(), moves.origin.max())) + 1, len(moves.states), points)
        self._place = np.ravel_multi_index((origin, outcome, point), self._shape)

    def counts(self, weight: Floats) -> Floats:
        """The cells' weights, shape (origins, states, points)."""
        return tally(self._place, weight, math.prod(self._shape)).reshape(self._shape)

    def evaluate_chain(
        self, link: str, hazard: Floats, columns: Floats, weight: Floats
    ) -> tuple[Evaluation, Floats]:
        """As `Paths.evaluate_chain`, of which this is the simplest case."""
        steps, counts = Steps.of(link, self.moves, hazard, self._shape[0]), self.counts(weight)
        with np.errstate(divide="ignore"):
            log_p = np.log(steps.probability.take(self._place))
        scores = partial(_scores, *self._cells, self.moves.bounds, steps.log_slope, columns)
        information = -in_coefficients(steps.curvature(counts, of_log=True), columns)
        slope = steps.gradient(counts)
        gradient = (columns @ slope[:, :, None]).ravel()
        return Deferred(log_p, scores, information, gradient), slope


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

    concave = True

    def __post_init__(self) -> None:
        points = len(self.design.columns)
        self._cells = SingleSteps(self.moves, points, self.point, self.origin, self.outcome)

    def start(self, weight: Floats) -> Floats:
        """Each move's crude odds against staying."""
        counts = self._cells.counts(weight).sum(axis=2) + 0.5
        origin, destination = self.moves.origin, self.moves.destination
        return self.design.constant(np.log(counts[origin, destination] / counts[origin, origin]))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        hazard = hazards(self.design.columns, coefficients)
        return self._cells.evaluate_chain(self.link, hazard, self.design.shared, weight)[0]


@njit(cache=True)
def _scores(
    point: Ints, origin: Ints, outcome: Ints, bounds: Ints, log_slope: Floats, columns: Floats
) -> Floats:
    shared, terms = len(columns) == 1, columns.shape[1]
    scores = np.zeros((len(point), len(log_slope) * terms))
    for cell in range(len(point)):
        t, i = uint(point[cell]), origin[cell]
        for m in range(bounds[i], bounds[i + 1]):
            slope, own = log_slope[m, outcome[cell], t], uint(0 if shared else m)
            for a in range(terms):
                scores[cell, uint(m * terms + a)] = slope * columns[own, a, t]
    return scores
