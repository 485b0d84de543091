"""Another program, started without a shell, which cannot outlive the process that started it."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO

from simlab.interrupts import STOPS, stopped_by

from . import guard

_KEPT_BYTES = 8192
_SHOWN_CHARACTERS = 250


class Process:
    """A folder for a program's files, and the program with all that it starts in turn."""

    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="simlab-"))
        self.output = b""
        self._running: subprocess.Popen[bytes] | None = None
        self._killed = False
        self._changed = threading.Condition()
        _tell_guard("+", self.folder)

    def start(self, command: Sequence[str], cwd: Path, variables: Mapping[str, str]) -> None:
        """Start it, in ``cwd`` if this machine has that folder."""
        self._running = subprocess.Popen(
            command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            bufsize=0,
            cwd=cwd if cwd.is_dir() else self.folder,
            env=os.environ | dict(variables),
            start_new_session=True,
        )
        _tell_guard("+", self._running.pid)
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        threading.Thread(target=self._await_exit, daemon=True).start()

    @property
    def input(self) -> IO[bytes]:
        """Its standard input."""
        assert self._running is not None
        assert self._running.stdin is not None
        return self._running.stdin

    @property
    def status(self) -> int | None:
        """Its exit status, once it has ended."""
        return self._running.returncode if self._running else None

    def wait(self, seconds: float | None, until: Callable[[], object] = bool) -> bool:
        """Wait until it ends or the condition holds. False means that the time ran out."""
        deadline = time.monotonic() + (seconds or float("inf"))
        with self._changed:
            while not until() and self.status is None:
                if (left := deadline - time.monotonic()) <= 0:
                    return False
                self._changed.wait(min(left, 1))
        return True

    def ending(self) -> str:
        """How it ended, and the last of what it printed. Being told to stop is no fault of its."""
        self._kill()
        self._reader.join(1)
        status = self.status or 0
        if -status in STOPS:
            raise stopped_by(-status)
        how = (
            f"crashed ({signal.strsignal(-status)})" if status < 0 else f"quit with status {status}"
        )
        printed = " ".join(self.output.decode(errors="replace").split())[-_SHOWN_CHARACTERS:]
        return f"{how}. It printed: {printed}" if printed else f"{how}."

    def close(self) -> None:
        """Stop whatever still runs, and remove the folder."""
        self._kill()
        shutil.rmtree(self.folder, ignore_errors=True)
        _tell_guard("-", self.folder)

    def _kill(self) -> None:
        running = self._running
        if running is None or self._killed:
            return
        self._killed = True
        guard.stop(running.pid)
        running.wait()
        self.input.close()
        _tell_guard("-", running.pid)

    def _read(self) -> None:
        assert self._running is not None
        assert self._running.stdout is not None
        with self._running.stdout as stream:
            while chunk := stream.read(2**16):
                with self._changed:
                    self.output = (self.output + chunk)[-_KEPT_BYTES - len(chunk) :]
                    self._changed.notify_all()

    def _await_exit(self) -> None:
        assert self._running is not None
        self._running.wait()
        with self._changed:
            self._changed.notify_all()


def _tell_guard(sign: str, item: int | Path) -> None:
    with suppress(OSError):  # without its guard, a program is still stopped on any orderly exit
        pipe = _guard(os.getpid()).stdin
        assert pipe is not None
        pipe.write(os.fsencode(f"{sign}{item}\n"))


@cache
def _guard(owner: int) -> subprocess.Popen[bytes]:
    """One guard for each process, so a forked one starts its own."""
    return subprocess.Popen(
        [sys.executable, "-I", "-S", guard.__file__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        bufsize=0,
        start_new_session=True,
    )
