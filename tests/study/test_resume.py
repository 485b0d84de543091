import errno
import os
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest
from pandas.testing import assert_frame_equal

import simlab
from simlab import Results
from simlab.errors import DataError, SettingsError, SimlabError
from simlab.study.storing import record
from simlab.study.storing.folder import claim, write_config

from .toys import Lifetimes, Mean, Sample, run

HERE = Path(__file__).parent


def assert_same(results, expected):
    assert_frame_equal(results.estimates(), expected.estimates(), check_exact=True)
    assert_frame_equal(results.performance, expected.performance, check_exact=True)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_an_extended_study_equals_an_unbroken_one_and_computes_only_what_is_new(tmp_path):
    log = tmp_path / "log"
    first = {"estimators": {"mean": Mean(noise=1.0, log=str(log))}, "benchmarks": {}}
    grown = first | {
        "estimators": first["estimators"] | {"fragile": Mean(fails=0.3, log=str(log))},
        "designs": {"third": Sample(share=0.3), "half": Sample(share=0.5)},
        "scenarios": {"long": Lifetimes(mean=20.0), "short": Lifetimes()},
    }
    for settings, replicates, fits in [(first, 100, 100), (first, 200, 200), (grown, 200, 1600)]:
        results = run(tmp_path / "out", replicates=replicates, **settings)
        assert len(log.read_text().split()) == fits
    assert_same(results, run(tmp_path / "unbroken", replicates=200, **grown))


@pytest.mark.slow
def test_a_study_killed_at_random_moments_resumes_exactly_and_leaves_no_worker(tmp_path):
    out = tmp_path / "out"
    settings = "replicates=150, estimators={'noisy': Mean(noise=1.0, seconds=0.004)}"
    script = (
        "import sys; from toys import *; from simlab.study.running import schedule; "
        f"schedule.MOST_REPLICATES = 3; run(sys.argv[1], int(sys.argv[2]), {settings})"
    )
    for jobs, delay in zip("121", np.random.default_rng(0).uniform(0, 0.08, 3), strict=True):
        parts = len(list(out.glob("estimates.parquet/*.parquet")))
        process = psutil.Popen([sys.executable, "-c", script, out, jobs], cwd=HERE)
        try:
            while len(list(out.glob("estimates.parquet/*.parquet"))) < parts + 2:
                assert process.poll() is None
                time.sleep(0.01)
            time.sleep(delay)
            children = process.children(recursive=True)
        finally:
            process.kill()
            process.wait()
        assert len(children) >= 2 or jobs == "1"
        deadline = time.monotonic() + 20
        while any(map(is_alive, children)):
            assert time.monotonic() < deadline
            time.sleep(0.05)
        with pytest.raises(DataError, match="not finished"):
            Results.open(out)
    subprocess.run([sys.executable, "-c", script, out, "1"], cwd=HERE, check=True)
    unbroken = run(tmp_path / "unbroken", replicates=150, estimators={"noisy": Mean(noise=1.0)})
    assert_same(Results.open(out), unbroken)


@pytest.mark.slow
def test_neither_batches_nor_workers_nor_an_interruption_change_an_estimate(tmp_path):
    """The samples are so small that some fits fail, beside others in their batch."""
    parts = {"scenario": ["palloni_ib"], "estimator": ["sullivan", "pmm1", "increment_decrement"]}
    study = simlab.load("palloni", **parts, design=["cross_section", "complete"], n=25, ages=[85])
    singly = replace(study, replicates=70, batch=1).run(jobs=1, progress=False)
    assert 0 < singly.failures["count"].min() < 70
    replace(study, replicates=9, batch=64).run(tmp_path / "out", jobs=1, progress=False)
    together = replace(study, replicates=70, batch=64).run(tmp_path / "out", jobs=2, progress=False)
    assert_same(together, singly)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("fault", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
@pytest.mark.parametrize("writes", [0, 1, 3, 4, 7])
def test_a_full_disk_or_ctrl_c_at_any_write_loses_nothing(tmp_path, monkeypatch, fault, writes):
    allowed = iter(range(writes))

    def fsync(descriptor):
        if next(allowed, None) is None:
            raise fault

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises((SimlabError, KeyboardInterrupt)):
            run(tmp_path / "out")
    assert_same(run(tmp_path / "out"), run(tmp_path / "unbroken"))


@pytest.mark.parametrize(
    ("changes", "shown"),
    [
        ({"seed": 1}, "seed: stored 0, now 1"),
        ({"n": 50}, "scenario.short.n: stored 40, now 50"),
        ({"target": {"ages": [65]}}, "scenario.short.target.ages"),
        ({"designs": {"half": Sample(share=0.6)}}, "design.half.share: stored 0.5, now 0.6"),
        ({"estimators": {"mean": Mean()}}, "estimator noisy: stored, but now left out"),
        ({"skip": [("half", "noisy")]}, "noisy on half: stored, but now skipped"),
        ({"benchmarks": {}}, "benchmark.short"),
        ({"replicates": 5}, "replicates: stored 12, now 5"),
    ],
)
def test_settings_that_would_change_stored_numbers_are_refused(tmp_path, changes, shown):
    run(tmp_path)
    before = contents(tmp_path)
    with pytest.raises(SettingsError, match=shown):
        run(tmp_path, **changes)
    assert contents(tmp_path) == before


def test_another_version_is_refused(tmp_path, monkeypatch):
    run(tmp_path)
    newer = record.versions() | {"simlab": "99.0"}
    monkeypatch.setattr(record, "versions", lambda: newer)
    with pytest.raises(SettingsError, match=r"version of simlab: stored .*, now 99\.0"):
        run(tmp_path)


def test_a_plugin_whose_code_changed_is_refused_but_one_that_only_grew_is_not(
    tmp_path, monkeypatch
):
    source = (
        "import numpy, simlab\n"
        "def centre(data):\n    return numpy.mean(data)\n"
        "class Mine:\n    needs = numpy.ndarray\n"
        "    def fit(self, data, target, rng):\n"
        "        return simlab.Estimates.grid('le', centre(data))\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def run_with(text):
        (tmp_path / "edited_plugin.py").write_text(text)
        try:
            return run(tmp_path / "out", estimators={"mine": __import__("edited_plugin").Mine()})
        finally:
            del sys.modules["edited_plugin"]

    run_with(source)
    run_with(source + "class Another: pass\n")
    with pytest.raises(SettingsError, match=r"code of edited_plugin\.Mine"):
        run_with(source.replace("mean", "median"))


@pytest.mark.parametrize("name", ["thesis.txt", "config.yaml", None])
def test_a_folder_that_holds_anything_else_is_left_alone(tmp_path, name):
    if name:
        (tmp_path / name).write_text("mine: [")
    else:
        write_config(tmp_path, "estimate", {})
    before = contents(tmp_path)
    with pytest.raises(SettingsError, match="never overwrites"):
        run(tmp_path)
    assert contents(tmp_path) == before


def test_a_second_writer_is_refused(tmp_path):
    with claim(tmp_path), pytest.raises(SettingsError, match="Another process"):
        run(tmp_path)


def test_a_damaged_part_is_named_and_once_removed_is_computed_again(tmp_path):
    results = run(tmp_path / "out")
    part = max((results.folder / "estimates.parquet").iterdir())
    part.write_bytes(part.read_bytes()[:100])
    with pytest.raises(DataError, match=part.name):
        run(tmp_path / "out")
    part.unlink()
    with pytest.raises(DataError, match="lacks some replicates"):
        results.estimates()
    assert_same(run(tmp_path / "out"), run(tmp_path / "unbroken"))


def test_a_folder_in_format_1_still_opens():
    results = Results.open(HERE / "format_1")
    assert results.config["format_version"] == 1
    assert results.benchmark("short") == ("all", "mean")
    assert results.truth["value"].tolist() == [10, 10]
    assert results.skipped["estimator"].tolist() == ["mean"]
    stored = results.estimates(estimator="=fragile", status="ok", age=60)["estimate"]
    assert results.failures["count"].item() == 6 - len(stored) > 0
    bias = results.performance.query("estimator == '=fragile' and measure == 'bias' and age == 60")
    bias = bias.set_index("reference")["value"]
    assert bias["exact"] == pytest.approx(stored.mean() - 10)
    paired = results.paired("=fragile", "mean", measure="bias", age=60)
    assert paired["value"].item() == pytest.approx(bias["complete_data"])


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "config.yaml").write_text("format_version: 2\nkind: study")
    with pytest.raises(DataError, match="Upgrade simlab"):
        Results.open(tmp_path)
