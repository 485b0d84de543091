"""Run packaged experiments in full, and keep each one's page and figures under reports/."""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def regenerate(name: str, folder: Path) -> None:
    start = time.perf_counter()
    stored = (folder / "performance.csv").exists()
    command = ["report", str(folder)] if stored else ["run", f"experiment={name}", f"out={folder}"]
    subprocess.run([sys.executable, "-m", "simlab", *command], check=True)
    print(f"{name} took {time.perf_counter() - start:.0f} s", flush=True)
    kept, page = ROOT / "reports" / name, (folder / "report.md").read_text(encoding="utf-8")
    shutil.rmtree(kept, ignore_errors=True)
    (kept / "figures").mkdir(parents=True)
    for picture in (folder / "figures").glob("*.png"):
        if f"(figures/{picture.name})" in page:
            shutil.copy(picture, kept / "figures")
    (kept / "README.md").write_text(page, encoding="utf-8")
    shutil.copy(folder / "config.yaml", kept)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the experiments; by default all")
    parser.add_argument(
        "--runs", type=Path, help="keep each run in this folder, and reuse those that are there"
    )
    arguments = parser.parse_args()
    packaged = sorted(path.stem for path in (ROOT / "conf" / "experiment").glob("*.yaml"))
    packaged.remove("scorecard_1")  # an earlier version, which has no report of its own
    with tempfile.TemporaryDirectory() as scratch:
        for experiment in arguments.names or packaged:
            regenerate(experiment, (arguments.runs or Path(scratch)) / experiment)
