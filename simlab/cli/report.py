"""``simlab report``: tables and figures again, from the files in a folder and nothing else."""

from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from simlab.config.command import read_settings
from simlab.errors import DataError, require

if TYPE_CHECKING:
    from simlab.report.page import Page


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The folder, and how many processes draw its figures."""

    file: Path
    jobs: int | None = None

    def __post_init__(self) -> None:
        require(self.jobs is None or self.jobs >= 1, f"jobs cannot be {self.jobs}. Use 1 or more.")


def main(arguments: list[str]) -> None:
    """Report on a study, a sweep, or the output of ``estimate`` or ``summarize``."""
    require(arguments, "Name the folder to report on: simlab report runs/NAME.")
    settings = read_settings(Settings, arguments)
    folder = settings.file
    kind = stored_config(folder).get("kind")
    if kind == "study":
        report_study(folder, settings.jobs)
    elif kind == "sweep":
        report_sweep(folder, settings.jobs)
    elif kind in ("estimate", "summarize"):
        import_module(f"simlab.cli.{kind}").report(folder)
    else:
        raise DataError(f"{folder} holds no results of simlab's. Name the `out` of a command.")


def stored_config(folder: Path) -> dict[str, Any]:
    """A folder's ``config.yaml`` as plain data."""
    path = folder / "config.yaml"
    if not path.is_file():
        cause = "has no config.yaml" if folder.is_dir() else "is not a folder"
        raise DataError(f"{folder} {cause}. Name the `out` folder of a simlab command.")
    try:
        config = yaml.safe_load(path.read_bytes())
    except yaml.YAMLError as error:
        raise DataError(f"{path} is damaged: {error}") from None
    return config if isinstance(config, dict) else {}


def report_study(folder: Path, jobs: int | None) -> None:
    """Write and show the report of one study."""
    from simlab.papers import study_report
    from simlab.study import Results

    _publish(study_report(Results.open(folder)), folder, jobs)


def report_sweep(folder: Path, jobs: int | None) -> None:
    """Join a sweep's studies into one ``performance.csv``, and write and show its report."""
    from simlab.report.escape import write_csv
    from simlab.report.sweep import Sweep, sweep_page

    sweep = Sweep.open(folder, stored_config(folder))
    write_csv(sweep.performance, folder / "performance.csv")
    _publish(sweep_page(sweep), folder, jobs)


def _publish(page: "Page", folder: Path, jobs: int | None) -> None:
    from joblib import cpu_count

    from simlab.report.write import show, write_page

    write_page(page, folder, jobs=jobs or cpu_count())
    show(page, folder)
