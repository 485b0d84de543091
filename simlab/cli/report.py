"""``simlab report``: tables and figures again, from the files in a folder and nothing else."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simlab.config.command import read_settings
from simlab.data import Focus
from simlab.errors import DataError, require
from simlab.study.storing.folder import read_config

if TYPE_CHECKING:
    from simlab.report.page import Figure, Page, Table


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The folder, the values that its page is about, and how many processes draw its figures.

    ``kind``, ``measure`` and ``x`` ask for one figure in place of the page, and ``measures`` for
    one table.
    """

    file: Path
    focus: Any = None
    labels: Mapping[str, str] | None = None
    kind: str | None = None
    measure: str | None = None
    x: str | None = None
    measures: tuple[str, ...] | None = None
    jobs: int | None = None

    def __post_init__(self) -> None:
        require(self.jobs is None or self.jobs >= 1, f"jobs cannot be {self.jobs}. Use 1 or more.")

    @property
    def asks_figure(self) -> bool:
        """Whether any setting of a figure is given."""
        return any((self.kind, self.measure, self.x))


def main(arguments: list[str]) -> None:
    """Report on a study, a sweep, or the output of ``estimate`` or ``summarize``."""
    require(arguments, "Name the folder to report on: simlab report runs/NAME.")
    settings = read_settings(Settings, arguments)
    folder, focus = settings.file, Focus.listed(settings.focus)
    kind, one = (
        read_config(folder).get("kind"),
        settings.asks_figure or settings.measures is not None,
    )
    if kind in ("study", "sweep"):
        if one:
            _exhibits(settings, focus)
        else:
            report_study(folder, settings.jobs, focus, settings.labels)
        return
    require(
        not (one or settings.labels),
        "kind, measure, x, measures and labels are for a study or a sweep. Leave them out.",
    )
    if kind == "estimate":
        from . import estimate

        estimate.report(folder, focus)
    elif kind == "audit":
        from . import audit

        audit.report(folder, focus)
    elif kind == "plan":
        require(not focus, "A plan is about its own focus. For another, run simlab plan again.")
        from . import plan

        plan.report(folder)
    elif kind == "summarize":
        require(not focus, "A summary's page shows all of its cases. Leave out focus.")
        from . import summarize

        summarize.report(folder)
    else:
        raise DataError(f"{folder} holds no results of simlab's. Name the `out` of a command.")


def report_study(
    folder: Path, jobs: int | None, focus: Sequence[Focus] = (), labels: Any = None
) -> None:
    """Write and show the report of a study or a sweep."""
    from simlab.experiments import page_of
    from simlab.report.output.drawing import start_helpers

    if read_config(folder).get("report"):  # a paper has many figures
        start_helpers(jobs)
    _publish(page_of(folder, focus, labels), folder, jobs)


def _exhibits(settings: Settings, focus: Sequence[Focus]) -> None:
    """Write the figure and the table that were asked for, and leave the page as it is."""
    from simlab.report.on_demand import figure_of, measures_of
    from simlab.report.output.write import show_table, write_blocks

    folder, labels = settings.file, settings.labels
    blocks: list[Table | Figure] = []
    if settings.asks_figure:
        kind = settings.kind or ("lines" if settings.x else "dots")
        blocks.append(figure_of(folder, focus, kind, settings.measure, settings.x, labels))
    if settings.measures is not None:
        name = "_".join(["table", *settings.measures])
        _, table = measures_of(folder, focus, settings.measures, labels, name)
        show_table(table)
        blocks.append(table)
    for path in write_blocks(blocks, folder):
        print(f"Wrote {path}")


def _publish(page: "Page", folder: Path, jobs: int | None) -> None:
    from simlab.report.output.write import show, write_page

    write_page(page, folder, jobs)
    for warning in page.warnings:
        print(f"Warning: {warning}\n")
    show(page, folder)
