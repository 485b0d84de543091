"""`emc`, `continuous_markov` and `hidden_markov` beside R's msm, each with its covariance."""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from harness import best_time, missing_r, report, run_r, skip
from threadpoolctl import threadpool_limits

import simlab
from simlab.data import Covariates, Panel
from simlab.estimators import EMC, ContinuousMarkov, HiddenMarkov

CAV = Path(__file__).resolve().parents[3] / "shared" / "data" / "msm_cav.csv"
EMC_ROW = "`emc`, 486 women, 12-month panel, beside msm"
CAV_ROW = "`continuous_markov` on cav, beside msm"
HIDDEN_ROW = "`hidden_markov` on cav, beside msm"
TIMED = """
library(msm)
d <- read.csv(commandArgs(TRUE)[1])
Q <- {allowed}
seconds <- min(replicate(3, system.time(fit <<- msm({model}, data = d, qmatrix = Q))[["elapsed"]]))
cat(sprintf("%.6f", c(seconds, fit$minus2loglik)), "\\n")
"""


def agree(ours: float, theirs: float) -> None:
    if abs(ours - theirs) > 0.01:
        sys.exit(f"-2 log L is {ours:.4f} here and {theirs:.4f} in msm.")


def compare(work: str, ours: float, theirs: float, at_least: float) -> None:
    detail = f"{1000 * ours:.1f} ms against {theirs:.2f} s"
    report(work, theirs / ours, "times faster", at_least=at_least, detail=detail)


def embedded_chain() -> None:
    """msm's model is in continuous time, so its answer is checked against `continuous_markov`."""
    scenario, rng = simlab.load("pep"), np.random.default_rng(0)
    panel = simlab.load("panel_12").observe(scenario.simulate(751, rng), rng)
    panel = panel.take(panel.covariates["sex"][panel.first] == "women")
    panel = panel.take(np.bincount(panel.person) > 1)
    target = replace(scenario.target, by=(), profiles={})
    columns = {"id": panel.person, "age": panel.age - 70, "state": panel.state + 1}
    script = TIMED.format(
        allowed="rbind(c(0, 0.1, 0.05), c(0.2, 0, 0.2), 0)",
        model="state ~ age, subject = id, covariates = ~ I(age / 10) + school, "
        "control = list(fnscale = 3000, maxit = 1000)",
    )
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        pd.DataFrame(columns | {"school": panel.covariates["school"]}).to_csv(file.name)
        seconds, deviance = run_r(script, file.name)
    agree(-2 * ContinuousMarkov(age_within="held").fit(panel, target).value("loglik"), deviance)
    compare(EMC_ROW, best_time(lambda: EMC().fit(panel, target), 20), seconds, at_least=150)


def continuous_time() -> None:
    cav = pd.read_csv(CAV)
    panel = Panel(
        states=("1", "2", "3", "4"),
        person=pd.factorize(cav.PTNUM)[0],
        age=cav.years,
        state=cav.state - 1,
        covariates=Covariates.of({}, len(cav)),
        weight=np.ones(len(cav)),
        exact_death=True,
    )
    moves = ((1, 2), (1, 4), (2, 1), (2, 3), (2, 4), (3, 2), (3, 4))
    method = ContinuousMarkov(formula="1", transitions=moves, covariance="model")
    script = TIMED.format(
        allowed="rbind(c(0, 0.25, 0, 0.25), c(0.166, 0, 0.166, 0.166), c(0, 0.25, 0, 0.25), 0)",
        model="state ~ years, subject = PTNUM, deathexact = 4, control = list(fnscale = 4000)",
    )
    seconds, deviance = run_r(script, str(CAV))
    agree(-2 * method.fit(panel).value("loglik"), deviance)
    compare(CAV_ROW, best_time(lambda: method.fit(panel), 20), seconds, at_least=30)

    moves = ((1, 2), (1, 4), (2, 3), (2, 4), (3, 4))
    method = HiddenMarkov(formula="1", transitions=moves, entry="reported", covariance="model")
    script = TIMED.format(
        allowed="rbind(c(0, 0.148, 0, 0.0171), c(0, 0, 0.202, 0.081), c(0, 0, 0, 0.126), 0)",
        model="state ~ years, subject = PTNUM, deathexact = 4, obstrue = !duplicated(PTNUM), "
        "ematrix = rbind(c(0, 0.1, 0, 0), c(0.1, 0, 0.1, 0), c(0, 0.1, 0, 0), 0), "
        "control = list(fnscale = 4000)",
    )
    seconds, deviance = run_r(script, str(CAV))
    agree(-2 * method.fit(panel).value("loglik"), deviance)
    compare(HIDDEN_ROW, best_time(lambda: method.fit(panel), 20), seconds, at_least=100)


if __name__ == "__main__":
    threadpool_limits(1)
    if reason := missing_r("msm"):
        for row in (EMC_ROW, CAV_ROW, HIDDEN_ROW):
            skip(row, reason)
    else:
        embedded_chain()
        if CAV.is_file():
            continuous_time()
        else:
            for row in (CAV_ROW, HIDDEN_ROW):
                skip(row, "msm_cav.csv is not in ../shared/data")
