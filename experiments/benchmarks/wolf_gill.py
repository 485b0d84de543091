"""``experiment=wolf_gill`` as a whole command, report included, on two cores and on one.

The two take turns, and each time is the median of three.
"""

from statistics import median

from harness import ONE_THREAD, Usage, report, run_simlab


def run(*settings: str) -> Usage:
    return run_simlab("run", "experiment=wolf_gill", *settings, env=ONE_THREAD)


if __name__ == "__main__":
    run("replicates=2")  # compiles
    rounds = [(run("jobs=2"), run("jobs=1")) for _ in range(3)]
    two, one = (median(usage.seconds for usage in own) for own in zip(*rounds, strict=True))
    largest = max(usage.largest_mb for usage, _ in rounds)
    size = f"200 replicates of 751 persons, {largest:.0f} MB in the largest process"
    report("`experiment=wolf_gill` on two cores", two, "s", at_most=45, detail=size)
    report(
        "`experiment=wolf_gill`, two cores against one",
        one / two,
        "times faster",
        at_least=1.8,
        detail=f"{one:.1f} s on one core",
    )
