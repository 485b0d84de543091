"""`space_sim` beside R's survey and nnet: one file, one model, 250 Rao-Wu replicates, one core.

simlab's time includes a life table in every replicate, which R is not asked for. R is timed once.
"""

import sys
import tempfile
import time

import numpy as np
from harness import best_time, command_time, missing_r, report, run_r, skip
from space_file import write_survey
from threadpoolctl import threadpool_limits

import simlab
from simlab.estimators import SpaceSim

WORK = "`space_sim` coefficients, 250 bootstraps, 13,875 persons, beside survey and nnet"
FORMULA = "age + Sex + Race"
# Every gap in the file counts as one year, so its person-years are its pairs of rows.
R = """
suppressMessages({library(survey); library(nnet)})
set.seed(1)
rows <- read.csv(commandArgs(TRUE)[1])
began <- proc.time()[["elapsed"]]
rows$Next <- c(rows$HSQ[-1], NA)
years <- transform(rows[c(diff(rows$ID) == 0, FALSE), ], age = Age - 65)
design <- svydesign(~PSU, strata = ~Strata, weights = ~Weight, data = years, nest = TRUE)
design <- as.svrepdesign(design, type = "subbootstrap", replicates = 250)
fit <- function(weights, data) unlist(lapply(1:2, function(origin) {
  own <- transform(data, w = weights)[data$HSQ == origin & weights > 0, ]
  own$Next <- relevel(factor(own$Next), as.character(origin))
  t(coef(multinom(Next ~ age + Sex + Race, own, w, trace = FALSE)))
}))
result <- withReplicates(design, fit)
cat(proc.time()[["elapsed"]] - began, coef(result), SE(result), "\\n")
"""


def main() -> None:
    if reason := missing_r("survey", "nnet"):
        return skip(WORK, reason)
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        file = write_survey(folder)
        panel = simlab.read_panel(file, covariates=["Sex", "Race"], quiet=True)
        method = SpaceSim(bootstrap=250, distribution=False)
        target = simlab.Target(ages=(65,), formula=FORMULA, age_origin=65)
        ours = method.fit(panel, target).select(estimand="coef")
        start = time.perf_counter()
        fitting, *theirs = run_r(R, file)
        whole = time.perf_counter() - start

        estimate, se = np.reshape(theirs, (2, -1))
        apart, ratio = np.abs((ours.estimate - estimate) / se).max(), ours.se / se
        agreement = (
            f"coefficients within {apart:.2g} standard errors, which are {ratio.min():.2f} to "
            f"{ratio.max():.2f} of R's"
        )
        # The ratio of two errors from 250 replicates each has a standard deviation of 0.063.
        if apart > 0.05 or np.abs(np.log(ratio)).max() > 4 * 0.063:
            sys.exit(f"The answers differ: {agreement}.")

        seconds = best_time(lambda: method.fit(panel, target), repeats=3)
        detail = f"{seconds:.2f} s against {fitting:.0f} s; {agreement}"
        report(WORK, fitting / seconds, "times", at_least=100, detail=detail)
        settings = ("estimator=space_sim", "bootstrap=250", f"formula={FORMULA}")
        seconds = command_time("estimate", file, *settings, "ages=[65]")
        detail = f"{seconds:.1f} s, report included, against {whole:.0f} s"
        ratio = whole / seconds
        return report("the same, as whole commands", ratio, "times", at_least=25, detail=detail)


if __name__ == "__main__":
    main()
