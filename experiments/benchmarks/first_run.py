"""What compiling adds to the first run: an empty numba cache against the same cache, filled.

Give experiments' names as arguments to time others than Palloni's.
"""

import sys
import tempfile

from harness import report, run_simlab

if __name__ == "__main__":
    for experiment in sys.argv[1:] or ["palloni"]:
        with tempfile.TemporaryDirectory() as cache:
            cold, warm = (
                run_simlab("run", f"experiment={experiment}", env={"NUMBA_CACHE_DIR": cache})
                for _ in range(2)
            )
        report(
            f"first run of `{experiment}`, beyond a warm one",
            cold.seconds - warm.seconds,
            "s",
            at_most=20,
            detail=f"{cold.seconds:.1f} s against {warm.seconds:.1f} s",
        )
