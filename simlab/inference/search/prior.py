"""The weak prior: a normal penalty on the standardised coefficients.

A move's mean predictor has a standard deviation of 3 about a rate of 0.2 a year. Every other
standardised coefficient has one of 0.5 about zero. That is about 1 for the difference between two
categories, or across two standard deviations of a number, however they are coded.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from simlab.data.arrays import Floats
from simlab.inference.likelihood import Likelihood

RATE, LEVEL_SD, EFFECT_SD = 0.2, 3.0, 0.5


class Prior(NamedTuple):
    """A normal distribution of the free parameters."""

    centre: Floats
    precision: Floats

    @classmethod
    def weak(cls, likelihood: Likelihood, weight: Floats, span: float | None = None) -> "Prior":
        """For predictors that are log-hazards over ``span`` years, or else about the crude rates.

        Parameters beyond the moves' are centred on their starting values, as loosely as a level.
        """
        moves, design, parameters = len(likelihood.moves), likelihood.design, likelihood.parameters
        constant = design.constant(np.ones(1))
        level = np.outer(constant, constant) / max(float(constant @ constant), 1e-12)
        each = level / LEVEL_SD**2 + (np.eye(len(level)) - level) / EFFECT_SD**2
        precision = block_diag(*[each] * moves, np.eye(likelihood.extra) / LEVEL_SD**2)
        centre = likelihood.start(weight).copy()
        if span is not None:
            centre[: moves * len(each)] = design.constant(np.full(moves, np.log(RATE * span)))
        return cls(parameters.free(centre), parameters.restrict(precision))

    def penalty(self, at: Floats) -> float:
        """Minus the log-density, apart from a constant."""
        return float((at - self.centre) @ self.precision @ (at - self.centre)) / 2

    def shaken(self, rng: np.random.Generator) -> "Prior":
        """The prior about a draw from itself, so that a bootstrap's refits share its doubt."""
        root = np.linalg.cholesky(self.precision)
        draw = np.linalg.solve(root.T, rng.standard_normal(len(root)))
        return self._replace(centre=self.centre + draw)
