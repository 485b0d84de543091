"""Simulated lives that are written to a file and read back as real ones keep their exact values.

Censored at random, the Markov ones leave ``emc`` without bias, and ``aalen_johansen`` is unbiased
and covers on both.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import simlab

PERSONS = 200_000
TARGET = simlab.Target(ages=[70, 80], last_age=100, estimands=["le", "prevalence", "episodes"])
KEY = ["estimand", "origin", "state", "age"]


def population(name: str):
    """Women of one kind, followed from 70 for life."""
    chain = simlab.load(name)
    women = {"sex": "women", "school": "12y"}
    entrants = [{"covariates": women, "ages": {"values": [70]}, "states": {"healthy": 1}}]
    moves = {
        move: replace(
            own,
            coefficients={term: own.coefficients["women"][term] for term in ("Intercept", "age")},
        )
        for move, own in chain.moves.items()
    }
    return replace(
        chain,
        entrants=entrants,
        moves=moves,
        formula="age",
        by=(),
        follow_up=(600, 600),
        start_age=70,
        counting="trapezoid",
        target=TARGET,
    )


def write(spells: pd.DataFrame, end: np.ndarray, path: Path) -> None:
    """A row at each move before ``end``, and one then for those who are alive."""
    seen = spells[spells["age"] < end[spells["id"]]]
    last = seen.drop_duplicates("id", keep="last").query("state != 'dead'")
    last = last.assign(age=np.minimum(last["until"], end[last["id"]]))
    pd.concat([seen, last])[["id", "age", "state"]].to_parquet(path, index=False)


def errors(path: Path) -> pd.DataFrame:
    """The Monte Carlo errors of a simulated file's values."""
    panel = simlab.read_panel(path, exact_moves=True, quiet=True)
    return simlab.load("aalen_johansen").fit(panel, TARGET).to_frame()[[*KEY, "se"]]


def distance(chain, path: Path) -> float:
    """The most Monte Carlo errors between a value of the file and the scenario's own."""
    own = simlab.load("recorded", file=path).truth(TARGET).to_frame()
    exact = chain.truth().to_frame().fillna({"se": 0})
    both = own.drop(columns="se").merge(errors(path)).merge(exact, on=KEY, suffixes=("", "_exact"))
    both = both[both["se"] > 0]
    z = (both["estimate"] - both["estimate_exact"]) / np.hypot(both["se"], both["se_exact"])
    by_origin = (both["age"] == 80) & (both["origin"] != "")
    print(f"  {len(z)} values within {z.abs().max():.2f} errors; {by_origin.sum()} by origin at 80")
    return z.abs().max() if by_origin.sum() >= 10 else np.inf


def scores(path: Path, design: str, estimator: str, n: int, replicates: int) -> pd.DataFrame:
    study = simlab.Study(
        scenarios={"recorded": simlab.load("recorded", file=path, pool=1)},
        designs={design: simlab.load(design)},
        estimators={estimator: simlab.load(estimator)},
        target={"ages": [70, 80], "last_age": 100},
        n=n,
        replicates=replicates,
    )
    rows = study.run(jobs=1, progress=False).performance
    return rows.query("estimand == 'le' and reference == 'exact'")


def largest_bias(rows: pd.DataFrame, what: str, of_file: pd.DataFrame | None = None) -> float:
    """A model smooths over a file's own chance, so its errors ``of_file`` count against one."""
    bias, relative = (rows.query("measure == @name") for name in ("bias", "relative_bias"))
    chance = 0 if of_file is None else bias.merge(of_file, "left")["se"].to_numpy()
    z = (bias["value"] / np.hypot(bias["mcse"], chance)).abs().max()
    most = relative["value"].abs().max()
    print(f"  {what}: {len(bias)} biases within {z:.2f} errors and {most:.2%}")
    return z


if __name__ == "__main__":
    passed = []
    with tempfile.TemporaryDirectory() as folder:
        for seed, name in enumerate(("pep_markov", "pep")):
            print(name, flush=True)
            chain, rng = population(name), np.random.default_rng(seed)
            spells = chain.simulate(PERSONS, rng).to_frame()
            whole, censored = Path(folder, "whole.parquet"), Path(folder, "censored.parquet")
            write(spells, np.full(PERSONS, np.inf), whole)
            passed.append(distance(chain, whole) < 4)
            write(spells, 70 + rng.uniform(1, 45, PERSONS), censored)
            rows = scores(censored, "complete", "aalen_johansen", 2000, 1000)
            cover = rows.query("measure == 'coverage'")["value"]
            passed += [largest_bias(rows, "aalen_johansen") < 3.5, cover.between(0.92, 0.98).all()]
            print(f"  its intervals cover {cover.min():.1%} to {cover.max():.1%}", flush=True)
            if name == "pep_markov":
                rows = scores(censored, "panel_24", "emc", 2000, 60)
                passed.append(largest_bias(rows, "emc", errors(censored)) < 3.5)
    sys.exit(int(not all(passed)))
