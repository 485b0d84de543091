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
from numba import njit

from simlab.data import Covariates
from simlab.data.arrays import Floats, Ints
from simlab.errors import require
from simlab.estimators.panel.legs import bounds, runs
from simlab.estimators.panel.sample import Sample
from simlab.inference.likelihood import Design, Evaluation, Likelihood, Records, collapse, tally
from simlab.inference.maximise import Maximum
from simlab.lifetable.course import Course, survivors
from simlab.models.links import transition_matrices
from simlab.models.moves import Moves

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
    factor[:, moves.origin, moves.destination] = np.arange(1.0, durations + 1)[:, None] ** effects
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

    def __init__(self, sample: Sample, years: PersonYears, start_age: float) -> None:
        require(TERM not in sample.terms.names, f"The model adds {TERM}. Drop it from the formula.")
        self.moves, self.start_age = sample.moves, start_age
        person, pattern = sample.person[years.interval], sample.pattern[years.interval]
        place = np.arange(len(person))
        enters = np.diff(person, prepend=-1) != 0
        self._entry, owner = np.flatnonzero(enters), enters.cumsum() - 1
        entry_year = np.rint(years.age[enters] - start_age).astype(np.int64)
        year = entry_year[owner] + place - self._entry[owner]
        began = np.maximum.accumulate(place * (enters | np.roll(years.origin != years.outcome, 1)))
        self._censored = enters[began]
        self._seen, self._owner = np.bincount(owner, self._censored).astype(np.int64), owner
        self._state = years.origin[enters]

        cell = self._lay_out(sample, pattern, year, years)
        records = sample.records(years.interval, cell + place - began)
        self.records = _Records(**vars(records), cells=len(self._cells[0]))
        self._regression = annual_regression(
            "logit", self.moves, self.design, self.records, *self._cells
        )

        # Entrants with the same covariates and age share a cohort.
        example, self._cohort = collapse(pattern[enters], entry_year)
        used, self._pattern = np.unique(pattern[enters][example], return_inverse=True)
        self._year = entry_year[example]
        ages = start_age + np.arange(entry_year.max() + 1.0)
        patterns = {name: column[used] for name, column in sample.covariates.patterns.items()}
        self._columns = sample.terms.by_age(Covariates(patterns, np.arange(0)), ages)
        self._young = self._entry[entry_year <= np.quantile(entry_year, YOUNGEST)]

    def start(self, weight: Floats) -> Floats:
        return self._regression.start(weight)

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        return self._regression.evaluate(coefficients, weight)

    def start_mix(self, multiplier: Floats | None) -> Floats:
        """The youngest entrants' shares of the states, with half a person added to each."""
        records, young = self.records, self._young
        times = 1 if multiplier is None else multiplier[records.person[young]]
        state = self._state[self._owner[young]]
        counts = tally(state, records.weight[young] * times, self.moves.living) + 0.5
        return counts / counts.sum()

    def draw(self, fit: Maximum, mix: Floats, rng: np.random.Generator) -> Records:
        """The records, with each first spell's duration drawn given the person's path."""
        earlier, _ = self._posterior(fit.coefficients, mix, rng.random(len(self._entry)))
        return replace(self.records, cell=self.records.cell + self._censored * earlier[self._owner])

    def observed(self, coefficients: Floats, mix: Floats) -> float:
        """The log-likelihood of what was seen, with the unknown durations summed out."""
        records = self.records
        _, first = self._posterior(coefficients, mix, np.zeros(len(self._entry)))
        later = self._log_probability(coefficients)[records.cell]
        per_year = np.where(self._censored, (np.log(first) / self._seen)[self._owner], later)
        return float(records.weight @ per_year)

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

    def _log_probability(self, coefficients: Floats) -> Floats:
        return self.evaluate(coefficients, np.zeros(len(self._cells[0]))).log_probability

    def _posterior(self, coefficients: Floats, mix: Floats, uniform: Floats) -> tuple[Ints, Floats]:
        """Each first spell's drawn years before entry, and the probability of what was seen."""
        original = self.design.original(coefficients).reshape(len(self.moves), -1)
        predictor = self.moves.spread(self._columns @ original[:, :-1].T)
        factor = duration_factor(self.moves, original[:, -1], self._columns.shape[1])
        probability = transition_matrices("logit", predictor)
        prior = durations_given_state(probability, factor, mix, self._pattern, self._year)
        chance = np.exp(self._log_probability(coefficients))
        spells = (self._cohort, self._state, self._entry, self._seen)
        return _draw(prior, self._year, chance, self.records.cell, *spells, uniform)


@njit(cache=True)
def _draw(
    prior: Floats,
    longest: Ints,
    chance: Floats,
    cell: Ints,
    cohort: Ints,
    state: Ints,
    entry: Ints,
    seen: Ints,
    uniform: Floats,
) -> tuple[Ints, Floats]:
    earlier, total = np.zeros(len(entry), dtype=np.int64), np.zeros(len(entry))
    cumulative = np.empty(prior.shape[1])
    for person, c in enumerate(cohort):
        for d in range(longest[c] + 1):
            joint = prior[c, d, state[person]]
            for record in range(entry[person], entry[person] + seen[person]):
                joint *= chance[cell[record] + d]
            total[person] += joint
            cumulative[d] = total[person]
        while cumulative[earlier[person]] < uniform[person] * total[person]:
            earlier[person] += 1
    return earlier, total
