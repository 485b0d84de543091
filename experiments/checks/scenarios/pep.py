"""``pep`` against the tables of Wolf and Gill that it was built from.

A very large complete sample must return Table 3, and at least 27 of Table 2's 36 cells must lie in
the central 95% of samples of 751. Nothing is rounded here.
"""

import sys

import numpy as np

import simlab
from simlab.experiments.wolf_gill.published import MISSED, MOVES, TABLE_2, TABLE_3, TERMS

SAMPLES, PERSONS, REPLICATES = 25, 20_000, 1000
pep, rng = simlab.load("pep"), np.random.default_rng(0)


def largest_miss_of_table_3() -> float:
    """In standard errors of the mean fit to all the samples."""
    emc, monthly = simlab.load("emc"), simlab.load("panel_1")
    fits = [
        emc.fit(monthly.observe(pep.simulate(PERSONS, rng), rng), pep.target, rng)
        for _ in range(SAMPLES)
    ]
    misses = []
    for (sex, move, term), printed in TABLE_3.items():
        origin, state = MOVES[move]
        cells = {"origin": origin, "state": state, "term": TERMS[term], "profile": sex}
        estimate, se = np.mean([fit.select(**cells).values[:2, 0] for fit in fits], axis=0)
        published = float(printed) * (12 if TERMS[term] == "age" else 1)
        misses.append(abs(estimate - published) / se * np.sqrt(SAMPLES))
    return max(misses)


def cells_of_table_2_inside() -> int:
    """How many published cells lie in the central 95% of the replicates."""
    describe = simlab.load("describe")
    designs = {months: simlab.load(f"panel_{months}_published") for months in ("12", "24")}
    measures = [("intervals", "", 1), ("missed", "share", 100), ("missed", "mean", 1)]
    ours: dict[tuple[str, ...], list[float]] = {cell: [] for cell in TABLE_2}
    for _ in range(REPLICATES):
        lives = pep.simulate(pep.n, rng)
        counts = {months: describe.fit(one.observe(lives, rng)) for months, one in designs.items()}
        for (months, origin, state, row), series in ours.items():
            estimand, term, scale = measures[MISSED.index(row)]
            series.append(
                scale * counts[months].value(estimand, origin=origin, state=state, term=term)
            )
    limits = {cell: np.quantile(series, (0.025, 0.975)) for cell, series in ours.items()}
    return sum(low <= float(TABLE_2[cell]) <= high for cell, (low, high) in limits.items())


if __name__ == "__main__":
    miss, inside = largest_miss_of_table_3(), cells_of_table_2_inside()
    print(f"Table 3, {SAMPLES * PERSONS:,} persons: the largest of 32 misses is {miss:.1f} SE")
    print(f"Table 2, {REPLICATES} samples of {pep.n}: {inside} of 36 cells in the central 95%")
    sys.exit(int(miss > 4 or inside < 27))
