"""Ctrl-C, a cluster's signals and a parent's death: each stops the work, and none is a result."""

import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

from simlab.errors import MachineError, quieten_arithmetic

#: What a user or a cluster sends to end a job. Windows has only the first two.
STOPS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU")
    if hasattr(signal, name)
)


class _Stopped(BaseException):
    """Passes through the code that catches a part's errors."""


@contextmanager
def heeding_signals() -> Iterator[None]:
    """If a signal's handler raises within the block, the block raises too, whatever caught that.

    At a time limit or a preemption, submitit's handler raises an ordinary error or exits, in
    whichever fit is running. That must not pass for the fit's own failure.
    """
    is_main = threading.current_thread() is threading.main_thread()
    handlers = {stop: own for stop in STOPS if is_main and callable(own := signal.getsignal(stop))}
    raised: dict[int, BaseException] = {}

    def handle(number: Any, frame: Any) -> None:
        try:
            handlers[number](number, frame)
        except (Exception, SystemExit) as error:
            raised[number] = error
            raise _Stopped from None
        except BaseException as error:  # Ctrl-C, or what a block around this one has noted
            raised[number] = error
            raise

    for stop in handlers:
        signal.signal(stop, handle)
    try:
        yield
    finally:
        for stop, own in handlers.items():
            signal.signal(stop, own)
        for number, error in raised.items():
            if not isinstance(error, Exception):  # submitit exits once it has requeued the job
                raise error from None
            raise stopped_by(number, str(error)) from error


def stopped_by(number: int, detail: str = "") -> MachineError:
    """The error for work that a signal from outside has ended."""
    return MachineError(
        f"The work was stopped by {signal.Signals(number).name}, as at a cluster's time limit. "
        f"{detail}{detail and ' '}What was finished is kept: run the same command with the same "
        "out to go on."
    )


def as_worker() -> dict[str, Any]:
    """The settings of a pool whose workers leave Ctrl-C to this process, and end when it does."""
    return {"initializer": _serve, "initargs": (_lifeline(os.getpid())[0],)}


@cache
def _lifeline(owner: int) -> tuple[Any, Any]:
    """A pipe that carries nothing. Every system closes it when its owner ends, however that is."""
    return multiprocessing.Pipe(duplex=False)


def _serve(lifeline: Any) -> None:
    def watch() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    gc.set_threshold(100_000)  # the libraries leave a million lasting objects to search
    quieten_arithmetic()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def holding_interrupts() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends. Processes that start within it never get one.

    A terminal sends Ctrl-C to every process of a command, and one that is still importing its
    libraries would answer with a traceback.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    for tracker in (resource_tracker, loky_tracker):  # starting one would let Ctrl-C through
        tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
