from functools import partial

import pandas as pd
import pytest

from simlab.report.output.write import write_page
from simlab.report.page import Figure, Page, Section, Table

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


def lines(count, draw=lambda canvas, k: canvas.subplots().plot([0, k])):
    figures = [Figure(f"line_{k}", "", partial(draw, k=k), (2, 1)) for k in range(count)]
    return Page("Lines", sections=[Section("Lines", figures)])


def test_helpers_draw_the_files_that_one_process_draws(tmp_path):
    for jobs in (1, 2):
        write_page(lines(4), tmp_path / str(jobs), jobs)
    alone, shared = (sorted((tmp_path / jobs).glob("figures/*")) for jobs in "12")
    assert len(alone) == 8
    assert [path.read_bytes() for path in alone] == [path.read_bytes() for path in shared]


@pytest.mark.parametrize("faulty", [0, 3])
def test_a_figure_that_cannot_be_drawn_stops_the_page_whoever_draws_it(tmp_path, faulty):
    with pytest.raises(ZeroDivisionError):
        write_page(
            lines(4, lambda canvas, k: canvas.subplots().plot([1 / (k - faulty)])), tmp_path, jobs=2
        )
    assert not (tmp_path / "report.html").exists()
