"""One method in R, in Python and as a command gives the same estimates, with any workers."""

import shutil
import sys
import tempfile
from pathlib import Path

import simlab
from simlab.estimators import Command, RScript

sys.path.append(str(Path(__file__).resolve().parents[3] / "tests" / "estimators" / "external"))
from test_external import SHARE_AS_PROGRAM, SHARE_IN_R, Share

if __name__ == "__main__" and not shutil.which("Rscript"):
    print("R is not installed, so nothing was compared.")
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (script := Path(folder, "share.R")).write_text(SHARE_IN_R)
        (program := Path(folder, "share.py")).write_text(SHARE_AS_PROGRAM)
        study = simlab.Study(
            scenarios={"hrs": simlab.load("hrs")},
            designs={"panel": simlab.load("panel_24", waves=5)},
            estimators={
                "python": Share(),
                "r": RScript(script=script),
                "command": Command(command=(sys.executable, "-S", str(program))),
            },
            n=500,
        )
        runs = [study.run(jobs=jobs) for jobs in (1, 2)]
    values = [
        results.estimates(estimator=name)[["estimate", "se"]].to_numpy()
        for results in runs
        for name in study.estimators
    ]
    gaps = [abs(own - values[0]).max() for own in values]
    print(f"Over {len(values[0])} replicates the largest difference is {max(gaps):.1e}.")
    if not all(gap <= 1e-12 for gap in gaps):
        sys.exit("The estimates differ.")
