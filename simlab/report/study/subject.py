"""What a study's page is about: the values in focus, each method's scores, and the comparisons."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import pandas as pd

from simlab.data import Focus, Key
from simlab.report.blocks.focus import followed, keys_of
from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import Case, Score, read_scores
from simlab.scenarios.caveats import caveat
from simlab.study import Results


@dataclass(frozen=True, eq=False)
class Subject:
    """The values that a study's page follows.

    Attributes
    ----------
    keys : mapping of scenario to list of Key
    scores : list of Score
        The methods'. Those of the complete-data fits are in ``benchmarks``, if there are others.
    asked : bool
        Whether the user chose the values.
    """

    keys: dict[str, list[Key]]
    scores: list[Score]
    benchmarks: list[Score]
    asked: bool

    @classmethod
    def of(cls, results: Results, focus: Sequence[Focus] = ()) -> Self:
        """Follow ``focus``, or else the study's own, or else the usual values."""
        focus = focus or Focus.listed(results.config.get("focus"))
        methods, complete = without_benchmarks(results)
        keys = {label: own for (label,), own in followed(methods, focus).items() if own}
        scores, benchmarks = [], []
        for scenario, own in keys.items():
            exact = exact_values(results, scenario)
            controls = read_scores(rows(complete, scenario=scenario), own, exact)
            # Where even complete data miss the exact values, a method that came close would owe
            # it to two errors that cancel.
            missed = any(s.severity > 1 for s in controls)
            order = ("exact", "complete_data")
            if missed or (controls and caveat(results.config["scenario"][scenario])):
                order = order[::-1]
            scores += read_scores(rows(methods, scenario=scenario), own, exact, order)
            benchmarks += controls
        return cls(keys, scores, benchmarks, bool(focus))


def without_benchmarks(results: Results) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The methods' performance, and that of the complete-data fits unless they are all there is."""
    performance = results.performance
    complete = pd.Series(False, performance.index)
    for scenario in results.config["scenario"]:
        if pair := results.benchmark(scenario):
            own = rows(performance, **Case(scenario, *pair)._asdict())
            if len(own) < (performance["scenario"] == scenario).sum():
                complete[own.index] = True
    return performance[~complete], performance[complete]


def exact_values(results: Results, scenario: str) -> dict[Key, float]:
    """A scenario's exact values, by key."""
    truth = rows(results.truth, scenario=scenario)
    return dict(zip(keys_of(truth), truth["value"], strict=True))
