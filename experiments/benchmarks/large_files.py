"""Whole `simlab estimate` commands: what life courses add, and `hidden_markov` on a large panel."""

import tempfile
from pathlib import Path

import numpy as np
from harness import ONE_THREAD, in_turn, report, run_simlab

import simlab

ASKED = "formula=age + sex", "profiles={women:{sex:women},men:{sex:men}}", "contrasts=[[women,men]]"
OTHERS = "estimands=[usual,fit_test,observed,expected]"
ERRORS = {"healthy": {"disabled": 0.05}, "disabled": {"healthy": 0.15}}


def written(path: Path, n: int, **design: object) -> str:
    rng = np.random.default_rng(0)
    panel = simlab.load("panel_12", **design).observe(simlab.load("hrs").simulate(n, rng), rng)
    panel.to_frame()[["id", "age", "state", "sex"]].to_csv(path, index=False)
    return str(path)


def life_courses(path: str) -> None:
    for name in ("emc", "continuous_markov"):
        command = "estimate", path, f"estimator={name}", "jobs=1", *ASKED
        every, fewer = in_turn(
            lambda own=command: run_simlab(*own, env=ONE_THREAD),
            lambda own=command: run_simlab(*own, OTHERS, env=ONE_THREAD),
            rounds=3,
        )
        work = f"`estimate` with `{name}`, 10,000 persons, with life courses over without"
        report(work, every / fewer, "times", at_most=1.3, detail=f"{every:.1f} s, {fewer:.1f} s")


def hidden(path: str) -> None:
    command = "estimate", path, "estimator=hidden_markov", "jobs=1", *ASKED
    _, used = (run_simlab(*command, env=ONE_THREAD) for _ in range(2))  # the first compiles
    work = "`estimate` with `hidden_markov`, 20,000 persons at eight waves"
    report(work, used.seconds, "s", at_most=30)
    report("its peak memory", used.largest_mb / 1000, "GB", at_most=2)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        life_courses(written(Path(folder, "plain.csv"), 10_000, interval=24, waves=5))
        hidden(written(Path(folder, "misreported.csv"), 20_000, waves=8, misreport=ERRORS))
