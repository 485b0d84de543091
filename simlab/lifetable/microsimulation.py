"""Lives drawn from an annual chain, one uniform number a year, with every move at mid-year."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from simlab.data import Histories
from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit

from .course import Course, Tally, chances

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Lives(Histories):
    """Simulated histories. Its summaries have the shape (persons, living states)."""

    @cached_property
    def person(self) -> Ints:
        """The person of each spell."""
        return np.arange(self.persons).repeat(np.diff(self.first))

    @cached_property
    def length(self) -> Floats:
        """The years of each spell; a death has none."""
        ends = np.roll(self.age, -1)
        ends[self.first[1:] - 1] = self.end_age
        return np.where(self.state == len(self.states) - 1, 0, ends - self.age)

    @cached_property
    def years(self) -> Floats:
        """The years lived in each state."""
        return self._sum(self.length)

    @cached_property
    def episodes(self) -> Floats:
        """The spells in each state, the one under way at the start included."""
        return self._sum(np.ones(len(self.age)))

    @cached_property
    def onset_age(self) -> Floats:
        """The age at first entering each state; NaN for those who start in it or never enter."""
        age = np.full((self.persons, len(self.states)), np.nan)
        np.fmin.at(age.reshape(-1), self.person * len(self.states) + self.state, self.age)
        age[np.arange(self.persons), self.state[self.first[:-1]]] = np.nan
        return age[:, :-1]

    def to_frame(self) -> "pd.DataFrame":
        """A row for each spell: person, age at its start, state, length, and the covariates."""
        import pandas as pd

        state = pd.Categorical.from_codes(self.state, self.states)
        spells = {"person": self.person, "age": self.age, "state": state, "length": self.length}
        others = (name for name in self.covariates.patterns if name not in spells)
        return pd.DataFrame(spells | {name: self.covariates[name][self.person] for name in others})

    def tally(self) -> Tally:
        """The same summary as `course.exact_tally`, with Monte Carlo error."""
        years = np.column_stack((self.years, self.years.sum(axis=1)))
        halves = (2 * years + 0.5 + 1e-9).astype(np.int64)
        spread = np.array([np.bincount(own, minlength=halves.max() + 1) for own in halves.T])
        inside = np.bincount(self.state[self.first[:-1]], minlength=self.years.shape[1])
        wait = self.onset_age - self.entry_age[:, None]
        return Tally(
            self.years.mean(axis=0),
            self.episodes.mean(axis=0),
            1 - inside / self.persons,
            np.isfinite(wait).mean(axis=0),
            np.nansum(wait, axis=0) / self.persons,
            spread / self.persons,
        )

    def _sum(self, values: Floats) -> Floats:
        states = len(self.states)
        sums = np.bincount(self.person * states + self.state, values, self.persons * states)
        return sums.reshape(-1, states)[:, :-1].astype(float)


def draw_spells(
    course: Course, lives: int, rng: np.random.Generator
) -> tuple[Ints, Ints, Floats, Ints]:
    """Each life's pattern and number of spells, then each spell's starting time and state."""
    shares = course.start.cumsum() / course.start.sum()
    # Systematic sampling gives each starting cell its share to the nearest life.
    cell = np.searchsorted(shares[:-1], (np.arange(lives) + rng.random()) / lives, side="right")
    starts = np.column_stack(np.unravel_index(rng.permutation(cell), course.start.shape))
    spells = _draw(course.probability, course.factor, course.last, starts, rng)
    return (starts[:, 0], *spells)


@njit(cache=True)
def _draw(
    probability: Floats, factor: Floats, last: float, starts: Ints, rng: np.random.Generator
) -> tuple[Ints, Floats, Ints]:
    _, years, dead, states = probability.shape
    count, chance = np.ones(len(starts), dtype=np.int64), np.empty(states)
    time, state = [0.0], [0]  # these give the lists their types, and are dropped
    for life in range(len(starts)):
        p, d, i = starts[life, 0], starts[life, 1], starts[life, 2]
        time.append(0.0)
        state.append(i)
        for t in range(years):
            chances(probability, factor, p, t, d, i, chance)
            j, uniform = 0, rng.random() - chance[0]
            while uniform >= 0 and j < dead:
                j += 1
                uniform -= chance[j]
            if j == i:
                d = min(d + 1, len(factor) - 1)
                continue
            i, d = j, 0
            time.append(t + (last if t == years - 1 else 1.0) / 2)
            state.append(j)
            count[life] += 1
            if j == dead:
                break
    return count, np.array(time)[1:], np.array(state)[1:]
