"""The distinct intervals of a sample, and the paths that they join into.

A record runs from a known state to the next known state, or to the person's last row. It is one
interval unless it passes waves at which the state is not known, and it takes the weight of its
first interval. A method says which step matrices make up each distinct interval.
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
class Intervals:
    """The distinct intervals of a sample.

    Attributes
    ----------
    index : int array
        The number of each of the sample's intervals among the distinct ones.
    example : int array, shape (distinct,)
        An interval of the sample that stands for each.
    dated : bool array, shape (distinct,)
        Whether it ends at the moment of a death.
    """

    sample: Sample
    index: Ints
    example: Ints
    dated: Bools

    @classmethod
    def of(cls, sample: Sample, *timing: Ints) -> "Intervals":
        """Intervals are alike if they share their covariates and these columns."""
        dated = dated_deaths(sample)
        example, index = collapse(sample.pattern, *timing, dated)
        return cls(sample, index, example, dated[example])

    def routes(self) -> tuple[Ints, Ints, Ints]:
        """Each record's first interval, its number of them, and a number for their sequence."""
        opens = np.flatnonzero(self.sample.origin != ALIVE)
        count, route = np.diff(opens, append=len(self.index)), self.index[opens]
        route[count > 1] = len(self.example) + np.arange(np.count_nonzero(count > 1))
        return opens, count, route

    def join(self, length: Ints, point: Ints) -> tuple[Paths, Records]:
        """The paths, given each distinct interval's number of steps, and their points in order.

        The last step of a dated interval is the one in which the person dies.
        """
        sample, (opens, count, route) = self.sample, self.routes()
        origin, outcome = sample.origin[opens], sample.outcome[opens + count - 1]
        of_cell, cell = collapse(route, origin, outcome)
        first_cell = collapse(route[of_cell], origin[of_cell])[0]
        of_path = of_cell[first_cell]
        taken = self.index[runs(opens[of_path], count[of_path])]
        edges = bounds(count[of_path])
        steps, last = bounds(length[taken])[edges], taken[edges[1:] - 1]
        paths = Paths(
            moves=sample.moves,
            origin=origin[of_path],
            alive=np.diff(steps) - np.where(self.dated[last], 1, length[last]),
            steps=steps,
            cells=np.append(first_cell, len(of_cell)),
            point=point[runs(bounds(length)[taken], length[taken])],
            outcome=outcome[of_cell],
        )
        return paths, sample.records(opens, cell)


def dated_deaths(sample: Sample) -> Bools:
    """Which intervals end at the moment of a death."""
    panel = sample.panel
    return panel.dated[panel.last][sample.person] & (sample.outcome == sample.moves.living)
