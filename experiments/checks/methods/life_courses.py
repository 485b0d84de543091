"""On ``hrs``, intervals for the life courses and for each move's part of a gap cover 92 to 98%."""

import sys

import simlab

ESTIMANDS = ["ever_enter", "episodes", "episode_length", "onset_age", "le_sd", "le_part"]

if __name__ == "__main__":
    study = simlab.Study(
        scenarios={"hrs": simlab.load("hrs")},
        designs={"panel_24": simlab.load("panel_24")},
        estimators={"continuous_markov": simlab.load("continuous_markov")},
        n=5000,
        replicates=1000,
        target={"estimands": ESTIMANDS},
    )
    scores = study.run().performance.query(
        "reference == 'exact' and measure == 'coverage' and estimand in @ESTIMANDS"
        " and (origin != '' or (estimand == 'le_part' and term != 'start'))"
    )
    print(scores.groupby("estimand")["value"].agg(["min", "max", "size"]))
    missed = scores[~scores["value"].between(0.92, 0.98)]
    print(missed[["estimand", "origin", "state", "term", "profile", "versus", "value"]].to_string())
    sys.exit(int(len(missed) > 0 or set(scores["estimand"]) != set(ESTIMANDS)))
