"""What the interviews say of the persons alive at each reported age: sums of their weights.

The weights near an age x are local-linear. With K Epanechnikov's kernel and u the years from x,

    k = K(u / h) (1 − ū (u − ū) / var u),

where the mean and the variance are under K. Their own mean age is then x, even at the youngest
age, so a share that changes with age is not pulled towards the older persons' share.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from simlab.data import Covariates, Panel
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.errors import FitError
from simlab.inference import delta
from simlab.inference.likelihood import Records, collapse, tally, weighted_sums
from simlab.inference.regression import Regression
from simlab.inference.search.maximise import Maximum, Search, maximise
from simlab.kernels import njit
from simlab.models.moves import Moves

from .fit import GroupFit
from .sample import Sample, whole_months

#: h is this many times the years within which half of all persons are seen, and at most seven.
#: Ten misses the quick rise of illness in a cohort that is all healthy at the youngest age.
WIDER, WIDEST = 1.5, 7.0
#: The covariates of a state that so few are seen in come half from the whole window of ages.
RARE = 20.0


class Seen(NamedTuple):
    """Interviews as weighted records of a cell and a living state.

    If reports may be wrong or lost, an interview has a record for each class and true state, with
    its chance. The weights then have a ``gradient`` in the coefficients: (records, coefficients).
    """

    person: Ints
    row: Ints
    age: Floats
    cell: Ints
    state: Ints
    weight: Floats
    gradient: Floats | None = None

    @classmethod
    def of(cls, fit: GroupFit, cell: Ints, multiplier: Floats | None, gradient: bool) -> Self:
        """One group's, given the `Profiles.cell` of each row."""
        panel, rows, living = fit.sample.panel, fit.sample.interviews, fit.sample.moves.living
        weight = panel.weight if multiplier is None else panel.weight * multiplier[panel.person]
        present = fit.maximum.likelihood.present(fit.maximum.coefficients, gradient)
        if present is None:
            rows, age = _yearly(fit.sample) if panel.exact_moves else (rows, panel.age[rows])
            return cls(panel.person[rows], rows, age, cell[rows], panel.state[rows], weight[rows])
        entries, states, size = present.weight.shape
        rows, age = present.row.repeat(states), present.age.repeat(states)
        person = panel.person[rows]
        unseen, state = np.divmod(np.tile(np.arange(states), entries), living)
        chance = weight[rows, None] * present.weight.reshape(-1, size)
        return cls(
            person, rows, age, cell[rows] + unseen, state, chance[:, 0].copy(), chance[:, 1:]
        )

    @classmethod
    def joined(cls, groups: list[Self]) -> Self:
        """Several groups' records, without a gradient."""
        if len(groups) == 1:
            return groups[0]._replace(gradient=None)
        return cls(*map(np.concatenate, zip(*(each[:-1] for each in groups), strict=True)))


def _yearly(sample: Sample) -> tuple[Ints, Floats]:
    """A register's row in force, and the age, at entry and at each whole year after it.

    Its own rows are made by moves, and so overstate the states that are soon left.
    """
    panel = sample.panel
    entry = panel.age[panel.first[sample.person]]
    first, end = (np.ceil(age - entry - INSTANT) for age in (sample.age, sample.age + sample.gap))
    watched = (sample.origin != ALIVE) & (sample.outcome != ALIVE)
    years = np.where(watched, end - first, sample.age == entry).astype(np.int64)
    interval = np.repeat(np.arange(len(years)), years)
    later = np.arange(len(interval)) - (np.cumsum(years) - years)[interval]
    return sample.row[interval], (entry + first)[interval] + later


class Window(NamedTuple):
    """What each record counts for at each reported age: ``kernel[band]``, (records, ages)."""

    band: Ints
    kernel: Floats

    @classmethod
    def at_entry(cls, seen: Seen, panel: Panel, ages: Floats) -> Self:
        """First interviews, at every age."""
        first = seen.age == panel.age[panel.first][seen.person]
        return cls(first.astype(np.int64), np.outer([0.0, 1.0], np.ones(len(ages))))

    @classmethod
    def that_year(cls, seen: Seen, ages: Floats) -> Self:
        """The interviews from each age x to x + 1."""
        within = np.floor(seen.age[:, None] - ages + INSTANT) == 0
        return cls(np.arange(len(within)), within.astype(float))

    @classmethod
    def stacked(cls, windows: Sequence[Self]) -> Self:
        """Those of several groups' records, one after another."""
        firsts = np.cumsum([0, *(len(each.kernel) for each in windows)])
        bands = [each.band + first for each, first in zip(windows, firsts, strict=False)]
        return cls(np.concatenate(bands), np.vstack([each.kernel for each in windows]))

    def times(self, factor: Floats) -> Self:
        return self._replace(kernel=factor * self.kernel)

    @classmethod
    def local(cls, seen: Seen, ages: Floats, reach: Floats, living: int) -> tuple[Self, Self]:
        """The local-linear weights for shares of states, and others for a state's covariates.

        The first can be negative near the youngest age, which would give a rare state's persons
        impossible covariates. The second drop the negative ones, and restore most of the balance.
        """
        month = whole_months(seen.age)
        month -= month.min()
        weight = tally(month, seen.weight)
        u = (tally(month, seen.weight * seen.age) / weight.clip(1e-300))[:, None] - ages
        wide = _scaled(np.maximum(1 - (u / reach) ** 2, 0), weight)
        linear = _balanced(wide, u, weight)
        narrow = _scaled(np.maximum(_balanced(np.maximum(linear, 0), u, weight), 0), weight)
        band = month * living + seen.state
        by_state = tally(band, seen.weight, len(weight) * living).reshape(-1, living)
        a_record = tally(month, seen.weight**2) @ narrow**2
        interviews = by_state.T @ narrow / a_record.clip(1e-300)  # their effective number, by state
        blend = (RARE / (RARE + interviews)).clip(0.01)
        positive = (1 - blend) * narrow[:, None] + blend * wide[:, None]
        return cls(month, linear), cls(band, positive.reshape(-1, len(ages)))


def reach_of(seen: Seen, ages: Floats) -> Floats:
    """h at each age. Where most persons are seen at that very age, they alone count."""
    nearest = _nearest(seen.person, seen.age, ages)
    median = np.partition(nearest, len(nearest) // 2, axis=0)[len(nearest) // 2]
    return np.minimum(WIDER * median + 1 / 12, WIDEST)


@njit(cache=True)
def _nearest(person: Ints, age: Floats, ages: Floats) -> Floats:
    """The years from each age to each person's nearest record, shape (persons, ages)."""
    nearest, own = np.empty((len(person), len(ages))), -1
    for r in range(len(person)):
        new = r == 0 or person[r] != person[r - 1]
        own += new
        for x in range(len(ages)):
            apart = abs(age[r] - ages[x])
            nearest[own, x] = apart if new else min(apart, nearest[own, x])
    return nearest[: own + 1]


def _scaled(kernel: Floats, weight: Floats) -> Floats:
    return kernel / (weight @ kernel).clip(1e-300)


def _balanced(kernel: Floats, u: Floats, weight: Floats) -> Floats:
    kernel = _scaled(kernel, weight)
    mean = weight @ (kernel * u)
    variance = weight @ (kernel * (u - mean) ** 2)
    return kernel * (1 - mean * (u - mean) / np.where(variance > 1e-4, variance, np.inf))


@dataclass(frozen=True, eq=False)
class Counts:
    """The records' weights in a window, summed by class and by state.

    Attributes
    ----------
    column : int array, shape (records,)
        Each record's class × living + state. A class is a cell, or a kind of cell.
    shape : (int, int)
        The numbers of classes and of living states.
    """

    seen: Seen
    window: Window
    column: Ints
    shape: tuple[int, int]

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    @cached_property
    def value(self) -> Floats:
        """Shape (classes, ages, living)."""
        return self.sums(1)

    def sums(self, power: int) -> Floats:
        """Of the weights to some power."""
        (band, kernel), weight = self.window, self.seen.weight
        sums = weighted_sums(self.column, band, weight**power, kernel**power, self.size)
        return sums.reshape(*self.shape, -1).swapaxes(1, 2)

    def influence(self, age: int, gradient: Floats, persons: int) -> Floats:
        """Each person's influence at an age on values with this ``gradient``: (columns, k)."""
        counts = np.ascontiguousarray(self.window.kernel[:, age]).take(self.window.band)
        near = np.flatnonzero(counts != 0)
        weight = self.seen.weight[near] * counts[near]
        return weighted_sums(self.seen.person[near], self.column[near], weight, gradient, persons)

    def gradient(self, age: int, records: slice, of_weights: Floats) -> Floats:
        """Shape (columns, coefficients), from the gradient of some records' weights."""
        kernel, column = self.window.kernel[self.window.band[records], age], self.column[records]
        of_weights = np.ascontiguousarray(of_weights)
        return weighted_sums(column, np.arange(len(column)), kernel, of_weights, self.size)


@dataclass(frozen=True, eq=False)
class Logit:
    """A weighted multinomial logit of the state at every interview on the formulas' terms.

    ``columns`` are those of the members at the reported ages, (members, ages, terms), and ``scale``
    makes the sample's weights average 1.
    """

    maximum: Maximum
    columns: Floats
    search: Search
    scale: float

    @classmethod
    def of(
        cls, sample: Sample, seen: Seen, members: Covariates, ages: Floats, search: Search
    ) -> Self | None:
        """The fitted logit, unless it fails."""
        panel, state, living = sample.panel, seen.state, sample.moves.living
        pattern, month = sample.covariates.index[seen.row], whole_months(seen.age)
        example, cell = collapse(pattern, month, state)
        design, point = sample.monthly_design(pattern[example], month[example])
        scale = 1 / panel.weight[seen.row].mean()
        records = Records(seen.person, seen.row, scale * seen.weight, cell)
        # The log-odds of each state against the first are those of moves out of the first.
        odds = Moves.where(panel.states[:-1], np.ones((1, living)))
        if design.repeats.any():
            repeats = frozenset(np.array(design.names)[design.repeats].tolist())
            odds = replace(odds, lacks=(repeats,) * len(odds))
        model = Regression("logit", odds, design, records, point, 0 * point, state[example])
        try:
            maximum = maximise(model, records.totals(), search=search)
        except FitError:
            return None
        columns = sample.terms.by_age(members, ages)[members.index] @ design.to_original
        return cls(maximum, columns, search, scale)

    def refitted(self, seen: Seen) -> Self | None:
        """To the same records with other weights, unless that fails."""
        model = self.maximum.likelihood
        weight = tally(model.records.cell, self.scale * seen.weight)
        try:
            return replace(self, maximum=maximise(model, weight, self.maximum, self.search))
        except FitError:
            return None

    def at(self, coefficients: Floats) -> Self:
        """With other coefficients."""
        return replace(self, maximum=replace(self.maximum, coefficients=coefficients))

    def shares(self, gradient: bool) -> Floats:
        """Shape (members, ages, living, 1 + any gradient in the logit's coefficients)."""
        coefficients = self.maximum.coefficients.reshape(-1, self.columns.shape[-1])
        log_odds = self.columns @ np.vstack((0 * coefficients[0], coefficients)).T
        return delta.shares(log_odds, self.columns if gradient else self.columns[..., :0])

    def shift(self, of_weights: Floats) -> Floats:
        """How k small changes (records, k) in the weights move its coefficients: (k, those)."""
        scores = self.maximum.evaluation.scores[self.maximum.likelihood.records.cell]
        return self.scale * of_weights.T @ scores @ self.maximum.covariance


def common_entry(panel: Panel, persons: Bools, ages: Floats) -> tuple[int, int] | None:
    """If all who are seen twice enter in one state at one reported age: its place and the state."""
    first = panel.first[persons & (panel.last > panel.first)]
    age, state = panel.age[first[0]], int(panel.state[first[0]])
    place = int(np.abs(ages - age).argmin())
    together = (np.abs(panel.age[first] - ages[place]) < 1e-6) & (panel.state[first] == state)
    return (place, state) if together.all() else None
