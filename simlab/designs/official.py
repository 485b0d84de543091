"""The life table that a statistical office would publish: the whole population's, by group."""

from collections.abc import Mapping, Sequence

import numpy as np

from simlab.data import Histories, LifeTable
from simlab.data.arrays import Bools, Floats, Ints
from simlab.data.covariates import Value, is_category
from simlab.errors import UnsuitableError, suggest

#: The open interval begins where fewer than this share of a group are alive.
FEWEST = 1e-9
#: Known mortality is that of a cohort so large that its deaths add nothing to any error.
NATION = 1e12


def life_tables(
    lives: Histories, split: bool | Sequence[str], time: float | None
) -> tuple[LifeTable, ...]:
    """None, or one for each group of the named covariates, or of all that mark groups.

    Those are the categories, and numbers with two values, such as a sex coded 0 and 1.
    """
    if split is False:
        return ()
    columns = lives.covariates.patterns
    if split is True:
        split = [name for name, c in columns.items() if is_category(c) or len(set(c)) == 2]
    split = [split] if isinstance(split, str) else split
    for name in split:
        if name not in columns:
            raise UnsuitableError(
                f"life_table names {name!r}, which is not a covariate. {suggest(name, columns)}"
            )
    age, alive = _survival(lives, time)
    groups = lives.covariates.each_pattern().keep(split)
    return tuple(
        _table(age, alive[groups.index == group].sum(axis=0), groups.values(group))
        for group in range(groups.n_patterns)
    )


def vital_statistics(
    lives: Histories, members: Bools, ages: Ints, time: float | None
) -> tuple[Floats, Floats]:
    """The person-years and deaths between birthdays, in each group (row) of covariate patterns."""
    age, alive = _survival(lives, time)
    alive = NATION * np.array([np.interp(ages, age, group) for group in members @ alive])
    return (alive[:, :-1] + alive[:, 1:]) / 2, -np.diff(alive)


def _survival(lives: Histories, time: float | None) -> tuple[Floats, Floats]:
    if lives.survival is None:
        raise UnsuitableError("This scenario gives no life table. Leave life_table out.")
    return lives.survival(time)


def _table(age: Floats, alive: Floats, group: Mapping[str, Value]) -> LifeTable:
    bounds = max(2, int(np.count_nonzero(alive > FEWEST * alive[0])))
    cumulative = -np.log(np.maximum(alive[:bounds], 1e-300))
    rate = np.maximum(np.diff(cumulative), 0) / np.diff(age[:bounds])
    return LifeTable(age[: bounds - 1], rate, group=group)
