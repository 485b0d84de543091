import errno
import importlib
import runpy
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest
from numba.core import caching

import simlab
from simlab import kernels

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


CALLER = "from simlab.kernels import njit\n{}\n@njit(cache=True)\ndef caller():\n    return {}\n"
CALLED = "from simlab.kernels import njit\n@njit(cache=True)\ndef called():\n    return NUMBER\n"
INTRINSIC = """
from numba import extending, types
@extending.intrinsic
def called(context):
    return types.int64(), lambda context, *_: context.get_constant(types.int64, NUMBER)
"""
OVERLOAD = """
from numba import extending
def called(): ...
extending.overload(called)(lambda: lambda: NUMBER)
"""


@pytest.fixture
def plugin(tmp_path, monkeypatch):
    """Import a kernel afresh, as a new process would, after writing the file that it uses."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(number, other=CALLED, imports="from other import called", value="called()"):
        (tmp_path / "other.py").write_text(other.replace("NUMBER", str(number)))
        (tmp_path / "caller.py").write_text(CALLER.format(imports, value))
        kernels._source.cache_clear()
        for name in ("caller", "other"):
            monkeypatch.setitem(sys.modules, name, None)
            del sys.modules[name]
        importlib.invalidate_caches()
        return importlib.import_module("caller").caller

    return load


@pytest.mark.parametrize(
    "files",
    [
        (CALLED,),
        (INTRINSIC,),
        (OVERLOAD,),
        (CALLED, "import other", "other.called()"),
        ("X = NUMBER", "from other import X", "X"),
        ("X = NUMBER", "import other", "other.X"),
        ("import numpy\nX = numpy.array([NUMBER])", "from other import X", "X[0]"),
    ],
    ids=["kernel", "intrinsic", "overload", "module", "constant", "module's constant", "array"],
)
def test_a_change_in_another_file_is_compiled_and_the_old_code_removed(tmp_path, plugin, files):
    assert plugin(1, *files)() == 1
    assert plugin(2, *files)() == 2
    again = plugin(2, *files)
    assert again() == 2
    assert again.stats.cache_hits
    assert len(list(tmp_path.rglob("caller*.nb?"))) == 2


def test_a_failed_write_leaves_no_old_code_to_be_found(plugin, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOSPC, "full")

    assert plugin(1)() == 1
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", refuse)
        patch.setattr(Path, "unlink", refuse)
        assert plugin(2)() == 2
    assert plugin(2)() == 2


def test_a_change_in_any_of_simlabs_kernels_changes_the_key(tmp_path, monkeypatch):
    monkeypatch.setattr(kernels, "_PACKAGE", tmp_path)
    (tmp_path / "folder").mkdir()
    keys = []
    for name, text in [("a", SOURCE), ("words", "# none"), ("a", SOURCE.replace("2", "3"))]:
        (tmp_path / "folder" / f"{name}.py").write_text(text)
        keys.append(kernels._all_kernels())
    assert keys[0] == keys[1] != keys[2]


def test_a_kernel_runs_without_numbas_internal_cache(tmp_path, kernel, monkeypatch):
    monkeypatch.delattr(caching, "FunctionCache")
    assert kernel()(2) == 4
    assert not list(tmp_path.rglob("*.nbc"))
