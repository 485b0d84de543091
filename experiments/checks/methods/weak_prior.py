"""What ``prior=weak`` and the other starts buy and cost, for 486 women of ``pep_markov``.

It prints the table in docs/methods/inference.md, and fails unless the prior steadies the years.
"""

import sys

import pandas as pd

import simlab

METHODS = {
    "default": simlab.load("emc"),
    "starts=1": simlab.load("emc", starts=1),
    "prior=weak": simlab.load("emc", prior="weak"),
}
CELLS = {
    "active years": "estimand == 'le' and state == 'healthy' and age == 70",
    "disabled years": "estimand == 'le' and state == 'disabled' and age == 70",
    "onset": "estimand == 'prob' and state == 'disabled' and scale == 'month' and age == 79",
}
MEASURES = ["median_ratio", "rmse", "coverage"]

if __name__ == "__main__":
    study = simlab.Study(
        scenarios={"pep_markov": simlab.load("pep_markov")},
        designs={name: simlab.load(name) for name in ("panel_12", "panel_24")},
        estimators=METHODS,
        replicates=300,
    )
    scores = study.run().performance.query(
        "reference == 'exact' and profile == 'women_12y' and versus == '' and origin == 'healthy'"
        " and measure in @MEASURES"
    )
    table = pd.concat({name: scores.query(cell) for name, cell in CELLS.items()}, names=["what"])
    table = table.pivot_table(["value", "mcse"], ["design", "estimator"], ["what", "measure"])
    print(table.round(3).to_string())
    rmse = table["value", "active years", "rmse"]["panel_24"]
    sys.exit(int(rmse["prior=weak"] >= rmse["default"]))
