"""Rough climbs, which find out cheaply where a start leads. They use the likelihood's `Sketch`."""

from typing import NamedTuple, cast

import numpy as np

from simlab.data.arrays import Floats
from simlab.inference.design import Parameters
from simlab.inference.likelihood import Likelihood, Penalty, Sketch

from .newton import Surface, climb
from .prior import Prior

#: Rough climbs have a normal prior with this deviation. It keeps them off plateaus, and off maxima
#: where a hazard is a spike under the one or two youngest or oldest persons who make its move.
TETHER = 15.0


class End(NamedTuple):
    """Where a rough climb stopped. Heights compare only with others on the same sketch."""

    at: Floats
    height: float


class Coarse(NamedTuple):
    """A sketch that is itself a likelihood, with its cells' weights."""

    likelihood: Likelihood
    weight: Floats
    quick: bool = False

    def ascend(
        self, start: Floats, parameters: Parameters, penalty: Penalty | None, enough: float
    ) -> tuple[Floats, float]:
        surface = Surface(self.likelihood, parameters, self.weight, penalty and Prior(*penalty))
        spot = climb(surface, start, enough=enough)[0]
        return spot.at, spot.height


class Rough(NamedTuple):
    """A surface, and its sketch. One that is not ``sketched`` stands in for its own."""

    surface: Surface
    sketch: Sketch
    sketched: bool
    prior: Prior

    @classmethod
    def of(cls, surface: Surface, start: Floats) -> "Rough":
        sketch = surface.likelihood.sketch(surface.weight)
        prior = surface.prior or Prior(start, np.eye(len(start)) / TETHER**2)
        if hasattr(sketch, "ascend"):
            return cls(surface, cast(Sketch, sketch), True, prior)
        return cls(surface, Coarse(*sketch), True, prior) if sketch else cls.exact(surface, prior)

    @classmethod
    def exact(cls, surface: Surface, prior: Prior) -> "Rough":
        """For a likelihood that has no sketch, or one that misleads."""
        return cls(surface, Coarse(surface.likelihood, surface.weight), False, prior)

    def climb(self, start: Floats, enough: float, pull: Prior | None = None) -> End:
        """Go up until about ``enough`` is left to gain, with a ``pull`` in place of the prior."""
        return End(*self.sketch.ascend(start, self.surface.parameters, pull or self.prior, enough))
