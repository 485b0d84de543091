"""Reading and checking a panel: time and memory must grow no faster than the rows.

Each size is read in a new process, from a shuffled CSV file in the SPACE layout with missing states
and persons seen once. Memory is the rise in the peak resident size once the libraries are loaded.
The sizes take turns, and each figure is the median of five.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from harness import report

import simlab

SIZES = (100_000, 1_000_000)
WAVES = 5


def write_panel(path: Path, rows: int) -> None:
    rng = np.random.default_rng(0)
    persons = rows // WAVES
    state = rng.choice(["healthy", "disabled", ""], (persons, WAVES), p=[0.7, 0.25, 0.05])
    state[rng.random(persons) < 0.3, -1] = "dead"
    state[rng.random(persons) < 0.02, 1:] = ""
    age = rng.uniform(65, 90, (persons, 1)) + rng.uniform(0.7, 1.3, (persons, WAVES)).cumsum(axis=1)
    of_person = {
        "ID": np.arange(persons),
        "Sex": rng.choice(["men", "women"], persons),
        "Strata": rng.integers(100, size=persons),
        "PSU": rng.integers(10, size=persons),
    }
    frame = pd.DataFrame({name: np.repeat(values, WAVES) for name, values in of_person.items()})
    frame = frame.assign(Age=age.ravel(), HSQ=state.ravel(), Weight=rng.uniform(500, 5000, rows))
    frame.sample(frac=1, random_state=0).to_csv(path, index=False, float_format="%.3f")


def peak_mb() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(warm_up: str, path: str) -> None:
    """Print the CPU seconds and the megabytes that reading one file takes."""
    simlab.read_panel(warm_up, covariates=["sex"], quiet=True)
    before, start = peak_mb(), time.process_time()
    simlab.read_panel(path, covariates=["sex"])
    print(time.process_time() - start, peak_mb() - before)


def child(*arguments: object) -> str:
    # A child's peak memory starts from its parent's, so the parent also leaves the writing to one.
    command = [sys.executable, __file__, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        paths = {rows: Path(folder, f"{rows}.csv") for rows in (500, *SIZES)}
        for rows, path in paths.items():
            child("write", path, rows)
        rounds = [
            [child("read", paths[500], paths[rows]).split() for rows in SIZES] for _ in range(5)
        ]
    small, large = np.median(np.array(rounds, dtype=float), axis=0)
    for place, (what, unit) in enumerate((("time", "s"), ("memory", "MB"))):
        first, second = small[place], large[place]
        report(
            f"Reading a panel, {what} for 1,000,000 rows over that for 100,000",
            second / first,
            "times",
            at_most=11,
            detail=f"{first:.3g} and {second:.3g} {unit}",
        )


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["write", path, rows]:
            write_panel(Path(path), int(rows))
        case ["read", warm_up, path]:
            measure(warm_up, path)
        case _:
            main()
