"""``experiment=wolf_gill`` as a whole command, report included, on two cores and on one."""

from harness import ONE_THREAD, report, run_simlab

if __name__ == "__main__":
    run_simlab("run", "experiment=wolf_gill", "replicates=2")  # compiles
    two, one = (
        run_simlab("run", "experiment=wolf_gill", f"jobs={jobs}", env=ONE_THREAD) for jobs in (2, 1)
    )
    size = f"200 replicates of 751 persons, {two.largest_mb:.0f} MB in the largest process"
    report("`experiment=wolf_gill` on two cores", two.seconds, "s", at_most=45, detail=size)
    report(
        "`experiment=wolf_gill`, two cores against one",
        one.seconds / two.seconds,
        "times faster",
        at_least=1.8,
        detail=f"{one.seconds:.1f} s on one core",
    )
