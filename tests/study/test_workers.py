import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import replace

import pytest
from pandas.testing import assert_frame_equal

from simlab.study.running import schedule
from simlab.study.seeds import stream

from .toys import Mean, run, study


def test_a_fit_that_kills_its_worker_is_a_failure_and_the_rest_are_run_again(tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "DEATHS", 2)
    luck = [stream(0, "short", replicate, "half", "deadly").random() for replicate in range(4)]
    chance = min(luck) + 1e-9
    settings = {"replicates": 4, "benchmarks": {}}
    died, raised = (
        run(tmp_path / name, jobs, estimators={"mean": Mean(), "deadly": deadly}, **settings)
        for name, jobs, deadly in [
            ("died", 2, Mean(kills=chance)),
            ("raised", 1, Mean(fails=chance)),
        ]
    )
    assert died.failures[["status", "count"]].values.tolist() == [[schedule.DIED, 1]]
    assert_frame_equal(died.performance, raised.performance, check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_that_loses_a_worker_gives_the_local_estimates(tmp_path):
    distributed = pytest.importorskip("distributed")
    log, address_file = tmp_path / "log", tmp_path / "scheduler.json"
    local = study(replicates=60, estimators={"noisy": Mean(noise=1.0, fails=0.1)})
    slow = replace(local.estimators["noisy"], seconds=0.02, log=str(log))

    def wait_until(condition):
        deadline = time.monotonic() + 90
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    with ExitStack() as stack:

        def start(*arguments):
            private = [
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            command = [sys.executable, "-m", "dask", *arguments, *private]
            process = subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL)
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        thread = stack.enter_context(ThreadPoolExecutor(1))
        start("scheduler", "--port", "0", "--scheduler-file", address_file)
        wait_until(lambda: address_file.exists() and address_file.read_text().rstrip()[-1:] == "}")
        address = json.loads(address_file.read_text())["address"]
        options = "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path
        victim, survivor = (start("worker", address, *options) for _ in range(2))
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=90)
        remote = replace(local, estimators={"noisy": slow})
        running = thread.submit(remote.run, tmp_path / "dask", scheduler=address, progress=False)
        wait_until(lambda: log.exists() and log.read_text().split().count(str(victim.pid)) > 3)
        assert not running.done()
        victim.kill()
        results = running.result(timeout=90)

    assert set(log.read_text().split()) == {str(victim.pid), str(survivor.pid)}
    expected = local.run(tmp_path / "local", jobs=1, progress=False)
    assert_frame_equal(results.estimates(), expected.estimates(), check_exact=True)
