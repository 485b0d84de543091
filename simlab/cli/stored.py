"""What ``estimate`` and ``summarize`` keep beside their results: warnings, and tables' lengths."""

from collections.abc import Iterable
from pathlib import Path

from simlab.errors import DataError
from simlab.readers.formats.cells import plain
from simlab.study.storing.folder import atomic, read_config
from simlab.study.storing.tables import read_csv


def write_warnings(folder: Path, warnings: Iterable[str]) -> None:
    """One line for each warning. The file is empty if there are none."""
    with atomic(folder / "warnings.txt") as path:
        path.write_text("".join(f"{plain(line)}\n" for line in warnings), encoding="utf-8")


def end_with_warnings(folder: Path) -> None:
    """Print the folder's warnings, of which release 0.1.0 stored none."""
    path = folder / "warnings.txt"
    if path.is_file():
        for line in path.read_text(encoding="utf-8", errors="replace").splitlines():
            print(f"\nWarning: {plain(line)}")


def refuse_cut_tables(folder: Path) -> None:
    """Refuse a table that has lost rows since config.yaml recorded their number."""
    stated = read_config(folder).get("rows")
    for name in ("estimates.csv", "performance.csv"):
        rows = stated.get(name) if isinstance(stated, dict) else None
        if isinstance(rows, int) and (found := len(read_csv(folder / name))) < rows:
            raise DataError(
                f"{folder / name} has {found:,} of the {rows:,} rows that were written, so it was "
                "cut short or edited. Copy it again, or run the command again."
            )
