"""Origins and ages about which the data say nothing, since nobody like a profile is seen there.

If no man is seen disabled, men may never become so, or may recover at once. A search ends at one of
those boundaries, whose profile points need not show the other. So this goes by the data instead: a
direction of the coefficients is unseen if it changes no move's predictor for anyone in its origin.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np
from scipy.linalg import block_diag

from simlab.data import Covariates, Key
from simlab.data.arrays import Bools, Floats
from simlab.inference.search.maximise import VAGUE, Maximum

from .fit import NOTICEABLE, GroupFit
from .question import Question
from .sample import Sample

#: A spell that may end at once leaves unknown the entries into its state, and every state's spells.
ENTRIES, SPELLS = ("rate", "ever_enter", "onset_age"), ("episodes", "episode_length")


def unbounded_ages(
    maximum: Maximum, sample: Sample, members: Covariates, ages: Floats
) -> set[float]:
    """The ages at which the data do not bound some member's hazard of some move.

    Its logarithm has a standard error above 1.5, so its interval spans a factor of 350 or more.
    """
    design, moves = maximum.likelihood.design, len(sample.moves)
    columns = sample.terms.by_age(members, ages) @ design.to_original[: len(sample.terms.names)]
    covariance, terms = maximum.full_covariance, len(design.names)
    blocks = (slice(move * terms, (move + 1) * terms) for move in range(moves))
    variance = [((columns @ covariance[own, own]) * columns).sum(axis=-1) for own in blocks]
    return set(ages[np.max(variance, axis=(0, 1)) > VAGUE[1] ** 2].tolist())


def from_unseen_origins(question: Question, fleeting: bool) -> Bools:
    """Which rows start from a state whose moves are unknown for some of their profile.

    If the model allows ``fleeting`` spells, so are those of `ENTRIES` and `SPELLS`.
    """
    unseen = {pair for fit in question.fits for pair in _unseen_origins(fit, question.ages)}
    if not unseen:
        return np.zeros(len(question.keys), dtype=bool)

    def is_unknown(key: Key) -> bool:
        states: tuple[str, ...] = (key.origin,)
        if fleeting and key.estimand in ENTRIES + SPELLS:
            states += (key.state,) if key.estimand in ENTRIES else question.axes.living
        cells = product((key.profile, key.versus or None), states)
        return key.estimand not in ("coef", "misreport") and not unseen.isdisjoint(cells)

    return np.array([*map(is_unknown, question.keys)])


def _unseen_origins(fit: GroupFit, ages: Floats) -> Iterator[tuple[str | int, str]]:
    """Each such profile and state. Only a fit on a boundary has any."""
    sample, likelihood = fit.sample, fit.maximum.likelihood
    if not len(fit.maximum.flat):
        return
    moves, panel, rows = sample.moves, sample.panel, sample.interviews
    # A method's own further terms, such as a duration, are taken as seen.
    scale = likelihood.design.to_original[: len(sample.terms.names)]
    seen = sample.columns(sample.covariates.index[rows], panel.age[rows]) @ scale
    blocks = [(own := seen[panel.state[rows] == origin]).T @ own for origin in moves.origin]
    gram = likelihood.parameters.restrict(block_diag(*blocks, np.eye(likelihood.extra)))
    spread, directions = np.linalg.eigh(gram)
    null = likelihood.parameters.coefficients(directions[:, spread < 1e-10 * spread.max()].T)
    null = null[:, : len(moves) * scale.shape[1]].reshape(len(null), len(moves), scale.shape[1])
    members = sample.terms.by_age(fit.group.members, ages)[fit.group.members.index] @ scale
    change = np.abs(np.einsum("pxk,dmk->pmxd", members, null)).max(axis=(2, 3), initial=0)
    for profile, own in fit.group.parts.items():
        for origin in moves.origin[(change[own] > NOTICEABLE).any(axis=0)]:
            yield profile, moves.states[origin]
