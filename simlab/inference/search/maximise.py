"""The search for a likelihood's maximum, which may lie at infinity or be one of several.

A fit whose first start leads to a sharp maximum is done. If the likelihood is flat there, other
starts are tried and the best is kept. Two cheap fits are never left higher than the result: the
start, and the fit under the weak prior. See `newton` for the iterations, and `boundary` for what is
made of a maximum at infinity.
"""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import chain, cycle, islice
from typing import Literal, NamedTuple

import numpy as np

from simlab.data.arrays import Floats
from simlab.errors import FitError
from simlab.inference.likelihood import Evaluation, Likelihood

from .boundary import (
    EDGE,
    MULTIMODAL_EDGE,
    SLACK,
    TIE,
    ProfilePoint,
    culprit,
    edges,
    pulled,
    split_information,
)
from .newton import FLAT, IMPOSSIBLE, LONGEST_STEP, Iterate, Surface, optimise
from .prior import Prior
from .surrogate import End, SurrogateSearch

#: The decrement at which a surrogate likelihood has served its purpose.
TOLERANCE = 0.03
#: A fit is flat if some combination of standardised coefficients has this standard error: the first
#: among the moves between living states, the second among all.
VAGUE = (0.4, 1.5)
#: No more starts are tried if this many others end where the first did: off a ridge, and on one.
AGREE = (3, 6)
#: Other starts use the surrogate. At most so many that end so near the highest are finished.
FINISHED, CLOSE = 2, 0.5
#: So many more are kept as other maxima.
OTHER_MAXIMA = 3
#: On a ridge, a quick surrogate gets so many other starts, scattered with this deviation.
MANY, SCATTER = 32, 0.75
#: On a boundary, the decrement that may be left in the other directions.
SETTLED = 0.01


class CoefficientError(FitError):
    """A fit that failed in the equation of the move with index ``move``."""

    def __init__(self, message: str, move: int = 0) -> None:
        super().__init__(message)
        self.move = move


class Search(NamedTuple):
    """The settings of a search, as in `PanelEstimator`. By default it has no prior."""

    boundary: Literal["keep", "fail"] = "keep"
    starts: Literal["auto"] | int = "auto"
    prior: Prior | None = None


@dataclass(frozen=True, eq=False)
class Maximum:
    """A maximised likelihood, on the standardised scale of its design.

    Attributes
    ----------
    coefficients : array, shape (moves × terms,)
    covariance : array, shape (moves × terms, moves × terms)
        The inverse of the observed information, in the directions that are not flat.
    evaluation : Evaluation
        The last one, which has the cells' scores.
    flat : array, shape (directions, moves × terms)
        The changes that the data cannot detect. Each moves some predictor by 1.
    other_maxima : tuple of ProfilePoint
        Where other starts ended, if that is nearly as high.
    ridge : tuple of ProfilePoint
        Fits with slower and with quicker moves among the living, if the data say little of that;
        fits along the flat directions of other maxima, and the surrogate's other maxima.
    penalised : ProfilePoint, optional
        The fit under the weak prior, if the data say little of some coefficient.
    surface : Surface, optional
        What was maximised.
    """

    likelihood: Likelihood
    coefficients: Floats
    loglik: float
    covariance: Floats
    evaluation: Evaluation
    _: KW_ONLY
    flat: Floats = field(default_factory=lambda: np.empty((0, 0)))
    other_maxima: tuple[ProfilePoint, ...] = ()
    ridge: tuple[ProfilePoint, ...] = ()
    penalised: ProfilePoint | None = None
    surface: Surface | None = None

    def influence(self, persons: int) -> Floats:
        """Each person's influence on the coefficients, shape (persons, moves × terms).

        Its cross-product is the sandwich covariance, clustered on persons.
        """
        return self.likelihood.records.by_person(self.evaluation.scores, persons) @ self.covariance

    @property
    def full_covariance(self) -> Floats:
        """The covariance, with a standard error of `FLAT` along each flat direction."""
        return self.covariance + (FLAT**2 * self.flat.T @ self.flat if len(self.flat) else 0)

    @property
    def from_prior(self) -> Floats | float:
        """The part of the covariance that is a prior's, V Λ V, and no person's influence."""
        if self.surface is None or self.surface.prior is None:
            return 0.0
        root = self.surface.parameters.free(self.covariance)
        return root @ self.surface.prior.precision @ root.T

    def ties(self) -> list[ProfilePoint]:
        """A short step along each flat direction, which the likelihood does not notice."""
        return [ProfilePoint(self.coefficients + direction, 0.0) for direction in self.flat]

    def profile_points(self) -> list[ProfilePoint]:
        """Other coefficients that the data allow, and that the covariance knows nothing of."""
        found = [*self.other_maxima, *self.ridge, *self.ties()]
        if self.surface is not None and len(self.flat):
            free = self.surface.parameters.free
            found += edges(self.surface, free(self.coefficients), self.loglik, free(self.flat))
        return found


class _LocalMaximum(NamedTuple):
    """Where a search ended, with the covariance and flat directions of the free parameters."""

    iterate: Iterate
    covariance: Floats
    flat: Floats
    converged: bool

    @property
    def step(self) -> Floats:
        """Newton's last step, which is taken unchecked."""
        return self.covariance @ self.iterate.gradient

    @property
    def loglik(self) -> float:
        return self.iterate.loglik + self.converged * float(self.iterate.gradient @ self.step) / 2


class _Found(NamedTuple):
    """The best local maximum, and what the search saw of others. See `Maximum`."""

    best: _LocalMaximum
    other_maxima: tuple[ProfilePoint, ...] = ()
    ridge: tuple[ProfilePoint, ...] = ()
    penalised: ProfilePoint | None = None


def maximise(
    likelihood: Likelihood,
    weight: Floats,
    near: Maximum | None = None,
    search: Search = Search(),  # noqa: B008
) -> Maximum:
    """Maximise a likelihood with these cell weights. A bootstrap starts ``near`` the full fit.

    Raises
    ------
    FitError
        If a term repeats others or the iterations do not converge, and with ``boundary="fail"``
        if a coefficient diverges.
    """
    parameters = likelihood.parameters
    surface = Surface(likelihood, parameters, weight, search.prior)
    start = parameters.free(likelihood.start(weight) if near is None else near.coefficients)
    best, other_maxima, ridge, penalised = (
        _from_starts(surface, start, search) if near is None else _Found(_from_near(surface, near))
    )
    if not best.loglik > IMPOSSIBLE:
        raise FitError(
            "The likelihood is zero or not finite wherever the search went. Look for extreme ages "
            "or covariates, and for changes of state that the allowed moves cannot make in time."
        )
    if search.boundary == "fail" and len(best.flat):
        raise _failure(surface, best, start)
    if not best.converged:
        move, name = culprit(surface, best.step)
        raise CoefficientError(
            f"The fit did not converge: {name} was still moving. Simplify the formula, allow "
            "fewer transitions, or set prior=weak.",
            move,
        )
    at = best.iterate.at + best.step
    return Maximum(
        likelihood,
        parameters.coefficients(at),
        best.loglik + (search.prior.penalty(at) if search.prior else 0),
        parameters.coefficients(parameters.coefficients(best.covariance).T),
        best.iterate.evaluation,
        flat=parameters.coefficients(best.flat),
        other_maxima=other_maxima,
        ridge=ridge,
        penalised=penalised,
        surface=surface,
    )


def _local_maximum(surface: Surface, start: Floats, near: Floats | None = None) -> _LocalMaximum:
    iterate, converged = optimise(surface, start, near)
    guessed, iterate = iterate.information is None, surface.completed(iterate)
    assert iterate.information is not None
    covariance, flat = split_information(surface, iterate.information)
    if len(flat):
        converged = float(iterate.gradient @ covariance @ iterate.gradient) < SETTLED
    if guessed and not converged:
        return _local_maximum(replace(surface, differenced=True), iterate.at)
    return _LocalMaximum(iterate, covariance, flat, converged and iterate.loglik > IMPOSSIBLE)


def _from_near(surface: Surface, near: Maximum) -> _LocalMaximum:
    parameters = surface.parameters
    start = parameters.free(near.coefficients)
    if len(near.flat):  # nothing would draw a search back from the boundary, so begin inside
        flat = np.linalg.qr(parameters.free(near.flat).T)[0]
        crude = parameters.free(surface.likelihood.start(surface.weight))
        return _local_maximum(surface, start + flat @ ((crude - start) @ flat))
    # The cells' scores do not depend on the weights, so the first step needs no evaluation.
    covariance = parameters.restrict(near.covariance)
    step = covariance @ parameters.free(surface.weight @ near.evaluation.scores)
    usable = step @ step < 1 and surface.prior is None
    return _local_maximum(surface, start + step if usable else start, covariance)


def _from_starts(surface: Surface, start: Floats, search: Search) -> _Found:
    cheap = SurrogateSearch.of(surface, start)
    ends = [cheap.optimise(start, TOLERANCE)] if cheap.approximate else []
    first = _local_maximum(surface, ends[0].at if ends else start)
    # A surrogate is borne out if the exact maximum lies near its own.
    borne_out = not ends or (first.converged and math.dist(first.iterate.at, ends[0].at) < 1)
    if not (borne_out or surface.loglik(ends[0].at) >= surface.loglik(start)):
        cheap, ends, first = (
            SurrogateSearch.exact(surface, cheap.prior),
            [],
            _local_maximum(surface, start),
        )
    if _repeats_others(surface, first, start):
        raise _failure(surface, first, start)
    found, (on_ridge, vague) = _Found(first), _vague(surface, first)
    wanted = search.starts != "auto" or (vague and search.boundary == "keep")
    if wanted and not surface.likelihood.concave:
        ends = ends or [cheap.optimise(start, TOLERANCE)]
        top, *lower = _distinct(_other_ends(cheap, start, ends[0], search.starts, on_ridge))
        found = _finished(surface, first, ends[0], [top, *lower])
        if on_ridge and search.prior is None:
            edge = (
                MULTIMODAL_EDGE
                if lower and top.loglik - lower[0].loglik < MULTIMODAL_EDGE
                else EDGE
            )
            ridge = pulled(cheap, top, found.best.loglik, start, edge)
            found = found._replace(ridge=(*ridge, *found.ridge))
    return _beside_penalised(cheap, start, found) if vague and search.prior is None else found


def _beside_penalised(cheap: SurrogateSearch, start: Floats, found: _Found) -> _Found:
    """Add the fit under the weak prior, and go on from it if the best is lower or unfinished."""
    surface, best = cheap.surface, found.best
    at = cheap.optimise(start, TOLERANCE, Prior.weak(surface.likelihood, surface.weight)).at
    loglik = surface.loglik(at)
    if loglik > best.loglik or not best.converged:
        other = _local_maximum(surface, at)
        if other.converged or loglik > best.loglik:
            found = _Found(other, (), found.ridge)
    drop = found.best.loglik - loglik
    return found._replace(penalised=ProfilePoint(surface.parameters.coefficients(at), drop))


def _vague(surface: Surface, local: _LocalMaximum) -> tuple[bool, bool]:
    """Whether the data say little of the moves among the living, and whether of anything."""
    covariance = local.covariance + FLAT**2 * local.flat.T @ local.flat
    among_living = surface.among_living
    variances = np.linalg.eigvalsh([among_living @ covariance @ among_living, covariance])[:, -1]
    living, overall = variances > np.square(VAGUE)
    return living, living or overall or not local.converged


def _other_ends(
    cheap: SurrogateSearch, start: Floats, first: End, starts: Literal["auto"] | int, on_ridge: bool
) -> list[End]:
    """The surrogate's maxima from the likelihood's own other starts, and then random ones."""
    likelihood, parameters = cheap.surface.likelihood, cheap.surface.parameters
    usual = list(map(parameters.free, likelihood.other_starts(parameters.coefficients(start))))
    thorough = bool(on_ridge and cheap.surrogate.quick)
    others = starts - 1 if starts != "auto" else MANY if thorough else len(usual)
    rng, ends = np.random.default_rng(0), [first]
    scattered = (each + SCATTER * rng.standard_normal(len(each)) for each in cycle([start, *usual]))
    for other in islice(chain(usual, scattered), others):
        ends.append(cheap.optimise(other, TOLERANCE / 3))
        agreed = (
            len(ends) > AGREE[thorough] and np.ptp([end.loglik for end in ends]) < 2 * TOLERANCE
        )
        if agreed and starts == "auto":
            break
    return ends


def _distinct(ends: list[End]) -> list[End]:
    """Highest first. Those that are about as high count once, and the first is always kept."""
    chosen = [ends[0]]
    for end in sorted(ends, key=lambda end: -end.loglik):
        if all(abs(end.loglik - other.loglik) > TOLERANCE for other in chosen):
            chosen.append(end)
    return sorted(chosen, key=lambda end: -end.loglik)


def _finished(surface: Surface, first: _LocalMaximum, its_end: End, ends: list[End]) -> _Found:
    """Go on from the surrogate's highest maxima. Each on a boundary has a ridge of its own."""
    maxima, unfinished = [first], []
    for place, end in enumerate(ends):
        drop = ends[0].loglik - end.loglik
        if end is not its_end and place < FINISHED and drop < CLOSE:
            maxima.append(_local_maximum(surface, end.at))
        elif end is not its_end:
            unfinished.append((end.at, drop))
    # A later start must do better by more than the iterations' own error.
    best = first
    for local in maxima:
        if local.converged and (local.loglik > best.loglik + 1e-3 or not best.converged):
            best = local
    others: list[tuple[Floats, float]]
    others = [(each.iterate.at + each.step, best.loglik - each.loglik) for each in maxima]
    coefficients, beyond = surface.parameters.coefficients, []
    for at, drop in (each for each in unfinished[:OTHER_MAXIMA] if each[1] < EDGE):
        exact = best.loglik - surface.loglik(at)
        if exact < EDGE:
            others.append((at, exact))
        elif exact < SLACK * EDGE:
            beyond.append(ProfilePoint(coefficients(at), max(drop, TIE)))
    for each in maxima:
        if 1e-3 < best.loglik - each.loglik < EDGE / 1.5:
            beyond += edges(surface, each.iterate.at, best.loglik, each.flat)
    near = (ProfilePoint(coefficients(at), max(d, TIE)) for at, d in others if 1e-3 < d < EDGE)
    return _Found(best, tuple(near), tuple(beyond))


def _drift(local: _LocalMaximum, start: Floats) -> Floats:
    """How far the search went along the flat directions."""
    flat = np.linalg.qr(local.flat.T)[0]
    return flat @ ((local.iterate.at - start) @ flat)


def _repeats_others(surface: Surface, local: _LocalMaximum, start: Floats) -> bool:
    """Whether the fit is flat only because a term does not vary among those at risk of a move."""
    if not len(local.flat) or surface.reach(_drift(local, start)) > LONGEST_STEP:
        return False
    iterate, move = surface.evaluate(start), culprit(surface, local.flat[0])[0]
    terms = len(surface.likelihood.design.names)
    anyone_at_risk = iterate.evaluation.scores[:, move * terms : (move + 1) * terms].any()
    information = (local.flat @ surface.outer(iterate) @ local.flat.T).trace()
    return bool(anyone_at_risk and information < FLAT**-2)


def _failure(surface: Surface, local: _LocalMaximum, start: Floats) -> CoefficientError:
    remedy = "Drop the term or the transition, merge categories, or use a larger sample."
    drift = _drift(local, start)
    if surface.reach(drift) > LONGEST_STEP:
        move, name = culprit(surface, drift)
        message = f"A coefficient diverges: {name} has no finite estimate."
    else:
        move, name = culprit(surface, local.flat[0])
        message = f"The information matrix is singular: the data do not determine {name}."
    return CoefficientError(f"{message} {remedy}", move)
