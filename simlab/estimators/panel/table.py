"""A fitted model's life table at the reported ages, for each pattern of covariates.

Steps run from each reported age, so ages a whole number of steps apart share one table. A closed
table counts the part of its last step that lies before the last age. An open table runs until
almost nobody is left; where age has no effect, its sum to infinity has a closed form.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Floats, Ints
from simlab.inference import delta
from simlab.lifetable.chain import LEAD
from simlab.lifetable.slopes import Schedule
from simlab.models.formula import uses_age

from .sample import Sample

#: Predictors (..., living, states) to a step's probabilities and the years lived in it.
LifeTable = Callable[[Floats], tuple[Floats, Floats]]
#: An open table tries these spans, in years past the oldest age, until `NOBODY` is left.
HORIZONS = (100, 200, 640)
NOBODY = 1e-6
ENDLESS = (
    "Some never die in the fitted model, whose mortality is too low or falls with age. Close the "
    "table with last_age."
)
NO_PERIOD = (
    "The fitted model has no period prevalence at this age, since nobody survives the decades "
    "before it. Set prevalence=entry or prevalence=smoothed."
)
#: The change in a predictor from which a step's derivatives are taken.
NUDGE = 1e-7
#: Patterns are tabulated this many at a time, which bounds the memory.
BATCH = 8


@dataclass(frozen=True)
class Clock:
    """How a method's equations relate to time.

    Attributes
    ----------
    link : str
        ``cloglog`` or ``logit`` for a step's probabilities, or ``log`` for rates per year.
    step : int
        Months in a step of the life table.
    age_at : float
        Where in a step its age is taken: 0 at the start, 0.5 in the middle, 1 at the end.
    open_age : float, optional
        In an open table, the step from this age (or the oldest reported) repeats for ever.
    """

    link: str
    step: int
    age_at: float = 0.0
    open_age: float | None = None

    @property
    def unit(self) -> str:
        """The step's name."""
        return {1: "month", 12: "year"}.get(self.step, f"{self.step}_months")

    @property
    def scale(self) -> str:
        """The coefficients' scale, such as ``cloglog_month``."""
        return "log_rate" if self.link == "log" else f"{self.link}_{self.unit}"

    @property
    def spans(self) -> dict[str, int]:
        """The spans over which probabilities are reported, in steps."""
        return {self.unit: 1} | ({"year": 12 // self.step} if 12 % self.step == 0 else {})


class Values(NamedTuple):
    """Arrays whose last axis holds a value and then its gradient in the coefficients.

    Attributes
    ----------
    years : array, shape (patterns, ages, living, living, size)
        NaN for a pattern whose open table never ends.
    probability : array, shape (patterns, ages, spans, living, states, size)
    period : array, shape (patterns, ages, living, size)
        The period prevalence, if it was asked for, and otherwise NaN.
    """

    years: Floats
    probability: Floats
    period: Floats


class _Grid(NamedTuple):
    which: Ints  # the reported ages on this grid
    starts: Ints  # their steps
    counted: Floats  # the share of each step that lies within the table
    columns: Floats


class Table:
    """The grids of ages, built once, on which any coefficients can be tabulated."""

    def __init__(
        self,
        life_table: LifeTable,
        clock: Clock,
        sample: Sample,
        patterns: Covariates,
        ages: Floats,
        last_age: float | None,
        period: bool,
    ) -> None:
        self._life_table, self.clock, self._patterns = life_table, clock, patterns
        self._terms, self._moves, self.ages = sample.terms, sample.moves, ages
        self.last_age = last_age
        self._stationary = last_age is None and (
            clock.open_age is not None or not uses_age(sample.terms.formula)
        )
        self._lead = math.ceil(12 * LEAD / clock.step) if period else 0
        self._commonest = sample.seen.sum(axis=1).argmax()
        # A curve in age means nothing decades before the data, and may not even exist there.
        linear = sample.terms.linear_in_age
        self._youngest = -math.inf if linear else min(ages[0], sample.age.min())
        self._grids: dict[int, list[_Grid]] = {}

    def values(self, coefficients: Floats, slopes: bool) -> Values:
        """The table for coefficients of shape (moves, terms), with its gradient if ``slopes``."""
        for horizon in HORIZONS:
            if horizon not in self._grids:
                self._grids[horizon] = self._lay_out(horizon)
            values = self._tabulate(self._grids[horizon], coefficients, slopes)
            if self._stationary or self.last_age is not None or not np.isnan(values.years).any():
                break
        return values

    def probabilities(self, coefficients: Floats, starts: Floats) -> Floats:
        """Those of the steps that start at these ages, shape (patterns, ages, living, states)."""
        ages = starts + self.clock.age_at * self.clock.step / 12
        columns = self._terms.by_age(self._patterns, ages)
        return self._life_table(self._moves.spread(columns @ coefficients.T))[0]

    def _lay_out(self, horizon: int) -> list[_Grid]:
        clock, width = self.clock, self.clock.step / 12
        phase = np.round((self.ages - self.ages[0]) / width % 1, 6) % 1
        grids = []
        for which in (np.flatnonzero(phase == value) for value in sorted(set(phase.tolist()))):
            ages = self.ages[which]
            first = ages[0] - self._lead * width
            starts = np.rint((ages - first) / width).astype(np.int64)
            if self.last_age is not None:
                end = (self.last_age - first) / width
            else:
                oldest = (clock.open_age or 0) if self._stationary else ages[-1] + horizon
                open_at = max(oldest, ages[-1]) if uses_age(self._terms.formula) else ages[-1]
                end = round((open_at - first) / width)
            counted = np.minimum(end - np.arange(math.ceil(end - 1e-6), dtype=float), 1)
            steps = np.arange(max(len(counted) + 1, starts[-1] + max(clock.spans.values())))
            age = np.maximum(first + (steps + clock.age_at) * width, self._youngest)
            grids.append(_Grid(which, starts, counted, self._terms.by_age(self._patterns, age)))
        return grids

    def _tabulate(self, grids: list[_Grid], coefficients: Floats, slopes: bool) -> Values:
        living, spans = self._moves.living, self.clock.spans.values()
        shape = (self._patterns.n_patterns, len(self.ages))
        size = 1 + slopes * coefficients.size
        values = Values(
            np.empty((*shape, living, living, size)),
            np.empty((*shape, len(spans), living, living + 1, size)),
            np.full((*shape, living, size), np.nan),
        )
        for which, starts, counted, columns in grids:
            for batch in (slice(first, first + BATCH) for first in range(0, shape[0], BATCH)):
                schedule = self._schedule(columns[batch], coefficients, slopes)
                years = schedule.expectancies(starts, counted, self._stationary)
                if self.last_age is None and not self._stationary:
                    plain = schedule._replace(probability=schedule.probability[:1])
                    left = plain.products(starts[-1:], len(counted) - starts[-1])
                    years[~(left[..., :living, 0].sum(axis=-1).max(axis=(1, 2)) < NOBODY)] = np.nan
                values.years[batch, which] = years
                for place, length in enumerate(spans):
                    values.probability[batch, which, place] = schedule.products(starts, length)
                if self._lead:
                    cohort = schedule.products(starts - self._lead, self._lead)
                    alive = cohort[:, :, self._commonest, :living]
                    values.period[batch, which] = delta.ratio(alive, alive.sum(2, keepdims=True))
        return values

    def _schedule(self, columns: Floats, coefficients: Floats, slopes: bool) -> Schedule:
        moves = self._moves
        predictor = moves.spread(columns @ coefficients.T)[None].repeat(1 + slopes * len(moves), 0)
        for move in range(len(predictor) - 1):
            predictor[1 + move, ..., moves.origin[move], moves.destination[move]] += NUDGE
        probability, years = (np.ascontiguousarray(part) for part in self._life_table(predictor))
        for part in (probability, years):
            part[1:] -= part[0]
            part[1:] *= 1 / NUDGE
        return Schedule(probability, years, columns)
