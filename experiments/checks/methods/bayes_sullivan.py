"""The Bayesian Sullivan method against statsmodels, Sullivan's method and the five constraints."""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import statsmodels.formula.api as smf

import simlab
from simlab.estimators import BayesSullivan, Sullivan

study, rng = simlab.load("lynch_brown"), np.random.default_rng(0)
nhis, design = study.scenarios["nhis"], study.designs["cross_section_survey"]
misses = []


def check(what: str, value: float, most: float) -> None:
    """Print a figure beside its limit."""
    print(f"{what}: {value:.3g} (at most {most:g})", flush=True)
    if not value <= most:
        misses.append(what)


data = design.observe(nhis.simulate(50_000, rng), rng)
posterior = BayesSullivan(thin=1).sample(data, nhis.target, rng)
people, equation = data.respondents, posterior.equations["", "disabled"]
frame = pd.DataFrame({name: people.covariates[name] for name in people.covariates.patterns})
frame = frame.assign(age=people.age + 0.5 - nhis.target.age_origin, disabled=people.state)
fit = smf.probit(f"disabled ~ {nhis.target.formula}", frame).fit(disp=0)
draws = pd.DataFrame(equation.coefficients, columns=equation.terms.names)
# With about 1,500 effective draws, these limits are four Monte Carlo errors.
check("Means less statsmodels', in SEs", ((draws.mean() - fit.params) / fit.bse).abs().max(), 0.1)
check("Deviations over statsmodels' SEs, less 1", (draws.std() / fit.bse - 1).abs().max(), 0.07)

worst, count = 0.0, 0
for tables in posterior.profiles.values():
    start = tables.prevalence[:, :-1]
    cells = start[..., None] * tables.probability
    (h, u), (U, V, _) = np.moveaxis(start, -1, 0), np.moveaxis(cells[:, :, 0], -1, 0)
    q = cells[..., 2].sum(axis=-1)
    H, D = (1 - q) * np.moveaxis(tables.prevalence[:, 1:], -1, 0)
    excess = [U - H, V - D, U + V - h, h * (1 - q) - U - V, 1 - U / h - (D - V) / u]
    worst, count = np.maximum(worst, np.max(excess)), count + U.size
check(f"Largest breach of a constraint in {count:,} tables", worst, 1e-12)

dummies, distances = BayesSullivan(formula="C(age)", person_years="linear"), []
for _ in range(10):
    # One table, since Sullivan reweights the prevalences of several by their exposures.
    data = replace(design, by=()).observe(nhis.simulate(nhis.n, rng), rng)
    ours, plain = (
        method.fit(data, rng=rng).select(estimand="le", state="healthy").estimate
        for method in (dummies, Sullivan())
    )
    distances.append(np.abs(ours - plain).mean())
print(f"From Sullivan's healthy years over ages 50 to 85, in 10 surveys: {np.round(distances, 3)}")
check("The largest of these", max(distances), 0.03)
sys.exit(f"Missed: {'; '.join(misses)}" if misses else 0)
