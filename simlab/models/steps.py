"""One step's probabilities under a link, with their first and second derivatives.

Write h_m = exp(η_m) for move m, and p_j for the probability of state j after the step.

``logit``
    ∂ log p_j / ∂η_m = [m leads to j] − p_m.
``cloglog``
    With H the sum of the hazards of living destinations and u(h) = h / (eʰ − 1), the hazard of
    death has slope u(h) on dying and −h on every other outcome. A living move has slope −h_m on
    staying, and [m leads to j] + (u(H) − 1) h_m / H on moving to j.

The points come last in every array, so that the innermost loops run on vector instructions.
"""

from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit

from .links import LARGEST, NEVER, chances, hazards_of
from .moves import Moves


@dataclass(frozen=True, eq=False)
class Steps:
    """A chain's steps at some points, each a combination of age and covariates.

    Attributes
    ----------
    hazard : array, shape (moves, points)
    probability : array, shape (origins, states, points)
    log_slope : array, shape (moves, states, points)
        The derivative of the log-probability of each state, from the move's origin.
    """

    link: str
    moves: Moves
    hazard: Floats
    probability: Floats
    log_slope: Floats

    @classmethod
    def of(cls, link: str, moves: Moves, hazard: Floats, origins: int | None = None) -> "Steps":
        """The steps with these hazards, from the first ``origins`` states (all living ones)."""
        hazard, shape = np.ascontiguousarray(hazard), (len(moves.states), hazard.shape[1])
        p, slope = np.zeros((origins or moves.living, *shape)), np.zeros((len(hazard), *shape))
        (logit_steps if link == "logit" else cloglog_steps)(
            moves.bounds, moves.destination, hazard, p, slope
        )
        return cls(link, moves, hazard, p, slope)

    def gradient(self, counts: Floats) -> Floats:
        """Σ_j n_j ∂ log p_j in each predictor, shape (moves, points), with n as in `curvature`."""
        return _gradient(self.moves.origin, self.log_slope, counts)

    def curvature(self, counts: Floats, of_log: bool) -> Floats:
        """Second derivatives in the predictors, shape (moves, moves, points).

        They are Σ_j n_j ∂² log p_j if ``of_log``, and otherwise Σ_j n_j ∂² p_j / p_j, where
        the ``counts`` n have the shape of ``probability``.
        """
        moves = self.moves.bounds, self.moves.destination
        second = np.zeros((len(self.hazard), *self.hazard.shape))
        if self.link == "logit":
            _logit_curvature(*moves, self.probability, counts, second)
        else:
            steps = self.hazard, self.probability, self.log_slope
            _cloglog_curvature(*moves, *steps, counts, second)
        if not of_log:
            _add_squared_slopes(self.moves.bounds, self.log_slope, counts, second)
        return second


def hazards(columns: Floats, coefficients: Floats) -> Floats:
    """exp(η) of shape (moves, points), from (points, terms) and flat coefficients."""
    predictor = coefficients.reshape(-1, columns.shape[1]) @ columns.T
    return hazards_of(np.maximum(predictor, -LARGEST))


@njit(cache=True, error_model="numpy")
def logit_steps(bounds: Ints, destination: Ints, hazard: Floats, p: Floats, slope: Floats) -> None:
    origins, states, points = p.shape
    for i in range(origins):
        total = np.ones(points)
        for m in range(bounds[i], bounds[i + 1]):
            for t in range(points):
                total[t] += hazard[m, t]
        for t in range(points):
            p[i, i, t] = 1 / total[t]
        for m in range(bounds[i], bounds[i + 1]):
            to = destination[m]
            for t in range(points):
                p[i, to, t] = hazard[m, t] / total[t]
            for j in range(states):
                for t in range(points):
                    slope[m, j, t] = (j == to) - p[i, to, t]


@njit(cache=True, error_model="numpy")
def cloglog_steps(
    bounds: Ints, destination: Ints, hazard: Floats, p: Floats, slope: Floats
) -> None:
    origins, dead, points = len(p), p.shape[1] - 1, p.shape[2]
    dies, survives, leaves, stays = np.empty((4, points))
    for i in range(origins):
        moving, dying = np.full((2, points), NEVER)
        for m in range(bounds[i], bounds[i + 1]):
            summed = dying if destination[m] == dead else moving
            for t in range(points):
                summed[t] += hazard[m, t]
        for t in range(points):
            dies[t], survives[t] = chances(dying[t])
            leaves[t], stays[t] = chances(moving[t])
            p[i, i, t] = survives[t] * stays[t]
        for m in range(bounds[i], bounds[i + 1]):
            to, h = destination[m], hazard[m]
            if to == dead:
                for t in range(points):
                    p[i, dead, t], slope[m, dead, t] = dies[t], h[t] * survives[t] / dies[t]
            else:
                for t in range(points):
                    p[i, to, t] = survives[t] * leaves[t] * (h[t] / moving[t])
            for j in range(dead):
                if to == dead or j == i:
                    for t in range(points):
                        slope[m, j, t] = -h[t]
                else:
                    for t in range(points):
                        u = moving[t] * stays[t] / leaves[t]
                        slope[m, j, t] = (j == to) + (u - 1) * (h[t] / moving[t])


@njit(cache=True)
def _gradient(origin: Ints, slope: Floats, counts: Floats) -> Floats:
    moves, states, points = slope.shape
    gradient = np.zeros((moves, points))
    for m, i in enumerate(origin):
        for j in range(states):
            for t in range(points):
                gradient[m, t] += counts[i, j, t] * slope[m, j, t]
    return gradient


@njit(cache=True)
def _logit_curvature(
    bounds: Ints, destination: Ints, p: Floats, counts: Floats, second: Floats
) -> None:
    origins, states, points = p.shape
    for i in range(origins):
        everyone = np.zeros(points)
        for j in range(states):
            for t in range(points):
                everyone[t] += counts[i, j, t]
        for m in range(bounds[i], bounds[i + 1]):
            for n in range(bounds[i], bounds[i + 1]):
                p_m, p_n = p[i, destination[m]], p[i, destination[n]]
                for t in range(points):
                    second[m, n, t] = everyone[t] * p_m[t] * (p_n[t] - (m == n))


@njit(cache=True, error_model="numpy")
def _cloglog_curvature(
    bounds: Ints,
    destination: Ints,
    hazard: Floats,
    p: Floats,
    slope: Floats,
    counts: Floats,
    second: Floats,
) -> None:
    origins, dead, points = len(p), p.shape[1] - 1, p.shape[2]
    for i in range(origins):
        stayers = counts[i, i]
        movers, moving, moved = np.zeros((3, points))
        for m in range(bounds[i], bounds[i + 1]):
            to = destination[m]
            if to != dead:
                for t in range(points):
                    movers[t] += counts[i, to, t]
                    moving[t] += hazard[m, t]
                    moved[t] += p[i, to, t]
        for m in range(bounds[i], bounds[i + 1]):
            h = hazard[m]
            if destination[m] == dead:
                for t in range(points):
                    s, survivors = slope[m, dead, t], stayers[t] + movers[t]
                    second[m, m, t] = counts[i, dead, t] * s * (1 - h[t] - s) - survivors * h[t]
                continue
            for n in range(bounds[i], bounds[i + 1]):
                for t in range(points if destination[n] != dead else 0):
                    u = moving[t] * p[i, i, t] / moved[t] if moved[t] > 0 else 1.0
                    share = h[t] / moving[t]
                    own = movers[t] * (u - 1) * share - stayers[t] * h[t]
                    bend = movers[t] * (1 - u * (moving[t] + u)) * share
                    second[m, n, t] = (m == n) * own + bend * hazard[n, t] / moving[t]


@njit(cache=True)
def _add_squared_slopes(bounds: Ints, slope: Floats, counts: Floats, second: Floats) -> None:
    origins, states, points = counts.shape
    for i in range(origins):
        for m in range(bounds[i], bounds[i + 1]):
            for n in range(bounds[i], bounds[i + 1]):
                for j in range(states):
                    for t in range(points):
                        second[m, n, t] += counts[i, j, t] * slope[m, j, t] * slope[n, j, t]
