"""The starting mix, and the years lived in each state: by origin, and for that mix."""

from itertools import product

import numpy as np

from simlab.data import Key
from simlab.data.arrays import Floats
from simlab.inference import delta

from .base import Axes, Quantity, Tabulated, flat


class StartingMix(Quantity):
    """The share of the living in each state."""

    estimands = ("prevalence",)

    def keys(self, axes: Axes) -> list[Key]:
        return [Key("prevalence", state=j, age=x) for x, j in product(axes.ages, axes.living)]

    def of_members(self, lives: Tabulated) -> Floats:
        return lives.start


class Years(Quantity):
    """e_ij from each origin i, e_j = Σ_i π_i e_ij for the mix π, their totals, and e_j / e."""

    estimands = ("le", "le_share")

    def keys(self, axes: Axes) -> list[Key]:
        ages, living, totalled = axes.ages, axes.living, (*axes.living, "")
        return [
            *(Key("le", state=j, age=x) for x, j in product(ages, totalled)),
            *(Key("le", i, j, age=x) for x, i, j in product(ages, living, totalled)),
            *(Key("le_share", state=j, age=x) for x, j in product(ages, living)),
        ]

    def of_members(self, lives: Tabulated) -> Floats:
        """Shape (members, ages, the mix and each origin, living, size)."""
        assert lives.table is not None
        return lives.with_mix(lives.table.years)

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        total = means.sum(axis=3, keepdims=True)
        years = np.concatenate((means, total), axis=3)
        return flat(years[:, :, 0], years[:, :, 1:], delta.ratio(means[:, :, 0], total[:, :, 0]))
