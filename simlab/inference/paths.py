"""The probability of an outcome after a run of unobserved steps, with its derivatives.

From a known state, α_{t+1} = α_t P_t carries the chance of each living state forward, so it sums
over every path between two interviews, and over any wave at which only survival is known. Deaths
count from the step after the person was last known alive. The derivative α'_t travels with α_t
and gives the scores.

The Hessian of Σ w log p needs a backward pass, b_t = P_t b_{t+1}, from b_T = w / p:

    Σ_t α_t P''_t b_{t+1} + Σ_t (α'_t P'_t b_{t+1} + its transpose) − Σ w s s'.

The first sum depends on the link only through the expected moves α_t[i] P_t[i, j] b_{t+1}[j].
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numba import njit

from simlab.data.arrays import Floats, Ints
from simlab.models.steps import Steps, in_coefficients

from .likelihood import Evaluation


class Slopes(NamedTuple):
    """The rows of the step matrices that each move's predictor changes, and by how much.

    Attributes
    ----------
    move, row : int arrays, shape (entries,)
    slope : array, shape (points, entries, states)
    """

    move: Ints
    row: Ints
    slope: Floats


@dataclass(frozen=True, eq=False)
class Paths:
    """Distinct runs of steps, and the cells that end them.

    Attributes
    ----------
    origin, alive : int arrays, shape (paths,)
        The state at the start, and the number of steps known to be survived.
    steps, cells : int arrays, shape (paths + 1,)
        Where each path's entries begin in ``point`` and in ``outcome``.
    point : int array
        For each step of each path, which step matrix applies.
    outcome : int array, shape (cells,)
        A state, or ``ALIVE``.
    """

    origin: Ints
    alive: Ints
    steps: Ints
    cells: Ints
    point: Ints
    outcome: Ints

    def evaluate(self, probability: Floats, slopes: Slopes, columns: Floats) -> Evaluation:
        """The cells' log-probabilities and scores, for any step matrices (points, living, states).

        ``columns``, of shape (points, moves or 1, terms), are the predictors' derivatives.
        """
        return Evaluation(*self._walk(probability, slopes, columns, np.empty(0))[:2])

    def evaluate_chain(
        self, steps: Steps, columns: Floats, weight: Floats, possible: Floats | None = None
    ) -> tuple[Evaluation, Floats]:
        """As `evaluate` for a link's steps, with the information and the expected moves.

        Paths may not use the entries of the step matrices where ``possible`` is zero.
        """
        probability = steps.probability if possible is None else steps.probability * possible
        row = steps.moves.origin
        slope = steps.log_slope * probability.take(row, axis=1)
        slopes = Slopes(np.arange(len(row)), row, slope)
        log_p, scores, counts, cross = self._walk(probability, slopes, columns, weight)
        by_move = np.broadcast_to(columns, (len(columns), len(row), columns.shape[2]))
        across = (by_move.transpose(1, 2, 0) @ cross.transpose(1, 0, 2)).reshape(cross.shape[2], -1)
        within = in_coefficients(steps.curvature(counts, of_log=False), columns)
        information = (scores.T * weight) @ scores - within - across - across.T
        return Evaluation(log_p, scores, information), counts

    def _walk(
        self, probability: Floats, slopes: Slopes, columns: Floats, weight: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        paths = (self.origin, self.alive, self.steps, self.cells, self.point, self.outcome)
        p, *others = _walk(*paths, probability, *slopes, columns, weight)
        with np.errstate(divide="ignore"):
            return np.log(p), *others  # type: ignore[return-value]


@njit(cache=True, fastmath={"contract", "reassoc"}, error_model="numpy")
def _walk(
    origin: Ints,
    alive: Ints,
    steps: Ints,
    cells: Ints,
    point: Ints,
    outcome: Ints,
    matrix: Floats,
    move: Ints,
    row: Ints,
    slope: Floats,
    columns: Floats,
    weight: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    points, living, states = matrix.shape
    shared, terms = columns.shape[1] == 1, columns.shape[2]
    size = (move[-1] + 1) * terms
    longest = 0
    for path in range(len(origin)):
        longest = max(longest, steps[path + 1] - steps[path])
    p, scores = np.zeros(len(outcome)), np.zeros((len(outcome), size))
    counts = np.zeros((points if len(weight) else 0, living, states))
    cross = np.zeros((len(counts), len(move), size))
    alpha, change = np.zeros((longest + 1, states)), np.zeros((longest + 1, states, size))
    after, before = np.zeros(states), np.zeros(states)
    for path in range(len(origin)):
        length = steps[path + 1] - steps[path]
        for j in range(states):
            alpha[0, j] = 1.0 if j == origin[path] else 0.0
            after[j] = 0.0
        for s in range(length):
            t = point[steps[path] + s]
            for j in range(states):
                carried = 1.0 if j == living else 0.0  # the dead stay dead
                alpha[s + 1, j] = carried * alpha[s, j]
                for k in range(size):
                    change[s + 1, j, k] = carried * change[s, j, k]
                if j == living and s < alive[path]:
                    continue
                for i in range(living):
                    step = matrix[t, i, j]
                    alpha[s + 1, j] += alpha[s, i] * step
                    for k in range(size):
                        change[s + 1, j, k] += change[s, i, k] * step
                for e in range(len(move)):
                    m, flow = move[e], alpha[s, row[e]] * slope[t, e, j]
                    for a in range(terms):
                        change[s + 1, j, m * terms + a] += flow * columns[t, 0 if shared else m, a]
        for cell in range(cells[path], cells[path + 1]):
            ends = range(living) if outcome[cell] < 0 else range(outcome[cell], outcome[cell] + 1)
            for j in ends:
                p[cell] += alpha[length, j]
            if p[cell] > 1e-300:
                for j in ends:
                    after[j] += weight[cell] / p[cell] if len(weight) else 0.0
                    for k in range(size):
                        scores[cell, k] += change[length, j, k] / p[cell]
        for s in range(length - 1 if len(weight) else -1, -1, -1):
            t = point[steps[path] + s]
            if s < alive[path]:
                after[living] = 0.0
            for e in range(len(move)):
                i, flow = row[e], 0.0
                for j in range(states):
                    flow += slope[t, e, j] * after[j]
                for k in range(size):
                    cross[t, e, k] += flow * change[s, i, k]
            for i in range(living):
                before[i] = 0.0
                for j in range(states):
                    before[i] += matrix[t, i, j] * after[j]
                    counts[t, i, j] += alpha[s, i] * matrix[t, i, j] * after[j]
            for i in range(living):
                after[i] = before[i]
    return p, scores, counts, cross
