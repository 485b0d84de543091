"""Maximising a `Surrogate` likelihood, which finds out cheaply where a start leads."""

from typing import NamedTuple, cast

import numpy as np

from simlab.data.arrays import Floats
from simlab.inference.design import Parameters
from simlab.inference.likelihood import Likelihood, Penalty, Surrogate

from .newton import Surface, optimise
from .prior import Prior

#: The surrogate has a normal prior with this deviation. It keeps a search off plateaus, and off
#: maxima where a hazard is a spike under the one or two youngest or oldest who make its move.
PRIOR_SD = 15.0


class End(NamedTuple):
    """Where a search stopped. Its ``loglik`` compares only with others of the same surrogate."""

    at: Floats
    loglik: float


class Coarse(NamedTuple):
    """A surrogate that is itself a likelihood, with its cells' weights."""

    likelihood: Likelihood
    weight: Floats
    quick: bool = False

    def ascend(
        self, start: Floats, parameters: Parameters, penalty: Penalty | None, enough: float
    ) -> tuple[Floats, float]:
        surface = Surface(self.likelihood, parameters, self.weight, penalty and Prior(*penalty))
        iterate = optimise(surface, start, enough=enough)[0]
        return iterate.at, iterate.loglik


class SurrogateSearch(NamedTuple):
    """A surface, and its surrogate. That is the surface itself unless it is ``approximate``."""

    surface: Surface
    surrogate: Surrogate
    approximate: bool
    prior: Prior

    @classmethod
    def of(cls, surface: Surface, start: Floats) -> "SurrogateSearch":
        surrogate = surface.likelihood.surrogate(surface.weight)
        prior = surface.prior or Prior(start, np.eye(len(start)) / PRIOR_SD**2)
        if hasattr(surrogate, "ascend"):
            return cls(surface, cast(Surrogate, surrogate), True, prior)
        return (
            cls(surface, Coarse(*surrogate), True, prior)
            if surrogate
            else cls.exact(surface, prior)
        )

    @classmethod
    def exact(cls, surface: Surface, prior: Prior) -> "SurrogateSearch":
        """For a likelihood that has no surrogate, or one that misleads."""
        return cls(surface, Coarse(surface.likelihood, surface.weight), False, prior)

    def optimise(self, start: Floats, enough: float, pull: Prior | None = None) -> End:
        """Go up until about ``enough`` is left to gain, with a ``pull`` in place of the prior."""
        return End(
            *self.surrogate.ascend(start, self.surface.parameters, pull or self.prior, enough)
        )
