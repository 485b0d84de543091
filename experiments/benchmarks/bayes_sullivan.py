"""Lynch and Brown's workload: 10,659 persons, 10,000 iterations and 3,000 life tables."""

from dataclasses import replace

import numpy as np
from harness import best_time, report

import simlab
from simlab.estimators import BayesSullivan

if __name__ == "__main__":
    study, rng = simlab.load("lynch_brown"), np.random.default_rng(0)
    nhis = study.scenarios["nhis"]
    data = study.designs["cross_section_survey"].observe(nhis.simulate(nhis.n, rng), rng)
    method = BayesSullivan(mortality="sampled", chains=1, iterations=10_000, burn_in=5000, thin=5)
    report(
        "`bayes_sullivan`: 10,659 persons, 10,000 iterations, 4,000 life tables",
        best_time(lambda: method.fit(data, replace(nhis.target, ages=()), rng), repeats=2),
        "s",
        at_most=15,
        detail="the paper's three profiles and the whole population; about 8 minutes in the paper",
    )
