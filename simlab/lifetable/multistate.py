"""The multistate life table.

For consecutive age intervals x, let P_x[i, j] be the probability of being in living state j at
the interval's end given i at its start, and L_x[i, j] the years lived in j during it. Then the
status-based expectancies follow from the backward recursion

    e_x = L_x + P_x e_{x+1},

which starts from zero in a closed table and from the open interval's years otherwise.
Population-based expectancies are their average over the mix of states at x.
"""

import numpy as np

from simlab.data.arrays import Bools, Floats, as_matrices, by_cell
from simlab.errors import FitError
from simlab.kernels import njit

#: So many matrix exponentials are summed side by side, on vector instructions.
LANES = 64


def expectancies(probability: Floats, years: Floats, beyond: Floats | None = None) -> Floats:
    """Years in each state from the start of each interval, by state of origin.

    Parameters
    ----------
    probability : array, shape (intervals, living, living or states)
    years : array, shape (intervals, living, living)
    beyond : array, shape (living, living), optional
        The expectancies at the end of the last interval. Without them the table is closed.

    Returns
    -------
    array, shape (intervals + 1, living, living)
    """
    last = np.zeros(years.shape[1:]) if beyond is None else beyond
    return _backward(*(np.ascontiguousarray(a, dtype=float) for a in (probability, years, last)))


def occupancy(start: Floats, probability: Floats) -> Floats:
    """The share of a cohort in each living state at each boundary: (intervals + 1, living)."""
    return _forward(np.asarray(start, dtype=float), np.ascontiguousarray(probability, dtype=float))


def from_rates(rates: Floats, width: Floats | float) -> tuple[Floats, Floats]:
    """Probabilities and person-years of intervals in which the rates are constant.

    With generator Q, they are exp(Q w) and its integral from 0 to the width w.

    Parameters
    ----------
    rates : array, shape (..., living, states)
        Moves per person-year. The diagonal is ignored.

    Returns
    -------
    probability : array, shape (..., living, states)
    years : array, shape (..., living, living)
    """
    cells, stack = by_cell(rates), rates.shape[:-2]
    widths = np.full(stack, width, dtype=float).ravel()
    both = _exponentials(cells.reshape(*cells.shape[:2], -1), widths)
    probability, years = (as_matrices(part.reshape(*part.shape[:2], *stack)) for part in both)
    return probability, years


def open_interval(rates: Floats) -> Floats:
    """Years in each state, −Q⁻¹, if ``rates`` of shape (living, states) hold for ever."""
    living = len(rates)
    moves = np.where(np.eye(living, living + 1, dtype=bool), 0.0, rates)
    leaving = np.diag(moves.sum(axis=1)) - moves[:, :living]
    if not np.isfinite(leaving).all() or np.linalg.cond(leaving) > 1e12:
        raise FitError("Some never die in the open age interval. Close the table with last_age.")
    return np.linalg.inv(leaving)


@njit(cache=True)
def _backward(probability: Floats, years: Floats, last: Floats) -> Floats:
    intervals, living, _ = years.shape
    expectancy = np.empty((intervals + 1, living, living))
    for i in range(living):
        for j in range(living):
            expectancy[intervals, i, j] = last[i, j]
    for x in range(intervals - 1, -1, -1):
        for i in range(living):
            for j in range(living):
                total = years[x, i, j]
                for k in range(living):
                    if probability[x, i, k] != 0:  # a state nobody reaches may be unknown
                        total += probability[x, i, k] * expectancy[x + 1, k, j]
                expectancy[x, i, j] = total
    return expectancy


@njit(cache=True)
def _forward(start: Floats, probability: Floats) -> Floats:
    living = len(start)
    share = np.zeros((len(probability) + 1, living))
    for i in range(living):
        share[0, i] = start[i]
    for x in range(len(probability)):
        for i in range(living):
            for j in range(living):
                share[x + 1, j] += share[x, i] * probability[x, i, j]
    return share


@njit(cache=True, fastmath={"contract"})
def _exponentials(rates: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Scaling and squaring, since scipy's expm costs more per small matrix than a replicate.

    Each width is halved until A = Q t is small. Then L = t T and P = I + A T, where Horner's rule
    gives T = I + A/2 (I + A/3 (…)). It runs on `LANES` intervals at once, as the last axis.
    """
    living, states, intervals = rates.shape
    probability, years = np.empty(rates.shape), np.empty((living, living, intervals))
    q, a = np.zeros((living, states, LANES)), np.empty((living, living, LANES))
    series, used = np.zeros((2, living, living, LANES)), np.empty((living, living), np.bool_)
    step, halvings, dead = np.zeros(LANES), np.zeros(LANES), np.empty(LANES)
    lived, moved = series[0], series[1]
    for first in range(0, intervals, LANES):
        lanes = min(LANES, intervals - first)
        for i, j in np.ndindex(living, states):
            _copy(rates[i, j, first : first + lanes], q[i, j])
        _copy(widths[first : first + lanes], step)
        norm = _scale(q, step, halvings, a, used)
        terms, omitted = living, 1.0  # a term for each move of the longest path, and then enough
        while omitted > 1e-16 and terms < living + 16:
            terms += 1
            omitted *= norm / (terms - living + 1)
        _horner(a, used, terms, series)
        for i, j in np.ndindex(living, living):
            for n in range(LANES):
                lived[i, j, n] *= step[n]
        for doubling in range(int(halvings.max())):  # L(2t) = L(t) + P(t) L(t), and P(2t) = P(t)²
            _multiply(moved, lived, 1.0, halvings, doubling, a)
            _multiply(moved, moved, 0.0, halvings, doubling, a)
        for i in range(living):
            dead.fill(0.0)
            for j in range(living):
                for n in range(LANES):
                    dead[n] += lived[i, j, n] * q[j, living, n]
                _copy(moved[i, j, :lanes], probability[i, j, first:])
                _copy(lived[i, j, :lanes], years[i, j, first:])
            _copy(dead[:lanes], probability[i, living, first:])
    return probability, years


@njit(cache=True, inline="always")
def _copy(source: Floats, target: Floats) -> None:
    for n in range(len(source)):
        target[n] = source[n]


@njit(cache=True)
def _scale(q: Floats, step: Floats, halvings: Floats, a: Floats, used: Bools) -> float:
    """Halve each step until A = Q t is small. Write A and its ``used`` cells; bound its norm."""
    living, fastest, norm = len(a), np.zeros(LANES), 0.0
    for i in range(living):
        q[i, i].fill(0.0)
        for j in range(living + 1):
            for n in range(LANES if j != i else 0):
                q[i, i, n] -= q[i, j, n]
        for n in range(LANES):
            fastest[n] = max(fastest[n], -q[i, i, n])
    for n in range(LANES):
        halvings[n] = 0
        while fastest[n] * step[n] > 0.25 and halvings[n] < 1100:
            step[n], halvings[n] = step[n] / 2, halvings[n] + 1
        norm = max(norm, 2 * fastest[n] * step[n])
    for i, j in np.ndindex(living, living):
        nonzero = 0
        for n in range(LANES):
            a[i, j, n] = step[n] * q[i, j, n]
            nonzero += a[i, j, n] != 0
        used[i, j] = nonzero > 0
    return norm


@njit(cache=True, fastmath={"contract"})
def _horner(a: Floats, used: Bools, terms: int, series: Floats) -> None:
    """Leave T in ``series[0]``, and I + A T in ``series[1]``."""
    for power in range(terms + 1, 0, -1):
        inner, outer, share = series[1 - power % 2], series[power % 2], 1 / power
        for i in range(len(a)):
            for j in range(len(a)):
                for n in range(LANES):
                    outer[i, j, n] = i == j
                for k in range(len(a)):
                    if used[i, k] and power <= terms:
                        for n in range(LANES):
                            outer[i, j, n] += share * a[i, k, n] * inner[k, j, n]


@njit(cache=True, fastmath={"contract"})
def _multiply(
    left: Floats, right: Floats, kept: float, halvings: Floats, doubling: int, scratch: Floats
) -> None:
    """right ← kept · right + left right, in the lanes that are not yet back at their width."""
    for i, j in np.ndindex(right.shape[:2]):
        for n in range(LANES):
            scratch[i, j, n] = kept * right[i, j, n]
        for k in range(len(right)):
            for n in range(LANES):
                scratch[i, j, n] += left[i, k, n] * right[k, j, n]
    for i, j in np.ndindex(right.shape[:2]):
        for n in range(LANES):
            right[i, j, n] = scratch[i, j, n] if doubling < halvings[n] else right[i, j, n]
