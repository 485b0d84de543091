"""simlab runs outside the checkout, installed from a wheel, an sdist and a git URL.

Each install gets a new environment, with its dependencies from pip's usual index. What is
installed is the last commit. With the example plugin added, a study must score it too.
"""

import csv
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
SMALL = ("n=1000", "replicates=2", "jobs=2")


def call(*command: object, cwd: Path) -> str:
    """Run a command with nothing of the checkout on its path, and stop if it fails."""
    env = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    done = subprocess.run([*map(str, command)], cwd=cwd, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def scored(folder: Path) -> set[str]:
    """The estimators that have a bias in a study's folder, which must also hold a report."""
    if not (folder / "report.html").is_file():
        sys.exit(f"{folder} has no report.")
    with (folder / "performance.csv").open(newline="") as file:
        rows = csv.DictReader(file)
        return {row["estimator"] for row in rows if row["measure"] == "bias" and row["value"]}


def check(name: str, requirement: object, plugin: Path | None, scratch: Path) -> None:
    """Install one requirement, and run a small study."""
    with tempfile.TemporaryDirectory(dir=scratch) as temporary:
        folder = Path(temporary)
        venv.create(folder / "env", with_pip=True)
        pip, simlab = folder / "env/bin/pip", folder / "env/bin/simlab"
        call(pip, "install", "--quiet", "--no-compile", requirement, cwd=folder)
        call(simlab, "run", *SMALL, cwd=folder)
        expect(name, {"sullivan", "pmm1", "pmm2"}, scored(next((folder / "runs").iterdir())))
        if plugin is not None:
            call(pip, "install", "--quiet", plugin, cwd=folder)
            both = "estimator=[sullivan,smooth_sullivan]"
            call(simlab, "run", "experiment=palloni", both, *SMALL, "out=both", cwd=folder)
            expect(f"{name} and plugin", {"sullivan", "smooth_sullivan"}, scored(folder / "both"))


def expect(name: str, wanted: set[str], found: set[str]) -> None:
    """Print what was scored, and stop if an estimator is missing."""
    print(f"{name}: scored {', '.join(sorted(found))}", flush=True)
    if not wanted <= found:
        sys.exit(f"{name}: {sorted(wanted - found)} were not scored.")


def main() -> None:
    """Build from a fresh clone, and try each way to install."""
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        clone, dist = scratch / "clone", scratch / "dist"
        call("git", "clone", "--quiet", ROOT, clone, cwd=scratch)
        call(sys.executable, "-m", "build", "--outdir", dist, clone, cwd=scratch)
        check("wheel", next(dist.glob("*.whl")), clone / "experiments/plugin", scratch)
        check("sdist", next(dist.glob("*.tar.gz")), None, scratch)
        check("git URL", f"git+{clone.as_uri()}", None, scratch)


if __name__ == "__main__":
    main()
