"""The search for a likelihood's maximum, which may lie at infinity or have rivals.

A fit whose first climb ends at a sharp maximum is done. If the likelihood is flat there, other
starts are climbed and the best is kept. Two cheap fits are never left higher than the result: the
start, and the fit under the weak prior. See `newton` for a climb, and `boundary` for what is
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

from .boundary import EDGE, ROUGH_EDGE, TIE, Witness, culprit, edges, pulled, split_information
from .newton import FLAT, IMPOSSIBLE, STRIDE, Spot, Surface, climb
from .prior import Prior
from .rough import End, Rough

#: The decrement at which a likelihood's sketch has served its purpose.
ROUGHLY = 0.03
#: A fit is flat if some combination of standardised coefficients has this standard error: the first
#: among the moves between living states, the second among all.
VAGUE = (0.4, 1.5)
#: No more starts are tried if this many others end where the first did: off a ridge, and on one.
AGREE = (3, 6)
#: Other starts are climbed roughly. At most so many that end so near the highest are finished.
FINISHED, CLOSE = 2, 0.5
#: So many more are kept as rivals.
RIVALS = 3
#: On a ridge, a quick sketch is climbed from so many other starts, scattered with this deviation.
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
    rivals : tuple of Witness
        Where other starts ended, if that is nearly as high.
    ridge : tuple of Witness
        Fits with slower and with quicker moves among the living, if the data say little of that,
        and fits along the flat directions of rivals.
    penalised : Witness, optional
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
    rivals: tuple[Witness, ...] = ()
    ridge: tuple[Witness, ...] = ()
    penalised: Witness | None = None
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

    def ties(self) -> list[Witness]:
        """A short step along each flat direction, which the likelihood does not notice."""
        return [Witness(self.coefficients + direction, 0.0) for direction in self.flat]

    def witnesses(self) -> list[Witness]:
        """Other coefficients that the data allow, and that the covariance knows nothing of."""
        found = [*self.rivals, *self.ridge, *self.ties()]
        if self.surface is not None and len(self.flat):
            free = self.surface.parameters.free
            found += edges(self.surface, free(self.coefficients), self.loglik, free(self.flat))
        return found


class _Summit(NamedTuple):
    """Where a climb ended, with the covariance and flat directions of the free parameters."""

    spot: Spot
    covariance: Floats
    flat: Floats
    converged: bool

    @property
    def step(self) -> Floats:
        """Newton's last step, which is taken unchecked."""
        return self.covariance @ self.spot.gradient

    @property
    def height(self) -> float:
        return self.spot.height + self.converged * float(self.spot.gradient @ self.step) / 2


class _Found(NamedTuple):
    """The best summit, and what the search saw of others. See `Maximum`."""

    best: _Summit
    rivals: tuple[Witness, ...] = ()
    ridge: tuple[Witness, ...] = ()
    penalised: Witness | None = None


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
    best, rivals, ridge, penalised = (
        _from_starts(surface, start, search) if near is None else _Found(_from_near(surface, near))
    )
    if not best.height > IMPOSSIBLE:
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
    at = best.spot.at + best.step
    return Maximum(
        likelihood,
        parameters.coefficients(at),
        best.height + (search.prior.penalty(at) if search.prior else 0),
        parameters.coefficients(parameters.coefficients(best.covariance).T),
        best.spot.evaluation,
        flat=parameters.coefficients(best.flat),
        rivals=rivals,
        ridge=ridge,
        penalised=penalised,
        surface=surface,
    )


def _summit(surface: Surface, start: Floats, near: Floats | None = None) -> _Summit:
    spot, converged = climb(surface, start, near)
    guessed, spot = spot.information is None, surface.completed(spot)
    assert spot.information is not None
    covariance, flat = split_information(surface, spot.information)
    if len(flat):
        converged = float(spot.gradient @ covariance @ spot.gradient) < SETTLED
    if guessed and not converged:
        return _summit(replace(surface, differenced=True), spot.at)
    return _Summit(spot, covariance, flat, converged and spot.height > IMPOSSIBLE)


def _from_near(surface: Surface, near: Maximum) -> _Summit:
    parameters = surface.parameters
    start = parameters.free(near.coefficients)
    if len(near.flat):  # nothing would draw a climb back from the boundary, so begin inside
        flat = np.linalg.qr(parameters.free(near.flat).T)[0]
        crude = parameters.free(surface.likelihood.start(surface.weight))
        return _summit(surface, start + flat @ ((crude - start) @ flat))
    # The cells' scores do not depend on the weights, so the first step needs no evaluation.
    covariance = parameters.restrict(near.covariance)
    step = covariance @ parameters.free(surface.weight @ near.evaluation.scores)
    usable = step @ step < 1 and surface.prior is None
    return _summit(surface, start + step if usable else start, covariance)


def _from_starts(surface: Surface, start: Floats, search: Search) -> _Found:
    rough = Rough.of(surface, start)
    ends = [rough.climb(start, ROUGHLY)] if rough.sketched else []
    first = _summit(surface, ends[0].at if ends else start)
    # An exact climb that ends where the sketch's did bears the sketch out.
    borne_out = not ends or (first.converged and math.dist(first.spot.at, ends[0].at) < 1)
    if not (borne_out or surface.height(ends[0].at) >= surface.height(start)):
        rough, ends, first = Rough.exact(surface, rough.prior), [], _summit(surface, start)
    if _repeats_others(surface, first, start):
        raise _failure(surface, first, start)
    found, (on_ridge, vague) = _Found(first), _vague(surface, first)
    wanted = search.starts != "auto" or (vague and search.boundary == "keep")
    if wanted and not surface.likelihood.concave:
        ends = ends or [rough.climb(start, ROUGHLY)]
        top, *lower = _distinct(_other_ends(rough, start, ends[0], search.starts, on_ridge))
        found = _finished(surface, first, ends[0], [top, *lower])
        if on_ridge and search.prior is None:
            edge = ROUGH_EDGE if lower and top.height - lower[0].height < ROUGH_EDGE else EDGE
            ridge = pulled(rough, top, found.best.height, start, edge)
            found = found._replace(ridge=(*ridge, *found.ridge))
    return _beside_penalised(rough, start, found) if vague and search.prior is None else found


def _beside_penalised(rough: Rough, start: Floats, found: _Found) -> _Found:
    """Add the fit under the weak prior, and climb on from it if the best is lower or unfinished."""
    surface, best = rough.surface, found.best
    at = rough.climb(start, ROUGHLY, Prior.weak(surface.likelihood, surface.weight)).at
    height = surface.height(at)
    if height > best.height or not best.converged:
        other = _summit(surface, at)
        if other.converged or height > best.height:
            found = _Found(other, (), found.ridge)
    fall = found.best.height - height
    return found._replace(penalised=Witness(surface.parameters.coefficients(at), fall))


def _vague(surface: Surface, summit: _Summit) -> tuple[bool, bool]:
    """Whether the data say little of the moves among the living, and whether of anything."""
    covariance = summit.covariance + FLAT**2 * summit.flat.T @ summit.flat
    among_living = surface.among_living
    variances = np.linalg.eigvalsh([among_living @ covariance @ among_living, covariance])[:, -1]
    living, overall = variances > np.square(VAGUE)
    return living, living or overall or not summit.converged


def _other_ends(
    rough: Rough, start: Floats, first: End, starts: Literal["auto"] | int, on_ridge: bool
) -> list[End]:
    """Where rough climbs end: from the likelihood's own other starts, and then from random ones."""
    likelihood, parameters = rough.surface.likelihood, rough.surface.parameters
    usual = list(map(parameters.free, likelihood.other_starts(parameters.coefficients(start))))
    thorough = bool(on_ridge and rough.sketch.quick)
    others = starts - 1 if starts != "auto" else MANY if thorough else len(usual)
    rng, ends = np.random.default_rng(0), [first]
    scattered = (each + SCATTER * rng.standard_normal(len(each)) for each in cycle([start, *usual]))
    for other in islice(chain(usual, scattered), others):
        ends.append(rough.climb(other, ROUGHLY / 3))
        agreed = len(ends) > AGREE[thorough] and np.ptp([end.height for end in ends]) < 2 * ROUGHLY
        if agreed and starts == "auto":
            break
    return ends


def _distinct(ends: list[End]) -> list[End]:
    """Highest first. Those of much the same height count once, and the first is always kept."""
    chosen = [ends[0]]
    for end in sorted(ends, key=lambda end: -end.height):
        if all(abs(end.height - other.height) > ROUGHLY for other in chosen):
            chosen.append(end)
    return sorted(chosen, key=lambda end: -end.height)


def _finished(surface: Surface, first: _Summit, its_end: End, ends: list[End]) -> _Found:
    """Climb on from the highest rough ends. A rival on a boundary has a ridge of its own."""
    summits, unfinished = [first], []
    for place, end in enumerate(ends):
        fall = ends[0].height - end.height
        if end is not its_end and place < FINISHED and fall < CLOSE:
            summits.append(_summit(surface, end.at))
        elif end is not its_end:
            unfinished.append((end.at, fall))
    # A later start must do better by more than the climbs' own error.
    best = first
    for summit in summits:
        if summit.converged and (summit.height > best.height + 1e-3 or not best.converged):
            best = summit
    others = [(each.spot.at + each.step, best.height - each.height) for each in summits]
    rivals = tuple(
        Witness(surface.parameters.coefficients(at), max(fall, TIE))
        for at, fall in others + unfinished[:RIVALS]
        if 1e-3 < fall < EDGE
    )
    near = (each for each in summits if 1e-3 < best.height - each.height < EDGE / 1.5)
    beyond = (edges(surface, each.spot.at, best.height, each.flat) for each in near)
    return _Found(best, rivals, tuple(chain.from_iterable(beyond)))


def _drift(summit: _Summit, start: Floats) -> Floats:
    """How far the climb went along the flat directions."""
    flat = np.linalg.qr(summit.flat.T)[0]
    return flat @ ((summit.spot.at - start) @ flat)


def _repeats_others(surface: Surface, summit: _Summit, start: Floats) -> bool:
    """Whether the fit is flat only because a term does not vary among those at risk of a move."""
    if not len(summit.flat) or surface.reach(_drift(summit, start)) > STRIDE:
        return False
    spot, move = surface.spot(start), culprit(surface, summit.flat[0])[0]
    terms = len(surface.likelihood.design.names)
    anyone_at_risk = spot.evaluation.scores[:, move * terms : (move + 1) * terms].any()
    information = (summit.flat @ surface.outer(spot) @ summit.flat.T).trace()
    return bool(anyone_at_risk and information < FLAT**-2)


def _failure(surface: Surface, summit: _Summit, start: Floats) -> CoefficientError:
    remedy = "Drop the term or the transition, merge categories, or use a larger sample."
    drift = _drift(summit, start)
    if surface.reach(drift) > STRIDE:
        move, name = culprit(surface, drift)
        message = f"A coefficient diverges: {name} has no finite estimate."
    else:
        move, name = culprit(surface, summit.flat[0])
        message = f"The information matrix is singular: the data do not determine {name}."
    return CoefficientError(f"{message} {remedy}", move)
