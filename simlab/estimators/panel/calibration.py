"""The groups' life tables, with their death rates scaled to the panel's official tables.

Each official table has a cohort at each reported age: the members of the whole sample who belong
to it, in whichever group they were fitted, with their weights and starting mix. Its factors then
apply to every profile, so those who share a table keep their differences in mortality.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from simlab.data import LifeTable
from simlab.data.arrays import Floats, Ints
from simlab.data.life_table import tables_of
from simlab.errors import require
from simlab.inference import delta
from simlab.lifetable.calibration import Official, slopes, solve
from simlab.lifetable.slopes import Predictors

from .fit import Analysis
from .quantities.base import Tabulated, starting_mix
from .table.grid import Grid
from .table.table import Factors

#: The share of each member alive at the bounds of a grid's steps, shape (members, steps + 1).
Survival = Callable[[Tabulated, Grid], Floats]


def require_cover(tables: Sequence[LifeTable], ages: Floats) -> None:
    """Refuse a panel with no life table, and a reported age outside it."""
    require(
        tables,
        "calibrate=true needs the population's life table. Give a file's as life_table=FILE; in a "
        "study, set the design's life_table=true.",
    )
    first, end = max(table.age[0] for table in tables), min(table.end for table in tables)
    for age in ages:
        require(
            first <= age < end,
            f"The life table runs from {first:g} {f'to {end:g}' if end < np.inf else 'on'}, so the "
            f"values at {age:g} cannot be calibrated. Set ages within it, or use a longer table.",
        )


@dataclass(frozen=True, eq=False)
class Calibration:
    """For the sample or a replicate, whose cells have the weights ``mass``."""

    analysis: Analysis
    mass: Floats

    def of(
        self, lives: Sequence[Tabulated | None], survival: Survival, markov: bool
    ) -> list[Tabulated | None]:
        """The groups' lives under the factors, without gradients."""
        fitted = [each.plain() for each in lives if each]
        for grids in fitted[0].fit.table.layout.attempts() if fitted else ():
            factors = {grid: self._factors(fitted, grid, survival) for grid in grids}
            fitted = [each.calibrated(factors, tabulate=markov) for each in fitted]
            if not any(each.endless for each in fitted):
                break
        return [each and fitted.pop(0) for each in lives]

    def with_slopes(self, lives: Sequence[Tabulated], group: int) -> list[Tabulated]:
        """Calibrated lives, with gradients in one group's parameters and the cells' weights."""
        starts = [starting_mix(each.fit, place == group) for place, each in enumerate(lives)]
        size = starts[group].shape[-1] + len(self.mass)
        lives = [
            each._replace(start=delta.widen(start, size))
            for each, start in zip(lives, starts, strict=True)
        ]
        if lives[0].table is None:
            return list(lives)
        factors = {
            grid: np.concatenate((value, self._slopes(lives, group, grid)), axis=-1)
            for grid, value in lives[0].factors.items()
        }
        return [each.calibrated(factors, place == group) for place, each in enumerate(lives)]

    def _factors(self, lives: Sequence[Tabulated], grid: Grid, survival: Survival) -> Floats:
        official, (cell, belongs) = self._official(grid), self._members(lives)
        of_table = belongs == np.arange(len(official.alive))[:, None]

        def survivors(factor: Floats) -> Floats:
            factors: Factors = {grid: factor[..., None]}
            tried = [each.calibrated(factors, tabulate=False) for each in lives]
            alive = np.vstack([survival(each, grid)[_whole(each)] for each in tried])
            return np.array([self.mass[cell[own]] @ alive[own] for own in of_table])

        factor, groups = solve(survivors, official), [each.fit.group for each in lives]
        for lost in (group for group in self.analysis.mix.groups if group not in groups):
            factor[tables_of(self.analysis.official, lost.covariates())] = np.nan
        return factor[..., None]

    def _slopes(self, lives: Sequence[Tabulated], group: int, grid: Grid) -> Floats:
        """The members of all groups go through one schedule, in which the others' z is zero."""
        table, (cell, belongs), size = lives[group].fit.table, self._members(lives), lives[0].size
        values, columns, z = [], [], table.columns(grid)[:, :, None]
        for place, each in enumerate(lives):
            assert each.tabulation is not None
            own = each.fit.members.index[_whole(each)]
            values.append(each.tabulation.predictors(grid, own).value)
            columns.append(z[own] if place == group else np.zeros((len(own), *z.shape[1:])))
        predictors = Predictors(np.nan_to_num(np.vstack(values)), np.vstack(columns), apart=True)
        schedule, cells = table.schedule(table.years, grid, predictors), len(self.mass)
        weight = delta.widen(np.column_stack((self.mass, np.eye(cells))), size, size - cells)
        start = np.vstack([each.start[_whole(each), grid.which[0]] for each in lives])
        cohort = np.nan_to_num(delta.product(start, weight[cell, None]))
        return slopes(schedule, table.dies, cohort, belongs, self._official(grid))

    def _official(self, grid: Grid) -> Official:
        width = self.analysis.fits[0].table.clock.step / 12
        return Official.of(self.analysis.official, grid.begins, width)

    def _members(self, lives: Sequence[Tabulated]) -> tuple[Ints, Ints]:
        """The cell and the official table of each member of the whole sample."""
        cells = [each.fit.group.cell[_whole(each)] for each in lives]
        tables = [each.fit.table.belongs[each.fit.members.index[_whole(each)]] for each in lives]
        return np.concatenate(cells), np.concatenate(tables)


def _whole(lives: Tabulated) -> slice:
    """A group's members in the whole sample."""
    return lives.fit.group.parts[""]
