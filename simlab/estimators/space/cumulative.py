"""The cumulative logit, for states that are ordered from best to worst, with death last.

The equation of the move i → j is the log-odds of ending the year in j or beyond it:

    logit P(state ≥ j) = z · β_ij  if j > i,        logit P(state ≤ j) = z · β_ij  if j < i.

The odds are proportional: an origin's equations share their slopes, with the sign reversed for
moves to a better state. The fit keeps to that subspace by projecting the scores onto it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from simlab.data.arrays import Floats, Ints
from simlab.errors import require
from simlab.inference.likelihood import Design, Evaluation, Likelihood, Records, tally
from simlab.models.moves import Moves


def cumulative_matrices(predictor: Floats) -> Floats:
    """A year's probabilities from predictors, both of shape (..., living, states)."""
    beyond = expit(predictor)
    # A forbidden move has probability 0, so its tail is that of the next state out.
    worse = np.maximum.accumulate(np.triu(beyond, 1)[..., ::-1], axis=-1)[..., ::-1]
    better = np.maximum.accumulate(np.tril(beyond, -1), axis=-1)
    moving = np.diff(better, prepend=0) - np.diff(worse, append=0)
    return moving + np.eye(*moving.shape[-2:]) * (1 - moving.sum(axis=-1, keepdims=True))


@dataclass(eq=False)
class Cumulative(Likelihood):
    """Each cell is a year from an origin to an outcome, at a row ``point`` of the design."""

    moves: Moves
    design: Design
    records: Records
    point: Ints
    origin: Ints
    outcome: Ints

    concave = True

    def __post_init__(self) -> None:
        moves, constant = self.moves, self.design.constant(np.ones(1))
        require(
            np.allclose(self.design.columns @ constant, 1),
            "link=cumulative needs an intercept. Add one to the formula, or change the link.",
        )
        require(
            not (moves.lacks or moves.shared),
            "Under link=cumulative the moves from a state share all their slopes. Drop shared and "
            "the moves' own formulas, or change the link.",
        )
        self._direction = np.sign(moves.destination - moves.origin)
        shared = moves.origin[:, None] == moves.origin
        # Each move's tail adds to its own outcome, and is taken from the next outcome inward.
        signs = np.zeros((moves.living, len(moves.states), len(moves)))
        for m, (i, j) in enumerate(zip(moves.origin, moves.destination, strict=True)):
            outcomes = sorted((i, *moves.destination[shared[m]]))
            signs[i, j, m], signs[i, outcomes[outcomes.index(j) - self._direction[m]], m] = 1, -1
        self._signs = signs[self.origin, self.outcome]
        level = np.outer(constant, constant) / (constant @ constant)
        common = shared * np.outer(self._direction, self._direction) / shared.sum(axis=1)
        slopes = np.eye(len(level)) - level
        self._projection = np.kron(np.eye(len(moves)), level) + np.kron(common, slopes)

    def start(self, weight: Floats) -> Floats:
        """The crude log-odds of each tail."""
        moves, states = self.moves, len(self.moves.states)
        counts = tally(self.origin * states + self.outcome, weight, moves.living * states) + 0.5
        counts = counts.reshape(-1, states)[moves.origin]
        tail = (np.arange(states) - moves.destination[:, None]) * self._direction[:, None] >= 0
        return self.design.constant(np.log(counts.sum(1, where=tail) / counts.sum(1, where=~tail)))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        z, projection = self.design.columns[self.point], self._projection
        tail = expit(z @ coefficients.reshape(len(self.moves), -1).T)
        p = (self.origin == self.outcome) + (self._signs * tail).sum(axis=1)
        p = np.maximum(p, 1e-100)
        slope = self._signs * tail * (1 - tail) / p[:, None]
        scores = (slope[:, :, None] * z[:, None, :]).reshape(len(z), -1)
        information = (scores.T * weight) @ scores
        for move, bend in enumerate((slope * (1 - 2 * tail)).T):
            own = slice(move * z.shape[1], (move + 1) * z.shape[1])
            information[own, own] -= (z.T * (weight * bend)) @ z
        # Directions outside the subspace are given so much information that they have no variance.
        fixed = 1e6 * weight.sum() * (np.eye(len(projection)) - projection)
        information = projection @ information @ projection + fixed
        return Evaluation(np.log(p), scores @ projection, information)
