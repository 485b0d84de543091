"""The means behind a life course in continuous time, from Thiele's backward equations.

Take a set of states with indicator r. Let Q be the generator among the living, and a_i the rate
at which state i, outside the set, enters it. As age falls, the values by origin grow by

    years    Q years + r                  entered    (1 − r) Q entered + a
    square   Q square + 2 r years         wait       (1 − r) Q wait + entered
    entries  Q entries + a

each from zero at the end of the table.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
from scipy.integrate import odeint

from simlab.data.arrays import Floats

from ..exact import ENTERED, ENTRIES, OUTSIDE, SQUARE, WAIT, YEARS

#: A move at this rate per year takes a third of a second. Faster ones would stall the solver.
FASTEST = 1e8


def course_means(
    rates_at: Callable[[Floats], Floats],
    counts_as: Floats,
    ages: Floats,
    jumps: Sequence[float],
    end: float,
    last: float,
) -> Floats:
    """Shape (ages, living, MEANS, sets). The sets are ``counts_as``'s columns, and then all.

    The rates are constant from the age ``end`` to the ``last`` of the table.
    """
    inside = np.column_stack((counts_as, np.ones(len(counts_as))))
    outside = 1 - inside

    def growth(flat: Floats, before: float, older: float, younger: float) -> Floats:
        """The equations so many years before the older end of a piece of age."""
        age = min(max(older - before, younger), older - 1e-9, end)  # the solver may look past it
        rates = np.minimum(rates_at(np.array([age]))[0], FASTEST)
        generator = rates[:, :-1] - np.diag(rates.sum(axis=1))
        entering = outside * (rates[:, :-1] @ inside)
        value = flat.reshape(-1, *inside.shape)
        change = generator @ value
        change[YEARS] += inside
        change[SQUARE] += 2 * inside * value[YEARS]
        change[ENTRIES] += entering
        change[ENTERED] = outside * change[ENTERED] + entering
        change[WAIT] = outside * change[WAIT] + value[ENTERED]
        return change.ravel()

    falling = sorted({*ages, end, last, *(x for x in jumps if ages[0] < x < end)}, reverse=True)
    values = {falling[0]: np.zeros(OUTSIDE * inside.size)}
    for older, younger in pairwise(falling):
        times, piece = (0, older - younger), (older, younger)
        solved = odeint(growth, values[older], times, piece, rtol=1e-9, atol=1e-13, mxstep=10**5)
        values[younger] = solved[-1]
    means = [np.append(values[age], outside).reshape(-1, *inside.shape) for age in ages]
    return np.swapaxes(means, 1, 2)
