"""A panel's rows in order of person and age, and the rules by which some are left out.

An interval runs from one row to the person's next. Its first row needs a weight and covariates,
and its last needs only a state, so a death is kept whatever else it lacks. A row that cannot
begin an interval is left out, and the interval before it runs on to the next row.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.errors import DataError
from simlab.readers.data_check import DataCheck, count
from simlab.readers.formats.table import Table
from simlab.shell import setting

from .times import unit_of

NO_AGE, ZERO_WEIGHT = "the age is missing", "the weight is zero"
REPEATED_DEATH, SEEN_ONCE = "it repeats an earlier death", "the person is seen only once"


@dataclass(eq=False)
class Interviews:
    """The rows still in use.

    Attributes
    ----------
    row : int array
        Each one's position in the table.
    person, age, state : arrays
    id : str
        The column that names persons.
    lost : dict
        For each reason, the states of the rows that were left out.
    contradictions : set of str
        The reasons for which ``drop_invalid`` left persons out.
    """

    table: Table
    check: DataCheck
    id: str
    states: Sequence[str]
    drop_invalid: bool
    row: Ints
    person: Ints
    age: Floats
    state: Ints
    lost: dict[str, Ints] = field(default_factory=dict)
    contradictions: set[str] = field(default_factory=set)

    @property
    def follows(self) -> Bools:
        """Which rows have an earlier row of the same person."""
        return np.diff(self.person, prepend=-1) == 0

    @property
    def starts(self) -> Bools:
        """Which rows begin an interval."""
        return np.diff(self.person, append=-1) == 0

    @property
    def dead(self) -> Bools:
        """Which rows are deaths."""
        return self.state == len(self.states) - 1

    def take(self, rows: Ints | Bools) -> None:
        """Keep only some rows."""
        self.row, self.person = self.row[rows], self.person[rows]
        self.age, self.state = self.age[rows], self.state[rows]

    def add(self, row: Ints, person: Ints, age: Floats, state: int) -> None:
        """Add rows in one state, each of which borrows its other values from a row of the table."""
        self.row, self.person = np.r_[self.row, row], np.r_[self.person, person]
        self.age, self.state = np.r_[self.age, age], np.r_[self.state, np.full(len(row), state)]
        self.take(np.lexsort((self.age, self.person)))

    def drop(self, rows: Bools, reason: str) -> None:
        """Leave rows out, and record why."""
        if rows.any():
            self.check.leave_out(self.table, self.row[rows], reason, self.id)
            self.lost[reason] = self.state[rows]
            self.take(~rows)
        if len(self.row) == 0:
            raise DataError(
                f"{self.table.source} has no person with two usable rows. "
                f"{' '.join(self.check.omissions())} {self.check.facts[0]} Check these."
            )

    def invalid(self, rows: Bools, reason: str, message: Callable[[int], str], remedy: str) -> None:
        """Stop at the first of some contradictory rows, or leave out their persons if asked to."""
        if not rows.any():
            return
        persons = np.unique(self.person[rows])
        if not self.drop_invalid:
            first = int(np.flatnonzero(rows)[self.row[rows].argmin()])
            who = self.table.take(self.row[[first]]).text(self.id).iloc[0]
            raise self.table.error(
                self.row[first],
                f"person {who} {message(first)}. {remedy}, or set drop_invalid=true to leave out "
                f"the {count(len(persons), 'person')} with this fault.",
            )
        self.contradictions.add(reason)
        self.drop(np.isin(self.person, persons), reason)

    def describe(self, i: int) -> str:
        """A row's state and age, for a message."""
        state = "alive" if self.state[i] == ALIVE else f'"{self.states[self.state[i]]}"'
        return f"{state} at {self.age[i]:.6g}"

    def so_far(self, marked: Bools) -> Ints:
        """How many of the person's rows are marked, up to and including each."""
        total = np.cumsum(marked)
        return total - np.maximum.accumulate(np.where(self.follows, 0, total - marked))


def settle_ties(rows: Interviews, keep_first: bool, needed: Mapping[str, Floats]) -> None:
    """Two rows at one age: a repeat is dropped, a death comes just after, and others conflict.

    ``needed`` has the covariates and the weight, for each row of the table.
    """
    if keep_first:
        rows.take(np.lexsort((rows.row, rows.state == ALIVE, rows.dead, np.cumsum(~_tied(rows)))))
        rows.drop(_tied(rows) & ~rows.dead, "an earlier row in the file has the same age")
    rank = np.where(rows.state == ALIVE, len(rows.states) - 1.5, rows.state)
    if (_tied(rows) & (np.diff(rank, prepend=0) < 0)).any():
        rows.take(np.lexsort((rank, np.cumsum(~_tied(rows)))))
    repeated = (np.diff(rows.state, prepend=0) == 0) | (rows.state == ALIVE)
    _drop_repeats(rows, _tied(rows) & repeated, needed)
    rows.invalid(
        _tied(rows) & ~rows.dead,
        "the person has two states at one age",
        lambda i: (
            f"is {rows.describe(i)}, but {rows.describe(i - 1)} in row "
            f"{rows.table.rows[rows.row[i - 1]]}"
        ),
        "Correct one of them, give ages more decimals, keep the first with ties=first",
    )
    sudden = _tied(rows)
    if sudden.any():
        length = unit_of(rows.age)
        unit = {1.0: "year", 1 / 12: "month"}.get(length, "day")
        rows.age = rows.age + sudden * length / 2
        rows.take(np.lexsort((rows.age, rows.person)))
        rows.check.notes.append(
            f"{count(sudden.sum(), 'death')} at the age of the last interview: placed half a "
            f"{unit} after it."
        )


def _drop_repeats(rows: Interviews, repeats: Bools, needed: Mapping[str, Floats]) -> None:
    """Keep the first of the rows with one age and state, and say what the others had besides."""
    if not repeats.any():
        return
    kept = np.maximum.accumulate(np.where(repeats, 0, np.arange(len(repeats))))
    gone, stays = rows.row[repeats & ~rows.dead], rows.row[kept][repeats & ~rows.dead]
    unlike = {}
    for name, values in needed.items():
        lacking = np.isnan(values[stays]) & ~np.isnan(values[gone])
        values[stays[lacking]] = values[gone[lacking]]
        if (differs := np.abs(values[gone] - values[stays]) > 0).any():
            unlike[name] = differs
    table = rows.table
    others = [
        name
        for name in table.columns
        if not table.frame[name]
        .iloc[gone]
        .reset_index(drop=True)
        .equals(table.frame[name].iloc[stays].reset_index(drop=True))
    ]
    if unlike:
        differs = np.any(list(unlike.values()), axis=0)
        first = table.rows[[stays[differs][0], gone[differs][0]]]
        remedy = "Keep one row for each interview, or set ties=first if the first is the right one"
        for name in others:
            sizes = table.frame[name].value_counts()
            cells = table.labels(name, exact=True).codes
            if sizes.nunique() == 1 and len(sizes) <= 200 and (cells[gone] != cells[stays]).all():
                remedy = f"If {name} numbers imputations, set {setting('columns.imputation', name)}"
        rows.check.warn(
            f"{count(differs.sum(), 'row')} repeat a person's age and state with another "
            f"{' or '.join(unlike)}, as row {first[1]} repeats row {first[0]}. Only the first of "
            f"each is used, so the estimates depend on the order of the rows. {remedy}."
        )
    elif others:
        rows.check.notes.append(
            f"Rows that repeat a person's age differ in {', '.join(others[:6])}, but not in any "
            "covariate or weight that is used."
        )
    rows.drop(repeats, "it repeats another row at the same age")


def _tied(rows: Interviews) -> Bools:
    return rows.follows & (np.diff(rows.age, prepend=0) < INSTANT)


def end_at_death(rows: Interviews) -> None:
    """A death that is recorded again is dropped, and life after death is a contradiction."""
    rows.drop(rows.dead & (rows.so_far(rows.dead) > 1), REPEATED_DEATH)
    rows.invalid(
        rows.follows & np.roll(rows.dead, 1),
        "the person has a living row after death",
        lambda i: f"is {rows.describe(i)} after dying at {rows.age[i - 1]:.6g}",
        "Fix the row (the ages may be gaps between interviews, or absorbing= another state)",
    )


def obey_transitions(rows: Interviews, moves: Sequence[Sequence[str]], exact: bool) -> None:
    """Every change of state must be an allowed move, or, unless ``exact``, a path of them."""
    size = len(rows.states)
    allowed = np.eye(size)
    for origin, state in moves:
        allowed[rows.states.index(origin), rows.states.index(state)] = 1
    reachable = np.linalg.matrix_power(allowed, 1 if exact else size) > 0
    known = np.where(rows.state == ALIVE, 0, np.arange(len(rows.state)))
    before = np.roll(np.maximum.accumulate(known), 1)
    rows.invalid(
        rows.follows & (rows.state != ALIVE) & ~reachable[rows.state[before], rows.state],
        "the person makes a move that transitions forbids",
        lambda i: (
            f"is {rows.describe(i)} after being {rows.describe(int(before[i]))}, which no path "
            "through the allowed transitions explains"
        ),
        "Add the move to transitions, allow for misreports with hidden_markov, fix the row",
    )


def carry_weights(rows: Interviews, weight: Floats) -> None:
    """Give each row without a weight the person's last positive one, in place."""
    own = weight[rows.row]
    source = np.maximum.accumulate(np.where((own > 0) | ~rows.follows, np.arange(len(own)), 0))
    carried = ~(own > 0) & (own[source] > 0)
    weight[rows.row[carried]] = own[source][carried]
    if used := (carried & rows.starts).sum():
        rows.check.notes.append(f"{count(used, 'row')} took the person's last positive weight.")


def fill_constant(rows: Interviews, values: Floats, name: str) -> None:
    """Fill the gaps in a column that never changes within a person, such as sex, in place."""
    own = values[rows.row]
    known = ~np.isnan(own) & ~rows.dead
    of_person = np.full(rows.person.max() + 1, np.nan)
    of_person[rows.person[known]] = own[known]
    filled = of_person[rows.person]
    gaps = ~known & ~np.isnan(filled) & rows.starts
    if gaps.any() and (filled[known] == own[known]).all():
        values[rows.row] = filled
        rows.check.notes.append(
            f"{name} never changes within a person, so {count(gaps.sum(), 'missing value')} took "
            "the value in the person's other rows."
        )
