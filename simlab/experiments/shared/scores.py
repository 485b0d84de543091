"""One Monte Carlo figure at a time, from a study's tables.

A run with other settings, or from an earlier release, may lack any row. What is absent is an
empty `Measured`, which is false and passes no test, so a sentence that needs it is left out.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import repeat
from typing import Any, Self

import numpy as np
import pandas as pd

from simlab.data import Key
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.verdicts import Measured
from simlab.study import Results

#: The columns of a mean over replicates, as arguments of ``agg``.
MEAN = {"value": "mean", "mcse": "sem", "n_used": "count"}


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
        return cls(groups.agg(**MEAN).reset_index().dropna(subset="value"))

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

    def __call__(self, measure: str, **cells: Any) -> Measured:
        """The one row with these cells; an empty score if there is none, or more than one."""
        found = list(self.at(measure=measure, **cells))
        return found[0] if len(found) == 1 else Measured()

    def all(self, measure: str, **cells: Any) -> list[Measured]:
        """Every row with these cells."""
        return list(self.at(measure=measure, **cells))

    def labels(self, column: str) -> list[Any]:
        """A column's distinct values, in the study's order."""
        return labels(self.frame[column])

    def __iter__(self) -> Iterator[Measured]:
        counts = self.frame["n_used"].fillna(0) if "n_used" in self.frame else repeat(0)
        return map(Measured, self.frame["value"], self.frame["mcse"], counts)

    def __len__(self) -> int:
        return len(self.frame)
