"""Run packaged experiments in full, and keep each one's page and figures under reports/."""

import argparse
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FILES = ROOT.parent / "shared" / "data"


def regenerate(name: str, folder: Path, files: Path = FILES) -> None:
    start = time.perf_counter()
    stored = (folder / "performance.csv").exists()
    command = ["report", str(folder)] if stored else ["run", f"experiment={name}", f"out={folder}"]
    within = None
    if name == "real_lives" and not stored:
        if not (files / "eha_oldmort.csv").exists():
            print(f"real_lives is left as it is: {files} lacks the files of make_files.R")
            return
        command[1], within = f"experiment={ROOT / 'experiments/real_lives/three_files.yaml'}", files
    subprocess.run([sys.executable, "-m", "simlab", *command], check=True, cwd=within)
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
    parser.add_argument(
        "--files",
        type=Path,
        default=FILES,
        help="the folder that experiments/real_lives/make_files.R filled",
    )
    arguments = parser.parse_args()
    packaged = sorted(path.stem for path in (ROOT / "conf" / "experiment").glob("*.yaml"))
    packaged.remove("scorecard_1")  # an earlier version, which has no report of its own
    with tempfile.TemporaryDirectory() as scratch:
        for experiment in arguments.names or packaged:
            folder = (arguments.runs or Path(scratch)).resolve() / experiment
            regenerate(experiment, folder, arguments.files)
