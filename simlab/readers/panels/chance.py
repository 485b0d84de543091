"""Whether a pattern in the data is more than chance, by tests that a clean file seldom fails."""

import numpy as np
from scipy.special import bdtrc

from simlab.data.arrays import Floats

#: A file meets some ten tests, and one that is clean should fail any less than once in a hundred.
LEVEL = 0.0005


def too_many(hits: int | np.integer, trials: int | np.integer, chance: float) -> bool:
    """Whether so many hits are beyond a binomial with this chance."""
    return bool(hits > 0 and chance < 1 and bdtrc(hits - 1, int(trials), chance) < LEVEL)


def shorter(these: Floats, those: Floats, by: float) -> bool:
    """Whether these lie below those: a one-sided Kolmogorov-Smirnov distance of at least ``by``."""
    if len(these) == 0 or len(those) == 0:
        return False
    these, those = np.sort(these), np.sort(those)
    # Values within two per cent differ only by rounding, or by a leap day.
    theirs = np.searchsorted(those, 1.02 * these + 0.002, "right") / len(those)
    distance = (np.arange(1, len(these) + 1) / len(these) - theirs).max()
    by_chance = np.sqrt(-np.log(LEVEL) / 2 * (1 / len(these) + 1 / len(those)))
    return bool(distance > max(by, by_chance))
