"""After an upgrade by pip the new code runs, though only a kernel that others call has changed.

Release 0.2.0 is built from git, installed and run, which fills its cache. It is then upgraded to
the last commit with a change to one kernel, and again with another. The kernel's caller is in
another file, which stays the same. The libraries are this environment's own.
"""

import os
import re
import site
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
RELEASE = "3c60892"
#: Every build gets these two modules, so the check does not depend on where kernels live.
KERNEL = "from simlab.kernels import njit\n{}\n@njit(cache=True)\ndef kernel():\n    return {}\n"
CALLER = KERNEL.format("from simlab.called import kernel as called", "called()")
PROBE = "from simlab.caller import kernel; print(kernel(), bool(kernel.stats.cache_hits))"


def call(*command: object, cwd: Path) -> str:
    """Run a command with nothing of the checkout on its path, and stop if it fails."""
    unset = ("PYTHONPATH", "NUMBA_CACHE_DIR")
    env = {name: value for name, value in os.environ.items() if name not in unset}
    done = subprocess.run([*map(str, command)], cwd=cwd, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout.strip()


def install(commit: str, number: int, python: Path, scratch: Path) -> None:
    """Upgrade to a commit's wheel, in which the called kernel returns ``number``."""
    source = scratch / f"build_{number}"
    call("git", "clone", "--quiet", "--shared", ROOT, source, cwd=scratch)
    call("git", "checkout", "--quiet", commit, cwd=source)
    (source / "simlab/caller.py").write_text(CALLER)
    (source / "simlab/called.py").write_text(KERNEL.format("", number))
    project = source / "pyproject.toml"
    project.write_text(re.sub(r'(?m)^(version = ".*)"', rf'\1+{number}"', project.read_text()))
    pip = sys.executable, "-m", "pip", "--quiet"
    call(*pip, "wheel", "--no-deps", "--wheel-dir", "dist", ".", cwd=source)
    wheel = next(source.glob("dist/*.whl"))
    call(python, *pip[1:], "install", "--upgrade", "--no-deps", "--no-compile", wheel, cwd=scratch)


def main() -> None:
    """Run each build twice: it must compile its own code, and then find it in the cache."""
    with tempfile.TemporaryDirectory() as temporary:
        scratch = Path(temporary)
        venv.create(scratch / "env")
        python = scratch / "env/bin/python"
        (packages,) = scratch.glob("env/lib/python3.*/site-packages")
        (packages / "libraries.pth").write_text("\n".join(site.getsitepackages()))
        head = call("git", "rev-parse", "HEAD", cwd=ROOT)
        for number, commit in enumerate((RELEASE, head, head), start=1):
            install(commit, number, python, scratch)
            seen = [call(python, "-c", PROBE, cwd=scratch) for _ in range(2)]
            kept = len(list(packages.glob("simlab/__pycache__/caller.*.nbc")))
            print(f"Build {number}, of {commit[:7]}: value and cache hit {seen}, {kept} file kept")
            if seen != [f"{number} False", f"{number} True"] or kept != 1:
                sys.exit("Old code ran or was kept, or the new code was not cached.")


if __name__ == "__main__":
    main()
