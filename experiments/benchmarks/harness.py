"""What the benchmarks share: timing, peak memory, R, and one way to print a result."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from itertools import count
from statistics import median
from timeit import timeit

import psutil

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(frozen=True)
class Usage:
    """A command's wall time, and the peak resident memory of its main and its largest process."""

    seconds: float
    parent_mb: float
    largest_mb: float


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """The shortest of some runs, in seconds, after one run that compiles."""
    work()
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turn(*works: Callable[[], object], rounds: int = 5) -> list[float]:
    """Each one's median seconds. They take turns, so a slow spell of the machine slows them all."""
    times = [[timeit(work, "gc.enable()", number=1) for work in works] for _ in range(rounds + 1)]
    return [median(own) for own in zip(*times[1:], strict=True)]  # the first round compiles


def run_simlab(*arguments: str, env: dict[str, str] | None = None) -> Usage:
    """Run the ``simlab`` command in a scratch folder, sampling its memory every 20 ms."""
    command = [sys.executable, "-m", "simlab", *arguments]
    # An installed package has its bytecode, so the checkout must be allowed to keep its own.
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | (env or {})
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        start = time.perf_counter()
        process = psutil.Popen(command, cwd=folder, stdout=output, stderr=output, env=env)
        peaks, members = {process.pid: 0}, [process]
        for tick in count():
            with suppress(psutil.Error):
                if tick % 20 == 0:  # listing the workers is slow enough to take time from them
                    members = [process, *process.children(recursive=True)]
            for member in members:
                with suppress(psutil.Error):
                    peaks[member.pid] = max(peaks.get(member.pid, 0), member.memory_info().rss)
            if (code := process.poll()) is not None:
                break
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        if code:
            output.seek(0)
            sys.exit(f"simlab {' '.join(arguments)} failed:\n{output.read()}")
    return Usage(seconds, peaks[process.pid] / 1e6, max(peaks.values()) / 1e6)


def command_time(*arguments: str) -> float:
    """The median seconds of a ``simlab`` command on one core, after a run that compiles."""
    _, *runs = (run_simlab(*arguments, "jobs=1", env=ONE_THREAD).seconds for _ in range(6))
    return median(runs)


def missing_r(*packages: str) -> str | None:
    """Why these R packages cannot be run, or None if they can."""
    if shutil.which("Rscript") is None:
        return "R is not installed"
    for package in packages:
        if subprocess.run(["Rscript", "-e", f"library({package})"], capture_output=True).returncode:
            return f"the R package {package} is not installed"
    return None


def run_r(script: str, *arguments: str) -> list[float]:
    """Run R code on one thread, and return the numbers on the last line that it prints."""
    with tempfile.NamedTemporaryFile("w", suffix=".R") as file:
        file.write(script)
        file.flush()
        done = subprocess.run(
            ["Rscript", file.name, *arguments],
            capture_output=True,
            text=True,
            env=os.environ | ONE_THREAD,
        )
    if done.returncode:
        sys.exit(f"R failed:\n{done.stderr}")
    return [float(word) for word in done.stdout.splitlines()[-1].split()]


def report(
    work: str,
    value: float,
    unit: str,
    *,
    at_most: float | None = None,
    at_least: float | None = None,
    detail: str = "",
) -> None:
    """Print one row of the table: what was measured, its target, and whether it was met."""
    met = (at_most is None or value <= at_most) and (at_least is None or value >= at_least)
    target = f"≤ {at_most:g}" if at_most is not None else f"≥ {at_least:g}"
    cells = (work, f"{value:.3g} {unit}", f"{target} {unit}", "met" if met else "MISSED", detail)
    print(f"| {' | '.join(cells)} |", flush=True)


def skip(work: str, reason: str) -> None:
    """Print a row that could not be measured."""
    print(f"| {work} | | | skipped | {reason} |", flush=True)
