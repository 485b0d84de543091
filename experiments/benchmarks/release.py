"""Today's code beside release 0.1.0, which is taken from git: fits, reading, and `wolf_gill`.

Each release runs in processes of its own. They take turns, and each time is a median.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from harness import ONE_THREAD, report, run_simlab, skip
from readers import write_panel

ROOT, RELEASE = Path(__file__).resolve().parents[2], "210b6ad"
METHODS = ("eh", "emc", "continuous_markov", "space_sim")
#: Prints each method's seconds, log-likelihood and one profile's years, which no mix affects.
FITS = f"""
import timeit, numpy as np, simlab
ONE = dict(estimand="le", origin=simlab.load("mcbs").states[0], profile="white_men")
rng, scenario = np.random.default_rng(0), simlab.load("mcbs")
panel = simlab.load("panel_12").observe(scenario.simulate(5000, rng), rng)
for method in map(simlab.load, {METHODS}):
    fit = method.fit(panel, scenario.target)
    seconds = min(timeit.repeat(lambda: method.fit(panel, scenario.target), number=1, repeat=20))
    print(seconds, fit.value("loglik"), fit.select(**ONE).estimate[0])
"""
READ = """
import sys, timeit, simlab
read = lambda: simlab.read_panel(sys.argv[1], covariates=["sex"], quiet=True)
print(min(timeit.repeat(read, number=1, repeat=3)))
"""


def printed(code: str, sources: list[Path], *arguments: str) -> np.ndarray:
    """The medians of the numbers that some code prints under each source folder."""

    def run(source: Path) -> list[float]:
        command, env = [sys.executable, "-c", code, *arguments], os.environ | ONE_THREAD
        done = subprocess.run(command, cwd=source, env=env, capture_output=True, check=True)
        return [float(word) for word in done.stdout.split()]

    return np.median([[run(source) for source in sources] for _ in range(3)], axis=0)


def fits(sources: list[Path]) -> None:
    new, old = printed(FITS, sources).reshape(2, len(METHODS), 3)
    np.testing.assert_allclose(new[:, 1:], old[:, 1:], rtol=1e-5)
    for name, ours, theirs in zip(METHODS, new[:, 0], old[:, 0], strict=True):
        detail = f"{1000 * ours:.1f} ms against {1000 * theirs:.1f} ms"
        work = f"`{name}` on 5,000 persons, over release 0.1.0's"
        report(work, ours / theirs, "times", at_most=1.1, detail=detail)


def reading(sources: list[Path]) -> None:
    write_panel(path := sources[1] / "million.csv", 1_000_000)
    (ours,), (theirs,) = printed(READ, sources, str(path))
    work, detail = "Reading a million rows", f"{ours:.2f} s against {theirs:.2f} s"
    report(f"{work}, over release 0.1.0's", ours / theirs, "times", at_most=1.2, detail=detail)


def wolf_gill(sources: list[Path]) -> None:
    settings = "run", "experiment=wolf_gill", "jobs=1"
    runs = [
        partial(run_simlab, *settings, env=ONE_THREAD | {"PYTHONPATH": str(s)}) for s in sources
    ]
    for run in runs:
        run("replicates=2")  # compiles
    ours, theirs = (run().seconds for run in runs)
    work, detail = "`experiment=wolf_gill`", f"{ours:.0f} s against {theirs:.0f} s"
    report(f"{work}, over release 0.1.0's", ours / theirs, "times", at_most=1.5, detail=detail)


if __name__ == "__main__":
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        skip("Beside release 0.1.0", f"this clone lacks the commit {RELEASE}")
    else:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
            for compare in (fits, reading, wolf_gill):
                compare([ROOT, Path(folder)])
