"""From a group's coefficients to the life tables of its patterns of covariates.

A predictor is an age's part times a person's: the formula's columns are z(age) · U(pattern), for a
few functions z. The recursion carries its gradient in those alone, and a `chain` then turns that
into the gradient in the coefficients.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simlab.data import Covariates, LifeTable
from simlab.data.arrays import Floats, Ints
from simlab.data.life_table import tables_of
from simlab.inference import delta
from simlab.lifetable.chain import LEAD
from simlab.lifetable.grid import Clock as Clock
from simlab.lifetable.grid import Grid, Horizon
from simlab.lifetable.links import Link
from simlab.lifetable.recursion import Predictors, Recursion
from simlab.models.joined import AnyTerms, separated

from .fit import GroupFit
from .profiles import CLASS, MAX_CELLS, box_means, boxes
from .sample import Sample

#: For each grid, the logarithms of the factors on the death rates: (official tables, steps, size).
Factors = Mapping[Grid, Floats]
#: Patterns are tabulated in batches of about this many steps, which fit the processor's cache.
BATCH = 10_000
#: The gradients of many patterns are taken from about so many.
STAND_INS = 256


class Separated(NamedTuple):
    """Some patterns' predictors on one grid, as z @ ``own``.

    Attributes
    ----------
    z : array, shape (patterns or 1, steps, functions)
    own : array, shape (patterns, functions, moves)
    chain : array, shape (patterns, moves × functions, parameters), optional
        The gradient of ``own``, if one is wanted, in the parameters from the place ``first`` on.
    """

    z: Floats
    own: Floats
    chain: Floats | None = None
    first: int = 1

    def predictors(self, patterns: slice | Ints = slice(None)) -> Predictors:
        z = self.z if len(self.z) == 1 else self.z[patterns]
        return Predictors(
            z @ self.own[patterns], z[:, :, None, : 0 if self.chain is None else None]
        )

    def stand_ins(self) -> "tuple[Separated, Ints] | None":
        """If the patterns are many: the means of those with like predictors, and each one's place.

        A gradient costs several times a value and needs fewer digits, so theirs serve for all.
        """
        if self.chain is None or len(self.z) > 1 or len(self.own) <= 2 * STAND_INS:
            return None
        ones, flat = np.ones(len(self.own)), self.own.reshape(len(self.own), -1)
        midway = self.z[0, len(self.z[0]) // 4] @ self.own
        box = boxes(np.zeros(len(ones), dtype=np.int64), midway.T, ones, STAND_INS)[1]
        return self._replace(
            own=box_means(box, flat.T, ones).T.reshape(-1, *self.own.shape[1:])
        ), box

    def wide(self, size: int) -> Floats:
        """`chain` in all the parameters, which are ``size`` − 1."""
        assert self.chain is not None
        after = size - self.first - self.chain.shape[-1]
        return np.pad(self.chain, ((0, 0), (0, 0), (self.first - 1, after)))

    def plus(self, z: Floats, own: Floats, chain: Floats | None) -> "Separated":
        """With more functions. Their ``chain`` is (patterns, moves, functions, all parameters)."""
        patterns, moves = max(len(z), len(self.z)), own.shape[-1]
        both = [np.broadcast_to(each, (patterns, *each.shape[1:])) for each in (self.z, z)]
        if chain is not None:
            before = self.wide(1 + chain.shape[-1]).reshape(len(own), moves, -1, chain.shape[-1])
            chain = np.concatenate((before, chain), axis=2).reshape(len(own), -1, chain.shape[-1])
        return Separated(
            np.concatenate(both, axis=2), np.concatenate((self.own, own), axis=1), chain
        )


@dataclass(frozen=True, eq=False)
class PatternTable:
    """Some patterns of covariates, whose lives can be tabulated under any fit of their group.

    ``official`` has the life tables to which the death rates are calibrated, if any.
    """

    link: Link
    horizon: Horizon
    sample: Sample
    patterns: Covariates
    official: tuple[LifeTable, ...] = ()
    _columns: dict[Grid, tuple[Floats, Floats]] = field(default_factory=dict, init=False)

    @cached_property
    def belongs(self) -> Ints:
        """Each pattern's place in `official`."""
        return tables_of(self.official, self.patterns.each_pattern())

    def of(self, patterns: Covariates) -> "PatternTable":
        """The table of other patterns."""
        return replace(self, patterns=patterns)

    def equations(
        self, fit: GroupFit, grid: Grid, first: int | None = None, factor: Floats | None = None
    ) -> Separated:
        """With a gradient if the fit's coefficients have a place, ``first``, among the parameters.

        ``factor`` is this grid's in `Factors`.
        """
        if grid not in self._columns:
            terms, age = self.sample.terms, grid.age
            if not terms.linear_in_age:  # a curve means nothing decades before the data
                age = np.maximum(age, min(self.horizon.ages[0], self.sample.age.min()))
            self._columns[grid] = _separated(terms, self.patterns, age)
        equations = self._under(fit, *self._columns[grid], first)
        return equations if factor is None else self._calibrated(equations, grid, factor)

    def recursions(self, grid: Grid, equations: Separated) -> Iterator[Recursion]:
        """Those of the patterns, a batch at a time."""
        size = max(BATCH // len(grid.age), 1)
        for first in range(0, len(equations.own), size):
            yield self.recursion(grid, equations.predictors(slice(first, first + size)))

    def recursion(self, grid: Grid, predictors: Predictors) -> Recursion:
        closed = self.horizon.last_age is not None
        return Recursion(self.link, self.sample.moves, grid, predictors, closed)

    def probabilities(self, fit: GroupFit, starts: Floats) -> Floats:
        """Of the steps that start at these ages, shape (patterns, ages, living, living)."""
        ages = starts + fit.clock.age_at * fit.clock.width
        equations = self._under(fit, *_separated(self.sample.terms, self.patterns, ages), None)
        batches = np.array_split(np.arange(len(equations.own)), 1 + len(equations.own) // 100)
        predictors = (
            self.sample.moves.spread(equations.predictors(each).value) for each in batches
        )
        return np.concatenate([self.link.step(each)[0][..., :-1].copy() for each in predictors])

    def period(self, fit: GroupFit, gradient: bool) -> Floats:
        """The period prevalence, shape (patterns, ages, living, 1 + the fit's coefficients)."""
        lead, origin = math.ceil(LEAD / fit.clock.width), self.sample.seen.sum(axis=1).argmax()
        shape = self.patterns.n_patterns, len(self.horizon.ages), self.sample.moves.living
        alive = np.empty((*shape, 1 + gradient * len(fit.parameters)))
        for grid in self.horizon.leading(lead):
            equations = self.equations(fit, grid, 1 if gradient else None)
            batches = self.recursions(grid, equations)
            own = np.concatenate([lives.probabilities(lead, lead) for lives in batches])
            alive[:, grid.which] = chained(own[:, :, origin, :-1], equations.chain)
        return delta.ratio(alive, alive.sum(axis=2, keepdims=True))

    def _under(self, fit: GroupFit, z: Floats, loading: Floats, first: int | None) -> Separated:
        likelihood, coefficients = fit.maximum.likelihood, fit.equations.coefficients
        own, chain = loading @ coefficients[:, : loading.shape[-1]].T, None
        if first is not None:
            of_terms = likelihood.parameters.to_original[: coefficients.size]
            chain = loading[:, None] @ of_terms.reshape(*coefficients.shape, -1)
        if (shifts := likelihood.shifts(fit.maximum.coefficients)) is not None:
            shift = shifts[self.patterns.patterns[CLASS].astype(int)]
            own[:, 0] += shift[..., 0]  # the first function is the constant 1
            if chain is not None:
                chain[:, :, 0] += shift[..., 1:]
        chain = None if chain is None else chain.reshape(len(own), -1, chain.shape[-1])
        return Separated(z, own, chain, first or 1)

    def _calibrated(self, equations: Separated, grid: Grid, factor: Floats) -> Separated:
        """The factor is one more function of age, and so is each component of its gradient."""
        factor = np.concatenate((factor, factor[:, grid.starts]), axis=1)
        z, dies, chain = factor[..., :1], self.sample.moves.dies, None
        if equations.chain is not None:
            functions, loading = _principal(np.nan_to_num(factor[..., 1:]))
            z = np.concatenate((z, functions), axis=2)
            loading = np.pad(loading, ((0, 0), (1, 0), (0, 0)))
            chain = dies[:, None, None] * loading[self.belongs, None]
        own = np.zeros((len(self.belongs), z.shape[-1], len(dies)))
        own[:, 0] = dies
        return equations.plus(z[self.belongs], own, chain)


def chained(values: Floats, chain: Floats | None) -> Floats:
    """A recursion's results (patterns, ..., size), with a gradient in the chain's parameters."""
    if chain is None:
        return values
    gradient = values[..., 1:].reshape(len(values), -1, chain.shape[1]) @ chain
    return np.concatenate((values[..., :1], gradient.reshape(*values.shape[:-1], -1)), axis=-1)


def _separated(terms: AnyTerms, patterns: Covariates, ages: Floats) -> tuple[Floats, Floats]:
    """z (patterns or 1, ages, functions), whose first is 1, and U (patterns, functions, terms)."""
    worthwhile = terms.linear_in_age or patterns.n_patterns > MAX_CELLS
    if worthwhile and (found := separated(terms, patterns, ages)):
        return found[0][None], found[1]
    z, count = terms.by_age(patterns, ages), len(terms.names)
    loading = np.broadcast_to(np.eye(1 + count, count, -1), (len(z), 1 + count, count))
    return np.pad(z, ((0, 0), (0, 0), (1, 0)), constant_values=1), loading


def _principal(matrices: Floats) -> tuple[Floats, Floats]:
    """Matrices (count, ages, columns) as products of as few columns as will do, and their rows."""
    size = np.abs(matrices).max(axis=1, keepdims=True).clip(1e-9)
    left, spread, right = np.linalg.svd(matrices / size, full_matrices=False)
    rank = int((spread > 1e-7 * spread[:, :1]).sum(axis=1).max())
    return left[..., :rank], (spread[..., None] * right * size)[:, :rank]
