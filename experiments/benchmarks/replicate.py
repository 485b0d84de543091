"""One more replicate of a study of `emc`, beside msm's fits to the men and women of one sample.

A replicate is simulated, observed yearly and monthly, fitted for each sex on both designs, stored
and scored. Its cost is the difference between a longer and a shorter study, which leaves out the
exact values. msm gets scaled covariates, `fnscale` near −2 log L and its default tolerance.
"""

import tempfile
from dataclasses import replace

import numpy as np
import pandas as pd
from harness import in_turn, missing_r, report, run_r, skip
from threadpoolctl import threadpool_limits

import simlab

ROW = "One more replicate of `pep`, `panel_12`, `emc`, beside msm's two fits"
FEW, MANY, SAMPLES = 10, 110, 3
MSM = """
library(msm)
d <- read.csv(commandArgs(TRUE)[1])
d$years <- as.numeric(scale(d$age))
d$fewer <- as.numeric(scale(d$school == "fewer"))
d$more <- as.numeric(scale(d$school == "more"))
Q <- rbind(c(0, 0.1, 0.05), c(0.2, 0, 0.2), 0)
seconds <- sapply(split(d, list(d$sex, d$sample)), function(own) {
  fit <- function(...) msm(state ~ age, subject = id, data = own, qmatrix = Q, gen.inits = TRUE,
                           covariates = ~ years + fewer + more, ...)
  deviance <- fit(fixedpars = TRUE)$minus2loglik
  system.time(fit(control = list(fnscale = deviance, maxit = 1000)))[["elapsed"]]
})
cat(sum(seconds), "\\n")
"""


def msm_seconds() -> float:
    """The mean time of both sexes' fits to a sample, over a few samples."""
    scenario, design = simlab.load("pep"), simlab.load("panel_12", waves=8)
    frames = []
    for sample, rng in enumerate(np.random.default_rng(0).spawn(SAMPLES)):
        panel = design.observe(scenario.simulate(751, rng), rng)
        panel = panel.take(np.bincount(panel.person) > 1)
        frames.append(panel.to_frame().assign(state=panel.state + 1, sample=sample))
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        pd.concat(frames).to_csv(file.name)
        return run_r(MSM, file.name)[0] / SAMPLES


def our_seconds() -> float:
    parts = {"scenario": ["pep"], "design": ["panel_12"], "estimator": ["emc"]}
    study = simlab.load("palloni", **parts, n=751)
    studies = [replace(study, replicates=count) for count in (FEW, MANY)]
    works = [lambda own=own: own.run(jobs=1, progress=False) for own in studies]
    few, many = in_turn(*works, rounds=3)
    return (many - few) / (MANY - FEW)


if __name__ == "__main__":
    threadpool_limits(1)
    if reason := missing_r("msm"):
        skip(ROW, reason)
    else:
        ours, theirs = our_seconds(), msm_seconds()
        detail = f"{1000 * ours:.1f} ms against {theirs:.2f} s"
        report(ROW, theirs / ours, "times faster", at_least=100, detail=detail)
