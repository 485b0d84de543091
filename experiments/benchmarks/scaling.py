"""Palloni's study at ten times the persons and ten times the replicates: time and memory."""

import tempfile
import time
from dataclasses import replace

from harness import report, run_simlab

import simlab


def seconds(study: simlab.Study) -> float:
    """One run on one core, store and performance measures included."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        study.run(folder, jobs=1, progress=False)
        return time.perf_counter() - start


def main() -> None:
    study = simlab.load("palloni")
    seconds(replace(study, replicates=2))  # compiles
    usual = sorted(seconds(study) for _ in range(3))[1]
    n = study.n or next(iter(study.scenarios.values())).n
    many = 10 * study.replicates
    for name, larger in (
        ("persons", replace(study, n=10 * n)),
        ("replicates", replace(study, replicates=many)),
    ):
        taken = seconds(larger)
        detail = f"{taken:.1f} s beside {usual:.1f} s"
        report(f"Palloni, ten times the {name}", taken / usual, "times", at_most=11, detail=detail)

    small, large = (
        run_simlab("run", "experiment=palloni", f"replicates={count}", "jobs=1").largest_mb
        for count in (study.replicates, many)
    )
    work = "Memory at ten times the replicates, report included"
    report(work, large / small, "times", at_most=1.2, detail=f"{large:.0f} MB beside {small:.0f}")


if __name__ == "__main__":
    main()
