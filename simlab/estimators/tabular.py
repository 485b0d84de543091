"""What the methods for age tables share: a fit to each group's table, and the differences."""

import math
from abc import abstractmethod
from collections import defaultdict
from typing import ClassVar

import numpy as np

from simlab.data import AgeTable, CrossSection, Estimates, Target
from simlab.data.arrays import Bools, Floats, Ints
from simlab.errors import FitError, UnsuitableError
from simlab.inference.independent import contrast_rows
from simlab.lifetable.single import LifeTable, donors

from .base import Estimator

NOBODY = "nobody was observed at this age"
CUT_SHORT = "many of this age outlive the oldest age observed; set a lower last_age"


class TableEstimator(Estimator):
    """A method that turns one age table at a time into estimates."""

    needs: ClassVar[type] = CrossSection

    @abstractmethod
    def fit_table(
        self, table: AgeTable, states: tuple[str, ...], target: Target, profile: str
    ) -> Estimates:
        """The rows of one profile, in the table's calendar year."""

    def fit(
        self,
        data: CrossSection,
        target: Target | None = None,
        rng: np.random.Generator | None = None,
    ) -> Estimates:
        """Fit the table of each profile and year. One group's failure leaves the others' rows."""
        target = target or Target()
        years: dict[float | None, dict[str, AgeTable]] = defaultdict(dict)
        for profile, table in data.select(target):
            years[table.time][profile] = table
        parts: list[Estimates] = []
        for time, tables in years.items():
            rows = {}
            for profile, table in tables.items():
                try:
                    rows[profile] = self.fit_table(table, data.states, target, profile)
                except FitError as error:
                    if len(years) == len(tables) == 1:
                        raise
                    rows[profile] = Estimates.failure(str(error), profile, time)
            parts += rows.values()
            if target.contrasts:
                # A profile finer than the tables has no rows, and so no contrast.
                unseen = target.profiles.keys() - tables.keys()
                contrasts = [pair for pair in target.contrasts if unseen.isdisjoint(pair)]
                groups = {profile: table.group for profile, table in tables.items()}
                parts.append(contrast_rows(rows, contrasts, groups))
        if not parts:
            raise UnsuitableError("The data hold no table for the profiles asked for.")
        return parts[0] if len(parts) == 1 else Estimates.concat(parts)


def unknown_ages(life: LifeTable, table: AgeTable, at: Ints) -> list[tuple[Bools, str]]:
    """Which of the intervals ``at`` have no expectancy, for each reason that applies to any."""
    seen = life.observed
    if math.isnan(table.prevalence[-1, 0]):  # an age needs someone asked at it or above it
        asked = np.logical_or.accumulate(~np.isnan(table.prevalence[::-1, 0]))[::-1]
        seen = seen & asked[: len(seen)]
    reasons = ((~seen[at], NOBODY), (life.cut_short[at], CUT_SHORT))
    return [(failed, reason) for failed, reason in reasons if np.count_nonzero(failed)]


def interval_prevalence(table: AgeTable) -> Floats:
    """Prevalence in each interval. One without respondents takes the nearest younger one's."""
    seen = ~np.isnan(table.prevalence[:, 0])
    if not np.count_nonzero(seen):
        raise FitError("Nobody's health was observed. Use a larger sample or wider groups.")
    return table.prevalence.take(donors(seen), 0)


def birthday_prevalence(table: AgeTable) -> Floats:
    """Prevalence at the exact ages that bound the intervals, shape (intervals + 1, living).

    Where it was not counted, it is the mean of the two adjacent intervals.
    """
    if table.birthday_counts is not None:
        persons = table.birthday_counts.sum(axis=1)
        if np.count_nonzero(persons):
            rows = donors(persons > 0)
            return table.birthday_counts.take(rows, 0) / persons[rows][:, None]
    within = interval_prevalence(table)
    return np.concatenate((within[:1], (within[:-1] + within[1:]) / 2, within[-1:]))
