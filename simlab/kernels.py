"""numba's ``njit``, with a cache that is a convenience and never a need.

Where no folder can be written, the disk is full or a cached file is damaged, a kernel is compiled
afresh and the work goes on.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


class _Cache(FunctionCache):
    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # numba's own method first imports its whole compiler, which takes a quarter of a second
        # in every process. Code that is already compiled needs only the allocator.
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def njit(*, cache: bool, **options: Any) -> Callable[[Kernel], Kernel]:
    """A decorator that compiles a function, with numba's options."""

    def compiled(function: Kernel) -> Kernel:
        kernel: Any = numba.njit(**options)(function)
        if cache and not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            with suppress(RuntimeError, OSError):  # there is no folder to keep it in
                kernel._cache = _Cache(function)
        return kernel  # type: ignore[no-any-return]

    return compiled
