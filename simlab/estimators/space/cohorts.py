"""What `SpaceSim` and `SpaceSMP` share: an annual chain, and the lives that follow from it."""

import copy
import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import Any, ClassVar

import numpy as np

from simlab.data import Covariates, Estimates, Panel, Target
from simlab.data.arrays import Floats
from simlab.data.covariates import Value
from simlab.errors import FitError, require, require_choice
from simlab.estimators.panel.alive import NO_PREVALENCE
from simlab.estimators.panel.calibration import NO_FACTOR
from simlab.estimators.panel.fit import Cohort
from simlab.lifetable.course import Course, Tally, exact_tally, survivors
from simlab.lifetable.grid import HORIZONS
from simlab.lifetable.microsimulation import Lives, draw_spells
from simlab.lifetable.recursion import NOBODY
from simlab.models.joined import AnyTerms

from . import statistics
from .base import SpaceEstimator

Statistic = Callable[[Lives], float | Mapping[str, float]]
#: The most lives in one cohort, which take about 3 GB.
MAX_LIVES = 10_000_000


@dataclass(frozen=True, kw_only=True)
class CohortEstimator(SpaceEstimator):
    """An annual chain whose rows describe whole lives.

    Attributes
    ----------
    quantiles : tuple of float
        The levels of ``le_quantile``.
    distribution : bool
        Whether to give ``le_distribution``, which has a row for each number of years.
    microsimulation : bool
        Read the statistics of lives from a simulated cohort, as SPACE does, and not from the
        recursion that gives their exact values. Expectancies are exact either way.
    lives : int
        The size of each simulated cohort.
    """

    uses_calibration: ClassVar[bool] = True

    quantiles: tuple[float, ...] = (0.25, 0.5, 0.75)
    distribution: bool = True
    microsimulation: bool = False
    lives: int = 100_000

    # A function cannot be a setting, since settings are stored. `fit_statistic` sets it on a copy.
    _statistic: ClassVar[Any] = None

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "quantiles", tuple(sorted(set(map(float, self.quantiles)))))
        require(all(0 < q < 1 for q in self.quantiles), "quantiles lie between 0 and 1: [0.1,0.5].")
        require(
            isinstance(self.lives, int | np.integer) and 1 <= self.lives <= MAX_LIVES,
            f"lives={self.lives!r} must be a whole number from 1 to {MAX_LIVES:,}.",
        )

    @abstractmethod
    def spells(self, cohort: Cohort, age: float, years: int) -> tuple[Floats, Floats]:
        """How the time in a state matters to a cohort that is followed for so many years.

        Returns
        -------
        factor : array, shape (durations, living, states)
            As in `Course`.
        duration : array, shape (rows, durations, living)
            The distribution of durations at ``age``, given the state.
        """

    def expectancy_rows(
        self, cohorts: Sequence[Cohort], age: float, last_age: float | None, years: Floats
    ) -> Estimates:
        """The expectancies that the life table cannot give. ``years`` are the population's."""
        return Estimates()

    def simulate(
        self,
        data: Panel,
        target: Target | None = None,
        rng: np.random.Generator | None = None,
        *,
        profile: str = "",
    ) -> Lives:
        """Fit the model, and draw ``lives`` lives of a profile from the target's youngest age."""
        rng = rng or np.random.default_rng(0)
        question = self.analyse(data, target, rng).question(quantities=())
        require_choice("profile", profile, question.who.profiles.values)
        if profile in question.failed:
            raise FitError(question.failed[profile])
        cohorts = question.cohorts(question.full, profile, 0)
        age, last_age = question.ages[0], question.target.last_age
        if any(np.isnan(each.prevalence).any() for each in cohorts):
            raise FitError(NO_PREVALENCE[str(self.prevalence)])
        if any(np.isnan(each.calibration.get(age, 0)).any() for each in cohorts):
            raise FitError(NO_FACTOR)
        courses = [self.course(each, age, last_age, each.prevalence[:, 0]) for each in cohorts]
        return self._draw(cohorts, courses, age, rng)

    def fit_statistic(
        self,
        statistic: Statistic,
        data: Panel,
        target: Target | None = None,
        rng: np.random.Generator | None = None,
    ) -> Estimates:
        """A function of the simulated `Lives`, at each age and for each profile and contrast.

        It returns a number, or a mapping of names to numbers. The rows have the estimand
        ``statistic`` and the name as their ``term``. ``bootstrap`` gives them errors.
        """
        own = copy.copy(self)
        object.__setattr__(own, "_statistic", statistic)
        rows = own.fit(data, target, rng)
        kept = ("statistic", "bootstrap_failed", "")
        return rows.take([row for row, key in enumerate(rows.keys) if key.estimand in kept])

    def course(self, cohort: Cohort, age: float, last_age: float | None, mix: Floats) -> Course:
        """A cohort's future from an age at which each of its rows has this ``mix`` of states."""
        spans = HORIZONS if last_age is None else (last_age - age,)
        for span in spans:
            years = max(math.ceil(span - 1e-6), 1)
            predictor = predictors(cohort, age, years)
            if (added := cohort.calibration.get(age)) is not None:
                predictor[..., -1] += added.take(range(years), axis=1, mode="clip")[..., None]
                mix = mix + 0 * added[:, :1]  # unknown, if the factor is
            probability = self._step(predictor)[0]
            last, stay = min(span - years + 1.0, 1.0), np.eye(*probability.shape[-2:])
            probability[:, -1] = last * probability[:, -1] + (1 - last) * stay
            factor, duration = self.spells(cohort, age, years)
            start = cohort.share[:, None, None] * duration * mix[..., None, :]
            course = Course(np.ascontiguousarray(probability), factor, start, last)
            rows = np.arange(len(start))
            if last_age is not None or not survivors(course, rows, 0 * rows + years).sum() > NOBODY:
                return course
        raise FitError(
            f"Some are still alive {HORIZONS[-1]} years on, because fitted mortality is too low "
            "or falls with age. Close the table with last_age."
        )

    def extra_rows(
        self,
        cohorts: Sequence[Cohort],
        ages: Floats,
        last_age: float | None,
        rng: np.random.Generator,
        replicate: bool,
    ) -> Estimates:
        moves, parts = cohorts[0].model.moves, []
        for place, age in enumerate(ages.tolist()):
            try:
                courses = [self.course(c, age, last_age, c.prevalence[:, place]) for c in cohorts]
            except FitError:
                if self.markov and self._statistic is None:
                    return Estimates()  # the life table's own rows say that it never ends
                raise
            known = all(np.isfinite(course.start).all() for course in courses)
            if self._statistic is not None:
                if known:
                    value = self._statistic(self._draw(cohorts, courses, age, rng))
                    parts.append(statistics.own_rows(value, age))
                continue
            tally = reduce(Tally.plus, map(exact_tally, courses))
            if not known:
                tally = Tally(*(np.nan * part for part in tally))
            parts.append(self.expectancy_rows(cohorts, age, last_age, tally.years))
            if known and self.microsimulation:
                tally = self._draw(cohorts, courses, age, rng).tally()
            parts.append(statistics.quantile_rows(tally, moves, age, self.quantiles))
            parts += statistics.episode_rows(tally, moves, age)
            if self.distribution:
                parts.append(statistics.distribution_rows(tally, moves, age, last_age))
        return Estimates.concat(parts)

    def _draw(
        self,
        cohorts: Sequence[Cohort],
        courses: Sequence[Course],
        age: float,
        rng: np.random.Generator,
    ) -> Lives:
        ends = np.rint(self.lives * np.cumsum([cohort.share.sum() for cohort in cohorts]))
        drawn = []
        values: list[dict[str, Value]] = []
        for cohort, course, size in zip(cohorts, courses, np.diff(ends, prepend=0), strict=True):
            if size:
                row, *spells = draw_spells(course, int(size), rng)
                span = course.probability.shape[1] - 1 + course.last
                drawn.append((len(values) + row, np.full(len(row), age + span), *spells))
                own = cohort.covariates
                values += [{**own.values(p), **cohort.model.group} for p in own.index]
        row, end_age, count, time, state = map(np.concatenate, zip(*drawn, strict=True))
        columns = {name: [each[name] for each in values] for name in values[0]}
        covariates = Covariates.of(columns, len(values)).take(row)
        first, states = np.append(0, count.cumsum()), cohorts[0].model.moves.states
        return Lives(states, first, age + time, state, end_age, covariates, len(row))


def predictors(cohort: Cohort, age: float, years: int) -> Floats:
    """The formula's predictors for the years from an age, shape (rows, years, living, states)."""
    model = cohort.model
    patterns = tuple((name, tuple(c.tolist())) for name, c in cohort.covariates.patterns.items())
    columns = _columns(model.terms, patterns, age, years)[cohort.covariates.index]
    return model.moves.spread(columns @ model.coefficients[:, : columns.shape[-1]].T)


@lru_cache(maxsize=64)
def _columns(
    terms: AnyTerms, patterns: tuple[tuple[str, tuple[Value, ...]], ...], age: float, years: int
) -> Floats:
    """Cached, because every profile and bootstrap replicate asks for the same columns."""
    columns = {name: np.array(values) for name, values in patterns}
    return terms.by_age(Covariates(columns, np.arange(0)), age + np.arange(years, dtype=float))
