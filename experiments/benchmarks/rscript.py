"""What it costs to hand a panel to R and to read its answer."""

import tempfile
from pathlib import Path

import numpy as np
from harness import best_time, missing_r, report, skip

import simlab

WORK = "What `RScript` adds to a fit of 500 persons"

if __name__ == "__main__" and (reason := missing_r()):
    skip(WORK, reason)
elif __name__ == "__main__":
    rng, scenario = np.random.default_rng(0), simlab.load("hrs")
    panel = simlab.load("panel_12", waves=8).observe(scenario.simulate(500, rng), rng)
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "nothing.R")
        script.write_text("fit <- function(data, target) data.frame(age = 1:100, estimate = 0)")
        method = simlab.estimators.RScript(script=script)
        seconds = best_time(lambda: [method.fit(panel, scenario.target) for _ in range(10)]) / 10
    report(WORK, 1000 * seconds, "ms", at_most=30, detail=f"{len(panel.age):,} rows in, 100 out")
