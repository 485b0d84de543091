"""The search for a likelihood's maximum, which may lie at infinity or have rivals.

A fit whose first climb ends at a sharp maximum is done. If the likelihood is flat there, other
starts are climbed and the best is kept. See `newton` for a climb, and `boundary` for what is made
of a maximum at infinity.
"""

from collections.abc import Iterator
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import chain, islice
from typing import Literal, NamedTuple

import numpy as np

from simlab.data.arrays import Floats
from simlab.errors import FitError

from .boundary import EDGE, TIE, Witness, culprit, edges, split_information
from .likelihood import Evaluation, Likelihood
from .newton import FLAT, STRIDE, Spot, Surface, climb
from .prior import Prior

#: The decrement at which a likelihood's sketch has served its purpose.
ROUGHLY = 0.03
#: A fit is flat if some combination of standardised coefficients has this standard error.
VAGUE = 0.6
#: Other starts are climbed roughly, and at most this many of them to the top.
FINISHED = 3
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
    surface: Surface | None = None

    def influence(self, persons: int) -> Floats:
        """Each person's influence on the coefficients, shape (persons, moves × terms).

        Its cross-product is the sandwich covariance, clustered on persons.
        """
        return self.likelihood.records.by_person(self.evaluation.scores, persons) @ self.covariance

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
        found = [*self.rivals, *self.ties()]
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
    rivals: list[Witness] = []
    if near is None:
        start = parameters.free(likelihood.start(weight))
        best, rivals = _from_starts(surface, start, search)
    else:
        start = parameters.free(near.coefficients)
        best = _from_near(surface, near)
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
        rivals=tuple(rivals),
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
    return _Summit(spot, covariance, flat, converged)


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


def _from_starts(surface: Surface, start: Floats, search: Search) -> tuple[_Summit, list[Witness]]:
    """The best summit, and its rivals."""
    sketch = surface.sketch()
    rough = None if sketch is None else climb(sketch, start, enough=ROUGHLY)[0]
    summits = [first := _summit(surface, start if rough is None else rough.at)]
    if _repeats_others(surface, first, start):
        raise _failure(surface, first, start)
    others = _other_starts(surface, first, start, search)
    ends = [climb(sketch or surface, other, enough=ROUGHLY / 3)[0] for other in others]
    summits += [_summit(surface, end.at) for end in _promising(ends, (rough or first.spot).height)]
    # A later start must do better by more than the climbs' own error.
    best = first
    for summit in summits:
        if summit.converged and (summit.height > best.height + 1e-3 or not best.converged):
            best = summit
    falls = ((summit, best.height - summit.height) for summit in summits if summit is not best)
    return best, [
        Witness(surface.parameters.coefficients(summit.spot.at + summit.step), max(fall, TIE))
        for summit, fall in falls
        if summit.converged and 1e-3 < fall < EDGE
    ]


def _promising(ends: list[Spot], first: float) -> list[Spot]:
    """Of some rough climbs, the highest few that end neither far below the best nor together."""
    chosen: list[Spot] = []
    lowest = max([first, *(end.height for end in ends)]) - EDGE
    for end in sorted(ends, key=lambda end: -end.height):
        known = (first, *(other.height for other in chosen))
        if end.height > lowest and all(abs(end.height - other) > ROUGHLY for other in known):
            chosen.append(end)
    return chosen[:FINISHED]


def _other_starts(
    surface: Surface, first: _Summit, start: Floats, search: Search
) -> Iterator[Floats]:
    likelihood, parameters = surface.likelihood, surface.parameters
    if likelihood.concave:
        return iter(())
    usual = map(parameters.free, likelihood.other_starts(parameters.coefficients(start)))
    if search.starts != "auto":
        rng = np.random.default_rng(0)
        drawn = (start + rng.standard_normal(len(start)) for _ in range(search.starts))
        return islice(chain(usual, drawn), search.starts - 1)
    sharp = first.converged and not len(first.flat)
    sharp = sharp and np.linalg.eigvalsh(first.covariance)[-1] < VAGUE**2
    return iter(()) if sharp or search.boundary == "fail" else usual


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
