"""The ages at which a panel's fit is reported."""

import math

import numpy as np

from simlab.data import Panel, Target
from simlab.data.arrays import Floats
from simlab.errors import require

LONGEST_TABLE = 1000


def reported_ages(panel: Panel, target: Target) -> Floats:
    """The target's ages, or else at most a dozen round ones within the range of the data."""
    ages = np.array(target.ages) if target.ages else _round_ages(panel, target)
    require(
        (target.last_age or ages[-1]) - ages[0] <= LONGEST_TABLE,
        f"The life table would span more than {LONGEST_TABLE} years. Give ages and last_age in "
        "years, or set last_age=null for an open table.",
    )
    return ages


def _round_ages(panel: Panel, target: Target) -> Floats:
    youngest, oldest = np.quantile(panel.age[panel.state != len(panel.states) - 1], [0, 0.99])
    if target.last_age is not None:
        require(
            youngest < target.last_age,
            f"last_age={target.last_age:g} is below every age in the data. Raise it, or set ages.",
        )
        oldest = min(oldest, target.last_age - 1e-6)
    spacings = (1, 5, 10, 100)
    spacing = next((s for s in spacings if oldest - youngest < 12 * s), spacings[-1])
    # An age a month short of the data is no extrapolation to speak of.
    first, last = math.ceil((youngest - 1 / 12) / spacing), math.floor(oldest / spacing)
    ages = spacing * np.arange(first, last + 1, dtype=float)
    return ages if len(ages) else np.array([youngest])
