"""Linear predictors to the probabilities of one step of a chain.

A living state i has a predictor η_j for each allowed move i → j; a forbidden move has −∞.

``logit``
    The multinomial logit, log(p_ij / p_ii) = η_j (Cai et al., equation 1).
``cloglog``
    Wolf and Gill's equations 2 to 7, with hazards h_j = exp(η_j). A person dies with probability
    1 − exp(−h_dead). A survivor moves with probability 1 − exp(−Σ h_j) over the living
    destinations, and chooses among them in proportion to their hazards.
"""

import math

import numpy as np

from simlab.data.arrays import Floats, as_matrices, by_cell
from simlab.errors import require_choice
from simlab.kernels import njit

#: Kernels take a link as its position here.
LINKS = ("cloglog", "logit")
LOGIT = LINKS.index("logit")
#: Predictors are capped here, where a move is certain to machine precision and exp is finite.
LARGEST = 300.0
#: Stands for a hazard of zero, so that a state may lack either kind of move.
NEVER = 1e-300


def hazards_of(predictor: Floats) -> Floats:
    """exp(η), which is a hazard or under the logit the odds."""
    return np.exp(np.minimum(predictor, LARGEST))


def transition_matrices(link: str, predictor: Floats) -> Floats:
    """One step's probabilities from predictors, both of shape (..., living states, states).

    The predictors on the diagonal are ignored.
    """
    require_choice("link", link, LINKS)
    hazard = hazards_of(by_cell(predictor))
    stay = (np.arange(len(hazard)),) * 2
    hazard[stay] = link == "logit"
    if link == "logit":
        return as_matrices(hazard / hazard.sum(axis=1, keepdims=True))
    moving, dying = np.maximum(hazard[:, :-1].sum(axis=1), NEVER), hazard[:, -1]
    survives = np.exp(-dying)
    probability = hazard * (survives * -np.expm1(-moving) / moving)[:, None]
    probability[stay], probability[:, -1] = survives * np.exp(-moving), -np.expm1(-dying)
    return as_matrices(probability)


@njit(cache=True)
def chances(hazard: float) -> tuple[float, float]:
    """1 − exp(−h) and exp(−h), from one exponential and without cancellation."""
    if hazard < 0.1:
        event = -math.expm1(-hazard)
        return event, 1 - event
    none = math.exp(-hazard)
    return 1 - none, none


@njit(cache=True, inline="always", error_model="numpy")
def from_hazards(link: int, origin: int, out: Floats) -> None:
    """Turn one origin's hazards, with 0 at ``origin``, into the probability of each state."""
    dead, moving = len(out) - 1, 0.0
    for state in range(dead):
        moving += out[state]
    if link == LOGIT:
        total = 1 + moving + out[dead]
        out[origin] = 1.0
        for state in range(dead + 1):
            out[state] /= total
    else:
        dies, survives = chances(out[dead])
        leaves, stays = chances(moving)
        per_hazard = leaves / moving if moving > 0 else 1.0
        for state in range(dead):
            out[state] *= survives * per_hazard
        out[origin] = survives * stays
        out[dead] = dies
