"""What calibration did to the cohort from the first reported age, year by year."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from simlab.data import Key
from simlab.data.arrays import Floats, Ints
from simlab.inference import delta
from simlab.lifetable.calibration import Official
from simlab.lifetable.multistate import occupancy

from ..table.grid import Clock, Grid
from .base import Axes, Quantity, Tabulated, flat


def markov_survival(lives: Tabulated, grid: Grid) -> Floats:
    """The share of each member alive at the bounds of a grid's steps: (members, steps + 1)."""
    assert lives.tabulation is not None
    fit, start = lives.fit, lives.start[:, grid.which[0], :, 0]
    predictor = fit.sample.moves.spread(lives.tabulation.predictors(grid).value)
    probability = fit.table.life_table(predictor)[0]
    shares = [occupancy(s, probability[p]) for s, p in zip(start, fit.members.index, strict=True)]
    return np.einsum("mxi->mx", shares)


@dataclass(frozen=True)
class Calibrated(Quantity):
    """The factor on the death rates, and survival before, after and in the official table."""

    survival: Callable[[Tabulated, Grid], Floats]
    end: float

    estimands = ("calibration", "survival")

    def keys(self, axes: Axes) -> list[Key]:
        first = axes.ages[0]
        ages = (first + self._steps(first, axes.clock) * axes.clock.step / 12).tolist()
        curves = product(("before", "after", "table"), ages)
        return [
            *(Key("calibration", term=f"{first:g}", age=x) for x in ages),
            *(Key("survival", term=term, age=x) for term, x in curves),
        ]

    def of_members(self, lives: Tabulated) -> Floats:
        """Survival has no gradient, and so no errors."""
        table, grid = lives.fit.table, next(iter(lives.factors))
        steps = self._steps(table.ages[0], table.clock)
        fitted = lives.plain().calibrated({grid: 0 * lives.factors[grid][..., :1]}, tabulate=False)
        official = Official.of(table.official, grid.begins, table.clock.step / 12)
        curves = (
            self.survival(fitted, grid)[:, steps],
            self.survival(lives.plain(), grid)[:, steps],
            official.alive[table.belongs[lives.fit.members.index]][:, steps],
        )
        survival = np.full((len(lives.start), 3 * len(steps), lives.size), np.nan)
        survival[..., 0] = np.hstack(curves)
        return flat(delta.widen(delta.exp(lives.factor(grid)[:, steps]), lives.size), survival)

    def _steps(self, first: float, clock: Clock) -> Ints:
        """About one a year, to 100 or for twenty years, but not past the ``end``."""
        years = min(max(100 - first, 20), self.end - first)
        return np.arange(0, math.floor(12 * years / clock.step) + 1, math.ceil(12 / clock.step))
