"""Probabilities over a length of time at constant rates, with their derivatives.

Q is the generator among the living states, whose rows sum to minus the rates of dying. By
uniformisation, with λ the fastest rate of leaving a state and R = I + Q / λ,

    exp(Q t) = Σ_k Poisson(k; λ t) Rᵏ.

No term is negative, so small probabilities keep their precision. The powers of R and their
derivatives do not depend on t, and so serve every interval that has the same generator Q.

Two living states have a closed form. Write Q t = m I + B, where B has no trace, so that B² = d I:

    exp(Q t) = C I + S B,    C = eᵐ cosh √d,    S = eᵐ sinh √d / √d.
"""

import math

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit

from .moves import Moves

#: Beyond this λt it is quicker to sum the series for a shorter time, and square it.
LONGEST_SERIES = 4.0
#: Derivatives lose their digits at this λt. A rate that runs off to infinity is flat long before.
INSTANTLY = 1e7


def ceiling(moves: Moves, width: Floats) -> float:
    """The log-rate at which a likelihood levels off, so that a search can pass beyond it."""
    return math.log(INSTANTLY / moves.living / width.max())


def interval_matrices(moves: Moves, rates: Floats, generator: Ints, width: Floats) -> Floats:
    """exp(Q t) for some pieces of time, and then its derivative in each move's log-rate.

    Parameters
    ----------
    rates : array, shape (generators, moves)
    generator, width : arrays, shape (pieces,)
        Each piece's row of ``rates``, in increasing order, and its length in years.

    Returns
    -------
    array, shape (pieces, living, 1 + moves, living)
        Indexed by the piece, the state at its end, the value or derivative, and the first state.
    """
    living = moves.living
    kernel = _two_states if living == 2 else _uniformised
    flat = kernel(moves.origin, moves.destination, living, rates, generator, width)
    return flat.reshape(len(width), living, -1, living)


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _two_states(
    origin: Ints, destination: Ints, living: int, rates: Floats, generator: Ints, width: Floats
) -> Floats:
    result = np.empty((len(width), 2, 1 + len(origin), 2))
    for piece in range(len(width)):
        g, t = generator[piece], width[piece]
        leaves_0 = leaves_1 = up = down = 0.0  # Q t = [[−leaves_0, up], [down, −leaves_1]]
        for move in range(len(origin)):
            hazard = rates[g, move] * t
            leaves_0 += hazard if origin[move] == 0 else 0.0
            leaves_1 += hazard if origin[move] == 1 else 0.0
            up += hazard if destination[move] == 1 else 0.0
            down += hazard if destination[move] == 0 else 0.0
        corner = (leaves_1 - leaves_0) / 2  # B = [[corner, up], [down, −corner]]
        c, s, bend = _hyperbolic(-(leaves_0 + leaves_1) / 2, corner**2 + up * down)
        p_00, p_01, p_10, p_11 = c + s * corner, s * up, s * down, c - s * corner
        result[piece, 0, 0, 0], result[piece, 1, 0, 0] = p_00, p_01
        result[piece, 0, 0, 1], result[piece, 1, 0, 1] = p_10, p_11
        for move in range(len(origin)):  # ∂ exp(Q t) = ∂m exp(Q t) + ∂d (S/2 I + bend B) + S ∂B
            hazard = rates[g, move] * t
            d_m = -hazard / 2
            d_corner = d_m if origin[move] == 0 else -d_m
            d_up = hazard if destination[move] == 1 else 0.0
            d_down = hazard if destination[move] == 0 else 0.0
            d_d = 2 * corner * d_corner + down * d_up + up * d_down
            both, apart = d_d * s / 2, d_d * bend * corner + s * d_corner
            result[piece, 0, 1 + move, 0] = d_m * p_00 + both + apart
            result[piece, 1, 1 + move, 0] = d_m * p_01 + d_d * bend * up + s * d_up
            result[piece, 0, 1 + move, 1] = d_m * p_10 + d_d * bend * down + s * d_down
            result[piece, 1, 1 + move, 1] = d_m * p_11 + both - apart
    return result


@njit(cache=True, inline="always", error_model="numpy")
def _hyperbolic(m: float, d: float) -> tuple[float, float, float]:
    """C, S and ∂S / ∂d = (C − S) / 2d, by their series where that difference would cancel."""
    if d < 0.01:
        scale = math.exp(m)
        s = 1 + d * (1 / 6 + d * (1 / 120 + d * (1 / 5040 + d * (1 / 362880))))
        bend = 1 / 6 + d * (1 / 60 + d * (1 / 1680 + d * (1 / 90720 + d * (1 / 7983360))))
        return scale * (s + 2 * d * bend), scale * s, scale * bend
    root = math.sqrt(d)
    slow, fast = math.exp(m + root), math.exp(m - root)
    c, s = (slow + fast) / 2, (slow - fast) / (2 * root)
    return c, s, (c - s) / (2 * d)


@njit(cache=True, fastmath={"contract"}, error_model="numpy")
def _uniformised(
    origin: Ints, destination: Ints, living: int, rates: Floats, generator: Ints, width: Floats
) -> Floats:
    """Each piece's matrix above its derivatives, flattened column by column."""
    moves = len(origin)
    rows = (1 + moves) * living  # those of the matrix, then those of each derivative
    result = np.zeros((len(width), rows * living))
    power = np.empty((40 + living, rows * living))
    stay, jump, fastest, known = np.zeros(living), np.zeros(moves), 0.0, 0
    power[0] = 0.0
    for i in range(living):
        power[0, i * rows + i] = 1.0
    for piece in range(len(width)):
        if piece == 0 or generator[piece] != generator[piece - 1]:
            fastest, known = _jumps(origin, rates[generator[piece]], stay, jump), 0
        mean, halvings = fastest * width[piece], 0
        while LONGEST_SERIES < mean < math.inf:
            mean, halvings = mean / 2, halvings + 1
        if not mean <= LONGEST_SERIES:
            continue
        poisson, k = math.exp(-mean), 0
        while k <= mean + living or poisson > 1e-15:
            if k > known:
                known = k
                for j in range(living):
                    for r in range(rows):
                        power[k, j * rows + r] = power[k - 1, j * rows + r] * stay[j]
                for m in range(moves):
                    source, target = origin[m] * rows, destination[m] * rows
                    own, survives = (1 + m) * living, destination[m] < living
                    for r in range(rows if survives else 0):
                        power[k, target + r] += power[k - 1, source + r] * jump[m]
                    for i in range(living):
                        flow = power[k - 1, source + i] * jump[m]
                        power[k, source + own + i] -= flow
                        if survives:
                            power[k, target + own + i] += flow
            for entry in range(rows * living):
                result[piece, entry] += poisson * power[k, entry]
            k += 1
            poisson *= mean / k
        for _ in range(halvings):
            _square(result[piece].reshape(living, 1 + moves, living))
    return result


@njit(cache=True, fastmath={"contract"})
def _square(matrix: Floats) -> None:
    """P becomes P P, and each derivative D becomes D P + P D."""
    half, (living, parts, _) = matrix.copy(), matrix.shape
    for j in range(living):
        for m in range(parts):
            for i in range(living):
                total = 0.0
                for k in range(living):
                    total += half[k, m, i] * half[j, 0, k]
                    if m:
                        total += half[k, 0, i] * half[j, m, k]
                matrix[j, m, i] = total


@njit(cache=True, inline="always", error_model="numpy")
def _jumps(origin: Ints, rates: Floats, stay: Floats, jump: Floats) -> float:
    """Write the diagonal of R and its entry for each move, and return λ."""
    fastest = 1e-300
    for i in range(len(stay)):
        stay[i] = 0.0
    for m in range(len(origin)):
        stay[origin[m]] -= rates[m]
        fastest = max(fastest, -stay[origin[m]])
    for i in range(len(stay)):
        stay[i] = 1 + stay[i] / fastest
    for m in range(len(origin)):
        jump[m] = rates[m] / fastest
    return fastest
