import pandas as pd
import pytest

from simlab.report.page import Figure, Page, Section, Table
from simlab.report.write import write_page

LABELS = ["<b>", "50%_x", "=A1", "a|b", r"$\frac$"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    table = Table("../<b>", "Caption <b>", pd.DataFrame({"<i>": LABELS, "value": [-1e-9] * 5}))
    figure = Figure("plot", "<b>", lambda canvas: canvas.subplots().set_title(LABELS[-1]))
    write_page(Page("<b>", "<b>", ["<b>"], table, [Section("<b>", ["<b>", table, figure])]), folder)
    return folder


def test_labels_stay_text_in_every_format(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "<b>" not in page
    assert "<td>&lt;b&gt;</td>" in page
    assert r"50\%\_x & 0.000 \\" in (folder / "tables/b.tex").read_text()
    assert r"| a\|b | 0.000 |" in (folder / "tables/b.md").read_text()
    assert not pd.read_csv(folder / "tables/b.csv").iloc[2, 0].startswith("=")


def test_names_become_distinct_files_inside_the_folder(folder):
    files = {str(path.relative_to(folder)) for path in folder.glob("*/*")}
    tables = {f"tables/{name}.{kind}" for name in ("b", "b_2") for kind in ("csv", "md", "tex")}
    assert files == tables | {"figures/plot.png", "figures/plot.pdf"}
