"""With area effects, space_sim's bootstrap errors match its spread, and naive ones are too small.

It runs 200 replicates of 100 bootstraps, or reads the folder of a run of experiment=space.
"""

import sys
import tempfile
from dataclasses import replace

import simlab

BOOTSTRAP, NAIVE = "space_sim", "space_sim_naive"


def run(folder: str) -> simlab.Results:
    study = simlab.load("space")
    scenarios = {"mcbs_areas": study.scenarios["mcbs_areas"]}
    estimators = {name: study.estimators[name] for name in (BOOTSTRAP, NAIVE)}
    return replace(study, scenarios=scenarios, estimators=estimators).run(folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        results = simlab.Results.open(sys.argv[1]) if sys.argv[1:] else run(folder)
        errors = results.performance.query(
            "scenario == 'mcbs_areas' and estimand == 'le' and origin == '' "
            "and reference == 'exact' and measure == 'se_error'"
        )
    ratio = 1 + errors.pivot(index=["profile", "state"], columns="estimator", values="value")
    print("Standard error of expected years over their spread:")
    print(ratio[[BOOTSTRAP, NAIVE]].round(3))
    print(f"Monte Carlo errors are about {errors['mcse'].mean():.3f}.")
    if not ratio[BOOTSTRAP].between(0.85, 1.15).all():
        sys.exit("A bootstrap error is not 0.85 to 1.15 times the spread.")
    # The whole population is judged, because small groups have few persons to an area.
    if not (ratio.loc[""][NAIVE] < 1 - 2 * errors["mcse"].mean()).all():
        sys.exit("A naive error of total, active or disabled years is not too small.")
