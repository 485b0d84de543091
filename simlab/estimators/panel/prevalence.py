"""The mix of living states at each reported age, taken from the interviews.

Results have the shape (members, ages, living, 1 + parameters): the value, then its gradient in
the parameters on which each person's `influence` is known. A bootstrap replicate, which is a
multiplier for each person, gets the value alone.
"""

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import INSTANT, Bools, Floats
from simlab.inference.likelihood import Records, collapse
from simlab.inference.maximise import maximise
from simlab.inference.regression import Regression
from simlab.models.moves import Moves

from .sample import Sample, whole_months


class Smoothed:
    """A weighted multinomial logit of the state at every interview on the formula's terms."""

    def __init__(self, sample: Sample, members: Covariates, ages: Floats) -> None:
        panel, rows, living = sample.panel, sample.interviews, sample.moves.living
        pattern, state = sample.covariates.index[rows], panel.state[rows]
        month = whole_months(panel.age[rows])
        example, cell = collapse(pattern, month, state)
        design, point = sample.monthly_design(pattern[example], month[example])
        weight = panel.weight[rows]
        records = Records(panel.person[rows], rows, weight / weight.mean(), cell)
        # The log-odds of each state against the first are those of moves out of the first.
        odds = Moves.where(panel.states[:-1], np.ones((1, living)))
        model = Regression("logit", odds, design, records, point, 0 * point, state[example])
        self._fit = maximise(model, records.totals())
        self._persons = panel.persons
        self._columns = sample.terms.by_age(members, ages)[members.index] @ design.to_original

    def at(self, multiplier: Floats | None) -> Floats:
        """The prevalence in the sample, or in a replicate."""
        fit, model = self._fit, self._fit.likelihood
        if multiplier is not None:
            fit = maximise(model, model.records.totals(multiplier), near=fit)
        coefficients = fit.coefficients.reshape(len(model.moves), -1)
        log_odds = self._columns @ np.vstack((0 * coefficients[0], coefficients)).T
        share = np.exp(log_odds - log_odds.max(axis=-1, keepdims=True))[..., None]
        share /= share.sum(axis=-2, keepdims=True)
        if multiplier is not None:
            return share
        slope = share * (np.eye(share.shape[-2]) - share.swapaxes(-1, -2))[..., 1:]
        gradient = slope[..., None] * self._columns[:, :, None, None, :]
        return np.concatenate((share, gradient.reshape(*share.shape[:-1], -1)), axis=-1)

    def influence(self) -> Floats:
        """Each person's influence on the logit's coefficients."""
        return self._fit.influence(self._persons)


class Observed:
    """The weighted shares at the interviews from age x to x + 1 of a profile's own persons."""

    def __init__(self, sample: Sample, pools: list[tuple[slice, Bools]], ages: Floats) -> None:
        panel, rows = sample.panel, sample.interviews
        self._totals = np.zeros((panel.persons, len(ages), sample.moves.living))
        for place, age in enumerate(ages):
            at_age = rows[np.floor(panel.age[rows] - age + INSTANT) == 0]
            cells = (panel.person[at_age], place, panel.state[at_age])
            np.add.at(self._totals, cells, panel.weight[at_age])
        self._pools = np.array([persons for _, persons in pools], dtype=float)
        self._pool = np.repeat(range(len(pools)), [part.stop - part.start for part, _ in pools])

    def at(self, multiplier: Floats | None) -> Floats:
        """The prevalence in the sample, or in a replicate; NaN at an age with no interviews."""
        share, _ = self._shares(self._pools if multiplier is None else self._pools * multiplier)
        if multiplier is not None:
            return share[self._pool, ..., None]
        itself = np.eye(share.size).reshape(*share.shape, -1)
        return np.concatenate((share[..., None], itself), axis=-1)[self._pool]

    def influence(self) -> Floats:
        """Each person's influence on each share."""
        share, total = self._shares(self._pools)
        own = self._totals[:, None]
        with np.errstate(invalid="ignore"):
            residual = (own - share * own.sum(axis=-1, keepdims=True)) / total
        return np.nan_to_num(residual * self._pools.T[..., None, None]).reshape(len(own), -1)

    def _shares(self, pools: Floats) -> tuple[Floats, Floats]:
        totals = np.tensordot(pools, self._totals, 1)
        total = totals.sum(axis=-1, keepdims=True)
        with np.errstate(invalid="ignore"):
            return totals / total, total
