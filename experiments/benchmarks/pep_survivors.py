"""Setting up ``pep_survivors`` against ``pep``: the exact values, and a first sample."""

import resource
import time
from statistics import median

import numpy as np
from harness import report

import simlab


def set_up(name: str) -> float:
    """In seconds of the processor."""
    start = time.process_time()
    scenario = simlab.load(name)
    scenario.truth()
    scenario.simulate(scenario.n, np.random.default_rng(0))
    return time.process_time() - start


if __name__ == "__main__":
    _, *rounds = [(set_up("pep_survivors"), set_up("pep")) for _ in range(4)]  # the first compiles
    survivors, pep = map(median, zip(*rounds, strict=True))
    work, detail = "Setting up `pep_survivors`", f"{survivors:.2f} s against {pep:.2f} s"
    report(f"{work}, against `pep`", survivors / pep, "times", at_most=2, detail=detail)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3  # Linux counts kilobytes
    report(f"{work}, peak memory", peak, "MB", at_most=1000)
