"""An R function as an estimator."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from simlab.data import Estimates
from simlab.errors import FitError, SettingsError
from simlab.text import decoded

from .base import External, digests, is_file
from .exchange import Table, read_estimates
from .session import Script, close_sessions, session_for

_SOURCED = re.compile(r"""\bsource\(\s*(?:file\s*=\s*)?["']([^"'\n]+)["']""")


@dataclass(frozen=True, kw_only=True)
class RScript(External):
    """A script that defines ``fit <- function(data, target)``, which returns a data frame.

    Each worker keeps one R process for it. The script is read when the estimator is made, and
    travels with it, so workers need R but not the file.

    Attributes
    ----------
    script : Path
        In a YAML file, it starts from that file's folder.
    program : str
        R's ``Rscript``, as a name on the PATH or a path.
    """

    script: Path
    program: str = "Rscript"

    def __post_init__(self) -> None:
        super().__post_init__()
        path = Path(self.script).expanduser().resolve()
        try:
            code = path.read_bytes()
        except OSError as error:
            raise SettingsError(
                f"The script {path} cannot be read: {error.strerror}. In a YAML file, its path "
                "starts from that file's folder."
            ) from error
        object.__setattr__(self, "script", path)
        object.__setattr__(self, "_script", Script(path, decoded(code), self.program))
        object.__setattr__(self, "code_digests", digests(_with_sourced(path)))

    def run(self, table: Table, asked: Mapping[str, Any]) -> Estimates:
        """Call the script's ``fit``. R's warnings become the notes of the estimates."""
        with session_for(vars(self)["_script"], self.timeout) as session:
            answer = session.fit(table, asked, self.timeout)
            if answer is None:
                raise self.too_slow()
            if answer.error is not None:
                raise FitError(answer.error)
            rows = read_estimates(session.result, asked["states"], asked["profiles"])
        return replace(rows, notes=tuple(f"R warned: {text}" for text in answer.warnings))

    def close(self) -> None:
        """End this script's R processes. A later fit starts another."""
        close_sessions(self.script)


def _with_sourced(script: Path) -> list[Path]:
    """The script, and the files that it or they name in ``source("...")``."""
    paths = [script]
    for path in paths:
        names = _SOURCED.findall(decoded(path.read_bytes()))
        named = dict.fromkeys((script.parent / name).resolve() for name in names)
        paths += [other for other in named if other not in paths and is_file(other)]
    return paths
