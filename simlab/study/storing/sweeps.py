"""A sweep's folder: its swept values in ``config.yaml``, and a folder for each of its studies.

Each study's folder is named for its values, so a sweep goes on or grows just as a study does.
"""

import hashlib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from simlab.errors import DataError, require

from .folder import CONFIG, claim, read_config, write_config
from .record import require_same_versions

#: The folder, within a sweep's own, that holds one folder for each study.
STUDIES = "studies"
PARTS = ["scenario", "design", "estimator"]


def require_a_grid(values: Mapping[str, Sequence[Any]], most: int) -> None:
    """Refuse swept values that are missing, repeated or too many, or that change no result."""
    for key, own in values.items():
        require(
            key not in ("jobs", "scheduler", "batch", "focus"),
            f"{key} changes no result. Give it one value.",
        )
        require(own, f"{key} has no values to sweep over.")
    require(
        math.prod(map(len, values.values())) <= most,
        f"A sweep has at most {most:,} studies, and this one has more. Give "
        f"{' or '.join(values)} fewer values.",
    )
    for key, own in values.items():
        require(all(own.count(x) == 1 for x in own), f"{key} has a value twice. Give each once.")


def folder_name(texts: Mapping[str, str]) -> str:
    """The values, if any file system can hold them and keep them apart; else with a digest."""
    name = ",".join(f"{key}={texts[key]}" for key in sorted(texts)) or "study"
    safe = re.sub(r"[^a-z0-9_.,=+-]+", "_", name.lower())[:80].rstrip(".")
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


@contextmanager
def sweeping(out: Path, record: Mapping[str, Any]) -> Iterator[Path]:
    """Claim ``out`` for a sweep, which it then lists, unless it holds one that this would spoil.

    ``record`` has the keys that are ``swept``, and the values of the ``studies`` by their names.
    """
    with claim(out, resume="sweep") as folder:
        if (folder / CONFIG).exists():
            _require_growth(folder, record["swept"], record["studies"])
        else:
            write_config(folder, "sweep", record)
        yield folder
        write_config(folder, "sweep", record)


def _require_growth(out: Path, swept: list[str], names: Mapping[str, Any]) -> None:
    stored = read_config(out)
    require_same_versions(out, stored)
    before = stored.get("swept") or []
    require(
        set(before) == set(swept),
        f"{out} holds a sweep over {before}, not {swept}. Choose another out.",
    )
    dropped = [
        str(name)
        for name in stored.get("studies") or {}
        if name not in names and (out / STUDIES / str(name) / "performance.csv").exists()
    ]
    require(
        not dropped,
        f"{out} also holds {'; '.join(dropped)}. A sweep can only grow: keep those values, or "
        "choose another out.",
    )


def finished_levels(folder: Path) -> dict[str, dict[str, Any]]:
    """For each finished study, its value in each column that the sweep adds to its tables.

    A sweep over single scenarios, designs or estimators adds none, since the usual column says
    the same. One over lists of them adds, say, ``estimator_setting``.
    """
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
    begun = (name for name in points if (folder / STUDIES / name / CONFIG).is_file())
    configs = {name: read_config(folder / STUDIES / name) for name in begun}
    done = [name for name, own in configs.items() if own.get("finished")]
    if not done:
        raise DataError(f"No study in {folder} has finished. Run the sweep again to go on.")
    columns = {
        key: f"{key}_setting" if key in PARTS else key
        for key in swept
        if key not in PARTS or any([points[n][key]] != list(configs[n].get(key, ())) for n in done)
    }
    return {name: {column: points[name][key] for key, column in columns.items()} for name in done}
