"""What the methods for age tables share: a fit to each group's table, and the differences."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from itertools import chain
from typing import ClassVar, NamedTuple

import numpy as np

from simlab.data import AgeTable, CrossSection, Estimates, Target
from simlab.data.arrays import Floats, Ints
from simlab.data.covariates import Value
from simlab.data.stacks import AgeTables, Fault, Outcome, in_stacks
from simlab.errors import FitError, UnsuitableError
from simlab.inference.independent import contrast_rows
from simlab.lifetable.single import LifeTable, borrowing

from .base import BatchEstimator

NOBODY = "nobody was observed at this age"
CUT_SHORT = "many of this age outlive the oldest age observed; set a lower last_age"


class _Group(NamedTuple):
    states: tuple[str, ...]
    profile: str
    table: AgeTable

    def likeness(self) -> Hashable:
        return self.states, self.profile, AgeTables.likeness(self.table)


class TableEstimator(BatchEstimator):
    """A method for age tables. It defines `fit_tables`, or else `fit_table` for one at a time."""

    needs: ClassVar[type] = CrossSection

    def fit_tables(
        self, tables: AgeTables, states: tuple[str, ...], target: Target, profile: str
    ) -> list[Estimates]:
        """For each table, the rows of one profile in the tables' calendar year."""
        raise NotImplementedError

    def fit_table(
        self, table: AgeTable, states: tuple[str, ...], target: Target, profile: str
    ) -> Estimates:
        """The rows of one profile, in the table's calendar year."""
        return self.fit_tables(AgeTables.of([table]), states, target, profile)[0]

    def fit_many(
        self, samples: Sequence[CrossSection], target: Target, rngs: Sequence[np.random.Generator]
    ) -> list[Outcome]:
        """Fit the table of each profile and year, in each sample."""

        def fit(alike: list[_Group]) -> list[Estimates]:
            question = alike[0].states, target, alike[0].profile
            if type(self).fit_table is not TableEstimator.fit_table:
                return [self.fit_table(group.table, *question) for group in alike]
            return self.fit_tables(AgeTables.of([group.table for group in alike]), *question)

        groups = [[_Group(data.states, *own) for own in data.select(target)] for data in samples]
        fits = iter(in_stacks(list(chain.from_iterable(groups)), _Group.likeness, fit))
        return [_together(own, [next(fits) for _ in own], target) for own in groups]


def _together(groups: list[_Group], fits: list[Outcome], target: Target) -> Outcome:
    """One sample's rows, year by year."""
    if not groups:
        raise UnsuitableError("The data hold no table for the profiles asked for.")
    if len(groups) == 1 and (not target.contrasts or isinstance(fits[0], FitError)):
        return fits[0]
    years = defaultdict(list)
    for (_, profile, table), fit in zip(groups, fits, strict=True):
        years[table.time].append((profile, table.group, fit))
    parts = []
    for time, own in years.items():
        values = {profile: group for profile, group, _ in own}
        # A profile finer than the tables has no rows, and so no contrast.
        unseen = target.profiles.keys() - values.keys()
        contrasts = [pair for pair in target.contrasts if unseen.isdisjoint(pair)]
        parts.append(with_contrasts([fit for *_, fit in own], values, contrasts, time))
    return Estimates.concat(parts)


def with_contrasts(
    fits: Sequence[Outcome],
    groups: Mapping[str, Mapping[str, Value]],
    contrasts: Sequence[tuple[str, str]],
    time: float | None = None,
) -> Estimates:
    """Each group's rows, and then their differences. One group's failure leaves the others'."""
    rows = {
        profile: Estimates.failure(str(fit), profile, time) if isinstance(fit, FitError) else fit
        for profile, fit in zip(groups, fits, strict=True)
    }
    return Estimates.concat([*rows.values(), contrast_rows(rows, contrasts, groups)])


def unknown_ages(life: LifeTable, tables: AgeTables, at: Ints) -> list[Fault]:
    """Which of the intervals ``at`` have no expectancy, in the shape (tables, ages, 1)."""
    # An age needs someone asked at it or above it.
    asked = np.logical_or.accumulate(~np.isnan(tables.prevalence[:, ::-1, 0]), axis=1)[:, ::-1]
    seen = life.observed[at] & asked[:, at]
    return [(~seen[:, :, None], NOBODY), (life.cut_short[:, at, None], CUT_SHORT)]


def interval_prevalence(tables: AgeTables) -> Floats:
    """Prevalence in each interval. One without respondents takes the nearest younger one's."""
    seen = ~np.isnan(tables.prevalence[:, :, 0])
    if not seen.any(axis=1).all():
        raise FitError("Nobody's health was observed. Use a larger sample or wider groups.")
    return borrowing(tables.prevalence, seen)


def birthday_prevalence(tables: AgeTables) -> Floats:
    """Prevalence at the exact ages that bound the intervals, shape (tables, intervals + 1, living).

    Where it was not counted, it is the mean of the two adjacent intervals.
    """
    counted: Floats = np.array(np.nan)
    if tables.birthday_counts is not None:
        persons = tables.birthday_counts.sum(axis=2, keepdims=True)
        with np.errstate(invalid="ignore"):
            counted = borrowing(tables.birthday_counts / persons, persons[:, :, 0] > 0)
    if not np.isnan(counted).any():
        return counted
    within = interval_prevalence(tables)
    between = (within[:, :1], (within[:, :-1] + within[:, 1:]) / 2, within[:, -1:])
    return np.where(np.isnan(counted), np.concatenate(between, axis=1), counted)
