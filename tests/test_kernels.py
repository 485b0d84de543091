import errno
import runpy
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from numba.core import caching

import simlab

SOURCE = "from simlab.kernels import njit\n@njit(cache=True)\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def kernel(tmp_path):
    (tmp_path / "kernel.py").write_text(SOURCE)
    return lambda: runpy.run_path(str(tmp_path / "kernel.py"), run_name="__main__")["double"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_cache_is_made_again(tmp_path, kernel, suffix):
    assert kernel()(2) == 4
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:20])
    assert kernel()(3) == 6
    again = kernel()
    assert again(4) == 8
    assert again.stats.cache_hits


@pytest.mark.parametrize(
    "place",
    [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "_open_for_write")],
    ids=["read-only", "full"],
)
def test_a_cache_that_cannot_be_written_is_done_without(tmp_path, kernel, monkeypatch, place):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "full")

    monkeypatch.setattr(*place, refuse)
    assert kernel()(2) == 4
    assert not list(tmp_path.rglob("*.nbc"))


def test_no_kernel_needs_the_cache():
    files = Path(simlab.__file__).parent.rglob("*.py")
    direct = [path.name for path in files if "from numba import" in path.read_text("utf-8")]
    assert not direct, "Take njit from simlab.kernels."


def test_a_cached_kernel_that_allocates_runs_in_a_new_process_without_the_compiler(tmp_path):
    source = "import numpy, sys\n" + SOURCE.replace("2 * x", "numpy.full(2, x).sum()")
    compiler = "'numba.cpython.listobj' in sys.modules"
    (tmp_path / "kernel.py").write_text(f"{source}print(double(2), {compiler})")
    run = partial(subprocess.check_output, [sys.executable, tmp_path / "kernel.py"], text=True)
    assert [run().split(), run().split()] == [["4", "True"], ["4", "False"]]
