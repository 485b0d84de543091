"""numba's ``njit``, with a cache that is never stale, and never a need.

A kernel's machine code includes the kernels that it calls and the constants that it reads, but
numba's own cache looks only at the kernel's file. Here a cached file is named for the sources of
all simlab's kernels, and for whatever the kernel reaches in any other file, a plugin's included.
So old code is never found under a new name, even after a write that failed.

Where no folder can be written, the disk is full, a cached file is damaged or numba's internals
have changed, a kernel is compiled afresh and the work goes on.
"""

import hashlib
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar

import numba
import numpy as np

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parent
#: Their code changes only with their versions.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}


def njit(*, cache: bool, **options: Any) -> Callable[[Kernel], Kernel]:
    """A decorator that compiles a function, with numba's options."""

    def compiled(function: Kernel) -> Kernel:
        kernel: Any = numba.njit(**options)(function)
        if cache and not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            with suppress(Exception):  # there is no folder to keep it in, or no such internals
                kernel._cache = _Cache(kernel)
        return kernel  # type: ignore[no-any-return]

    return compiled


class _Cache:
    """What numba asks for a kernel's machine code, with two files for each signature."""

    def __init__(self, kernel: Any) -> None:
        from numba.core.caching import FunctionCache

        self.kernel = kernel
        self.numbas: Any = FunctionCache(kernel.py_func)
        self.cache_path = self.numbas.cache_path
        self.source = Path(kernel.py_func.__code__.co_filename)
        self.name = re.sub("[<>]", "", f"{self.source.stem}.{kernel.py_func.__qualname__}")
        self.python = "py{}{}".format(*sys.version_info)

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba's own method first imports its whole compiler, which takes a quarter of a second
        # in every process. Code that is already compiled needs only the allocator.
        with suppress(Exception):  # a damaged pickle can raise anything
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            stored = self._file(signature, context.codegen()).load("code")
            return stored and self.numbas._impl.rebuild(context, stored)
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            if self.numbas._impl.check_cachable(compiled):
                self.numbas._impl.locator.ensure_cache_path()
                self._remove_stale()
                file = self._file(signature, compiled.codegen)
                file.flush()
                file.save("code", self.numbas._impl.reduce(compiled))

    def flush(self) -> None:
        """Nothing here can be stale."""

    def _stem(self) -> str:
        return f"{self.name}-{self.python}.{_ALL_KERNELS}.{_digest(*_reached(self.kernel, {}))}"

    def _file(self, signature: Any, codegen: Any) -> Any:
        from numba.core.caching import IndexDataCacheFile

        case = _digest(*map(_spelled, signature), codegen.magic_tuple())  # with the processor
        return IndexDataCacheFile(self.cache_path, f"{self._stem()}.{case}", "")

    def _remove_stale(self) -> None:
        """This kernel's older files, and in simlab's folders those of any kernel or release."""
        stem, is_ours = self._stem(), self.source.is_relative_to(_PACKAGE)
        for path in Path(self.cache_path).glob(f"*{self.python}*.nb[ic]*"):
            older = path.name.startswith(f"{self.name}-") and not path.name.startswith(stem)
            older &= not self.kernel.py_func.__closure__  # or it may be another from one factory
            if older or (is_ours and _ALL_KERNELS not in path.name):
                with suppress(OSError):
                    path.unlink()


def _reached(value: Any, seen: dict[int, Any], names: tuple[str, ...] = ()) -> Iterator[Any]:
    """All that the compiler may take from a value, for code that uses these ``names``."""
    if isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] not in _LIBRARIES:
            for name in sorted(vars(value).keys() & names):
                others = tuple(other for other in names if other != name)
                yield from _reached(vars(value)[name], seen, others)
    elif isinstance(value, tuple | list):
        yield type(value).__name__, getattr(value, "_fields", len(value))
        for item in value:
            yield from _reached(item, seen, names)
    elif isinstance(value, np.ndarray):
        yield value.dtype, value.shape, value.tobytes()
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif isinstance(value, type):
        yield value.__name__, getattr(value, "_fields", ()), getattr(value, "__members__", ())
        yield getattr(value, "_field_defaults", ())
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names
        yield from _reached(value.co_consts, seen)
    elif not callable(value):
        yield _spelled(value)
    elif id(value) not in seen:
        seen[id(value)] = value
        yield from _reached_by_call(value, seen)


def _reached_by_call(called: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """The code of a kernel, an intrinsic or a function, and the values of the names in it."""
    function = getattr(called, "py_func", getattr(called, "__wrapped__", called))
    yield getattr(function, "__module__", None), getattr(function, "__name__", None)
    if not isinstance(function, FunctionType):
        return
    if str(function.__module__).partition(".")[0] in _LIBRARIES:
        return
    options = getattr(called, "targetoptions", {})
    yield {name: sorted(x) if isinstance(x, set) else x for name, x in options.items()}
    yield _source(function.__code__.co_filename)  # where an overload of it is usually registered
    names = tuple(_names(function.__code__))
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    yield from _reached([function.__code__, function.__defaults__, used, enclosed], seen, names)


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)


def _spelled(value: Any) -> str:
    """Text that is the same in every process. numba's name for a named tuple omits its fields."""
    if not isinstance(value, numba.types.Type):
        return re.sub(r" at 0x\w+", "", repr(value))
    members = map(_spelled, getattr(value, "types", ()))
    return f"{value}{getattr(value, 'fields', '')}{[*members]}"


@cache
def _source(path: str) -> str:
    with suppress(OSError):
        return _digest(Path(path).read_bytes())
    return ""


def _digest(*items: Any) -> str:
    digest = hashlib.sha256()
    for item in items:
        digest.update(item if isinstance(item, bytes) else ascii(item).encode())
    return digest.hexdigest()[:10]


def _all_kernels() -> str:
    sources = (path.read_bytes() for path in sorted(_PACKAGE.rglob("[!.]*.py")))
    kernels = (source for source in sources if b"njit" in source or b"from numba" in source)
    return _digest(numba.__version__, np.__version__, *kernels)


_ALL_KERNELS = _all_kernels()
