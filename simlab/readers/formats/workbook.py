"""A sheet of an xlsx workbook, as it looks on the screen."""

import io
import re
import zipfile
from pathlib import Path
from typing import IO, Any

import pandas as pd

from simlab.errors import DataError, SettingsError, suggest
from simlab.shell import setting

from .cells import TEXT, UNSAVED
from .contents import Contents, Sheet
from .header import TOP, header_row
from .limits import check_size

Grid = list[list[str]]
_STRICT, _USUAL = b"http://purl.oclc.org/ooxml/", rb"http://schemas.openxmlformats.org/\1/2006/"
_MERGED = rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)"'
#: A cell with a formula: its place, its other attributes, and what follows the formula.
_FORMULA = rb'<c r="([A-Z]{1,3}\d+)"([^>/]*)><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v>([^<]*)</v>)?'


def read_workbook(path: Path, sheet: Sheet) -> Contents:
    """The named sheet, or the only one that holds a table."""
    import openpyxl

    with _transitional(path) as file, zipfile.ZipFile(file) as archive:
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets}
        for page in pages.values():
            page.reset_dimensions()  # some programs store a wrong size
        asked = () if isinstance(sheet, str) else sheet or ()
        if not isinstance(sheet, str):
            sheet = next((title for title in asked if title in pages), None)
        if sheet is None:
            tables = [title for title, page in pages.items() if _holds_a_table(page)]
            if len(tables) > 1:
                choice = setting("sheet", [*asked, tables[0]] if asked else tables[0])
                lacking = f"no sheet {asked[0]!r}, but " if asked else ""
                raise DataError(
                    f"{path.name} has {lacking}tables on the sheets {', '.join(tables)}. Choose "
                    f"one, as in {choice}."
                )
            sheet = (tables or list(pages))[0]
        if sheet not in pages:
            raise SettingsError(f"{path.name} has no sheet {sheet!r}. {suggest(sheet, pages)}")
        rows = [_texts(row) for row in pages[sheet].iter_rows(values_only=True)]
        xml = archive.read(pages[sheet]._worksheet_path)  # openpyxl's stream shows neither below
    _mark_unsaved(rows, xml)
    top = _unmerge(rows, xml, path.name)
    grid = pd.DataFrame(rows[top:], index=range(top + 1, len(rows) + 1), dtype=TEXT).fillna("")
    grid = grid.loc[:, (grid != "").any()]
    notes = [f"The table is on the sheet {sheet!r}."] if len(pages) > 1 else []
    frame = grid.iloc[1:].set_axis(list(grid.iloc[0]), axis=1)
    return Contents(frame, notes=notes, sheets=list(pages), above=[[str(sheet)], *rows[:top]])


def _transitional(path: Path) -> IO[bytes]:
    """The workbook in the usual dialect. Strict Open XML differs in its namespaces alone."""
    with zipfile.ZipFile(path) as archive:
        check_size(path.name, size=sum(member.file_size for member in archive.infolist()))
        if "_rels/.rels" not in archive.namelist() or _STRICT not in archive.read("_rels/.rels"):
            return path.open("rb")
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w") as copy:
            for name in archive.namelist():
                copy.writestr(name, re.sub(_STRICT + rb"(\w+)/", _USUAL, archive.read(name)))
    return file


def _mark_unsaved(rows: Grid, xml: bytes) -> None:
    """Mark the formulas that no spreadsheet has worked out. Some writers store 0 for them all."""
    from openpyxl.utils import coordinate_to_tuple

    formulas = re.findall(_FORMULA, xml) if b"<f" in xml else []
    all_zero = len(formulas) > 5 and all(value == b"0" for _, _, value in formulas)
    for place, attributes, value in formulas:
        if all_zero or not (value or b't="str"' in attributes):
            row, column = coordinate_to_tuple(place.decode())
            _fill(rows, range(row - 1, row), range(column - 1, column), UNSAVED)


def _unmerge(rows: Grid, xml: bytes, source: str) -> int:
    """Give each merged cell's value to all that it covers, and return the header's position."""
    from openpyxl.utils import range_boundaries

    width, merged = max(map(len, rows), default=0), []
    for area in re.findall(_MERGED, xml):
        left, top, right, bottom = range_boundaries(area.decode())
        if top <= len(rows) and left <= len(rows[top - 1]):
            down, across = range(top - 1, bottom), range(left - 1, min(right, width))
            merged.append((down, across, rows[top - 1][left - 1]))
            _fill(rows, down, across[:1], merged[-1][2])
    header = header_row(rows[:TOP], source)
    names = list(rows[header])
    for down, across, value in merged:
        if down[0] > header and 1 < len(across) < width and across[0] > 0:
            _fill(rows, down, across, value)
        elif down[-1] == header - 1:  # "Wave 2" above "age" and "state"
            for column in across[: max(len(names) - across[0], 0)]:
                if names.count(names[column]) > 1:
                    rows[header][column] += f" {value}"
    return header


def _fill(rows: Grid, down: range, across: range, value: str) -> None:
    for row in rows[down.start : down.stop]:
        row += [""] * (across.stop - len(row))
        row[across.start : across.stop] = [value] * len(across)


def _texts(row: tuple[Any, ...]) -> list[str]:
    # A stored number is written with an exponent, so its point cannot be taken to mark thousands.
    return [
        "" if cell is None else f"{cell}e0" if _looks_grouped(cell) else str(cell) for cell in row
    ]


def _looks_grouped(cell: object) -> bool:
    return isinstance(cell, float) and str(cell)[-4:-3] == "." and "e" not in str(cell)


def _holds_a_table(page: Any) -> bool:
    rows = page.iter_rows(max_row=TOP, values_only=True)
    return sum(sum(cell is not None for cell in row) > 2 for row in rows) > 1
