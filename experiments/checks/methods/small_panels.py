"""On 751 persons, ``emc`` gives the years with finite intervals, which cover in a Markov chain.

About one fit in fifty has a spike of deaths at 70, and its years are rightly unidentified.
"""

import sys

import numpy as np

import simlab

REPLICATES = 500
YEARS = {"estimand": "le", "age": 70, "origin": "healthy", "versus": ""}
CELL = ["scenario", "design", "profile"]

if __name__ == "__main__":
    parts = {"scenario": ["pep", "pep_markov"], "design": ["panel_12", "panel_24"]}
    study = simlab.Study(
        scenarios={name: simlab.load(name) for name in parts["scenario"]},
        designs={name: simlab.load(name) for name in parts["design"]},
        estimators={"emc": simlab.load("emc")},
        n=751,
        replicates=REPLICATES,
    )
    results, profiles = study.run(), ["women_12y", ""]
    rows = results.estimates(**parts, **YEARS, profile=profiles, status="ok")
    rows["finite"] = np.isfinite(rows[["lower", "upper"]]).all(axis=1)
    finite = rows.groupby([*CELL, "state"])["finite"].sum().groupby(CELL).min() / REPLICATES
    scores = results.performance.query(
        "scenario == 'pep_markov' and reference == 'exact' and measure == 'coverage'"
    )
    cells = {name: [cell] for name, cell in YEARS.items()} | parts | {"profile": profiles}
    coverage = scores[scores[list(cells)].isin(cells).all(axis=1)]
    print(finite.to_string(), coverage[[*CELL, "state", "value", "mcse"]].to_string(), sep="\n")
    enough = finite >= 0.95
    sys.exit(int(not (enough.all() and coverage["value"].min() >= 0.9)))
