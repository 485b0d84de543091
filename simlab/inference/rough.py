"""Rough climbs, which find out cheaply where a start leads. They use the likelihood's `Sketch`."""

from typing import NamedTuple

from simlab.data.arrays import Floats

from .design import Parameters
from .likelihood import Likelihood, Penalty, Sketch
from .newton import Surface, climb
from .prior import Prior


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

    @classmethod
    def of(cls, surface: Surface) -> "Rough":
        sketch = surface.likelihood.sketch(surface.weight)
        return cls(surface, sketch or Coarse(surface.likelihood, surface.weight), bool(sketch))

    def climb(self, start: Floats, enough: float, pull: Prior | None = None) -> End:
        """Go up until about ``enough`` is left to gain, with a ``pull`` in place of the prior."""
        surface = self.surface
        return End(*self.sketch.ascend(start, surface.parameters, pull or surface.prior, enough))
