"""Sweeps of 30 cells seldom find a bias that is not there, and name the factor that drives one."""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[3]))
from tests.report.test_sweep_factors import findings, sweep, tells_of_bias

SWEEPS = 200

if __name__ == "__main__":
    rng, faults = np.random.default_rng(25), []
    for spread in (0.15, 0.8):  # the second is very skewed
        false = sum(tells_of_bias(sweep(rng, spread=spread)) for _ in range(SWEEPS))
        print(f"Spread {spread}: {false} of {SWEEPS} sweeps without bias have a finding of it.")
        faults.append(false > 0.05 * SWEEPS)
    driven = (sweep(rng, lambda interval, **_: -0.006 * interval) for _ in range(SWEEPS))
    named = sum("depends most on interval" in findings(points)[0] for points in driven)
    print(f"The factor that drives the bias is named first in {named} of {SWEEPS}.")
    sys.exit(int(any(faults) or named < 0.95 * SWEEPS))
