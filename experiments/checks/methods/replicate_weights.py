"""Errors from replicate weights, against R's survey for a prevalence and refits for a panel.

R makes each kind of replicate weights for one survey, and gives the error of the share disabled.
Sullivan's method on one open age group must give the same. A panel's errors come from each person's
influence, and must be within 5% of those from fitting every replicate again.
"""

import shutil
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import simlab

SCRIPT = """
suppressMessages(library(survey)); set.seed(1); d <- read.csv("survey.csv")
paired <- svydesign(~pair, strata = ~h, weights = ~weight, data = d, nest = TRUE)
uneven <- svydesign(~unit, strata = ~h, weights = ~weight, data = d, nest = TRUE)
plain <- svydesign(~I(h %% 10), weights = ~weight, data = d)
designs <- list(
  brr = as.svrepdesign(paired, "BRR"), fay = as.svrepdesign(paired, "Fay", fay.rho = 0.3),
  jackknife_1 = as.svrepdesign(plain, "JK1"), jackknife_2 = as.svrepdesign(paired, "JKn"),
  jackknife_n = as.svrepdesign(uneven, "JKn"),
  bootstrap = as.svrepdesign(uneven, "subbootstrap", replicates = 40))
for (name in names(designs)) {
  write.csv(weights(designs[[name]], "analysis"), paste0(name, ".csv"), row.names = FALSE)
  cat(name, format(SE(svymean(~disabled, designs[[name]])), digits = 15), "\\n")
}
"""


def main() -> int:
    if not shutil.which("Rscript"):
        print("Skipped: R is not installed.")
        return 0
    rng, size = np.random.default_rng(1), 3000
    drawn = simlab.load("panel_24", waves=5).observe(simlab.load("hrs").simulate(size, rng), rng)
    survey = pd.DataFrame({"age": 70, "h": rng.integers(0, 30, size)})
    survey["pair"], survey["unit"] = rng.integers(0, 2, size), rng.integers(0, 2 + survey["h"] % 4)
    survey["weight"] = rng.uniform(500, 3000, size)
    survey["disabled"] = 1 * (drawn.state[drawn.first] == 1)
    mortality = pd.DataFrame({"age": ["65+"], "mx": [0.06]})
    method, target = simlab.load("continuous_markov"), simlab.Target(ages=[65], estimands=["le"])

    def years(panel: simlab.Panel) -> np.ndarray:
        return method.fit(panel, target).select(estimand="le", origin="").values

    passed = True
    with tempfile.TemporaryDirectory() as folder:
        survey.to_csv(Path(folder) / "survey.csv", index=False)
        run = subprocess.run(["Rscript", "-e", SCRIPT], cwd=folder, capture_output=True, check=True)
        for name, theirs in map(str.split, run.stdout.decode().splitlines()):
            weights = pd.read_csv(Path(folder) / f"{name}.csv").copy()
            weights.columns = pd.Index([f"repwt{r + 1}" for r in range(weights.shape[1])])
            settings = {"replicate_weights": {"columns": "repwt", "method": name.split("_")[0]}}
            data = simlab.read_cross_section(
                survey.join(weights), mortality=mortality, quiet=True, **settings
            )
            ours = simlab.load("sullivan").fit(data).select(estimand="le_share").se[-1]

            rows = drawn.to_frame().assign(weight=survey["weight"].to_numpy()[drawn.person])
            panel = simlab.read_panel(rows.join(weights, on=rows["id"] - 1), quiet=True, **settings)
            plain, refits = replace(panel, replicates=None), []
            for multiplier in panel.replicates.multiplier.T:
                weight = plain.weight * np.maximum(multiplier, 1e-9)[plain.person]
                refits.append(years(replace(plain, weight=weight, source=None))[0])
            spread = np.sqrt(panel.replicates.scale @ (refits - np.mean(refits, axis=0)) ** 2)
            ratios = years(panel)[1] / spread
            print(f"{name}: {ours:.10f} against R's {float(theirs):.10f}; panel {ratios.round(3)}")
            passed &= abs(ours / float(theirs) - 1) < 1e-8 and np.abs(ratios - 1).max() < 0.05
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
