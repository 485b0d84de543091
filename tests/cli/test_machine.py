"""A fault of the machine stops the work with one line, and is never stored as a result."""

import errno
import io
import os
import re
import signal
import subprocess
import sys
import time
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import simlab
from simlab.cli import main
from simlab.errors import FitError, MachineError
from simlab.estimators import Sullivan
from simlab.study.running import schedule, workers

from ..study.toys import Lifetimes, Mean, run

SMALL = ["scenario=palloni_ia", "design=cross_section", "estimator=sullivan", "ages=[70]"]
SMALL += ["n=300", "replicates=3", "jobs=1", "report=null", "out=out"]
TABLE = "age,population,deaths,prevalence\n60,1000,20,0.1\n70,800,40,0.2\n80,500,80,0.4\n"


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table.csv").write_text(TABLE)


def wrapped():
    error = FitError("the search failed")
    error.__cause__ = MemoryError()
    return error


def failing(monkeypatch, error, after=0):
    """Make Sullivan's method raise an error once it has been called so often."""
    fit_many, calls = Sullivan.fit_many, iter(range(after))

    def fragile(*arguments):
        if next(calls, None) is None:
            raise error
        return fit_many(*arguments)

    monkeypatch.setattr(Sullivan, "fit_many", fragile)


@pytest.mark.parametrize("command", [["run", *SMALL], ["estimate", "table.csv", "out=out"]])
@pytest.mark.parametrize(
    ("error", "message"),
    [
        (MemoryError(), "not enough memory"),
        (wrapped(), "not enough memory"),
        (OSError(errno.EMFILE, "x"), "Too many open files"),
        (ImportError("x.so: failed to map segment from shared object"), "failed to map"),
    ],
)
def test_a_fit_that_runs_short_stores_nothing(monkeypatch, capsys, command, error, message):
    failing(monkeypatch, error)
    assert main(command) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert not Path("out").exists()


def test_a_study_that_ran_out_of_memory_goes_on_without_a_failure(monkeypatch):
    with monkeypatch.context() as patch:
        failing(patch, MemoryError(), after=1)
        assert main(["run", *SMALL]) == 1
    assert main(["run", *SMALL]) == 0
    assert simlab.Results.open("out").failures.empty


def test_a_worker_killed_for_lack_of_memory_is_no_failure_of_its_fit(monkeypatch):
    kills = iter(range(100))
    monkeypatch.setattr(workers, "_memory_kills", lambda: next(kills))
    monkeypatch.setattr(schedule, "DEATHS", 1)
    with pytest.raises(MachineError, match=r"deadly on half .* lack of memory"):
        run("out", jobs=2, estimators={"deadly": Mean(kills=1)}, benchmarks={})
    assert not Path("out").exists()


@pytest.mark.parametrize("sweep", [[], ["-m", "seed=1,2"]])
def test_a_study_in_which_only_the_benchmark_succeeds_is_an_error(monkeypatch, capsys, sweep):
    failing(monkeypatch, FitError("too few"))
    assert main(["run", *SMALL, *sweep]) == 1
    assert "has no fit that succeeded" in (last := capsys.readouterr().err.splitlines()[-1])
    assert last.endswith("too few")
    assert Path("out/report.html").exists()


@pytest.mark.parametrize("writes", [2, 9])
@pytest.mark.parametrize("command", ["estimate table.csv", "summarize r.csv truth=1"])
def test_a_command_that_met_a_full_disk_completes_when_run_again(monkeypatch, command, writes):
    Path("r.csv").write_text("estimate,se\n1,1\n2,1\n")
    arguments, allowed = [*command.split(), "out=out"], iter(range(writes))

    def fsync(descriptor):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, "full")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert main(arguments) == 1
    assert main([*arguments, "encoding=utf-8"]) == 1  # another command may not overwrite it
    assert main(arguments) == 0
    assert Path("out/report.html").exists()
    assert main(arguments) == 1


def test_a_link_in_a_folder_is_replaced_and_its_target_left_alone():
    assert main(["run", *SMALL]) == 0
    Path("thesis").write_text("mine")
    for name in ("report.md", ".report.html.partial", ".truth.csv.partial", ".simlab.lock"):
        Path("out", name).unlink(missing_ok=True)
        Path("out", name).symlink_to(Path("thesis").absolute())
    assert main(["run", *SMALL]) == 0
    assert Path("thesis").read_text() == "mine"
    assert not any(path.is_symlink() for path in Path("out").iterdir())


def test_a_terminal_without_unicode_gets_the_nearest_letters(monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", terminal)
    assert main(["estimate", "table.csv", "estimator=sullivan@Dvořák−1", "out=out"]) == 0
    assert "Dvorák-1" in terminal.buffer.getvalue().decode("cp1252")
    assert "Dvořák−1" in Path("out/estimates.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["n=1e10"], "n cannot exceed 100,000,000"),
        (["-m", "n=range(1,1000000000)"], "at most 1,000 studies"),
        (["-m", "n=range(1,100)", "seed=range(100)"], "at most 1,000 studies"),
        (["-m", "n=sort(range(1,1000000000))"], "at most 1,000 studies"),
        (["-m", "seed=range(1,2,0)"], "range(1,2,0)"),
        (["-m", "seed=range(1,2,0.0)"], "range(1,2,0.0)"),
        (["--config-dir", "conf"], "experiment=conf/experiment/mine.yaml"),
        (["--config-name=mine"], "experiment=conf/experiment/mine.yaml"),
        (["--cfg", "hydra"], "Use --cfg job"),
    ],
)
def test_a_limit_or_an_option_of_hydra_gets_one_line(capsys, arguments, message):
    assert main(["run", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not Path("runs").exists()


@pytest.mark.parametrize("option", ["--cfg=job", "--cfg job --resolve", "-c job"])
def test_cfg_is_taken_as_hydra_spells_it(capsys, option):
    assert main(["run", *SMALL, *option.split()]) == 0
    assert "replicates: 3" in capsys.readouterr().out


@pytest.mark.slow
def test_ctrl_c_while_workers_start_is_one_line():
    command = [sys.executable, "-m", "simlab", "run", *SMALL, "jobs=2"]
    environment = os.environ | {"PYTHONPATH": str(Path(simlab.__file__).parents[1])}
    process = psutil.Popen(
        command, stderr=subprocess.PIPE, text=True, start_new_session=True, env=environment
    )
    while not any("popen_loky" in " ".join(child.cmdline()) for child in process.children()):
        assert process.poll() is None
        time.sleep(0.01)
    time.sleep(0.1)
    os.killpg(process.pid, signal.SIGINT)
    errors = process.communicate()[1]
    assert process.returncode == 130
    assert "Traceback" not in errors
    assert errors.splitlines()[-1].startswith("simlab: stopped.")


@pytest.fixture
def slurm_signal():
    """Install submitit's own handler, for a job at its time limit or one that is preempted."""
    environment = pytest.importorskip("submitit.core.job_environment")

    def install(minutes):
        job = SimpleNamespace(_timeout_min=minutes, _timeout_countdown=0, function=None)
        node = SimpleNamespace(global_rank=0, _requeue=lambda _: None)
        handler = environment.SignalHandler(node, None, job)
        signal.signal(signal.SIGUSR2, handler.checkpoint_and_try_requeue)

    before = signal.getsignal(signal.SIGUSR2)
    yield install
    signal.signal(signal.SIGUSR2, before)


@pytest.mark.parametrize("caught", [(), Exception, BaseException])
@pytest.mark.parametrize(("minutes", "ending"), [(0, MachineError), (600, SystemExit)])
@pytest.mark.parametrize(("part", "method"), [(Mean, "fit"), (Lifetimes, "simulate")])
def test_a_time_limit_or_a_preemption_is_no_failure_of_a_fit(
    monkeypatch, slurm_signal, part, method, minutes, ending, caught
):
    slurm_signal(minutes)
    own, calls = getattr(part, method), count()

    def interrupted(*arguments):
        if next(calls) == 4:
            try:
                signal.raise_signal(signal.SIGUSR2)
            except caught as error:  # as a search does that tries another start
                raise FitError("no maximum") from error
        return own(*arguments)

    monkeypatch.setattr(part, method, interrupted)
    with pytest.raises(ending):
        run("out")
    resumed = run("out")
    assert resumed.failures.empty
    assert resumed.estimates().equals(run("whole").estimates())


def test_ctrl_c_that_a_library_passes_on_as_its_own_error_is_no_failure_of_a_fit(monkeypatch):
    def fit(*_):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            raise SystemError("returned a result with an exception set") from None

    monkeypatch.setattr(Mean, "fit", fit)
    with pytest.raises(KeyboardInterrupt):
        run("out")
    assert not Path("out").exists()


@pytest.mark.parametrize("seeds", ["seed=1,2", "seed=range(1,2)"])
@pytest.mark.parametrize(("status", "said"), [(0, "job 77 is cancelled"), (1, "`scancel 77`")])
def test_ctrl_c_on_a_slurm_sweep_cancels_its_jobs(monkeypatch, capsys, seeds, status, said):
    submitit = pytest.importorskip("submitit")
    programs = {"srun": "", "sbatch": "echo Submitted batch job 77"}
    programs["scancel"] = f'echo "$@" > cancelled; exit {status}'
    for name, code in programs.items():
        Path(name).write_text(f"#!/bin/sh\n{code}\n")
        Path(name).chmod(0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()))
    monkeypatch.setattr(submitit.Job, "wait", lambda _: signal.raise_signal(signal.SIGINT))
    assert main(["run", "-m", *SMALL, seeds, "hydra/launcher=submitit_slurm"]) == 130
    assert Path("cancelled").read_text() == "77\n"
    assert said in capsys.readouterr().err


def test_a_worker_ends_with_its_parent_where_the_parents_id_stays_the_same():
    Path("parent.py").write_text(
        "import os, time\n"
        "from joblib.externals.loky import ProcessPoolExecutor\n"
        "from simlab.interrupts import as_worker\n"
        "def work():\n"
        "    os.getppid = lambda parent=os.getppid(): parent  # as on Windows\n"
        "    print(os.getpid(), flush=True)\n"
        "    time.sleep(60)\n"
        "ProcessPoolExecutor(1, **as_worker()).submit(work).result()\n"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "parent.py"], **pipes) as parent:
        assert psutil.pid_exists(int(parent.stdout.readline()))
        parent.kill()
        parent.communicate(timeout=30)  # the output ends only once the worker has


@pytest.mark.parametrize("name", [".DS_Store", "Thumbs.db", "desktop.ini", "._out"])
def test_a_folder_with_only_a_file_managers_notes_is_empty(name):
    Path("out").mkdir()
    Path("out", name).write_text("notes")
    assert run("out").failures.empty
    assert Path("out", name).read_text() == "notes"


def test_a_file_that_is_open_in_excel_is_named(monkeypatch, capsys):
    def denied(method, name):
        own = getattr(Path, method)

        def refuse(*arguments, **options):
            if any(Path(str(path)).name == name for path in arguments):
                raise PermissionError(errno.EACCES, "Permission denied", name)
            return own(*arguments, **options)

        monkeypatch.setattr(Path, method, refuse)

    run("out")
    denied("replace", "performance.csv")
    with pytest.raises(MachineError, match=r"performance\.csv.* open in Excel"):
        run("out")
    denied("open", "table.csv")
    assert main(["estimate", "table.csv"]) == 1
    assert re.search(r"table\.csv.* open in Excel", capsys.readouterr().err)
