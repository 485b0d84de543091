"""One step's probabilities under a link, with their first and second derivatives.

Write h_m = exp(η_m) for move m, and p_j for the probability of state j after the step.

``logit``
    ∂ log p_j / ∂η_m = [m leads to j] − p_m.
``cloglog``
    With H the sum of the hazards of living destinations and u(h) = h / (eʰ − 1), the hazard of
    death has slope u(h) on dying and −h on every other outcome. A living move has slope −h_m on
    staying, and [m leads to j] + (u(H) − 1) h_m / H on moving to j.
"""

from dataclasses import dataclass

import numpy as np
from numba import njit

from simlab.data.arrays import Floats, Ints

from .links import LARGEST, LINKS, LOGIT, chances
from .moves import Moves


@dataclass(frozen=True, eq=False)
class Steps:
    """A chain's steps at some points, each a combination of age and covariates.

    Attributes
    ----------
    hazard : array, shape (points, moves)
    probability : array, shape (points, origins, states)
    log_slope : array, shape (points, moves, states)
        The derivative of the log-probability of each state, from the move's origin.
    """

    link: int
    moves: Moves
    hazard: Floats
    probability: Floats
    log_slope: Floats

    @classmethod
    def of(cls, link: str, moves: Moves, hazard: Floats, origins: int | None = None) -> "Steps":
        """The steps with these hazards, from the first ``origins`` states (all living ones)."""
        code = LINKS.index(link)
        bounds = np.searchsorted(moves.origin, np.arange((origins or moves.living) + 1))
        return cls(
            code, moves, hazard, *_steps(code, bounds, moves.destination, moves.living, hazard)
        )

    def gradient(self, counts: Floats) -> Floats:
        """Σ_j n_j ∂ log p_j in each predictor, shape (points, moves), with n as in `curvature`."""
        return _gradient(self.moves.origin, self.log_slope, counts)

    def curvature(self, counts: Floats, of_log: bool) -> Floats:
        """Second derivatives in the predictors, shape (points, moves, moves).

        They are Σ_j n_j ∂² log p_j if ``of_log``, and otherwise Σ_j n_j ∂² p_j / p_j, where
        the ``counts`` n have the shape of ``probability``.
        """
        bounds = np.searchsorted(self.moves.origin, np.arange(counts.shape[1] + 1))
        arrays = (self.hazard, self.probability, self.log_slope, counts)
        return _curvature(self.link, bounds, self.moves.destination, *arrays, of_log)


def hazards(columns: Floats, coefficients: Floats) -> Floats:
    """exp(η) of shape (points, moves), from (points, terms) and flat coefficients."""
    predictor = columns @ coefficients.reshape(-1, columns.shape[1]).T
    return np.exp(np.clip(predictor, -LARGEST, LARGEST, out=predictor), out=predictor)


def within_moves(second: Floats, columns: Floats) -> Floats:
    """As `in_coefficients`, for derivatives (points, moves) that do not cross between moves.

    ``columns`` has shape (points, terms), or (moves, points, terms) if each move has its own.
    """
    moves, terms = second.shape[1], columns.shape[-1]
    by_term = np.ascontiguousarray(columns.swapaxes(-1, -2))
    total = np.zeros((moves, terms, moves, terms))
    each = np.arange(moves)
    total[each, :, each] = (np.ascontiguousarray(second.T)[:, None] * by_term) @ columns
    return total.reshape(moves * terms, -1)


@njit(cache=True, error_model="numpy")
def _steps(
    link: int, bounds: Ints, destination: Ints, dead: int, hazard: Floats
) -> tuple[Floats, Floats]:
    points, moves = hazard.shape
    p = np.zeros((points, len(bounds) - 1, dead + 1))
    slope = np.zeros((points, moves, dead + 1))
    for t in range(points):
        for i in range(len(bounds) - 1):
            moving, dying = 1e-300, 1e-300  # not zero, so that a state may lack either kind of move
            for m in range(bounds[i], bounds[i + 1]):
                if destination[m] == dead:
                    dying = hazard[t, m]
                else:
                    moving += hazard[t, m]
            if link == LOGIT:
                p[t, i, i] = 1 / (1 + moving + dying)
                for m in range(bounds[i], bounds[i + 1]):
                    p[t, i, destination[m]] = hazard[t, m] * p[t, i, i]
                    for j in range(dead + 1):
                        slope[t, m, j] = -p[t, i, destination[m]]
                    slope[t, m, destination[m]] += 1
                continue
            dies, survives = chances(dying)
            leaves, stays = chances(moving)
            p[t, i, i] = survives * stays
            for m in range(bounds[i], bounds[i + 1]):
                if destination[m] == dead:
                    p[t, i, dead] = dies
                    for j in range(dead):
                        slope[t, m, j] = -dying
                    slope[t, m, dead] = dying * survives / dies
                else:
                    share = hazard[t, m] / moving
                    p[t, i, destination[m]] = survives * leaves * share
                    for j in range(dead):
                        slope[t, m, j] = share * (moving * stays / leaves - 1)
                    slope[t, m, destination[m]] += 1
                    slope[t, m, i] = -hazard[t, m]
    return p, slope


@njit(cache=True)
def _gradient(origin: Ints, slope: Floats, counts: Floats) -> Floats:
    points, moves, states = slope.shape
    gradient = np.zeros((points, moves))
    for t in range(points):
        for m in range(moves):
            for j in range(states):
                gradient[t, m] += counts[t, origin[m], j] * slope[t, m, j]
    return gradient


@njit(cache=True, error_model="numpy")
def _curvature(
    link: int,
    bounds: Ints,
    destination: Ints,
    hazard: Floats,
    p: Floats,
    slope: Floats,
    counts: Floats,
    of_log: bool,
) -> Floats:
    points, moves = hazard.shape
    dead = p.shape[2] - 1
    second = np.zeros((points, moves, moves))
    for t in range(points):
        for i in range(len(bounds) - 1):
            survivors, movers, moving, moved = 0.0, 0.0, 0.0, 0.0
            for j in range(dead):
                survivors += counts[t, i, j]
            if survivors + counts[t, i, dead] == 0:
                continue
            for m in range(bounds[i], bounds[i + 1]):
                if destination[m] != dead:
                    movers += counts[t, i, destination[m]]
                    moving += hazard[t, m]
                    moved += p[t, i, destination[m]]
            u = moving * p[t, i, i] / moved if moved > 0 else 1.0
            for m in range(bounds[i], bounds[i + 1]):
                h = hazard[t, m]
                if link == LOGIT:
                    expected = (survivors + counts[t, i, dead]) * p[t, i, destination[m]]
                    second[t, m, m] -= expected
                    for n in range(bounds[i], bounds[i + 1]):
                        second[t, m, n] += expected * p[t, i, destination[n]]
                elif destination[m] == dead:
                    s = slope[t, m, dead]
                    second[t, m, m] += counts[t, i, dead] * s * (1 - h - s) - survivors * h
                else:
                    second[t, m, m] += movers * (u - 1) * h / moving - counts[t, i, i] * h
                    bend = movers * (1 - u * (moving + u)) * h / moving
                    for n in range(bounds[i], bounds[i + 1]):
                        if destination[n] != dead:
                            second[t, m, n] += bend * hazard[t, n] / moving
                if not of_log:
                    for n in range(bounds[i], bounds[i + 1]):
                        for j in range(dead + 1):
                            second[t, m, n] += counts[t, i, j] * slope[t, m, j] * slope[t, n, j]
    return second


@njit(cache=True, fastmath=True)
def in_coefficients(second: Floats, columns: Floats) -> Floats:
    """Carry second derivatives from the predictors to the coefficients, by the chain rule.

    ``columns`` has shape (points, moves, terms), or (points, 1, terms) if the moves share them.
    """
    points, moves, _ = second.shape
    shared, terms = columns.shape[1] == 1, columns.shape[2]
    # With the points last, the sums over them run on vector instructions.
    z, factor = np.empty((columns.shape[1], terms, points)), np.empty(points)
    for m in range(len(z)):
        for a in range(terms):
            for t in range(points):
                z[m, a, t] = columns[t, m, a]
    total = np.zeros((moves * terms, moves * terms))
    for m in range(moves):
        for n in range(m + 1):
            related = False
            for t in range(points):
                factor[t] = second[t, m, n]
                related |= factor[t] != 0
            for a in range(terms if related else 0):
                for b in range(terms):
                    left, right, value = z[0 if shared else m, a], z[0 if shared else n, b], 0.0
                    for t in range(points):
                        value += factor[t] * left[t] * right[t]
                    total[m * terms + a, n * terms + b] = value
                    total[n * terms + b, m * terms + a] = value
    return total
