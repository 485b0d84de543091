"""A page as files: report.html, report.md, and each table and figure by itself."""

import base64
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import jinja2
from rich import box
from rich.console import Console
from rich.table import Table as TerminalTable
from rich.text import Text

from simlab.report.page import Figure, Page, Table
from simlab.study.storing.folder import atomic
from simlab.study.storing.tables import write_csv

from . import tables
from .drawing import saving_figures
from .latex import latex

Block = TypeVar("Block", str, Table, Figure)


def write_page(page: Page, folder: Path, jobs: int | None = 1) -> Path:
    """Write the page into ``folder``, drawing figures in ``jobs`` processes (None: all cores)."""
    page = _with_file_names(page)
    folder = Path(folder)
    for name in ("tables", "figures"):
        if (folder / name).is_symlink():  # a folder from elsewhere may point at anything
            (folder / name).unlink()
        (folder / name).mkdir(parents=True, exist_ok=True)
    figures = [block for block in _blocks(page) if isinstance(block, Figure)]
    with saving_figures(figures, folder.resolve() / "figures", jobs):
        for block in _blocks(page):
            if isinstance(block, Table):
                _save_table(block, folder / "tables")
    _write(folder / "report.md", _markdown(page))
    _write(folder / "report.html", _html(page, folder))
    return folder / "report.html"


def show(page: Page, folder: Path) -> None:
    """Print the findings, the headline table and the page's path."""
    console = Console(highlight=False, markup=False, emoji=False)
    for finding in page.findings:
        console.print(f"- {finding}", soft_wrap=True)
    for note in page.notes:
        console.print(f"Note: {note}", soft_wrap=True)
    if page.headline is not None:
        cells = tables.Cells.of(page.headline)
        table = TerminalTable(box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 1, 0, 0))
        if page.headline.grouped:
            table.add_column(overflow="fold")
        for heading, right in zip(cells.flat_headings, cells.right, strict=True):
            heading = heading.replace(": ", "\n", 1) if cells.spans else heading
            table.add_column(Text(heading), justify="right" if right else "left", overflow="fold")
        for group, row in cells.rows():
            table.add_row(*map(Text, [group, *row] if page.headline.grouped else row))
        console.print(f"\n{page.headline.caption}", soft_wrap=True)
        # A pipe has no width of its own, and folded numbers are hard to read.
        (console if console.is_terminal else Console(width=200)).print(table)
    console.print(f"Report: {Path(folder) / 'report.html'}", soft_wrap=True)


def _blocks(page: Page) -> Iterator[str | Table | Figure]:
    yield from filter(None, (page.picture, page.headline))
    for section in page.sections:
        yield from section.blocks


def _with_file_names(page: Page) -> Page:
    """Names may hold users' labels: make each a distinct, harmless file name."""
    taken: set[tuple[type, str]] = set()

    def named(block: Block) -> Block:
        if isinstance(block, str):
            return block
        name = stem = re.sub(r"[^a-z0-9]+", "_", block.name.lower()).strip("_")[:100] or "unnamed"
        copies = 1
        while (type(block), name) in taken:
            copies += 1
            name = f"{stem}_{copies}"
        taken.add((type(block), name))
        return replace(block, name=name)

    return replace(
        page,
        picture=None if page.picture is None else named(page.picture),
        headline=None if page.headline is None else named(page.headline),
        sections=[replace(s, blocks=[named(b) for b in s.blocks]) for s in page.sections],  # type: ignore[type-var]
    )


def _save_table(table: Table, folder: Path) -> None:
    write_csv(table.frame, folder / f"{table.name}.csv")
    _write(folder / f"{table.name}.md", tables.markdown(table))
    _write(folder / f"{table.name}.tex", latex(table))


def _write(path: Path, text: str) -> None:
    with atomic(path) as partial:
        partial.write_text(text, encoding="utf-8")


def _html(page: Page, folder: Path) -> str:
    def image_of(figure: Figure) -> str:
        return base64.b64encode((folder / "figures" / f"{figure.name}.png").read_bytes()).decode()

    return _template().render(page=page, cells_of=tables.Cells.of, image_of=image_of)


def html_fragment(page: Page) -> str:
    """A page without figures, as HTML that takes the style of a notebook around it."""
    return _template().render(page=page, cells_of=tables.Cells.of, fragment=True)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("simlab.report.output", "."), autoescape=True, trim_blocks=True
    )
    return environment.get_template("page.html.jinja")


def _markdown(page: Page) -> str:
    text = tables.markdown_text

    def block(content: str | Table | Figure) -> str:
        if isinstance(content, Table):
            return tables.markdown(content).rstrip()
        if isinstance(content, Figure):
            return f"![{content.name}](figures/{content.name}.png)\n\n{text(content.caption)}"
        return text(content)

    parts = [f"# {text(page.title)}", text(page.summary)]
    if page.warnings:
        parts += ["## Warnings", "\n".join(f"- {text(warning)}" for warning in page.warnings)]
    if page.findings:
        parts += ["## Findings", "\n".join(f"- {text(finding)}" for finding in page.findings)]
    parts += [block(part) for part in (*page.notes, page.picture, page.headline) if part]
    for section in page.sections:
        parts += [f"## {text(section.title)}", *map(block, section.blocks)]
    return "\n\n".join(filter(None, parts)) + "\n"
