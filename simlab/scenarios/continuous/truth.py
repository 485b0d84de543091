"""The exact rows of a population that is made of cohorts, one for each pattern of covariates."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from simlab.data import Estimates, Target
from simlab.data.arrays import Floats
from simlab.data.covariates import Value
from simlab.errors import require
from simlab.inference.independent import contrast_rows
from simlab.lifetable.multistate import expectancies, from_rates, open_interval

from ..courses import course_rows, wants_courses
from ..parts import paired, part_rows
from .cohort import Cohort, midpoints, table_end
from .solution import Solution, merged_rates, within_broader

Pattern = Mapping[str, Value]
#: Covariate values, and a number that tells apart groups which have the same.
Member = tuple[tuple[tuple[str, Value], ...], int]


@dataclass(frozen=True)
class Population:
    """What the exact values need of a scenario.

    Attributes
    ----------
    states, moves
        As the truth counts them.
    counts_as : array, shape (living states of the cohorts, living states of the truth)
    members : function
        Covariate values to the members who have them, with their sizes at entry.
    cohort : function
        A member to its process.
    """

    states: tuple[str, ...]
    moves: tuple[tuple[str, str], ...]
    counts_as: Floats
    members: Callable[[Pattern], Mapping[Member, float]]
    cohort: Callable[[Member], Cohort]


def reported_ages(target: Target, begin: float, youngest: float, end: float) -> tuple[float, ...]:
    """The target's, or else every year from the youngest who are sampled."""
    end = min(end, target.last_age or end)
    ages = target.ages or tuple(np.arange(youngest, end, dtype=float).tolist())
    require(
        ages and ages[0] >= begin,
        f"These lives begin at {begin:g}. Ask for ages and a last_age from there on.",
    )
    return ages


def exact_values(
    population: Population,
    target: Target,
    profiles: Mapping[str, Pattern],
    ages: tuple[float, ...],
    time: float | None = None,
) -> Estimates:
    """The rows of each profile and contrast."""
    states, moves, counts_as = population.states, population.moves, population.counts_as
    courses = wants_courses(target)

    @cache
    def solved(member: Member) -> Solution:
        cohort = population.cohort(member)
        solution = Solution.of(cohort, ages, target.last_age)
        if not courses:
            return solution
        from .thiele import course_means

        return replace(solution, course=course_means(cohort, counts_as, ages, target.last_age))

    rows, starts = {}, {}
    for profile, values in profiles.items():
        sizes = population.members(values)
        require(sizes, f"No group has the values {dict(values)} of profile {profile}.")
        mixture = Solution.mixture([*map(solved, sizes)], np.array([*sizes.values()]))
        whole = mixture.merged(counts_as)
        cells = {"time": time, "profile": profile}
        rows[profile] = whole.rows(states, ages, **cells)
        if courses:
            mix = np.einsum("ai,aims->ams", whole.prevalence, whole.course)
            rows[profile] += course_rows(target, states, moves, ages, whole.course, mix, **cells)
        with np.errstate(invalid="ignore"):
            alive = whole.alive.sum(axis=1, keepdims=True)
            starts[profile] = {
                m: size * solved(m).alive @ counts_as / alive for m, size in sizes.items()
            }
    exact = Estimates.concat(rows.values()) + contrast_rows(rows, target.contrasts)

    def doubles(member: Member, profile: str) -> dict[Member, float]:
        values = profiles[profile]
        sizes = population.members({**dict(member[0]), **values}) or population.members(values)
        return {double: size / sum(sizes.values()) for double, size in sizes.items()}

    for contrast in target.contrasts if target.wants("le_part") else ():
        pairs = paired(starts, contrast, doubles)
        exact += _parts(population, pairs, ages, target.last_age, time, contrast)
    return exact


def _parts(
    population: Population,
    pairs: Mapping[tuple[Member, Member], Floats],
    ages: Sequence[float],
    last_age: float | None,
    time: float | None,
    contrast: tuple[str, str],
) -> Estimates:
    """The parts of one gap, in monthly steps.

    Between states that the truth merges, a rate is the mean over those who are in them at that
    age, which gives the cohort's own years.
    """
    end, counts_as = table_end(ages, last_age), population.counts_as
    bounds = population.cohort(next(iter(pairs))[0]).steps([*ages, end], per_year=12)
    at, reported = np.append(midpoints(bounds), end), np.searchsorted(bounds, ages)

    @cache
    def rates(member: Member) -> Floats:
        cohort = population.cohort(member)
        if len(counts_as) == len(counts_as.T):
            return cohort.rates(at)
        weight = within_broader(cohort.alive(at), counts_as)
        return merged_rates(cohort.rates(at), weight, counts_as)

    def years(rates: Floats) -> Floats:
        beyond = open_interval(rates[-1]) if last_age is None else None
        return expectancies(*from_rates(rates[:-1], np.diff(bounds)), beyond)[reported]

    cells = {"time": time, "profile": contrast[0], "versus": contrast[1]}
    return part_rows(population.states, population.moves, ages, pairs, rates, years, **cells)
