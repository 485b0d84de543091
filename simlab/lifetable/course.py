"""The lives of a cohort under an annual chain, summarised exactly by forward recursion.

A move happens at mid-year, so time in a state comes in half-years. Carrying the chance of each
(state, years in that state, half-years lived in s) from one birthday to the next gives the whole
distribution of time in s. The flow into s counts episodes, and the flow from those who have lived
no time in s is the first passage.
"""

from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.kernels import njit

#: A cohort is no longer followed once this share of it is left.
EXTINCT = 1e-10


class Course(NamedTuple):
    """What moves a cohort that is made of some patterns of covariates.

    Attributes
    ----------
    probability : array, shape (patterns, years, living, states)
        Each year's probabilities, in the first year of a spell.
    factor : array, shape (durations, living, states)
        What multiplies the odds in each year of a spell, the last for all later ones. A Markov
        chain has one duration.
    start : array, shape (patterns, durations, living)
        The cohort's shares at the start.
    last : float
        The length of the last year, which a closed table may cut short.
    """

    probability: Floats
    factor: Floats
    start: Floats
    last: float = 1.0


class Tally(NamedTuple):
    """Sums over a cohort's lives, weighted by their shares. The first axis is the living states.

    Attributes
    ----------
    years, episodes : arrays
        Years in each state, and spells in it, the one under way at the start included.
    outside, entered, wait : arrays
        Those who start in another state, those of them who enter this one, and their years of
        waiting for that.
    spread : array, shape (living + 1, half-years)
        Those who live each number of half-years in each state, and then in all.
    """

    years: Floats
    episodes: Floats
    outside: Floats
    entered: Floats
    wait: Floats
    spread: Floats

    def plus(self, other: "Tally") -> "Tally":
        """The sums over two cohorts."""
        short, spread = sorted((self.spread, other.spread), key=np.size)
        spread = spread.copy()
        spread[:, : short.shape[1]] += short
        years, episodes, outside, entered, wait = np.add(self[:-1], other[:-1])
        return Tally(years, episodes, outside, entered, wait, spread)


def exact_tally(course: Course) -> Tally:
    """What infinitely many simulated lives would give."""
    (years, moves, entered, wait), spread = _follow(*course)
    inside = course.start.sum(axis=(0, 1))
    outside = inside.sum() - inside
    return Tally(years[:-1], inside + moves[:-1], outside, entered[:-1], wait[:-1], spread)


def survivors(course: Course, pattern: Ints, year: Ints) -> Floats:
    """Some patterns' shares after so many years, shape (pairs, durations, living).

    The pairs must be sorted by pattern and then by year.
    """
    return _survivors(course.probability, course.factor, course.start, pattern, year)


def mean_years(course: Course) -> Floats:
    """The years in each living state, without the cost of their distribution."""
    patterns, years = course.probability.shape[:2]
    pattern, year = np.divmod(np.arange(patterns * (years + 1)), years + 1)
    alive = survivors(course, pattern, year).sum(axis=1).reshape(patterns, years + 1, -1).sum(0)
    return np.append(np.ones(years - 1), course.last) @ (alive[:-1] + alive[1:]) / 2


@njit(cache=True, inline="always")
def chances(
    probability: Floats, factor: Floats, p: int, t: int, d: int, i: int, out: Floats
) -> None:
    """Write the probabilities of pattern p in year t, after d whole years in state i."""
    total = 0.0
    for j in range(len(out)):
        out[j] = probability[p, t, i, j] * factor[d, i, j]
        total += out[j]
    for j in range(len(out)):
        out[j] /= total


@njit(cache=True)
def _survivors(
    probability: Floats, factor: Floats, start: Floats, pattern: Ints, year: Ints
) -> Floats:
    _, durations, living = start.shape
    result = np.empty((len(pattern), durations, living))
    now, after = np.empty((durations, living)), np.empty((durations, living))
    chance, t = np.empty(living + 1), 0
    for pair, p in enumerate(pattern):
        if pair == 0 or p != pattern[pair - 1]:
            now, t = start[p].copy(), 0
        while t < year[pair]:
            after.fill(0.0)
            for d in range(durations):
                for i in range(living):
                    if now[d, i] > 0:
                        chances(probability, factor, p, t, d, i, chance)
                        for j in range(living):
                            after[min(d + 1, durations - 1) if j == i else 0, j] += (
                                now[d, i] * chance[j]
                            )
            now, after, t = after, now, t + 1
        for d in range(durations):
            for i in range(living):
                result[pair, d, i] = now[d, i]
    return result


@njit(cache=True, fastmath={"contract"})
def _follow(
    probability: Floats, factor: Floats, start: Floats, last: float
) -> tuple[Floats, Floats]:
    """Years, entries, first entries and waits, and the spread, for each state s and for all."""
    patterns, years, living, states = probability.shape
    durations = len(factor)
    sums, spread = np.zeros((4, states)), np.zeros((states, 2 * years + 1))
    # The last column is the sum over the half-years.
    mass, chance = np.empty((2, durations, living, 2 * years + 2)), np.empty(states)
    for p in range(patterns):
        for s in range(states):
            mass.fill(0.0)
            for d in range(durations):
                for i in range(living):
                    mass[0, d, i, 0] = mass[0, d, i, -1] = start[p, d, i]
            left = cohort = start[p].sum()
            for t in range(years):
                now, width = t % 2, last if t == years - 1 else 1.0
                ends, left = t == years - 1 or left <= EXTINCT * cohort, 0.0
                fewest = 2 * t if s == living else 0  # everyone alive has lived as long
                for d in range(durations):
                    for i in range(living):
                        share, lived = mass[now, d, i, -1], mass[now, d, i, fewest : 2 * t + 1]
                        if share == 0:
                            continue
                        left += share
                        chances(probability, factor, p, t, d, i, chance)
                        for j in range(states):
                            halves = int(s in (i, living)) + int(j < living and s in (j, living))
                            flow, gain = chance[j], int(halves * width + 0.5)
                            sums[0, s] += flow * share * halves * width / 2
                            if j == s != i:
                                sums[1, s] += flow * share
                                sums[2, s] += flow * lived[0]
                                sums[3, s] += flow * lived[0] * (t + width / 2)
                            if j == living or ends:
                                into = spread[s, fewest + gain :]
                            else:
                                e = min(d + 1, durations - 1) if j == i else 0
                                into = mass[1 - now, e, j, fewest + gain :]
                                into[-1] += flow * share
                            for h in range(len(lived)):
                                into[h] += flow * lived[h]
                        mass[now, d, i, -1] = 0.0
                        lived.fill(0.0)
                if ends:
                    break
    return sums, spread
