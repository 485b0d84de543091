"""The probability of an outcome after a run of unobserved steps, with its derivatives.

From a known state, α_{t+1} = α_t P_t carries the chance of each living state forward, so it sums
over every path between two interviews, and over any wave at which only survival is known. Deaths
count from the step after the person was last known alive. The derivative α'_t travels with α_t
and gives the scores s.

The Hessian of Σ w log p needs a backward pass, b_t = P_t b_{t+1}, from b_T = w / p:

    Σ_t α_t P''_t b_{t+1} + Σ_t (α'_t P'_t b_{t+1} + its transpose) − Σ w s s'.

The first sum depends on the link only through the expected moves α_t[i] P_t[i, j] b_{t+1}[j].
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from simlab.data.arrays import Bools, Floats, Ints
from simlab.kernels import njit
from simlab.models.moves import Moves
from simlab.models.steps import Steps

from .information import in_coefficients
from .likelihood import Evaluation, collapse, tally, weighted_sums

Points = Ints | slice
#: Paths are taken in blocks whose step matrices have about this many derivatives, to bound memory.
BLOCK = 2_000_000


@dataclass(frozen=True, eq=False)
class Paths:
    """Distinct runs of steps, and the cells that end them.

    A *point* is a step matrix, which many paths share. The methods take the derivatives of the
    points' predictors as ``columns``, of shape (moves, terms, points), or (1, terms, points).

    Attributes
    ----------
    origin, alive : int arrays, shape (paths,)
        The state at the start, and the number of steps known to be survived.
    steps, cells : int arrays, shape (paths + 1,)
        Where each path's entries begin in ``point`` and in ``outcome``.
    point : int array
        The point of each step of each path.
    outcome : int array, shape (cells,)
        A state, or ``ALIVE``; increasing within a path.
    """

    moves: Moves
    origin: Ints
    alive: Ints
    steps: Ints
    cells: Ints
    point: Ints
    outcome: Ints
    _blocks: list[tuple["Paths", Points, slice]] = field(default_factory=list)

    def evaluate_chain(
        self, link: str, hazard: Floats, columns: Floats, weight: Floats, stays: Bools | None = None
    ) -> tuple[Evaluation, Floats]:
        """The cells' log-probabilities, scores and information, for hazards (moves, points).

        Nobody changes state at the points marked in ``stays``. Also returned is the weighted
        likelihood's slope in each predictor at each point.
        """
        row, size = self.moves.origin, len(self.moves) * columns.shape[1]
        parts, information, gradient = [], np.zeros((size, size)), np.zeros(hazard.shape)
        for block, points, cells in self._split(columns):
            steps, z = Steps.of(link, self.moves, _at(hazard, points)), _at(columns, points)
            probability = steps.probability
            if stays is not None and stays.any():
                probability = probability.copy()
                probability[..., stays[points]] *= np.eye(*probability.shape[:2])[..., None]
            slope = steps.log_slope * probability.take(row, axis=0)
            derivative = _derivatives(np.arange(len(row)), row, slope, z)
            log_p, scores, counts, cross = block._walk(probability, derivative, weight[cells])
            within = in_coefficients(steps.curvature(counts, of_log=False), z)
            information += (scores.T * weight[cells]) @ scores - within
            if len(block.point) > len(block.origin):  # some path has two steps
                across = derivative.reshape(-1, size).T @ cross.reshape(-1, size)
                information -= across + across.T
            gradient[:, points] += steps.gradient(counts)
            parts.append((log_p, scores))
        log_p, scores = map(np.concatenate, zip(*parts, strict=True))
        return Evaluation(log_p, scores, information), gradient

    def chances(self, link: str, hazard: Floats) -> Floats:
        """The cells' log-probabilities alone."""
        probability = Steps.of(link, self.moves, hazard).probability
        no_slopes = np.empty((hazard.shape[1], *probability.shape[1::-1], 0))
        return self._walk(probability, no_slopes, np.empty(0))[0]

    def pooled(self, band: Ints, columns: Floats, weight: Floats) -> tuple["Paths", Floats, Floats]:
        """Merge like paths whose middle points share a ``band``, and hold each at one point.

        Returns the merged paths, their mean columns (points, terms), and their cells' weights.
        """
        length = np.diff(self.steps)
        middle = self.point[self.steps[:-1] + length // 2]
        example, pool = collapse(band[middle], self.origin, length, self.alive)
        path = np.arange(len(pool)).repeat(np.diff(self.cells))
        of_cell, cell = collapse(pool[path], self.outcome)
        total = weighted_sums(pool[path], middle[path], weight, columns, len(example))
        merged = Paths(
            moves=self.moves,
            origin=self.origin[example],
            alive=self.alive[example],
            steps=np.append(0, length[example].cumsum()),
            cells=np.searchsorted(pool[path[of_cell]], np.arange(len(example) + 1)),
            point=np.arange(len(example)).repeat(length[example]),
            outcome=self.outcome[of_cell],
        )
        return merged, total / tally(pool[path], weight)[:, None], tally(cell, weight)

    def _split(self, columns: Floats) -> list[tuple["Paths", Points, slice]]:
        """Blocks of paths, each with the points that it uses and its cells."""
        living = self.moves.living
        limit = BLOCK // (living * (living + 1) * len(self.moves) * columns.shape[1]) + 1
        if columns.shape[2] <= limit:
            return [(self, slice(None), slice(None))]
        if not self._blocks:
            cuts = np.searchsorted(self.steps, [*range(0, self.steps[-1], limit), self.steps[-1]])
            for first, last in pairwise(np.unique(cuts)):
                steps, cells = self.steps[first : last + 1], self.cells[first : last + 1]
                points, point = np.unique(self.point[steps[0] : steps[-1]], return_inverse=True)
                own = slice(cells[0], cells[-1])
                starts = (self.origin[first:last], self.alive[first:last])
                ends = (steps - steps[0], cells - cells[0], point, self.outcome[own])
                self._blocks.append((Paths(self.moves, *starts, *ends), points, own))
        return self._blocks

    def _walk(
        self, probability: Floats, derivative: Floats, weight: Floats
    ) -> tuple[Floats, Floats, Floats, Floats]:
        paths = (self.origin, self.alive, self.steps, self.cells, self.point, self.outcome)
        each_living = (0,) * self.moves.living
        p, scores, counts, cross = _walk(*paths, probability, derivative, weight, each_living)
        with np.errstate(divide="ignore"):
            return np.log(p), scores, counts, cross


def _at(values: Floats, points: Points) -> Floats:
    return np.ascontiguousarray(values[..., points])


@njit(cache=True)
def _derivatives(move: Ints, row: Ints, slope: Floats, columns: Floats) -> Floats:
    """∂P[i, j] in each coefficient, as [point, j, i, :], from the rows that each move changes."""
    entries, states, points = slope.shape
    shared, terms = len(columns) == 1, columns.shape[1]
    derivative = np.zeros((points, states, states - 1, (move[-1] + 1) * terms))
    for start in range(0, points, 32):  # runs of points that fit the cache make long inner loops
        for e in range(entries):
            i, first, own = row[e], move[e] * terms, 0 if shared else move[e]
            for j in range(states):
                for a in range(terms):
                    for t in range(start, min(start + 32, points)):
                        derivative[t, j, i, first + a] = slope[e, j, t] * columns[own, a, t]
    return derivative


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _walk(
    origin: Ints,
    alive: Ints,
    steps: Ints,
    cells: Ints,
    point: Ints,
    outcome: Ints,
    matrix: Floats,
    derivative: Floats,
    weight: Floats,
    each_living: tuple[int, ...],
) -> tuple[Floats, Floats, Floats, Floats]:
    """Without weights, the backward pass is left out.

    A tuple's length is part of its type, so ``each_living`` has the loops over states unrolled.
    """
    points, size = len(derivative), derivative.shape[3]
    living, states = len(each_living), len(each_living) + 1
    longest = 0
    for path in range(len(origin)):
        longest = max(longest, steps[path + 1] - steps[path])
    p, scores = np.zeros(len(outcome)), np.zeros((len(outcome), size))
    counts = np.zeros((living, states, points if len(weight) else 0))
    cross = np.zeros((counts.shape[2], states, living * size))
    alpha, change = np.zeros((longest + 1, states)), np.zeros((longest + 1, states, size))
    flat_change = change.reshape(longest + 1, states * size)
    after, before = np.zeros(states), np.zeros(states)
    for path in range(len(origin)):
        length = steps[path + 1] - steps[path]
        needed = states if outcome[cells[path + 1] - 1] == living else living
        for j in range(states):
            alpha[0, j] = 1.0 if j == origin[path] else 0.0
            after[j] = 0.0
        for s in range(length):
            t = point[steps[path] + s]
            for j in range(living if s < alive[path] else needed):
                kept = 1.0 if j == living and s > alive[path] else 0.0  # the dead stay dead
                share, step = alpha[s, 0], matrix[0, j, t]
                total = kept * alpha[s, j] + share * step
                for k in range(size):
                    flow = change[s, 0, k] * step + share * derivative[t, j, 0, k]
                    change[s + 1, j, k] = kept * change[s, j, k] + flow
                for i in range(1, living):
                    share, step = alpha[s, i], matrix[i, j, t]
                    total += share * step
                    for k in range(size):
                        change[s + 1, j, k] += (
                            change[s, i, k] * step + share * derivative[t, j, i, k]
                        )
                alpha[s + 1, j] = total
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
            t, reached = point[steps[path] + s], living if s < alive[path] else needed
            for j in range(reached):
                value = after[j]
                if value != 0:
                    for k in range(living * size):
                        cross[t, j, k] += value * flat_change[s, k]
            for i in range(living):
                total = 0.0
                for j in range(reached):
                    flow = matrix[i, j, t] * after[j]
                    counts[i, j, t] += alpha[s, i] * flow
                    total += flow
                before[i] = total
            for i in range(living):
                after[i] = before[i]
    return p, scores, counts, cross
