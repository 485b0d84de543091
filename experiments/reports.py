"""Run packaged experiments in full, and keep each one's page and figures under reports/.

Name some experiments as arguments, or none for all of them.
"""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


def regenerate(name: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        start = time.perf_counter()
        command = [sys.executable, "-m", "simlab", "run", f"experiment={name}", f"out={scratch}"]
        subprocess.run(command, check=True)
        print(f"{name} took {time.perf_counter() - start:.0f} s", flush=True)
        kept = ROOT / "reports" / name
        shutil.rmtree(kept, ignore_errors=True)
        pictures = shutil.ignore_patterns("*.pdf")
        shutil.copytree(Path(scratch, "figures"), kept / "figures", ignore=pictures)
        shutil.copy(Path(scratch, "report.md"), kept / "README.md")
        shutil.copy(Path(scratch, "config.yaml"), kept)


if __name__ == "__main__":
    packaged = sorted(path.stem for path in (ROOT / "conf" / "experiment").glob("*.yaml"))
    for experiment in sys.argv[1:] or packaged:
        regenerate(experiment)
