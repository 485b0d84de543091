"""R processes that have loaded a script, kept from one fit to the next.

A request is a file and a line on R's input. R answers with files, and a mark among its output.
`server.R` is the other side.
"""

import atexit
import os
import shutil
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from simlab.errors import FitError, MachineError

from .exchange import Table
from .process import Process
from .rds import serialize

_SERVER = Path(__file__).with_name("server.R")
#: Starting R and loading packages may take this long, however short a fit's time is.
_LEAST_LOADING_SECONDS = 30.0
_MOST_WARNINGS = 5


class Script(NamedTuple):
    """A script's place and text, and the R that is to run it."""

    path: Path
    text: str
    program: str


class Answer(NamedTuple):
    """R's error, if there was one, and its warnings."""

    error: str | None
    warnings: list[str]


class Session:
    """One R process. ``is_idle`` is false from a request until its answer."""

    def __init__(self, script: Script) -> None:
        self.script, self.process = script, Process()
        self.result = self.process.folder / "estimates.csv"
        self.is_idle = False

    def load(self, timeout: float | None) -> None:
        """Start R and run the script. No sample is to blame if that fails."""
        script, folder = self.script, self.process.folder
        program = shutil.which(os.path.expanduser(script.program))
        if program is None:
            raise MachineError(
                f"{script.path.name} needs R, but {script.program} was not found. Install R from "
                "https://www.r-project.org (on Debian, `apt-get install r-base-core`), or give "
                "the path of Rscript in the estimator's setting program."
            )
        variables = {"TMPDIR": str(folder), "LANGUAGE": "en"}
        command = [os.path.abspath(program), str(_SERVER), str(folder)]
        self.process.start(command, script.path.parent, variables)
        seconds = timeout and max(timeout, _LEAST_LOADING_SECONDS)
        try:
            answer = self._ask({"code": script.text, "name": script.path.name}, seconds)
        except FitError as error:
            answer = Answer(str(error), [])
        if answer is None or answer.error is not None:
            self.is_idle = False
            cause = answer.error if answer else f"It timed out after {seconds:g} seconds."
            raise MachineError(f"{script.path} cannot be loaded. {cause}")

    def fit(self, table: Table, asked: Mapping[str, Any], timeout: float | None) -> Answer | None:
        """Call the script's function. ``None`` means that the time ran out."""
        return self._ask({"data": table, "target": asked}, timeout)

    def _ask(self, request: Mapping[str, Any], timeout: float | None) -> Answer | None:
        process, self.is_idle = self.process, False
        (process.folder / "request.rds").write_bytes(serialize(request))
        mark = f"{process.folder.name} answered".encode()
        process.output = b""
        with suppress(OSError):  # R has died, which is found below
            process.input.write(b"\n")
        if not process.wait(timeout, lambda: mark in process.output):
            return None
        if mark not in process.output:
            raise FitError(f"R {process.ending()}")
        said = process.folder / "messages.txt"
        kind, text, *warnings = [*said.read_text("utf-8", "replace").split("\0")[:-1], "", ""]
        if kind == "package":
            raise MachineError(
                f"{self.script.path.name} needs the R package {text}, which is not installed. "
                f'In R, run install.packages("{text}").'
            )
        if kind not in ("ok", "error"):
            raise MachineError(f"R cannot write to {process.folder}. Make room, or set TMPDIR.")
        self.is_idle = True
        distinct = list(dict.fromkeys(filter(None, warnings)))[:_MOST_WARNINGS]
        return Answer(text if kind == "error" else None, distinct)


_idle: list[Session] = []
_lock = threading.Lock()


@contextmanager
def session_for(script: Script, timeout: float | None) -> Iterator[Session]:
    """A session that no other thread is using. It is kept afterwards, unless it broke."""
    with _lock:
        own = [session for session in _idle if session.script.path == script.path]
        outdated = [s for s in own if s.script != script or s.process.status is not None]
        session = next((s for s in own if s not in outdated), None)
        _idle[:] = [s for s in _idle if s is not session and s not in outdated]
    for old in outdated:
        old.process.close()
    session = session or Session(script)
    try:
        if not session.is_idle:
            session.load(timeout)
        yield session
    finally:
        if session.is_idle:
            with _lock:
                _idle.append(session)
        else:
            session.process.close()


@atexit.register
def close_sessions(path: Path | None = None) -> None:
    """End the idle sessions of one script, or of all."""
    with _lock:
        ended = [session for session in _idle if path in (None, session.script.path)]
        _idle[:] = [session for session in _idle if session not in ended]
    for session in ended:
        session.process.close()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
