"""Tests of fit: would another term in the moves' equations predict the next interview?

A term x that is known at the start of a record has the score x · ∂ log p / ∂η_m in the equation of
move m, whose predictor is η_m. So no method needs a second fit. See `score`.
"""

from collections.abc import Sequence

import numpy as np

from simlab.data import Estimates
from simlab.data.arrays import Floats, Ints
from simlab.inference.linearised import Units

from ..fit import GroupFit
from ..sample import Sample
from .score import Scores

#: The highest power of age that is tried.
POWERS = 6
#: Age is held within so many standard deviations of its mean among those who make the move.
#: Otherwise a few persons of extreme ages would decide the test, and it would reject too often.
REACH = 1.5


def fit_tests(fits: Sequence[GroupFit], clusters: Units) -> Estimates:
    """Each test's p-value for each group and for all, unless the data are too few for it."""
    rows, panel = [], fits[0].sample.panel
    for term, added in (("history", _history), ("age_shape", _age_shape)):
        scores = {}
        for fit in fits:
            own = added(fit.sample, fit.maximum.likelihood.records.row, _level_scores(fit))
            scores[fit.group.label] = Scores.of(fit.maximum, own, panel.persons)
        scores[""] = Scores(*map(np.hstack, zip(*scores.values(), strict=True)))
        for label, group in scores.items():
            if (p := group.p_value(clusters)) is not None:
                rows.append(
                    Estimates.grid("fit_test", p, term=term, profile=label, time=panel.time)
                )
    return Estimates.concat(rows)


def _level_scores(fit: GroupFit) -> Floats:
    """∂ log p / ∂η of each record and move."""
    likelihood, scores = fit.maximum.likelihood, fit.maximum.evaluation.scores
    constant = likelihood.design.constant(np.ones(1))
    of_moves = np.kron(np.eye(len(likelihood.moves)), constant)
    return (scores[:, : of_moves.shape[1]] @ of_moves.T)[likelihood.records.cell]


def _history(sample: Sample, row: Ints, level: Floats) -> Floats:
    """For each move, and each other state that its origin may have followed: whether it did."""
    panel, origin = sample.panel, sample.moves.origin
    before = np.where(row > panel.first[panel.person[row]], panel.state[row - 1], -1)
    move, earlier = np.nonzero(origin[:, None] != np.arange(sample.moves.living))
    return level[:, move] * (panel.state[row, None] == origin[move]) * (before[:, None] == earlier)


def _age_shape(sample: Sample, row: Ints, level: Floats) -> Floats:
    """For each move, the lowest power of age that its formula lacks."""
    age, information = sample.panel.age[row, None], level**2 + 1e-300
    z = _standardised(age, information).clip(-REACH, REACH)
    term = np.column_stack([z[:, m] ** power for m, power in enumerate(_lacking(sample))])
    return level * _standardised(term, information)


def _lacking(sample: Sample) -> list[int]:
    """The lowest power of age that each move's formula cannot express, or 0."""
    some = slice(None, None, 1 + len(sample.age) // 1000)
    age = sample.age[some]
    columns = sample.columns(sample.pattern[some], age)
    columns = np.c_[columns / np.abs(columns).max(axis=0).clip(1e-300), np.ones(len(age))]
    powers = np.vander((age - age.mean()) / (age.std() + 1e-6), 1 + POWERS, increasing=True)
    lacking = []
    for has in sample.moves.has(sample.terms.names):
        z = columns[:, np.append(has, True)]
        left = powers - z @ np.linalg.lstsq(z, powers)[0]
        lacking.append(int((left.std(axis=0) > 1e-3).argmax()))
    return lacking


def _standardised(values: Floats, weight: Floats) -> Floats:
    """Each column with mean 0 and variance 1 under its own weights, or 0 if it is constant."""
    share = weight / weight.sum(axis=0)
    centred = values - (share * values).sum(axis=0)
    return centred / np.sqrt((share * centred**2).sum(axis=0) + 1e-12)
