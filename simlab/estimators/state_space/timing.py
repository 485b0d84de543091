"""A sample's intervals, cut into the pieces within which the predictors are constant."""

from typing import NamedTuple, Self

import numpy as np

from simlab.data.arrays import INSTANT, Bools, Floats, Ints, runs
from simlab.data.panel import ALIVE
from simlab.estimators.panel.intervals import Intervals
from simlab.estimators.panel.sample import Sample
from simlab.inference.likelihood import Design, collapse
from simlab.inference.passages import DEATH, FREE, MOVE, STAY, Passages, Pieces
from simlab.models.formula import uses_age
from simlab.models.moves import Moves


class Timing(NamedTuple):
    """The distinct intervals, whose pieces' rows are those of ``design``.

    Attributes
    ----------
    crude : array, shape (moves,)
        The hazards to start a fit from.
    watched, moved : bool arrays, shape (distinct,)
        Whether no move can have gone unseen, and whether one ends the interval.
    """

    link: str
    crude: Floats
    intervals: Intervals
    design: Design
    pieces: Pieces
    watched: Bools
    moved: Bools

    @classmethod
    def of_rates(cls, sample: Sample, advancing: bool) -> Self:
        """Exact gaps, cut at each month of age unless the rates hold throughout."""
        ageing, known = uses_age(sample.terms.formula), sample.origin != ALIVE
        watched = sample.panel.exact_moves & known & (sample.outcome != ALIVE)
        moved = watched & (sample.outcome != sample.origin)
        times = instants(sample.age * ageing), instants(sample.gap)
        intervals = Intervals.of(sample, *times, watched, moved)
        own = intervals.example
        start, gap, pattern = sample.age[own] * ageing, sample.gap[own], sample.pattern[own]
        if advancing and ageing:
            length, month, width = _months(start, gap)
            pattern, age, moment = pattern.repeat(length), (month + 0.5) / 12, month
        else:
            length, age, moment, width = np.ones_like(own), start, instants(start), gap
        example, row = collapse(pattern, moment)
        design = sample.design(pattern[example], age[example], may_factor=True)
        pieces, marks = Pieces(length, row, width), (watched[own], moved[own])
        return cls("log", sample.crude_rates(), intervals, design, pieces, *marks)

    @classmethod
    def of_chain(cls, sample: Sample, link: str, step: int, month: Ints, length: Ints) -> Self:
        """Intervals of ``length`` steps, from a ``month`` of age."""
        intervals = Intervals.of(sample, month, length)
        own = intervals.example
        months = runs(month[own], length[own], step)
        pattern = sample.pattern[own].repeat(length[own])
        design, row = sample.monthly_design(pattern, months, may_factor=True)
        pieces, never = Pieces(length[own], row, np.ones(len(row))), np.zeros(len(own), dtype=bool)
        return cls(link, sample.crude_rates() * step / 12, intervals, design, pieces, never, never)

    def passages(self, moves: Moves, living: int, origins: Bools) -> Passages:
        """The intervals, and then one of no length, over which a first row is reached."""
        pieces = self.pieces._replace(length=np.append(self.pieces.length, 0))
        during = np.append(np.where(self.watched, STAY, FREE), FREE)
        ending = np.append(np.where(self.intervals.dated, DEATH, MOVE * self.moved), FREE)
        return Passages.of((self.link, moves, living), pieces, origins, during, ending)


def _months(start: Floats, gap: Floats) -> tuple[Ints, Ints, Floats]:
    """Cut intervals at whole months of age: the number of pieces, their months, their widths."""
    first = np.floor(12 * (start + INSTANT)).astype(np.int64)
    pieces = np.maximum(np.ceil(12 * (start + gap - INSTANT)).astype(np.int64) - first, 1)
    month, ends = runs(first, pieces), np.cumsum(pieces)
    width = np.full(len(month), 1 / 12)
    width[ends - pieces] -= start - first / 12
    width[ends - 1] -= (first + pieces) / 12 - (start + gap)
    return pieces, month, np.maximum(width, INSTANT)


def instants(years: Floats) -> Ints:
    """Times as whole numbers, so that those that are equal but for rounding can be collapsed."""
    return np.rint(years / INSTANT).astype(np.int64)
