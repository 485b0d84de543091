"""The manual's examples run as they are written, page by page in an empty folder.

A ``python`` block is run whole, and a page's blocks share their names. Of an ``sh`` block, the
``simlab`` commands are run. A block with ``title="NAME"`` is saved under that name.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from simlab.cli import main

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^( *)```(\w*)([^\n]*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)


def examples(text):
    """Each example's line number, with its Python source or its command's arguments."""
    for block in BLOCK.finditer(text):
        indent, language, options, body = block.groups()
        line = text.count("\n", 0, block.start(4)) + 1
        body = re.sub(f"^{indent}", "", body, flags=re.MULTILINE)
        if title := re.search(r'title="(.+)"', options):
            yield line, f"import pathlib; pathlib.Path({title[1]!r}).write_text({body!r}, 'utf-8')"
        elif language == "python":
            yield line, body
        elif language == "sh":
            for command in re.finditer(r"^simlab\b(?:\\\n|.)*", body, re.MULTILINE):
                words = shlex.split(command[0].replace("\\\n", ""), comments=True)
                yield line + body.count("\n", 0, command.start()), words[1:]


def run(page):
    names = {"__name__": "__main__"}
    for line, example in examples(page.read_text(encoding="utf-8")):
        if isinstance(example, str):
            source = "\n" * (line - 1) + example  # so that a traceback shows the page's lines
            exec(compile(source, str(page), "exec", dont_inherit=True), names)
        else:
            assert main(example) == 0, f"{page.name}, line {line}: simlab {shlex.join(example)}"


PAPER = ROOT / "docs" / "methods-paper.md"  # which has a test of its own
PAGES = [
    page
    for page in (ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md")))
    if page != PAPER and any(examples(page.read_text(encoding="utf-8")))
]


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")  # starting workers takes longer than an example
    # Figures are built but not rendered, which would take most of the time. tests/report does that.
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig", lambda _, path, **__: Path(path).touch()
    )
    yield tmp_path
    for name, module in list(sys.modules.items()):
        if Path(getattr(module, "__dict__", {}).get("__file__") or "/").is_relative_to(tmp_path):
            del sys.modules[name]


SLOW = ("first-study.md", "long-studies.md", "sweeps.md", "study-from-fit.md")


@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.name in SLOW)) for page in PAGES],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_the_examples_of_a_page_run(page, empty_folder):
    run(page)


def test_a_script_of_25_lines_saves_a_papers_figures_and_a_table_that_compiles(empty_folder):
    ((_, script),) = examples(PAPER.read_text(encoding="utf-8"))
    assert len(script.splitlines()) <= 25
    assert "yaml" not in script
    run(PAPER)
    saved = {path.name for path in empty_folder.iterdir()}
    assert saved == {"zip.pdf", "nested_loop.pdf", "table.tex"}
    if shutil.which("pdflatex"):
        preamble = r"\documentclass{article}\usepackage{booktabs}"
        Path("paper.tex").write_text(preamble + r"\begin{document}\input{table}\end{document}")
        command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=batchmode", "paper"]
        subprocess.run(command, check=True, capture_output=True)


def test_the_tutorial_is_among_the_pages():
    assert ROOT / "docs" / "how-biased.md" in PAGES


def test_only_python_and_simlab_commands_are_examples():
    text = (
        "```sh\npip install simlab\nsimlab run 'a=b c' \\\n  n=1  # few\n```\n"
        "```console\nsimlab run\n```\n- A list:\n  ```python\n  x = 1\n  ```\n"
    )
    assert list(examples(text)) == [(3, ["run", "a=b c", "n=1"]), (11, "x = 1\n")]


def test_a_command_that_fails_fails_its_page(empty_folder):
    page = empty_folder / "page.md"
    page.write_text("```sh\nsimlab run replicates=none\n```\n")
    with pytest.raises(AssertionError, match="line 2"):
        run(page)


def test_every_link_leads_to_a_file_and_a_heading():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
        return {"", *(re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings)}

    broken = []
    for page in (ROOT / "README.md", ROOT / "reports/README.md", *(ROOT / "docs").rglob("*.md")):
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            target = page.parent / (path or page.name)
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {path}#{anchor}")
    assert not broken
