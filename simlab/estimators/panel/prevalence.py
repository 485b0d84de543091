"""The mix of living states from which population-based values start, at each reported age.

`Start.shares` has the shape (members, ages, living, 1 + parameters): the value, then its gradient
in the parameters on which each person's `Start.influence` is known.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple, Self

import numpy as np

from simlab.data import Covariates, Panel
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.errors import FitError, require_choice
from simlab.inference import delta
from simlab.inference.likelihood import Records, collapse
from simlab.inference.regression import Regression
from simlab.inference.search.maximise import Maximum, Search, maximise
from simlab.models.moves import Moves

from .sample import Sample, whole_months

#: For each profile, its members and the persons whose interviews speak for them.
Pools = Sequence[tuple[slice, Bools]]


class Seen(NamedTuple):
    """Interviews as weighted records of a living state."""

    person: Ints
    row: Ints
    age: Floats
    state: Ints
    weight: Floats

    @classmethod
    def of(cls, sample: Sample) -> Self:
        """The states reported, with weights that average 1."""
        panel, rows = sample.panel, sample.interviews
        rows, age = _yearly(sample) if panel.exact_moves else (rows, panel.age[rows])
        weight = panel.weight[rows]
        return cls(panel.person[rows], rows, age, panel.state[rows], weight / weight.mean())


def _yearly(sample: Sample) -> tuple[Ints, Floats]:
    """A register's row in force, and the age, at entry and at each whole year after it.

    Its own rows are made by moves, and so overstate the states that are soon left.
    """
    panel = sample.panel
    entry = panel.age[panel.first[sample.person]]
    first, end = (np.ceil(age - entry - INSTANT) for age in (sample.age, sample.age + sample.gap))
    watched = (sample.origin != ALIVE) & (sample.outcome != ALIVE)
    years = np.where(watched, end - first, sample.age == entry).astype(np.int64)
    interval = np.repeat(np.arange(len(years)), years)
    later = np.arange(len(interval)) - (np.cumsum(years) - years)[interval]
    return sample.row[interval], (entry + first)[interval] + later


class Start(ABC):
    """An estimate of the mix. ``gap`` says why it has no value, wherever it has none."""

    gap: ClassVar[str]

    @abstractmethod
    def shares(self, slopes: bool) -> Floats:
        """The mix, with its gradient if ``slopes``."""

    def influence(self, persons: int) -> Floats:
        """Each person's influence on its parameters, shape (persons, parameters)."""
        return np.empty((persons, 0))

    def shift(self, change: Floats) -> Floats:
        """How k small changes (records, k) in the weights of `Seen` move it: (k, parameters)."""
        return np.empty((change.shape[1], 0))

    def reweighted(self, multiplier: Floats) -> Self:
        """The estimate with each person's weights multiplied, as in a bootstrap."""
        return self

    def under(self, maximum: Maximum) -> Self:
        """The estimate if the model of the moves had this fit."""
        return self

    def witnesses(self) -> list[tuple["Start", float]]:
        """If it lies on a boundary, others that the data allow, as in `Maximum.witnesses`."""
        return []


@dataclass(frozen=True, eq=False)
class Given(Start):
    """Shares that are known, of shape (members, ages, living), or NaN for want of any."""

    known: Floats

    gap = (
        "The prevalence cannot be smoothed: some state is never seen in some category or range of "
        "ages. Set prevalence=period or prevalence=observed."
    )

    def shares(self, slopes: bool) -> Floats:
        return self.known[..., None]


@dataclass(frozen=True, eq=False)
class Smoothed(Start):
    """A weighted multinomial logit of the state at every interview on the formulas' terms."""

    maximum: Maximum
    columns: Floats
    search: Search

    gap = Given.gap

    @classmethod
    def of(
        cls, sample: Sample, seen: Seen, members: Covariates, ages: Floats, search: Search
    ) -> Start:
        """The fitted logit, or no shares if it fails."""
        panel, state, living = sample.panel, seen.state, sample.moves.living
        pattern, month = sample.covariates.index[seen.row], whole_months(seen.age)
        example, cell = collapse(pattern, month, state)
        design, point = sample.monthly_design(pattern[example], month[example])
        records = Records(seen.person, seen.row, seen.weight, cell)
        # The log-odds of each state against the first are those of moves out of the first.
        odds = Moves.where(panel.states[:-1], np.ones((1, living)))
        if design.repeats.any():
            repeats = frozenset(np.array(design.names)[design.repeats].tolist())
            odds = replace(odds, lacks=(repeats,) * len(odds))
        model = Regression("logit", odds, design, records, point, 0 * point, state[example])
        try:
            maximum = maximise(model, records.totals(), search=search)
        except FitError:
            return Given(np.full((len(members.index), len(ages), living), np.nan))
        columns = sample.terms.by_age(members, ages)[members.index] @ design.to_original
        return cls(maximum, columns, search)

    def shares(self, slopes: bool) -> Floats:
        coefficients = self.maximum.coefficients.reshape(-1, self.columns.shape[-1])
        log_odds = self.columns @ np.vstack((0 * coefficients[0], coefficients)).T
        return delta.shares(log_odds, self.columns if slopes else self.columns[..., :0])

    def influence(self, persons: int) -> Floats:
        return self.maximum.influence(persons)

    def shift(self, change: Floats) -> Floats:
        scores = self.maximum.evaluation.scores[self.maximum.likelihood.records.cell]
        return change.T @ scores @ self.maximum.covariance

    def reweighted(self, multiplier: Floats) -> Self:
        model = self.maximum.likelihood
        weight = model.records.totals(multiplier)
        return replace(self, maximum=maximise(model, weight, self.maximum, self.search))

    def witnesses(self) -> list[tuple[Start, float]]:
        return [
            (replace(self, maximum=replace(self.maximum, coefficients=coefficients)), fall)
            for coefficients, fall in self.maximum.witnesses()
        ]


@dataclass(frozen=True, eq=False)
class Observed(Start):
    """The weighted shares at some interviews of each profile's own persons.

    Attributes
    ----------
    counts : bool array, shape (ages, records)
        The records of ``seen`` that count for each age.
    totals : array, shape (persons, ages, living)
        Their weight, for each person.
    pools : array, shape (pools, persons)
    pool : int array, shape (members,)
    """

    seen: Seen
    counts: Bools
    totals: Floats
    pools: Floats
    pool: np.ndarray

    gap = "Nobody was interviewed at this age. Set prevalence=smoothed."

    @classmethod
    def of(cls, sample: Sample, seen: Seen, pools: Pools, ages: Floats, at_entry: bool) -> Self:
        """From the interviews between each age x and x + 1, or else from all first interviews."""
        panel = sample.panel
        if at_entry:
            counts = np.tile(seen.age == panel.age[panel.first[seen.person]], (len(ages), 1))
        else:
            counts = np.array([np.floor(seen.age - x + INSTANT) == 0 for x in ages])
        totals = np.zeros((panel.persons, len(ages), sample.moves.living))
        for place, own in enumerate(counts):
            np.add.at(totals, (seen.person[own], place, seen.state[own]), seen.weight[own])
        pool = np.repeat(range(len(pools)), [part.stop - part.start for part, _ in pools])
        return cls(seen, counts, totals, np.array([own for _, own in pools], dtype=float), pool)

    def shares(self, slopes: bool) -> Floats:
        share = self._shares()[0]
        itself = np.eye(share.size, share.size * slopes).reshape(*share.shape, share.size * slopes)
        return np.concatenate((share[..., None], itself), axis=-1)[self.pool]

    def influence(self, persons: int) -> Floats:
        share, total = self._shares()
        own = self.totals[:, None]
        with np.errstate(invalid="ignore"):
            residual = (own - share * own.sum(axis=-1, keepdims=True)) / total
        return np.nan_to_num(residual * self.pools.T[..., None, None]).reshape(persons, -1)

    def shift(self, change: Floats) -> Floats:
        (share, total), seen = self._shares(), self.seen
        moved = np.empty((change.shape[1], *share.shape))
        for place, own in enumerate(self.counts):
            residual = np.eye(share.shape[-1])[seen.state[own]] - share[:, place, None]
            pooled = self.pools[:, seen.person[own], None] * residual / total[:, place, None]
            moved[:, :, place] = np.tensordot(change[own], pooled, (0, 1))
        return np.nan_to_num(moved).reshape(len(moved), -1)

    def reweighted(self, multiplier: Floats) -> Self:
        return replace(self, pools=self.pools * multiplier)

    def _shares(self) -> tuple[Floats, Floats]:
        totals = np.tensordot(self.pools, self.totals, 1)
        total = totals.sum(axis=-1, keepdims=True)
        with np.errstate(invalid="ignore"):
            return totals / total, total


def estimate_start(
    kind: str | Mapping[str, float],
    sample: Sample,
    members: Covariates,
    pools: Pools,
    ages: Floats,
    search: Search,
    seen: Seen,
) -> Start | None:
    """The mix that the setting ``prevalence`` asks for. The period one is the life table's."""
    living = sample.panel.states[:-1]
    if kind == "period":
        return None
    if kind in ("observed", "entry"):
        return Observed.of(sample, seen, pools, ages, at_entry=kind == "entry")
    if kind == "smoothed" and len(living) > 1:
        return Smoothed.of(sample, seen, members, ages, search)
    given = kind if isinstance(kind, Mapping) else {living[0]: 1.0}
    for state in given:
        require_choice("A state in prevalence", state, living)
    shares = np.array([given.get(state, 0.0) for state in living])
    return Given(np.tile(shares / shares.sum(), (len(members.index), len(ages), 1)))


def common_entry(panel: Panel, persons: Bools, ages: Floats) -> tuple[int, int] | None:
    """If all who are seen twice enter in one state at one reported age: its place and the state."""
    first = panel.first[persons & (panel.last > panel.first)]
    age, state = panel.age[first[0]], int(panel.state[first[0]])
    place = int(np.abs(ages - age).argmin())
    together = (np.abs(panel.age[first] - ages[place]) < 1e-6) & (panel.state[first] == state)
    return (place, state) if together.all() else None
