"""Methods in R and in other programs. The tests of R are skipped where it is not installed."""

import os
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

import simlab
from simlab.cli import main
from simlab.data import Covariates
from simlab.errors import FitError, MachineError, SettingsError
from simlab.estimators import Command, ContinuousMarkov, Estimator, RScript, Sullivan
from simlab.estimators.check_data import sample
from simlab.estimators.external.session import close_sessions

needs_r = pytest.mark.skipif(not shutil.which("Rscript"), reason="R is not installed")
MSM = Path(__file__).resolve().parents[3] / "experiments" / "msm" / "msm.yaml"
PANEL = sample(simlab.Panel, 40)
ODD = ('"); q("', "NA", "décédé,\n'\\")

SHARE_IN_R = """
fit <- function(data, target) {
  alive <- data[data$state != tail(target$states, 1), ]
  p <- weighted.mean(alive$state == target$states[1], alive$age * alive$weight)
  data.frame(estimand = "prevalence", state = target$states[1], age = target$ages[1],
             estimate = p, se = sqrt(p * (1 - p) / nrow(alive)))
}
"""
SHARE_AS_PROGRAM = """
import csv, json, sys
target = json.load(open(sys.argv[2]))
with open(sys.argv[1], encoding="utf-8", newline="") as file:
    alive = [row for row in csv.DictReader(file) if row["state"] != target["states"][-1]]
weights = [float(row["age"]) * float(row["weight"]) for row in alive]
p = sum(w for w, row in zip(weights, alive) if row["state"] == target["states"][0]) / sum(weights)
se = (p * (1 - p) / len(alive)) ** 0.5
with open(sys.argv[3], "w", encoding="utf-8", newline="") as file:
    csv.writer(file).writerows([
        ["estimand", "state", "age", "estimate", "se"],
        ["prevalence", target["states"][0], target["ages"][0], p, se],
    ])
"""


@dataclass(frozen=True)
class Share(Estimator):
    needs = simlab.Panel

    def fit(self, data, target=None, rng=None):
        alive = data.state < len(data.states) - 1
        p = np.average(data.state[alive] == 0, weights=(data.age * data.weight)[alive])
        se = np.sqrt(p * (1 - p) / alive.sum())
        return simlab.Estimates.grid("prevalence", p, se, state=data.states[0], age=target.ages[0])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("R_DEFAULT_PACKAGES", "stats,utils")  # halves R's start
    yield
    close_sessions()


def script(text, name="method.R", **fields):
    Path(name).write_text(text, encoding="utf-8")
    return RScript(script=name, **fields)


def program(text, **fields):
    Path("method.py").write_text(text)
    return Command(command=[sys.executable, "-S", "method.py"], **fields)


def study(out, replicates=3, **estimators):
    parts = {
        "scenarios": {"s": simlab.load("palloni_ia")},
        "designs": {"d": simlab.load("panel_24")},
    }
    whole = simlab.Study(**parts, estimators=estimators, n=50, replicates=replicates)
    return whole.run(out, jobs=1, progress=False)


def ends(pid):
    deadline = time.monotonic() + 30
    while time.monotonic() < deadline:
        try:
            if psutil.Process(pid).status() == psutil.STATUS_ZOMBIE:
                return True
        except psutil.NoSuchProcess:
            return True
        time.sleep(0.02)
    return False


@pytest.mark.parametrize("language", [pytest.param("r", marks=needs_r), "command"])
def test_a_method_gives_what_it_gives_in_python_whatever_the_labels(language):
    method = script(SHARE_IN_R) if language == "r" else program(SHARE_AS_PROGRAM)
    target = simlab.Target(ages=[70 + 1 / 3])
    for shift in range(3):
        panel = replace(PANEL, states=ODD[shift:] + ODD[:shift])
        theirs, ours = method.fit(panel, target), Share().fit(panel, target)
        assert theirs.keys == ours.keys
        assert theirs.values == pytest.approx(ours.values, abs=1e-14)


@needs_r
def test_numbers_and_labels_return_from_r_unchanged_in_any_locale(monkeypatch):
    monkeypatch.setenv("LC_ALL", "C")
    rng, rows = np.random.default_rng(0), len(PANEL.age)
    x, labels = rng.normal(size=rows) * 10.0 ** rng.integers(-300, 300, rows), ["007", "é", ODD[0]]
    labels = rng.choice(labels, rows)
    panel = replace(PANEL, covariates=Covariates.of({"x y": x, "z": labels}, rows))
    echo = script("""fit <- function(data, target) data.frame(
        estimand = "é", term = data$z, time = seq_len(nrow(data)), estimate = data$`x y`)""")
    back = echo.fit(panel).to_frame()
    assert back.estimate.tolist() == x.tolist()
    assert (back.term.tolist(), set(back.estimand)) == (labels.tolist(), {"é"})


@needs_r
def test_sullivans_method_in_r_gets_the_age_table():
    method = script(
        """fit <- function(data, target) {
          table <- data[data$state == "healthy" & data$profile == "women", ]
          q <- table$rate / (1 + table$rate / 2)
          alive <- cumprod(c(1, 1 - q))
          data.frame(state = "healthy", age = 70, profile = "women",
                     estimate = sum((head(alive, -1) + alive[-1]) / 2 * table$prevalence))
        }""",
        needs="cross_section",
    )
    data = sample(simlab.CrossSection, 6000)
    target = simlab.Target(ages=[70], last_age=95, profiles={"women": {"sex": "women"}})
    key = {"state": "healthy", "age": 70, "profile": "women"}
    expected = Sullivan().fit(data, target).value("le", **key)
    assert method.fit(data, target).value("le", **key) == pytest.approx(expected, rel=1e-10)


@needs_r
def test_each_misdeed_of_a_script_costs_one_fit_and_names_its_cause():
    method = script("""fit <- function(data, target) {
      result <- eval(parse(text = target$settings$act))
      if (!is.null(result)) return(result)
      data.frame(estimand = "pid", estimate = Sys.getpid())
    }""")

    def fit(act, timeout=60):
        return replace(method, settings={"act": act}, timeout=timeout).fit(PANEL)

    first = fit("NULL").value("pid")
    noisy = "for (i in 1:999) print(i); message('a'); warning('take care'); sink(tempfile())"
    assert fit(noisy).notes == ("R warned: take care",)
    assert (
        fit("closeAllConnections(); assign('readRDS', stop, globalenv()); NULL").value("pid")
        == first
    )
    for act, cause in {
        "stop('no convergence')": "no convergence",
        "3": "must return a data frame",
        "data.frame(value = 1)": "needs a column named estimate.*value",
        "data.frame(estimate = 1, age = 1, stderr = 1)": "column 'stderr'",
        "data.frame(estimate = 1:2, age = 1)": "two rows for estimand le, age 1",
        "data.frame(estimate = 'high', age = 1)": "'high' for estimate",
        "data.frame(estimate = 1, age = 1, state = 'helthy')": "Did you mean healthy",
        "data.frame(estimate = 1)": "no age",
        "data.frame(estimate = numeric())": "at least one row",
    }.items():
        with pytest.raises(FitError, match=cause):
            fit(act)
    assert fit("NULL").value("pid") == first
    with pytest.raises(FitError, match="timed out"):
        fit("Sys.sleep(600)", timeout=0.1)
    assert ends(int(first))
    with pytest.raises(FitError, match=r"quit with status 3.*farewell"):
        fit("print('farewell'); quit(status = 3)")
    assert fit("NULL").value("pid") != first


@needs_r
def test_r_draws_from_the_fits_generator_and_passes_the_check():
    noisy = script("fit <- function(data, target) data.frame(age = 70, estimate = runif(1))")
    draws = [noisy.fit(PANEL, rng=np.random.default_rng(seed)).estimate[0] for seed in (1, 2, 1)]
    assert draws[0] == draws[2] != draws[1]
    simlab.check_estimator(noisy)


@needs_r
@pytest.mark.parametrize(
    ("text", "fields", "remedy"),
    [
        ("fit <- identity", {"program": "no-such-Rscript"}, "Install R"),
        ("library(absentpkg)", {}, r'install.packages\("absentpkg"\)'),
        ("fit <- function(data, target) absentpkg::f()", {}, "package absentpkg"),
        ("require(absentpkg); fit <- function(data, target) f()", {}, "package absentpkg"),
        ("fit <- function(", {}, "cannot be loaded.*method.R"),
        ("fitt <- identity", {}, "must define fit"),
    ],
)
def test_a_script_that_cannot_run_stops_the_study_before_it_starts(text, fields, remedy):
    with pytest.raises(MachineError, match=remedy):
        study("out", python=Share(), r=script(text, **fields))
    assert not Path("out").exists()


@needs_r
def test_a_study_keeps_one_r_process_ends_it_and_notices_changed_code():
    Path("helper.R").write_text("pid <- Sys.getpid")
    text = 'source("helper.R"); fit <- function(...) data.frame(age = 60, estimate = pid())'
    (pid,) = set(study("out", r=script(text)).estimates().estimate)
    assert ends(int(pid))
    with pytest.raises(SettingsError, match=r"code of .*method\.R"):
        study("out", 4, r=script(text + " # changed"))
    Path("helper.R").write_text("pid <- function() 1")
    with pytest.raises(SettingsError, match=r"code of .*helper\.R"):
        study("out", 4, r=script(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("raise ValueError('no convergence')", "status 1.*no convergence"),
        ("print('done')", "wrote no estimates.*done"),
        ("import os; os.kill(os.getpid(), 9)", "crashed"),
        ("import sys; open(sys.argv[3], 'w').write('a,b\\n1,2')", "named estimate"),
    ],
)
def test_a_program_that_fails_gives_its_reason(text, cause):
    with pytest.raises(FitError, match=cause):
        program(text).fit(PANEL)


def test_a_command_has_no_shell():
    with pytest.raises(MachineError, match="no program"):
        Command(command=["touch MARKER"]).fit(PANEL)
    with pytest.raises(FitError, match=r"\$HOME; touch MARKER"):
        Command(command=["echo", "$HOME; touch MARKER"]).fit(PANEL)
    assert not Path("MARKER").exists()


@pytest.mark.skipif(os.name != "posix", reason="it uses process groups")
def test_a_program_and_its_children_end_when_their_owner_is_killed():
    owner = """
import pathlib, time
from simlab.estimators.external.process import Process
process = Process()
process.start(["sh", "-c", "sleep 600 & echo $!; wait"], pathlib.Path(), {})
process.wait(60, lambda: process.output)
print(int(process.output), process.folder, flush=True)
time.sleep(600)
"""
    path = os.pathsep.join(sys.path)
    with subprocess.Popen(
        [sys.executable, "-c", owner], stdout=subprocess.PIPE, env=os.environ | {"PYTHONPATH": path}
    ) as running:
        grandchild = int(running.stdout.readline().split()[0])
        running.send_signal(signal.SIGKILL)
    assert ends(grandchild)


@needs_r
def test_a_yaml_file_finds_its_script_beside_it_and_fits_a_users_file():
    Path("methods").mkdir()
    script(SHARE_IN_R, "methods/share.R")
    Path("methods/share.yaml").write_text("_target_: simlab.estimators.RScript\nscript: share.R")
    states = np.array(PANEL.states)[PANEL.state]
    pd.DataFrame({"id": PANEL.person, "age": PANEL.age, "state": states}).to_csv("panel.csv")
    assert main(["estimate", "panel.csv", "estimator=methods/share.yaml", "ages=75", "out=o"]) == 0
    expected = Share().fit(PANEL, simlab.Target(ages=[75])).estimate
    assert pd.read_csv("o/estimates.csv").estimate.tolist() == pytest.approx(expected)


@needs_r
def test_the_msm_example_gives_the_coefficients_of_continuous_markov(monkeypatch):
    monkeypatch.delenv("R_DEFAULT_PACKAGES")
    if subprocess.run(["Rscript", "-e", "find.package('msm')"], capture_output=True).returncode:
        pytest.skip("R's package msm is not installed")
    panel = replace(sample(simlab.Panel, 200), exact_death=True)
    target = simlab.Target(ages=[80], last_age=90, formula="sex", profiles={"w": {"sex": "women"}})
    moves = [(a, b) for a in panel.states[:-1] for b in panel.states if a != b]  # as in a study
    theirs = simlab.load(MSM).fit(panel, replace(target, transitions=moves))
    ours = ContinuousMarkov(age_within="held").fit(panel, target)
    ours = ours.take([ours.keys.index(key) for key in theirs.keys])
    assert len(theirs) == 8 + 4
    assert (np.abs(theirs.estimate - ours.estimate) < 0.01 * ours.se)[:8].all()
    assert theirs.estimate[8:] == pytest.approx(ours.estimate[8:], abs=0.005)  # trapezoids


@needs_r
def test_a_warning_needs_nothing_that_came_with_r_4():
    old = 'unlockBinding("tryInvokeRestart", baseenv()); assign("tryInvokeRestart", 0, baseenv())'
    script = 'fit <- function(data, target) { warning("take care"); list(age = 1, estimate = 1) }'
    Path("old.R").write_text(f"try({{{old}}})\n{script}", "utf-16")
    assert RScript(script="old.R").fit(PANEL).notes == ("R warned: take care",)


def test_a_program_that_a_cluster_ends_has_not_failed():
    ended = Command(command=(sys.executable, "-S", "-c", "import os; os.kill(os.getpid(), 15)"))
    with pytest.raises(MachineError, match="SIGTERM"):
        ended.fit(PANEL)
