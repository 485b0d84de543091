"""Transition tables from their margins alone: Lynch and Brown's (2006) ecological inference.

Of those alive at an interval's start, h are healthy and u = 1 − h are not. At its end H are
healthy, D unhealthy and q dead. The cells U (healthy at both ends) and V (healthy, then unhealthy)
fix the table, and are uniform on the polygon where

    U ≤ H,   V ≤ D,   U + V ≤ h       no cell is negative,
    U + V ≥ h (1 − q)                 the healthy die no faster than the unhealthy,
    U / h + (D − V) / u ≥ 1           the table has a matrix logarithm.

In terms of a healthy person's probabilities of death, a = 1 − (U + V) / h, and of onset,
b = V / h, these reduce to

    0 ≤ a ≤ q,    max(0, 1 − H / h − a) ≤ b ≤ D − u a.

That is two trapezoids side by side, which can be sampled without rejecting a draw.
"""

import numpy as np
from scipy.special import exprel

from simlab.data.arrays import Bools, Floats

#: Margins are kept this far from 0 and 1, where the polygon would have no area.
_EDGE = 1e-10


def draw_tables(start: Floats, end: Floats, q: Floats, rng: np.random.Generator) -> Floats:
    """Draw one table for each set of margins, all of one shape.

    Parameters
    ----------
    start, end : arrays
        The share of the living who are unhealthy at the interval's two ends.
    q : array
        The probability of dying in it.

    Returns
    -------
    array, shape (2, 3, ...)
        Probabilities from healthy and unhealthy to those and dead; NaN if the polygon is empty.
    """
    u, end, q = (np.clip(margin, _EDGE, 1 - _EDGE) for margin in (start, end, q))
    h, healthy, unhealthy = 1 - u, (1 - q) * (1 - end), (1 - q) * end
    leaving = 1 - healthy / h

    def onset_limits(death: Floats) -> tuple[Floats, Floats]:
        least = np.maximum(leaving - death, 0)
        return least, np.maximum(unhealthy - u * death - least, 0)

    low, high = np.maximum((leaving - unhealthy) / h, 0), np.minimum(unhealthy / u, q)
    corners = low, np.clip(leaving, low, high), high
    heights = [onset_limits(corner)[1] for corner in corners]
    areas = [(corners[i + 1] - corners[i]) * (heights[i] + heights[i + 1]) for i in (0, 1)]
    side, across, up = 1 - rng.random((3, *u.shape))
    is_left = side * (areas[0] + areas[1]) <= areas[0]
    # From the shared side outwards, inverting the distribution function of a linear density.
    inner, outer = heights[1], np.where(is_left, heights[0], heights[2])
    with np.errstate(invalid="ignore"):
        part = (
            across * (inner + outer) / (inner + np.sqrt(inner**2 + across * (outer**2 - inner**2)))
        )
    death = corners[1] + part * (np.where(is_left, low, high) - corners[1])
    death = np.where(low < high, death, np.nan)
    least, room = onset_limits(death)
    onset = least + up * room
    staying, dying = (unhealthy - h * onset) / u, (q - h * death) / u
    return np.array([[1 - death - onset, onset, death], [1 - staying - dying, staying, dying]])


def constant_forces(tables: Floats) -> tuple[Floats, Bools]:
    """What tables of shape (2, 3, ...) imply if their rates, log P, are constant in the interval.

    Sylvester's formula gives any function of the living states' block from its two eigenvalues.

    Returns
    -------
    years : array, shape (2, 2, ...)
        The share of the interval lived in each state, by origin: (P − I) / log P.
    negative : bool array
        Whether a death rate is negative, which the five constraints do not rule out.
    """
    living = tables[:, :2]
    identity = np.eye(2).reshape(2, 2, *[1] * (tables.ndim - 2))
    (stay, onset), (recovery, remain) = living
    gap = np.sqrt(np.maximum((stay - remain) ** 2 + 4 * onset * recovery, _EDGE**2))
    smaller = np.maximum((stay + remain - gap) / 2, _EDGE)
    projection = (living - smaller * identity) / gap
    first, second = np.log(smaller + gap), np.log(smaller)
    death_rates = -second - (first - second) * projection.sum(axis=1)
    years = exprel(second) * identity + (exprel(first) - exprel(second)) * projection
    return years, (death_rates < 0).any(axis=0)


def linear_years(tables: Floats) -> Floats:
    """The same shares of the interval if every move falls at its middle: (I + P) / 2."""
    return (np.eye(2).reshape(2, 2, *[1] * (tables.ndim - 2)) + tables[:, :2]) / 2
