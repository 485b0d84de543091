"""One group's fit: its coefficients, its members' life tables, and their joint covariance."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simlab.data import Covariates, Panel, Target
from simlab.data.arrays import Floats
from simlab.errors import FitError
from simlab.inference import delta
from simlab.inference.likelihood import weighted_sums
from simlab.inference.maximise import CoefficientError, Maximum
from simlab.models.moves import FittedModel, Moves

from .mix import Group, Mix
from .prevalence import Observed, Smoothed
from .sample import Sample
from .table import ENDLESS, Table

if TYPE_CHECKING:
    from .base import PanelEstimator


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
    """

    model: FittedModel
    covariates: Covariates
    share: Floats
    prevalence: Floats
    maximum: Maximum


class Outcome(NamedTuple):
    """A group's results in the sample or in a replicate.

    ``members`` has the shape (members, quantities, size), in the order of `rows.quantity_keys`,
    and its last axis holds the value and, for the sample, the gradient in the parameters.
    ``endless`` counts the patterns of covariates whose open table never ends.
    """

    maximum: Maximum
    model: FittedModel
    prevalence: Floats
    members: Floats
    endless: int


class Equations:
    """A group's likelihood, maximised."""

    def __init__(
        self,
        method: "PanelEstimator",
        panel: Panel,
        target: Target,
        moves: Moves,
        group: Group,
        rng: np.random.Generator,
    ) -> None:
        self.method, self.group = method, group
        self.sample = Sample.of(panel, group.persons, moves, target)
        self.likelihood = method.likelihood(self.sample, rng)
        self.sample.check(self.likelihood)
        try:
            self.maximum = method.maximise(self.likelihood, None, None, rng)
        except CoefficientError as error:
            cause = self.sample.category_without(error.move)
            raise FitError(f"{error} {cause}" if cause else str(error)) from None

    def model(self, maximum: Maximum) -> FittedModel:
        """The model with a maximum's coefficients."""
        clock, sample, design = self.method.clock, self.sample, maximum.likelihood.design
        coefficients = design.original(maximum.coefficients).reshape(len(sample.moves), -1)
        return FittedModel(
            self.group.by,
            clock.link,
            clock.step,
            sample.moves,
            sample.terms,
            design.names,
            coefficients,
        )


class GroupFit:
    """Everything that follows from a group's equations.

    Its parameters are the coefficients, then those of the prevalence, then the cells' weights.
    Gradients and covariances are on the standardised scale, where no precision is lost.
    """

    def __init__(self, equations: Equations, mix: Mix, ages: Floats, last_age: float | None):
        method, sample, group = equations.method, equations.sample, equations.group
        self.equations, self.group, self._mix, self._ages = equations, group, mix, ages
        self.cell = np.array(group.cell)
        self.members = group.covariates(sample.terms.covariates)
        self._period = method.prevalence == "period"
        self._table = Table(
            method.life_table, method.clock, sample, self.members, ages, last_age, self._period
        )
        self._prevalence: Smoothed | Observed | None = None
        #: Why some rows have no estimate, if there are any.
        self.gap = "The life table has no value at this age. Report a younger one."
        if method.prevalence == "observed":
            pools = [
                (part, np.isin(mix.cell, self.cell[part]) & (name not in group.borrowed))
                for name, part in group.parts.items()
            ]
            self._prevalence = Observed(sample, pools, ages)
            self.gap = "Nobody was interviewed at this age. Set prevalence=smoothed."
        elif method.prevalence == "smoothed" and sample.moves.living > 1:
            try:
                self._prevalence = Smoothed(sample, self.members, ages)
            except FitError:
                self.gap = (
                    "The prevalence cannot be smoothed: some state is never seen in some "
                    "category or range of ages. Set prevalence=period or prevalence=observed."
                )
        self.outcome = self._follow(equations.maximum, None)

    def replicate(self, multiplier: Floats, rng: np.random.Generator) -> Outcome | None:
        """The results with each person's weights multiplied, or None if that fit fails."""
        method, likelihood = self.equations.method, self.equations.likelihood
        try:
            maximum = method.maximise(likelihood, multiplier, self.equations.maximum, rng)
            outcome = self._follow(maximum, multiplier)
        except FitError:
            return None
        return outcome if outcome.endless <= self.outcome.endless else None

    def gaps(self) -> dict[str, tuple[str, ...]]:
        """The reasons for which values may be missing, each with the estimands that it explains."""
        years = ("le", "le_share")
        found: dict[str, tuple[str, ...]] = {}
        if self.outcome.endless:
            found[ENDLESS] = years
        if np.isnan(self.outcome.prevalence).any():
            found[self.gap] = (*years, "prevalence")
        return found

    def cohort(self, outcome: Outcome, part: slice, share: Floats) -> Cohort:
        """Some members, who have these shares of a profile."""
        members, prevalence = self.members.take(part), outcome.prevalence[part]
        return Cohort(outcome.model, members, share, prevalence, outcome.maximum)

    def covariance(self, cells: int) -> Floats:
        """The parameters' covariance, from each person's influence on them."""
        mix, maximum, persons = self._mix, self.equations.maximum, len(self._mix.cell)
        influence = maximum.influence(persons)
        count = influence.shape[1]
        if self._prevalence is not None:
            influence = np.hstack((influence, self._prevalence.influence()))
        weight = mix.weight * self.group.persons
        size = influence.shape[1]
        covariance = np.empty((size + cells, size + cells))
        covariance[:size, :size] = influence.T @ influence
        across = weighted_sums(mix.cell, np.arange(persons), weight, influence, cells)
        covariance[size:, :size], covariance[:size, size:] = across, across.T
        covariance[size:, size:] = np.diag(np.bincount(mix.cell, weight**2))
        if self.equations.method.covariance == "model":
            covariance[:count] = covariance[:, :count] = 0
            covariance[:count, :count] = maximum.covariance
        return covariance

    def _follow(self, maximum: Maximum, multiplier: Floats | None) -> Outcome:
        method, model = self.equations.method, self.equations.model(maximum)
        slopes, pattern = multiplier is None, self.members.index
        size = own = 1 + slopes * model.coefficients.size
        basis = maximum.likelihood.design.to_original if slopes else None
        table = self._table.values(model.coefficients, basis) if method.markov else None
        if self._prevalence is not None:
            prevalence = self._prevalence.at(multiplier)
            size += prevalence.shape[-1] - 1
            prevalence = delta.widen(prevalence, size, own)
        elif self._period and table is not None:
            prevalence = table.period[pattern]
        else:
            prevalence = np.zeros((len(pattern), len(self._ages), model.moves.living, size))
            prevalence[..., 0] = 1 if model.moves.living == 1 else np.nan
        parts, endless = [prevalence], 0
        if table is not None:
            endless = int(np.isnan(table.years).any(axis=(1, 2, 3, 4)).sum())
            years = np.concatenate((table.years, table.years.sum(3, keepdims=True)), axis=3)
            years = delta.widen(years, size)[pattern]
            parts += [delta.product(years, prevalence[:, :, :, None]).sum(axis=2), years]
            parts.append(delta.widen(table.probability, size)[pattern])
            if model.link == "log":
                parts.append(delta.widen(self._rates(model, basis), size)[pattern])
        members = np.concatenate([part.reshape(len(pattern), -1, size) for part in parts], axis=1)
        return Outcome(maximum, model, prevalence[..., 0], members, endless)

    def _rates(self, model: FittedModel, basis: Floats | None) -> Floats:
        columns = model.terms.by_age(self.members, self._ages)
        rate = np.exp(columns @ model.coefficients.T)[..., None]
        if basis is None:
            return rate
        own = rate * np.eye(len(model.moves))
        gradient = own[..., None] * (columns @ basis)[:, :, None, None]
        return np.concatenate((rate, gradient.reshape(*rate.shape[:-1], -1)), axis=-1)
