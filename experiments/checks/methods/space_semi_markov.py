"""space_smp recovers a known duration effect from left-censored panels, and invents none.

Its bootstrap errors must also match its spread. Give a number of replicates to run other than 200.
"""

import sys
from dataclasses import replace

import numpy as np

import simlab
from simlab.estimators import SpaceSMP

TERM = "log(duration)"
#: Panels whose fit is also bootstrapped, and their resamples.
BOOTSTRAPPED, RESAMPLES = 5, 40


def fit(scenario, seed: int, bootstrap: int = 0) -> simlab.Estimates:
    """The duration effects, and then the expected years of disabled white men.

    The population's years would also carry the error of smoothing the prevalence at 65.
    """
    rng = np.random.default_rng(seed)
    panel = simlab.load("panel_12").observe(scenario.simulate(scenario.n, rng), rng)
    rows = SpaceSMP(bootstrap=bootstrap, distribution=False).fit(panel, scenario.target, rng)
    years = rows.select(estimand="le", origin="disabled", profile="white_men")
    return rows.select(estimand="coef", term=TERM) + years


def check(name: str, scenario, replicates: int, bootstrap: bool) -> bool:
    """Print each row's truth and mean, and say whether all are within four Monte Carlo errors."""
    fits = [fit(scenario, seed) for seed in range(replicates)]
    exact = scenario.truth(scenario.target)
    known = dict(zip(exact.keys, exact.estimate, strict=True))
    # A Markov truth has no row for the term.
    truth = np.array([known.get(k, 0) if k.term == TERM else known[k] for k in fits[0].keys])
    estimates = np.array([rows.estimate for rows in fits])
    mean, spread = estimates.mean(axis=0), estimates.std(axis=0, ddof=1)
    mcse, ratio = spread / np.sqrt(replicates), np.full(len(mean), np.nan)
    if bootstrap:
        errors = [fit(scenario, seed, RESAMPLES).se for seed in range(BOOTSTRAPPED)]
        ratio = np.sqrt(np.mean(np.square(errors), axis=0)) / spread
    print(f"{name}, {replicates} replicates: truth, mean (Monte Carlo error), bootstrap / spread")
    for key, *values in zip(fits[0].keys, truth, mean, mcse, ratio, strict=True):
        label = f"{key.origin} → {key.state}" if key.term else f"years {key.state or 'in all'}"
        print(f"  {label:20}", "{:7.3f} {:7.3f} ({:.3f}) {:5.2f}".format(*values))
    limit = 4 * np.sqrt(1 / (2 * replicates) + 1 / (2 * BOOTSTRAPPED * RESAMPLES))
    return (np.abs(mean - truth) < 4 * mcse).all() and not (np.abs(ratio - 1) > limit).any()


if __name__ == "__main__":
    replicates = int(sys.argv[1]) if sys.argv[1:] else 200
    semi_markov = simlab.load("mcbs_semi_markov")
    moves = {name: replace(move, duration=0.0) for name, move in semi_markov.moves.items()}
    passed = [
        check("Semi-Markov", semi_markov, replicates, bootstrap=True),
        check("Markov", replace(semi_markov, moves=moves), replicates, bootstrap=False),
    ]
    sys.exit(0 if all(passed) else "A mean or an error misses by over four Monte Carlo errors.")
