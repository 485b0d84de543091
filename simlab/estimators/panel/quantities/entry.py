"""The chance of ever entering each state, and the mean age at first doing so.

Let nobody leave the state s. A step of width w then has the probabilities P and years L, and those
who enter during it have waited w P_is − L_is years between them. Over the states h other than s,

    entered_i = P_is + Σ_h P_ih entered'_h,
    wait_i = w P_is − L_is + Σ_h P_ih (wait'_h + w entered'_h),

where a prime marks the next step's value.
"""

from functools import partial

import numpy as np

from simlab.data import Key
from simlab.data.arrays import Floats
from simlab.inference import delta

from ..table import Table
from .base import Axes, Quantity, Tabulated, flat, two_moments


class FirstEntry(Quantity):
    """Among those who start in another state."""

    estimands = ("ever_enter", "onset_age")

    def keys(self, axes: Axes) -> list[Key]:
        outside, entering = _cells(axes)
        return [*axes.by_origin("ever_enter", outside), *axes.by_origin("onset_age", entering)]

    def of_members(self, lives: Tabulated) -> Floats:
        """Shape (members, ages, the mix and each origin, wait entered outside, living, size)."""
        assert lives.table is not None
        patterns, ages, living, _, size = lives.table.years.shape
        means = np.zeros((patterns, ages, living, 3, living, size))
        means[:, :, :, 2, :, 0] = 1 - np.eye(living)
        for state in set(lives.fit.model.moves.destination.tolist()) - {living}:
            both = lives.totals(partial(_until_entry, lives.fit.table, state))
            by_moment = both.reshape(patterns, ages, 2, living - 1, size)
            means[:, :, :, :2, state][:, :, np.arange(living) != state] = by_moment.swapaxes(2, 3)
        return lives.with_mix(means)

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        wait, entered, started_outside = np.moveaxis(means, 3, 0)
        age = delta.ratio(wait, entered)
        age[..., 0] += np.array(axes.ages)[:, None, None]
        outside, entering = _cells(axes)
        return flat(delta.ratio(entered, started_outside)[:, :, outside], age[:, :, entering])


def _cells(axes: Axes) -> tuple[np.ndarray, np.ndarray]:
    """The origins outside each state that can be entered, and those from which it is reached."""
    enterable = [any(state == into for _, into in axes.moves) for state in axes.living]
    outside = ~np.eye(len(axes.states), len(axes.living), -1, dtype=bool) & enterable
    return outside, outside & axes.reaches


def _until_entry(
    table: Table, state: int, predictor: Floats, counted: Floats
) -> tuple[Floats, Floats]:
    predictor, width = predictor.copy("K"), table.clock.step / 12
    predictor[..., state, :] = -np.inf
    probability, years = table.life_table(predictor)
    others = np.flatnonzero(np.arange(years.shape[-1]) != state)
    stays_out, enters = probability[..., others[:, None], others], probability[..., others, state]
    waits = width * enters - years[..., others, state]
    return two_moments(stays_out, width * stays_out, waits, enters, counted)
