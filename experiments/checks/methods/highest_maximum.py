"""Where the likelihood has several maxima, ``emc`` seldom misses the highest that scipy finds.

The samples are 751 persons of ``pep_markov``, seen every 24 months. BFGS starts from the truth,
from the crude rates, and from the truth with noise. Run it as
``python experiments/checks/methods/highest_maximum.py [samples] [first seed]``.
"""

import sys

import numpy as np
from joblib import Parallel, delayed
from scipy.optimize import minimize

import simlab

SCENARIO, DESIGN, EMC = map(simlab.load, ("pep_markov", "panel_24", "emc"))
TRUTH = SCENARIO.truth(SCENARIO.target)


def sample(seed: int) -> simlab.Panel:
    rng = np.random.default_rng(seed)
    return DESIGN.observe(SCENARIO.simulate(751, rng), rng)


def best_of_bfgs(fit, seed: int) -> float:
    likelihood, model = fit.maximum.likelihood, fit.equations
    weight = likelihood.records.totals()
    cells = {"scale": "cloglog_month", "profile": fit.group.label}
    true = [
        TRUTH.value("coef", origin=origin, state=state, term=term, **cells)
        for origin, state in model.moves.labels
        for term in model.names
    ]
    true = np.linalg.solve(likelihood.parameters.to_original, true)

    def loss(coefficients):
        evaluation = likelihood.evaluate(coefficients, weight)
        return -weight @ np.maximum(evaluation.log_probability, -700), -evaluation.gradient(weight)

    noise = np.random.default_rng(seed).normal(0, 0.5, len(true))
    with np.errstate(all="ignore"):
        return max(
            -minimize(loss, start, jac=True, method="BFGS", options={"gtol": 1e-3}).fun
            for start in (true, likelihood.start(weight), true + noise)
        )


def shortfalls(seed: int) -> list[float]:
    """For each sex, how much higher BFGS ends."""
    fits = EMC.analyse(sample(seed), SCENARIO.target).fits
    lost = [np.inf] * (2 - len(fits))
    return [best_of_bfgs(fit, seed) - fit.maximum.loglik for fit in fits] + lost


if __name__ == "__main__":
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    short = np.array(Parallel(-1)(map(delayed(shortfalls), range(first, first + samples))))
    beaten = short > 0.1
    print(
        f"BFGS is higher by more than 0.1 in {beaten.mean():.1%} of {beaten.size} fits, which are "
        f"in {beaten.any(axis=1).mean():.1%} of the samples, and lower by as much in "
        f"{(short < -0.1).mean():.1%}."
    )
    sys.exit(int(beaten.mean() > 0.05))
