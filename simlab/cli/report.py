"""``simlab report``: tables and figures again, from the files in a folder and nothing else."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simlab.config.command import read_settings
from simlab.data import Focus
from simlab.errors import DataError, require
from simlab.study.storing.folder import read_config

if TYPE_CHECKING:
    from simlab.report.page import Page


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The folder, the values that its page is about, and how many processes draw its figures."""

    file: Path
    focus: Any = None
    jobs: int | None = None

    def __post_init__(self) -> None:
        require(self.jobs is None or self.jobs >= 1, f"jobs cannot be {self.jobs}. Use 1 or more.")


def main(arguments: list[str]) -> None:
    """Report on a study, a sweep, or the output of ``estimate`` or ``summarize``."""
    require(arguments, "Name the folder to report on: simlab report runs/NAME.")
    settings = read_settings(Settings, arguments)
    folder, focus = settings.file, Focus.listed(settings.focus)
    kind = read_config(folder).get("kind")
    if kind == "study":
        report_study(folder, settings.jobs, focus)
    elif kind == "sweep":
        report_sweep(folder, settings.jobs, focus)
    elif kind == "estimate":
        import_module("simlab.cli.estimate").report(folder, focus)
    elif kind == "plan":
        require(not focus, "A plan is about its own focus. For another, run simlab plan again.")
        import_module("simlab.cli.plan").report(folder)
    elif kind == "summarize":
        require(not focus, "A summary's page shows all of its cases. Leave out focus.")
        import_module("simlab.cli.summarize").report(folder)
    else:
        raise DataError(f"{folder} holds no results of simlab's. Name the `out` of a command.")


def report_study(folder: Path, jobs: int | None, focus: Sequence[Focus] = ()) -> None:
    """Write and show the report of one study."""
    from simlab.experiments import study_report
    from simlab.report.output.drawing import start_helpers
    from simlab.study import Results

    results = Results.open(folder)
    if results.config.get("report"):  # a paper has many figures
        start_helpers(jobs)
    page = study_report(results, focus or _chosen(results.config))
    del results  # its tables take more memory than the drawing
    _publish(page, folder, jobs)


def report_sweep(folder: Path, jobs: int | None, focus: Sequence[Focus] = ()) -> None:
    """Join a sweep's studies into one ``performance.csv``, and write and show its report."""
    from simlab.report.sweep import sweep_page
    from simlab.report.sweep.results import combine

    _publish(sweep_page(combine(folder, focus or _chosen(read_config(folder)))), folder, jobs)


def _chosen(config: Mapping[str, Any]) -> Sequence[Focus]:
    """The focus of the command that made a folder, as opposed to an experiment's own."""
    return Focus.listed(config.get("focus")) if config.get("chosen_focus") else ()


def _publish(page: "Page", folder: Path, jobs: int | None) -> None:
    from simlab.report.output.write import show, write_page

    write_page(page, folder, jobs)
    for warning in page.warnings:
        print(f"Warning: {warning}\n")
    show(page, folder)
