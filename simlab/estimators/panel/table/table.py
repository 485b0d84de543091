"""From a model's coefficients to sums over the rest of life, with their gradients.

Every such sum obeys v_x = c_x + A_x v_{x+1}. For the years in each state, A is a step's
probabilities and c the years lived in it. A life course is another `Step`.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simlab.data import Covariates, LifeTable
from simlab.data.arrays import Bools, Floats, Ints
from simlab.data.life_table import tables_of
from simlab.inference import delta
from simlab.lifetable.chain import LEAD
from simlab.lifetable.slopes import Predictors, Schedule
from simlab.models.formula import uses_age

from ..sample import Sample
from .grid import Clock, Grid, Layout

#: Predictors (..., steps, living, states) and the share of each step that counts, to A and c.
Step = Callable[[Floats, Floats], tuple[Floats, Floats]]
#: For each grid, the logarithms of the factors on the death rates: (official tables, steps, size).
Factors = Mapping[Grid, Floats]
#: An open table ends when fewer than this share are left.
NOBODY = 1e-6
ENDLESS = (
    "Some never die in the fitted model, whose mortality is too low or falls with age. Close the "
    "table with last_age."
)
NO_PERIOD = (
    "The fitted model has no period prevalence at this age, since nobody survives the decades "
    "before it. Set prevalence=entry or prevalence=smoothed."
)
NO_FACTOR = (
    "The death rates cannot be calibrated. A group that shares the life table has no fit or no "
    "starting mix, or the model lets nobody die at some age."
)
#: Patterns are tabulated in batches of about this many steps, which fit the processor's cache.
BATCH = 2500


class Values(NamedTuple):
    """Arrays whose last axis holds a value and then its gradient.

    Attributes
    ----------
    years : array, shape (patterns, ages, living, living, size)
    probability : array, shape (patterns, ages, spans, living, states, size)
    endless : bool array, shape (patterns, ages)
        Where an open table never ends. The years are NaN there.
    """

    years: Floats
    probability: Floats
    endless: np.ndarray


@dataclass(frozen=True, eq=False)
class Table:
    """Some patterns of covariates, whose lives can be tabulated under any coefficients.

    Attributes
    ----------
    life_table : function
        The method's: predictors to a step's probabilities and the years lived in it.
    official : tuple of LifeTable
        Those to which the death rates are calibrated, if any.
    """

    life_table: Callable[[Floats], tuple[Floats, Floats]]
    clock: Clock
    sample: Sample
    patterns: Covariates
    ages: Floats
    last_age: float | None
    official: tuple[LifeTable, ...] = ()
    _columns: dict[Grid, Floats] = field(default_factory=dict, init=False)

    @cached_property
    def layout(self) -> Layout:
        ages, ageing = tuple(self.ages.tolist()), uses_age(self.sample.terms.formula)
        return Layout(self.clock, ages, self.last_age, ageing, bool(self.official))

    @cached_property
    def belongs(self) -> Ints:
        """Each pattern's place in `official`."""
        return tables_of(self.official, self.patterns.each_pattern())

    @property
    def dies(self) -> Bools:
        """Which moves are deaths."""
        return self.sample.moves.destination == self.sample.moves.living

    def of(self, patterns: Covariates) -> "Table":
        """The table of other patterns."""
        return replace(self, patterns=patterns)

    def columns(self, grid: Grid) -> Floats:
        """The formulas' columns, shape (patterns, steps, terms)."""
        if grid not in self._columns:
            terms, age = self.sample.terms, grid.age
            if not terms.linear_in_age:  # a curve means nothing decades before the data
                age = np.maximum(age, min(self.ages[0], self.sample.age.min()))
            self._columns[grid] = terms.by_age(self.patterns, age)
        return self._columns[grid]

    def probabilities(self, coefficients: Floats, starts: Floats) -> Floats:
        """Those of the steps that start at these ages, shape (patterns, ages, living, states)."""
        ages = starts + self.clock.age_at * self.clock.step / 12
        columns = self.sample.terms.by_age(self.patterns, ages)
        return self.life_table(self.sample.moves.spread(columns @ coefficients.T))[0]

    def years(self, predictor: Floats, counted: Floats) -> tuple[Floats, Floats]:
        """The `Step` of the years in each state."""
        return self.life_table(predictor)

    def schedule(self, step: Step, grid: Grid, predictors: Predictors) -> Schedule:
        """Each step's A and c, with their derivatives if the predictors have any."""
        moves = self.sample.moves
        places = (moves.origin, moves.destination)
        predictor = moves.spread(predictors.value)
        return Schedule.of(lambda each: step(each, grid.counted), predictor, *places, predictors)

    def period(self, coefficients: Floats, slopes: bool) -> Floats:
        """The period prevalence, shape (patterns, ages, living, size)."""
        lead, origin = math.ceil(12 * LEAD / self.clock.step), self.sample.seen.sum(axis=1).argmax()
        lives = Tabulation(self, coefficients, slopes, self.layout.leading(lead))
        alive = lives.by_age(
            self.years, lambda steps, grid: steps.products(grid.starts - lead, lead)
        )[:, :, origin, :-1]
        return delta.ratio(alive, alive.sum(axis=2, keepdims=True))


class Tabulation(NamedTuple):
    """A table under some coefficients, of shape (moves, terms), on grids of one length.

    Gradients are in the coefficients, if ``slopes``. With ``factors`` they are in all that the
    factors depend on, of which the coefficients are the first if ``slopes``.
    """

    table: Table
    coefficients: Floats
    slopes: bool
    grids: tuple[Grid, ...]
    factors: Factors | None = None

    def predictors(self, grid: Grid, patterns: slice | Ints = slice(None)) -> Predictors:
        """Of some patterns, at every step of a grid."""
        columns = self.table.columns(grid)[patterns]
        own = Predictors.linear(columns, self.coefficients, self.slopes)
        if self.factors is None:
            return own
        return own.plus(self.factors[grid][self.table.belongs[patterns]], self.table.dies)

    def by_age(self, step: Step, summary: Callable[[Schedule, Grid], Floats]) -> Floats:
        """A summary of the schedules for each pattern and reported age."""
        result = np.empty(0)
        for batch, grid, schedule in self._schedules(step):
            own = summary(schedule, grid)
            if not result.size:
                result = np.empty((*self._shape, *own.shape[2:]))
            result[batch, grid.which] = own
        return result

    def totals(self, step: Step) -> Floats:
        """v at the reported ages, shape (patterns, ages, rows of c, columns of c, size)."""
        return self.by_age(step, totals)

    def values(self) -> Values:
        """The life table itself."""
        values, spans = None, self.table.clock.spans.values()
        for batch, grid, schedule in self._schedules(self.table.years):
            years = totals(schedule, grid)
            if grid.for_ever:
                endless = np.isnan(years[:, :1, 0, 0, 0])
            elif self.table.last_age is None:
                endless = schedule.left(grid.starts[-1], grid.steps)[:, None] >= NOBODY
            else:
                endless = np.zeros((len(years), 1), dtype=bool)
            years[endless[:, 0]] = np.nan
            chances = np.stack([schedule.products(grid.starts, span) for span in spans], axis=2)
            own = (years, chances, endless)
            values = values or Values(*(np.empty(self._shape + a.shape[2:], a.dtype) for a in own))
            for whole, part in zip(values, own, strict=True):
                whole[batch, grid.which] = part
        assert values is not None
        return values

    @property
    def _shape(self) -> tuple[int, int]:
        return self.table.patterns.n_patterns, len(self.table.ages)

    def _schedules(self, step: Step) -> Iterator[tuple[slice, Grid, Schedule]]:
        for grid in self.grids:
            size = max(BATCH // len(grid.age), 1)
            for batch in (slice(first, first + size) for first in range(0, self._shape[0], size)):
                yield batch, grid, self.table.schedule(step, grid, self.predictors(grid, batch))


def totals(schedule: Schedule, grid: Grid) -> Floats:
    """v at a grid's reported ages."""
    return schedule.totals(grid.starts, grid.counted[: grid.steps], grid.for_ever)
