import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.cli import main
from simlab.config import catalogue
from simlab.config.parts import load_part
from simlab.study.storing.record import code_version

EXAMPLE = Path(__file__).resolve().parents[2] / "experiments" / "plugin"
SMALL = ["scenario=palloni_ia", "design=cross_section", "n=500", "replicates=4", "ages=[70]"]
LOCAL = """
from dataclasses import dataclass

import simlab


@dataclass(frozen=True, kw_only=True)
class Guess(simlab.estimators.Estimator):
    needs = simlab.CrossSection
    years: float = 1.0

    def fit(self, data, target=None, rng=None):
        return simlab.Estimates.grid("le", self.years, age=70, state="healthy")
"""


@pytest.fixture
def site(tmp_path, monkeypatch):
    """A working folder that is also a place where packages are installed."""
    packages = tmp_path / "site"
    packages.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(packages)
    catalogue._installed.cache_clear()
    yield packages
    catalogue._installed.cache_clear()
    for name, module in list(sys.modules.items()):
        if str(vars(module).get("__file__")).startswith(str(tmp_path)):
            del sys.modules[name]


def install(site, name, module):
    info = site / f"{name}-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[simlab.plugins]\n{name} = {module}\n")


def install_example(site):
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    ((name, module),) = project["entry-points"]["simlab.plugins"].items()
    shutil.copytree(EXAMPLE / module, site / module)
    install(site, name, module)


def write_local(name, source=LOCAL):
    Path(f"{name}.py").write_text(source)
    Path(f"{name}.yaml").write_text(f"# A guess.\n{name}:\n  _target_: {name}.Guess\n")


def test_the_example_plugin_is_listed_and_passes_the_check(site, capsys):
    install_example(site)
    assert main(["list"]) == 0
    assert "smooth_sullivan" in capsys.readouterr().out
    simlab.check_estimator(simlab.load("smooth_sullivan"))


@pytest.mark.filterwarnings("ignore:divide by zero", "ignore:Perfect separation")
def test_a_saturated_smooth_sullivan_is_sullivan(site):
    install_example(site)
    table = simlab.AgeTable(
        age=[70, 80, 90],
        width=[10, 10, 10],
        rate=[0.02, 0.06, 0.15],
        prevalence=[[0.9, 0.1], [0.7, 0.3], [0.4, 0.6]],
        sample_size=[300, 200, 50],
        exposure=[3000, 2000, 500],
    )
    data = simlab.CrossSection(("healthy", "disabled", "dead"), (table,))
    smooth, plain = simlab.load("smooth_sullivan", degree=2), simlab.load("sullivan")
    assert smooth.fit(data).values == pytest.approx(plain.fit(data).values, rel=1e-3)


def test_a_broken_or_clashing_plugin_is_reported_and_the_rest_work(site, capsys):
    install_example(site)
    (site / "broken.py").write_text("import absent_library")
    install(site, "broken", "broken")
    write_local("sullivan")
    write_local("garbled", "def fit(:")
    assert main(["list"]) == 0
    listed, warnings = capsys.readouterr()
    assert "smooth_sullivan" in listed
    assert "importing broken failed (ModuleNotFoundError: No module named 'absent_lib" in warnings
    assert "'sullivan' of the local file sullivan.py is left out, because simlab has" in warnings
    assert "garbled.yaml is left out" in warnings
    assert type(simlab.load("sullivan")).__name__ == "Sullivan"


def test_a_local_plugin_is_listed_without_being_run_and_its_fault_is_located(site, capsys):
    write_local("faulty", "raise ValueError('no licence')\n" + LOCAL)
    assert main(["list", "estimators"]) == 0
    assert "A guess. (from the local file faulty.py)" in capsys.readouterr().out
    assert main(["run", "estimator=faulty"]) == 1
    assert "faulty.py:1 (ValueError: no licence)" in capsys.readouterr().err


def test_a_local_plugin_may_live_elsewhere(site, monkeypatch):
    write_local("far")
    monkeypatch.chdir(site)
    assert simlab.load("../far.yaml", years=2).years == 2
    monkeypatch.setenv("SIMLAB_PLUGINS", str(site.parent))
    assert simlab.load("far").years == 1


def test_a_local_file_does_not_replace_an_installed_module(site):
    write_local("random")
    with pytest.raises(simlab.SimlabError, match="has the name of another module"):
        simlab.load("random")


@pytest.mark.slow
def test_a_local_plugin_runs_in_workers_that_cannot_import_it(site):
    write_local("guess")
    Path("elsewhere").mkdir()
    settings = ["estimator=../guess.yaml", "estimator.guess.years=3", "jobs=2", "out=../run"]
    command = [sys.executable, "-m", "simlab", "run", *SMALL, *settings]
    done = subprocess.run(command, cwd="elsewhere", capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    estimates = pd.read_parquet("run/estimates.parquet").query("estimator == 'guess'")
    assert estimates.estimate.tolist() == [3] * 4
    assert "guess" in Path("run/report.html").read_text(encoding="utf-8")
    assert not list(Path("elsewhere").iterdir())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_are_read_however_windows_saved_them(site, capsys, encoding):
    files = {
        "guess.py": f"# Déjà vu\n{LOCAL}",
        "guess.yaml": "# Déjà vu\nguess:\n  _target_: guess.Guess\n  years: 3\n",
        "more.yaml": "defaults: [guess, _self_]\nguess:\n  years: 4  # é\n",
    }
    for name, text in files.items():
        Path(name).write_text(text, encoding, newline="\r\n")
    assert main(["list", "estimators"]) == 0
    assert "Déjà vu" in capsys.readouterr().out
    assert simlab.load("guess").years == 3
    assert load_part("estimator", "more.yaml").years == 4
    assert code_version(type(simlab.load("guess")))  # by which a study sees that it was edited


FAULTY = """import numpy as np
import simlab

def years(count):
    return np.linalg.inv(np.zeros((count, count)))

def faulty(data: simlab.CrossSection, count=2):
    return simlab.Estimates.grid("le", years(count) if count else 1.0, age=70)
"""


@pytest.fixture
def _faulty(site):
    Path("mine.py").write_text(FAULTY)
    Path("mine.yaml").write_text("_target_: mine.faulty\n")
    Path("table.csv").write_text("age,population,deaths,prevalence\n60,99,2,0.1\n70,80,4,0.2\n")


@pytest.mark.usefixtures("_faulty")
@pytest.mark.parametrize(
    "command",
    [
        ["run", *SMALL, "estimator=mine", "report=null", "jobs=1", "out=out"],
        ["estimate", "table.csv", "estimator=mine"],
        ["check", "mine"],
    ],
    ids=lambda command: command[0],
)
def test_a_failure_names_the_plugins_line_and_debug_shows_its_traceback(capsys, command):
    assert main(command) == 1
    said = "".join(capsys.readouterr())
    assert "LinAlgError at mine.py:5: Singular matrix" in said
    assert "Traceback" not in said
    assert main([*command, "debug=true"]) == 1  # though the study's failures are all stored
    assert 'mine.py", line 8, in faulty' in capsys.readouterr().err


@pytest.mark.usefixtures("_faulty")
def test_debug_raises_the_plugins_own_error_in_this_process_and_stores_nothing():
    study = simlab.Study(scenarios="palloni_ia", designs="cross_section", estimators="mine", n=200)
    with pytest.raises(np.linalg.LinAlgError) as raised:
        study.run("out", jobs=2, debug=True)
    assert "years" in [entry.name for entry in raised.traceback]
    assert not Path("out").exists()


@pytest.mark.usefixtures("_faulty")
def test_check_takes_an_estimators_fields(capsys):
    assert main(["check", "mine.yaml", "count=0"]) == 0
    assert "passes the check" in capsys.readouterr().out
