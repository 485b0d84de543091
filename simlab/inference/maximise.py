"""Newton's method in a trust region, and the diagnosis of a fit that has no maximum.

Each iteration solves I d = g for the gradient g and the information I. If I is not positive
definite, or d is longer than the radius within which the quadratic model has proved reliable, it
takes the best step of that length. So a fit does not leap onto a plateau where a hazard is zero.
A likelihood that gives no information has the scores' outer product stand in for it, updated by
BFGS near the maximum.

The decrement g'd is the squared distance to the maximum in standard errors. It also vanishes when
a coefficient runs off to infinity, but the information along that direction vanishes with it. So
a fit is accepted only if every predictor in the data has a standard error below `FLAT`, a rule
that does not depend on how the covariates are scaled or coded.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dposv

from simlab.data.arrays import Floats
from simlab.errors import FitError

from .likelihood import Evaluation, Likelihood

ITERATIONS = 200
#: The longest step, as the root mean square change in the predictors (log-hazards or log-odds).
STRIDE = 4.0
#: A predictor with this standard error is unknown: its hazard could be anything within e^±200.
FLAT = 100.0
#: The decrement at which a likelihood's sketch has served its purpose.
ROUGHLY = 0.03
#: The decrement that a bootstrap's refit may leave, which is 0.003 standard errors.
REFIT = 1e-5


class CoefficientError(FitError):
    """A fit that failed in the equation of the move with index ``move``."""

    def __init__(self, message: str, move: int = 0) -> None:
        super().__init__(message)
        self.move = move


@dataclass(frozen=True, eq=False)
class Maximum:
    """A maximised likelihood, on the standardised scale of its design.

    Attributes
    ----------
    coefficients : array, shape (moves × terms,)
    covariance : array, shape (moves × terms, moves × terms)
        The inverse of the observed information.
    evaluation : Evaluation
        The last one, which has the cells' scores.
    """

    likelihood: Likelihood
    coefficients: Floats
    loglik: float
    covariance: Floats
    evaluation: Evaluation

    def influence(self, persons: int) -> Floats:
        """Each person's influence on the coefficients, shape (persons, moves × terms).

        Its cross-product is the sandwich covariance, clustered on persons.
        """
        return self.likelihood.records.by_person(self.evaluation.scores, persons) @ self.covariance


def maximise(likelihood: Likelihood, weight: Floats, near: Maximum | None = None) -> Maximum:
    """Maximise a likelihood with these cell weights. A bootstrap starts ``near`` the full fit.

    Raises
    ------
    FitError
        If a coefficient diverges, the information is singular or the iterations do not converge.
    """
    start = coefficients = likelihood.start(weight) if near is None else near.coefficients
    if near is None and (sketch := likelihood.sketch(weight)) is not None:
        coefficients = _climb(*sketch, start, None, enough=ROUGHLY)[0]
    if near is not None:
        # The cells' scores do not depend on the weights, so the first step needs no evaluation.
        step = near.covariance @ (weight @ near.evaluation.scores)
        coefficients = start + step if step @ step < 1 else start
    coefficients, here, converged = _climb(likelihood, weight, coefficients, near)
    gradient, information = here.gradient(weight), here.information
    if information is None:
        information = _differenced(likelihood, coefficients, weight, gradient)
    covariance = _covariance(likelihood, information, coefficients - start)
    step = covariance @ gradient
    if not converged:
        move, name = _culprit(likelihood, step)
        raise CoefficientError(
            f"The fit did not converge: {name} was still moving. Simplify the formula, or allow "
            "fewer transitions.",
            move,
        )
    loglik = _total(here, weight) + float(gradient @ step) / 2
    return Maximum(likelihood, coefficients + step, loglik, covariance, here)


def _climb(
    likelihood: Likelihood, weight: Floats, at: Floats, near: Maximum | None, enough: float = 0
) -> tuple[Floats, Evaluation, bool]:
    """Iterate until converged, on a plateau, or with a decrement below ``enough``."""
    columns = likelihood.design.columns
    # The caller takes the last step unchecked, which squares the error that these allow.
    tolerance, close = (1e-6, max(enough, 0.01)) if near is None else (1e-4, 0.1)
    here = likelihood.evaluate(at, weight)
    loglik, gradient, radius = _total(here, weight), here.gradient(weight), 1.0
    exact, information = here.information is not None, here.information
    if information is None:
        information = _outer(here, weight) if near is None else np.linalg.inv(near.covariance)
    for _ in range(ITERATIONS):
        step, creeping = _solve(information, gradient), False
        if step is not None and (decrement := float(gradient @ step)) < close:
            change = float(np.abs(columns @ step.reshape(-1, columns.shape[1]).T).max())
            # Newton's step leaves a decrement of less than this product.
            if near is not None and exact and change < 0.05 and decrement * change**2 < REFIT:
                return at, here, True
            if decrement < max(enough, tolerance if change < 0.01 else 1e-11):
                return at, here, True
            # The predictor that changes most has a standard error above change / √decrement.
            if exact and decrement < (change / FLAT) ** 2:
                break
            creeping = exact and change > 0.9
        bounded = step is None or step @ step > radius**2
        if step is None or bounded:
            step = _within(radius, information, gradient)
        promised = gradient @ step - step @ information @ step / 2
        if radius < 1e-9 or (
            exact and bounded and 2 * promised < max(enough, (radius / FLAT) ** 2)
        ):
            break
        if creeping and not bounded:
            step = _hastened(step, radius, information)
        there = likelihood.evaluate(at + step, weight)
        reached = _total(there, weight)
        gain = reached - loglik + 1e-13 * abs(loglik)  # allowing for rounding error
        if not gain > promised / 4:
            radius = math.sqrt(step @ step) / 3
        elif gain > promised * 3 / 4:
            radius = min(max(radius, 2 * math.sqrt(step @ step)), STRIDE)
        if gain > 0:
            here, loglik, previous = there, reached, gradient
            at, gradient = at + step, here.gradient(weight)
            if here.information is not None:
                information = here.information
            elif gain > 1 and near is None:
                information = _outer(here, weight)
            else:
                information = _bfgs(information, step, previous - gradient)
    return at, here, False


def _total(evaluation: Evaluation, weight: Floats) -> float:
    return float(weight @ np.maximum(evaluation.log_probability, -1e300))


def _outer(evaluation: Evaluation, weight: Floats) -> Floats:
    """The scores' outer product, with a ridge that keeps a flat direction from stopping the fit."""
    product = (evaluation.scores.T * weight) @ evaluation.scores
    return product + 1e-12 * (1 + product.trace()) * np.eye(len(product))


def _solve(matrix: Floats, right: Floats) -> Floats | None:
    """The solution, or None unless the matrix is positive definite."""
    _, solution, failed = dposv(matrix, right)
    return None if failed or not np.isfinite(solution).all() else solution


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


def _bfgs(information: Floats, step: Floats, fall: Floats) -> Floats:
    """Update the information from the fall in the gradient over a step."""
    expected = information @ step
    if step @ fall <= 1e-8 * (step @ expected):
        return information
    return (
        information
        + np.outer(fall, fall) / (step @ fall)
        - np.outer(expected, expected) / (step @ expected)
    )


def _differenced(likelihood: Likelihood, at: Floats, weight: Floats, gradient: Floats) -> Floats:
    """The observed information from differences of the gradient."""
    nudge = 1e-6
    nudged = [likelihood.evaluate(b, weight).gradient(weight) for b in at + nudge * np.eye(len(at))]
    information = (gradient - np.array(nudged)) / nudge
    return (information + information.T) / 2


def _covariance(likelihood: Likelihood, information: Floats, travelled: Floats) -> Floats:
    """Invert the information, unless it leaves some predictor unknown."""
    columns = likelihood.design.columns
    covariance = _solve(information, np.eye(len(information)))
    # No standardised row has a squared length above the number of rows.
    if covariance is not None and covariance.trace() * len(columns) < FLAT**2:
        return covariance
    curvature, directions = np.linalg.eigh(np.nan_to_num(information))
    covariance = (directions / np.maximum(curvature, 1e-12)) @ directions.T
    terms = columns.shape[1]
    blocks = [slice(first, first + terms) for first in range(0, len(covariance), terms)]
    variance = np.array([((columns @ covariance[b, b]) * columns).sum(axis=1) for b in blocks])
    if variance.max() < FLAT**2:
        return covariance
    flat = directions[:, curvature <= max(curvature[0], 1 / FLAT)]
    drift = flat @ (travelled @ flat)
    if np.abs(columns @ drift.reshape(-1, terms).T).max() > STRIDE:
        move, name = _culprit(likelihood, drift)
        raise CoefficientError(
            f"A coefficient diverges: {name} has no finite estimate. Drop the term or the "
            "transition, merge categories, or use a larger sample.",
            move,
        )
    move, name = _culprit(likelihood, directions[:, 0])
    raise CoefficientError(
        f"The information matrix is singular: the data do not determine {name}. Drop the term or "
        "the transition, merge categories, or use a larger sample.",
        move,
    )


def _culprit(likelihood: Likelihood, direction: Floats) -> tuple[int, str]:
    """The coefficient that moves its predictor most along a direction: its move, and its name."""
    design = likelihood.design
    by_move = direction.reshape(-1, len(design.names))
    predictor = np.abs(design.columns @ by_move.T).max(axis=0)
    move = int(predictor.argmax())
    effect = np.abs(design.original(by_move[move])) * design.spread
    # The intercept has no spread, and is to blame when no other term explains the movement.
    term = effect.argmax() if effect.max() > predictor[move] / 4 else design.spread.argmin()
    origin, destination = likelihood.moves.labels[move]
    return move, f"{design.names[term]} of {origin} → {destination}"
