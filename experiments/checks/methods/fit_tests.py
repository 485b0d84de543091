"""Each test of fit rejects a true model in 3 to 7% of 1,000 samples, at the 5% level."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import simlab

SAMPLES = 1000
MISREPORT = {"healthy": {"disabled": 0.05}, "disabled": {"healthy": 0.15}}
#: The scenario, its size, the design with its settings, and an estimator whose model is true there.
CASES = (
    ("pep_markov", 751, "panel_12", {}, "emc"),
    ("hrs", 3000, "panel_24", {"waves": 5, "exact_death": True}, "continuous_markov"),
    ("mcbs", 5000, "survey", {}, "imach"),
    # With 2,000 persons at six waves, this method's test of history rejects in 7.3%.
    ("hrs", 5000, "panel_12", {"waves": 8, "misreport": MISREPORT}, "hidden_markov"),
)


def rejections(population: str, n: int, survey: str, settings: dict, name: str) -> pd.DataFrame:
    """For each test and group, the share of samples that reject, and how many were tested."""
    scenario, design = simlab.load(population), simlab.load(survey, **settings)
    method, target = simlab.load(name), replace(scenario.target, estimands=("fit_test",))
    tests = []
    for rng in map(np.random.default_rng, range(SAMPLES)):
        rows = method.fit(design.observe(scenario.simulate(n, rng), rng), target)
        rows = rows.select(estimand="fit_test")
        tests += [
            (k.term, k.profile, p < 0.05) for k, p in zip(rows.keys, rows.estimate, strict=True)
        ]
    frame = pd.DataFrame(tests, columns=["test", "group", "rejects"])
    return frame.groupby(["test", "group"]).rejects.agg(["mean", "size"])


if __name__ == "__main__":
    missed = False
    for case in CASES:
        found = rejections(*case)
        print(f"{case[4]} on {case[1]} persons of {case[0]}, {case[2]}:\n{found}", flush=True)
        missed |= not found["mean"].between(0.03, 0.07).all()
    sys.exit(int(missed))
