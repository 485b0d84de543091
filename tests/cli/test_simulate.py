"""Samples for other programs, and the scoring of what they send back."""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.cli import main
from simlab.errors import DataError, DataWarning
from simlab.study.seeds import stream

STUDY = ["scenario=hrs", "design=panel_24", "design.panel_24.waves=4", "n=600", "seed=5"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda _, p, **__: Path(p).touch())


def sample(replicate, **fields):
    lives = simlab.load("hrs").simulate(600, stream(5, "hrs", replicate))
    design = simlab.load("panel_24", waves=4, **fields)
    return design.observe(lives, stream(5, "hrs", replicate, "panel_24"))


@pytest.mark.slow
def test_files_fitted_one_by_one_give_the_studys_bias_and_coverage():
    assert main(["simulate", *STUDY, "replicates=3", "out=s"]) == 0
    line = next(x for x in Path("s/README.txt").read_text().splitlines() if "simlab estimate" in x)
    _, command, _, *settings = shlex.split(line)
    fits = []
    for number, file in enumerate(sorted(Path("s/hrs/panel_24").iterdir())):
        own = [*settings, "estimator=emc", "estimands=[le]", f"out=fit{number}"]
        assert main([command, str(file), *own]) == 0
        fits.append(pd.read_csv(f"fit{number}/estimates.csv").assign(replicate=number))
    pd.concat(fits).to_csv("back.csv", index=False)
    assert main(["summarize", "back.csv", "truth=s/truth.csv", "out=scored"]) == 0
    assert main(["run", *STUDY, "replicates=3", "estimator=emc", "jobs=1", "out=study"]) == 0

    def measures(name):
        table = pd.read_csv(f"{name}/performance.csv").dropna(subset=["origin", "state"])
        table = table.query("estimand == 'le' and profile == 'women' and versus.isna()")
        table = table.query("measure in ('bias', 'coverage') and reference == 'exact'")
        return table.sort_values(["origin", "state", "measure"])[["value", "mcse"]].to_numpy()

    assert measures("study").shape == (8, 2)
    assert measures("scored") == pytest.approx(measures("study"), abs=1e-5)


@pytest.mark.parametrize("form", ["csv", "parquet", "stata", "imach"])
def test_each_format_reads_back_as_the_studys_sample(form):
    dated = "design.panel_24.exact_death=true"
    assert main(["simulate", *STUDY, dated, "replicates=2", f"format={form}", "out=s"]) == 0
    (file,) = Path("s/hrs/panel_24").glob("replicate_0001.*")
    read, drawn = simlab.read_panel(file, quiet=True), sample(1, exact_death=True)
    for name in ("person", "state", "dated"):
        assert getattr(read, name).tolist() == getattr(drawn, name).tolist()
    assert read.age == pytest.approx(drawn.age, abs=1 / 24 + 1e-9 if form == "imach" else 1e-12)


@pytest.mark.parametrize("form", ["csv", "stata"])
def test_a_cross_section_reads_back_with_the_same_years(form):
    parts = ["scenario=palloni_ia", "design=cross_section", "n=3000", "replicates=1"]
    assert main(["simulate", *parts, f"format={form}", "out=s"]) == 0
    (file,) = Path("s/palloni_ia/cross_section").iterdir()
    scenario, method = simlab.load("palloni_ia"), simlab.load("sullivan")
    lives = scenario.simulate(3000, stream(0, "palloni_ia", 0))
    drawn = simlab.load("cross_section").observe(lives, np.random.default_rng(0))
    read = simlab.read_cross_section(file, quiet=True)
    ours, theirs = (method.fit(data, scenario.target).estimate for data in (drawn, read))
    assert theirs == pytest.approx(ours)


@pytest.mark.parametrize(
    ("setting", "remedy"),
    [("format=sas", "csv"), ("estimator=emc", "fits nothing"), ("format=imach", "holds a panel")],
)
def test_a_wrong_setting_writes_nothing(setting, remedy, capsys):
    assert main(["simulate", "scenario=hrs", "design=cross_section", setting, "out=s"]) == 1
    assert remedy in capsys.readouterr().err
    assert not Path("s").exists()


def test_estimates_are_matched_by_key_and_failures_are_counted():
    assert main(["simulate", *STUDY, "replicates=4", "out=s"]) == 0
    cells = {"origin": "healthy", "state": "disabled", "age": 65, "profile": "women"}
    exact = simlab.load("hrs").truth().value("le", **cells)
    table = pd.DataFrame([cells | {"replicate": r, "estimate": exact + r} for r in (1, 2)])
    with pytest.warns(DataWarning, match="4 replicates, and the table has rows for 2"):
        simlab.summarize(table, "s/truth.csv")

    failures = pd.DataFrame({"replicate": [0, 3]})
    bias = simlab.summarize(pd.concat([table, failures]), "s").query("measure == 'bias'").iloc[0]
    assert (bias["value"], bias["n_failed"], bias["state"]) == (pytest.approx(1.5), 2, "disabled")
    with pytest.raises(DataError, match=r"No row .* has a true value"):
        simlab.summarize(table.assign(age=66), "s")


@pytest.mark.parametrize("form", ["csv", "parquet", "stata", "imach"])
@pytest.mark.parametrize("chance", [0, 0.2])
def test_each_format_shows_who_was_lost(form, chance):
    faults = {"dropout": {"disabled": chance}, "skip": chance / 2}
    typed = [f"design.panel_24.dropout.disabled={chance}", f"design.panel_24.skip={chance / 2}"]
    assert main(["simulate", *STUDY, *typed, "replicates=1", f"format={form}", "out=s"]) == 0
    read = simlab.read_panel(next(Path("s/hrs/panel_24").iterdir()), quiet=True)
    np.testing.assert_allclose(read.lost, sample(0, **faults).lost, atol=0.05)


def test_the_printed_command_reads_states_that_look_like_formulas(capsys):
    text = (Path(__file__).parents[2] / "conf/scenario/hrs.yaml").read_text()
    text += "  states: [healthy, disabled, dead]\n"
    for state, label in (("healthy", '"-ADL"'), ("disabled", '"+ADL"')):
        text = re.sub(rf"\b{state}\b", label, text)
    Path("adl.yaml").write_text(text)
    assert main(["simulate", "scenario=adl.yaml", *STUDY[1:], "replicates=1", "out=s"]) == 0
    line = next(x for x in capsys.readouterr().out.splitlines() if "simlab estimate" in x)
    assert main([*shlex.split(line)[1:], "estimands=[le]", "jobs=1", "out=fit"]) == 0
    assert "States: -ADL, +ADL, dead." in capsys.readouterr().out


def test_imachs_files_say_which_setting_gives_them_dates_of_death(capsys):
    command = ["simulate", *STUDY, "replicates=1", "format=imach"]
    assert main([*command, "out=a"]) == 0
    setting = re.search(r"to write them, set (\S+)\.", capsys.readouterr().out)[1]
    assert main([*command, setting, "out=b"]) == 0
    panel = simlab.read_panel(next(Path("b/hrs/panel_24").iterdir()), quiet=True)
    assert panel.dated.sum() == (sample(0).state == 2).sum()


@pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
def test_rs_foreign_reads_the_stata_files():
    assert main(["simulate", *STUDY, "replicates=1", "format=stata", "out=s"]) == 0
    code = 'cat(table(foreign::read.dta("s/hrs/panel_24/replicate_0000.dta")$state))'
    shown = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=True)
    assert [*map(int, shown.stdout.split())] == np.bincount(sample(0).state).tolist()
