"""The forward algorithm, for every model in which a row need not reveal the state.

α holds the chance of each of the model's states, given the rows so far. With M the passages over
the next interval, and e_j the chance of the next row's report in state j, that row has the chance

    p = Σ_j (α M)_j e_j,

and the terms of that sum, over p, are the next α. A true report, a misreport, a set of states, a
death and a lost wave differ only in e. Each unseen class of persons has its own M and part of α.

The gradient of Σ w log p is a backward pass through the same steps, to the predictors, so its cost
does not grow with the number of coefficients. Each row's own scores need a gradient that is carried
forward with α, and are found only on request.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from numpy import uint64 as uint

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit

from .likelihood import collapse
from .passages import Passages

#: Trees are taken in blocks whose matrices hold about this many numbers, to bound memory.
BLOCK = 400_000


@dataclass(frozen=True, eq=False)
class Forward:
    """Runs of rows as trees, in which those that begin alike share their first *nodes*.

    Attributes
    ----------
    parent : int array, shape (nodes,)
        The node before, or for a root −1 less its start. A tree's nodes follow its root.
    interval, report : int arrays, shape (nodes,)
        The node's place in ``passages``, and its kind of report.
    """

    passages: Passages
    parent: Ints
    interval: Ints
    report: Ints

    @classmethod
    def of(cls, passages: Passages, start: Ints, interval: Ints, report: Ints) -> tuple[Self, Ints]:
        """The trees, and each row's node. A row's ``start`` is −1 unless it begins a run."""
        rows, continues = np.flatnonzero(start >= 0), np.append(start < 0, False)
        node, before, levels = np.empty_like(start), -1 - start[rows], []
        root, count = np.empty_like(start), 0
        while len(rows):
            example, own = collapse(interval[rows], before, report[rows])
            node[rows] = count + own
            root[rows] = root[rows - 1] if count else own
            levels.append((rows[example], before[example]))
            rows, count = rows[continues[rows + 1]] + 1, count + len(example)
            before = node[rows - 1]
        example, parent = map(np.concatenate, zip(*levels, strict=True))
        if len(levels) == 1:
            return cls(passages, parent, interval[example], report[example]), node
        order = np.argsort(root[example], kind="stable")
        place = np.empty_like(order)
        place[order] = np.arange(count)
        parent = np.where(parent < 0, parent, place[parent.clip(0)])[order]
        return cls(passages, parent, interval[example[order]], report[example[order]]), place[node]

    @cached_property
    def blocks(self) -> list[tuple["Forward", Ints | slice, slice]]:
        """Each with the rows of predictors that it needs, and its nodes."""
        passages, moves, everything = self.passages, self.passages.moves, slice(None)
        count = len(passages.row) * moves.living**2 * (1 + len(moves)) // BLOCK + 1
        if count == 1:
            return [(self, everything, everything)]
        load = np.diff(passages.pieces)[self.interval].cumsum()
        roots = np.flatnonzero(self.parent < 0)
        first = roots[np.unique(load[roots] * count // (load[-1] + 1), return_index=True)[1]]
        blocks: list[tuple[Forward, Ints | slice, slice]] = []
        for low, high in pairwise([*first, len(load)]):
            parent, nodes = self.parent[low:high], slice(low, high)
            example, interval = collapse(self.interval[nodes])
            own, rows = passages.take(self.interval[nodes][example])
            parent = np.where(parent < 0, parent, parent - low)
            blocks.append((Forward(own, parent, interval, self.report[nodes]), rows, nodes))
        return blocks


class Pass:
    """The recursion at some values. It is made again for each question if it takes many blocks.

    Parameters
    ----------
    predictor : array, shape (classes, rows, moves)
    first : array, shape (starts, classes, origins)
        The α with which runs begin.
    reports : array, shape (kinds, states)
        The e.
    """

    def __init__(self, forward: Forward, predictor: Floats, first: Floats, reports: Floats) -> None:
        self.forward, self.predictor, self.first, self.reports = forward, predictor, first, reports
        self._kept = list(self._made()) if len(forward.blocks) == 1 else None

    def gradient(self, weight: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Each node's log p, and the gradient of their weighted sum in each of the three values."""
        log_p, in_predictor = np.empty(len(weight)), np.zeros(self.predictor.shape)
        in_first, in_reports = np.zeros(self.first.shape), np.zeros(self.reports.shape)
        for passages, rows, nodes, matrices, state in self._kept or self._made():
            log_p[nodes] = state[-1]
            in_chances = _backward(state, weight[nodes], in_first, in_reports)
            for own, *both in zip(in_predictor, matrices, in_chances, strict=True):
                own[rows] += passages.gradient(*both)
        return log_p, in_predictor, in_first, in_reports

    def scores(
        self, columns: Floats, first: Floats, reports: Floats, states: bool = False
    ) -> tuple[Floats, Floats]:
        """Each node's log p, and if ``states`` its α, of shape (nodes, classes, origins, size).

        Their last axis holds a value and then its gradient: in each move's coefficients of
        ``columns`` (classes, rows, k), and in the parameters for which ``first`` and ``reports``
        have gradients after their values.
        """
        size = self.predictor.shape[2] * columns.shape[2] + first.shape[-1] + reports.shape[-1] - 1
        log_p = np.zeros((len(self.forward.parent), size))
        alpha = np.zeros((len(log_p) * states, *first.shape[1:3], size))
        for passages, rows, nodes, matrices, state in self._kept or self._made():
            log_p[nodes, 0], alpha[nodes, ..., 0] = state[-1], state[-3][: len(alpha)]
            if size > 1:
                changes = _stacked(list(map(passages.jacobian, matrices, columns[:, rows])))
                _scores(state, changes, first, reports, log_p[nodes], alpha[nodes])
        return log_p, alpha

    def _made(self) -> Iterator[tuple]:
        """Each block's passages, rows, nodes and matrices, and what `_forward` took and gave."""
        shape = (0,) * self.first.shape[2], (0,) * self.reports.shape[1]  # these unroll the loops
        for block, rows, nodes in self.forward.blocks:
            matrices = [block.passages.matrices(own[rows]) for own in self.predictor]
            chances = _stacked([block.passages.chances(own) for own in matrices])
            given = block.parent, block.interval, block.report, chances, self.first, self.reports
            yield block.passages, rows, nodes, matrices, (*given, *shape, *_forward(*given, *shape))


def _stacked(arrays: list[Floats]) -> Floats:
    return arrays[0][None] if len(arrays) == 1 else np.stack(arrays)


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _forward(
    parent: Ints,
    interval: Ints,
    report: Ints,
    chances: Floats,
    first: Floats,
    reports: Floats,
    each_origin: tuple,
    each_state: tuple,
) -> tuple[Floats, Floats, Floats]:
    """α, 1 / p and log p. Those in a state that begins no interval join the last that does."""
    classes, origins, states = len(chances), len(each_origin), len(each_state)
    alpha = np.zeros((len(parent), classes, origins))
    per_p, log_p = np.zeros(len(parent)), np.full(len(parent), -np.inf)
    for n in range(len(parent)):
        up, own, y, p = parent[n], uint(interval[n]), uint(report[n]), 0.0
        for c in range(classes):
            for i in range(origins):
                share = first[uint(-1 - up), c, i] if up < 0 else alpha[uint(up), c, i]
                for j in range(states):
                    joint = share * chances[c, own, i, j] * reports[y, j]
                    alpha[n, c, min(j, origins - 1)] += joint
                    p += joint
        if p > 1e-300:
            per_p[n], log_p[n] = 1 / p, math.log(p)
        for c in range(classes):
            for i in range(origins):
                alpha[n, c, i] *= per_p[n]
    return alpha, per_p, log_p


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _backward(state: tuple, weight: Floats, in_first: Floats, in_reports: Floats) -> Floats:
    """The gradient in M. Those in ``first`` and ``reports`` are added to the last two."""
    parent, interval, report, chances, first, reports, each_origin, each_state = state[:8]
    alpha, per_p = state[8], state[9]
    classes, origins, states = len(chances), len(each_origin), len(each_state)
    in_alpha, in_chances = np.zeros(alpha.shape), np.zeros(chances.shape)
    for n in range(len(parent) - 1, -1, -1):
        up, own, y, in_log_p = parent[n], uint(interval[n]), uint(report[n]), weight[n]
        for c in range(classes):
            for i in range(origins):
                in_log_p -= in_alpha[n, c, i] * alpha[n, c, i]
        for c in range(classes):
            for i in range(origins):
                share = first[uint(-1 - up), c, i] if up < 0 else alpha[uint(up), c, i]
                in_share = 0.0
                for j in range(states):
                    in_joint = (in_log_p + in_alpha[n, c, min(j, origins - 1)]) * per_p[n]
                    in_share += in_joint * chances[c, own, i, j] * reports[y, j]
                    in_chances[c, own, i, j] += in_joint * share * reports[y, j]
                    in_reports[y, j] += in_joint * share * chances[c, own, i, j]
                if up < 0:
                    in_first[uint(-1 - up), c, i] += in_share
                else:
                    in_alpha[uint(up), c, i] += in_share
    return in_chances


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _scores(
    state: tuple,
    d_chances: Floats,
    d_first: Floats,
    d_reports: Floats,
    scores: Floats,
    kept: Floats,
) -> None:
    """Fill in the gradients of log p, and if there is room, of α."""
    parent, interval, report, chances, first, reports, each_origin, each_state = state[:8]
    alpha, per_p = state[8], state[9]
    classes, origins, states = len(chances), len(each_origin), len(each_state)
    size, of_moves, of_first = scores.shape[1], d_chances.shape[-1], d_first.shape[-1] - 1
    largest = np.diff(np.append(np.flatnonzero(parent < 0), len(parent))).max()
    change, root = np.empty((largest, classes, origins, size)), 0  # of α, in one tree
    for n in range(len(parent)):
        up, own, y = parent[n], interval[n], report[n]
        root = n if up < 0 else root
        now, then = uint(n - root), uint(max(up - root, 0))
        change[now] = 0.0
        for c in range(classes):
            for i in range(origins):
                share = first[-1 - up, c, i] if up < 0 else alpha[up, c, i]
                for j in range(states):
                    if share == 0 or reports[y, j] == 0:
                        continue
                    to, scale = min(j, origins - 1), reports[y, j] * per_p[n]
                    chance = chances[c, own, i, j]
                    for k in range(of_moves):
                        change[now, c, to, 1 + k] += scale * share * d_chances[c, own, i, j, k]
                    for k in range(size if up >= 0 else 0):
                        change[now, c, to, k] += scale * chance * change[then, c, i, k]
                    for k in range(1, 1 + of_first if up < 0 else 0):
                        change[now, c, to, of_moves + k] += scale * chance * d_first[~up, c, i, k]
                    for k in range(1, d_reports.shape[-1]):
                        flow = share * chance * per_p[n] * d_reports[y, j, k]
                        change[now, c, to, of_moves + of_first + k] += flow
            for i in range(origins):
                for k in range(1, size):
                    scores[n, k] += change[now, c, i, k]
        if len(kept) or (n + 1 < len(parent) and parent[n + 1] >= 0):
            for c in range(classes):
                for i in range(origins):
                    for k in range(1, size):
                        change[now, c, i, k] -= alpha[n, c, i] * scores[n, k]
                    for k in range(1, size if len(kept) else 0):
                        kept[n, c, i, k] = change[now, c, i, k]
