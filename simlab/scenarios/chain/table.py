"""The exact life table of persons with one pattern of covariates.

A value at age x is that of a person who enters at x. Without a ``start_age`` they begin a first
spell, with frailty and area effect standard normal whatever their state. With one, their kind,
phase and state are those of the survivors to x.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.errors import SettingsError

from .equations import Equations, Pattern
from .population import survivors
from .process import Process
from .quantiles import distributions
from .recursion import backward

#: An open table runs to the first of these ages that fewer than one in a million outlive.
HORIZONS = (135, 180, 300)


class Table(NamedTuple):
    """Values by age. Those of the population are NaN where it has no mix of states.

    Attributes
    ----------
    by_origin : array, shape (ages, living, living)
        Years in each state.
    prevalence, population : arrays, shape (ages, living)
        The mix of states, and the years in each state of that mix.
    spread : array, shape (ages, living + 1, half steps), optional
        The population's distribution of time in each state, and in total.
    """

    by_origin: Floats
    prevalence: Floats
    population: Floats
    spread: Floats | None


def life_table(
    equations: Equations,
    process: Process,
    pattern: Pattern,
    ages: Ints,
    last: int | None,
    start: tuple[int, Floats] | None,
    spread: bool,
) -> Table:
    """Solve one pattern. Ages are in steps, and ``start`` is an age with its shares of states."""
    first = min(ages[0], start[0]) if start else ages[0]
    ends = [round(age / process.width) for age in HORIZONS] if last is None else [last]
    for end in (end for end in ends if end > ages[-1]):
        predictors = equations.predictors(pattern, np.arange(first, end) * process.width)
        memory = process.memory(end - first)
        mix = np.zeros((len(ages), len(process.shift), *memory.shift.shape[:2]))
        if start:
            before = predictors[start[0] - first : ages[-1] - first]
            later = ages >= start[0]
            mix[later] = survivors(process, memory, before, start[1])[ages[later] - start[0]]
            mix *= process.shares[:, None, None]
        given = _given_state(mix, process.shares)
        value = np.zeros((len(ages), *predictors.shape[1:]))
        for kind, shift in enumerate(process.shift):
            age, phase, state = np.nonzero(given[:, kind])
            spells = np.column_stack((ages[age] - ages[0], phase, state))
            shifted = predictors[ages[0] - first :] + shift
            lived = backward(process.link, shifted, memory, process.early, spells)
            np.add.at(value, (age, state), given[age, kind, phase, state, None] * lived)
        if last is not None or value[..., -1].max() < 1e-6:
            break
    else:
        raise SettingsError("Some never die in this chain. Close the table with last_age.")

    years = process.width * value[..., :-1]
    with np.errstate(invalid="ignore"):
        mix /= mix.sum(axis=(1, 2, 3), keepdims=True)
    prevalence = mix.sum(axis=(1, 2))
    times = distributions(process, memory, predictors, ages - first, mix) if spread else None
    return Table(years, prevalence, np.einsum("ai,aij->aj", prevalence, years), times)


def _given_state(mix: Floats, shares: Floats) -> Floats:
    """Kinds and phases given age and state; where nobody is in a state, those of a new entrant."""
    entrant = np.zeros(mix.shape[1:])
    entrant[:, 0] = shares[:, None]
    given = np.where(mix.any(axis=(1, 2), keepdims=True), mix, entrant)
    return given / given.sum(axis=(1, 2), keepdims=True)


def mixture(tables: Sequence[Table], shares: Floats) -> Table:
    """Several patterns in these shares, which are the same at every age and in every state."""
    by_origin, prevalence, population = (
        np.tensordot(shares, [table[field] for table in tables], 1) for field in range(3)
    )
    spreads = [table.spread for table in tables if table.spread is not None]
    if not spreads:
        return Table(by_origin, prevalence, population, None)
    spread = np.zeros((*spreads[0].shape[:2], max(part.shape[2] for part in spreads)))
    for share, part in zip(shares, spreads, strict=True):
        spread[..., : part.shape[2]] += share * part
    return Table(by_origin, prevalence, population, spread)
