"""What `RScript` and `Command` share: their settings, and a fit as an exchange of tables."""

import hashlib
import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from simlab.data import CrossSection, Estimates, Panel, Target
from simlab.errors import FitError, UnsuitableError, require, require_choice
from simlab.estimators.base import Estimator

from .exchange import Table, age_table, panel_table, question

_CONTAINERS = {"panel": Panel, "cross_section": CrossSection}
#: ``simlab list`` and a stored ``config.yaml`` name the class.
_AS_STORED = {
    prefix + kind.__name__: kind for kind in _CONTAINERS.values() for prefix in ("", "simlab.data.")
}


@dataclass(frozen=True, kw_only=True)
class External(Estimator):
    """A method that runs outside Python.

    Attributes
    ----------
    needs : {"panel", "cross_section"}
    timeout : float, optional
        The seconds after which a fit is stopped, and counts as failed.
    settings : mapping
        The method's own settings, which it finds in its target.
    """

    needs: Any = "panel"  # type: ignore[misc]
    timeout: float | None = 600.0
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.needs not in _CONTAINERS.values():
            if str(self.needs) not in _AS_STORED:
                require_choice("needs", self.needs, _CONTAINERS)
            object.__setattr__(self, "needs", (_CONTAINERS | _AS_STORED)[self.needs])
        require(
            self.timeout is None or 0 < self.timeout < math.inf,
            f"timeout cannot be {self.timeout}. Give seconds above zero, or null for no limit.",
        )

    def fit(
        self,
        data: Panel | CrossSection,
        target: Target | None = None,
        rng: np.random.Generator | None = None,
    ) -> Estimates:
        """Hand the data to the program, with a seed from ``rng``, and read its estimates."""
        if not isinstance(data, self.needs):
            raise UnsuitableError(f"It needs a {self.needs.__name__}. Change its setting needs.")
        if isinstance(data, Panel) and data.either is not None:
            raise UnsuitableError("It cannot be given a report of one of several states (either).")
        target = target or Target()
        table = panel_table(data) if isinstance(data, Panel) else age_table(data, target)
        seed = int((rng or np.random.default_rng()).integers(1, 2**31 - 1))
        asked = question(data, target) | {"settings": self.settings, "seed": seed}
        return self.run(table, asked)

    @abstractmethod
    def run(self, table: Table, asked: Mapping[str, Any]) -> Estimates:
        """The program's estimates from these rows."""

    def too_slow(self) -> FitError:
        """The failure of a fit that ran out of time."""
        return FitError(f"It timed out after {self.timeout:g} seconds. Raise its timeout.")


def digests(paths: Iterable[Path]) -> dict[str, str]:
    """A digest of each path that is a file, by which a resumed study sees changed code."""
    found = {}
    for path in filter(is_file, paths):
        with path.open("rb") as file:
            found[str(path)] = hashlib.file_digest(file, "sha256").hexdigest()[:16]
    return found


def is_file(path: Path) -> bool:
    """Whether a path is a file. Text that could not be a path at all is not."""
    try:
        return path.is_file()
    except OSError:
        return False
