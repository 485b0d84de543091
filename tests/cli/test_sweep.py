from pathlib import Path

import matplotlib.figure
import pandas as pd
import pytest

from simlab.cli import main
from simlab.config.hydra import Launch
from simlab.experiments import page_of
from simlab.report.page import Figure

SMALL = ["scenario=palloni_ia", "design=cross_section", "estimator=sullivan", "ages=[70]"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def _no_drawing(monkeypatch):
    monkeypatch.setattr("simlab.cli.report._publish", lambda *arguments: None)


def sweep(*arguments, out="out"):
    assert main(["run", *SMALL, "replicates=6", "jobs=1", f"out={out}", *arguments, "-m"]) == 0
    return pd.read_csv(f"{out}/performance.csv")


def page():
    return page_of(Path("out"))


def test_one_report_shows_the_error_falling_with_n():
    table = sweep("n=100,10000", "replicates=20")
    rmse = table.query(
        "estimator == 'sullivan' and measure == 'rmse' and reference == 'exact' and "
        "estimand == 'le' and state == 'healthy'"
    ).set_index("n")
    assert rmse.value[10000] < rmse.value[100] / 2
    text = Path("out/report.html").read_text(encoding="utf-8")
    assert f"healthy years at 70 falls from {rmse.value[100]:#.2g} to " in text
    assert Path("out/figures/rmse_by_setting.png").exists()
    assert [path.name for path in Path().iterdir()] == ["out"]


@pytest.mark.usefixtures("_no_drawing")
@pytest.mark.slow
def test_a_sweep_grows_in_its_folder_to_what_a_whole_one_gives():
    sweep("n=200,300")
    grown = sweep("n=200,300,400", "replicates=8")
    pd.testing.assert_frame_equal(grown, sweep("n=200,300,400", "replicates=8", out="whole"))


@pytest.mark.usefixtures("_no_drawing")
def test_a_folder_with_other_results_is_refused(capsys):
    before = sweep("n=200,300")
    assert main(["run", "-m", *SMALL, "seed=1,2", "out=out"]) == 1
    assert "holds a sweep over" in capsys.readouterr().err
    assert main(["run", "-m", *SMALL, "n=300,400", "out=out"]) == 1
    assert "also holds n=200" in capsys.readouterr().err
    assert main(["run", "-m", *SMALL, "n=200,300", "seed=1", "out=out", "jobs=1"]) == 1
    assert "seed" in capsys.readouterr().err
    assert main(["run", "-m", *SMALL, "n=200,300", "out=."]) == 1
    assert "holds other files" in capsys.readouterr().err
    pd.testing.assert_frame_equal(pd.read_csv("out/performance.csv"), before)


@pytest.mark.usefixtures("_no_drawing")
def test_a_sweep_over_estimators_equals_one_study_of_both():
    swept = sweep("n=200", "estimator=sullivan,pmm1")
    together = sweep("n=200", "estimator=[sullivan,pmm1]", out="together")
    # Alone in its study, each estimator is its own baseline.
    swept, together = (t.query("measure != 'relative_precision'") for t in (swept, together))
    assert list(swept.columns) == list(together.columns)
    assert sorted(swept.to_csv(index=False).split()) == sorted(together.to_csv(index=False).split())


@pytest.mark.usefixtures("_no_drawing")
@pytest.mark.slow
def test_the_nested_loop_plot_draws_each_combination_in_order():
    key = "estimator.sullivan.prevalence"
    table = sweep("n=300,200", f"{key}=person_years,birthday")
    bias = table.query(
        "estimator == 'sullivan' and measure == 'relative_bias' and reference == 'exact' and "
        "estimand == 'le' and state == 'healthy'"
    ).set_index(["n", key])
    blocks = [block for section in page().sections for block in section.blocks]
    (plot,) = (b for b in blocks if isinstance(b, Figure) and b.name == "bias_nested_loop")
    figure = matplotlib.figure.Figure(layout="constrained")
    plot.draw(figure)
    order = [(n, level) for n in (200, 300) for level in ("person_years", "birthday")]
    assert figure.axes[0].lines[0].get_ydata()[::2] == pytest.approx(100 * bias.value[order].values)


@pytest.mark.usefixtures("_no_drawing")
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
@pytest.mark.slow
def test_a_launcher_gives_the_same_numbers(launcher):
    launched = sweep("n=200,300", f"hydra/launcher={launcher}", "jobs=2", out="a b, é")
    pd.testing.assert_frame_equal(launched, sweep("n=200,300"))


@pytest.mark.parametrize(("studies", "cores"), [(2, 8), (3, 8), (20, 8), (5, 1)])
@pytest.mark.parametrize("n_jobs", [-1, 2, 64])
def test_studies_at_once_times_their_workers_never_exceed_the_cores(studies, cores, n_jobs):
    launch = Launch(["hydra/launcher=joblib", f"hydra.launcher.n_jobs={n_jobs}"])
    workers = launch.share_cores(studies, cores, None)
    assert cores / 2 < workers * launch.config.hydra.launcher.n_jobs <= cores


def test_a_slurm_job_uses_the_cores_that_it_asked_for():
    launch = Launch(["hydra/launcher=submitit_slurm", "hydra.launcher.cpus_per_task=16"])
    assert launch.share_cores(100, 2, None) == 16


@pytest.mark.usefixtures("_no_drawing")
def test_an_experiment_may_hold_its_sweep_and_swept_ages_each_get_their_row():
    Path("own.yaml").write_text("hydra: {sweeper: {params: {ages: '70,80', n: '100,200'}}}")
    arguments = [*SMALL[:3], "experiment=own.yaml", "n=300", "replicates=3", "jobs=1", "out=out"]
    assert main(["run", *arguments]) == 0
    table = pd.read_csv("out/performance.csv")
    assert "n" not in table
    assert set(zip(table.ages, table.age, strict=True)) == {(70, 70), (80, 80)}
    assert page().headline.frame.ages.tolist() == ["70", "80"] * 2


def test_a_focus_needs_only_some_of_the_studies_and_outlasts_the_command(capsys):
    sweep("n=500", "ages=[70],[70,85]", "focus=[{estimand:le,state:disabled,age:85}]")
    written = Path("out/report.md").read_text(encoding="utf-8")
    assert "disabled years at 85" in written
    assert main(["report", "out"]) == 0
    assert Path("out/report.md").read_text(encoding="utf-8") == written
    assert main(["report", "out", "focus=[{estimand:le,state:disabled,age:86}]"]) == 1
    assert "age:86} matches no row" in capsys.readouterr().err
