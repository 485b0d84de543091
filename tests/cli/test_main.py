import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import simlab
from simlab.cli import main
from simlab.cli.help import COMMANDS
from simlab.config.catalogue import CONF
from simlab.study import Study

SMALL = ["scenario=palloni_ia", "design=cross_section", "estimator=sullivan", "ages=[70]"]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help_with_an_example(command, capsys):
    assert main([command, "--help"]) == 0
    assert f"\n  simlab {command}" in capsys.readouterr().out


def test_help_and_list_import_no_heavy_library():
    script = (
        "import sys; from simlab.cli import main; main(['--help']); main(['list']);"
        "sys.exit(str({'numpy', 'hydra', 'pydantic'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stderr.strip() == "set()"
    assert all(f"  {path.stem} " in done.stdout for path in CONF.glob("*/*.yaml"))


def test_listing_a_part_shows_fields_that_its_yaml_leaves_out(capsys):
    assert main(["list", "sullivan"]) == 0
    assert "estimator.sullivan.prevalence=person_years" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rnu"], "Did you mean run"),
        (["n=5"], "simlab run n=5"),
        (["list", "sulivan"], "Did you mean sullivan"),
        (["run", "n=0"], "n "),
        (["run", "n=100,200"], "For a sweep, add -m"),
        (["run", "hydra/launcher=joblib"], "Add -m"),
        (["run", "-m", "n=100,0"], "With n=0"),
        (["run", "-m", "n=100,100"], "a value twice"),
        (["run", "-m", "n=100,200", "hydra/launcher=joblb"], "Did you mean joblib"),
        (["run", "-m", "n=100,200", "hydra.launcher.nothing=1"], "hydra.launcher.nothing"),
        (["run", "-m", "n=100,200", "hydra.sweep.dir=x"], "Set out="),
        (["report"], "Name the folder"),
        (["report", "absent"], "absent is not a folder"),
        (["report", "."], "no readable config.yaml"),
    ],
)
def test_a_mistake_gets_a_message_and_leaves_no_files(arguments, message, capsys):
    assert main(arguments) == 1
    assert message in capsys.readouterr().err
    assert not list(Path().iterdir())


@pytest.mark.parametrize("flags", [[], ["-m", "seed=1,2"]])
@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (KeyboardInterrupt(), 130, "run the same command with out=runs"),
        (OSError(28, "No space left on device"), 1, "No space left on device."),
    ],
)
def test_ctrl_c_and_a_full_disk_get_a_message(flags, error, code, message, monkeypatch, capsys):
    def fail(*args, **kwargs):
        raise error

    monkeypatch.setattr(Study, "run", fail)
    assert main(["run", *SMALL, *flags]) == code
    assert message in capsys.readouterr().err


def test_a_run_leaves_one_folder_whose_report_is_remade_without_running_its_config(monkeypatch):
    assert main(["run", *SMALL, "n=300", "replicates=3", "jobs=1"]) == 0
    assert [path.name for path in Path().iterdir()] == ["runs"]
    (folder,) = Path("runs").iterdir()
    config, page = folder / "config.yaml", folder / "report.html"
    text = config.read_text(encoding="utf-8")
    assert "simlab.estimators." in text
    Path("trap.py").write_text("open('sprung', 'w')")
    monkeypatch.syspath_prepend(".")
    config.write_text(text.replace("simlab.estimators.", "trap.") + "note: ${absent}\n", "utf-8")
    page.unlink()
    assert main(["report", str(folder), "jobs=1"]) == 0
    assert "sullivan" in page.read_text(encoding="utf-8")
    assert not Path("sprung").exists()


def test_printed_settings_are_an_experiment_that_gives_the_same_study(capsys):
    assert main(["run", "--cfg", "job", "n=50", "estimator.sullivan.prevalence=birthday"]) == 0
    assert not list(Path().iterdir())
    Path("printed.yaml").write_text(capsys.readouterr().out, encoding="utf-8")
    changed = {"estimator.sullivan.prevalence": "birthday"}
    printed, typed = simlab.load("printed.yaml"), simlab.load("palloni", n=50, **changed)
    assert printed == replace(typed, focus=typed.default_focus, default_focus=())


@pytest.mark.slow
def test_a_focus_opens_the_page_of_an_experiment_in_run_and_in_report():
    def first_finding():
        return Path("out/report.md").read_text(encoding="utf-8").split("\n- ")[1]

    settings = ["scenario=palloni_ia", "estimator=sullivan", "ages=[70,85]", "n=500", "jobs=1"]
    focus = "focus=[{{estimand:le,state:disabled,age:{}}}]".format
    assert main(["run", *settings, "replicates=4", focus(85), "out=out"]) == 0
    assert "disabled years at 85" in first_finding()
    assert main(["report", "out", "jobs=1", focus(70)]) == 0
    assert "disabled years at 70" in first_finding()
