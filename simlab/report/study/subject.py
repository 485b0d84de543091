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
        if focus:
            keys = {label: own for (label,), own in followed(methods, focus).items()}
        else:
            keys = usual_keys(results, methods)
        keys = {label: own for label, own in keys.items() if own}
        scores, benchmarks = [], []
        for scenario, own in keys.items():
            exact = exact_values(results, scenario)
            controls = read_scores(rows(complete, scenario=scenario), own, exact)
            order = references(results, scenario, any(s.severity > 1 for s in controls))
            scores += read_scores(rows(methods, scenario=scenario), own, exact, order)
            benchmarks += controls
        return cls(keys, scores, benchmarks, bool(focus))


def references(results: Results, scenario: str, missed: bool = False) -> tuple[str, ...]:
    """What verdicts rest on, the best first.

    Where even complete data have ``missed`` the exact values, or the scenario says that they
    will, a method that came close would owe it to two errors that cancel.
    """
    order = ("exact", "complete_data")
    return order[::-1] if missed or caveat(results.config["scenario"][scenario]) else order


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


def usual_keys(results: Results, methods: pd.DataFrame) -> dict[str, list[Key]]:
    """What each scenario is about if the study has no focus: its case's, or the usual values."""
    keys = {label: own for (label,), own in followed(methods, ()).items()}
    for label, case in (results.config.get("cases") or {}).items():
        if label in keys and (focus := Focus.listed(case.get("focus"))):
            reported = set(keys_of(rows(methods, scenario=label, measure="convergence")))
            keys[label] = [key for item in focus if (key := item.find(reported))] or keys[label]
    return keys


def exact_values(results: Results, scenario: str) -> dict[tuple[str, Key], float]:
    """A scenario's exact values, by design and key. The design is empty if it does not matter."""
    truth = rows(results.truth, scenario=scenario)
    designs = truth["design"] if "design" in truth else [""] * len(truth)
    return dict(zip(zip(designs, keys_of(truth), strict=True), truth["value"], strict=True))
