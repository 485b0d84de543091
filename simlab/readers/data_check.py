"""The data check: what was read, what was assumed, and every row that was left out."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from simlab.data.arrays import Bools, Ints

from .formats.cells import plain
from .formats.table import Table

#: The rows named on screen for each reason.
SHOWN = 5


@dataclass
class DataCheck:
    """Filled in as a file is read.

    Attributes
    ----------
    facts : list of str
        The columns chosen, the states and the counts.
    notes : list of str
        What was assumed or repaired.
    warnings : list of str
        What may make the estimates wrong: what was seen, its likely effect, and the remedy.
    moves : DataFrame, optional
        How often each state (a row) is followed by each state (a column).
    timed : bool
        Whether what a panel's model calls age is some other time, such as that since entry.
    """

    facts: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    moves: pd.DataFrame | None = None
    _left_out: list[pd.DataFrame] = field(default_factory=list)
    timed: bool = False

    def chose(self, table: Table, columns: dict[str, str | None]) -> None:
        """Record which column fills each role, and the notes from reading the file."""
        chosen = ", ".join(f"{role} = {name}" for role, name in columns.items() if name)
        self.facts.append(f"Columns of {table.source}: {chosen}.")
        self.notes += table.notes
        self.warn(table.warnings)

    def warn(self, said: str | Iterable[str]) -> None:
        """Add one warning or several, each once and on one line."""
        sentences = [said] if isinstance(said, str) else said
        self.warnings[:] = dict.fromkeys([*self.warnings, *map(plain, sentences)])

    def leave_out(
        self, table: Table, rows: Ints | Bools, reason: str, person: str | None = None
    ) -> None:
        """Record rows that are not used. ``person`` is the column that says whose they are."""
        part = table.take(rows)
        if len(part):
            who = part.text(person).fillna("").to_numpy() if person else ""
            cells = {"file": table.source, "row": part.rows, "person": who, "reason": reason}
            self._left_out.append(pd.DataFrame(cells).sort_values("row"))

    @property
    def left_out(self) -> pd.DataFrame:
        """Every row that was left out, with its file, number, person and reason."""
        empty = pd.DataFrame(columns=["file", "row", "person", "reason"])
        return pd.concat(self._left_out or [empty], ignore_index=True)

    def omissions(self) -> list[str]:
        """For each reason, how many rows were left out, and the first few."""
        lines = []
        for (file, reason), part in self.left_out.groupby(["file", "reason"], sort=False):
            rows = np.unique(part["row"].to_numpy(dtype=int))
            first = ", ".join(map(str, rows[:SHOWN])) + (", ..." if len(rows) > SHOWN else "")
            lines.append(f"Left out {count(len(part), 'row')}: {reason} ({file}, row {first}).")
        return lines or ["No row was left out."]

    def __str__(self) -> str:
        lines = [plain(fact) for fact in self.facts]
        if self.moves is not None:
            lines.append("Observed moves, from the state at the left to the state above:")
            lines += [f"  {line}" for line in self.moves.to_string().splitlines()]
        lines += [*self.omissions(), *(f"Note: {plain(note)}" for note in self.notes)]
        lines += [f"Warning: {warning}" for warning in self.warnings]
        return "\n  ".join(["Data check", *lines])


def count(number: int | np.integer, noun: str) -> str:
    """A number with its noun: 1 row, 1,200 rows."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
