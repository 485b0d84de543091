"""``simlab run -m``: a study for each combination of the swept values, and one report on them all.

Each study has a folder of its own under ``studies/``, named for its values, so a sweep goes on or
grows in the same ``out`` just as a study does.
"""

import hashlib
import math
import re
import sys
from collections.abc import Sequence
from contextlib import chdir
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

from joblib import cpu_count

from simlab.config.arguments import MOST_STUDIES, Tree, Typed, alternatives
from simlab.config.command import output_folder
from simlab.config.hydra import Launch
from simlab.config.study import Plan, changes_rows, plan
from simlab.errors import SettingsError, SimlabError, require, stop_for_machine
from simlab.report.sweep.results import STUDIES
from simlab.study import Results
from simlab.study.storing.folder import CONFIG, claim, read_config, write_config
from simlab.study.storing.record import require_same_versions

from . import explain
from .ending import require_a_success, resumable
from .report import report_sweep

#: Some settings, such as the swept ones of one study.
Point = dict[str, Typed]


@dataclass(frozen=True)
class Job:
    """One study of a sweep. Calling it returns why it failed, or nothing.

    It holds settings, not parts, so that a launcher's process loads plugins from their source.
    """

    title: str
    settings: Point
    cwd: Path
    out: Path
    workers: int
    progress: bool
    may_miss_focus: bool

    def __call__(self) -> str | None:
        if self.progress:
            print(self.title, file=sys.stderr)
        try:
            with chdir(self.cwd):
                planned = plan(list(self.settings.items()))
                study, scheduler = planned.study, planned.settings.scheduler
                if self.may_miss_focus and study.focus:
                    study = replace(study, focus=(), default_focus=study.focus)
                study.run(self.out, self.workers, scheduler, self.progress, planned.about)
        except (SimlabError, OSError, MemoryError) as error:
            if self.progress:  # the studies run in turn, and the next would meet the same fault
                stop_for_machine(error)
            return f"{self.title}: {explain(error)}"
        if not self.progress:
            print(f"{self.title}: done", file=sys.stderr, flush=True)
        return None


def sweep(settings: Sequence[tuple[str, Typed]]) -> None:
    """Check every study, run them through Hydra's launcher, and report on them together."""
    for_hydra = [(key, value) for key, value in settings if key.startswith(("hydra.", "hydra/"))]
    launch = Launch([f"{key}={value.raw}" for key, value in for_hydra])
    fixed = dict(setting for setting in settings if setting not in for_hydra)
    swept = swept_values(fixed)
    combinations = [dict(zip(swept, values, strict=True)) for values in product(*swept.values())]
    points = {_folder_name(point): point for point in combinations}
    first, *_ = [_plan(fixed, point) for point in points.values()]
    options = first.settings
    cores = options.jobs or cpu_count()
    workers = launch.share_cores(len(points), cores, options.jobs)
    out = output_folder(options.out, "sweep")
    jobs = [
        Job(
            title=f"Study {number} of {len(points)} ({_title(point)})",
            settings=fixed | point,
            cwd=Path.cwd(),
            out=out / STUDIES / name,
            workers=workers,
            progress=launch.name == "basic",
            may_miss_focus=changes_rows(swept),  # the page refuses one that every study misses
        )
        for number, (name, point) in enumerate(points.items(), start=1)
    ]
    record: Tree = {
        "swept": list(swept),
        "studies": {name: _cells(p) for name, p in points.items()},
    }
    if first.chosen_focus:
        record |= {"chosen_focus": True, "focus": [item.cells() for item in first.study.focus]}
    with resumable(out, options.out), claim(out, resume="sweep"):
        if (out / CONFIG).exists():
            _require_growth(out, list(swept), points)
        else:
            write_config(out, "sweep", record)
        if failures := [failure for failure in launch.run(jobs, out) if failure]:
            raise SimlabError("\n".join([*failures, f"What was finished is kept in {out}."]))
        write_config(out, "sweep", record)
        report_sweep(out, cores)
    for job in jobs:
        require_a_success(Results.open(job.out), job.title)


def swept_values(settings: Point) -> dict[str, list[Typed]]:
    """The settings that have several values. A path that holds a comma is not one of them."""
    swept = {}
    for key, typed in settings.items():
        values = alternatives(typed)
        if (
            key == "out"
            or values == [typed]
            or (typed.raw.endswith(".yaml") and Path(typed.raw).is_file())
        ):
            continue
        require(
            key not in ("jobs", "scheduler", "batch", "focus"),
            f"{key} changes no result. Give it one value.",
        )
        require(values, f"{key}={typed.raw} has no values.")
        swept[key] = values
    require(
        math.prod(map(len, swept.values())) <= MOST_STUDIES,
        f"A sweep has at most {MOST_STUDIES:,} studies, and this one has more. Give "
        f"{' or '.join(swept)} fewer values.",
    )
    for key, values in swept.items():
        read = [value.value for value in values]
        require(
            all(read.count(value) == 1 for value in read),
            f"{key}={settings[key].raw} has a value twice. Give each once.",
        )
    return swept


def _plan(fixed: Point, point: Point) -> Plan:
    try:
        return plan(list((fixed | point).items()))
    except SettingsError as error:
        raise SettingsError(f"With {_title(point)}: {error}" if point else str(error)) from None


def _title(point: Point) -> str:
    return " ".join(f"{key}={value.text}" for key, value in point.items()) or "nothing swept"


def _folder_name(point: Point) -> str:
    """The values, if any file system can hold them and keep them apart; else with a digest."""
    name = ",".join(f"{key}={point[key].text}" for key in sorted(point)) or "study"
    safe = re.sub(r"[^a-z0-9_.,=+-]+", "_", name.lower())[:80].rstrip(".")
    return name if safe == name else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def _cells(point: Point) -> dict[str, float | str]:
    """What stands in each swept setting's column: a number, or else the text typed."""
    return {
        key: typed.value if type(typed.value) in (int, float) else typed.text
        for key, typed in point.items()
    }


def _require_growth(out: Path, swept: list[str], points: dict[str, Point]) -> None:
    """Refuse a sweep that would replace the stored one, not continue it."""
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
        if name not in points and (out / STUDIES / str(name) / "performance.csv").exists()
    ]
    require(
        not dropped,
        f"{out} also holds {'; '.join(dropped)}. A sweep can only grow: keep those values, or "
        "choose another out.",
    )
