"""The number of spells in each state, and their mean length."""

from functools import partial

import numpy as np

from simlab.data import Key
from simlab.data.arrays import Floats
from simlab.inference import delta
from simlab.models.links import hazards_of

from ..table import Table
from .base import Axes, Quantity, Tabulated, flat


class Episodes(Quantity):
    """The moves into a state, and one more for a spell under way; and the years over that."""

    estimands = ("episodes", "episode_length")

    def keys(self, axes: Axes) -> list[Key]:
        return [*axes.by_origin("episodes"), *axes.by_origin("episode_length", axes.reaches)]

    def of_members(self, lives: Tabulated) -> Floats:
        """Shape (members, ages, the mix and each origin, episodes and years, living, size)."""
        assert lives.table is not None
        episodes = lives.totals(partial(_entries, lives.fit.table))
        episodes[..., 0] += np.eye(episodes.shape[2])
        return lives.with_mix(np.stack((episodes, lives.table.years), axis=3))

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        episodes, years = means[:, :, :, 0], means[:, :, :, 1]
        return flat(episodes, delta.ratio(years, episodes)[:, :, axes.reaches])


def _entries(table: Table, predictor: Floats, counted: Floats) -> tuple[Floats, Floats]:
    """A step's moves into j: Σ_h L_ih · rate_hj, or in a chain the chance of ending there."""
    probability, years = table.life_table(predictor)
    if table.clock.link == "log":
        rates = hazards_of(predictor[..., :-1])
        return probability, np.einsum("...ih,...hj->...ij", years, rates)
    return probability, probability[..., :-1] * (1 - np.eye(years.shape[-1]))
