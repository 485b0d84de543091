"""One group's fit. It knows no reported age and no life table."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Bools, Floats, Ints
from simlab.inference.search.maximise import Maximum
from simlab.lifetable.grid import Clock
from simlab.models.moves import FittedModel

from .profiles import Group
from .sample import Sample

#: A coefficient is unidentified if a flat direction changes its part of a predictor by this much.
NOTICEABLE = 0.02


@dataclass(frozen=True, eq=False)
class Cohort:
    """The part of a profile that one group's equations speak for.

    Attributes
    ----------
    covariates : Covariates
        One row for each kind of person in the profile.
    share : array, shape (rows,)
        Their shares of the whole profile.
    prevalence : array, shape (rows, ages, living)
        Their starting mix of states; NaN where it could not be estimated.
    maximum : Maximum
        What the method's ``maximise`` returned for this sample or replicate.
    calibration : mapping of reported age to array, shape (rows, steps)
        What to add to the predictors of death at each step from that age, if anything.
    of_origin : array, shape (rows, living)
        Their shares of those of the profile who are in each state.
    """

    model: FittedModel
    covariates: Covariates
    share: Floats
    prevalence: Floats
    maximum: Maximum
    calibration: Mapping[float, Floats] = field(default_factory=dict)
    of_origin: Floats = field(default_factory=lambda: np.empty((0, 0)))


@dataclass(frozen=True, eq=False)
class GroupFit:
    """A group's intervals, and the maximum of their likelihood in the sample or in a replicate."""

    group: Group
    sample: Sample
    clock: Clock
    maximum: Maximum

    @cached_property
    def parameters(self) -> Floats:
        """The moves' coefficients on their original scale, flat, and then any of the method's."""
        return self.maximum.likelihood.parameters.to_original @ self.maximum.coefficients

    @cached_property
    def equations(self) -> FittedModel:
        clock, moves, terms = self.clock, self.sample.moves, self.sample.terms
        names = self.maximum.likelihood.design.names
        coefficients = self.parameters[: len(moves) * len(names)].reshape(len(moves), -1)
        return FittedModel(self.group.by, clock.link, clock.step, moves, terms, names, coefficients)

    @cached_property
    def reported(self) -> Ints:
        """The places in `parameters` of the coefficients that the moves' formulas have."""
        return np.flatnonzero(self.sample.moves.has(self.maximum.likelihood.design.names))

    @property
    def unidentified(self) -> Bools:
        """Which of `parameters` have no finite estimate."""
        likelihood, flat = self.maximum.likelihood, self.maximum.flat
        if not len(flat):
            return np.zeros(len(self.parameters), dtype=bool)
        spread = np.tile(likelihood.design.spread, len(likelihood.moves))
        size = np.append(np.where(spread > 0, spread, 1), np.ones(likelihood.extra))
        return np.abs(flat @ likelihood.parameters.to_original.T).max(axis=0) * size > NOTICEABLE

    @property
    def at_entry(self) -> Floats:
        """Each person's chances of each class and true state, given their first report."""
        panel, living = self.sample.panel, self.sample.moves.living
        first = panel.first[self.group.persons]
        present = self.maximum.likelihood.present(self.maximum.coefficients, gradient=False)
        if present is None:
            return np.eye(living)[panel.state[first], None]
        chances = present.weight[np.searchsorted(present.row, first), :, 0]
        return chances.reshape(len(first), -1, living)

    def at(self, coefficients: Floats) -> "GroupFit":
        """The fit with other standardised coefficients."""
        return replace(self, maximum=replace(self.maximum, coefficients=coefficients))
