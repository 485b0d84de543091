"""The factors that scale the groups' death rates to the panel's official life tables.

Each official table has a cohort at each reported age: the persons alive then who belong to it, in
whichever group they were fitted. Its factors then apply to every profile, so those who share a
table keep their differences in mortality.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from simlab.data import Key, LifeTable
from simlab.data.arrays import Floats, Ints
from simlab.data.life_table import tables_of
from simlab.errors import require
from simlab.inference import delta
from simlab.lifetable.calibration import Official, gradient, solve
from simlab.lifetable.grid import Grid, Horizon
from simlab.lifetable.multistate import occupancy
from simlab.lifetable.recursion import Predictors

from .alive import Alive, ProfilePart
from .fit import Cohort, GroupFit

NO_FACTOR = (
    "The death rates cannot be calibrated. A group that shares the life table has no fit or no "
    "starting mix, or the model lets nobody die at some age."
)
#: A cohort, its age and a number of steps, to its rows' shares alive: (rows, steps + 1).
Survival = Callable[[Cohort, float, int], Floats | None]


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


def calibration_keys(horizon: Horizon, tables: Sequence[LifeTable]) -> list[Key]:
    """The factor on the death rates, and survival before, after and in the official table."""
    first = horizon.ages[0]
    ages = (first + _shown(horizon, tables) * horizon.clock.step / 12).tolist()
    curves = product(("before", "after", "table"), ages)
    return [
        *(Key("calibration", term=f"{first:g}", age=x) for x in ages),
        *(Key("survival", term=term, age=x) for term, x in curves),
    ]


def _shown(horizon: Horizon, tables: Sequence[LifeTable]) -> Ints:
    """About one step a year from the first age, to 100 or for twenty years, within the tables."""
    first, step = horizon.ages[0], horizon.clock.step
    end = min(horizon.last_age or np.inf, *(table.end for table in tables))
    years = min(max(100 - first, 20), end - first)
    return np.arange(0, math.floor(12 * years / step) + 1, math.ceil(12 / step))


@dataclass(frozen=True, eq=False)
class Calibration:
    """For one reported age's ``grid``. A method that is not Markov has its own ``survival``."""

    fits: Sequence[GroupFit | None]
    alive: Alive
    grid: Grid
    survival: Survival

    def factors(self, with_gradient: bool) -> Floats:
        """Their logarithms, shape (official tables, steps, size)."""
        who, official = self.alive.who, self._official
        cohorts = [self.alive.parts.get(place, []) for place in range(len(official.alive))]

        def survivors(factor: Floats) -> Floats:
            nobody = np.zeros(official.alive.shape[1])
            return np.array([sum((self._alive(p, factor) for p in own), nobody) for own in cohorts])

        factor, fitted = solve(survivors, official)[..., None], [f.group for f in self.fits if f]
        for lost in (group for group in who.profiles.groups if group not in fitted):
            factor[tables_of(who.tables[0].official, lost.members)] = np.nan
        if not with_gradient:
            return factor
        return np.concatenate((factor, self._gradient(cohorts, factor)), axis=-1)

    def rows(self, part: ProfilePart, factor: Floats) -> Floats:
        """A part's share of the rows of `calibration_keys`. Survival has no gradient."""
        table, share = self.alive.who.tables[part.group], part.whole[:, 0].sum(axis=1)
        steps, belongs = _shown(table.horizon, table.official), table.belongs[self._pattern(part)]
        curves = [self._alive(part, each) for each in (0 * factor[..., 0], factor[..., 0])]
        curves.append(share @ self._official.alive[belongs])
        survival = np.full((3 * len(steps), factor.shape[-1]), np.nan)
        survival[:, 0] = np.array(curves)[:, steps].ravel()
        return np.vstack((np.tensordot(share, delta.exp(factor[:, steps])[belongs], 1), survival))

    @property
    def _official(self) -> Official:
        table = self.alive.who.tables[0]
        return Official.of(table.official, self.grid.begins, table.link.width)

    def _fit(self, part: ProfilePart) -> GroupFit:
        fit = self.fits[part.group]
        assert fit is not None
        return fit

    def _pattern(self, part: ProfilePart) -> Ints:
        return self._fit(part).group.members.index[part.members]

    def _alive(self, part: ProfilePart, factor: Floats) -> Floats:
        """The share of a profile who are in this part, and alive at each step's bounds."""
        table, grid, (place,) = self.alive.who.tables[part.group], self.grid, self.grid.which
        age, steps = table.horizon.ages[place], len(grid.begins)
        own = self.survival(
            self.alive.cohort(part, self._fit(part), place, {age: factor}), age, steps
        )
        if own is not None:
            return own.sum(axis=0)
        equations = table.equations(self._fit(part), grid, factor=factor[..., None])
        chances = table.recursion(grid, equations.predictors(self._pattern(part))).step[0][0]
        return np.einsum("mxi->x", [*map(occupancy, part.whole[:, place], chances[:, :steps])])

    def _gradient(self, cohorts: list[list[ProfilePart]], factor: Floats) -> Floats:
        """The members of all the cohorts go through one recursion."""
        alive, grid, members = self.alive, self.grid, []
        for official, part in ((place, part) for place, own in enumerate(cohorts) for part in own):
            table, fit, pattern = alive.who.tables[part.group], self._fit(part), self._pattern(part)
            value = table.equations(fit, grid, factor=factor).predictors(pattern).value
            equations = table.equations(fit, grid, alive.first[part.group])
            z = equations.predictors(pattern).z * np.ones((len(pattern), 1, 1, 1))
            chain = equations.wide(alive.size)[pattern].reshape(
                len(z), -1, z.shape[-1], alive.size - 1
            )
            each = np.eye(len(z))[:, None, None].repeat(fit.sample.moves.living, 2)
            weights = part.in_whole.total(alive.size, each, grid.which)[0].swapaxes(0, 1)
            start = delta.product(weights, part.whole_scale[grid.which])
            members.append((value, z, chain, start, np.full(len(z), official)))
        values, zs, chains, starts, belongs = zip(*members, strict=True)
        more = [(0, max(z.shape[-1] for z in zs) - z.shape[-1]) for z in zs]
        z = np.vstack([np.pad(z, (*[(0, 0)] * 3, n)) for z, n in zip(zs, more, strict=True)])
        chain = np.vstack(
            [np.pad(c, ((0, 0), (0, 0), n, (0, 0))) for c, n in zip(chains, more, strict=True)]
        )
        lives = table.recursion(grid, Predictors(np.nan_to_num(np.vstack(values)), z))
        flat, start = chain.reshape(len(z), -1, alive.size - 1), np.nan_to_num(np.vstack(starts))
        return gradient(lives, flat, start, np.concatenate(belongs), self._official)
