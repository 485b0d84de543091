"""Any program as an estimator."""

import json
import math
import shutil
from collections.abc import Mapping
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.csv

from simlab.data import Estimates
from simlab.errors import FitError, MachineError, require

from .base import External, digests, is_file
from .exchange import Table, read_estimates
from .process import Process


@dataclass(frozen=True, kw_only=True)
class Command(External):
    """A program that is started for each fit, without a shell.

    It gets three more arguments: the data as CSV, the target as JSON, and the CSV file to write.

    Attributes
    ----------
    command : tuple of str
        The program and its first arguments.
    folder : Path
        Where it runs. In a YAML file, that file's folder.
    """

    command: tuple[str, ...]
    folder: Path = field(default_factory=Path)

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            not isinstance(self.command, str) and self.command and all(self.command[:1]),
            "command is a list of the program and its arguments, as in [python, fit.py].",
        )
        object.__setattr__(self, "command", tuple(map(str, self.command)))
        object.__setattr__(self, "folder", Path(self.folder).resolve())

    @property
    def code_digests(self) -> dict[str, str]:
        """The files that the command names."""
        return digests(self.folder / word for word in self.command)

    def run(self, table: Table, asked: Mapping[str, Any]) -> Estimates:
        """Write the two files, run the program, and read the third."""
        program = self._program()
        with closing(Process()) as process:
            paths = [process.folder / name for name in ("data.csv", "target.json", "estimates.csv")]
            data, target, result = paths
            pyarrow.csv.write_csv(table.to_arrow(), data)
            target.write_text(json.dumps(_plain(asked)), encoding="utf-8")
            try:
                process.start([program, *self.command[1:], *map(str, paths)], self.folder, {})
            except OSError as error:
                raise MachineError(
                    f"{program} cannot be started: {error.strerror}. If it is a script, put its "
                    "interpreter first in command."
                ) from error
            process.input.close()
            if not process.wait(self.timeout):
                raise self.too_slow()
            if process.status != 0:
                raise FitError(f"{self.command[0]} {process.ending()}")
            if not result.is_file():
                raise FitError(f"{self.command[0]} wrote no estimates, and {process.ending()}")
            return read_estimates(result, asked["states"], asked["profiles"])

    def _program(self) -> str:
        name = self.command[0]
        beside = self.folder / Path(name).expanduser()
        found = shutil.which(name) if Path(name).name == name else None
        if found is None and not is_file(beside):
            raise MachineError(
                f"There is no program {name!r} on the PATH or in {self.folder}. Install it or give "
                "its path, and write each word of command as an item of its own: [python, fit.py]."
            )
        return str(Path(found or beside).absolute())


def _plain(value: Any) -> Any:
    """A value for JSON, which has null for every number that is not finite."""
    if isinstance(value, Table):
        return _plain(value.to_arrow().to_pydict())
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(name): _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
