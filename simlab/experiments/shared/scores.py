"""One Monte Carlo figure at a time, from a study's tables.

A run with other settings, or from an earlier release, may lack any row. What is absent is an
empty `Score`, which is false and passes no test, so a sentence that needs it is left out.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from simlab.data import Key
from simlab.data.estimates import Z95
from simlab.report.blocks.select import labels, rows, with_error
from simlab.study import Results


@dataclass(frozen=True)
class Score:
    """A value and its Monte Carlo standard error."""

    value: float = np.nan
    mcse: float = np.nan

    @classmethod
    def mean(cls, series: Any) -> Self:
        """The mean over the replicates that have a value."""
        values = pd.Series(series, dtype=float)
        return cls(values.mean(), values.sem())

    def __bool__(self) -> bool:
        return bool(np.isfinite(self.value))

    def __sub__(self, other: "Score") -> "Score":
        """The error is that of independent scores, and too large for two from the same lives."""
        return Score(self.value - other.value, np.hypot(self.mcse, other.mcse))

    def beyond(self, size: float = 0.0) -> bool:
        """Whether it is further than ``size`` from zero, and not zero within Monte Carlo error."""
        return bool(abs(self.value) > size and abs(self.value) > Z95 * self.mcse)

    def within(self, size: float = 0.0) -> bool:
        """Whether it is that near to zero, or zero within Monte Carlo error."""
        return bool(abs(self.value) <= size or abs(self.value) <= Z95 * self.mcse)

    def above(self, other: "Score") -> bool:
        """Whether it exceeds the other by more than Monte Carlo error."""
        return self.value > other.value and (self - other).beyond()

    def text(self, digits: int, scale: float = 1.0) -> str:
        """For a table: the value with its error in brackets."""
        return with_error(self.value, self.mcse, digits, scale)


@dataclass(frozen=True, eq=False)
class Scores:
    """Rows with a ``measure``, a ``value`` and an ``mcse``. Cells choose them, as in `rows`."""

    frame: pd.DataFrame

    @classmethod
    def of(cls, results: Results, **cells: Any) -> Self:
        """Some of a study's measures, and ``median_bias``, which is the median ratio less 1."""
        frame = rows(results.performance, **cells).dropna(subset="value")
        ratios = rows(frame, measure="median_ratio")
        medians = ratios.assign(measure="median_bias", value=ratios["value"] - 1)
        return cls(pd.concat([frame, medians]))

    @classmethod
    def means(cls, fits: pd.DataFrame) -> Self:
        """The means over replicates of ``estimate``, ``se``, ``lower`` and ``upper``."""
        cells = ["scenario", "design", "estimator", *Key._fields]
        determined = rows(fits[fits["se"] != np.inf], status="ok")
        long = determined.melt(cells, ["estimate", "se", "lower", "upper"], "measure")
        groups = long.groupby([*cells, "measure"], sort=False, dropna=False)["value"]
        return cls(groups.agg(value="mean", mcse="sem").reset_index().dropna(subset="value"))

    def at(self, **cells: Any) -> "Scores":
        """The rows with these cells."""
        return Scores(rows(self.frame, **cells))

    def named(self, values: Mapping[str, Mapping[str, Any]]) -> "Scores":
        """The rows of some values, each given by its cells, with its name under ``name``."""
        each = (rows(self.frame, **cells).assign(name=name) for name, cells in values.items())
        return Scores(pd.concat(each))

    def cased(self, cases: Mapping[tuple[str, str], Any], *columns: str) -> "Scores":
        """The rows of some pairs of scenario and design, in order, named under ``columns``."""
        named = [(*pair, *np.atleast_1d(names).tolist()) for pair, names in cases.items()]
        return Scores(
            pd.DataFrame(named, columns=["scenario", "design", *columns]).merge(self.frame)
        )

    def __call__(self, measure: str, **cells: Any) -> Score:
        """The one row with these cells; an empty score if there is none, or more than one."""
        found = list(self.at(measure=measure, **cells))
        return found[0] if len(found) == 1 else Score()

    def all(self, measure: str, **cells: Any) -> list[Score]:
        """Every row with these cells."""
        return list(self.at(measure=measure, **cells))

    def labels(self, column: str) -> list[Any]:
        """A column's distinct values, in the study's order."""
        return labels(self.frame[column])

    def __iter__(self) -> Iterator[Score]:
        return map(Score, self.frame["value"], self.frame["mcse"])

    def __len__(self) -> int:
        return len(self.frame)
