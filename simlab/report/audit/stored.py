"""An audit's results, as the folder of ``simlab audit`` holds them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from simlab.data import Key
from simlab.errors import DataError
from simlab.estimators.audit.search import AS_FITTED, OVERALL, SPARED
from simlab.report.blocks.focus import at_keys
from simlab.study.storing.folder import read_config, write_config
from simlab.study.storing.tables import read_csv, write_csv

NUMBERS = ["estimate", "se", "lower", "upper"]
COLUMNS = ["explanation", *Key._fields, *NUMBERS, "ruled_out"]


@dataclass(frozen=True, eq=False)
class Stored:
    """The rows of ``audit.csv``, and what ``config.yaml`` records beside them."""

    frame: pd.DataFrame
    config: Mapping[str, Any]

    @classmethod
    def open(cls, folder: Path) -> Self:
        """Read the folder as plain data. Nothing is built from it."""
        config, frame = read_config(folder), read_csv(folder / "audit.csv", numbers=NUMBERS)
        if not {*COLUMNS} <= {*frame} or len(frame) != config.get("rows", {}).get("audit.csv"):
            raise DataError(f"{folder} is not as `simlab audit` left it. Run the command again.")
        ruled_out = frame["ruled_out"].astype(str).str.lower() == "true"
        return cls(frame.assign(ruled_out=ruled_out), config)

    def write(self, folder: Path) -> None:
        write_csv(self.frame, folder / "audit.csv")
        write_config(folder, "audit", {**self.config, "rows": {"audit.csv": len(self.frame)}})

    @cached_property
    def faults(self) -> dict[str, frozenset[str]]:
        """Those that each explanation allows for."""
        return {name: frozenset(own["faults"]) for name, own in self.config["explanations"].items()}

    def at(self, key: Key) -> pd.DataFrame:
        """One value's rows, by explanation. ``counts`` marks those that make up its range."""
        own = at_keys(self.frame, [key]).set_index("explanation")
        found = any("frailty" in faults for faults in self.config["found"])
        idle = not key.origin and key.estimand in SPARED and not found
        classes = np.array([idle and "frailty" in self.faults.get(name, ()) for name in own.index])
        return own.assign(counts=~own["ruled_out"] & ~classes.astype(bool))

    def has_range(self, key: Key) -> bool:
        return {AS_FITTED, OVERALL} <= {*self.at(key).index}

    def misses(self, key: Key) -> bool:
        """Whether the estimate as fitted lies outside the range."""
        own = self.at(key)
        return not own.lower[OVERALL] <= own.estimate[AS_FITTED] <= own.upper[OVERALL]

    @property
    def commands(self) -> list[str]:
        """Those that fit the models to report, if the user's own is ruled out."""
        return self.config["commands"] if AS_FITTED in self.config["ruled_out"] else []

    def effects(self, key: Key) -> dict[str, float]:
        """How far each fault that the user's model lacks moves a value, the largest first.

        It is the most that adding the fault changes a fit, among those that make up the range.
        """
        own = self.at(key).drop([AS_FITTED, OVERALL], errors="ignore")
        estimate = {self.faults[name]: value for name, value in own["estimate"].items()}
        effects: dict[str, float] = {}
        for faults in (
            self.faults[name] for name in own.index[own["counts"] & (own["se"] < np.inf)]
        ):
            for fault in sorted(faults - self.faults[AS_FITTED]):
                change = estimate[faults] - estimate.get(faults - {fault}, np.nan)
                if abs(change) > abs(effects.get(fault, 0)):
                    effects[fault] = change
        return dict(sorted(effects.items(), key=lambda item: -abs(item[1])))
