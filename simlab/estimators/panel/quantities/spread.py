"""The standard deviation between persons of the years in each state, and in all.

The years Y from a step on are the time g within it, and then the years Y' from the next. So

    E[Y²]_i = E[g²]_i + Σ_j (2 G_ij E[Y']_j + P_ij E[Y'²]_j),    G_ij = E[g, and ends in j].
"""

from functools import partial

import numpy as np

from simlab.data import Key
from simlab.data.arrays import Bools, Floats, filled
from simlab.inference import delta
from simlab.models.links import LARGEST

from ..table import Table
from .base import Axes, Quantity, Tabulated, flat, two_moments

#: A rate so low that nobody makes its move twice.
RARE = 1e-12


class Spread(Quantity):
    """√(E[Y²] − E[Y]²). That of a mix includes the differences between its origins and members."""

    estimands = ("le_sd",)

    def keys(self, axes: Axes) -> list[Key]:
        return axes.by_origin("le_sd", total=True)

    def of_members(self, lives: Tabulated) -> Floats:
        """Shape (members, ages, the mix and each origin, Y² and Y, living and all, size)."""
        table, living = lives.fit.table, lives.fit.model.moves.living
        step = _with_rates if table.clock.link == "log" else _in_chain
        sets = (*np.eye(living, dtype=bool), np.ones(living, dtype=bool))
        both = np.concatenate([lives.totals(partial(step, table, inside)) for inside in sets], 3)
        return lives.with_mix(np.stack((both[:, :, :living], both[:, :, living:]), axis=3))

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        square, years = means[:, :, :, 0], means[:, :, :, 1]
        return flat(delta.root(square - delta.product(years, years)))


def _in_chain(
    table: Table, inside: Bools, predictor: Floats, counted: Floats
) -> tuple[Floats, Floats]:
    """A step holds one move, which comes as early in it as a certain death does."""
    certain_death = np.full_like(predictor[:1, :1, :1], -np.inf)
    certain_death[..., -1] = LARGEST
    before = table.life_table(certain_death)[1].flat[0]
    g = before * inside[:, None] + (table.clock.step / 12 - before) * np.append(inside, False)
    probability = table.life_table(predictor)[0]
    lived = probability * g
    square, time = (lived * g).sum(axis=-1), lived.sum(axis=-1)
    return two_moments(probability[..., :-1], 2 * lived[..., :-1], square, time, counted)


def _with_rates(
    table: Table, inside: Bools, predictor: Floats, counted: Floats
) -> tuple[Floats, Floats]:
    """Give each state a twin, to which those inside move at a `RARE` rate θ.

    The chance of having done so is θ g. So θ G is the chance of ending among the twins, and
    θ E[g²] / 2 is the time spent inside them.
    """
    living, states = len(inside), np.flatnonzero(inside)
    own, twins = slice(living), slice(living, 2 * living)
    doubled = filled(predictor.shape[:-2], 2 * living, 2 * living + 1, -np.inf)
    for copy in (own, twins):
        doubled[..., copy, copy], doubled[..., copy, -1] = predictor[..., :-1], predictor[..., -1]
    doubled[..., states, living + states] = np.log(RARE)
    probability, years = table.life_table(doubled)
    square, time = (years[..., origin, living + states].sum(axis=-1) for origin in (own, twins))
    carried = 2 / RARE * probability[..., own, twins]
    return two_moments(probability[..., twins, twins], carried, 2 / RARE * square, time, counted)
