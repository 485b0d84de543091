"""The chances of each move over a step and a year, and its rate."""

from itertools import product

import numpy as np

from simlab.data import Key
from simlab.data.arrays import Floats
from simlab.inference import delta
from simlab.models.links import hazards_of

from .base import Axes, Quantity, Tabulated


class Probabilities(Quantity):
    """The chance of being in each state after a span."""

    estimands = ("prob",)

    def keys(self, axes: Axes) -> list[Key]:
        cells = product(axes.ages, axes.clock.spans, axes.living, axes.states)
        return [Key("prob", i, j, scale=span, age=x) for x, span, i, j in cells]

    def of_members(self, lives: Tabulated) -> Floats:
        assert lives.table is not None
        return lives.by_member(lives.table.probability)


class Rates(Quantity):
    """exp(z · β) at the exact age, in a model of rates."""

    estimands = ("rate",)

    def keys(self, axes: Axes) -> list[Key]:
        moves = axes.moves if axes.clock.link == "log" else ()
        return [Key("rate", i, j, age=x) for x, (i, j) in product(axes.ages, moves)]

    def of_members(self, lives: Tabulated) -> Floats:
        fit, model = lives.fit, lives.fit.model
        if model.link != "log":
            return np.empty((len(lives.start), 0, lives.size))
        columns = model.terms.by_age(fit.members, fit.table.ages)
        rate = hazards_of(columns @ model.coefficients.T)[..., None]
        if lives.slopes:
            # A move's rate depends on its own coefficients alone: ∂ rate / ∂β = rate · z.
            gradient = (rate * np.eye(len(model.moves)))[..., None] * columns[:, :, None, None]
            rate = np.concatenate((rate, gradient.reshape(*rate.shape[:-1], -1)), axis=-1)
        rate, dies = lives.by_member(rate), fit.table.dies
        for age, grid in enumerate(lives.factors):
            factor = delta.exp(lives.factor(grid)[:, :1])
            rate[:, age, dies] = delta.product(rate[:, age, dies], factor)
        return rate
