"""The exact life table of persons with one pattern of covariates.

A value at age x is that of a person who enters at x. Without a ``start_age`` they begin a first
spell, with frailty and area effect standard normal whatever their state. With one, their kind,
phase and state are those of the survivors to x.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.errors import SettingsError
from simlab.models.links import hazards_of

from ..equations import Pattern
from ..process import Memory, Process
from ..recursion import backward, follow
from .course import UNITS, course_means
from .quantiles import distributions

#: An open table runs to the first of these ages that fewer than one in a million outlive.
HORIZONS = (135, 180, 300, 600, 2000)


class Table(NamedTuple):
    """Values by age. Those of the population are NaN where it has no mix of states.

    Attributes
    ----------
    by_origin : array, shape (ages, living, living)
        Years in each state.
    prevalence, population : arrays, shape (ages, living)
        The mix of states, and the years in each state of that mix.
    course_by_origin, course : arrays, shapes (ages, living, means, sets) and (ages, means, sets)
        The means behind the life courses, of which there are none unless they are asked for.
    end : int
        The age in steps at which the table ends.
    spread : array, shape (ages, living + 1, half steps), optional
        The population's distribution of time in each state, and in total.
    """

    by_origin: Floats
    prevalence: Floats
    population: Floats
    course_by_origin: Floats
    course: Floats
    end: int
    spread: Floats | None


def life_table(
    process: Process,
    pattern: Pattern,
    ages: Ints,
    last: int | None,
    start: tuple[int, Floats] | None,
    spread: bool,
    courses: bool,
) -> Table:
    """Solve one pattern. Ages are in steps, and ``start`` is an age with its shares of states."""
    first = min(ages[0], start[0]) if start else ages[0]
    ends = [round(age / process.width) for age in HORIZONS] if last is None else [last]
    for end in (end for end in ends if end > ages[-1]):
        predictors = process.predictors(pattern, first, end)
        memory = process.memory(end - first)
        mix = np.zeros((len(ages), len(process.shift), *memory.factor.shape[:2]))
        if start:
            before = predictors[start[0] - first : ages[-1] - first]
            later = ages >= start[0]
            mix[later] = follow(process, memory, before, start[1], ages[later] - start[0])[1]
            mix *= process.shares[:, None, None]
        given, ahead = _given_state(mix, process.shares), predictors[ages[0] - first :]
        value = _by_origin(backward, process, memory, ahead, ages, given)
        if last is not None or value[..., -1].max() < 1e-6:
            break
    else:
        raise SettingsError("Some never die in this chain. Close the table with last_age.")

    years = process.width * value[..., :-1]
    course: Floats = np.empty((*years.shape[:2], 0, 0))
    if courses:
        course = _by_origin(course_means, process, memory, ahead, ages, given)
        course *= process.width ** np.array(UNITS)[:, None]
    with np.errstate(invalid="ignore"):
        mix /= mix.sum(axis=(1, 2, 3), keepdims=True)
    prevalence = mix.sum(axis=(1, 2))
    times = distributions(process, memory, predictors, ages - first, mix) if spread else None
    of_mix, course_of_mix = (np.einsum("ai,ai...->a...", prevalence, x) for x in (years, course))
    return Table(years, prevalence, of_mix, course, course_of_mix, end, times)


def _by_origin(
    recursion: Callable[..., Floats],
    process: Process,
    memory: Memory,
    predictors: Floats,
    ages: Ints,
    given: Floats,
) -> Floats:
    """A backward recursion's values, averaged over kinds and phases: shape (ages, living, ...)."""

    def of_kind(kind: int) -> Floats:
        age, phase, state = np.nonzero(given[:, kind])
        spells = np.column_stack((ages[age] - ages[0], phase, state))
        hazards = hazards_of(predictors + process.shift[kind])
        values = recursion(process.link, hazards, memory, process.early, spells)
        total = np.zeros((len(ages), given.shape[-1], *values.shape[1:]))
        np.add.at(total, (age, state), (given[age, kind, phase, state] * values.T).T)
        return total

    return np.sum([*map(of_kind, range(len(process.shift)))], axis=0)


def _given_state(mix: Floats, shares: Floats) -> Floats:
    """Kinds and phases given age and state; where nobody is in a state, those of a new entrant."""
    entrant = np.zeros(mix.shape[1:])
    entrant[:, 0] = shares[:, None]
    given = np.where(mix.any(axis=(1, 2), keepdims=True), mix, entrant)
    return given / given.sum(axis=(1, 2), keepdims=True)


def mixture(tables: Sequence[Table], shares: Floats) -> Table:
    """Several patterns in these shares, which are the same at every age and in every state."""
    by_origin, prevalence, population, course_by_origin, course = (
        np.tensordot(shares, [table[field] for table in tables], 1) for field in range(5)
    )
    spread, spreads = None, [table.spread for table in tables if table.spread is not None]
    if spreads:
        spread = np.zeros((*spreads[0].shape[:2], max(part.shape[2] for part in spreads)))
        for share, part in zip(shares, spreads, strict=True):
            spread[..., : part.shape[2]] += share * part
    end = max(table.end for table in tables)
    return Table(by_origin, prevalence, population, course_by_origin, course, end, spread)
