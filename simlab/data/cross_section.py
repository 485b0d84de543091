"""Mortality and prevalence by age, as vital statistics and a one-off survey give them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from simlab.errors import SettingsError, suggest

from .arrays import INSTANT, Floats, Ints, check, store, store_states
from .covariates import Covariates, Value, show
from .replicates import Replicates
from .target import Target

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class AgeTable:
    """One group's mortality and prevalence, in consecutive age intervals.

    Attributes
    ----------
    age, width : arrays, shape (intervals,)
        Where each interval begins, and its length. The last width may be infinite.
    rate : array, shape (intervals,)
        Deaths per person-year; NaN where nobody was exposed.
    prevalence : array, shape (intervals, living states)
        The share of the interval's person-years in each state; NaN where nobody was seen.
    sample_size : array, shape (intervals,), optional
        The (effective) number of persons behind the prevalence.
    exposure : array, shape (intervals,), optional
        The person-years behind the rate. Without it, mortality is taken as known.
    ax : array, shape (intervals,), optional
        The share of the interval lived by those who die in it; one half by default.
    birthday_counts : array, shape (intervals + 1, living states), optional
        Persons in each state at the exact ages that bound the intervals.
    group : mapping
        The covariate values that the table is for.
    time : float, optional
        Its calendar year.
    """

    age: Floats
    width: Floats
    rate: Floats
    prevalence: Floats
    sample_size: Floats | None = None
    exposure: Floats | None = None
    ax: Floats | None = None
    birthday_counts: Floats | None = None
    group: Mapping[str, Value] = field(default_factory=dict)
    time: float | None = None

    def __post_init__(self) -> None:
        rows = len(self.age)
        store(self, float, rows, "age", "width", "rate", "prevalence", "sample_size", "exposure")
        store(self, float, rows, "ax")
        store(self, float, rows + 1, "birthday_counts")
        check(
            rows > 0
            and self.width.min() > 0
            and (np.abs(self.age[1:] - self.age[:-1] - self.width[:-1]) < INSTANT).all(),
            "An age table needs consecutive intervals: each must end where the next begins.",
        )
        check(not (self.rate < 0).any(), "A death rate cannot be negative.")
        check(
            self.prevalence.ndim == 2
            and not (self.prevalence < 0).any()
            and not (np.abs(self.prevalence.sum(axis=1) - 1) > 1e-6).any(),
            "Prevalence needs a column for each living state, with shares that sum to 1.",
        )


@dataclass(frozen=True, eq=False)
class Respondents:
    """A survey that sees each person once.

    Attributes
    ----------
    age : array, shape (persons,)
        Any age within the person's interval of the age table, such as completed years.
    state : int array, shape (persons,)
    covariates : Covariates
    weight : array, shape (persons,)
    stratum, psu : int arrays, shape (persons,), optional
        The survey's design. A PSU's number is read within its stratum.
    replicates : Replicates, optional
        As in `Panel`.
    """

    age: Floats
    state: Ints
    covariates: Covariates
    weight: Floats
    stratum: Ints | None = None
    psu: Ints | None = None
    replicates: Replicates | None = None

    def __post_init__(self) -> None:
        store(self, float, len(self.covariates.index), "age", "weight")
        store(self, np.int64, len(self.age), "state", "stratum", "psu")
        check(np.isfinite(self.age).all(), "Every respondent needs an age.")
        check((self.weight > 0).all(), "Weights must be positive. Drop the persons who have none.")


@dataclass(frozen=True, eq=False)
class CrossSection:
    """Age tables for groups that do not overlap, and perhaps the survey behind them.

    Attributes
    ----------
    states : tuple of str
    tables : tuple of AgeTable
        One for each group and calendar year. All name the same covariates in their ``group``.
    respondents : Respondents, optional
    source, imputations : optional
        As in `Panel`.
    """

    states: tuple[str, ...]
    tables: tuple[AgeTable, ...]
    respondents: Respondents | None = None
    source: str | None = None
    imputations: tuple["CrossSection", ...] = ()

    def __post_init__(self) -> None:
        store_states(self)
        object.__setattr__(self, "tables", tuple(self.tables))
        living = len(self.states) - 1
        check(
            self.tables and all(table.prevalence.shape[1] == living for table in self.tables),
            f"A cross-section needs tables with a prevalence for each of {self.states[:-1]}.",
        )
        if self.respondents is not None:
            state = self.respondents.state
            check(((state >= 0) & (state < living)).all(), "Respondents must be in living states.")

    def to_frame(self, respondents: bool = False) -> "pd.DataFrame":
        """A row for each group and age interval, in columns that `simlab.read_cross_section` finds.

        They are the groups' covariates, any ``time``, ``age``, ``width``, ``rate``, any
        ``exposure``, ``deaths``, ``ax`` and ``sample_size``, and ``prev_STATE`` for each living
        state. With ``respondents``, it is a row for each of the survey's persons instead.
        """
        import pandas as pd

        if not respondents:
            return pd.concat(
                [pd.DataFrame(self._columns(t)) for t in self.tables], ignore_index=True
            )
        persons = self.respondents
        if persons is None:
            raise SettingsError("This cross-section has only tables. Leave out respondents=True.")
        state = pd.Categorical.from_codes(persons.state, pd.Index(self.states[:-1]))
        named = {"age": persons.age, "state": state, "weight": persons.weight}
        named |= {"stratum": persons.stratum, "psu": persons.psu}
        columns = {name: values for name, values in named.items() if values is not None}
        return pd.DataFrame(columns | persons.covariates.beside(columns))

    def _columns(self, table: AgeTable) -> dict[str, object]:
        names = ("time", "age", "width", "rate", "exposure", "ax", "sample_size")
        columns = {name: getattr(table, name) for name in names}
        if table.exposure is not None:
            columns["deaths"] = np.nan_to_num(table.rate) * table.exposure
        columns |= {f"prev_{s}": p for s, p in zip(self.states, table.prevalence.T, strict=False)}
        known = {name: values for name, values in columns.items() if values is not None}
        return {n + "_covariate" * (n in known): v for n, v in table.group.items()} | known

    def select(self, target: Target) -> Iterator[tuple[str, AgeTable]]:
        """The table of each profile that the target asks for, in each calendar year.

        These are the whole population, each group of ``target.by``, and each profile that sets
        only covariates by which the tables are split. Tables can be pooled only when they have
        exposures and the same intervals; otherwise each group is given alone.
        """
        known = self.tables[0].group
        for name in target.by:
            if name not in known:
                raise SettingsError(
                    f"The tables are not split by {name!r}. {suggest(name, known)} In a study, "
                    "name it in the design's by too."
                )
        for time in dict.fromkeys(table.time for table in self.tables):
            tables = [table for table in self.tables if table.time == time]
            poolable = _poolable(tables)
            by = target.by if poolable else tuple(known)
            groups = [{name: table.group[name] for name in by} for table in tables]
            wanted: dict[str, Mapping[str, Value]] = {"": {}}
            wanted |= {target.label(group): group for group in groups}
            wanted |= {n: p for n, p in target.profiles.items() if p.keys() <= known.keys()}
            for profile, values in wanted.items():
                members = [table for table in tables if _belongs(table, values)]
                if not members:
                    raise SettingsError(
                        f"No table has the values {dict(values)} of profile {profile!r}. Use those "
                        f"of a group in the data, such as {dict(known)}."
                    )
                if len(members) == 1:
                    yield profile, members[0]
                elif poolable:
                    yield profile, replace(_pool(members), group=values)


def _belongs(table: AgeTable, values: Mapping[str, Value]) -> bool:
    return all(show(table.group[name]) == show(value) for name, value in values.items())


def _poolable(tables: Sequence[AgeTable]) -> bool:
    return len(tables) == 1 or all(
        table.exposure is not None and np.array_equal(table.age, tables[0].age) for table in tables
    )


def _pool(tables: Sequence[AgeTable]) -> AgeTable:
    """The groups as one population, each in proportion to its person-years at each age."""

    def stack(name: str) -> Floats | None:
        columns = [getattr(table, name) for table in tables]
        return None if any(column is None for column in columns) else np.array(columns)

    exposure = np.array([table.exposure for table in tables])
    deaths = np.nan_to_num(np.array([table.rate for table in tables])) * exposure
    prevalence = np.array([table.prevalence for table in tables])
    seen = np.where(np.isnan(prevalence[:, :, 0]), 0.0, exposure)
    sizes, ax, birthdays = stack("sample_size"), stack("ax"), stack("birthday_counts")
    with np.errstate(divide="ignore", invalid="ignore"):
        share = seen / seen.sum(axis=0)
        if sizes is not None:  # Kish's effective size: groups may be sampled at different rates
            sizes = 1 / np.where(share > 0, share**2 / sizes, 0.0).sum(axis=0)
        if ax is not None:
            ax = np.nan_to_num((ax * deaths).sum(axis=0) / deaths.sum(axis=0), nan=0.5)
        return replace(
            tables[0],
            rate=deaths.sum(axis=0) / exposure.sum(axis=0),
            prevalence=(share[:, :, None] * np.nan_to_num(prevalence)).sum(axis=0),
            sample_size=sizes,
            exposure=exposure.sum(axis=0),
            ax=ax,
            birthday_counts=None if birthdays is None else birthdays.sum(axis=0),
        )
