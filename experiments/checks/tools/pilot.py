"""From 100 pilots of hrs, the assured size has its power in hrs itself at least 70% of the time.

Each pilot has 1,500 persons, and goes through ``simlab estimate`` and `simlab.plan`. A size's true
power is by the normal approximation, from the exact gap and from the errors of large samples of
hrs. A pilot that gives no assured size counts as a miss. It takes about four minutes of one core.
"""

import io
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from unittest.mock import patch

import numpy as np
from scipy.stats import norm

import simlab
from simlab.cli import main

PILOTS, PERSONS, POWER = 100, 1500, 0.8
GAP = {"origin": "healthy", "state": "disabled", "age": 65, "profile": "women", "versus": "men"}
ESTIMATE = [
    *("estimate", "pilot.csv", "estimator=emc", "formula=age + sex", "ages=[65]", "last_age=110"),
    *("profiles={women:{sex:women},men:{sex:men}}", "contrasts=[[women,men]]", "estimands=[le]"),
    *("jobs=1", "out=pilot"),
]
HRS, PANEL = simlab.load("hrs"), simlab.load("panel_24", waves=3)


def sample(n, seed):
    """A panel of hrs itself."""
    rng = np.random.default_rng(seed)
    return PANEL.observe(HRS.simulate(n, rng), rng)


def sizes(seed):
    """The size that takes one pilot for exact, and the assured size. NaN where there is none."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        sample(PERSONS, seed).to_frame().to_csv("pilot.csv", index=False)
        unseen = io.StringIO()
        with redirect_stdout(unseen), redirect_stderr(unseen), patch("simlab.cli.estimate._page"):
            assert main(ESTIMATE) == 0, unseen.getvalue()
        answer = simlab.plan(
            *("pilot/study/emc_fit.yaml", PANEL, "emc", GAP | {"estimand": "le"}),
            **{"goal": {"power": POWER}, "n": 1000, "replicates": 20, "seed": seed},
            **{"jobs": 1, "progress": False},
        )
        return [np.nan if size is None else size["n"] for size in (answer.chosen, answer.assured)]


if __name__ == "__main__":
    large, emc = 50_000, simlab.load("emc")
    fits = (emc.fit(sample(large, 1000 + seed), HRS.target) for seed in range(10))
    sigma = np.sqrt(large) * np.mean([fit.select(estimand="le", **GAP).se for fit in fits])
    gap = HRS.truth().value("le", **GAP)
    found = np.array([sizes(seed) for seed in range(PILOTS)])
    power = norm.cdf(abs(gap) * np.sqrt(found) / sigma - norm.ppf(0.975))
    needed = (sigma * (norm.ppf(0.975) + norm.ppf(POWER)) / gap) ** 2
    print(f"The gap is {gap:.2f} years, and {needed:,.0f} persons give {POWER:.0%} power.")
    for name, n, own in zip(("Taken for exact", "Assured"), found.T, power.T, strict=True):
        print(
            f"{name}: {np.isfinite(n).sum()} of {PILOTS} pilots give a size, with median "
            f"{np.nanmedian(n):,.0f}. {(own >= POWER).sum()} have the power, and "
            f"{(own < 0.7).sum()} have under 70%."
        )
    sys.exit(int((power[:, 1] >= POWER).mean() < 0.7))
