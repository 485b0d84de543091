"""The base of every estimator that fits an equation for each move to a panel.

A subclass supplies its `clock`, its `likelihood` on collapsed cells and one step of its
`life_table`. The base fits each group, checks the fit, builds the tables, mixes them into
profiles, and gives every row an error by the delta method or the bootstrap.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Literal

import numpy as np

from simlab.data import Estimates, Panel, Target
from simlab.data.arrays import Floats
from simlab.errors import FitError, UnsuitableError, require, require_choice
from simlab.estimators.base import Estimator
from simlab.inference.likelihood import Likelihood
from simlab.inference.maximise import Maximum, maximise
from simlab.models.formula import covariates_of
from simlab.models.moves import FittedModel

from .analysis import Analysis
from .fit import Cohort, Equations
from .mix import Mix
from .sample import Sample, allowed_moves
from .table import Clock

Prevalence = Literal["smoothed", "observed", "period"]


@dataclass(frozen=True, kw_only=True)
class PanelEstimator(Estimator):
    """A regression for each move, fitted to a panel, and the life table that follows from it.

    Attributes
    ----------
    formula, by, transitions : optional
        As in `Target`, whose values apply where these are None.
    prevalence : {"smoothed", "observed", "period"}
        The mix of states from which population-based values start: a multinomial logit on the
        formula, the shares at that year of age, or the mix that the fitted model settles into.
    covariance : {"sandwich", "model"}
        Clustered on persons, or the inverse information. Neither uses strata or PSUs.
    bootstrap : int
        The number of Rao-Wu replicates, whose errors then replace the delta method's.
    markov : bool
        Set it to false in a subclass whose expectancies all come from `extra_rows`.
    """

    needs: ClassVar[type] = Panel
    markov: ClassVar[bool] = True

    formula: str | None = None
    by: tuple[str, ...] | None = None
    transitions: tuple[tuple[str | int, str | int], ...] | None = None
    prevalence: Prevalence = "smoothed"
    covariance: Literal["sandwich", "model"] = "sandwich"
    bootstrap: int = 0

    def __post_init__(self) -> None:
        require_choice("prevalence", self.prevalence, ("smoothed", "observed", "period"))
        require_choice("covariance", self.covariance, ("sandwich", "model"))
        require(
            self.markov or self.prevalence != "period",
            "This method has no period prevalence. Set prevalence=smoothed or observed.",
        )
        require(
            isinstance(self.bootstrap, int | np.integer)
            and self.bootstrap >= 0
            and self.bootstrap != 1,
            f"bootstrap={self.bootstrap!r} must be 0, or a number of replicates such as 250.",
        )
        require(
            all(len(move) == 2 and not isinstance(move, str) for move in self.transitions or ()),
            "Each of transitions is a pair of states: [[1,2],[2,3]].",
        )
        if self.formula is not None:
            object.__setattr__(self, "formula", str(self.formula))
            covariates_of(str(self.formula))
        tidy = self._resolved(None)
        object.__setattr__(self, "by", None if self.by is None else tidy.by)
        object.__setattr__(self, "transitions", tidy.transitions)

    @property
    @abstractmethod
    def clock(self) -> Clock:
        """The link and the step of the equations."""

    @abstractmethod
    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        """Collapse one group's intervals into cells. It is called once, even in a bootstrap."""

    @abstractmethod
    def life_table(self, predictor: Floats) -> tuple[Floats, Floats]:
        """One step of the life table, for predictors of shape (..., living, states).

        A move that is not allowed, and the diagonal, have the predictor −∞.

        Returns
        -------
        probability : array, shape (..., living, states)
        years : array, shape (..., living, living)
            The years lived in each state during the step, by state at its start.
        """

    def maximise(
        self,
        likelihood: Likelihood,
        multiplier: Floats | None,
        near: Maximum | None,
        rng: np.random.Generator,
    ) -> Maximum:
        """Fit the likelihood. Override it for a fit that is not one maximisation.

        A bootstrap replicate gives each person's ``multiplier`` and the full fit to start ``near``.
        """
        return maximise(likelihood, likelihood.records.totals(multiplier), near)

    def extra_rows(
        self,
        cohorts: Sequence[Cohort],
        ages: Floats,
        last_age: float | None,
        rng: np.random.Generator,
        replicate: bool,
    ) -> Estimates:
        """More rows for one profile, such as simulated statistics. Override it to give some.

        Leave ``profile`` and ``time`` empty, and give every profile the same keys. These rows get
        contrasts, and errors from the bootstrap alone. One whose key the life table also has
        replaces that estimate and keeps its error. ``rng`` is in the same state at every call.
        """
        return Estimates()

    @property
    def has_extra_rows(self) -> bool:
        """Whether `extra_rows` has to be called."""
        return type(self).extra_rows is not PanelEstimator.extra_rows

    def fit(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Estimates:
        return self.analyse(data, target, rng).estimates()

    def analyse(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Analysis:
        """The fit before it becomes rows, for a subclass that offers more than rows."""
        return Analysis(self, _panel(data), self._resolved(target), rng or np.random.default_rng(0))

    def models(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> dict[str, FittedModel]:
        """The fitted equations of each group, by its name. Any group's failure is raised."""
        target, rng = self._resolved(target), rng or np.random.default_rng(0)
        moves, models = allowed_moves(_panel(data), target.transitions), {}
        for group in Mix(data, target).groups:
            try:
                equations = Equations(self, data, target, moves, group, rng)
            except FitError as error:
                raise FitError(f"{group.label}: {error}" if group.label else str(error)) from None
            models[group.label] = equations.model(equations.maximum)
        return models

    def _resolved(self, target: Target | None) -> Target:
        own = {name: getattr(self, name) for name in ("formula", "by", "transitions")}
        own = {name: value for name, value in own.items() if value is not None}
        return replace(target or Target(), **own)


def _panel(data: object) -> Panel:
    if not isinstance(data, Panel):
        raise UnsuitableError(f"This method needs a Panel, not {type(data).__name__}.")
    return data
