"""``simlab run -m``: a study for each combination of the swept values, and one report."""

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
from simlab.errors import DEBUG, SettingsError, SimlabError, stop_for_machine, stop_to_debug
from simlab.study import Results
from simlab.study.storing.sweeps import STUDIES, folder_name, require_a_grid, sweeping

from . import explain
from .ending import require_a_success, resumable
from .report import report_study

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
            stop_to_debug(error)
            return f"{self.title}: {explain(error)}"
        if not self.progress:
            print(f"{self.title}: done", file=sys.stderr, flush=True)
        return None


def sweep(settings: Sequence[tuple[str, Typed]]) -> None:
    """Check every study, run them through Hydra's launcher, and report on them together."""
    for_hydra = [(key, value) for key, value in settings if key.startswith(("hydra.", "hydra/"))]
    launch = Launch([f"{key}={value.raw}" for key, value in for_hydra if not DEBUG.get()])
    fixed = dict(setting for setting in settings if setting not in for_hydra)
    swept = swept_values(fixed)
    combinations = [dict(zip(swept, values, strict=True)) for values in product(*swept.values())]
    points = {folder_name({k: x.text for k, x in point.items()}): point for point in combinations}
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
    with resumable(out, options.out), sweeping(out, record):
        if failures := [failure for failure in launch.run(jobs, out) if failure]:
            raise SimlabError("\n".join([*failures, f"What was finished is kept in {out}."]))
    report_study(out, cores)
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
        swept[key] = values
    require_a_grid({key: [x.value for x in own] for key, own in swept.items()}, MOST_STUDIES)
    return swept


def _plan(fixed: Point, point: Point) -> Plan:
    try:
        return plan(list((fixed | point).items()))
    except SettingsError as error:
        raise SettingsError(f"With {_title(point)}: {error}" if point else str(error)) from None


def _title(point: Point) -> str:
    return " ".join(f"{key}={value.text}" for key, value in point.items()) or "nothing swept"


def _cells(point: Point) -> dict[str, float | str]:
    """What stands in each swept setting's column: a number, or else the text typed."""
    return {
        key: typed.value if type(typed.value) in (int, float) else typed.text
        for key, typed in point.items()
    }
