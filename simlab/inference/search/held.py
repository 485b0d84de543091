"""A quick surrogate for an embedded chain's likelihood, maximised wholly in compiled code.

Like paths are merged, and each is held at one age. Its chance is then a row of a power P^m,
which squaring gives in about log₂ m products. The method is Marquardt's: (J + λ) d = g, with the
scores' outer product J, and λ raised whenever a step disappoints. That tells one maximum from
another in a hundredth of the time that the exact likelihood takes, so many starts can be tried.

A *jet* is an array (1 + moves, rows, states, blocks, WIDTH): some rows of each path's matrix, and
then their derivatives in each move's predictor. Paths of no weight fill the last block.
"""

import math
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.inference.design import Parameters
from simlab.inference.information import in_coefficients
from simlab.inference.likelihood import Penalty
from simlab.inference.paths import Paths
from simlab.kernels import njit
from simlab.lanes import WIDTH, put, row
from simlab.models.steps import cloglog_steps, logit_steps

from .small import apply, dot, restricted, solve

ITERATIONS = 150
#: The least λ, which stops a search on a plateau, and the longest step.
DAMPING, LONGEST_STEP = 1e-4, 4.0


class HeldChain(NamedTuple):
    """Merged paths of a chain, with the moves' ``bounds`` and ``destination`` as in `Moves`.

    Attributes
    ----------
    origin : int array, shape (paths,)
    digits : array, shape (2, powers, paths)
        The binary digits of the number of steps known to be survived, and of the steps after them.
    columns : array, shape (terms, paths)
    weight : array, shape (states + 1, paths)
        Of those who end in each state, and last of those known only to be alive.
    """

    logit: bool
    bounds: Ints
    destination: Ints
    origin: Ints
    digits: Floats
    columns: Floats
    weight: Floats

    @classmethod
    def of(cls, link: str, paths: Paths, columns: Floats, weight: Floats) -> "HeldChain":
        """From what `Paths.pooled` returns."""
        moves, path = paths.moves, np.arange(len(columns)).repeat(np.diff(paths.cells))
        ends = np.zeros((moves.living + 2, len(columns)))
        ends[paths.outcome, path] = weight
        steps = np.array([paths.alive, np.diff(paths.steps) - paths.alive])
        digits = steps[:, None] >> np.arange(int(steps.max()).bit_length())[:, None] & 1
        by_path = (paths.origin, digits.astype(float), columns.T, ends)
        whole = map(_in_whole_blocks, by_path)
        return cls(link == "logit", moves.bounds, moves.destination, *whole)

    def ascend(
        self, start: Floats, parameters: Parameters, penalty: Penalty | None, enough: float
    ) -> tuple[Floats, float]:
        basis = np.eye(len(start)) if parameters.basis is None else parameters.basis
        centre, precision = penalty or (start, np.zeros((len(start), len(start))))
        at, basis, centre, precision = map(np.ascontiguousarray, (start, basis, centre, precision))
        return _ascend(self, at, basis, centre, precision, enough / 3)

    @property
    def quick(self) -> bool:
        return True


def _in_whole_blocks(by_path: np.ndarray) -> np.ndarray:
    paths = by_path.shape[-1]
    padded = np.zeros((*by_path.shape[:-1], paths + -paths % WIDTH), by_path.dtype)
    padded[..., :paths] = by_path
    return padded


@njit(cache=True, error_model="numpy")
def _ascend(
    chain: HeldChain, at: Floats, basis: Floats, centre: Floats, precision: Floats, enough: float
) -> tuple[Floats, float]:
    loglik, gradient, information = _evaluate(chain, at, basis, centre, precision)
    damping, idle = 1.0, 0
    for _ in range(ITERATIONS):
        step = solve(information, damping, gradient)
        step *= min(1.0, LONGEST_STEP / math.sqrt(dot(step, step)))
        bend = dot(step, apply(information, step))
        promised, further = dot(gradient, step) - bend / 2, at + step
        there = _evaluate(chain, further, basis, centre, precision)
        gain = there[0] - loglik
        if gain > 0:
            at, (loglik, gradient, information) = further, there
        if gain > promised * 3 / 4:
            damping = max(damping / 4, DAMPING)
        elif not gain > promised / 4:
            damping = max(4 * damping, bend / dot(step, step) / 4)
        idle = 0 if promised > enough else idle + 1
        if idle > 2:
            break
    return at, loglik


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _evaluate(
    chain: HeldChain, at: Floats, basis: Floats, centre: Floats, precision: Floats
) -> tuple[float, Floats, Floats]:
    """The penalised log-likelihood, its gradient and the scores' outer product."""
    moves, (terms, paths) = len(chain.destination), chain.columns.shape
    coefficients, hazard = apply(basis, at), np.zeros((moves, paths))
    for m in range(moves):
        for a in range(terms):
            for t in range(paths):
                hazard[m, t] += coefficients[m * terms + a] * chain.columns[a, t]
        for t in range(paths):
            hazard[m, t] = math.exp(min(max(hazard[m, t], -100.0), 100.0))
    loglik, slope, outer = _scores(chain.weight, _ends(chain, hazard))
    information = in_coefficients(outer, chain.columns.reshape(1, terms, paths))
    if basis.shape[0] > basis.shape[1]:
        information = restricted(restricted(information, basis), basis)
    away = at - centre
    pull, gradient = apply(precision, away), np.zeros(len(at))
    for k in range(moves * terms):
        own = dot(slope[k // terms], chain.columns[k % terms])
        for free in range(len(at)):
            gradient[free] += own * basis[k, free]
    return loglik - dot(pull, away) / 2, gradient - pull, information + precision


@njit(cache=True, error_model="numpy", fastmath={"reassoc", "contract"})
def _scores(weights: Floats, end: Floats) -> tuple[float, Floats, Floats]:
    """Σ w log p, and for each path Σ w s and Σ w s s', where s is the score in the predictors."""
    moves, living, paths = end.shape[0] - 1, end.shape[1] - 1, end.shape[2]
    loglik, slope, outer = 0.0, np.zeros((moves, paths)), np.zeros((moves, moves, paths))
    chance = np.empty((1 + moves, paths))
    for outcome in range(living + 2):
        weight = weights[outcome]
        if dot(weight, weight) == 0:
            continue
        chance.fill(0.0)
        for j in range(outcome, outcome + 1) if outcome <= living else range(living):
            for k in range(1 + moves):
                for t in range(paths):
                    chance[k, t] += end[k, j, t]
        for t in range(paths):
            chance[0, t] = max(chance[0, t], 1e-100)
            if weight[t] > 0:
                loglik += weight[t] * math.log(chance[0, t])
        for m in range(moves):
            for t in range(paths):
                chance[1 + m, t] /= chance[0, t]  # which is now the score
                slope[m, t] += weight[t] * chance[1 + m, t]
            for n in range(m + 1):
                for t in range(paths):
                    outer[m, n, t] += weight[t] * chance[1 + m, t] * chance[1 + n, t]
    return loglik, slope, outer


@njit(cache=True, error_model="numpy")
def _ends(chain: HeldChain, hazard: Floats) -> Floats:
    """Each path's chance to end in each state, and its gradient: (1 + moves, states, paths)."""
    (moves, paths), living = hazard.shape, len(chain.bounds) - 1
    step, log_slope = (
        np.zeros((1 + moves, living, living + 1, paths)),
        np.zeros((moves, living + 1, paths)),
    )
    if chain.logit:
        logit_steps(chain.bounds, chain.destination, hazard, step[0], log_slope)
    else:
        cloglog_steps(chain.bounds, chain.destination, hazard, step[0], log_slope)
    for i in range(living):
        for m in range(chain.bounds[i], chain.bounds[i + 1]):
            for j in range(living + 1):
                for t in range(paths):
                    step[1 + m, i, j, t] = step[0, i, j, t] * log_slope[m, j, t]
    blocks = (paths // WIDTH, WIDTH)
    powers, everyone = [step.reshape((*step.shape[:3], *blocks))], np.ones(blocks)
    while len(powers) < chain.digits.shape[1]:
        powers.append(_times(powers[-1], powers[-1], everyone))
    jet = np.zeros((1 + moves, 1, living + 1, *blocks))
    for t in range(paths):
        jet[0, 0, chain.origin[t], t // WIDTH, t % WIDTH] = 1.0
    for part in range(2):
        jet[:, :, living] = 0  # deaths count from when the person was last known alive
        for bit, power in enumerate(powers):
            takes = chain.digits[part, bit]
            if dot(takes, takes):
                jet = _times(jet, power, takes.reshape(blocks))
    return jet.reshape((1 + moves, living + 1, paths))


@njit(cache=True, fastmath={"contract"})
def _times(left: Floats, right: Floats, takes: Floats) -> Floats:
    """The product of two jets where ``takes`` is 1, and elsewhere the left. The dead stay dead."""
    parts, rows, states, blocks, _ = left.shape
    product = np.empty(left.shape)
    for b in range(blocks):
        taken = row(takes, (b,))
        for k in range(parts):
            for r in range(rows):
                for j in range(states):
                    before = row(left, (k, r, j, b))
                    total = before * (1.0 if j == states - 1 else 0.0)
                    for i in range(states - 1):
                        total = total + row(left, (k, r, i, b)) * row(right, (0, i, j, b))
                        if k:  # the product rule
                            total = total + row(left, (0, r, i, b)) * row(right, (k, i, j, b))
                    put(product, (k, r, j, b), total * taken + before * (1.0 - taken))
    return product
