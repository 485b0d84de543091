"""The multistate life table.

For consecutive age intervals x, let P_x[i, j] be the probability of being in living state j at
the interval's end given i at its start, and L_x[i, j] the years lived in j during it. Then the
status-based expectancies follow from the backward recursion

    e_x = L_x + P_x e_{x+1},

which starts from zero in a closed table and from the open interval's years otherwise.
Population-based expectancies are their average over the mix of states at x.
"""

import numpy as np

from simlab.data.arrays import Floats
from simlab.errors import FitError
from simlab.kernels import njit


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
    rates : array, shape (intervals, living, states)
        Moves per person-year. The diagonal is ignored.

    Returns
    -------
    probability : array, shape (intervals, living, states)
    years : array, shape (intervals, living, living)
    """
    widths = np.full(len(rates), width, dtype=float)
    return _exponentials(np.ascontiguousarray(rates, dtype=float), widths)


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


@njit(cache=True)
def _exponentials(rates: Floats, widths: Floats) -> tuple[Floats, Floats]:
    """Scaling and squaring, since scipy's expm costs more per small matrix than a replicate."""
    intervals, living, states = rates.shape
    probability = np.zeros((intervals, living, states))
    years = np.zeros((intervals, living, living))
    generator, term = np.empty((living, living)), np.empty((living, living))
    scratch = np.empty((living, living))
    for x in range(intervals):
        p, lived = probability[x], years[x]
        fastest = 0.0
        for i in range(living):
            leaving = 0.0
            for j in range(states):
                leaving += 0.0 if j == i else rates[x, i, j]
            for j in range(living):
                generator[i, j] = -leaving if j == i else rates[x, i, j]
                term[i, j] = 1.0 if j == i else 0.0
            fastest = max(fastest, leaving)
        step, squarings = widths[x], 0
        while fastest * step > 0.125 and squarings < 1100:
            step, squarings = step / 2, squarings + 1
        for power in range(1, 13):  # Taylor's series: 0.25¹² / 12! is below rounding error
            _multiply(term, generator, scratch)
            for i in range(living):
                for j in range(living):
                    p[i, j] += term[i, j]
                    lived[i, j] += term[i, j] * step / power
                    term[i, j] = scratch[i, j] * step / power
        for _ in range(squarings):  # L(2t) = L(t) + P(t) L(t), and P(2t) = P(t)²
            _multiply(p, lived, term)
            _multiply(p, p, scratch)
            for i in range(living):
                for j in range(living):
                    lived[i, j] += term[i, j]
                    p[i, j] = scratch[i, j]
        for i in range(living):
            for j in range(living):
                p[i, living] += lived[i, j] * rates[x, j, living]
    return probability, years


@njit(cache=True)
def _multiply(left: Floats, right: Floats, out: Floats) -> None:
    for i in range(len(out)):
        for j in range(len(out)):
            total = 0.0
            for k in range(len(out)):
                total += left[i, k] * right[k, j]
            out[i, j] = total
