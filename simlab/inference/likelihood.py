"""What the optimiser needs of a model: a weighted log-likelihood on collapsed cells.

Records with the same age, covariates and outcome have the same probability, so they are collapsed
once into cells, and ℓ(β) = Σ_c w_c log p_c(β). A bootstrap replicate changes only the w_c.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy import uint64 as uint

from simlab.data.arrays import Floats, Ints
from simlab.data.estimates import Key
from simlab.kernels import njit
from simlab.models.moves import Moves

from .design import Design, Parameters

#: The centre and the precision of a normal penalty on the free parameters.
Penalty = tuple[Floats, Floats]
#: The step of a finite difference.
NUDGE = 1e-6
#: Other starts add these to the log-hazards of the moves among the living, of dying from the first
#: state, and of dying from the others.
SHIFTS = (
    *((4.0, 0.5, -2.0), (4.0, -2.0, 0.5), (1.0, 0.5, -2.0), (2.0, -2.0, 0.5)),
    *((3.0, 0.5, -2.0), (0.0, -2.0, 0.5), (2.0, 0.0, 0.0), (3.0, -2.0, 0.5)),
)


def collapse(*columns: np.ndarray) -> tuple[Ints, Ints]:
    """Number the distinct rows of some integer columns, in sorted order.

    Returns one row that stands for each distinct one, and the number of every row.
    """
    key: Ints = np.zeros(len(columns[0]), dtype=np.int64)
    size = 1
    for column in columns:
        codes = column.astype(np.int64, "C", "same_kind", copy=False).reshape(key.shape)
        lowest, highest = _extremes(codes)
        levels = highest - lowest + 1
        if size * levels > 2**62:
            key, size = collapse(key)[1], len(key)
        _append_digit(key, levels, codes, lowest)
        size *= levels
    if size > 32 * len(key):
        return np.unique(key, return_index=True, return_inverse=True)[1:]
    return _tabulate(key, size)


def tally(index: Ints, weight: Floats, size: int = 0) -> Floats:
    """The sum of the weights at each index."""
    return np.bincount(index, weight, size).astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Records:
    """For each record: its person and panel row, its weight, and the cell that it falls in."""

    person: Ints
    row: Ints
    weight: Floats
    cell: Ints

    def totals(self, multiplier: Floats | None = None) -> Floats:
        """Each cell's weight, with each person's records multiplied as a bootstrap asks."""
        if multiplier is None:
            return tally(self.cell, self.weight)
        factor = np.asarray(multiplier, dtype=float)
        return _multiplied(self.cell, self.person, self.weight, factor, self._cells)

    @cached_property
    def _cells(self) -> int:
        return int(self.cell.max()) + 1

    def by_person(self, values: Floats, persons: int) -> Floats:
        """Each person's weighted sum of the cells' values: (cells, k) to (persons, k)."""
        return weighted_sums(self.person, self.cell, self.weight, values, persons)


@dataclass(eq=False)
class Evaluation:
    """A likelihood at some coefficients.

    Attributes
    ----------
    log_probability : array, shape (cells,)
    scores : array, shape (cells, moves × terms)
        The gradient of each cell's log-probability.
    information : array, shape (moves × terms, moves × terms), optional
        Minus the Hessian of the weighted sum. Without it the optimiser builds its own.
    """

    log_probability: Floats
    scores: Floats
    information: Floats | None = None

    def gradient(self, weight: Floats) -> Floats:
        """The gradient of the sum with the weights that were evaluated."""
        return weight @ self.scores


class Deferred(Evaluation):
    """Knows its gradient, and so finds each cell's scores only if asked."""

    def __init__(
        self,
        log_p: Floats,
        scores: Callable[[], Floats],
        information: Floats | None,
        gradient: Floats,
    ) -> None:
        self.log_probability, self.information = log_p, information
        self._scores, self._gradient = scores, gradient

    @cached_property
    def scores(self) -> Floats:  # type: ignore[override]
        return self._scores()

    def gradient(self, weight: Floats) -> Floats:
        return self._gradient


class Present(NamedTuple):
    """Who is known to be about, and when. Only ``weight`` depends on the coefficients.

    Attributes
    ----------
    person, row, age : arrays, shape (entries,)
        The panel's ``row`` has the covariates and the sampling weight. It increases.
    weight : array, shape (entries, classes × living, 1 + coefficients)
        The chance of each of the model's states, times any correction for drop-out, and then its
        gradient.
    """

    person: Ints
    row: Ints
    age: Floats
    weight: Floats


class Surrogate(Protocol):
    """A cheap likelihood of much the same shape as an exact one."""

    @property
    def quick(self) -> bool:
        """Whether a search costs so little that dozens of starts can be tried."""

    def ascend(
        self, start: Floats, parameters: Parameters, penalty: Penalty | None, enough: float
    ) -> tuple[Floats, float]:
        """The free parameters and the log-likelihood at which about ``enough`` is left to gain."""


class Likelihood(ABC):
    """One equation for each move. Coefficients are flat, move by move, on the design's scale.

    Attributes
    ----------
    extra : int
        How many more parameters follow the moves' coefficients, on a like scale such as log-odds.
    concave : bool
        Whether it is, or is so nearly that a second start would be wasted.
    classes : int
        The number of unseen classes of persons, which never change. The model's living states are
        numbered class × living + state.
    takes_sets : bool
        Whether it allows for `Panel.either`.
    """

    moves: Moves
    design: Design
    records: Records
    extra: int = 0
    concave: bool = False
    classes: int = 1
    takes_sets: bool = False

    @cached_property
    def parameters(self) -> Parameters:
        """The coefficients that the moves' formulas leave free."""
        return Parameters.of(self.moves, self.design, self.extra)

    @abstractmethod
    def start(self, weight: Floats) -> Floats:
        """Starting values, given the cells' weights."""

    @abstractmethod
    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        """The cells' log-probabilities and scores, and if possible the information."""

    def log_probability(self, coefficients: Floats, weight: Floats) -> Floats:
        """The cells' log-probabilities. Override it if they are much cheaper without the scores."""
        return self.evaluate(coefficients, weight).log_probability

    def information(self, coefficients: Floats, weight: Floats) -> Floats | None:
        """That of the moves' coefficients, if `evaluate` has none and this beats differences."""
        return None

    def surrogate(self, weight: Floats) -> "Surrogate | tuple[Likelihood, Floats] | None":
        """Something cheaper on the same scale, for the first iterations and the other starts.

        It may be another likelihood, with its cells' weights. Earlier plugins call it ``sketch``.
        """
        return self.sketch(weight) if hasattr(self, "sketch") else None

    def other_starts(self, start: Floats) -> Iterator[Floats]:
        """Where else to start from if the first fit is flat, the most promising first.

        Interviews show fewer moves than happen, and cannot tell from which state a person died.
        So the other maxima have quicker moves among the living, or other states' deaths.
        """
        dies = self.moves.destination == self.moves.living
        for living, first, others in SHIFTS:
            shift = np.where(dies, np.where(self.moves.origin == 0, first, others), living)
            yield start + np.append(self.design.constant(shift), np.zeros(self.extra))

    def shifts(self, coefficients: Floats) -> Floats | None:
        """What each class adds to each predictor: (classes, moves, 1 + coefficients), if any."""
        return None

    def present(self, coefficients: Floats, gradient: bool = True) -> Present | None:
        """The states behind the interviews, unless their reports are true and representative."""
        return None

    def extra_rows(self, coefficients: Floats) -> tuple[list[Key], Floats]:
        """The model's own parameters as they are reported: (keys, 1 + coefficients)."""
        return [], np.empty((0, 1 + len(coefficients)))


@njit(cache=True)
def weighted_sums(into: Ints, row: Ints, weight: Floats, values: Floats, size: int) -> Floats:
    """For each record r, add ``weight[r] * values[row[r]]`` to row ``into[r]`` of the result."""
    sums = np.zeros((size, values.shape[1]))
    for r in range(len(into)):
        target, source, factor = uint(into[r]), uint(row[r]), weight[r]
        for k in range(values.shape[1]):
            sums[target, k] += factor * values[source, k]
    return sums


@njit(cache=True)
def _multiplied(cell: Ints, person: Ints, weight: Floats, factor: Floats, cells: int) -> Floats:
    totals = np.zeros(cells)
    for r in range(len(cell)):
        totals[uint(cell[r])] += weight[r] * factor[uint(person[r])]
    return totals


@njit(cache=True)
def _extremes(codes: Ints) -> tuple[int, int]:
    lowest = highest = codes[:1].sum()
    for row in range(len(codes)):
        lowest, highest = min(lowest, codes[row]), max(highest, codes[row])
    return lowest, highest


@njit(cache=True)
def _append_digit(key: Ints, base: int, codes: Ints, lowest: int) -> None:
    for row in range(len(key)):
        key[row] = key[row] * base + (codes[row] - lowest)


@njit(cache=True)
def _tabulate(key: Ints, size: int) -> tuple[Ints, Ints]:
    """Counting, which is many times quicker than sorting when the keys are few."""
    table = np.zeros(size, dtype=np.int64)
    for row in range(len(key) - 1, -1, -1):
        table[uint(key[row])] = row + 1
    first = np.empty(len(key), dtype=np.int64)
    distinct = 0
    for value in range(size):
        if table[value]:
            first[distinct] = table[value] - 1
            table[value] = distinct
            distinct += 1
    number = np.empty(len(key), dtype=np.int64)
    for row in range(len(key)):
        number[row] = table[uint(key[row])]
    return first[:distinct], number
