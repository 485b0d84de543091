"""Every error that simlab raises on purpose. A message names the cause and the remedy."""

import errno
import os
import re
import sys
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import Any


class SimlabError(Exception):
    """The base class. The command line prints these without a traceback."""


class SettingsError(SimlabError):
    """A setting is unknown or impossible."""


class DataError(SimlabError):
    """Data are malformed, contradictory or ambiguous."""


class FitError(SimlabError):
    """A fit failed on this sample. A study stores the message as the fit's status."""


class UnsuitableError(SimlabError):
    """Two parts cannot work together on any sample. A study skips the pair and says why."""


class MachineError(SimlabError):
    """This machine cannot do the work. That stops a study, and is never stored as a result."""


class DataWarning(UserWarning):
    """Something in the data may make the estimates wrong."""


#: What the system says when it runs short or a device fails, and how libraries pass that on.
_SHORT = (errno.ENOMEM, errno.ENOSPC, errno.EDQUOT, errno.EMFILE, errno.ENFILE, errno.EFBIG)
_BROKEN = (errno.EIO, errno.EROFS, errno.EAGAIN, errno.ESTALE)
_PHRASES = ("can't start new thread", "failed to map segment", "cannot allocate")


def stop_for_machine(error: BaseException) -> None:
    """Raise `MachineError` if the machine is to blame for an error, or for one that led to it."""
    causes = [error]
    for cause in causes:
        if isinstance(cause, MachineError):
            raise cause
        if isinstance(cause, MemoryError):
            raise MachineError("There is not enough memory. Lower n, or jobs.") from error
        if isinstance(cause, BrokenExecutor):
            raise MachineError("A worker died, as from lack of memory. Lower jobs.") from error
        if isinstance(cause, OSError) and cause.errno in (*_SHORT, *_BROKEN):
            fault = os.strerror(cause.errno)
        elif any(phrase in str(cause).lower() for phrase in _PHRASES):
            fault = str(cause).strip().splitlines()[-1]
        else:
            causes += [x for x in (cause.__cause__, cause.__context__) if x and x not in causes]
            continue
        raise MachineError(
            f"The machine failed: {fault}. Put that right, and run the same command again."
        ) from error


#: Whether a part's first exception is to stop the work, in place of being stored as a failure.
DEBUG = ContextVar("debug", default=False)


@contextmanager
def debugging(debug: bool) -> Iterator[None]:
    """Turn `DEBUG` on within the block, if asked."""
    before = DEBUG.set(debug or DEBUG.get())
    try:
        yield
    finally:
        DEBUG.reset(before)


def stop_to_debug(error: BaseException) -> None:
    """Under ``debug``, raise a part's error as it is. One that only skips a pair is no fault."""
    if DEBUG.get() and not isinstance(error, UnsuitableError):
        raise error


def file_remedy(error: OSError, path: Any, otherwise: str = "") -> str:
    """What to do about a file. Windows denies permission to one that another program has open."""
    if isinstance(error, PermissionError) and path and os.path.isfile(path):
        return "If it is open in Excel or another program, close it. If not, check its permissions."
    return otherwise


def warn_of_data(notes: Iterable[str]) -> None:
    """Give each as a `DataWarning`, from the first line on the way here that is not simlab's."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("simlab."):
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, DataWarning, stacklevel=level)


def unsaid(notes: Iterable[str], said: Iterable[str]) -> list[str]:
    """The notes that differ from those already said in more than their numbers."""
    known = {re.sub(r"[\d.,]+", "", note) for note in said}
    return [note for note in notes if re.sub(r"[\d.,]+", "", note) not in known]


def quieten_arithmetic() -> None:
    """Keep NumPy's warnings off a command's terminal, unless Python was asked to show them.

    A value that overflows or is no number has its reason in the row's status.
    """
    if not sys.warnoptions:
        libraries = r"(simlab|numpy|scipy|pandas|matplotlib)\b"
        warnings.filterwarnings("ignore", category=RuntimeWarning, module=libraries)


def suggest(name: object, valid: Iterable[object]) -> str:
    """A sentence that offers the valid names nearest to a mistyped one."""
    options = [str(option) for option in valid]
    lowered = {option.lower(): option for option in options}
    nearest = get_close_matches(str(name).lower(), lowered, n=3)
    if nearest:
        return f"Did you mean {' or '.join(lowered[option] for option in nearest)}?"
    return f"Choose from: {', '.join(options)}." if options else "There are none to choose from."


def require(condition: object, message: str) -> None:
    """Refuse an impossible setting."""
    if not condition:
        raise SettingsError(message)


def require_choice(setting: str, value: object, valid: Iterable[object]) -> None:
    """Refuse a value that is not among the valid ones, and offer the nearest."""
    options = list(valid)
    if value not in options:
        raise SettingsError(f"{setting} cannot be {value!r}. {suggest(value, options)}")
