"""What the methods for age tables share: a fit to each group's table, and the differences."""

from abc import abstractmethod
from collections import defaultdict
from typing import ClassVar

import numpy as np

from simlab.data import AgeTable, CrossSection, Estimates, Target
from simlab.data.arrays import Bools, Floats
from simlab.errors import FitError, UnsuitableError
from simlab.inference.independent import contrast_rows
from simlab.lifetable.single import donors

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
        return Estimates.concat(parts)


def asked_at_or_above(table: AgeTable) -> Bools:
    """For each interval, whether anyone's health was observed in it or in an older one."""
    return np.logical_or.accumulate(~np.isnan(table.prevalence[::-1, 0]))[::-1]


def interval_prevalence(table: AgeTable) -> Floats:
    """Prevalence in each interval. One without respondents takes the nearest younger one's."""
    seen = ~np.isnan(table.prevalence[:, 0])
    if not seen.any():
        raise FitError("Nobody's health was observed. Use a larger sample or wider groups.")
    return table.prevalence[donors(seen)]


def birthday_prevalence(table: AgeTable) -> Floats:
    """Prevalence at the exact ages that bound the intervals, shape (intervals + 1, living).

    Where it was not counted, it is the mean of the two adjacent intervals.
    """
    if table.birthday_counts is not None:
        persons = table.birthday_counts.sum(axis=1)
        if persons.any():
            rows = donors(persons > 0)
            return table.birthday_counts[rows] / persons[rows, None]
    within = interval_prevalence(table)
    return np.concatenate((within[:1], (within[:-1] + within[1:]) / 2, within[-1:]))
