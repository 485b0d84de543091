"""Where its model is right, ``emc`` is unbiased on a large annual panel, and ``eh`` is not.

Run it as ``python experiments/checks/scenarios/pep_markov.py [replicates] [jobs]``.
"""

import sys
import tempfile

import numpy as np

import simlab

if __name__ == "__main__":
    replicates = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    study = simlab.Study(
        scenarios={"pep_markov": simlab.load("pep_markov")},
        designs={"panel_12": simlab.load("panel_12")},
        estimators={name: simlab.load(name) for name in ("emc", "eh")},
        n=20_000,
        replicates=replicates,
    )
    with tempfile.TemporaryDirectory() as folder:
        results = study.run(folder, jobs=int(sys.argv[2]) if len(sys.argv) > 2 else None)
        scores = results.performance.query("reference == 'exact' and profile == 'women_12y'")

    onset = scores.query(
        "estimand == 'prob' and scale == 'month' and age == 79 and origin == 'healthy' "
        "and state == 'disabled' and measure == 'median_ratio'"
    ).set_index("estimator")
    for name, row in onset.iterrows():
        print(f"{name}: median onset ratio {row.value:.3f} ({row.mcse:.3f}), {row.n_failed} failed")
    coverage = scores.query(
        "estimand == 'le' and age == 70 and origin == 'healthy' and estimator == 'emc' "
        "and measure == 'coverage'"
    )
    for row in coverage.itertuples():
        print(f"emc: coverage of {row.state or 'total'} years {row.value:.3f} ({row.mcse:.3f})")
    nominal = (coverage["value"] - 0.95).abs() < 3 * np.sqrt(0.95 * 0.05 / coverage["n_used"])
    unbiased = abs(onset.loc["emc", "value"] - 1) < 0.05
    sys.exit(int(not (unbiased and onset.loc["eh", "value"] < 0.5 and nominal.sum() == 3)))
