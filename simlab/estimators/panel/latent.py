"""The starting mix of true states, when reports may be wrong.

Each interview counts for every state, by the chance α of that state given the person's reports so
far. The mean of those chances is the true prevalence, so any estimate of the mix can take them in
place of the reports. They depend on the fitted model, whose error therefore adds to the mix's own.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from simlab.data.arrays import Floats
from simlab.inference.search.maximise import Maximum

from .prevalence import Seen, Start


@dataclass(frozen=True, eq=False)
class TrueMix(Start):
    """The mix that ``estimate`` makes of the true states behind the ``reported`` ones."""

    estimate: Callable[[Seen], Start | None]
    reported: Seen
    maximum: Maximum

    @property
    def gap(self) -> str:  # type: ignore[override]
        return self._mix.gap

    def shares(self, slopes: bool) -> Floats:
        return self._mix.shares(slopes)

    def influence(self, persons: int) -> Floats:
        through_model = self._mix.shift(self._weights[:, 1:])
        return self._mix.influence(persons) + self.maximum.influence(persons) @ through_model

    def reweighted(self, multiplier: Floats) -> Self:
        weight = self.reported.weight * multiplier[self.reported.person]
        return replace(self, reported=self.reported._replace(weight=weight))

    def under(self, maximum: Maximum) -> Self:
        return replace(self, maximum=maximum)

    def witnesses(self) -> list[tuple[Start, float]]:
        return self._mix.witnesses()

    @cached_property
    def _weights(self) -> Floats:
        """Of each interview in each state in turn, with their gradient in the coefficients."""
        present = self.maximum.likelihood.present(self.maximum.coefficients)
        assert present is not None
        chances = present.weight
        return (self.reported.weight[:, None, None] * chances).reshape(-1, chances.shape[-1])

    @cached_property
    def _mix(self) -> Start:
        seen, living = self.reported, self.maximum.likelihood.moves.living
        state, weight = np.tile(np.arange(living), len(seen.row)), self._weights[:, 0].copy()
        person, row = seen.person.repeat(living), seen.row.repeat(living)
        mix = self.estimate(Seen(person, row, seen.age.repeat(living), state, weight))
        assert mix is not None
        return mix
