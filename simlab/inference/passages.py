"""The chance of passing from each state to each other over a leg, in continuous time.

A leg is an interval cut into pieces, within each of which the rates are constant. From a state,
α ← α exp(Q t) carries the chance of each living state over a piece, and its gradient travels with
it. Those who are not alive at the end have died. A leg that ends at the moment of a move ends
instead with the density Σ_i α_i q_ij.
"""

import math
from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import INSTANT, Bools, Floats, Ints, bounds, runs
from simlab.kernels import njit
from simlab.models.generator import interval_matrices
from simlab.models.links import LARGEST
from simlab.models.moves import Moves

from .likelihood import collapse


@dataclass(frozen=True, eq=False)
class Passages:
    """Distinct legs. A *point* is a generator with a width, which many pieces may share.

    Attributes
    ----------
    columns : array, shape (generators, terms)
    generator, width : arrays, shape (points,)
    pieces : int array, shape (legs + 1,)
        Where each leg's entries begin in ``point``.
    origins : bool array, shape (legs, living)
        The states in which somebody may begin each leg.
    sudden, watched : bool arrays, shape (legs,)
        Whether the leg ends at the moment of a move, and whether no move can have gone unseen.
    """

    moves: Moves
    columns: Floats
    generator: Ints
    width: Floats
    pieces: Ints
    point: Ints
    origins: Bools
    sudden: Bools
    watched: Bools

    @classmethod
    def of(
        cls, moves: Moves, columns: Floats, length: Ints, row: Ints, width: Floats, *marks: Bools
    ) -> "Passages":
        """Legs of so many pieces each, given every piece's row of ``columns`` and its width."""
        example, point = collapse(row, np.rint(width / INSTANT).astype(np.int64))
        return cls(moves, columns, row[example], width[example], bounds(length), point, *marks)

    @property
    def numbers(self) -> int:
        """How many numbers an evaluation holds at once."""
        by_leg = len(self.sudden) * len(self.moves) * self.columns.shape[1]
        return self.moves.living**2 * (len(self.width) * (1 + len(self.moves)) + by_leg)

    def evaluate(self, coefficients: Floats) -> Floats:
        """Shape (legs, living, states, 1 + coefficients): each chance, and then its gradient."""
        moves = self.moves
        predictor = self.columns @ coefficients.reshape(len(moves), -1).T
        rates = np.exp(predictor.clip(-LARGEST, LARGEST, out=predictor), out=predictor)
        matrices = interval_matrices(moves, rates, self.generator, self.width)
        points = (matrices, rates, self.columns, self.generator, self.width)
        legs = (self.pieces, self.point, self.origins, self.sudden, self.watched)
        mortal, each_living = moves.leads[:, -1].copy(), (0,) * moves.living
        return _passages(moves.origin, moves.destination, mortal, *points, *legs, each_living)

    def take(self, legs: Ints) -> "Passages":
        """Some legs, with only the points and generators that they use."""
        length = np.diff(self.pieces)[legs]
        used = self.point[runs(self.pieces[legs], length)]
        (of_point, point), first = collapse(used), bounds(length)
        points = used[of_point]
        of_row, row = collapse(self.generator[points])
        own = (self.columns[self.generator[points[of_row]]], row, self.width[points], first, point)
        return Passages(self.moves, *own, self.origins[legs], self.sudden[legs], self.watched[legs])

    def coarse(self, most: int) -> "Passages":
        """With runs of at most so many pieces joined, each at the rates of its middle piece."""
        length = np.diff(self.pieces)
        count = -(-length // most)
        place, step = runs(0 * count, count), (length / count).repeat(count)
        first = self.pieces[:-1].repeat(count)
        begins, middle = (first + ((place + part) * step).astype(np.int64) for part in (0, 0.5))
        width = np.add.reduceat(self.width[self.point], begins)
        generator = self.generator[self.point[middle]]
        of_row, row = collapse(generator)
        marks = (self.origins, self.sudden, self.watched)
        return self.of(self.moves, self.columns[generator[of_row]], count, row, width, *marks)


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _passages(
    origin: Ints,
    destination: Ints,
    mortal: Bools,
    matrices: Floats,
    rates: Floats,
    columns: Floats,
    generator: Ints,
    width: Floats,
    pieces: Ints,
    point: Ints,
    origins: Bools,
    sudden: Bools,
    watched: Bools,
    each_living: tuple[int, ...],
) -> Floats:
    """A tuple's length is part of its type, so ``each_living`` unrolls the loops over states."""
    living, moves, terms = len(each_living), len(origin), columns.shape[1]
    size = 1 + moves * terms
    result = np.zeros((len(sudden), living, living + 1, size))
    alpha, flow = np.empty((2, size, living)), np.empty(living)  # α before and after a piece
    for leg in range(len(sudden)):
        for start in range(living):
            if not origins[leg, start]:
                continue
            alpha[0], now, g = 0.0, 0, 0
            alpha[0, 0, start] = 1.0
            for piece in range(pieces[leg], pieces[leg + 1]):
                t, before = point[piece], now
                g = generator[t]
                if watched[leg]:
                    _stay(alpha[now, :, start], origin, start, rates[g], width[t], columns[g])
                    continue
                now = 1 - before
                for m in range(1 + moves):  # α itself, and then its gradient in each move's terms
                    for j in range(living):
                        total = 0.0
                        for i in range(living):
                            total += alpha[before, 0, i] * matrices[t, j, m, i]
                        flow[j] = total
                    if m == 0:
                        for j in range(living):
                            alpha[now, 0, j] = flow[j]
                        continue
                    for a in range(terms):
                        k = 1 + (m - 1) * terms + a
                        for j in range(living):
                            total = flow[j] * columns[g, a]
                            for i in range(living):
                                total += alpha[before, k, i] * matrices[t, j, 0, i]
                            alpha[now, k, j] = total
            if sudden[leg]:
                _jump(result[leg, start], alpha[now], origin, destination, rates[g], columns[g])
                continue
            for k in range(size):
                dead = 1.0 if k == 0 else 0.0
                for j in range(living):
                    result[leg, start, j, k] = alpha[now, k, j]
                    dead -= alpha[now, k, j]
                result[leg, start, living, k] = dead if mortal[start] else 0.0
    return result


@njit(cache=True)
def _stay(own: Floats, origin: Ints, state: int, rates: Floats, width: float, z: Floats) -> None:
    """Multiply a chance, with its gradient, by that of never leaving the state within a piece."""
    for m in range(len(origin)):
        if origin[m] == state:
            hazard = rates[m] * width
            for a in range(len(z)):
                own[1 + m * len(z) + a] -= own[0] * hazard * z[a]
            stays = math.exp(-hazard)
            for k in range(len(own)):
                own[k] *= stays


@njit(cache=True)
def _jump(
    density: Floats, alpha: Floats, origin: Ints, destination: Ints, rates: Floats, z: Floats
) -> None:
    """Add Σ_i α_i q_ij for each state j, with its gradient."""
    for m in range(len(origin)):
        i, j = origin[m], destination[m]
        for k in range(len(alpha)):
            density[j, k] += alpha[k, i] * rates[m]
        for a in range(len(z)):
            density[j, 1 + m * len(z) + a] += alpha[0, i] * rates[m] * z[a]
