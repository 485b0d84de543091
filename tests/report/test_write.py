import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import matplotlib
import pandas as pd
import pytest
from scipy import stats

from simlab.report.blocks.charts import with_limits
from simlab.report.blocks.style import colour, styles
from simlab.report.output.latex import latex
from simlab.report.output.tables import numbers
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


@pytest.mark.parametrize(
    "name", ["report.md", "report.html", ".report.md.partial", "tables/a.tex", "figures/line_0.png"]
)
def test_a_link_is_replaced_and_its_target_is_untouched(tmp_path, name):
    target, link = tmp_path / "thesis.txt", tmp_path / "out" / name
    target.write_text("mine")
    link.parent.mkdir(parents=True)
    link.symlink_to(target)
    table = Table("a", "", pd.DataFrame({"x": [1]}))
    write_page(replace(lines(name.endswith("png")), headline=table), tmp_path / "out")
    assert target.read_text() == "mine"
    assert not link.is_symlink()


def test_nothing_is_written_through_a_linked_folder(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    (tmp_path / "tables").symlink_to(tmp_path / "elsewhere")
    write_page(Page("", headline=Table("a", "", pd.DataFrame({"x": [1]}))), tmp_path)
    assert not list((tmp_path / "elsewhere").iterdir())


def test_a_latex_table_that_is_split_keeps_every_cell_once_beside_its_label():
    cells = {f"c{j}": [f"{i}.{j:02} (0.123)" for i in range(70)] for j in range(12)}
    text = latex(Table("", "", pd.DataFrame({"name": [f"r{i}" for i in range(70)], **cells})))
    lines = [line.removesuffix(r" \\").split(" & ") for line in text.splitlines() if "(0.1" in line]
    found = [(name, cell) for name, *own in lines for cell in own]
    assert sorted(found) == sorted((f"r{i}", own[i]) for own in cells.values() for i in range(70))
    assert max(map(len, lines)) < 8
    assert text.count(r"\begin{table}") > 1


def test_an_estimator_has_one_colour_in_any_company():
    packaged = [path.stem for path in (Path(__file__).parents[2] / "conf/estimator").glob("*.yaml")]
    packaged.remove("describe")  # which is never drawn
    together = styles([*packaged, "mine", "yours"])
    assert len({look["color"] for look in together.values()}) == len(together)
    for label in packaged:
        assert styles([f"{label} on a", "mine"])[f"{label} on a"]["color"] == colour(label)
        assert together[label]["color"] == colour(label)


def test_a_letter_that_the_small_font_lacks_comes_from_the_whole_one(tmp_path):
    figures = [
        Figure(name, "", lambda canvas, text=text: canvas.subplots().set_title(text), (2, 1))
        for name, text in (("latin", "Años −1 →"), ("cyrillic", "Женщины"))
    ]
    with warnings.catch_warnings(action="error"):  # of a missing glyph
        write_page(Page("", sections=[Section("", figures)]), tmp_path)
    latin, cyrillic = ((tmp_path / f"figures/{f.name}.pdf").read_bytes() for f in figures)
    assert b"DejaVuSans" in cyrillic
    assert b"DejaVuSans" not in latin


@pytest.mark.parametrize("hits", [0, 19, 30])
def test_the_band_of_a_share_is_wilsons_interval(hits):
    share = hits / 30
    cells = {"value": share, "mcse": (share * (1 - share) / 30) ** 0.5, "measure": "coverage"}
    limits = with_limits(pd.DataFrame([cells | {"n_used": 30}]))
    wilson = stats.binomtest(hits, 30).proportion_ci(method="wilson")
    assert limits.loc[0, ["low", "high"]].tolist() == pytest.approx(list(wilson), abs=1e-6)


def test_letters_that_dejavu_lacks_come_from_another_font_or_are_named(
    tmp_path, capsys, monkeypatch
):
    stix = Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "STIXGeneral.ttf"
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", lambda: [str(stix)])
    figure = Figure("plot", "", lambda canvas: canvas.suptitle("の健"))  # STIX has only the first
    with warnings.catch_warnings(action="error"):
        write_page(Page("", "", [], None, [Section("", [figure])]), tmp_path)
    assert "has the letters 健, so" in capsys.readouterr().err


def test_a_remade_page_removes_its_stale_files_and_none_of_the_users(tmp_path):
    table = Table("old", "", pd.DataFrame({"x": [1]}))
    write_page(replace(lines(1), headline=table), tmp_path)
    (tmp_path / "figures/mine.png").touch()
    write_page(Page("", headline=replace(table, name="new")), tmp_path)
    assert {path.stem for path in tmp_path.glob("*/*")} == {"mine", "new"}


def test_a_csv_holds_numbers_as_numbers_and_labels_as_text():
    cells = {
        "label": ["01", "2"],
        "bias": ["−3.1 (1.1)", ""],
        "short": ["0.0123 (12)", "1,240 (30)"],
        "years": ["14.28 (13.87, 14.72)", "3 (-1 to 4)"],
    }
    assert numbers(Table("", "", pd.DataFrame(cells))).fillna(9).to_dict("list") == {
        "label": ["01", "2"],
        **{"bias": [-3.1, 9], "bias (error)": [1.1, 9]},
        **{"short": [0.0123, 1240], "short (error)": [0.0012, 30]},
        **{"years": [14.28, 3], "years (lower)": [13.87, -1], "years (upper)": [14.72, 4]},
    }
