"""The whole of `simlab estimate` with `continuous_markov` and a continuous covariate, beside msm.

msm is timed on its fit alone, with centred and scaled covariates and `fnscale` near −2 log L. It
holds age at the start of each interval. The timed command lets age advance, which costs more, and
the two are checked against each other with age held.
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import command_time, missing_r, report, run_r, skip
from msm import agree

import simlab
from simlab.data import Target
from simlab.estimators import ContinuousMarkov

ROW = "`estimate` with `continuous_markov`, 10,000 persons, `age + bmi`, beside msm's fit alone"
MSM = """
library(msm)
d <- read.csv(commandArgs(TRUE)[1])
d <- transform(d, z_age = c(scale(age)), z_bmi = c(scale(bmi)))
Q <- crudeinits.msm(state ~ age, id, data = d, qmatrix = rbind(c(0, 1, 1), c(1, 0, 1), 0))
time <- system.time(fit <- msm(state ~ age, id, data = d, qmatrix = Q, covariates = ~ z_age + z_bmi,
                               control = list(fnscale = as.numeric(commandArgs(TRUE)[2]))))
cat(sprintf("%.6f", c(time[["elapsed"]], fit$minus2loglik)), "\\n")
"""


def write_panel(folder: str) -> str:
    """Write four waves 10 to 26 months apart, and return the file's path."""
    rng, design = np.random.default_rng(0), simlab.load("panel_12", interval=(10, 26), waves=4)
    panel = design.observe(simlab.load("hrs").simulate(10_000, rng), rng)
    bmi = rng.normal(27, 5, panel.persons)[panel.person]
    columns = {"id": panel.person + 1, "age": panel.age, "state": panel.state + 1, "bmi": bmi}
    path = Path(folder) / "panel.csv"
    pd.DataFrame(columns).round(6).to_csv(path, index=False)
    return str(path)


def compare(path: str) -> None:
    panel = simlab.read_panel(path, covariates=["bmi"], quiet=True)
    held = ContinuousMarkov(age_within="held").fit(panel, Target((65,), formula="age + bmi"))
    ours = -2 * held.value("loglik")
    seconds, deviance = run_r(MSM, path, f"{ours:.0f}")
    agree(ours, deviance)
    ours = command_time("estimate", path, "estimator=continuous_markov", "formula=age + bmi")
    detail = f"{ours:.1f} s against {seconds:.0f} s"
    report(ROW, seconds / ours, "times faster", at_least=10, detail=detail)


if __name__ == "__main__":
    if reason := missing_r("msm"):
        skip(ROW, reason)
    else:
        with tempfile.TemporaryDirectory() as folder:
            compare(write_panel(folder))
