"""Newton's method in a trust region.

Each iteration solves I d = g for the gradient g and the information I. If I is not positive
definite, or d is longer than the radius within which the quadratic model has proved reliable, it
takes the best step of that length. So a fit does not leap onto a plateau where a hazard is zero.
A likelihood that gives no information has the scores' outer product stand in for it, updated by
BFGS near the maximum.

The decrement g'd is the squared distance to the maximum in standard errors. It also vanishes when
a coefficient runs off to infinity, but the information along that direction vanishes with it. So
the search also ends when some predictor's standard error has passed `FLAT`, a rule that does not
depend on how the covariates are scaled or coded.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv

from simlab.data.arrays import Floats
from simlab.errors import FitError
from simlab.inference.design import Parameters
from simlab.inference.likelihood import NUDGE, Evaluation, Likelihood

from .prior import Prior

ITERATIONS = 200
#: The longest step, as the root mean square change in the predictors (log-hazards or log-odds).
#: Longer ones would be quicker on the way to infinity, but leap onto spikes of hazard there.
LONGEST_STEP = 4.0
#: A predictor with this standard error is unknown: its hazard could be anything within e^±200.
FLAT = 100.0
#: A cell of probability zero counts as this or less, so that sums stay numbers.
IMPOSSIBLE = -1e200
#: The decrement that a bootstrap's refit may leave, which is 0.003 standard errors.
REFIT = 1e-5


class Iterate(NamedTuple):
    """A surface at the free parameters ``at``: its value and its first two derivatives."""

    at: Floats
    loglik: float
    gradient: Floats
    information: Floats | None
    evaluation: Evaluation


@dataclass(frozen=True, eq=False)
class Surface:
    """A weighted log-likelihood, less any penalty, as a function of the free parameters.

    If ``differenced``, a likelihood that gives no information gets it from its gradients.
    """

    likelihood: Likelihood
    parameters: Parameters
    weight: Floats
    prior: Prior | None = None
    differenced: bool = False

    def evaluate(self, at: Floats) -> Iterate:
        """Evaluate it."""
        parameters, weight = self.parameters, self.weight
        evaluation = self.likelihood.evaluate(parameters.coefficients(at), weight)
        loglik = self._loglik(at, evaluation.log_probability)
        gradient, information = parameters.free(evaluation.gradient(weight)), evaluation.information
        if information is not None:
            information = parameters.restrict(information)
        if self.prior is not None:
            gradient = gradient - self.prior.precision @ (at - self.prior.centre)
            information = None if information is None else information + self.prior.precision
        iterate = Iterate(at, loglik, gradient, information, evaluation)
        return self.completed(iterate) if self.differenced else iterate

    def loglik(self, at: Floats) -> float:
        """The log-likelihood alone, less any penalty."""
        log_p = self.likelihood.log_probability(self.parameters.coefficients(at), self.weight)
        return self._loglik(at, log_p)

    def _loglik(self, at: Floats, log_probability: Floats) -> float:
        loglik = float(self.weight @ np.maximum(log_probability, -1e300))
        return loglik - (self.prior.penalty(at) if self.prior else 0)

    def completed(self, iterate: Iterate) -> Iterate:
        """The iterate with its information, from differences of the gradient if need be."""
        if iterate.information is not None:
            return iterate
        parameters, plain, size = self.parameters, replace(self, differenced=False), len(iterate.at)
        of_moves = self.likelihood.information(parameters.coefficients(iterate.at), self.weight)
        information: Floats = np.empty((size, size))
        known = 0
        if of_moves is not None:
            information = parameters.restrict(np.pad(of_moves, (0, self.likelihood.extra)))
            information += self.prior.precision if self.prior else 0
            known = size - self.likelihood.extra
        for k, at in enumerate(iterate.at + NUDGE * np.eye(size)[known:], known):
            information[k] = (iterate.gradient - plain.evaluate(at).gradient) / NUDGE
        information[:known, known:] = information[known:, :known].T
        return iterate._replace(information=(information + information.T) / 2)

    def outer(self, iterate: Iterate) -> Floats:
        """The scores' outer product, with a ridge so that a flat direction cannot stop the fit."""
        scores = self.parameters.free(iterate.evaluation.scores)
        product = (scores.T * self.weight) @ scores
        if self.prior is not None:
            product += self.prior.precision
        return product + 1e-12 * (1 + product.trace()) * np.eye(len(product))

    def reach(self, step: Floats) -> float:
        """The most that a step changes any predictor in the data."""
        change, columns = self.parameters.coefficients(step), self.likelihood.design.columns
        own = len(change) - self.likelihood.extra
        predictors = columns @ change[:own].reshape(-1, columns.shape[1]).T
        return float(max([np.abs(predictors).max(), *map(abs, change[own:])]))

    @property
    def among_living(self) -> Floats:
        """The projection of the free parameters on the equations of moves between living states."""
        likelihood, moves = self.likelihood, self.likelihood.moves
        living = np.repeat(moves.destination < moves.living, len(likelihood.design.names))
        return self.parameters.restrict(np.diag(np.append(living, np.zeros(likelihood.extra))))


def optimise(
    surface: Surface, start: Floats, near: Floats | None = None, enough: float = 0
) -> tuple[Iterate, bool]:
    """The best iterate, and whether it is a maximum or has a decrement below ``enough``.

    ``near`` is the covariance of a fit whose maximum lies close to this one.
    """
    # The caller takes the last step unchecked, which squares the error that these allow.
    tolerance, close = (1e-6, max(enough, 0.01)) if near is None else (1e-4, 0.1)
    here, radius, idle = surface.evaluate(start), 1.0, 0
    exact, information = here.information is not None, here.information
    if information is None:
        information = surface.outer(here) if near is None else np.linalg.inv(near)
    for _ in range(ITERATIONS):
        gradient = here.gradient
        step, creeping = solve(information, gradient), False
        if step is not None and (decrement := float(gradient @ step)) < close:
            change = surface.reach(step)
            # Newton's step leaves a decrement of less than this product.
            if near is not None and exact and change < 0.05 and decrement * change**2 < REFIT:
                return here, True
            if decrement < max(enough, tolerance if change < 0.01 else 1e-11):
                return here, True
            # The predictor that changes most has a standard error above change / √decrement.
            if exact and decrement < (change / FLAT) ** 2:
                break
            creeping = exact and change > 0.9
        bounded = step is None or step @ step > radius**2
        if step is None or bounded:
            step = _within(radius, information, gradient)
        promised = gradient @ step - step @ information @ step / 2
        negligible = max(enough, (radius / FLAT) ** 2)
        if radius < 1e-9 or (exact and bounded and 2 * promised < negligible):
            break
        if creeping and not bounded:
            step = _hastened(step, radius, information)
        there = surface.evaluate(here.at + step)
        gain = there.loglik - here.loglik + 1e-13 * abs(here.loglik)  # allowing for rounding error
        if not gain > promised / 4:
            radius = math.sqrt(step @ step) / 3
        elif gain > promised * 3 / 4:
            radius = min(max(radius, 2 * math.sqrt(step @ step)), LONGEST_STEP)
        if gain > 0:
            here = there
            if here.information is not None:
                information = here.information
            elif gain > 1 and near is None:
                information = surface.outer(here)
            else:
                information = _bfgs(information, step, gradient - here.gradient)
            # BFGS does not know the standard errors, and tells a plateau by gaining nothing on it.
            idle = idle + 1 if gain < FLAT**-2 and not exact else 0
            if idle > 10:
                break
    return here, False


def solve(matrix: Floats, right: Floats) -> Floats | None:
    """The solution, or None unless the matrix is positive definite."""
    _, solution, failed = dposv(matrix, right)
    return None if failed or not math.isfinite(solution.sum()) else solution


def _within(radius: float, information: Floats, gradient: Floats) -> Floats:
    """The best step of this length: (I + μ) d = g, with μ found as by Moré and Sorensen."""
    if not np.isfinite(information).all():
        raise FitError("The likelihood is not finite. Look for extreme ages or covariates.")
    curvature, directions = np.linalg.eigh(information)
    slope = gradient @ directions
    shifted = curvature + max((np.abs(slope) / radius - curvature).max(), 0)
    for _ in range(20):
        shifted = np.maximum(shifted, 1e-12)
        step = slope / shifted
        length = math.sqrt(step @ step)
        if length < 1.05 * radius:
            break
        shifted += (length / radius - 1) * length**2 / (step @ (step / shifted))
    return directions @ step


def _hastened(step: Floats, radius: float, information: Floats) -> Floats:
    """Triple a step in its flat directions, where Newton lowers a fading log-hazard by only 1."""
    flat = np.linalg.solve(np.eye(len(step)) + 10 * information, step)
    step = step + 2 * flat
    return step * min(1, radius / math.sqrt(step @ step))


def _bfgs(information: Floats, step: Floats, drop: Floats) -> Floats:
    """Update the information from the drop in the gradient over a step."""
    expected = information @ step
    if step @ drop <= 1e-8 * (step @ expected):
        return information
    return (
        information
        + np.outer(drop, drop) / (step @ drop)
        - np.outer(expected, expected) / (step @ expected)
    )
