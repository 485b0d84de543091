"""Twenty covariates on 10,000 persons beside release 0.2.0, which is taken from git, and fifty.

Half are binary. Each fit has a process of its own, after a smaller one that compiles the kernels.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import ONE_THREAD, report, skip

ROOT, RELEASE = Path(__file__).resolve().parents[2], "3c60892"
#: Prints a fit's CPU seconds, peak gigabytes, log-likelihood, and one coefficient with its error.
FIT = """
import dataclasses, resource, sys, time, numpy as np, simlab
from simlab.data import Covariates, Target
for persons, count in ((600, 4), (10_000, int(sys.argv[2]))):
    rng, design = np.random.default_rng(0), simlab.load("panel_12", interval=(10, 26), waves=4)
    panel = design.observe(simlab.load("hrs").simulate(persons, rng), rng)
    x = {f"x{k}": rng.normal(size=panel.persons) for k in range(count)}
    x |= {name: (x[name] > 0) * 1.0 for name in list(x)[::2]}
    covariates = Covariates.of(x, panel.persons).take(panel.person)
    panel, began = dataclasses.replace(panel, covariates=covariates), time.process_time()
    fit = simlab.load(sys.argv[1]).fit(panel, Target((65,), formula=" + ".join(["age", *x])))
unit = 1e9 if sys.platform == "darwin" else 1e6
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit
print(time.process_time() - began, peak, fit.value("loglik"), *fit.select(term="age").values[:2, 0])
"""


def measured(source: Path, method: str, covariates: int) -> np.ndarray:
    command = [sys.executable, "-c", FIT, method, str(covariates)]
    env = os.environ | ONE_THREAD | {"PYTHONPATH": str(source)}
    done = subprocess.run(command, cwd=source, env=env, capture_output=True, check=True)
    return np.array(done.stdout.split(), dtype=float)


def compare(release: Path) -> None:
    for method in ("emc", "continuous_markov"):
        work = f"`{method}` on 10,000 persons with"
        ours, theirs = (measured(source, method, 20) for source in (ROOT, release))
        np.testing.assert_allclose(ours[2:], theirs[2:], rtol=1e-3)
        ratio, detail = ours[0] / theirs[0], f"{ours[0]:.1f} s against {theirs[0]:.1f} s"
        report(f"{work} 20 covariates, over 0.2.0's", ratio, "times", at_most=0.25, detail=detail)
        report(f"{work} 20 covariates", ours[1], "GB", at_most=1, detail=f"was {theirs[1]:.1f} GB")
        seconds, peak = measured(ROOT, method, 50)[:2]
        report(f"{work} 50 covariates", peak, "GB", at_most=2, detail=f"{seconds:.1f} s")


if __name__ == "__main__":
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, capture_output=True)
    if len(sys.argv) > 1:  # a checkout of that release
        compare(Path(sys.argv[1]))
    elif archive.returncode:
        skip("Many covariates", f"this clone lacks the commit {RELEASE}")
    else:
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
            compare(Path(folder))
