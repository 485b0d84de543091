"""A maximum at infinity: the directions that the data leave open, and how far they allow a return.

When a hazard runs to zero, or two run to infinity together, the information along that direction
vanishes. The covariance is then that of the other directions alone, which holds the fit on its
boundary and so is too small. What is missing comes from *witnesses*: other coefficients whose
log-likelihood is nearly as high. No 95% interval should shut out what a witness within `EDGE` of
the maximum gives, and a value on which a witness that *ties* disagrees is not determined at all.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats
from simlab.data.estimates import Z95

from .newton import FLAT, Surface, solve
from .prior import Prior
from .rough import End, Rough

#: The fall in the log-likelihood at the edge of a 95% interval.
EDGE = Z95**2 / 2
#: The same where there are several maxima. The highest of many overshoots, so the fall at the truth
#: is larger than χ² with one degree of freedom allows. This is the value for four.
ROUGH_EDGE = 4.74
#: A fall so small that the data have no say.
TIE = 0.02
#: The furthest that a predictor is moved in search of the edge.
FURTHEST = 50.0
#: A ridge is followed towards the crude log-rates among the living, and towards these plus this.
QUICKER = 4.0


class Witness(NamedTuple):
    """Standardised coefficients, and how far their log-likelihood lies below the maximum."""

    coefficients: Floats
    fall: float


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
    # The climb ends when one direction is flat, and others on their way there may be a step behind.
    flat = error > (FLAT / 3 if error.max() > FLAT / 2 else FLAT)
    kept = directions[:, ~flat]
    return (kept / curvature[~flat]) @ kept.T, (directions / np.maximum(reach, 1))[:, flat].T


def edges(surface: Surface, at: Floats, height: float, flat: Floats) -> Iterator[Witness]:
    """Both ways along each flat direction, the spot where the fall is about `EDGE`."""
    for direction in (*flat, *-flat):
        near, far, distance = (0.0, math.log(FLAT**-2)), None, FURTHEST
        for _ in range(10):
            fall = height - surface.height(at + distance * direction)
            if fall < 1.5 * EDGE and (far is None or fall > EDGE / 1.5):
                break
            # A fading hazard makes the fall exponential in the distance.
            if fall < EDGE:
                near = distance, math.log(max(fall, FLAT**-2))
            else:
                far = distance, math.log(min(fall, 1e6) if fall == fall else 1e6)
            assert far is not None
            share = (math.log(EDGE) - near[1]) / (far[1] - near[1])
            distance = near[0] + (far[0] - near[0]) * min(max(share, 0.2), 0.8)
        else:
            distance, fall = near[0], max(math.exp(near[1]), TIE)
        yield Witness(surface.parameters.coefficients(at + distance * direction), fall)


def pulled(rough: Rough, top: End, height: float, start: Floats, edge: float) -> Iterator[Witness]:
    """The best fits with slower and with quicker moves among the living, about ``edge`` lower.

    Interviews show where people are, and hardly how often they went there and back. So the
    likelihood has a long curved ridge, of which the curvature at its ``top`` tells little. A
    penalty draws the fit along it, and is made stronger or weaker until the fall is about right.
    The falls are rescaled so that ``edge`` becomes `EDGE`. The exact maximum has this ``height``.
    """
    likelihood, parameters = rough.surface.likelihood, rough.surface.parameters
    among_living = rough.surface.among_living
    ones = np.pad(likelihood.design.constant(np.ones(len(likelihood.moves))), (0, likelihood.extra))
    for goal in (start, start + QUICKER * among_living @ parameters.free(ones)):
        strength, origins = edge, [top.at, goal][: 1 + rough.sketch.quick]
        for _ in range(3):
            pull = Prior(goal, strength * among_living)
            end = max((rough.climb(at, 0.03, pull) for at in origins), key=lambda end: end.height)
            origins, fall = [end.at], top.height - end.height - pull.penalty(end.at)
            if edge / 2 < fall < 2 * edge:
                break
            strength *= 4 if fall < edge else 1 / 4
        # The data, and not only their sketch, must allow it.
        if rough.surface.height(end.at) > height - 4 * edge:
            yield Witness(parameters.coefficients(end.at), max(fall * EDGE / edge, TIE))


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
