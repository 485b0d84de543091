"""On 300 persons of ``pep_markov``, no absurdly short life has a finite error.

The intervals for the years at 70 still cover, and the whole sample's are seldom unidentified. Run
it as ``python experiments/checks/methods/absurd_lives.py [samples] [estimator] [jobs]``.
"""

import sys

import numpy as np

import simlab

CELL = ["design", "profile", "origin", "state"]

if __name__ == "__main__":
    samples, method, jobs = [*sys.argv[1:], *("400", "emc", "-1")[len(sys.argv) - 1 :]]
    scenario = simlab.load("pep_markov")
    study = simlab.Study(
        scenarios={"pep_markov": scenario},
        designs={name: simlab.load(name) for name in ("panel_12", "panel_24")},
        estimators={method: simlab.load(method)},
        n=300,
        replicates=int(samples),
    )
    results = study.run(jobs=int(jobs), progress=False)
    years = results.estimates(estimand="le", age=70, versus="", design=list(study.designs))
    years = years[(years["status"] == "ok") & (years["estimator"] == method)]
    absurd = years[(years["state"] == "") & (years["estimate"] < 5) & np.isfinite(years["se"])]
    table = np.isinf(years["se"]).groupby([years[name] for name in CELL]).mean().to_frame("open")
    scores = results.performance.query(
        "reference == 'exact' and measure == 'coverage' and estimand == 'le' and age == 70 "
        "and versus == '' and estimator == @method and design in @study.designs"
    )
    table = table.join(scores.set_index(CELL)[["value", "mcse"]])
    table.columns = ["unidentified", "coverage", "mcse"]
    print(table.round(3).to_string())
    print(f"{len(absurd)} total expectancies are under five years with a finite error.")
    if len(absurd):
        print(absurd[["replicate", *CELL, "estimate", "se"]].to_string())
    # Almost nobody is seen disabled at 70, so the coverage from that origin is shown, not judged.
    whole, judged = table.query("profile == ''"), table.query("origin != 'disabled'")
    covers = judged["coverage"].min() >= 0.9
    sys.exit(int(len(absurd) > 0 or not covers or whole["unidentified"].max() > 0.1))
