"""The keys of a panel estimator's rows. They are cached, being the same in every replicate."""

import math
from functools import lru_cache
from itertools import product

import numpy as np

from simlab.data import Key, Panel, Target
from simlab.data.arrays import Bools, Floats
from simlab.errors import require

from .table import Clock

Labels = tuple[tuple[str, str], ...]
LONGEST_TABLE = 1000


def reported_ages(panel: Panel, target: Target) -> Floats:
    """The target's ages, or else at most a dozen round ones within the range of the data."""
    ages = np.array(target.ages) if target.ages else _round_ages(panel, target)
    require(
        (target.last_age or ages[-1]) - ages[0] <= LONGEST_TABLE,
        f"The life table would span more than {LONGEST_TABLE} years. Give ages and last_age in "
        "years, or set last_age=null for an open table.",
    )
    return ages


def _round_ages(panel: Panel, target: Target) -> Floats:
    youngest, oldest = np.quantile(panel.age[panel.state != len(panel.states) - 1], [0, 0.99])
    if target.last_age is not None:
        require(
            youngest < target.last_age,
            f"last_age={target.last_age:g} is below every age in the data. Raise it, or set ages.",
        )
        oldest = min(oldest, target.last_age - 1e-6)
    spacings = (1, 5, 10, 100)
    spacing = next((s for s in spacings if oldest - youngest < 12 * s), spacings[-1])
    # An age a month short of the data is no extrapolation to speak of.
    first, last = math.ceil((youngest - 1 / 12) / spacing), math.floor(oldest / spacing)
    ages = spacing * np.arange(first, last + 1, dtype=float)
    return ages if len(ages) else np.array([youngest])


@lru_cache(maxsize=256)
def equation_keys(moves: Labels, names: tuple[str, ...], scale: str) -> tuple[Key, ...]:
    """The log-likelihood, then the coefficients move by move."""
    pairs = product(moves, names)
    return (Key("loglik"), *(Key("coef", *move, name, scale) for move, name in pairs))


@lru_cache(maxsize=256)
def quantity_keys(
    states: tuple[str, ...], moves: Labels, ages: tuple[float, ...], clock: Clock, markov: bool
) -> tuple[Key, ...]:
    """A profile's rows: the means over its members, and then ``le_share``."""
    living, totalled = states[:-1], (*states[:-1], "")
    keys = [Key("prevalence", state=j, age=x) for x, j in product(ages, living)]
    if markov:
        keys += [Key("le", state=j, age=x) for x, j in product(ages, totalled)]
        keys += [Key("le", i, j, age=x) for x, i, j in product(ages, living, totalled)]
        keys += [
            Key("prob", i, j, scale=span, age=x)
            for x, span, i, j in product(ages, clock.spans, living, states)
        ]
        if clock.link == "log":
            keys += [Key("rate", i, j, age=x) for x, (i, j) in product(ages, moves)]
        keys += [Key("le_share", state=j, age=x) for x, j in product(ages, living)]
    return tuple(keys)


@lru_cache(maxsize=256)
def stamped(
    keys: tuple[Key, ...], time: float | None, profiles: Labels
) -> tuple[tuple[Key, ...], Bools]:
    """The keys for each (profile, versus) in turn, and which of them lie between 0 and 1."""
    time = None if time is None else float(time)
    keys = tuple(Key(*key[:6], time, *pair) for pair in profiles for key in keys)
    shares = ("prob", "prevalence", "le_share")
    return keys, np.array([key.estimand in shares and not key.versus for key in keys], dtype=bool)
