"""From eight annual waves of misreported states, ``hidden_markov`` finds the true rates and years.

The medians of onset and recovery must be within 10% of the truth, those of the error rates within
0.01, and every interval for the years must cover at least 92%.
"""

import sys

import simlab

MISREPORT = {"healthy": {"disabled": 0.05}, "disabled": {"healthy": 0.15}}

if __name__ == "__main__":
    study = simlab.Study(
        scenarios={"hrs": simlab.load("hrs")},
        designs={"misreported": simlab.load("panel_12", waves=8, misreport=MISREPORT)},
        estimators={"hidden_markov": simlab.load("hidden_markov")},
        n=5000,
        replicates=400,
    )
    scores = study.run(jobs=1).performance.query("reference == 'exact' and versus == ''")
    medians = scores.query("measure == 'median_ratio' and state != 'dead'")
    rates, errors = (medians[medians.estimand == name] for name in ("rate", "misreport"))
    years = scores.query("estimand == 'le' and measure == 'coverage'")
    for rows in (rates, errors, years):
        shown = ["estimand", "origin", "state", "profile", "measure", "value", "mcse", "n_used"]
        print(rows[shown].to_string(index=False))
    true = errors.origin.map({"healthy": 0.05, "disabled": 0.15})
    met = (rates.value - 1).abs().max() < 0.1 and ((errors.value - 1) * true).abs().max() < 0.01
    sys.exit(int(not (met and years.value.min() >= 0.92)))
