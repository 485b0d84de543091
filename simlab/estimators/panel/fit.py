"""A fitted model for each group of a panel. Every reported value is a function of these."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from simlab.data import Covariates, LifeTable, Panel, Target
from simlab.data.arrays import Bools, Floats, Ints
from simlab.inference.search.boundary import Witness
from simlab.inference.search.maximise import Maximum
from simlab.models.moves import FittedModel

from .mix import Group, Mix
from .prevalence import Start
from .sample import Sample
from .table import Table

#: A coefficient is open if a flat direction changes its part of a predictor by this much.
NOTICEABLE = 0.02


@dataclass(frozen=True, eq=False)
class Cohort:
    """The part of a profile that one fitted model speaks for.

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
    """

    model: FittedModel
    covariates: Covariates
    share: Floats
    prevalence: Floats
    maximum: Maximum
    calibration: Mapping[float, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class GroupFit:
    """One group's fitted model, and the mix of states from which its members start.

    A bootstrap replicate is the same with another ``maximum`` and ``start``.

    Attributes
    ----------
    members : Covariates
        One row for each of the group's members.
    table : Table
        The ages at which the members' lives are followed.
    start : Start, optional
        None for the period prevalence, which the table gives.
    entry : (int, int), optional
        The place of a reported age at which everyone starts in one state, and that state.
    """

    group: Group
    sample: Sample
    maximum: Maximum
    members: Covariates
    table: Table
    start: Start | None
    entry: tuple[int, int] | None

    @cached_property
    def parameters(self) -> Floats:
        """The moves' coefficients on their original scale, flat, and then any of the method's."""
        return self.maximum.likelihood.parameters.to_original @ self.maximum.coefficients

    @cached_property
    def model(self) -> FittedModel:
        """The equations."""
        clock, moves, terms = self.table.clock, self.sample.moves, self.sample.terms
        names = self.maximum.likelihood.design.names
        coefficients = self.parameters[: len(moves) * len(names)].reshape(len(moves), -1)
        return FittedModel(self.group.by, clock.link, clock.step, moves, terms, names, coefficients)

    @cached_property
    def reported(self) -> Ints:
        """The places in `parameters` of the coefficients that the moves' formulas have."""
        return np.flatnonzero(self.sample.moves.has(self.maximum.likelihood.design.names))

    @property
    def open(self) -> Bools:
        """Which of `parameters` have no finite estimate."""
        likelihood, flat = self.maximum.likelihood, self.maximum.flat
        if not len(flat):
            return np.zeros(len(self.parameters), dtype=bool)
        spread = np.tile(likelihood.design.spread, len(likelihood.moves))
        size = np.append(np.where(spread > 0, spread, 1), np.ones(likelihood.extra))
        return np.abs(flat @ likelihood.parameters.to_original.T).max(axis=0) * size > NOTICEABLE

    @property
    def at_entry(self) -> Floats:
        """Each of the group's persons' chances of each true state, given their first report."""
        sample, likelihood = self.sample, self.maximum.likelihood
        first = sample.panel.first[self.group.persons]
        if (present := likelihood.present(self.maximum.coefficients, gradient=False)) is None:
            return np.eye(sample.moves.living)[sample.panel.state[first]]
        return present.weight[np.searchsorted(present.row, first), :, 0]

    def influence(self) -> Floats:
        """Each person's influence on the standardised coefficients, and then on the start."""
        persons = self.sample.panel.persons
        own = self.maximum.influence(persons)
        return own if self.start is None else np.hstack((own, self.start.influence(persons)))

    def at(self, witness: Witness) -> "GroupFit":
        """The fit with other coefficients."""
        maximum = replace(self.maximum, coefficients=witness.coefficients)
        return replace(self, maximum=maximum, start=self.start and self.start.under(maximum))

    def witnesses(self) -> Iterator[tuple["GroupFit", float]]:
        """Other fits that the data allow, each with the fall in the log-likelihood."""
        for witness in self.maximum.witnesses():
            yield self.at(witness), witness.fall
        for start, fall in self.start.witnesses() if self.start else ():
            yield replace(self, start=start), fall


@dataclass(frozen=True, eq=False)
class Analysis:
    """The groups' fits to one panel.

    Attributes
    ----------
    target : Target
        With the estimator's own formula, groups and moves.
    failed : mapping of profile to reason
        The profiles that draw on a group with no fit, or on nobody.
    seed : int
        Of the random numbers in a method's extra rows. Replicates share them, so that they add
        little to the spread.
    """

    panel: Panel
    target: Target
    mix: Mix
    ages: Floats
    fits: tuple[GroupFit, ...]
    failed: Mapping[str, str]
    seed: int

    @property
    def official(self) -> tuple[LifeTable, ...]:
        """The life tables to which the death rates are calibrated, if any."""
        return self.fits[0].table.official

    @cached_property
    def profiles(self) -> tuple[str, ...]:
        """Those that have values."""
        return tuple(name for name in self.mix.profiles if name not in self.failed)

    @cached_property
    def contrasts(self) -> tuple[tuple[str, str], ...]:
        """Those that have values."""
        return tuple(pair for pair in self.target.contrasts if self.failed.keys().isdisjoint(pair))
