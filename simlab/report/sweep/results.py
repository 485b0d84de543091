"""A sweep's studies, joined into one ``performance.csv``."""

import shutil
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, BinaryIO

import pandas as pd

from simlab.errors import DataError
from simlab.study import Results
from simlab.study.storing.folder import CONFIG, atomic, read_config
from simlab.study.storing.tables import write_csv

#: The folder, within a sweep's own, that holds one folder for each study.
STUDIES = "studies"
PARTS = ["scenario", "design", "estimator"]


@dataclass(frozen=True, eq=False)
class Sweep:
    """What a sweep's page needs of its studies, with a column for each swept setting.

    Attributes
    ----------
    factors : list of str
        Those columns. A sweep over single scenarios, designs or estimators needs none, since the
        usual column says the same; one over lists of them adds, say, ``estimator_setting``.
    performance : DataFrame
        The rows scored against exact values: expectancies if there are any, and not the benchmark's
        if there are others.
    failures, skipped : DataFrame
    unfinished : list of str
        The studies that have no results yet.
    """

    factors: list[str]
    studies: int
    performance: pd.DataFrame
    failures: pd.DataFrame
    skipped: pd.DataFrame
    unfinished: list[str]


def combine(folder: Path) -> Sweep:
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
    kept = []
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
            earlier.update(performance[PARTS].drop_duplicates().itertuples(index=False, name=None))
            _append(performance.infer_objects(), file)
            kept.append((_for_the_page(performance, results), failures, skipped))
    performance, failures, skipped = (
        pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)
        for tables in zip(*kept, strict=True)
    )
    unfinished = [name for name in points if name not in done]
    return Sweep(list(columns.values()), len(done), performance, failures, skipped, unfinished)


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


def _for_the_page(performance: pd.DataFrame, results: Results) -> pd.DataFrame:
    benchmarks: set[tuple[str, ...]] = {
        (scenario, *pair)
        for scenario in results.config["scenario"]
        if (pair := results.benchmark(scenario))
    }
    rows = performance[performance.reference == "exact"]
    others = rows[~_is_among(rows, benchmarks)]
    rows = others if len(others) else rows
    return rows[rows.estimand == "le"] if (rows.estimand == "le").any() else rows
