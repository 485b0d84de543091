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
from numpy import uint64 as uint

from simlab.data.arrays import Bools, Floats, Ints
from simlab.kernels import njit
from simlab.lanes import WIDTH, put, row
from simlab.models.moves import Moves
from simlab.models.steps import Steps

from .factored import Factored
from .information import chained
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
        self,
        link: str,
        hazard: Floats,
        columns: Floats,
        weight: Floats,
        stays: Bools | None = None,
        factored: Factored | None = None,
    ) -> tuple[Evaluation, Floats]:
        """The cells' log-probabilities, scores and information, for hazards (moves, points).

        Nobody changes state at the points marked in ``stays``. The columns may be the local
        ones of a ``factored`` design, in which no path leaves its group. Also returned is the
        weighted likelihood's gradient in each predictor at each point.
        """
        size = len(self.moves) * (columns if factored is None else factored).shape[1]
        parts, information, gradient = [], np.zeros((size, size)), np.zeros(hazard.shape)
        for block, points, cells in self._split(columns):
            steps, z = Steps.of(link, self.moves, _at(hazard, points)), _at(columns, points)
            probability = steps.probability
            if stays is not None and stays.any():
                probability = probability.copy()
                probability[..., stays[points]] *= np.eye(*probability.shape[:2])[..., None]
            slope = steps.log_slope * probability.take(self.moves.origin, axis=0)
            own = None if factored is None else factored[points]
            group = np.zeros(z.shape[2], dtype=np.int64) if own is None else own.group
            log_p, scores, counts, across = block._walk(probability, slope, z, weight[cells], group)
            if own is not None:
                first = block.point[block.steps[:-1]].repeat(np.diff(block.cells))
                scores = own.scores(scores, group[first])
            across = across[0] if own is None else own.hessian(across)
            within = chained(steps.curvature(counts, of_log=False), z, own)
            information += (scores.T * weight[cells]) @ scores - within - across - across.T
            gradient[:, points] += steps.gradient(counts)
            parts.append((log_p, scores))
        log_p, scores = map(np.concatenate, zip(*parts, strict=True))
        return Evaluation(log_p, scores, information), gradient

    def chances(self, link: str, hazard: Floats) -> Floats:
        """The cells' log-probabilities alone."""
        probability = Steps.of(link, self.moves, hazard).probability
        nothing, weight = np.empty((0, *probability.shape[1:])), np.empty(0)
        return self._walk(probability, nothing, nothing, weight, self.point[:0])[0]

    def merged(self, band: Ints, weight: Floats) -> tuple["Paths", Ints, Floats]:
        """Merge like paths whose first points share a ``band``, and give each a single point.

        Returns the merged paths, the band of each, and their cells' weights.
        """
        length, band = np.diff(self.steps), band[self.point[self.steps[:-1]]]
        example, pool = collapse(band, self.origin, length, self.alive)
        pool = pool.repeat(np.diff(self.cells))
        of_cell, cell = collapse(pool, self.outcome)
        merged = Paths(
            moves=self.moves,
            origin=self.origin[example],
            alive=self.alive[example],
            steps=np.append(0, length[example].cumsum()),
            cells=np.searchsorted(pool[of_cell], np.arange(len(example) + 1)),
            point=np.arange(len(example)).repeat(length[example]),
            outcome=self.outcome[of_cell],
        )
        return merged, band[example], tally(cell, weight)

    def pooled(self, band: Ints, columns: Floats, weight: Floats) -> tuple["Paths", Floats, Floats]:
        """As `merged`, with each path's `band_means` of the columns in place of its band."""
        merged, own, totals = self.merged(band, weight)
        return merged, self.band_means(band, columns)[own], totals

    def band_means(self, band: Ints, values: Floats) -> Floats:
        """The mean of some values (points, k) over the steps of the paths that begin in a band."""
        band, steps = band[self.point[self.steps[:-1]]], np.diff(self.steps)
        middle, share = self.point[self.steps[:-1] + steps // 2], steps / tally(band, steps)[band]
        return weighted_sums(band, middle, share, values, int(band.max()) + 1)

    def _split(self, columns: Floats) -> list[tuple["Paths", Points, slice]]:
        """Blocks of paths, each with the points that it uses and its cells."""
        living = self.moves.living
        limit = BLOCK // (living * (living + 1) * WIDTH) + 1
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
        self, probability: Floats, slope: Floats, columns: Floats, weight: Floats, group: Ints
    ) -> tuple[Floats, Floats, Floats, Floats]:
        """The log-probabilities, the scores, the expected moves, and each group's Σ α' P' b."""
        paths = (self.origin, self.alive, self.steps, self.cells, self.point, self.outcome)
        source, size = self.moves.origin, len(slope) * columns.shape[1]
        each_living, scores, across = (0,) * self.moves.living, [], []
        for first in range(0, max(size, 1), WIDTH):  # a row of the coefficients at a time
            derivatives = _derivatives(source, slope, columns, first)
            p, own, counts, cross = _walk(*paths, probability, *derivatives, weight, each_living)
            scores.append(own[:, : size - first])
            across.append(_across(source, slope, columns, cross, group)[..., : size - first])
        with np.errstate(divide="ignore"):
            return np.log(p), np.hstack(scores), counts, np.dstack(across)


def _at(values: Floats, points: Points) -> Floats:
    return np.ascontiguousarray(values[..., points])


@njit(cache=True)
def _derivatives(source: Ints, slope: Floats, columns: Floats, first: int) -> tuple[Floats, Floats]:
    """∂P[i, j] as [point, j, coefficient], and a mark on the origin i of each coefficient's move.

    They are those of a row of coefficients from the ``first``. ``slope`` is in the predictors.
    """
    (moves, states, points), terms = slope.shape, columns.shape[1]
    derivative = np.zeros((points if moves else 0, states, WIDTH))
    leaves = np.zeros((states - 1, WIDTH))
    for start in range(0, points, 32):  # runs of points that fit the cache
        for k in range(min(WIDTH, moves * terms - first)):
            m, a = divmod(first + k, terms)
            leaves[source[m], k], z = 1.0, columns[m % len(columns), a]
            for j in range(states):
                for t in range(uint(start), uint(min(start + 32, points))):
                    derivative[t, j, k] = slope[m, j, t] * z[t]
    return derivative, leaves


@njit(cache=True, fastmath={"contract"})
def _across(source: Ints, slope: Floats, columns: Floats, cross: Floats, group: Ints) -> Floats:
    """Σ α' P' b as [group, coefficient, row], from sums of α'[i] b[j] as [point, j, i, row]."""
    (moves, states, points), terms = slope.shape, columns.shape[1]
    total = np.zeros((group.max() + 1 if len(group) else 0, moves * terms, WIDTH))
    for t in range(points):
        for m in range(moves):
            flow = slope[m, 0, t] * row(cross, (t, 0, source[m]))
            for j in range(1, states):
                flow = flow + slope[m, j, t] * row(cross, (t, j, source[m]))
            own = m if len(columns) > 1 else 0
            for a in range(terms):
                k = (group[t], m * terms + a)
                put(total, k, row(total, k) + columns[own, a, t] * flow)
    return total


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
    leaves: Floats,
    weight: Floats,
    each_living: tuple[int, ...],
) -> tuple[Floats, Floats, Floats, Floats]:
    """Without derivatives there are no scores, and no backward pass.

    A tuple's length is part of its type, so ``each_living`` has the loops over states unrolled.
    """
    living, states, points = len(each_living), len(each_living) + 1, len(derivative)
    longest = 0
    for path in range(len(origin)):
        longest = max(longest, steps[path + 1] - steps[path])
    p, scores = np.zeros(len(outcome)), np.zeros((len(outcome), WIDTH))
    counts, cross = np.zeros((living, states, points)), np.zeros((points, states, living, WIDTH))
    alpha, change = np.zeros((longest + 1, states)), np.zeros((longest + 1, states, WIDTH))
    after, before = np.zeros(states), np.zeros(states)
    for path in range(len(origin)):
        length, first = steps[path + 1] - steps[path], steps[path]
        # Deaths matter only if the path ends in one, and from the last step known to be survived.
        mortal = alive[path] if outcome[cells[path + 1] - 1] == living else length
        for j in range(states):
            alpha[0, j], after[j] = j == origin[path], 0.0
        for s in range(length):
            t, now, then = uint(point[first + s]), uint(s), uint(s + 1)
            at_risk = alpha[now, 0] * row(leaves, (0,))
            for i in range(1, living):
                at_risk = at_risk + alpha[now, i] * row(leaves, (i,))
            for j in range(states):
                if j == living and s < mortal:
                    break
                kept = j == living and s > mortal  # the dead stay dead
                total = alpha[now, j] if kept else 0.0
                for i in range(living):
                    total += alpha[now, i] * matrix[i, j, t]
                alpha[then, j] = total
                if points:
                    flow = at_risk * row(derivative, (t, j))
                    for i in range(living):
                        flow = flow + row(change, (s, i)) * matrix[i, j, t]
                    put(change, (then, j), flow + row(change, (s, j)) if kept else flow)
        for cell in range(cells[path], cells[path + 1]):
            ends = range(living) if outcome[cell] < 0 else range(outcome[cell], outcome[cell] + 1)
            for j in ends:
                p[cell] += alpha[length, j]
            if points and p[cell] > 1e-300:
                for j in ends:
                    after[j] += weight[cell] / p[cell]
                    put(
                        scores,
                        (cell,),
                        row(scores, (cell,)) + row(change, (length, j)) * (1 / p[cell]),
                    )
        for s in range(length - 1 if points else -1, -1, -1):
            t, now = uint(point[first + s]), uint(s)
            for i in range(living):
                total = 0.0
                for j in range(states):
                    if j == living and s < mortal:
                        break
                    put(cross, (t, j, i), row(cross, (t, j, i)) + row(change, (s, i)) * after[j])
                    moved = matrix[i, j, t] * after[j]
                    counts[i, j, t] += alpha[now, i] * moved
                    total += moved
                before[i] = total
            for i in range(living):
                after[i] = before[i]
    return p, scores, counts, cross
