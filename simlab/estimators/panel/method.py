"""What a method for panels supplies: a likelihood, and one step of its life table."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from simlab.data import Estimates, Panel
from simlab.data.arrays import Floats
from simlab.inference.likelihood import Evaluation as Evaluation
from simlab.inference.likelihood import Likelihood as Likelihood
from simlab.inference.search.maximise import Maximum, Search, maximise
from simlab.inference.search.prior import Prior
from simlab.lifetable.grid import Clock as Clock
from simlab.lifetable.links import ChainLink, Link, RateLink, Step

from .fit import Cohort
from .sample import Sample
from .settings import PanelSettings


@dataclass(frozen=True, kw_only=True)
class PanelMethod(PanelSettings):
    """The methods that a subclass of `PanelEstimator` may override."""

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
        weight = likelihood.records.totals(multiplier)
        return maximise(likelihood, weight, near, self.search(likelihood, near is not None, rng))

    def most_moves(self, gap: Floats) -> Floats:
        """How many moves the method allows within gaps of so many years."""
        return np.full(len(gap), np.inf)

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
        Unless the target has ``mix="entry"``, it is called for one age at a time.
        """
        return Estimates()

    def search(self, likelihood: Likelihood, replicate: bool, rng: np.random.Generator) -> Search:
        """How this estimator's settings ask for a likelihood to be maximised."""
        prior = None
        if self.prior == "weak":
            span = 1.0 if self.clock.of_rates else self.clock.width
            prior = Prior.weak(likelihood, likelihood.records.totals(), span)
            prior = prior.shaken(rng) if replicate else prior
        return Search(self.boundary, self.starts, prior)

    @property
    def has_extra_rows(self) -> bool:
        return type(self).extra_rows is not PanelMethod.extra_rows

    def survival(self, cohort: Cohort, age: float, steps: int) -> Floats | None:
        """What calibration matches to a life table, if the model is not Markov.

        It is the share of the cohort who are of each row and alive, shape (rows, steps + 1).
        """
        return None

    def notes(self, panel: Panel, rows: Estimates) -> Iterator[str]:
        """What the method itself has to say about a fit."""
        yield from ()

    def step_link(self) -> Link:
        """What knows a step's probabilities, years and moments."""
        return (RateLink if self.clock.of_rates else ChainLink)(self._step, self.clock.width)

    def _step(self, predictor: Floats) -> Step:
        """The `life_table`. One that is not ours may rely on the usual order in memory."""
        ours = self.life_table.__module__.startswith("simlab.")
        return self.life_table(predictor if ours else np.ascontiguousarray(predictor))
