"""The chance of passing from each state to each other over an interval, and its gradient.

An interval is cut into pieces, each with a matrix P_t among the states, and M = P_1 ... P_T.
Whoever is in none of the states at the end has died. With α_t the chances before piece t, and b_t
the gradient of some function in the chances after it, a backward pass b_{t−1} = P_t b_t gives the
function's gradient in each predictor η of that piece, α_t (∂P_t / ∂η) b_t.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from numpy import uint64 as uint

from simlab.data.arrays import INSTANT, Bools, Floats, Ints, bounds, runs
from simlab.kernels import njit
from simlab.models.generator import ceiling, interval_matrices
from simlab.models.links import LARGEST
from simlab.models.moves import Moves
from simlab.models.steps import Steps

from .likelihood import collapse

#: The kinds of piece. In the first any moves may happen, and in the second none does. The others
#: are the moment of a move among the living, and that of a death, whose density stays with the
#: state from which it happened.
FREE, STAY, MOVE, DEATH = range(4)


class Pieces(NamedTuple):
    """Intervals of ``length`` pieces each, and every piece's row of predictors and width."""

    length: Ints
    row: Ints
    width: Floats

    def joined(self, most: int) -> "Pieces":
        """With runs of at most so many pieces as one, each at the rates of its middle piece."""
        count = -(-self.length // most)
        place, step = runs(0 * count, count), (self.length / count).repeat(count)
        first = bounds(self.length)[:-1].repeat(count)
        begins, middle = (first + ((place + part) * step).astype(np.int64) for part in (0, 0.5))
        return Pieces(count, self.row[middle], np.add.reduceat(self.width, begins))


@dataclass(frozen=True, eq=False)
class Passages:
    """Distinct intervals. A *point* is a matrix, which many pieces may share.

    Attributes
    ----------
    link : str
        ``log`` for rates in continuous time, or else that of a chain whose steps are the pieces.
    living : int
        How many of the moves' states are living ones. Any others keep some of the dead apart.
    row, width, kind : arrays, shape (points,)
        In order of kind, and then of row.
    pieces : int array, shape (intervals + 1,)
        Where each interval's entries begin in ``point``.
    origins : bool array, shape (intervals, origins)
        The states in which somebody may begin each interval.
    """

    link: str
    moves: Moves
    living: int
    row: Ints
    width: Floats
    kind: Ints
    pieces: Ints
    point: Ints
    origins: Bools

    @classmethod
    def of(
        cls,
        model: tuple[str, Moves, int],
        pieces: Pieces,
        origins: Bools,
        during: Ints,
        ending: Ints,
    ) -> Self:
        """From the kind of each interval's pieces, and the moment that ends it, or ``FREE``."""
        length, row, width = pieces
        kind, sudden = during.repeat(length), ending != FREE
        ends = length.cumsum()[sudden]
        if model[0] != "log":  # a chain's death takes its last step
            kind[ends - 1] = ending[sudden]
        elif len(ends):
            row, width = np.insert(row, ends, row[ends - 1]), np.insert(width, ends, 0)
            kind, length = np.insert(kind, ends, ending[sudden]), length + sudden
        example, point = collapse(kind, row, np.rint(width / INSTANT).astype(np.int64))
        points = row[example], width[example], kind[example]
        return cls(*model, *points, bounds(length), point, origins)

    def take(self, intervals: Ints) -> tuple[Self, Ints | slice]:
        """Some intervals with only the points that they use, and the rows that those need."""
        length = np.diff(self.pieces)[intervals]
        used = self.point[runs(self.pieces[intervals], length)]
        example, point = collapse(used)
        points = used[example]
        row, rows = self.row[points], slice(self.row[points].min(), self.row[points].max() + 1)
        needed: Ints | slice = rows
        if rows.stop - rows.start < 2 * len(points):  # a slice of them is quicker to take
            row = row - rows.start
        else:
            needed, row = np.unique(row, return_inverse=True)
        own = replace(self, row=row, width=self.width[points], kind=self.kind[points])
        own = replace(own, pieces=bounds(length), point=point, origins=self.origins[intervals])
        return own, needed

    def matrices(self, predictor: Floats) -> Floats:
        """The points as in `interval_matrices`, for predictors of shape (rows, moves)."""
        rates = np.exp(predictor.clip(-LARGEST, self._ceiling))
        parts = [self._of_kind(kind, rates, points) for kind, points in self._kinds]
        result = parts[0] if len(parts) == 1 else np.concatenate(parts)
        if predictor.max() > self._ceiling:
            result[:, :, 1:] *= (predictor <= self._ceiling)[self.row, None, :, None]
        return result

    def chances(self, matrices: Floats) -> Floats:
        """M, of shape (intervals, origins, states), with death last."""
        return _chances(matrices, *self._arrays)

    def gradient(self, matrices: Floats, in_chances: Floats) -> Floats:
        """A function's gradient in the predictors, (rows, moves), from that in M."""
        return _gradient(matrices, *self._arrays, in_chances, self.row)

    def jacobian(self, matrices: Floats, columns: Floats) -> Floats:
        """∂M in the coefficients of columns (rows, k): (intervals, origins, states, moves × k)."""
        return _jacobian(matrices, *self._arrays, self.row, np.ascontiguousarray(columns))

    @cached_property
    def _ceiling(self) -> float:
        return ceiling(self.moves, self.width) if self.link == "log" else LARGEST

    @cached_property
    def _kinds(self) -> list[tuple[int, slice]]:
        edges = np.searchsorted(self.kind, range(DEATH + 2)).tolist()
        return [(kind, slice(*own)) for kind, own in enumerate(pairwise(edges)) if own[1] > own[0]]

    @cached_property
    def _arrays(self) -> tuple[Ints, Ints, Bools, Floats, tuple[int, ...]]:
        """A tuple's length is part of its type, so the last unrolls the loops over states."""
        mortal = self.moves.leads[:, -1].astype(float)
        return self.pieces, self.point, self.origins, mortal, (0,) * self.moves.living

    def _of_kind(self, kind: int, rates: Floats, points: slice) -> Floats:
        moves, row, each = self.moves, self.row[points], np.arange(len(self.moves))
        if self.link == "log" and kind in (FREE, STAY):
            if kind == STAY:
                moves = replace(moves, destination=np.full_like(moves.origin, moves.living))
            return interval_matrices(moves, rates, row, self.width[points])
        result = np.zeros((len(row), moves.living, 1 + len(moves), moves.living))
        if self.link == "log":
            made = each[(moves.destination >= self.living) == (kind == DEATH)]
            origin, rate = moves.origin[made], rates[row][:, made]
            end = origin if kind == DEATH else moves.destination[made]
            result[:, end, 0, origin] = result[:, end, 1 + made, origin] = rate
            return result
        steps, states = Steps.of(self.link, moves, rates[row].T), np.arange(moves.living)
        chance, change = steps.probability, steps.log_slope * steps.probability[moves.origin]
        if kind == DEATH:
            result[:, states, 0, states] = chance[:, -1].T
            result[:, moves.origin, 1 + each, moves.origin] = change[:, -1].T
        else:
            result[:, :, 0] = chance[:, :-1].T
            result[:, :, 1 + each, moves.origin] = change[:, :-1].T
        return result


@njit(cache=True, inline="always")
def _carry(
    alpha: Floats, matrices: Floats, point: Ints, first: int, length: int, origin: int, states: int
) -> None:
    """Write α before each of an interval's pieces, and after the last."""
    for j in range(states):
        alpha[0, j] = j == origin
    for s in range(length):
        t = uint(point[uint(first + s)])
        for j in range(states):
            total = 0.0
            for i in range(states):
                total += alpha[uint(s), i] * matrices[t, j, 0, i]
            alpha[uint(s + 1), j] = total


@njit(cache=True, fastmath={"contract"})
def _chances(
    matrices: Floats, pieces: Ints, point: Ints, origins: Bools, mortal: Floats, each: tuple
) -> Floats:
    states = len(each)
    result = np.zeros((*origins.shape, states + 1))
    alpha = np.empty((np.diff(pieces).max() + 1, states))
    for n in range(len(origins)):
        length = pieces[n + 1] - pieces[n]
        for origin in range(origins.shape[1]):
            if origins[n, origin]:
                _carry(alpha, matrices, point, pieces[n], length, origin, states)
                dead = 1.0
                for j in range(states):
                    result[n, origin, j] = alpha[length, j]
                    dead -= alpha[length, j]
                result[n, origin, states] = dead * mortal[origin]
    return result


@njit(cache=True, fastmath={"contract", "reassoc"})
def _gradient(
    matrices: Floats,
    pieces: Ints,
    point: Ints,
    origins: Bools,
    mortal: Floats,
    each: tuple,
    in_chances: Floats,
    row: Ints,
) -> Floats:
    states, moves = len(each), matrices.shape[2] - 1
    in_points = np.zeros((len(matrices), states, states))
    alpha, b = np.empty((2, np.diff(pieces).max() + 1, states))
    for n in range(len(origins)):
        length = pieces[n + 1] - pieces[n]
        for origin in range(origins.shape[1]):
            if not origins[n, origin]:
                continue
            _carry(alpha, matrices, point, pieces[n], length - 1, origin, states)
            in_dead = in_chances[n, origin, states] * mortal[origin]
            for j in range(states):
                b[length, j] = in_chances[n, origin, j] - in_dead
            for s in range(length - 1, -1, -1):
                t = uint(point[uint(pieces[n] + s)])
                for i in range(states):
                    total = 0.0
                    for j in range(states):
                        in_points[t, j, i] += alpha[uint(s), i] * b[uint(s + 1), j]
                        total += matrices[t, j, 0, i] * b[uint(s + 1), j]
                    b[uint(s), i] = total
    result = np.zeros((row.max() + 1, moves))
    for own in range(len(matrices)):
        for m in range(moves):
            total = 0.0
            for j in range(states):
                for i in range(states):
                    total += in_points[own, j, i] * matrices[own, j, 1 + m, i]
            result[uint(row[own]), m] += total
    return result


@njit(cache=True, fastmath={"contract"})
def _jacobian(
    matrices: Floats,
    pieces: Ints,
    point: Ints,
    origins: Bools,
    mortal: Floats,
    each: tuple,
    row: Ints,
    columns: Floats,
) -> Floats:
    """One backward pass for each state at the end. Their b are the columns of a matrix."""
    states, moves, terms = len(each), matrices.shape[2] - 1, columns.shape[1]
    result = np.zeros((*origins.shape, states + 1, moves * terms))
    longest = np.diff(pieces).max()
    alpha, flow = np.empty((longest + 1, states)), np.empty(states)
    b, change = np.empty((states, longest + 1, states)), np.empty((states, moves, longest))
    z = np.empty((terms, longest))
    for n in range(len(origins)):
        length = pieces[n + 1] - pieces[n]
        for end in range(states):
            for j in range(states):
                b[end, length, j] = j == end
        for s in range(length - 1, -1, -1):
            t = uint(point[uint(pieces[n] + s)])
            for a in range(terms):
                z[a, uint(s)] = columns[uint(row[t]), a]
            for end in range(states):
                for i in range(states):
                    total = 0.0
                    for j in range(states):
                        total += matrices[t, j, 0, i] * b[end, uint(s + 1), j]
                    b[end, uint(s), i] = total
        for origin in range(origins.shape[1]):
            if not origins[n, origin]:
                continue
            _carry(alpha, matrices, point, pieces[n], length - 1, origin, states)
            for s in range(length):
                t = uint(point[uint(pieces[n] + s)])
                for m in range(moves):
                    for j in range(states):
                        total = 0.0
                        for i in range(states):
                            total += alpha[s, i] * matrices[t, j, 1 + m, i]
                        flow[j] = total
                    for end in range(states):
                        total = 0.0
                        for j in range(states):
                            total += flow[j] * b[end, s + 1, j]
                        change[end, m, s] = total
            for end in range(states):
                for m in range(moves):
                    for a in range(terms):
                        total = 0.0
                        for s in range(length):
                            total += change[end, m, s] * z[a, s]
                        result[n, origin, end, m * terms + a] = total
                        result[n, origin, states, m * terms + a] -= total * mortal[origin]
    return result
