"""An output folder: claiming it, writing to it atomically, and its ``config.yaml``."""

import os
import platform
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import yaml
from filelock import FileLock, Timeout

from simlab.errors import DataError, MachineError, SettingsError, file_remedy
from simlab.study.seeds import digest

FORMAT_VERSION = 1
CONFIG = "config.yaml"
LOCK = ".simlab.lock"
#: Ends the name of a file that is still being written. It also begins with a dot.
PARTIAL = ".partial"
#: What file managers, editors and git leave in a folder that is empty to its user.
_LITTER = re.compile(
    r"\.DS_Store|\._.*|\.localized|Icon\r|Thumbs\.db|desktop\.ini|\.directory|\.gitkeep"
    r"|\.gitignore|\.ipynb_checkpoints|~\$.*|\.~lock\..*",
    re.IGNORECASE,
)


@contextmanager
def claim(
    out: str | os.PathLike[str], resume: str | None = None, command: Sequence[str] | None = None
) -> Iterator[Path]:
    """Make ``out`` and keep other processes out of it. If nothing is written, it is removed.

    A folder that holds anything is refused, unless it holds results of the kind ``resume``, or
    what the same ``command`` (its arguments) began and did not finish.
    """
    folder = Path(out).expanduser()
    what = sorted(text for text in command or () if not text.startswith(("out=", "jobs=")))
    unfinished = folder / f".{digest(*what)}{PARTIAL}"
    lock = FileLock(folder / LOCK, timeout=0)
    try:
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        if not unfinished.exists():
            _require_free(folder, resume)
        folder.mkdir(parents=True, exist_ok=True)
        if (folder / LOCK).is_symlink():
            (folder / LOCK).unlink()
        lock.acquire()
    except Timeout:
        raise SettingsError(
            f"Another process is writing to {folder}. Wait for it, or choose another out."
        ) from None
    except OSError as error:
        raise SettingsError(
            f"Cannot write to {folder}: {error.strerror}. Choose another out."
        ) from error
    try:
        if not unfinished.exists():
            _require_free(folder, resume)  # another process may have finished in the meantime
            if command is not None:
                unfinished.touch(exist_ok=False)
        yield folder
        unfinished.unlink(missing_ok=True)
    finally:
        with suppress(OSError):
            if not _contents(folder):
                unfinished.unlink(missing_ok=True)
                (folder / LOCK).unlink()
                for path in made:
                    path.rmdir()
        lock.release()


def _contents(folder: Path) -> list[str]:
    names = os.listdir(folder) if folder.exists() else []
    others = [name for name in names if name != LOCK and not name.endswith(PARTIAL)]
    return [name for name in others if not _LITTER.fullmatch(name)]


def _require_free(folder: Path, resume: str | None) -> None:
    if not _contents(folder):
        return
    try:
        kind = _load(folder).get("kind")
    except DataError:
        kind = None
    if resume is None or kind != resume:
        held = f"other results ({kind})" if kind else "other files"
        raise SettingsError(
            f"{folder} already holds {held}, which simlab never overwrites. Choose another out."
        )


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A path to write to, which becomes ``path`` only once it is whole and on the disk.

    A symbolic link in either place is replaced, and what it points to is left alone.
    """
    partial = path.with_name(f".{path.name}{PARTIAL}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.unlink(missing_ok=True)
        yield partial
        with partial.open("rb+") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        remedy = file_remedy(error, path, "Make room or fix the permissions.")
        raise MachineError(
            f"Cannot write {path}: {cause}. {remedy} What was written before is intact, so then "
            "run the same command again."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


@cache
def versions() -> Mapping[str, str]:
    """The versions of Python and of the packages that compute and store the numbers."""
    packages = ("simlab", "numpy", "scipy", "numba", "pandas", "pyarrow")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}


def write_config(folder: Path, kind: str, settings: Mapping[str, Any]) -> None:
    """Write ``config.yaml``: the format version, the kind, the versions and plain settings."""
    header = {"format_version": FORMAT_VERSION, "kind": kind, "versions": dict(versions())}
    text = yaml.dump(
        header | dict(settings),
        Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper),
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
    )
    with atomic(folder / CONFIG) as path:
        path.write_text(text, encoding="utf-8")


def read_config(folder: Path) -> dict[str, Any]:
    """A folder's ``config.yaml`` as plain data, if this version of simlab can read its format."""
    config = _load(folder)
    if config["format_version"] != FORMAT_VERSION:
        raise DataError(
            f"{folder} is in format {config['format_version']}, but this simlab reads format "
            f"{FORMAT_VERSION}. Upgrade simlab."
        )
    return config


def _load(folder: Path) -> dict[str, Any]:
    path = folder / CONFIG
    try:
        config = yaml.safe_load(path.read_bytes())
    except OSError as error:
        raise DataError(
            f"{folder} is not a folder of simlab's results: it has no readable {CONFIG}. Give "
            "the folder that a command printed, or its out."
        ) from error
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise DataError(f"{path} is not plain YAML. Restore it, or run the study again.") from error
    if not isinstance(config, dict) or "format_version" not in config:
        raise DataError(f"{path} was not written by simlab. Give a folder of simlab's results.")
    return config
