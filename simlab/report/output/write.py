"""A page as files: report.html, report.md, and each table and figure by itself."""

import base64
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import jinja2
from rich import box
from rich.console import Console
from rich.table import Table as TerminalTable
from rich.text import Text

from simlab.report.page import Figure, Page, Section, Table
from simlab.study.storing.folder import atomic
from simlab.study.storing.tables import write_csv

from . import tables
from .drawing import saving_figures
from .latex import latex

Block = TypeVar("Block", str, Table, Figure)
_ENDINGS = {"table": ("csv", "md", "tex"), "figure": ("png", "pdf")}
#: A table with more rows than this shows on a click.
LONG = 36


def write_page(page: Page, folder: Path, jobs: int | None = 1) -> Path:
    """Write the page into ``folder``, drawing figures in ``jobs`` processes (None: all cores).

    The tables and figures that only the folder's earlier page had are removed.
    """
    page, folder = _with_file_names(page), Path(folder)
    earlier = _files_of(folder)
    written = _save([block for block in _blocks(page) if not isinstance(block, str)], folder, jobs)
    _write(folder / "report.md", _markdown(page))
    _write(folder / "report.html", _html(page, folder))
    for path in set(earlier) - set(written):
        path.unlink(missing_ok=True)
    return folder / "report.html"


def write_blocks(blocks: Sequence[Table | Figure], folder: Path) -> list[Path]:
    """Write some tables and figures beside those of a folder's page, and give their paths."""
    return _save([replace(block, name=_file_name(block.name)) for block in blocks], folder, 1)


def save_table(table: Table, path: Path) -> None:
    """Write a table in the format that the path's ending names."""
    if path.suffix == ".csv":
        write_csv(tables.numbers(table), path)
    else:
        _write(path, latex(table) if path.suffix == ".tex" else tables.markdown(table))


def show(page: Page, folder: Path, more: Iterable[Table] = ()) -> None:
    """Print the findings, the headline table, any ``more`` and the page's path."""
    console = _console()
    for finding in page.findings:
        console.print(f"- {finding}", soft_wrap=True)
    for note in page.notes:
        console.print(f"Note: {note}", soft_wrap=True)
    for table in filter(None, (page.headline, *more)):
        show_table(table)
    console.print(f"Report: {Path(folder) / 'report.html'}", soft_wrap=True)


def show_table(shown: Table) -> None:
    """Print a table under its caption."""
    console, cells = _console(), tables.Cells.of(shown)
    table = TerminalTable(box=box.SIMPLE_HEAD, pad_edge=False, padding=(0, 1, 0, 0))
    if shown.grouped:
        table.add_column(overflow="fold")
    for heading, right in zip(cells.flat_headings, cells.right, strict=True):
        heading = heading.replace(": ", "\n", 1) if cells.spans else heading
        table.add_column(Text(heading), justify="right" if right else "left", overflow="fold")
    for group, row in cells.rows():
        table.add_row(*map(Text, [group, *row] if shown.grouped else row))
    console.print(f"\n{shown.caption}", soft_wrap=True)
    # A pipe has no width of its own, and folded numbers are hard to read.
    (console if console.is_terminal else Console(width=200)).print(table)


def _console() -> Console:
    return Console(highlight=False, markup=False, emoji=False)


def _save(blocks: Sequence[Table | Figure], folder: Path, jobs: int | None) -> list[Path]:
    for name in ("tables", "figures"):
        if (folder / name).is_symlink():  # a folder from elsewhere may point at anything
            (folder / name).unlink()
        (folder / name).mkdir(parents=True, exist_ok=True)
    figures = [block for block in blocks if isinstance(block, Figure)]
    paths = [path for figure in figures for path in _paths(folder, "figure", figure.name)]
    with saving_figures(figures, folder.resolve() / "figures", jobs):
        for table in (block for block in blocks if isinstance(block, Table)):
            for path in _paths(folder, "table", table.name):
                save_table(table, path)
                paths.append(path)
    return paths


def _paths(folder: Path, kind: str, name: str) -> list[Path]:
    return [folder / f"{kind}s" / f"{name}.{ending}" for ending in _ENDINGS[kind]]


def _files_of(folder: Path) -> list[Path]:
    """The tables and figures of the page that a folder has now. Any others are the user's."""
    page = folder / "report.html"
    text = page.read_text(encoding="utf-8", errors="replace") if page.is_file() else ""
    found = re.findall(r'<figure id="(table|figure)-([a-z0-9_]+)">', text)
    return [path for kind, name in found for path in _paths(folder, kind, name)]


def _file_name(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "_", name.lower()).strip("_")[:100] or "unnamed"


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
        name = stem = _file_name(block.name)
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
    return environment.get_template("page.html.jinja", globals={"long": LONG})


def _markdown(page: Page) -> str:
    text = tables.markdown_text

    def link(section: Section) -> str:
        anchor = re.sub(r"[^\w -]", "", section.title.lower()).replace(" ", "-")
        return f"[{text(section.title)}](#{anchor})"

    def folded(summary: str, body: str) -> str:
        return f"<details><summary>{summary}</summary>\n\n{body}\n\n</details>"

    def block(content: str | Table | Figure) -> str:
        if isinstance(content, Table):
            caption, body = tables.markdown(content).rstrip().split("\n\n")
            rows = len(content.frame)
            return f"{caption}\n\n{folded(f'Show {rows} rows', body) if rows > LONG else body}"
        if isinstance(content, Figure):
            return f"![{content.name}](figures/{content.name}.png)\n\n{text(content.caption)}"
        return text(content)

    parts = [f"# {text(page.title)}", text(page.summary)]
    if len(page.sections) > 5:
        parts.append(" · ".join(map(link, page.sections)))
    if page.warnings:
        parts += ["## Warnings", "\n".join(f"- {text(warning)}" for warning in page.warnings)]
    if page.findings:
        parts += ["## Findings", "\n".join(f"- {text(finding)}" for finding in page.findings)]
    parts += [block(part) for part in (*page.notes, page.picture, page.headline) if part]
    for section in page.sections:
        body = "\n\n".join(map(block, section.blocks))
        parts += [f"## {text(section.title)}", folded("Show", body) if section.folded else body]
    return "\n\n".join(filter(None, parts)) + "\n"
