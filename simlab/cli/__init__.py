"""The simlab command. It imports a command's module only once that command is chosen."""

import atexit
import codecs
import gc
import io
import os
import sys
import traceback
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from simlab.errors import (
    SettingsError,
    SimlabError,
    debugging,
    file_remedy,
    quieten_arithmetic,
    require,
    stop_for_machine,
    suggest,
)
from simlab.shell import received

from .help import COMMANDS, OVERVIEW

_HELP = ("-h", "--help", "help")
#: A shell's codes for a command that was stopped by Ctrl-C, and for one whose reader went away.
INTERRUPTED, BROKEN_PIPE = 130, 141
_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "—": "-", "→": "->", "≥": ">=", "≤": "<=", "±": "+/-", "×": "x", "’": "'"}
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit code."""
    if arguments is None:
        _spare_the_collector()
        quieten_arithmetic()
    codecs.register_error("simlab.plain", _plain_text)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="simlab.plain")
    words = received(sys.argv[1:] if arguments is None else arguments)
    debug = [word.partition("=")[2].lower() for word in words if word.startswith("debug=")]
    try:
        require({*debug} <= {"true", "false"}, "debug is true or false.")
        with _plain_faults(), debugging(debug[-1:] == ["true"]):
            _dispatch([word for word in words if not word.startswith("debug=")])
            sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except (Exception, SystemExit) as error:
        if debug[-1:] == ["true"]:
            traceback.print_exc()
            return 1
        if not isinstance(error, SimlabError | OSError | MemoryError):
            raise
        print(f"simlab: {explain(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt as stop:
        print(f"\nsimlab: stopped. {stop}".rstrip(), file=sys.stderr)
        return INTERRUPTED
    return 0


def _spare_the_collector() -> None:
    """Keep the libraries' million lasting objects out of the search for cycles.

    Searching them, as they are imported and again at exit, would take a fifth of a short command.
    """
    modules = 0

    def freeze_imports(phase: str, _: object) -> None:
        nonlocal modules
        if phase == "start" and len(sys.modules) > modules + 20:
            modules = len(sys.modules)
            gc.freeze()

    gc.set_threshold(100_000)
    gc.callbacks.append(freeze_imports)
    atexit.register(gc.freeze)


@contextmanager
def _plain_faults() -> Iterator[None]:
    """Libraries pass on Ctrl-C and lack of memory as errors of their own, as while importing."""
    try:
        yield
    except (SimlabError, OSError):
        raise
    except Exception as error:
        if isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        stop_for_machine(error)
        raise


def _plain_text(error: UnicodeError) -> tuple[str, int]:
    """The nearest ASCII for what the terminal's encoding lacks, as in a Windows pipe."""
    assert isinstance(error, UnicodeEncodeError)
    text = unicodedata.normalize("NFKD", error.object[error.start : error.end].translate(_PLAIN))
    letters = "".join(letter for letter in text if not unicodedata.combining(letter))
    return letters.encode("ascii", "backslashreplace").decode(), error.end


def explain(error: BaseException) -> str:
    """An error as a sentence for the terminal."""
    if isinstance(error, MemoryError):
        return "There is not enough memory. Lower n, or jobs."
    if isinstance(error, OSError) and error.strerror:
        named = f"{error.filename}: " if error.filename else ""
        return f"{named}{error.strerror}. {file_remedy(error, error.filename)}".rstrip()
    return str(error)


def _dispatch(arguments: list[str]) -> None:
    if arguments[:1] in (["-m"], ["--multirun"]) and arguments[1:]:
        arguments = [*arguments[1:], arguments[0]]
    command, *rest = arguments or ["--help"]
    if command in _HELP:
        print(COMMANDS.get(rest[0], OVERVIEW) if rest else OVERVIEW)
    elif command in ("-V", "--version"):
        from importlib.metadata import version

        print(f"simlab {version('simlab')}")
    elif command not in COMMANDS:
        require(not command.startswith("-"), f"Name a command before {command}: simlab run ...")
        remedy = f"Try: simlab run {command}" if "=" in command else suggest(command, COMMANDS)
        raise SettingsError(f"There is no command {command!r}. {remedy}")
    elif "-h" in rest or "--help" in rest:
        print(COMMANDS[command])
    else:
        if command in ("run", "estimate", "plan", "check"):
            warn_of_plugins()
        import_module(f"simlab.cli.{'listing' if command == 'list' else command}").main(rest)


def warn_of_plugins() -> None:
    """Say which plugins were left out, and why."""
    from simlab.config.catalogue import catalogue

    for problem in catalogue().problems:
        print(f"simlab: warning: {problem}", file=sys.stderr)
