"""The scores of a sweep's studies in one frame, and their tables in one ``performance.csv``."""

import re
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, Self

import pandas as pd

from simlab.data import Focus, Key
from simlab.errors import SettingsError, require
from simlab.report.blocks.exhibits import CLOCKS, RESERVED, quantity
from simlab.report.blocks.focus import followed, keys_of
from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import allowing_for_their_number
from simlab.report.study.labels import Labelled, checked, labels_in, renamed
from simlab.report.study.subject import (
    points_of,
    scores_of,
    usual_keys,
    widened,
    without_benchmarks,
)
from simlab.study import Results
from simlab.study.storing.folder import atomic, read_config
from simlab.study.storing.sweeps import PARTS, STUDIES, finished_levels
from simlab.study.storing.tables import write_csv


@dataclass(frozen=True, eq=False)
class Sweep:
    """What a page needs of a sweep's studies. A single study is a sweep with no factor.

    Attributes
    ----------
    names : dict
        The name for display of each swept setting that needs a column. A sweep over single
        scenarios, designs or estimators needs none, since the usual column says the same; one over
        lists of them adds, say, ``estimator_setting``.
    points : DataFrame
        The scores of the values in focus, as `exhibits` takes them.
    asked : bool
        Whether the user chose those values.
    configs : list of dict
        The settings of each finished study.
    benchmarks : list of (design, estimator)
    failures, skipped : DataFrame
    unfinished : list of str
        The studies that have no results yet.
    """

    names: dict[str, str]
    points: pd.DataFrame
    asked: bool
    configs: list[dict[str, Any]]
    benchmarks: list[tuple[str, str]]
    failures: pd.DataFrame
    skipped: pd.DataFrame
    unfinished: list[str]

    @property
    def factors(self) -> list[str]:
        """The columns of ``points`` that hold the swept settings."""
        return list(self.names.values())

    @classmethod
    def open(
        cls, folder: Path, focus: Sequence[Focus] = (), labels: Any = None, free: Sequence[str] = ()
    ) -> Self:
        """Read one study at a time. The values in focus take every one of their ``free`` cells."""
        config = read_config(folder)
        studies, unfinished = _studies(folder)
        stored = read_config(next(iter(studies))) | config
        columns = list(next(iter(studies.values())))
        given = {}
        if labels or stored.get("labels"):
            known = (label for path in studies for label in labels_in(Results.open(path)))
            keys = [*columns, *_short_names(columns).values()]
            given = checked(labels, stored, [*keys, *known])
        names = {
            column: given.get(column, given.get(short, short))
            for column, short in _short_names(columns).items()
        }
        for name in names.values():
            require(name not in RESERVED, f"A swept setting cannot be called {name}. Rename it.")
        focus = renamed(focus or Focus.listed(stored.get("focus")), given)
        refusals: dict[Focus, SettingsError | None] = {}
        usual: list[list[Key]] = []
        benchmarks: list[tuple[str, str]] = []
        configs, kept = [], []
        for stored_results, levels, earlier in _each(studies):
            results = Labelled.of(stored_results, given)
            chosen = widened(results, _keys(results, focus, refusals, usual), free)
            own = points_of(results, scores_of(results, chosen)[0])
            shown = {names[column]: level for column, level in levels.items()}
            repeats = {tuple(given.get(x, x) for x in case) for case in earlier}
            kept.append([_new(t, repeats, shown) for t in (own, results.failures, results.skipped)])
            configs.append(results.config)
            benchmarks += filter(None, map(results.benchmark, results.config["scenario"]))
        for refusal in filter(None, refusals.values()):
            raise refusal
        points, failures, skipped = (
            pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
            for tables in zip(*kept, strict=True)
        )
        # A quantity leaves out an age or a time that is swept, so that its points make one line.
        swept = [cell for cell in CLOCKS if f"{cell}s" in names]
        scores = allowing_for_their_number(list(points["score"]))
        points = points.assign(score=scores, quantity=[quantity(score, swept) for score in scores])
        pairs = list(dict.fromkeys(benchmarks))
        return cls(names, points, bool(focus), configs, pairs, failures, skipped, unfinished)


def combine(folder: Path) -> None:
    """Write the sweep's ``performance.csv``, holding only one study's table at a time."""
    with atomic(folder / "performance.csv") as path, path.open("wb") as file:
        for results, levels, earlier in _each(_studies(folder)[0]):
            _append(_new(results.performance, earlier, levels).infer_objects(), file)


def _studies(folder: Path) -> tuple[dict[Path, dict[str, Any]], list[str]]:
    """The folder of each finished study with its levels, and the names of the others."""
    config = read_config(folder)
    if config.get("kind") != "sweep":
        return {folder: {}}, []
    levels = finished_levels(folder)
    studies = {folder / STUDIES / name: own for name, own in levels.items()}
    return studies, [name for name in config["studies"] if name not in levels]


def _each(
    studies: dict[Path, dict[str, Any]],
) -> Iterator[tuple[Results, dict[str, Any], set[tuple[str, ...]]]]:
    """Each study, its levels, and the cases that an earlier one had at those levels.

    Studies that differ only in their parts repeat the benchmark's rows.
    """
    seen: dict[tuple[Any, ...], set[tuple[str, ...]]] = {}
    for path, levels in studies.items():
        results, earlier = Results.open(path), seen.setdefault(tuple(levels.values()), set())
        yield results, levels, earlier
        cases = results.performance[PARTS].drop_duplicates()
        earlier.update(cases.itertuples(index=False, name=None))


def _new(table: pd.DataFrame, earlier: set[tuple[str, ...]], levels: dict[str, Any]) -> Any:
    """The rows of the cases that are not among the ``earlier``, after a column for each level."""
    table = table[~pd.MultiIndex.from_frame(table[PARTS]).isin(earlier)]
    return pd.concat([pd.DataFrame(levels, index=table.index, dtype=object), table], axis=1)


def _short_names(columns: Sequence[str]) -> dict[str, str]:
    """Each swept key without the path to its part, if that tells them apart."""
    path = r"^(scenario|design|estimator)\.[^.]+\.(rates\.|moves\.)?"
    names = {column: re.sub(path, "", column) for column in columns}
    taken = [*names.values(), *RESERVED]
    return {column: name if taken.count(name) == 1 else column for column, name in names.items()}


def _append(table: pd.DataFrame, file: BinaryIO) -> None:
    with TemporaryDirectory() as scratch:
        write_csv(table, Path(scratch, "part.csv"))
        with Path(scratch, "part.csv").open("rb") as part:
            if file.tell():
                part.readline()
            shutil.copyfileobj(part, file)


def _keys(
    results: Results,
    focus: Sequence[Focus],
    refusals: dict[Focus, SettingsError | None],
    usual: list[list[Key]],
) -> dict[str, list[Key]]:
    """A study's keys. ``refusals`` keeps the error of each focus that no study has matched.

    Without a focus it follows an earlier study's ``usual`` keys if it has them all, since its own
    may be at another age, and could then not be compared.
    """
    methods, _ = without_benchmarks(results)
    if not focus:
        keys = usual_keys(results, methods)
        for label, own in keys.items():
            reported = set(keys_of(rows(methods, scenario=label, measure="convergence")))
            earlier = (some for some in usual if len(some) >= len(own) and reported >= set(some))
            keys[label] = next(earlier, own)
            usual += [own] * (keys[label] is own)
        return keys
    found = []
    for item in focus:
        try:
            found.append({label: own for (label,), own in followed(methods, [item]).items()})
            refusals[item] = None
        except SettingsError as error:
            refusals.setdefault(item, error)
    return {
        scenario: list(dict.fromkeys(key for each in found for key in each.get(scenario, ())))
        for scenario in results.config["scenario"]
    }
