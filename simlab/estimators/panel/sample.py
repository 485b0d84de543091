"""One group's part of a panel, as the intervals between its interviews."""

from dataclasses import dataclass

import numpy as np

from simlab.data import Covariates, Panel, Target
from simlab.data.arrays import Bools, Floats, Ints, check
from simlab.data.covariates import is_category
from simlab.data.panel import ALIVE
from simlab.errors import DataError, FitError, UnsuitableError
from simlab.inference.factored import Factored
from simlab.inference.likelihood import Design, Likelihood, Records, collapse
from simlab.kernels import njit
from simlab.models.formula import covariates_of, declares_category
from simlab.models.joined import AnyTerms, joined, separated
from simlab.models.moves import Moves

from .equations import bind_equations, count_changes

LONGEST_GAP = 130
#: With fewer rows than this, a design is quickest as a plain matrix.
MANY_ROWS = 10_000


def whole_months(years: Floats) -> Ints:
    """Years to the nearest month. Halves go up, whatever their rounding error."""
    months = 12.0 * years
    months += 0.500001
    return np.floor(months).astype(np.int64)


@njit(cache=True)
def _rows_of(persons: Bools, person: Ints, state: Ints, living: int) -> tuple[Ints, Ints]:
    """The marked persons' rows that begin an interval, and those in a known living state."""
    starts, known = np.empty_like(person), np.empty_like(person)
    intervals = interviews = 0
    for row in range(len(person)):
        if persons[person[row]]:
            starts[intervals] = known[interviews] = row
            intervals += row + 1 < len(person) and person[row + 1] == person[row]
            interviews += 0 <= state[row] < living
    return starts[:intervals], known[:interviews]


@dataclass(frozen=True, eq=False)
class Sample:
    """The data of one fit. Persons and rows keep their numbers in the whole ``panel``.

    Attributes
    ----------
    covariates : Covariates
        Those of the formula, for every row of the panel.
    interviews : int array
        The group's rows in a known living state.
    row, person, pattern, origin, outcome : int arrays, shape (intervals,)
        Each interval's first row, person and covariate pattern, and the states at its two ends,
        either of which may be ``ALIVE``.
    age, gap, weight : arrays, shape (intervals,)
        The age at its start, its length in years, and its weight, scaled to average 1.
    seen : int array, shape (living, states)
        How often each known state is the next after another.
    """

    panel: Panel
    moves: Moves
    terms: AnyTerms
    covariates: Covariates
    interviews: Ints
    row: Ints
    person: Ints
    pattern: Ints
    origin: Ints
    outcome: Ints
    age: Floats
    gap: Floats
    weight: Floats
    seen: Ints

    @classmethod
    def of(cls, panel: Panel, persons: Bools, moves: Moves, target: Target) -> "Sample":
        """The intervals of the persons marked true."""
        row, interviews = _rows_of(persons, panel.person, panel.state, moves.living)
        if len(row) == 0:
            raise FitError("Nobody is seen twice. A panel method needs two rows for a person.")
        covariates = panel.covariates.keep(covariates_of(joined(target.formulas)))
        moves, terms = bind_equations(
            moves, target, covariates.take(interviews), panel.age[interviews]
        )
        age, weight = panel.age[row], panel.weight[row]
        gap = panel.age[1:][row] - age
        check(
            gap.max() <= LONGEST_GAP,
            f"Two interviews of one person are {gap.max():g} years apart. Give ages in years.",
        )
        return cls(
            panel=panel,
            moves=moves,
            terms=terms,
            covariates=covariates,
            interviews=interviews,
            row=row,
            person=panel.person[row],
            pattern=covariates.index[row],
            origin=panel.state[row],
            outcome=panel.state[1:][row],
            age=age,
            gap=gap,
            weight=weight / weight.mean(),
            seen=count_changes(panel.person, panel.state, persons, len(panel.states)),
        )

    def records(self, interval: Ints | slice, cell: Ints) -> Records:
        """Records that come from these intervals and fall in these cells."""
        return Records(self.person[interval], self.row[interval], self.weight[interval], cell)

    def columns(self, pattern: Ints, age: Floats) -> Floats:
        """The formula's columns at some covariate patterns and ages, shape (rows, terms)."""
        return self.terms.matrix(age, Covariates(self.covariates.patterns, pattern))

    def monthly_design(
        self, pattern: Ints, month: Ints, may_factor: bool = False
    ) -> tuple[Design, Ints]:
        """A design with a row for each distinct pattern and month of age, and each one's row."""
        example, point = collapse(pattern, month)
        return self.design(pattern[example], month[example] / 12, may_factor), point

    def design(self, pattern: Ints, age: Floats, may_factor: bool) -> Design:
        """The design of these rows. If it may be `Factored`, it is so where that saves work."""
        names = self.terms.names
        large = len(age) > MANY_ROWS and len(names) > 4
        if may_factor and large and not self.covariates_change(self.origin == ALIVE):
            (ages, place), (example, group) = np.unique(age, return_inverse=True), collapse(pattern)
            patterns = {n: x[pattern[example]] for n, x in self.covariates.patterns.items()}
            # To find the functions of a curved formula takes some dozen rows for each age.
            worth = self.terms.linear_in_age or len(age) > 20 * len(ages)
            found = worth and separated(self.terms, Covariates(patterns, group[:0]), ages)
            if found and 2 * found[0].shape[1] < len(names):
                size = np.abs(found[0]).max(axis=0).clip(1e-9)
                local, loading = (found[0] / size)[place], found[1] * size[:, None]
                return Design.of(names, Factored(local, group, loading))
        return Design.of(names, self.columns(pattern, age))

    def covariates_change(self, continues: Bools) -> bool:
        """Whether any interval that ``continues`` the one before it has other covariates."""
        return bool((np.diff(self.pattern) != 0)[continues[1:]].any())

    def crude_rates(self) -> Floats:
        """Each move's observed count per year of exposure, never zero, to start a fit from."""
        exposure = (self.seen.sum(axis=1) + 1) * self.gap.mean()
        origin, destination = self.moves.origin, self.moves.destination
        return (self.seen[origin, destination] + 0.5) / exposure[origin]

    def check(self, likelihood: Likelihood, every_move: bool) -> None:
        """Refuse data that the model cannot produce, and if asked, a move that nobody makes."""
        if self.panel.either is not None and not likelihood.takes_sets:
            raise UnsuitableError(
                "It cannot use a report of one of several states (either). Use continuous_markov, "
                "hidden_markov, emc or imach."
            )
        moves = self.moves
        counts = self.seen[moves.origin, moves.destination]
        if self.seen.sum() > self.seen.trace() + counts.sum() or self.panel.either is not None:
            self._refuse_impossible(likelihood)
        if every_move and not counts.all():
            origin, destination = moves.labels[counts.argmin()]
            raise FitError(
                f"The move {origin} → {destination} is never observed, so its Intercept has no "
                "estimate. Leave it out of transitions, or merge states."
            )
        # A state that has moves, though nobody is followed from it, is on a boundary.
        known = self.seen.any(axis=1) | (np.diff(moves.bounds) > 0)
        if not known.all():
            raise FitError(
                f"Nobody is followed from the state {moves.states[known.argmin()]}, so its moves "
                "have no estimate. Merge it with another, or use a larger sample."
            )

    def category_without(self, move: int) -> str | None:
        """Why a move's equation failed, if it is that some category never makes the move."""
        makes = (self.origin == self.moves.origin[move]) & (
            self.outcome == self.moves.destination[move]
        )
        for name, column in self.covariates.patterns.items():
            levels = np.unique(column[self.pattern])
            if (
                is_category(column)
                or len(levels) == 2
                or declares_category(self.terms.formula, name)
            ):
                for level in np.setdiff1d(levels, column[self.pattern[makes]]).tolist():
                    origin, destination = self.moves.labels[move]
                    return f"Nobody with {name}={level} is seen to move {origin} → {destination}."
        return None

    def _refuse_impossible(self, likelihood: Likelihood) -> None:
        records, panel = likelihood.records, self.panel
        weight = records.totals()
        log_p = likelihood.evaluate(likelihood.start(weight), weight).log_probability
        rows = np.unique(records.row[np.isneginf(log_p)[records.cell]])
        if len(rows):
            first = rows[0]
            end = panel.last[panel.person[first]]
            last = min(first + 1 + np.append(panel.state[first + 1 :] != ALIVE, True).argmax(), end)
            if panel.either is not None and (sets := panel.either[first : last + 1]).any():
                row = first + sets.any(axis=1).argmax()
                raise DataError(
                    f"A person is {panel.states[panel.state[first]]} at {panel.age[first]:g} and "
                    f"{' or '.join(np.compress(panel.either[row], panel.states))} at "
                    f"{panel.age[row]:g}. The allowed moves cannot produce that, or what follows "
                    f"it ({len(rows)} such intervals). List the moves in transitions, or correct "
                    "the data."
                )
            origin, destination = (panel.states[panel.state[row]] for row in (first, last))
            raise DataError(
                f"A person is {origin} at {panel.age[first]:g} and {destination} at "
                f"{panel.age[last]:g}, which this method cannot produce from the allowed moves "
                f"({len(rows)} such intervals). Add [{origin},{destination}] to transitions, or "
                "correct the data."
            )
