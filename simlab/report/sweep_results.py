"""A sweep's studies, read as one table of performance."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from simlab.errors import DataError
from simlab.study import Results
from simlab.study.folder import CONFIG, read_config

#: The folder, within a sweep's own, that holds one folder for each study.
STUDIES = "studies"
PARTS = ("scenario", "design", "estimator")


@dataclass(frozen=True, eq=False)
class Sweep:
    """The results of several studies, with a column for each swept setting.

    Attributes
    ----------
    factors : tuple of str
        Those columns. A sweep over single scenarios, designs or estimators needs none, since the
        usual column says the same; one over lists of them adds, say, ``estimator_setting``.
    performance, failures, skipped : DataFrame
        As in `Results`, after the factors.
    benchmarks : set of (scenario, design, estimator)
    unfinished : tuple of str
        The studies that have no results yet.
    """

    factors: tuple[str, ...]
    studies: int
    performance: pd.DataFrame
    failures: pd.DataFrame
    skipped: pd.DataFrame
    benchmarks: set[tuple[str, str, str]]
    unfinished: tuple[str, ...]

    @classmethod
    def open(cls, folder: Path) -> Self:
        """Read the studies that the sweep's ``config.yaml`` lists."""
        config = read_config(folder)
        points = _points(folder, config)
        done = {
            name: Results.open(folder / STUDIES / name)
            for name in points
            if _is_finished(folder / STUDIES / name)
        }
        if not done:
            raise DataError(f"No study in {folder} has finished. Run the sweep again to go on.")
        columns = {}
        for key in config["swept"]:
            if key not in PARTS:
                columns[key] = key
            elif any([points[name][key]] != list(done[name].config[key]) for name in done):
                columns[key] = f"{key}_setting"

        def stack(table: str) -> pd.DataFrame:
            frames = [getattr(results, table) for results in done.values()]
            levels = pd.DataFrame(
                {
                    column: pd.Series([points[name][key] for name in done], dtype=object)
                    for key, column in columns.items()
                },
                index=range(len(done)),
            )
            levels = levels.iloc[np.repeat(levels.index, [len(frame) for frame in frames])]
            joined = pd.concat([frame for frame in frames if len(frame)] or frames[:1])
            joined = pd.concat([part.reset_index(drop=True) for part in (levels, joined)], axis=1)
            # Studies that differ only in their parts repeat the benchmark's rows.
            return joined.drop_duplicates(ignore_index=True)

        benchmarks = {
            (scenario, *pair)
            for results in done.values()
            for scenario in results.config["scenario"]
            if (pair := results.benchmark(scenario))
        }
        return cls(
            factors=tuple(columns.values()),
            studies=len(done),
            performance=stack("performance"),
            failures=stack("failures"),
            skipped=stack("skipped"),
            benchmarks=benchmarks,
            unfinished=tuple(name for name in points if name not in done),
        )


def _points(folder: Path, config: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    points, swept = config.get("studies"), config.get("swept")
    if not (
        isinstance(points, dict)
        and isinstance(swept, list)
        and all(isinstance(name, str) and Path(name).name == name for name in points)
        and all(isinstance(point, dict) and point.keys() == {*swept} for point in points.values())
    ):
        raise DataError(f"{folder}/config.yaml is damaged: it does not list the sweep's studies.")
    return points


def _is_finished(study: Path) -> bool:
    return (study / CONFIG).is_file() and bool(read_config(study).get("finished"))
