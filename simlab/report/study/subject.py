"""What a study's page is about: the values in focus, each method's scores, and the comparisons."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from simlab.data import Focus, Key
from simlab.report.blocks.exhibits import quantity
from simlab.report.blocks.focus import at_keys, followed, keys_of
from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import Case, Score, allowing_for_their_number, read_scores
from simlab.report.fit.values import lead_key
from simlab.scenarios.caveats import assumption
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
        Whether the values keep their order: the user chose them, or a fit's page did.
    """

    keys: dict[str, list[Key]]
    scores: list[Score]
    benchmarks: list[Score]
    asked: bool

    @classmethod
    def of(cls, results: Results, focus: Sequence[Focus] = ()) -> Self:
        """Follow ``focus``, or else the study's own, or else the usual values."""
        focus = focus or Focus.listed(results.config.get("focus"))
        methods, _ = without_benchmarks(results)
        if focus:
            keys = {label: own for (label,), own in followed(methods, focus).items()}
        else:
            keys = usual_keys(results, methods)
        keys = {label: own for label, own in keys.items() if own}
        scores, benchmarks = scores_of(results, keys)
        fitted = any(map(assumption, *zip(*results.config["scenario"].items(), strict=True)))
        return cls(keys, allowing_for_their_number(scores), benchmarks, bool(focus) or fitted)


def scores_of(
    results: Results, keys: Mapping[str, Iterable[Key]]
) -> tuple[list[Score], list[Score]]:
    """The methods' scores on each scenario's keys, and those of the complete-data fits."""
    methods, complete = without_benchmarks(results)
    scores, benchmarks = [], []
    for scenario, own in keys.items():
        exact = exact_values(results, scenario)
        controls = read_scores(rows(complete, scenario=scenario), own, exact)
        scores += read_scores(rows(methods, scenario=scenario), own, exact, controls)
        benchmarks += controls
    return scores, benchmarks


def points_of(results: Results, scores: Sequence[Score]) -> pd.DataFrame:
    """The scores as `exhibits` takes them, each with the estimates of its replicates."""
    cells = {cell: list({getattr(score.key, cell) for score in scores}) for cell in Key._fields}
    fits = results.estimates(**cells, status="ok")
    places: dict[tuple[Any, ...], list[int]] = {}
    for place, whose in enumerate(
        zip(*(fits[x] for x in Case._fields), keys_of(fits), strict=True)
    ):
        places.setdefault(whose, []).append(place)
    fits = fits[["replicate", "estimate", "se", "lower", "upper"]]
    table = [
        (*score.case, quantity(score), score, fits.take(places.get((*score.case, score.key), [])))
        for score in scores
    ]
    return pd.DataFrame(table, columns=[*Case._fields, "quantity", "score", "fits"])


def widened(
    results: Results, keys: Mapping[str, Sequence[Key]], free: Sequence[str]
) -> dict[str, list[Key]]:
    """Each scenario's keys, with every reported value of their ``free`` cells."""
    reported = rows(results.performance, measure="convergence")
    return {
        label: list(dict.fromkeys(keys_of(at_keys(rows(reported, scenario=label), own, *free))))
        for label, own in keys.items()
    }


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
    """What each scenario is about if the study has no focus: its case's, or the usual values.

    A scenario that was saved from a fit begins with the years that open the fit's page.
    """
    keys = {label: own for (label,), own in followed(methods, ()).items()}
    for label in keys:
        if assumption(label, results.config["scenario"][label]):
            reported = rows(methods, scenario=label, measure="convergence").query("value > 0")
            reported = reported.drop_duplicates(["estimator", *Key._fields])  # of its references
            lead = [key for key in [lead_key(reported)] if key]
            years = keys_of(at_keys(reported, lead, "state"))
            keys[label] = list(dict.fromkeys([*lead, *(k for k in years if k.state), *keys[label]]))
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
