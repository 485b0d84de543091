"""A maximum at infinity: the unidentified directions, and how far the data allow a return.

When a hazard runs to zero, or two run to infinity together, the information along that direction
vanishes. The covariance is then that of the other directions alone, which holds the fit on its
boundary and so is too small. What is missing comes from *profile points*: other coefficients whose
log-likelihood is nearly as high. No 95% interval should shut out what a point within `EDGE` of the
maximum gives, and a value on which a point that *ties* disagrees is unidentified.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats
from simlab.data.estimates import Z95

from .newton import FLAT, Surface, solve
from .prior import Prior
from .surrogate import End, SurrogateSearch

#: The drop in the log-likelihood at the edge of a 95% interval.
EDGE = Z95**2 / 2
#: The same where there are several maxima. The highest of many overshoots, so the drop at the truth
#: is larger than χ² with one degree of freedom allows. This is the value for four.
MULTIMODAL_EDGE = 4.74
#: A surrogate's point counts only if the exact drop there is within so many times the edge.
SLACK = 4
#: A drop so small that the data have no say.
TIE = 0.02
#: The furthest that a predictor is moved in search of the edge.
FURTHEST = 50.0
#: A ridge is followed towards the crude log-rates among the living, and towards these plus this.
QUICKER = 4.0


class ProfilePoint(NamedTuple):
    """Standardised coefficients, and how far their log-likelihood lies below the maximum."""

    coefficients: Floats
    drop: float


def split_information(surface: Surface, information: Floats) -> tuple[Floats, Floats]:
    """The covariance of what is determined, and the flat directions, shape (directions, free).

    Each of those changes some predictor by 1, and the flattest is first.
    """
    covariance = solve(information, np.eye(len(information)))
    design = surface.likelihood.design
    # No predictor's variance exceeds the trace times its row's squared length.
    longest = min(len(design.columns), 4 * design.longest)
    if covariance is not None and covariance.trace() * longest < FLAT**2:
        return covariance, np.empty((0, len(information)))
    curvature, directions = np.linalg.eigh(np.nan_to_num(information))
    reach = np.array([surface.reach(direction) for direction in directions.T])
    error = np.maximum(reach, 1) / np.sqrt(np.maximum(curvature, 1e-12))
    # A search ends when one direction is flat, and others on their way may be a step behind.
    flat = error > (FLAT / 3 if error.max() > FLAT / 2 else FLAT)
    kept = directions[:, ~flat]
    return (kept / curvature[~flat]) @ kept.T, (directions / np.maximum(reach, 1))[:, flat].T


def edges(surface: Surface, at: Floats, loglik: float, flat: Floats) -> Iterator[ProfilePoint]:
    """Both ways along each flat direction, the point where the drop is about `EDGE`."""
    for direction in (*flat, *-flat):
        near, far, distance = (0.0, math.log(FLAT**-2)), None, FURTHEST
        for _ in range(10):
            drop = loglik - surface.loglik(at + distance * direction)
            if drop < 1.5 * EDGE and (far is None or drop > EDGE / 1.5):
                break
            # A fading hazard makes the drop exponential in the distance.
            if drop < EDGE:
                near = distance, math.log(max(drop, FLAT**-2))
            else:
                far = distance, math.log(min(drop, 1e6) if drop == drop else 1e6)
            assert far is not None
            share = (math.log(EDGE) - near[1]) / (far[1] - near[1])
            distance = near[0] + (far[0] - near[0]) * min(max(share, 0.2), 0.8)
        else:
            distance, drop = near[0], max(math.exp(near[1]), TIE)
        yield ProfilePoint(surface.parameters.coefficients(at + distance * direction), drop)


def pulled(
    cheap: SurrogateSearch, top: End, loglik: float, start: Floats, edge: float
) -> Iterator[ProfilePoint]:
    """The best fits with slower and with quicker moves among the living, about ``edge`` lower.

    Interviews show where people are, and hardly how often they went there and back. So the
    likelihood has a long curved ridge, of which the curvature at its ``top`` tells little. A
    penalty draws the fit along it, and is made stronger or weaker until the drop is about right.
    The drops are rescaled so that ``edge`` becomes `EDGE`. The exact maximum has this ``loglik``.
    """
    likelihood, parameters = cheap.surface.likelihood, cheap.surface.parameters
    among_living = cheap.surface.among_living
    ones = np.pad(likelihood.design.constant(np.ones(len(likelihood.moves))), (0, likelihood.extra))
    for goal in (start, start + QUICKER * among_living @ parameters.free(ones)):
        strength, origins = edge, [top.at, goal][: 1 + cheap.surrogate.quick]
        for _ in range(3):
            pull = Prior(goal, strength * among_living)
            end = max(
                (cheap.optimise(at, 0.03, pull) for at in origins), key=lambda end: end.loglik
            )
            origins, drop = [end.at], top.loglik - end.loglik - pull.penalty(end.at)
            if edge / 2 < drop < 2 * edge:
                break
            strength *= 4 if drop < edge else 1 / 4
        if loglik - cheap.surface.loglik(end.at) < SLACK * edge:
            yield ProfilePoint(parameters.coefficients(end.at), max(drop * EDGE / edge, TIE))


def culprit(surface: Surface, direction: Floats) -> tuple[int, str]:
    """The coefficient that moves its predictor most along a direction: its move, and its name."""
    likelihood, change = surface.likelihood, surface.parameters.coefficients(direction)
    design, shape = likelihood.design, (len(likelihood.moves), len(likelihood.design.names))
    by_move = change[: math.prod(shape)].reshape(shape)
    predictor = np.abs(design.columns @ by_move.T).max(axis=0)
    move = int(predictor.argmax())
    if predictor[move] < surface.reach(direction) / 2:
        return move, "a parameter that is no move's"
    original = (surface.parameters.to_original @ change)[: by_move.size].reshape(shape)
    effect = np.abs(original[move]) * design.spread
    # The intercept has no spread, and is to blame when no other term explains the movement.
    term = effect.argmax() if effect.max() > predictor[move] / 4 else design.spread.argmin()
    origin, destination = likelihood.moves.labels[move]
    return move, f"{design.names[term]} of {origin} → {destination}"
