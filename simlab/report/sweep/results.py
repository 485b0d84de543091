"""A sweep's studies, joined into one ``performance.csv``."""

import shutil
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO, NamedTuple

import pandas as pd

from simlab.data import Focus
from simlab.errors import DataError, SettingsError
from simlab.report.blocks.focus import followed
from simlab.report.blocks.verdicts import Score, allowing_for_their_number
from simlab.report.study.subject import scores_of, usual_keys, without_benchmarks
from simlab.study import Results
from simlab.study.storing.folder import CONFIG, atomic, read_config
from simlab.study.storing.tables import write_csv

#: The folder, within a sweep's own, that holds one folder for each study.
STUDIES = "studies"
PARTS = ["scenario", "design", "estimator"]


class Point(NamedTuple):
    """A score, and the level of each factor in its study."""

    levels: dict[str, Any]
    score: Score


@dataclass(frozen=True, eq=False)
class Sweep:
    """What a sweep's page needs of its studies, with a column for each swept setting.

    Attributes
    ----------
    factors : list of str
        Those columns. A sweep over single scenarios, designs or estimators needs none, since the
        usual column says the same; one over lists of them adds, say, ``estimator_setting``.
    points : list of Point
        The scores of the values in focus.
    asked : bool
        Whether the user chose those values.
    configs : list of dict
        The settings of each finished study.
    failures, skipped : DataFrame
    unfinished : list of str
        The studies that have no results yet.
    """

    factors: list[str]
    points: list[Point]
    asked: bool
    configs: list[dict[str, Any]]
    failures: pd.DataFrame
    skipped: pd.DataFrame
    unfinished: list[str]


def combine(folder: Path, focus: Sequence[Focus] = ()) -> Sweep:
    """Write the sweep's ``performance.csv``, holding only one study's table at a time."""
    swept, points = _points(folder)
    configs = {
        name: read_config(folder / STUDIES / name)
        for name in points
        if (folder / STUDIES / name / CONFIG).is_file()
    }
    done = [name for name, config in configs.items() if config.get("finished")]
    if not done:
        raise DataError(f"No study in {folder} has finished. Run the sweep again to go on.")
    columns = {
        key: f"{key}_setting" if key in PARTS else key
        for key in swept
        if key not in PARTS or any([points[n][key]] != list(configs[n].get(key, ())) for n in done)
    }
    seen: dict[tuple[Any, ...], set[tuple[str, ...]]] = {}
    focus = focus or Focus.listed(configs[done[0]].get("focus"))
    refusals: dict[Focus, SettingsError | None] = {}
    scored, kept = [], []
    with atomic(folder / "performance.csv") as path, path.open("wb") as file:
        for name in done:
            results = Results.open(folder / STUDIES / name)
            levels = {column: points[name][key] for key, column in columns.items()}
            # Studies that differ only in their parts repeat the benchmark's rows.
            earlier = seen.setdefault(tuple(levels.values()), set())
            performance, failures, skipped = (
                _with_levels(table[~_is_among(table, earlier)], levels)
                for table in (results.performance, results.failures, results.skipped)
            )
            scores = _scores(results, focus, refusals)
            scored += [Point(levels, score) for score in scores if score.case not in earlier]
            earlier.update(performance[PARTS].drop_duplicates().itertuples(index=False, name=None))
            _append(performance.infer_objects(), file)
            kept.append((failures, skipped))
    for refusal in filter(None, refusals.values()):
        raise refusal
    failures, skipped = (
        pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
        for tables in zip(*kept, strict=True)
    )
    unfinished = [name for name in points if name not in done]
    finished = [configs[name] for name in done]
    factors = list(columns.values())
    judged = allowing_for_their_number([point.score for point in scored])
    scored = [Point(point.levels, score) for point, score in zip(scored, judged, strict=True)]
    return Sweep(factors, scored, bool(focus), finished, failures, skipped, unfinished)


def _points(folder: Path) -> tuple[list[str], dict[str, dict[str, Any]]]:
    """The swept keys, and their values in each study's folder."""
    config = read_config(folder)
    points, swept = config.get("studies"), config.get("swept")
    if not (
        isinstance(points, dict)
        and isinstance(swept, list)
        and all(isinstance(key, str) for key in swept)
        and all(isinstance(name, str) and Path(name).name == name for name in points)
        and all(isinstance(point, dict) and point.keys() == {*swept} for point in points.values())
        and all(isinstance(x, str | int | float) for p in points.values() for x in p.values())
    ):
        raise DataError(f"{folder / CONFIG} does not list the sweep's studies. Run it again.")
    return swept, points


def _is_among(table: pd.DataFrame, parts: set[tuple[str, ...]]) -> Any:
    return pd.MultiIndex.from_frame(table[PARTS]).isin(parts)


def _with_levels(table: pd.DataFrame, levels: dict[str, Any]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(levels, index=table.index, dtype=object), table], axis=1)


def _append(table: pd.DataFrame, file: BinaryIO) -> None:
    with TemporaryDirectory() as scratch:
        write_csv(table, Path(scratch, "part.csv"))
        with Path(scratch, "part.csv").open("rb") as part:
            if file.tell():
                part.readline()
            shutil.copyfileobj(part, file)


def _scores(
    results: Results, focus: Sequence[Focus], refusals: dict[Focus, SettingsError | None]
) -> list[Score]:
    """A study's scores. ``refusals`` keeps the error of each focus that no study has matched."""
    methods, _ = without_benchmarks(results)
    found = [] if focus else [usual_keys(results, methods)]
    for item in focus:
        try:
            found.append({label: own for (label,), own in followed(methods, [item]).items()})
            refusals[item] = None
        except SettingsError as error:
            refusals.setdefault(item, error)
    keys = {
        scenario: dict.fromkeys(key for each in found for key in each.get(scenario, ()))
        for scenario in results.config["scenario"]
    }
    return scores_of(results, keys)[0]
