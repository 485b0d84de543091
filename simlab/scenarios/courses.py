"""Exact life courses under their keys, from the means of six things that a life has.

Means can be averaged over origins and kinds of person. The ratios are taken here, afterwards, so
the spread of a mix includes the differences between its parts.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simlab.data import Estimates, Target
from simlab.data.arrays import Floats

ESTIMANDS = ("episodes", "episode_length", "ever_enter", "onset_age", "le_sd")
#: For each living state, and then for all of them as one: the years in it and their square, the
#: moves into it, whether a life that starts outside enters it, the years until then (or else 0),
#: and whether the life starts outside.
YEARS, SQUARE, ENTRIES, ENTERED, WAIT, OUTSIDE = range(6)
MEANS = 6
#: A mean below this is a solver's rounding: nobody does such a thing.
NOBODY = 1e-12


def wants_courses(target: Target) -> bool:
    """Whether any of these rows is asked for."""
    return any(map(target.wants, ESTIMANDS))


def course_rows(
    target: Target,
    states: Sequence[str],
    moves: Sequence[tuple[str, str]],
    ages: Sequence[float] | Floats,
    by_origin: Floats,
    mix: Floats,
    **cells: Any,
) -> Estimates:
    """The rows that the target asks for, less those that are of nobody.

    Parameters
    ----------
    by_origin : array, shape (ages, living, MEANS, living + 1)
    mix : array, shape (ages, MEANS, living + 1)
        NaN where the population has no mix of states.
    """
    living = tuple(states[:-1])
    means = np.moveaxis(np.concatenate((mix[:, None], by_origin), axis=1), 2, 0)
    enterable = [any(state == into for _, into in moves) for state in living]
    years, _, entries, entered, wait, outside = means[..., :-1]
    episodes = entries + 1 - outside
    values = {
        "episodes": episodes,
        "episode_length": _ratio(years, episodes),
        "ever_enter": np.where(enterable, _ratio(entered, outside), np.nan),
        "onset_age": np.asarray(ages)[:, None, None] + _ratio(wait, entered),
        "le_sd": np.sqrt(np.maximum(means[SQUARE] - means[YEARS] ** 2, 0)),
    }
    cells = {"age": ages, "origin": ("", *living), **cells}
    rows = Estimates.concat(
        Estimates.grid(name, value, **cells, state=(*living, "")[: value.shape[-1]])
        for name, value in values.items()
        if target.wants(name)
    )
    return rows.take(np.flatnonzero(np.isfinite(rows.estimate)).tolist())


def _ratio(total: Floats, among: Floats) -> Floats:
    return total / np.where(among > NOBODY, among, np.nan)
