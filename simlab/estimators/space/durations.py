"""The semi-Markov likelihood, and the draw of the durations that are unknown at entry.

A person who enters at age x in state i, and whose first spell is then seen to go on for some
years and perhaps to end, had been in that state for d years with probability proportional to

    P(d | x, i, covariates) × Π_k p(outcome of year k | age x + k, duration d + k, covariates).

The first factor is that of a cohort which lives under the fitted model from a starting age, where
every spell is new. Ages are rounded to whole years since then. So every duration that a year could
have is known beforehand, each has its own cell, and a draw only moves weight between cells.
"""

from dataclasses import dataclass, replace

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Floats, Ints
from simlab.errors import require
from simlab.estimators.panel.intervals import bounds, runs
from simlab.estimators.panel.sample import Sample
from simlab.inference.likelihood import Design, Evaluation, Likelihood, Records, collapse
from simlab.kernels import njit
from simlab.lifetable.course import Course, survivors
from simlab.models.links import transition_matrices
from simlab.models.moves import Moves
from simlab.models.steps import Steps, hazards

from .regression import annual_regression
from .years import PersonYears

TERM = "log(duration)"
#: The cohort starts with the mix of states of this share of the entrants, the youngest.
YOUNGEST = 0.1
#: The most scores that a fit may hold: 800 MB.
MAX_SCORES = 1e8


def duration_factor(moves: Moves, effects: Floats, durations: int) -> Floats:
    """d^γ for d from 1, shape (durations, living, states)."""
    factor = np.ones((durations, moves.living, len(moves.states)))
    years = np.arange(1.0, durations + 1)[:, None]
    with np.errstate(over="ignore"):  # a rare move's γ may diverge, and its rows are then flagged
        factor[:, moves.origin, moves.destination] = years**effects
    return factor


def durations_given_state(
    probability: Floats, factor: Floats, mix: Floats, pattern: Ints, year: Ints
) -> Floats:
    """Among the survivors of a cohort that starts new spells: (pairs, durations, living)."""
    start = np.zeros((len(probability), *factor.shape[:2]))
    start[:, 0] = mix
    alive = survivors(Course(probability, factor, start), pattern, year)
    alive[:, 0] += 1e-300  # where nobody is left, spells are new
    return alive / alive.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class _Records(Records):
    """Records that leave some of the ``cells`` empty."""

    cells: int

    def totals(self, multiplier: Floats | None = None) -> Floats:
        used = super().totals(multiplier)
        return np.append(used, np.zeros(self.cells - len(used)))


class Durations(Likelihood):
    """Person-years by pattern, age, duration and states. `records` take first spells as new."""

    concave = True

    def __init__(self, sample: Sample, years: PersonYears, start_age: float) -> None:
        require(TERM not in sample.terms.names, f"The model adds {TERM}. Drop it from the formula.")
        self.moves, self.start_age = sample.moves, start_age
        person, pattern = sample.person[years.interval], sample.pattern[years.interval]
        # A person's years are consecutive rows. `entry` is each one's first, and `owner` a row's.
        row, enters = np.arange(len(person)), np.diff(person, prepend=-1) != 0
        entry, owner = np.flatnonzero(enters), enters.cumsum() - 1
        entry_year = np.rint(years.age[entry] - start_age).astype(np.int64)
        year = entry_year[owner] + row - entry[owner]
        follows_a_move = np.roll(years.origin != years.outcome, 1)
        spell_began = np.maximum.accumulate(np.where(enters | follows_a_move, row, 0))
        years_in_spell = row - spell_began

        cell = self._lay_out(sample, pattern, year, years) + years_in_spell
        records = sample.records(years.interval, cell)
        self.records = _Records(**vars(records), cells=len(self._cells[0]))
        self._regression = annual_regression(
            "logit", self.moves, self.design, records, *self._cells
        )

        # The years of first spells, whose earlier duration is unknown.
        self._censored = np.flatnonzero(enters[spell_began])
        self._owner = owner[self._censored]
        first = self._share_paths(cell, entry, years_seen=np.bincount(self._owner))

        # Spells that begin with the same covariates and age share a cohort.
        example, self._cohort = collapse(pattern[first], year[first])
        used, self._pattern = np.unique(pattern[first[example]], return_inverse=True)
        self._year, self._state = year[first[example]], years.origin[first]
        patterns = {name: column[used] for name, column in sample.covariates.patterns.items()}
        ages = start_age + np.arange(entry_year.max() + 1.0)
        self._columns = sample.terms.by_age(Covariates(patterns, np.arange(0)), ages)
        young = entry[entry_year <= np.quantile(entry_year, YOUNGEST)]
        youngest = sample.records(years.interval[young], years.origin[young])
        self._young = _Records(**vars(youngest), cells=self.moves.living)

    def start(self, weight: Floats) -> Floats:
        return self._regression.start(weight)

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        return self._regression.evaluate(coefficients, weight)

    def start_mix(self, multiplier: Floats | None) -> Floats:
        """The youngest entrants' shares of the states, with half a person added to each."""
        counts = self._young.totals(multiplier) + 0.5
        return counts / counts.sum()

    def draw(self, coefficients: Floats, mix: Floats, rng: np.random.Generator) -> Records:
        """The records, with each first spell's duration drawn given the person's path."""
        cumulative = self._joint(coefficients, mix).cumsum(axis=1)
        earlier = _pick(cumulative, self._spell, rng.random(len(self._spell)))
        cell = self.records.cell.copy()
        cell[self._censored] += earlier[self._owner]
        return replace(self.records, cell=cell)

    def observed(self, coefficients: Floats, mix: Floats) -> float:
        """The log-likelihood of what was seen, with the unknown durations summed out."""
        log_p = np.log(self._chances(coefficients)[self.records.cell])
        per_year = np.log(self._joint(coefficients, mix).sum(axis=1)) / self._seen
        log_p[self._censored] = per_year[self._spell[self._owner]]
        return float(self.records.weight @ log_p)

    def _share_paths(self, cell: Ints, entry: Ints, years_seen: Ints) -> Ints:
        """Group the first spells that pass through the same cells. Return each group's first row.

        Such spells share one distribution of earlier durations, which is computed once.
        """
        paths = np.full((len(entry), years_seen.max()), -1)
        in_spell = np.arange(years_seen.max()) < years_seen[:, None]
        paths[in_spell] = cell[self._censored]
        example, self._spell = collapse(*paths.T)
        self._seen, self._path = years_seen[example], paths[example][in_spell[example]]
        return entry[example]

    def _lay_out(self, sample: Sample, pattern: Ints, year: Ints, years: PersonYears) -> Ints:
        """Give each kind of year a run of cells, one a duration. Return each year's first cell."""
        kind, of_year = collapse(pattern, year, years.origin, years.outcome)
        width = year[kind] + 1
        require(
            width.sum() * len(self.moves) * (len(sample.terms.names) + 1) <= MAX_SCORES,
            "There are too many combinations of covariates, age and duration. Round the numeric "
            "covariates, or drop some.",
        )
        spot, of_kind = collapse(pattern[kind], year[kind])
        spot, rows = kind[spot], width[spot]
        columns = sample.columns(pattern[spot], self.start_age + year[spot]).repeat(rows, axis=0)
        columns = np.column_stack((columns, np.log(runs(0 * rows + 1, rows))))
        self.design = Design.of((*sample.terms.names, TERM), columns)
        point = runs(bounds(rows)[of_kind], width)
        self._cells = point, years.origin[kind].repeat(width), years.outcome[kind].repeat(width)
        return bounds(width)[of_year]

    def _chances(self, coefficients: Floats) -> Floats:
        """The probability of each cell."""
        p = Steps.of("logit", self.moves, hazards(self.design.columns, coefficients)).probability
        # The last state, which is the one that ALIVE picks, is the chance of surviving.
        point, origin, outcome = self._cells
        return np.concatenate((p, 1 - p[:, -1:]), axis=1)[origin, outcome, point]

    def _joint(self, coefficients: Floats, mix: Floats) -> Floats:
        """The chance of each number of earlier years and of the path, shape (spells, durations)."""
        original = (self.parameters.to_original @ coefficients).reshape(len(self.moves), -1)
        predictor = self.moves.spread(self._columns @ original[:, :-1].T)
        factor = duration_factor(self.moves, original[:, -1], self._columns.shape[1])
        probability = transition_matrices("logit", predictor)
        given = durations_given_state(probability, factor, mix, self._pattern, self._year)
        prior = given[self._cohort, :, self._state]
        return _times_paths(prior, self._chances(coefficients), self._path, bounds(self._seen))


@njit(cache=True)
def _times_paths(joint: Floats, chance: Floats, path: Ints, begins: Ints) -> Floats:
    for spell in range(len(joint)):
        for earlier in range(joint.shape[1]):
            if joint[spell, earlier] > 0:  # a spell cannot be older than the cohort
                for year in range(begins[spell], begins[spell + 1]):
                    joint[spell, earlier] *= chance[path[year] + earlier]
    return joint


@njit(cache=True)
def _pick(cumulative: Floats, row: Ints, uniform: Floats) -> Ints:
    """For each person, a column drawn from their row of cumulative weights."""
    picked = np.zeros(len(row), dtype=np.int64)
    for person, own in enumerate(row):
        point, column = uniform[person] * cumulative[own, -1], 0
        while cumulative[own, column] < point:
            column += 1
        picked[person] = column
    return picked
