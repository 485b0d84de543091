"""A life table's expectancies as keyed rows, the same for every scenario and estimator."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from simlab.data import Estimates
from simlab.data.arrays import Floats


def with_total(years: Floats) -> Floats:
    """Append the total over the last axis, which runs over the living states."""
    return np.concatenate((years, years.sum(axis=-1, keepdims=True)), axis=-1)


def population_rows(
    states: Sequence[str], ages: Sequence[float] | Floats, years: Floats, **cells: Any
) -> Estimates:
    """``le`` for the population's mix, and ``le_share``, from years of shape (ages, living)."""
    living = tuple(states[:-1])
    totals = with_total(years)
    with np.errstate(invalid="ignore"):
        shares = years / totals[:, -1:]
    rows = Estimates.grid("le", totals, age=ages, state=(*living, ""), **cells)
    return rows + Estimates.grid("le_share", shares, age=ages, state=living, **cells)


def status_rows(
    states: Sequence[str], ages: Sequence[float] | Floats, years: Floats, **cells: Any
) -> Estimates:
    """``le`` by state of origin, from years of shape (ages, living, living)."""
    living = tuple(states[:-1])
    return Estimates.grid(
        "le", with_total(years), age=ages, origin=living, state=(*living, ""), **cells
    )
