"""The steps of a life table. They depend on the question alone, so a study lays them out once.

Steps run from each reported age, so ages a whole number of steps apart share one grid. A closed
table counts the part of its last step that lies before the last age. An open table runs until
almost nobody is left; where age has no effect, its sum to infinity has a closed form.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats, Ints

#: An open table tries this age, and then these spans in years past the oldest reported age.
OLDEST, HORIZONS = 130, (100, 200, 640)


@dataclass(frozen=True)
class Clock:
    """How a method's equations relate to time.

    Attributes
    ----------
    link : str
        ``cloglog`` or ``logit`` for a step's probabilities, or ``log`` for rates per year.
    step : int
        Months in a step of the life table.
    age_at : float
        Where in a step its age is taken: 0 at the start, 0.5 in the middle, 1 at the end.
    open_age : float, optional
        In an open table, the step from this age (or the oldest reported) repeats for ever.
    """

    link: str
    step: int
    age_at: float = 0.0
    open_age: float | None = None

    @property
    def of_rates(self) -> bool:
        """Whether the equations give rates per year, and not a chain's probabilities."""
        return self.link == "log"

    @property
    def width(self) -> float:
        """The years in a step."""
        return self.step / 12

    @property
    def unit(self) -> str:
        """The step's name."""
        return {1: "month", 12: "year"}.get(self.step, f"{self.step}_months")

    @property
    def scale(self) -> str:
        """The coefficients' scale, such as ``cloglog_month``."""
        return "log_rate" if self.of_rates else f"{self.link}_{self.unit}"

    @property
    def spans(self) -> dict[str, int]:
        """The spans over which probabilities are reported, in steps."""
        return {self.unit: 1} | ({"year": 12 // self.step} if 12 % self.step == 0 else {})


@dataclass(frozen=True, eq=False)
class Grid:
    """Consecutive steps, the last few of which lie past the end of the table.

    Attributes
    ----------
    which, starts : int arrays
        The places of the reported ages on this grid, and the steps that begin at them.
    steps : int
        The number within the table.
    begins : array
        The age at the start of each step.
    age, counted : arrays
        The age at which each step's predictors are taken, and the share of it that counts. Then
        come the reported ages themselves, at which rates are given.
    for_ever : bool
        Whether the step after the table's last repeats for ever.
    """

    which: Ints
    starts: Ints
    steps: int
    begins: Floats
    age: Floats
    counted: Floats
    for_ever: bool


class Horizon(NamedTuple):
    """What the grids depend on.

    Attributes
    ----------
    ageing : bool
        Whether age is in the formulas.
    calibrated : bool
        Whether each reported age has death rates, and so a grid, of its own.
    """

    clock: Clock
    ages: tuple[float, ...]
    last_age: float | None
    ageing: bool
    calibrated: bool

    def attempts(self) -> Iterator[tuple[Grid, ...]]:
        """The grids of the table, or of ever longer ones if it is open."""
        oldest, open_age = self.ages[-1], self.clock.open_age
        if self.last_age is not None:
            yield _grids(self, self.last_age)
        elif not self.calibrated and (open_age is not None or not self.ageing):
            yield _grids(self, max(oldest, (open_age or 0) * self.ageing), for_ever=True)
        else:
            ends = [oldest + span for span in HORIZONS]
            for end in [OLDEST] * (oldest + 20 <= OLDEST < ends[0]) + ends:
                yield _grids(self, end)

    def leading(self, steps: int) -> tuple[Grid, ...]:
        """Grids that begin so many steps before the reported ages, and end at them."""
        return _grids(self._replace(last_age=None, calibrated=False), self.ages[-1], lead=steps)


@lru_cache(maxsize=64)
def _grids(horizon: Horizon, end: float, for_ever: bool = False, lead: int = 0) -> tuple[Grid, ...]:
    clock, ages, width = horizon.clock, np.array(horizon.ages), horizon.clock.width
    phase = ages if horizon.calibrated else np.round((ages - ages[0]) / width % 1, 6) % 1
    open_age = None if horizon.last_age is not None or lead else clock.open_age
    held = math.inf if open_age is None or for_ever else max(open_age, ages[-1])
    grids = []
    for which in (np.flatnonzero(phase == value) for value in sorted(set(phase.tolist()))):
        first = ages[which[0]] - lead * width
        starts = np.rint((ages[which] - first) / width).astype(np.int64)
        length = (end - first) / width if horizon.last_age else round((end - first) / width)
        steps = math.ceil(length - 1e-6)
        step = np.arange(max(steps + 1, starts[-1] + max(clock.spans.values())), dtype=float)
        counted = np.where(step < steps, np.minimum(length - step, 1), 1)
        begins = first + step * width
        age = np.minimum(begins, held) + clock.age_at * width
        age, counted = np.append(age, ages[which]), np.append(counted, np.ones(len(which)))
        grids.append(Grid(which, starts, steps, begins, age, counted, for_ever))
    return tuple(grids)
