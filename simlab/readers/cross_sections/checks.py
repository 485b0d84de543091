"""Checks of an age table or a survey. Each yields its warnings."""

from collections.abc import Iterator

import numpy as np

from simlab.shell import setting

from .reading import SurveyReading, TableReading


def open_group_is_young(reading: TableReading) -> Iterator[str]:
    """The last age group is taken as open, but has the death rate of a closed one."""
    for table in reading.data.tables if reading.last_age is None else ():
        age, rate = table.age[-1], table.rate[-1]
        # No population has more than about 96 as the sum of an age below 90 and its expectancy.
        if len(table.age) > 2 and age < 90 and 0 < rate < 1 / max(97.5 - age, 11):
            yield (
                f"The last age group, from {age:g}, is taken as open, and its death rate gives it "
                f"{1 / rate:.3g} more years, which is too many. If the table stops short of the "
                "oldest ages, add them, or set last_age to where it ends."
            )
            return


def prevalence_falls_with_age(reading: TableReading) -> Iterator[str]:
    """The share that is taken as disabled looks like the share that is healthy."""
    data = reading.data
    for table in data.tables if data.states[:-1] == ("healthy", "disabled") else ():
        share = table.prevalence[~np.isnan(table.prevalence[:, 1]), 1]
        third = len(share) // 3
        few = table.sample_size is not None and np.nansum(table.sample_size) < 200
        if third and not few and 0.5 < share[:third].mean() > share[-third:].mean() + 0.15:
            yield (
                f"The share disabled falls from {share[:third].mean():.0%} at the younger ages to "
                f"{share[-third:].mean():.0%} at the older. If the column is the share healthy, "
                'the two states\' years are swapped: set "states=[disabled,healthy,dead]".'
            )
            return


def survey_ends_early(reading: SurveyReading) -> Iterator[str]:
    """The old were not asked, and take the prevalence of the young."""
    persons = reading.persons
    if len(persons.age) < 200:
        return
    ages, counts = np.unique(np.floor(persons.age), return_counts=True)
    step = np.diff(ages)[-1] if len(ages) > 1 else np.inf
    top_coded = len(ages) > 2 and counts[-1] > 2 * counts[-2]
    if step < 5 and not top_coded and ages[-1] + 5 < min(90, reading.last_age or np.inf):
        table = reading.data.tables[0]
        if table.age[-1] > ages[-1] + 5:
            yield (
                f"The oldest respondent is {ages[-1]:g}, and all older ages take the prevalence of "
                "that age, which understates disability. Set last_age to where the survey ends."
            )


def counts_may_be_no_counts(reading: SurveyReading) -> Iterator[str]:
    """A column is named like a count, but the rows look like persons."""
    name, table = reading.columns.get("count"), reading.table
    if name and "count" not in reading.layout.columns:
        few = [c for c in table.columns if c != name and table.frame[c].nunique() <= len(table) / 2]
        cells = table.frame[list({*few, reading.columns["age"], reading.columns["state"]})]
        if cells.duplicated().mean() > 0.2:
            yield (
                f"{name} is taken as the number of respondents in each row, but many rows are "
                "otherwise alike, as those of single persons are. If so, prevalence is misweighted "
                f"and its errors are too small: set columns.count=null. If not, set "
                f"{setting('columns.count', name)}."
            )


def weights_may_be_counts(reading: SurveyReading) -> Iterator[str]:
    """Each age and state has one weighted row, which counts as one respondent."""
    persons, weight = reading.persons, reading.columns.get("weight")
    if not weight or reading.columns["count"] or len(persons.age) > 5000:
        return
    cells = np.unique(np.c_[persons.age, persons.state], axis=0, return_counts=True)[1]
    ages = len(np.unique(persons.age))
    if ages > 2 and (cells == cells.max()).sum() >= 1.6 * ages:
        yield (
            "Each age and state has as many rows as another, so this is a table, but each row "
            "counts as one respondent, and the standard errors are far too large. If "
            f"{weight} is a number of respondents, set {setting('columns.count', weight)}."
        )


def state_at_one_age(reading: SurveyReading) -> Iterator[str]:
    """In a table of counts, one misspelt cell moves many persons to a state of their own."""
    persons = reading.persons
    if not reading.columns.get("count") or len(np.unique(persons.age)) < 4:
        return
    for code, label in enumerate(reading.data.states[:-1]):
        ages = persons.age[persons.state == code]
        if len(ages) >= 20 and np.ptp(ages) == 0:
            yield (
                f"The state {label!r} has a row at only one age. If it is misspelt, its years are "
                "missing from another state's. Correct it, or merge the two with recode."
            )
