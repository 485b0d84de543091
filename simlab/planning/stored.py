"""What a plan found, as the tables in its folder. Reading them builds no part and runs no code."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from simlab.data import Key
from simlab.data.arrays import Floats
from simlab.errors import DataError
from simlab.shell import typed
from simlab.study.storing.folder import read_config
from simlab.study.storing.record import plain
from simlab.study.storing.tables import read_csv, write_csv

from .prospect import SIZES, Prospect

_NUMBERS = {
    "plan": ("persons", "interviews", "cost", "bias", "se", "achieved", "mcse", "forecast", "best"),
    "checks": ("exact", "forecast", "achieved", "mcse", "bias", "se", "coverage", "answers"),
    "curves": ("cost", "forecast", "low", "high"),
}
_COUNTS = ("candidate", "n", "value", "replicates")
_FLAGS = ("chosen", "tie", "passed", "honest")
#: The columns of ``plan.csv`` that follow the design and its varied fields.
COLUMNS = (
    *("estimator", "n", "persons", "interviews", "cost", "bias", "se", "chosen", "achieved"),
    *("mcse", "tie", "forecast", "best", "obstacle", "failure", "value", "replicates", "candidate"),
)


@dataclass(frozen=True, eq=False)
class StoredPlan:
    """A finished plan.

    Attributes
    ----------
    folder : Path
    config : dict
        The contents of ``config.yaml``.
    """

    folder: Path
    config: dict[str, Any] = field(repr=False)

    @classmethod
    def open(cls, folder: str | os.PathLike[str]) -> Self:
        """The answer in a folder that `simlab.plan` or ``simlab plan`` wrote."""
        path = Path(folder).expanduser().absolute()
        config = read_config(path)
        if config.get("kind") != "plan" or not config.get("finished"):
            raise DataError(
                f"{folder} holds no finished plan. If one has stopped, run the same command with "
                "the same out: it goes on from where it was."
            )
        return cls(path, config)

    @cached_property
    def table(self) -> pd.DataFrame:
        """``plan.csv``: a row for each candidate."""
        return self._read("plan")

    @cached_property
    def checks(self) -> pd.DataFrame:
        """A row for each check and each value in focus."""
        return self._read("checks")

    @cached_property
    def curves(self) -> pd.DataFrame:
        """Each candidate's forecast by size, for each value in focus."""
        return self._read("curves")

    @property
    def chosen(self) -> "pd.Series | None":
        """The row of the recommended candidate, if there is one."""
        return next((row for _, row in self.table[self.table["chosen"]].iterrows()), None)

    @property
    def keys(self) -> list[Key]:
        """The values in focus."""
        return [Key(**cells) for cells in self.config["focus"]]

    @property
    def assured(self) -> dict[str, Any] | None:
        """From a pilot: the ``n``, ``persons``, ``interviews`` and ``cost`` of 80% assurance."""
        return (self.config.get("pilot") or {}).get("assured")

    def _read(self, name: str) -> pd.DataFrame:
        path = self.folder / f"{name}.csv"
        frame = read_csv(path, (*_NUMBERS[name], *_COUNTS))
        needed = COLUMNS if name == "plan" else (*_NUMBERS[name], "candidate", "n", "value")
        if not set(needed) <= set(frame):
            raise DataError(f"{path} lacks some columns. Run the plan again with the same out.")
        return frame.assign(**{flag: frame[flag] == "true" for flag in _FLAGS if flag in frame})


def write_tables(
    folder: Path, prospects: Sequence[Prospect], winner: Prospect | None, truth: Sequence[Floats]
) -> None:
    """Write the three tables. ``truth`` has each candidate's exact values."""
    varied = list(dict.fromkeys(name for p in prospects for name in p.candidate.fields))
    rows = [_row(p, winner) | {"candidate": place} for place, p in enumerate(prospects)]
    table = pd.DataFrame(rows, columns=["design", *varied, *COLUMNS])
    write_csv(table.astype({"n": "Int64", "value": "Int64"}), folder / "plan.csv")
    checks = [row for place, p in enumerate(prospects) for row in _checks(place, p, truth[place])]
    names = ["candidate", "n", "replicates", "passed", "answers", "value", *_NUMBERS["checks"][:-1]]
    write_csv(pd.DataFrame(checks, columns=names), folder / "checks.csv")
    curves = [row for place, p in enumerate(prospects) if p.forecast for row in _curve(place, p)]
    names = ["candidate", "value", "n", *_NUMBERS["curves"], "honest"]
    write_csv(pd.DataFrame(curves, columns=names), folder / "curves.csv")


def _row(prospect: Prospect, winner: Prospect | None) -> dict[str, Any]:
    """Its bias, spread and measure are those of the value that is hardest to get right."""
    own, n, goal = prospect.candidate, prospect.n, prospect.question.aim
    row: dict[str, Any] = {"design": own.design, "estimator": own.pair[1]}
    row |= {name: typed(plain(value)) for name, value in own.fields.items()}
    row["chosen"] = prospect is winner
    rivals = winner and n and prospect is not winner
    row["tie"] = bool(
        winner and rivals and prospect.could_beat(winner) and winner.could_beat(prospect)
    )
    row["obstacle"] = prospect.obstacle
    row["failure"] = prospect.failure if prospect.obstacle == "fails" else ""
    row["replicates"] = len(prospect.large.answered) + len(prospect.moderate.answered)
    if prospect.forecast is None:
        return row
    shortfalls = prospect.shortfalls(SIZES)[0]
    best = len(SIZES) - 1 - shortfalls[::-1].argmin()
    measure, spread, _ = (x[0] for x in prospect.outlook(np.array([n or SIZES[best], SIZES[best]])))
    worst = int(goal.shortfall(measure[0]).argmax())
    row |= {"value": worst, "bias": prospect.forecast.bias[0, worst]}
    if shortfalls[best] < np.inf and prospect.obstacle not in ("fails", "check"):
        row["best"] = measure[1, worst]
    if n:
        row |= {"n": n, "persons": round(n * own.persons), "interviews": round(n * own.interviews)}
        row |= {"cost": n * prospect.price, "se": spread[0, worst], "forecast": measure[0, worst]}
    if check := prospect.confirmed:
        row |= {"achieved": check.value[worst], "mcse": check.mcse[worst]}
    return row


def _checks(place: int, prospect: Prospect, exact: Floats) -> Iterator[tuple[Any, ...]]:
    for check in prospect.checks:
        whole = place, check.n, check.replicates, check is prospect.confirmed, check.answers
        forecast = prospect.outlook(np.array([check.n])).value[0, 0]
        columns = exact, forecast, check.value, check.mcse, check.bias, check.spread, check.coverage
        yield from ((*whole, value, *row) for value, row in enumerate(zip(*columns, strict=True)))


def _curve(place: int, prospect: Prospect) -> list[tuple[Any, ...]]:
    sizes = SIZES[::10]
    measure, _, honest = prospect.outlook(sizes)
    lines = np.array([measure[0], *np.quantile(measure, [0.025, 0.975], axis=0)])
    return [
        (place, value, n, n * prospect.price, *lines[:, at, value], bool(honest[0, at].all()))
        for value in range(measure.shape[2])
        for at, n in enumerate(sizes)
    ]
