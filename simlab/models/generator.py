"""Probabilities over a length of time at constant rates, with their derivatives.

By uniformisation, with λ the fastest rate of leaving a state and R = I + Q / λ,

    exp(Q t) = Σ_k Poisson(k; λ t) Rᵏ.

No term is negative, so small probabilities keep their precision. The powers of R and their
derivatives do not depend on t, and so serve every interval that has the same generator Q.
"""

import math

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit

from .moves import Moves

#: Beyond this λt the series is not summed, and a fit treats the rates as impossible.
FASTEST = 600.0


def interval_matrices(
    moves: Moves, rates: Floats, generator: Ints, width: Floats
) -> tuple[Floats, Floats]:
    """exp(Q t) for some pieces of time, and its derivatives in each move's log-rate.

    A piece of zero width is the instant of a dated death. Its matrix holds the rates of dying.

    Parameters
    ----------
    rates : array, shape (generators, moves)
    generator, width : arrays, shape (pieces,)
        Each piece's row of ``rates``, in increasing order, and its length in years.

    Returns
    -------
    probability : array, shape (pieces, living, states)
    slope : array, shape (pieces, moves × living, states)
    """
    rates = rates[generator[0] : generator[-1] + 1]
    bounds = np.searchsorted(generator, generator[0] + np.arange(len(rates) + 1))
    both = _uniformised(moves.origin, moves.destination, moves.living, rates, bounds, width)
    both = both.reshape(len(width), moves.living + 1, -1).swapaxes(1, 2)
    return both[:, : moves.living].copy(), both[:, moves.living :].copy()


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _uniformised(
    origin: Ints, destination: Ints, living: int, rates: Floats, bounds: Ints, width: Floats
) -> Floats:
    """Each piece's matrix above its derivatives, flattened column by column."""
    moves, states = len(origin), living + 1
    rows = (1 + moves) * living  # those of the matrix, then those of each derivative
    result = np.zeros((len(width), rows * states))
    power = np.zeros((int(2 * FASTEST) + 4 * states, rows * states))
    leaving, stay, jump = np.zeros(states), np.ones(states), np.zeros(moves)
    for i in range(living):
        power[0, i * rows + i] = 1.0
    for g in range(len(rates)):
        fastest, known = 1e-300, 0
        for i in range(living):
            leaving[i] = 0.0
        for m in range(moves):
            leaving[origin[m]] += rates[g, m]
            fastest = max(fastest, leaving[origin[m]])
        for i in range(living):
            stay[i] = 1 - leaving[i] / fastest
        for m in range(moves):
            jump[m] = rates[g, m] / fastest
        for piece in range(bounds[g], bounds[g + 1]):
            if width[piece] == 0:
                for m in range(moves):
                    if destination[m] == living:
                        for r in (origin[m], (1 + m) * living + origin[m]):
                            result[piece, living * rows + r] = rates[g, m]
                continue
            mean = fastest * width[piece]
            if not mean < FASTEST:
                continue
            poisson, k = math.exp(-mean), 0
            while k <= mean + living or poisson > 1e-14:
                if k > known:
                    known = k
                    for j in range(states):
                        for r in range(rows):
                            power[k, j * rows + r] = power[k - 1, j * rows + r] * stay[j]
                    for m in range(moves):
                        source, target = origin[m] * rows, destination[m] * rows
                        for r in range(rows):
                            power[k, target + r] += power[k - 1, source + r] * jump[m]
                        for i in range(living):
                            flow = power[k - 1, source + i] * jump[m]
                            power[k, target + (1 + m) * living + i] += flow
                            power[k, source + (1 + m) * living + i] -= flow
                for entry in range(rows * states):
                    result[piece, entry] += poisson * power[k, entry]
                k += 1
                poisson *= mean / k
    return result
