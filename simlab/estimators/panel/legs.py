"""Intervals collapsed into distinct legs, and legs joined into paths.

A record runs from a known state to the next known state, or to the person's last row. It is one
leg unless it passes waves at which the person is only known to be alive, and it takes the weight
of its first interval. A method says which step matrices make up each distinct leg.
"""

from dataclasses import dataclass

import numpy as np

from simlab.data.arrays import Bools, Ints
from simlab.data.arrays import bounds as bounds
from simlab.data.arrays import runs as runs
from simlab.data.panel import ALIVE
from simlab.inference.likelihood import Records, collapse
from simlab.inference.paths import Paths

from .sample import Sample


@dataclass(frozen=True, eq=False)
class Legs:
    """The distinct intervals of a sample.

    Attributes
    ----------
    example : int array, shape (legs,)
        An interval that stands for each leg.
    dated : bool array, shape (legs,)
        Whether the leg ends at the moment of a death.
    """

    sample: Sample
    leg: Ints
    example: Ints
    dated: Bools

    @classmethod
    def of(cls, sample: Sample, *timing: Ints) -> "Legs":
        """Intervals are one leg if they share their covariates and these columns."""
        dated = dated_deaths(sample)
        example, leg = collapse(sample.pattern, *timing, dated)
        return cls(sample, leg, example, dated[example])

    def routes(self) -> tuple[Ints, Ints, Ints]:
        """Each record's first interval, its number of them, and a number for the legs it takes."""
        opens = np.flatnonzero(self.sample.origin != ALIVE)
        count, route = np.diff(opens, append=len(self.leg)), self.leg[opens]
        route[count > 1] = len(self.example) + np.arange(np.count_nonzero(count > 1))
        return opens, count, route

    def join(self, length: Ints, point: Ints) -> tuple[Paths, Records]:
        """The paths, given each leg's number of steps and the points of those steps in order.

        The last step of a dated leg is the one in which the person dies.
        """
        sample, (opens, count, route) = self.sample, self.routes()
        origin, outcome = sample.origin[opens], sample.outcome[opens + count - 1]
        of_cell, cell = collapse(route, origin, outcome)
        first_cell = collapse(route[of_cell], origin[of_cell])[0]
        of_path = of_cell[first_cell]
        leg = self.leg[runs(opens[of_path], count[of_path])]
        legs = bounds(count[of_path])
        steps, last = bounds(length[leg])[legs], leg[legs[1:] - 1]
        paths = Paths(
            moves=sample.moves,
            origin=origin[of_path],
            alive=np.diff(steps) - np.where(self.dated[last], 1, length[last]),
            steps=steps,
            cells=np.append(first_cell, len(of_cell)),
            point=point[runs(bounds(length)[leg], length[leg])],
            outcome=outcome[of_cell],
        )
        return paths, sample.records(opens, cell)


def dated_deaths(sample: Sample) -> Bools:
    """Which intervals end at the moment of a death."""
    return sample.panel.dated[1:][sample.row]
