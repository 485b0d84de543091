"""A sweep's scores as a table, with what its findings and figures call each cell."""

from typing import Any

import pandas as pd

from simlab.report.blocks.wording import describe

from .results import Sweep


def point_table(sweep: Sweep) -> pd.DataFrame:
    """A row for each point: its factors, ``scenario``, ``method``, ``quantity`` and ``score``.

    A quantity leaves out an age or a time that is swept, so that its points make one line.
    """
    swept: dict[str, Any] = {cell: None for cell in ("age", "time") if f"{cell}s" in sweep.factors}
    designs: dict[str, set[str]] = {}
    for _, score in sweep.points:
        designs.setdefault(score.case.estimator, set()).add(score.case.design)
    table = [
        {
            **levels,
            "scenario": scenario,
            "method": f"{estimator} on {design}" if len(designs[estimator]) > 1 else estimator,
            "quantity": describe(score.key._replace(**swept)),
            "score": score,
        }
        for levels, score in sweep.points
        for scenario, design, estimator in [score.case]
    ]
    return pd.DataFrame(table, columns=[*sweep.factors, "scenario", "method", "quantity", "score"])


def is_number(column: pd.Series) -> bool:
    """Whether all of a factor's levels are numbers."""
    return not any(isinstance(level, str) for level in column)


def levels_of(column: pd.Series) -> list[Any]:
    """A factor's levels: numbers in order of size, and others as they were given."""
    distinct = list(dict.fromkeys(column))
    return sorted(distinct) if is_number(column) else distinct


def show_level(level: Any) -> str:
    """A factor's level as text."""
    return level if isinstance(level, str) else f"{level:.10g}"


def short_names(factors: list[str]) -> dict[str, str]:
    """The last part of each swept key, if that tells them apart."""
    names = {factor: factor.rpartition(".")[2] for factor in factors}
    return names if len(set(names.values())) == len(names) else {f: f for f in factors}
