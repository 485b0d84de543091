"""``simlab summarize``: the performance measures of anyone's simulation results."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from simlab.config.command import output_folder, read_settings
from simlab.errors import DataError
from simlab.readers.formats.table import read_table
from simlab.readers.simulations import Columns, read_simulations
from simlab.report.output.write import show, write_page
from simlab.report.summary import summary_page
from simlab.study.storing.folder import claim, read_config, write_config
from simlab.study.storing.tables import read_csv, write_csv

from .stored import end_with_warnings, refuse_cut_tables, write_warnings


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The command's settings. ``truth`` is a number or the name of a column."""

    file: Path
    truth: str | None = None
    columns: Columns = field(default_factory=Columns)
    by: tuple[str, ...] = ()
    baseline: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    sheet: str | None = None
    out: Path | None = None


def main(arguments: list[str]) -> None:
    """Read the file, say what was chosen, and write the measures and their page."""
    settings = read_settings(Settings, arguments)
    table = read_table(
        settings.file, encoding=settings.encoding, decimal=settings.decimal, sheet=settings.sheet
    )
    simulations = read_simulations(table, settings.truth, settings.columns, settings.by)
    chosen = ", ".join(f"{role} = {name}" for role, name in simulations.columns.items())
    print(f"Columns: {chosen}.", *simulations.notes, sep="\n")
    performance = simulations.performance(settings.baseline)
    resolved = {
        "file": table.source,
        "truth": simulations.truth,
        "columns": dict(simulations.columns),
        "by": list(simulations.by),
        "baseline": settings.baseline,
        "notes": list(simulations.notes),
        "warnings": list(simulations.warnings),
        "rows": {"estimates.csv": len(simulations.estimates), "performance.csv": len(performance)},
    }
    with claim(output_folder(settings.out, "summarize"), command=arguments) as folder:
        write_csv(simulations.estimates, folder / "estimates.csv")
        write_csv(performance, folder / "performance.csv")
        write_warnings(folder, simulations.warnings)
        write_config(folder, "summarize", resolved)
        report(folder)


def report(folder: Path) -> None:
    """Write and show the page, from the folder's own files."""
    refuse_cut_tables(folder)
    config = read_config(folder)
    estimates = read_csv(folder / "estimates.csv", numbers=["truth"])
    performance = read_csv(folder / "performance.csv")
    try:
        page = summary_page(config, estimates, performance)
    except KeyError as error:
        raise DataError(
            f"The files in {folder} lack {error}. Run simlab summarize again, with another out."
        ) from error
    write_page(page, folder)
    show(page, folder)
    end_with_warnings(folder)
