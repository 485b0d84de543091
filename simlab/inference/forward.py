"""The forward algorithm over runs of interviews, in continuous time.

α holds the chance of each true state, given the reports so far. With M the passages over the next
leg, and E_jy the chance that state j is reported as y, the next report has the chance

    p = Σ_j (α M)_j E_jy,

and the terms of that sum, over p, are the next α. Someone known only to be alive has E = 1, and a
death is never misreported. A *cell* holds what is seen up to the next known state, so that each
can have its own weight. Where reports are true, E is the identity and a run needs only one cell.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.data.panel import ALIVE
from simlab.kernels import njit

from .likelihood import collapse
from .passages import Passages

#: Runs are taken in blocks whose evaluation holds about this many numbers, to bound memory.
BLOCK = 1_000_000


@dataclass(frozen=True, eq=False)
class Runs:
    """Successive intervals of one person, or of several who are alike.

    Attributes
    ----------
    start : int array, shape (runs,)
        Each run's place in the table of first states.
    intervals : int array, shape (runs + 1,)
        Where each run's entries begin in ``leg`` and ``seen``.
    leg, seen : int arrays, shape (intervals,)
        The interval's leg in ``passages``, and the state reported at its end, or ``ALIVE``.
    """

    passages: Passages
    start: Ints
    intervals: Ints
    leg: Ints
    seen: Ints

    def evaluate(
        self, coefficients: Floats, first: Floats, report: Floats, states: bool = False
    ) -> tuple[Floats, Floats]:
        """Each cell's log-probability and scores, and if ``states``, the α at its end.

        The last axis of every array holds a value, and then its gradient in all the parameters.

        Parameters
        ----------
        coefficients : array
            Those of the moves, which come first among the parameters.
        first : array, shape (starts, living, size)
        report : array, shape (living, living, size)
            By the true state, and then the reported one.

        Returns
        -------
        log_p : array, shape (cells, size)
        alpha : array, shape (cells or 0, living, size)
        """
        log_p = np.zeros((self._cells[-1], first.shape[-1]))
        alpha = np.zeros((len(log_p) * states, *first.shape[1:]))
        for block, (low, high) in zip(self._blocks, pairwise(self._cells), strict=True):
            runs = (block.start, block.intervals, block.leg, block.seen)
            passages = block.passages.evaluate(coefficients)
            _forward(*runs, passages, first, report, log_p[low:high], alpha[low:high])
        return log_p, alpha

    def coarse(self, most: int) -> "Runs":
        """The same runs over `Passages.coarse`."""
        return replace(self, passages=self.passages.coarse(most))

    @cached_property
    def _blocks(self) -> list["Runs"]:
        passages, moves = self.passages, self.passages.moves
        if passages.numbers <= 4 * BLOCK:
            return [self]
        by_interval = np.diff(passages.pieces)[self.leg] + passages.columns.shape[1]
        load = np.add.reduceat(by_interval, self.intervals[:-1]).cumsum()
        block = load * moves.living**2 * (1 + len(moves)) // BLOCK
        cuts = np.flatnonzero(np.diff(block, prepend=-1, append=-1))
        return [self._take(first, last) for first, last in pairwise(cuts.tolist())]

    @cached_property
    def _cells(self) -> list[int]:
        """Where each block's cells begin. A run's last interval ends a cell, whatever is seen."""
        counts = [
            (each.seen != ALIVE).sum() + (each.seen[each.intervals[1:] - 1] == ALIVE).sum()
            for each in self._blocks
        ]
        return np.cumsum([0, *counts]).tolist()

    def _take(self, first: int, last: int) -> "Runs":
        intervals = self.intervals[first : last + 1]
        own = slice(intervals[0], intervals[-1])
        example, leg = collapse(self.leg[own])
        passages = self.passages.take(self.leg[own][example])
        return Runs(passages, self.start[first:last], intervals - own.start, leg, self.seen[own])


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _forward(
    start: Ints,
    intervals: Ints,
    leg: Ints,
    seen: Ints,
    passages: Floats,
    first: Floats,
    report: Floats,
    log_p: Floats,
    kept: Floats,
) -> None:
    living, size, of_moves = first.shape[1], first.shape[2], passages.shape[3]
    alpha, joint, total = np.empty((living, size)), np.empty((living, size)), np.empty(size)
    cell = 0
    for run in range(len(start)):
        for i in range(living):
            for k in range(size):
                alpha[i, k] = first[start[run], i, k]
        for interval in range(intervals[run], intervals[run + 1]):
            own, y = leg[interval], seen[interval]
            for k in range(size):
                total[k] = 0.0
            for j in range(living):  # a death is put in the place of the first state
                end = living if y == living else j
                told = j == 0 if y == living else y == ALIVE or report[j, y, 0] > 0
                for k in range(size):
                    joint[j, k] = 0.0
                for i in range(living if told else 0):
                    share, chance = alpha[i, 0], passages[own, i, end, 0]
                    for k in range(size):
                        joint[j, k] += alpha[i, k] * chance
                    for k in range(1, of_moves):
                        joint[j, k] += share * passages[own, i, end, k]
                if told and 0 <= y < living:
                    share, chance = joint[j, 0], report[j, y, 0]
                    for k in range(size):
                        joint[j, k] *= chance
                    for k in range(of_moves, size):
                        joint[j, k] += share * report[j, y, k]
                for k in range(size):
                    total[k] += joint[j, k]
            p = total[0]
            if p > 1e-300:
                per_p, total[0] = 1 / p, 0.0
                for k in range(1, size):
                    log_p[cell, k] += total[k] * per_p
                log_p[cell, 0] += math.log(p)
                for j in range(living):
                    share = joint[j, 0] * per_p
                    for k in range(size):
                        alpha[j, k] = (joint[j, k] - share * total[k]) * per_p
            else:
                log_p[cell, 0] = -np.inf
            if y != ALIVE or interval == intervals[run + 1] - 1:
                for j in range(living if len(kept) else 0):
                    for k in range(size):
                        kept[cell, j, k] = alpha[j, k]
                cell += 1
