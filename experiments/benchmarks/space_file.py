"""`simlab estimate` with 250 bootstraps, on a file in SPACE's layout with 13,875 persons."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import report, run_simlab

import simlab


def write_survey(folder: str) -> str:
    """Write one simulated survey of `mcbs_areas`, and return the file's path."""
    rng, scenario = np.random.default_rng(0), simlab.load("mcbs_areas")
    panel = simlab.load("survey").observe(scenario.simulate(scenario.n, rng), rng)
    columns = {
        "ID": panel.person + 1,
        "Age": panel.age.round(6),
        "Sex": panel.covariates["sex"].astype(int) + 1,
        "Race": panel.covariates["race"].astype(int) + 1,
        "HSQ": panel.state + 1,
        "Strata": panel.stratum[panel.person] + 1,
        "PSU": panel.psu[panel.person] + 1,
        "Weight": panel.weight,
    }
    path = Path(folder) / "survey.csv"
    pd.DataFrame(columns).to_csv(path, index=False)
    return str(path)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        command = ("estimate", write_survey(folder), "estimator=space_sim")
        run_simlab(*command)  # compiles
        for formula in ("age", "age + Sex + Race"):
            used = run_simlab(*command, "bootstrap=250", f"formula={formula}")
            work = f"`estimate` with `space_sim`, 250 bootstraps, 13,875 persons, `{formula}`"
            report(work, used.seconds, "s", at_most=10)
            report("its peak memory", used.largest_mb / 1000, "GB", at_most=1)
