"""Lynch and Brown's section 2.1: mortality by age and group, merged into a survey."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from simlab.data import AgeTable, Covariates, CrossSection, Respondents
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.errors import DataError, FitError, UnsuitableError
from simlab.lifetable.single import LifeTable, intervals_below


@dataclass(frozen=True, eq=False)
class Merged:
    """The life table's intervals, each mortality table's rates in them, and the respondents.

    An age group wider than a year is cut into single years at its own rate, because no transition
    table meets the constraints once about half of an interval's persons die in it.

    Attributes
    ----------
    age, width : arrays, shape (intervals,)
        The last width is infinite in an open table.
    source : int array, shape (intervals,)
        The age group that each interval is a part of.
    rate : array, shape (tables, intervals)
    deaths : array, shape (tables, age groups), optional
        Where they were counted.
    exposure : array, shape (tables, intervals), optional
    people : Respondents
        With their ages at the middle of the year, or age group, that the survey records. If all in
        the open interval have its first age, that is a top code, and they get its mean age.
    table, interval : int arrays, shape (persons,)
        Where each person's mortality is.
    split_by : tuple of str
        The covariates that the mortality tables know.
    """

    age: Floats
    width: Floats
    source: Ints
    rate: Floats
    deaths: Floats | None
    exposure: Floats | None
    people: Respondents
    table: Ints
    interval: Ints
    split_by: tuple[str, ...]

    @classmethod
    def of(cls, data: CrossSection, last_age: float | None, open_age: float) -> Self:
        """Merge by age and by the covariates of the tables' groups."""
        people, first, tables = _respondents(data), data.tables[0], data.tables
        if last_age is None:
            tables = tuple(_open_at(own, open_age) for own in tables)
        age, width, source = _single_years(tables[0], last_age)
        table = np.full(len(people.age), -1)
        for place, own in enumerate(tables):
            table[people.covariates.matches(own.group)] = place
        if (table < 0).any() or (people.age < age[0] - INSTANT).any():
            raise DataError(
                "Some respondents have no mortality for their age or group. Add it, or drop them."
            )
        kept = people.age < age[-1] + width[-1] - INSTANT
        if not kept.any():
            raise FitError("No respondent is younger than last_age. Use a larger sample.")
        rate = np.array([own.rate for own in tables])
        middle = _middles(people.age[kept], first)
        oldest = people.age[kept] > age[-1] - INSTANT
        if np.isinf(width[-1]) and people.age.max() < age[-1] + INSTANT:
            middle[oldest] = _mean_age_beyond(age[-1], rate[:, -1])
        people = Respondents(
            middle, people.state[kept], people.covariates.take(kept), people.weight[kept]
        )
        interval = np.searchsorted(age, middle, side="right") - 1

        deaths = exposure = None
        if all(own.exposure is not None for own in tables):
            exposure = np.array([own.exposure for own in tables])
            deaths, exposure = np.nan_to_num(rate) * exposure, exposure[:, source]
        rate = rate[:, source]
        for row, own in zip(rate, tables, strict=True):
            if own.ax is not None:  # the rate that gives the same q with deaths at mid-interval
                whole = np.isfinite(width) & (width == own.width[source])
                row /= 1 + row * np.where(whole, width, 0) * (0.5 - own.ax[source])
        by = tuple(first.group)
        return cls(age, width, source, rate, deaths, exposure, people, table[kept], interval, by)

    @property
    def is_open(self) -> bool:
        """Whether the last interval has no end."""
        return bool(np.isinf(self.width[-1]))

    @property
    def middle(self) -> Floats:
        """Each interval's middle. The open one's is its respondents' mean age, if it has any."""
        middle = self.age + self.width / 2
        if self.is_open:
            inside = self.interval == len(middle) - 1
            people = self.people
            middle[-1] = (
                np.average(people.age[inside], weights=people.weight[inside])
                if inside.any()
                else _mean_age_beyond(self.age[-1], self.rate[:, -1])
            )
        return middle

    def population(self, table: int, members: Bools) -> Floats:
        """The relative number, in each interval, of persons like some of one table's respondents.

        Without exposures, it is that of a stationary population as large as they are.
        """
        weight = self.people.weight[members].sum()
        if self.exposure is not None:
            return self.exposure[table] * weight / self.people.weight[self.table == table].sum()
        rate = np.nan_to_num(self.rate[table])
        survivors = np.exp(-np.cumsum(np.append(0, rate[:-1] * self.width[:-1])))
        years = survivors / (1 / self.width + rate * np.where(np.isinf(self.width), 1, 0.5) + 1e-12)
        return years * weight / years[self.interval.min() : self.interval.max() + 1].sum()

    def covariates(self, rows: Bools, names: tuple[str, ...]) -> Covariates:
        """Some covariates of some respondents."""
        return self.people.covariates.take(rows).keep(names)


def at_birthdays(within: Floats) -> Floats:
    """Values by interval (the last axis) at the intervals' bounds: the mean of the two adjacent."""
    inner = (within[..., :-1] + within[..., 1:]) / 2
    return np.concatenate((within[..., :1], inner, within[..., -1:]), axis=-1)


def _respondents(data: CrossSection) -> Respondents:
    if data.respondents is None:
        raise UnsuitableError(
            "The Bayesian Sullivan method needs one survey's respondents, not only age tables. "
            "Give a row for each person and mortality=FILE, or use design=cross_section_survey."
        )
    if len(data.states) != 3:
        raise UnsuitableError(
            f"The Bayesian Sullivan method needs two living states, and the data have "
            f"{len(data.states) - 1}: {', '.join(data.states[:-1])}. Merge some, or use sullivan."
        )
    if not all(np.array_equal(table.age, data.tables[0].age) for table in data.tables):
        raise UnsuitableError("The groups' mortality tables have different ages. Make them alike.")
    return data.respondents


def _open_at(table: AgeTable, age: float) -> AgeTable:
    """The table's mortality, with the groups that begin at ``age`` or later joined in one."""
    last = int(np.searchsorted(table.age, age - INSTANT))
    if last >= len(table.age) - 1:
        return table
    kept, exposure = slice(last + 1), table.exposure
    if exposure is None:
        life = LifeTable.of(table, None)
        expectancy = life.accumulate(life.years[:, None])[last, 0]
        rate = 1 / expectancy if expectancy > 0 else np.nan
    else:
        years = exposure[last:].sum()
        rate = np.nansum((table.rate * exposure)[last:]) / years if years > 0 else np.nan
        exposure = np.append(exposure[:last], years)
    return AgeTable(
        table.age[kept],
        np.append(table.width[:last], np.inf),
        np.append(table.rate[:last], rate),
        table.prevalence[kept],
        exposure=exposure,
        ax=None if table.ax is None else table.ax[kept],
        group=table.group,
    )


def _single_years(table: AgeTable, last_age: float | None) -> tuple[Floats, Floats, Ints]:
    width = table.width.copy()
    if last_age is None:
        width[-1] = np.inf
    pieces = np.where(np.isinf(width), 1, np.ceil(width - INSTANT)).astype(int)
    source = np.repeat(np.arange(len(width)), pieces)
    width = (width / pieces)[source]
    age = table.age[0] + np.append(0, np.cumsum(width[:-1]))
    size = intervals_below(age, width, last_age)
    return age[:size], width[:size], source[:size]


def _mean_age_beyond(age: float, rates: Floats) -> float:
    """The mean age in an open interval: 1 / m past its start, if the death rate m is constant.

    Since it really rises, the highest of the groups' rates is used, and ten years at the most.
    """
    return float(age + 1 / np.fmax.reduce(rates, initial=0.1))


def _middles(age: Floats, table: AgeTable) -> Floats:
    """Ages are completed years, unless each is the start of one of the table's age groups."""
    group = np.searchsorted(table.age, age + INSTANT) - 1
    if np.abs(age - table.age[group]).max() > INSTANT:
        return np.maximum(np.floor(age + INSTANT) + 0.5, table.age[0])
    width = table.width.copy()
    if np.isinf(width[-1]):
        width[-1] = width[-2] if len(width) > 1 else 1
    return age + width[group] / 2
