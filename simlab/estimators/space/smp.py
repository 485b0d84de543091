"""SPACE's SMP-EM programs (Cai, Schenker and Lubitz 2006): a semi-Markov chain in annual steps.

    log(p_ij / p_ii) = z · β_ij + γ_ij log d,

where d is 1 in the first year of a spell. The duration of the spell under way at a person's first
interview is unknown. A stochastic EM algorithm starts it at 1, and then alternates between fitting
the model and drawing it (see `durations`). The estimate is the mean of the last fits.

A fit to drawn durations overstates what the data know, so only the bootstrap, which repeats the
whole algorithm, gives standard errors.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import ClassVar

import numpy as np

from simlab.data import Estimates
from simlab.data.arrays import Floats
from simlab.errors import require
from simlab.estimators.panel.fit import Cohort
from simlab.estimators.panel.sample import Sample
from simlab.estimators.panel.table import Clock
from simlab.inference.likelihood import Likelihood
from simlab.inference.search.maximise import Maximum, maximise
from simlab.lifetable import chain
from simlab.lifetable.course import mean_years, survivors
from simlab.lifetable.rows import population_rows, status_rows
from simlab.models.links import transition_matrices

from .cohorts import CohortEstimator, predictors
from .durations import Durations, duration_factor, durations_given_state


@dataclass(frozen=True, eq=False)
class _Average(Maximum):
    """The mean of the last fits, with the age and mix of states from which spells are counted."""

    start_age: float
    start_mix: Floats


@dataclass(frozen=True, kw_only=True)
class SpaceSMP(CohortEstimator):
    """An annual semi-Markov chain, fitted by stochastic EM.

    Attributes
    ----------
    iterations, averaged : int
        The number of fits, and how many of the last are averaged.
    start_age : float, optional
        Years in a state are counted from this age at the earliest. None is the panel's youngest.
    """

    markov: ClassVar[bool] = False

    iterations: int = 45
    averaged: int = 20
    start_age: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            all(isinstance(n, int | np.integer) for n in (self.iterations, self.averaged))
            and 1 <= self.averaged < self.iterations,
            "averaged and iterations must be whole numbers, with 1 ≤ averaged < iterations.",
        )
        require(
            self.start_age is None or 0 <= self.start_age < np.inf,
            f"start_age={self.start_age} must be an age, or null for the youngest in the data.",
        )
        require(
            self.covariance != "model",
            "The semi-Markov model has no model-based errors. Drop covariance, and set bootstrap.",
        )

    @property
    def clock(self) -> Clock:
        return Clock("logit", 12)

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        youngest = float(sample.panel.age.min())
        start_age = youngest if self.start_age is None else self.start_age
        require(
            start_age <= youngest + 0.5,
            f"start_age={start_age:g} is above the youngest age in the data, {youngest:g}. Lower "
            "it, or drop the younger persons.",
        )
        return Durations(sample, self.person_years(sample, rng), start_age + self.age_shift)

    def maximise(
        self,
        likelihood: Likelihood,
        multiplier: Floats | None,
        near: Maximum | None,
        rng: np.random.Generator,
    ) -> Maximum:
        assert isinstance(likelihood, Durations)
        mix, fit, fits = likelihood.start_mix(multiplier), near, []
        search = self.search(likelihood, near is not None, rng)
        for _ in range(self.iterations):
            records = likelihood.draw(fit.coefficients, mix, rng) if fit else likelihood.records
            fit = maximise(likelihood, records.totals(multiplier), fit, search)
            fits.append(fit.coefficients)
        assert fit is not None
        mean = np.mean(fits[-self.averaged :], axis=0)
        loglik, unknown = likelihood.observed(mean, mix), np.full_like(fit.covariance, np.nan)
        start = likelihood.start_age, mix
        return _Average(likelihood, mean, loglik, unknown, fit.evaluation, *start, flat=fit.flat)

    def life_table(self, predictor: Floats) -> tuple[Floats, Floats]:
        """The first year of a spell, in which log d is 0."""
        probability = transition_matrices("logit", predictor)
        return probability, chain.person_years(probability, 1.0, "trapezoid")

    def survival(self, cohort: Cohort, age: float, steps: int) -> Floats:
        course, rows = (
            self.course(cohort, age, age + steps, cohort.prevalence[:, 0]),
            len(cohort.share),
        )
        alive = survivors(course, *np.divmod(np.arange(rows * (steps + 1)), steps + 1))
        return alive.reshape(rows, steps + 1, -1).sum(axis=2)

    def spells(self, cohort: Cohort, age: float, years: int) -> tuple[Floats, Floats]:
        fit, model = cohort.maximum, cohort.model
        assert isinstance(fit, _Average)
        past = max(round(age - fit.start_age), 0)
        factor = duration_factor(model.moves, model.coefficients[:, -1], past + years)
        probability = self._step(predictors(cohort, fit.start_age, past + 1))[0]
        rows = np.arange(len(cohort.share))
        given = durations_given_state(probability, factor, fit.start_mix, rows, 0 * rows + past)
        return factor, given

    def expectancy_rows(
        self, cohorts: Sequence[Cohort], age: float, last_age: float | None, years: Floats
    ) -> Estimates:
        states = cohorts[0].model.moves.states
        by_origin = np.zeros((len(years), len(years)))
        for cohort, (state, origin) in product(cohorts, enumerate(np.eye(len(years)))):
            own = replace(cohort, share=cohort.of_origin[:, state])
            by_origin[state] += mean_years(self.course(own, age, last_age, origin))
        population = population_rows(states, [age], years[None])
        return population + status_rows(states, [age], by_origin[None])
