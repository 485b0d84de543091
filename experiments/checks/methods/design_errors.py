"""On mcbs_areas, default errors of the years are within 10% of the spread and of the bootstrap's.

The spread is over 1,000 samples, and the first 10 also get 100 bootstrap replicates. Errors that
ignore the areas are the control, and must miss. An argument names another estimator than emc.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from rich.progress import track

import simlab

SAMPLES, RESAMPLED, BOOTSTRAP, TOLERANCE = 1000, 10, 100, 0.1
SCENARIO, DESIGN = simlab.load("mcbs_areas"), simlab.load("survey")
TARGET = replace(SCENARIO.target, estimands=("le",))


def fits(name: str, sample: int) -> pd.DataFrame:
    rng = np.random.default_rng([12, sample])
    lives = SCENARIO.simulate(SCENARIO.n, rng)
    panel = DESIGN.observe(lives, rng)
    kinds: dict[str, dict[str, object]] = {"default": {}}
    if sample < RESAMPLED:
        kinds |= {"bootstrap": {"bootstrap": BOOTSTRAP}, "naive": {"covariance": "sandwich"}}
    return pd.concat(
        simlab.load(name, **settings).fit(panel, TARGET, rng).to_frame().assign(kind=kind)
        for kind, settings in kinds.items()
    ).assign(sample=sample)


def main(name: str = "emc") -> None:
    rows = pd.concat(fits(name, sample) for sample in track(range(SAMPLES), name))
    rows = rows.query("estimand == 'le'").assign(variance=lambda rows: rows["se"] ** 2)
    key = ["profile", "origin", "state"]
    default = rows.query("kind == 'default'").groupby(key)
    errors = rows.query("sample < @RESAMPLED").pivot_table("variance", key, "kind") ** 0.5
    ratios = pd.DataFrame(
        {
            "default / spread": default["variance"].mean() ** 0.5 / default["estimate"].std(),
            "default / bootstrap": errors["default"] / errors["bootstrap"],
            "naive / bootstrap": errors["naive"] / errors["bootstrap"],
        }
    )
    print(ratios.round(3).to_string(), ratios.agg(["min", "max"]).round(3), sep="\n")
    print(f"Each ratio has a Monte Carlo error of about {(2 * SAMPLES) ** -0.5:.3f}.")
    within = (ratios - 1).abs() <= TOLERANCE
    if not within.drop(columns="naive / bootstrap").all(axis=None):
        sys.exit("A default error is off by more than 10%.")
    if within["naive / bootstrap"].all():
        sys.exit("Errors that ignore the areas pass too, so this check shows nothing.")


if __name__ == "__main__":
    main(*sys.argv[1:])
