"""The life table of a chain that moves in steps of equal width w.

A chain says where people are at the ends of a step, not in between, so a counting rule gives
the years L_x lived during it. With P_x the step's probabilities among the living states,

``end``
    L_x = w P_x: a step counts for the state at its end (Wolf and Gill's series).
``trapezoid``
    L_x = w (I + P_x) / 2: half for the state at each end (IMaCh, and SPACE's half-year rule).

The period prevalence at an age is the mix of states among the survivors of a cohort that has
lived under the chain for so long that it has forgotten where it began.
"""

from typing import Literal, get_args

import numpy as np

from simlab.data.arrays import Floats
from simlab.errors import require_choice

from .multistate import expectancies, occupancy

Counting = Literal["end", "trapezoid"]
COUNTING = get_args(Counting)
#: Years that a cohort lives under the chain before its mix counts as the period prevalence.
LEAD = 60


def person_years(probability: Floats, width: float, counting: Counting) -> Floats:
    """Years in each state in steps of ``width`` years: (..., living, states) to (..., living²)."""
    require_choice("counting", counting, COUNTING)
    living = probability.shape[-2]
    if counting == "end":
        return width * probability[..., :living]
    return width / 2 * (np.eye(living) + probability[..., :living])


def chain_expectancies(probability: Floats, width: float, counting: Counting) -> Floats:
    """Years in each state from the start of each step to the end of the last, by origin.

    Parameters
    ----------
    probability : array, shape (steps, living, states)

    Returns
    -------
    array, shape (steps + 1, living, living)
    """
    return expectancies(probability, person_years(probability, width, counting))


def period_prevalence(probability: Floats, origin: int = 0) -> Floats:
    """The mix of states among survivors at each boundary, shape (steps + 1, living).

    Everyone begins in ``origin``, so start the steps `LEAD` years before the first age wanted.
    """
    alive = occupancy(np.eye(probability.shape[1])[origin], probability)
    with np.errstate(invalid="ignore"):
        return alive / alive.sum(axis=1, keepdims=True)
