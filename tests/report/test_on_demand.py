"""Tables and figures of the user's choice hold the stored numbers, under the user's names."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from simlab.cli import main
from simlab.errors import SettingsError
from simlab.experiments import study_report
from simlab.report.page import Table

from ..study.toys import Lifetimes, Mean, run

AT_70 = {"estimand": "le", "age": 70}


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    scenarios = {"short": Lifetimes(), "long_50%": Lifetimes(mean=20.0)}
    estimators = {"mean": Mean(), "noisy": Mean(shift=5.0, fails=0.2)}
    return run(tmp_path_factory.mktemp("study"), scenarios=scenarios, estimators=estimators)


@pytest.fixture(autouse=True)
def _close_the_figures():
    pyplot.switch_backend("agg")
    yield
    pyplot.close("all")


def errors(results, scenario, truth):
    fits = results.estimates(scenario=scenario, estimator="noisy", age=70, status="ok")
    return fits[["estimate", "lower", "upper"]] - truth


def test_a_table_has_the_methods_as_columns_and_numbers_as_numbers(results, tmp_path):
    table = results.table(AT_70, "bias", tmp_path / "t.csv", labels={"noisy": "Mine"})
    assert list(table.columns) == ["mean", "Mine"]
    own = errors(results, "long_50%", 20)["estimate"]
    found = table.loc[("total years at 70", "long_50%"), "Mine"].to_dict()
    assert found == pytest.approx({"bias": own.mean(), "bias_mcse": own.sem()})
    assert pd.read_csv(tmp_path / "t.csv")["Mine"].tolist() == pytest.approx(list(table["Mine"]))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_a_table_in_latex_is_one_float_with_a_label_and_compiles(results, tmp_path):
    results.table(out=tmp_path / "main_result.tex", labels={"noisy": r"A & \B"})
    text = (tmp_path / "main_result.tex").read_text()
    assert (text.count(r"\begin{table}"), text.count(r"\label{tab:main_result}")) == (1, 1)
    paper = r"\documentclass{article}\usepackage{booktabs}\begin{document}%s\end{document}"
    (tmp_path / "paper.tex").write_text(paper % text)
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=batchmode", "paper.tex"]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)


def test_each_kind_of_plot_draws_the_stored_numbers(results):
    own = {name: errors(results, name, truth) for name, truth in (("short", 10), ("long_50%", 20))}
    bias = [frame["estimate"].mean() for frame in own.values()]

    def drawn(**settings):
        _, (axes, *_) = results.plot(AT_70, measure="bias", **settings)
        return next(line for line in axes.lines if line.get_label() == "noisy")

    assert drawn(kind="dots").get_xdata() == pytest.approx(bias)
    assert drawn(kind="lines", x="scenario").get_ydata() == pytest.approx(bias)
    assert drawn(kind="nested_loop").get_ydata()[::2] == pytest.approx(bias)
    assert drawn(kind="lines").get_xdata().tolist() == [60, 70]
    _, (axes, *_) = results.plot(AT_70, "heat_map")
    assert f"{10 * bias[0]:.0f}" in [text.get_text() for text in axes.texts]
    _, (_, axes, *_) = results.plot(AT_70, "zip")
    lower = [segment[0, 0] for lines in axes.collections for segment in lines.get_segments()]
    assert np.sort(lower) == pytest.approx(np.sort(own["short"]["lower"]))


def test_labels_rename_parts_on_a_page_and_leave_its_words_and_numbers_alone(results):
    plain, named = (study_report(results, labels=x) for x in (None, {"mean": "M", "short": "S"}))
    assert "M" in named.title
    assert "root mean squared error" in named.sections[-1].blocks[0]
    for before, after in zip(plain.sections, named.sections, strict=True):
        for a, b in zip(before.blocks, after.blocks, strict=True):
            if isinstance(a, Table):
                back = b.frame.replace({r"^M\b": "mean", r"^S$": "short"}, regex=True)
                assert back.values.tolist() == a.frame.values.tolist()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"kind": "line"}, "Did you mean lines"),
        ({"measure": "rsme"}, "Did you mean rmse"),
        ({"x": "n"}, "x cannot be"),
        ({"labels": {"nosy": "A"}}, "Did you mean noisy"),
        ({"labels": {"noisy": "mean"}}, "would both be called"),
    ],
)
def test_a_mistaken_setting_is_refused_with_its_remedy(results, settings, message):
    with pytest.raises(SettingsError, match=message):
        results.plot(**settings)


@pytest.mark.slow
def test_the_command_writes_the_same_and_a_remade_page_keeps_them(results):
    asked = ["kind=dots", "measure=rmse", "measures=[bias]", 'labels={noisy:"My own"}']
    assert main(["report", str(results.folder), *asked]) == 0
    assert results.report().is_file()
    written = pd.read_csv(results.folder / "tables/table_bias.csv")
    assert list(written["My own"]) == pytest.approx(list(results.table(measures="bias")["noisy"]))
    assert (results.folder / "figures/plot_dots_rmse.png").is_file()
