"""Persons' states at successive interviews."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from .arrays import INSTANT, Bools, Floats, Ints, check, store, store_states
from .covariates import Covariates
from .life_table import LifeTable
from .replicates import Replicates

if TYPE_CHECKING:
    import pandas as pd

#: The state of a person known to be alive, but not in which living state.
ALIVE = -1
ALIVE_LABEL = "alive, state unknown"


@dataclass(frozen=True, eq=False)
class Panel:
    """One row for each interview, sorted by person and then by age.

    A death is a last row in the absorbing state. A wave at which nothing is known has no row.

    Attributes
    ----------
    states : tuple of str
    person : int array, shape (rows,)
        Numbered from 0 without gaps.
    age : array, shape (rows,)
    state : int array, shape (rows,)
        An index into ``states``, or ``ALIVE`` (never in a person's first row).
    covariates : Covariates
        One row for each interview. A row's values hold until the next interview.
    weight : array, shape (rows,)
        The positive sampling weight of the interval that begins at the row. Scale is irrelevant.
    stratum, psu : int arrays, shape (persons,), optional
        The survey's design. A PSU's number is read within its stratum.
    exact_death : bool, or bool array of shape (persons,)
        Whether a death's age is when it happened, not the wave at which it became known.
    time : float, optional
        The calendar year that the panel stands for, where rates change over time.
    missed : int array, shape (rows,), optional
        In a simulated panel, the moves between living states since the previous row that the two
        rows do not reveal. It describes the design, and no method of estimation may use it.
    exact_moves : bool
        Whether the rows are the very times of moves, so that none happened in between.
    life_table : tuple of LifeTable
        The population's mortality, by group, for a method that calibrates to it.
    source : str, optional
        The user's file that it was read from. A fit to such data warns of what may mislead.
    either : bool array, shape (rows, living states), optional
        Where a report is "one of these states", its row marks them, and its state is ``ALIVE``.
        Other rows mark nothing.
    lost : array, shape (persons,), optional
        The age at the first wave after a person's last interview at which they were due, not seen,
        and not known to have died. NaN if there was none. Any rows from that age on come from
        elsewhere, such as a register of deaths. None if the panel does not show who was lost.
    replicates : Replicates, optional
        The survey's replicate weights, which give the errors in place of strata and PSUs.
    imputations : tuple of Panel
        If this is the first of several imputations, the others. A fit pools them all.
    """

    states: tuple[str, ...]
    person: Ints
    age: Floats
    state: Ints
    covariates: Covariates
    weight: Floats
    stratum: Ints | None = None
    psu: Ints | None = None
    exact_death: bool | Bools = False
    time: float | None = None
    missed: Ints | None = None
    exact_moves: bool = False
    life_table: tuple[LifeTable, ...] = ()
    source: str | None = None
    either: Bools | None = None
    lost: Floats | None = None
    replicates: Replicates | None = None
    imputations: tuple["Panel", ...] = ()

    def __post_init__(self) -> None:
        store_states(self)
        rows = len(self.person)
        check(rows > 0, "The panel has no rows. Check the file, or sample more persons.")
        store(self, np.int64, rows, "person", "state", "missed")
        store(self, float, rows, "age", "weight")
        check(len(self.covariates.index) == rows, "Give covariates for every row of the panel.")
        steps = np.diff(self.person)
        check(
            self.person[0] == 0 and ((steps == 0) | (steps == 1)).all(),
            "Panel.person must count from 0 without gaps, with each person's rows together.",
        )
        store(self, np.int64, self.persons, "stratum", "psu")
        if np.ndim(self.exact_death):
            store(self, bool, self.persons, "exact_death")
        dead, continues = len(self.states) - 1, steps == 0
        check(
            np.isfinite(self.age).all() and not (continues & (self.age[1:] <= self.age[:-1])).any(),
            "Each person's ages must be finite and increase from row to row.",
        )
        check(
            self.state.min() >= ALIVE and self.state.max() <= dead,
            f"Panel.state must index the states {list(self.states)}.",
        )
        check(not (continues & (self.state[:-1] == dead)).any(), "A row follows a death. Drop it.")
        entry = self.state[self.first]
        check(
            ((entry >= 0) & (entry < dead)).all(),
            "Each person's first row must be in a known living state. Drop the rows before it.",
        )
        check(
            self.weight.min() > 0 and np.isfinite(self.weight.max()),
            "Weights must be positive and finite. Drop the persons who have none.",
        )
        self._check_unseen()

    def _check_unseen(self) -> None:
        store(self, bool, len(self.person), "either")
        store(self, float, self.persons, "lost")
        if self.either is not None:
            check(
                self.either.shape[1:] == (len(self.states) - 1,)
                and not self.either[self.state != ALIVE].any(),
                "Panel.either needs a column for each living state, marked only in ALIVE rows.",
            )
            if not self.either.any():
                object.__setattr__(self, "either", None)
        if self.lost is not None:
            check(
                not (self.age >= self.lost[self.person])[self.interviewed].any()
                and not np.isinf(self.lost).any(),
                "Panel.lost must be an age after the person's last interview, or NaN.",
            )
            died = self.state[self.last] == len(self.states) - 1
            known_dead = died & (self.age[self.last] < self.lost + INSTANT)
            object.__setattr__(self, "lost", np.where(known_dead, np.nan, self.lost))

    @property
    def persons(self) -> int:
        """The number of persons."""
        return int(self.person[-1]) + 1

    @cached_property
    def first(self) -> Ints:
        """Each person's first row."""
        return np.searchsorted(self.person, np.arange(self.persons))

    @cached_property
    def last(self) -> Ints:
        """Each person's last row."""
        return np.append(self.first[1:], len(self.person)) - 1

    @cached_property
    def starts(self) -> Ints:
        """The rows that begin an interval; each interval ends at the next row."""
        return np.flatnonzero(self.person[1:] == self.person[:-1])

    @cached_property
    def dated(self) -> Bools:
        """Which rows are deaths at their exact age."""
        exact = np.asarray(self.exact_moves | self.exact_death)
        return (self.state == len(self.states) - 1) & (exact[self.person] if exact.ndim else exact)

    @cached_property
    def interviewed(self) -> Bools:
        """Which rows report a living state, or a set of them."""
        known = (self.state != ALIVE) & (self.state < len(self.states) - 1)
        return known if self.either is None else known | self.either.any(axis=1)

    @property
    def linked(self) -> bool:
        """Whether the deaths of those who are `lost` are still known, as from a register.

        Then most of them have rows from that age on.
        """
        if self.lost is None:
            return False
        followed = np.count_nonzero(self.age[self.last] > self.lost - INSTANT)
        return bool(2 * followed > np.isfinite(self.lost).sum())

    def take(self, persons: Bools | Ints) -> Self:
        """The panel of the persons marked true, or of those listed, numbered afresh."""
        check(
            all(other.persons == self.persons for other in self.imputations),
            "The imputations keep different persons. Choose them in the file, with where.",
        )
        chosen = np.arange(self.persons)[persons]
        sizes = np.bincount(self.person)[chosen]
        person = np.repeat(np.arange(len(chosen)), sizes)
        rows = np.arange(len(person)) + (self.first[chosen] - sizes.cumsum() + sizes)[person]
        exact = self.exact_death
        return replace(
            self,
            person=person,
            age=self.age[rows],
            state=self.state[rows],
            covariates=self.covariates.take(rows),
            weight=self.weight[rows],
            stratum=None if self.stratum is None else self.stratum[chosen],
            psu=None if self.psu is None else self.psu[chosen],
            exact_death=exact[chosen] if isinstance(exact, np.ndarray) else exact,
            missed=None if self.missed is None else self.missed[rows],
            either=None if self.either is None else self.either[rows],
            lost=None if self.lost is None else self.lost[chosen],
            replicates=self.replicates and self.replicates.take(chosen),
            imputations=tuple(other.take(persons) for other in self.imputations),
        )

    def to_frame(self) -> "pd.DataFrame":
        """One row for each interview, in columns that `simlab.read_panel` finds.

        They are ``id`` (from 1), ``age``, ``state``, ``weight``, any ``stratum`` and ``psu``, and
        the covariates. ``state`` is a category with death last, in which a set of states reads
        "1 or 2". If any death is dated, ``death_age`` repeats its age in the row of that death.
        """
        import pandas as pd

        unknown = self.state == ALIVE
        labels = [*self.states[:-1], *[ALIVE_LABEL] * int(unknown.any()), self.states[-1]]
        codes = np.where(self.state == len(self.states) - 1, len(labels) - 1, self.state)
        codes[unknown] = len(labels) - 2
        if self.either is not None:
            sets, which = np.unique(self.either[unknown], axis=0, return_inverse=True)
            names = [" or ".join(np.compress(marks, labels)) or ALIVE_LABEL for marks in sets]
            codes[codes == len(labels) - 1] += len(names) - 1
            codes[unknown] += which
            labels[-2:-1] = names
        columns = {
            "id": self.person + 1,
            "age": self.age,
            "state": pd.Categorical.from_codes(codes, pd.Index(labels)),
            "weight": self.weight,
        }
        for name, values in (("stratum", self.stratum), ("psu", self.psu)):
            if values is not None:
                columns[name] = values[self.person]
        if self.dated.any():
            columns["death_age"] = np.where(self.dated, self.age, np.nan)
        return pd.DataFrame(columns | self.covariates.beside(columns))
