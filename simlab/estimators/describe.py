"""Unweighted counts and means that describe a panel, for everyone and for each group of ``by``.

=============== ================ ==============================================================
estimand        cells            meaning
=============== ================ ==============================================================
``count``       term             ``persons``, and ``interviews`` of the living
``intervals``   origin, state    pairs of successive rows in those states
``entry_age``   term             its ``mean`` and ``sd``
``entry_share`` state, or term   the share of persons who enter in it, or in a category
``months``      state            months observed per person, by the state when an interval begins
``missed``      origin, state,   the ``share`` of those intervals that hide a move, and the
                term             ``mean`` number that they hide; simulated panels only
=============== ================ ==============================================================
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simlab.data import Estimates, Panel, Target
from simlab.data.arrays import Floats, Ints
from simlab.data.covariates import is_category
from simlab.data.panel import ALIVE

from .base import Estimator


@dataclass(frozen=True, kw_only=True)
class Describe(Estimator):
    """A panel's size, moves and missed events, as in Wolf and Gill's Tables 1 and 2."""

    needs: ClassVar[type] = Panel

    def fit(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Estimates:
        """Count. A person belongs to the group of their first interview."""
        target = target or Target()
        at_entry = data.covariates.take(data.first)
        totals = _totals(data)
        interviews = np.bincount(data.person, data.state != len(data.states) - 1)
        parts = []
        for profile, values in target.groups(at_entry).items():
            if values and set(values) != set(target.by):
                continue
            chosen = at_entry.matches(values)
            if not chosen.any():
                continue
            sizes = [chosen.sum(), interviews[chosen].sum()]
            parts += [
                Estimates.grid("count", sizes, term=("persons", "interviews"), profile=profile),
                *_entry_rows(data, data.first[chosen], profile),
                *_interval_rows(data, np.tensordot(chosen, totals, (0, 1)), sizes[0], profile),
            ]
        return Estimates.concat(parts)


def _totals(data: Panel) -> Floats:
    """Intervals, their months, those that hide a move, and the moves hidden.

    The shape is (4, persons, states + 1, states + 1), the last state standing for ``ALIVE``.
    """
    size = len(data.states) + 1
    state = np.where(data.state == ALIVE, size - 1, data.state)
    cell = ((data.person[1:] * size + state[:-1]) * size + state[1:])[data.starts]
    months = 12 * np.diff(data.age)[data.starts]
    missed = np.zeros(len(cell)) if data.missed is None else data.missed[1:][data.starts]
    cells = data.persons * size**2
    totals = [np.bincount(cell, weight, cells) for weight in (None, months, missed > 0, missed)]
    return np.reshape(totals, (4, data.persons, size, size))


def _entry_rows(data: Panel, rows: Ints, profile: str) -> Iterator[Estimates]:
    age, living = data.age[rows], data.states[:-1]
    yield Estimates.grid("entry_age", age.mean(), term="mean", profile=profile)
    if len(rows) > 1:
        yield Estimates.grid("entry_age", age.std(ddof=1), term="sd", profile=profile)
    shares = np.bincount(data.state[rows], minlength=len(living)) / len(rows)
    yield Estimates.grid("entry_share", shares, state=living, profile=profile)
    for name, column in data.covariates.patterns.items():
        if is_category(column):
            levels, level = np.unique(column, return_inverse=True)
            counts = np.bincount(level[data.covariates.index[rows]], minlength=len(levels))
            terms = [f"{name}={value}" for value in levels]
            yield Estimates.grid("entry_share", counts / len(rows), term=terms, profile=profile)


def _interval_rows(data: Panel, totals: Floats, persons: int, profile: str) -> Iterator[Estimates]:
    living = data.states[:-1]
    moves: dict = {"origin": living, "state": data.states, "profile": profile}
    intervals, _, hiding, hidden = totals[:, : len(living), : len(data.states)]
    yield Estimates.grid("intervals", intervals, **moves)
    months = totals[1].sum(axis=1) / persons
    observed = [*months[: len(living)], months.sum()]
    yield Estimates.grid("months", observed, state=(*living, ""), profile=profile)
    if data.missed is not None:
        with np.errstate(invalid="ignore"):
            ratios = np.array([hiding / intervals, hidden / hiding])
        rows = Estimates.grid("missed", ratios, term=("share", "mean"), **moves)
        yield rows.take(np.flatnonzero(np.isfinite(rows.estimate)).tolist())
