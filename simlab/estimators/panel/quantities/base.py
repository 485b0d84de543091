"""What a quantity is, and the life tables that it is a function of.

Arrays end in an axis of some ``size``, as in `delta`. It holds the value alone, or else the value
and its gradient: first in `GroupFit.parameters`, and then in the parameters of the starting mix.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import compress, product
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.linalg import matrix_power

from simlab.data import Key
from simlab.data.arrays import Bools, Floats, filled
from simlab.inference import delta

from ..fit import Cohort, GroupFit
from ..table.grid import Clock, Grid
from ..table.table import Factors, Step, Tabulation, Values


@dataclass(frozen=True)
class Axes:
    """What a profile's keys are made of."""

    states: tuple[str, ...]
    moves: tuple[tuple[str, str], ...]
    ages: tuple[float, ...]
    clock: Clock

    @property
    def living(self) -> tuple[str, ...]:
        return self.states[:-1]

    @cached_property
    def reaches(self) -> Bools:
        """Whether someone from the mix, or from each origin, can ever be in each living state."""
        living = self.living
        direct = [[i == j or (i, j) in self.moves for j in living] for i in living]
        return np.vstack(([True] * len(living), matrix_power(np.array(direct), len(living))))

    def by_origin(
        self, estimand: str, cells: Bools | None = None, total: bool = False
    ) -> list[Key]:
        """Keys by age, by the mix and each origin, and by state: all, or the marked ``cells``."""
        pairs = list(product(("", *self.living), self.living + ("",) * total))
        pairs = pairs if cells is None else list(compress(pairs, cells.ravel()))
        return [Key(estimand, *pair, age=x) for x, pair in product(self.ages, pairs)]


class Tabulated(NamedTuple):
    """A group's fit, with its life tables and starting mix worked out.

    Attributes
    ----------
    start : array, shape (members, ages, living, size)
    tabulation, table : optional
        For each pattern of covariates. A model that is not Markov has no ``table``.
    """

    fit: GroupFit
    start: Floats
    tabulation: Tabulation | None = None
    table: Values | None = None

    @classmethod
    def of(cls, fit: GroupFit, markov: bool, slopes: bool) -> "Tabulated":
        """With gradients if ``slopes``."""
        lives = cls(fit, starting_mix(fit, slopes))
        for grids in fit.table.layout.attempts() if markov else ():
            lives = lives.under(Tabulation(fit.table, fit.model.coefficients, slopes, grids))
            if not lives.endless:
                break
        return lives

    def under(self, tabulation: Tabulation) -> "Tabulated":
        """With these life tables."""
        return self._replace(tabulation=tabulation, table=tabulation.values())

    def plain(self) -> "Tabulated":
        """To work out more from, without gradients."""
        factors = {grid: factor[..., :1] for grid, factor in self.factors.items()} or None
        tabulation = self.tabulation and self.tabulation._replace(slopes=False, factors=factors)
        return self._replace(start=self.start[..., :1], tabulation=tabulation)

    def calibrated(
        self, factors: Factors, slopes: bool = False, tabulate: bool = True
    ) -> "Tabulated":
        """With these factors on the death rates. See `Tabulation`."""
        fit = self.fit
        tabulation = Tabulation(fit.table, fit.model.coefficients, slopes, tuple(factors), factors)
        return self.under(tabulation) if tabulate else self._replace(tabulation=tabulation)

    @property
    def factors(self) -> Factors:
        """Those of each reported age in turn, or none."""
        return (self.tabulation and self.tabulation.factors) or {}

    def factor(self, grid: Grid) -> Floats:
        """Its logarithm for each member, shape (members, steps, size)."""
        return self.factors[grid][self.fit.table.belongs[self.fit.members.index]]

    def cohort(self, members: slice, share: Floats) -> Cohort:
        """Some members, as a method's own code takes them."""
        fit, start = self.fit, self.start[members, ..., 0]
        ages = fit.table.ages.tolist()
        factors = {ages[grid.which[0]]: self.factor(grid)[members, :, 0] for grid in self.factors}
        return Cohort(fit.model, fit.members.take(members), share, start, fit.maximum, factors)

    @property
    def slopes(self) -> bool:
        """Whether the gradient begins with this group's own parameters."""
        return self.tabulation.slopes if self.tabulation else self.size > 1

    @property
    def size(self) -> int:
        return self.start.shape[-1]

    @property
    def endless(self) -> int:
        """The number of patterns of covariates whose open table never ends."""
        return 0 if self.table is None else int(self.table.endless.any(axis=1).sum())

    def totals(self, step: Step) -> Floats:
        """A sum over the rest of life, by pattern and age. See `Tabulation.totals`."""
        assert self.tabulation is not None
        assert self.table is not None
        totals = self.tabulation.totals(step)
        totals[self.table.endless] = np.nan
        return totals

    def by_member(self, by_pattern: Floats) -> Floats:
        """Values that depend on the coefficients alone, for each member and at the full size."""
        return delta.widen(by_pattern, self.size)[self.fit.members.index]

    def with_mix(self, by_origin: Floats) -> Floats:
        """From (patterns, ages, origins, ..., size) to (members, ages, 1 + origins, ..., size)."""
        by_origin = self.by_member(by_origin)
        start = np.expand_dims(self.start, tuple(range(3, by_origin.ndim - 1)))
        mixed = delta.product(by_origin, start).sum(axis=2, keepdims=True)
        return np.concatenate((mixed, by_origin), axis=2)


def starting_mix(fit: GroupFit, slopes: bool) -> Floats:
    """Shape (members, ages, living, size)."""
    own = 1 + slopes * len(fit.parameters)
    if fit.start is None:
        period = fit.table.period(fit.model.coefficients, slopes)
        start = delta.widen(period, own)[fit.members.index]
    else:
        shares = fit.start.shares(slopes)
        start = delta.widen(shares, own + shares.shape[-1] - 1, own)
    if fit.entry is not None:
        place, state = fit.entry
        start = start.copy()
        start[:, place] = 0
        start[:, place, state, 0] = 1
    return start


class Quantity(ABC):
    """Some rows of each profile.

    A profile mixes members. So a quantity first gives values for each member whose mean over the
    profile makes sense, and then makes its rows from those means.
    """

    estimands: ClassVar[tuple[str, ...]]

    @abstractmethod
    def keys(self, axes: Axes) -> Sequence[Key]:
        """The keys of one profile's rows."""

    @abstractmethod
    def of_members(self, lives: Tabulated) -> Floats:
        """Values of shape (members, ..., size)."""

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        """From the means of those, (profiles, ..., size), to the rows, (profiles, keys, size)."""
        return flat(means)


def flat(*parts: Floats) -> Floats:
    """Arrays of shape (first, ..., size), one after another as (first, rows, size)."""
    return np.concatenate([part.reshape(len(part), -1, part.shape[-1]) for part in parts], axis=1)


def two_moments(
    stay: Floats, carried: Floats, higher: Floats, lower: Floats, counted: Floats
) -> tuple[Floats, Floats]:
    """The `Step` of two sums at once, u above v, where u has one more power of time:

    u = higher + stay u' + carried v',    v = lower + stay v'.
    """
    rows = stay.shape[-1]
    matrix = filled(stay.shape[:-2], 2 * rows, 2 * rows, 0.0)
    matrix[..., :rows, :rows] = matrix[..., rows:, rows:] = stay
    matrix[..., :rows, rows:] = carried
    reward = filled(stay.shape[:-2], 2 * rows, 1, 0.0)
    reward[..., :rows, 0], reward[..., rows:, 0] = higher * counted[:, None], lower
    return matrix, reward
