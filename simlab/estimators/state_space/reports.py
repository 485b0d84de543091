"""The chance of each row's report in each of the model's states.

With E_jy the chance that state j is reported as y, d_j that of being lost at a wave, and m the
share of deaths that are missed:

    Row                                 Alive in j               Died from j since the last row
    An interview that reports a set Y   (1 − d_j) Σ_{y∈Y} E_jy   0
    A death                             0                        (1 − d_j) (1 − m)
    A lost wave                         d_j                      d_j + (1 − d_j) m

"Alive, state unknown" is the set of all states. The dead leave as they would have in their last
living state, so the model keeps them apart by that state. Where a register gives the deaths of the
lost, the last column has no d_j, and a row that it vouches for has none at all. Those whose death
it missed then stay in a state of their own, in which they seem to be alive.

The log-odds of d_j are linear in age. They have a level for each true state, or else one for each
state last seen, to which every true state but the first adds a given log odds ratio.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from simlab.data import Key
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.estimators.panel.intervals import dated_deaths
from simlab.estimators.panel.sample import Sample
from simlab.inference import delta
from simlab.inference.likelihood import collapse
from simlab.models.moves import Moves

from .errors import Errors

#: How a row came about: at a wave that was held, as a lost wave that is or is not the person's last
#: row, or whatever the person's state, as a first row or a register's does.
HELD, LOST, LOST_ALIVE, CERTAIN = range(4)


class Loss(NamedTuple):
    """A model of drop-out: the log odds ratio if it is given, and the share of deaths missed."""

    log_ratio: float | None
    missed_deaths: float


def with_lost_waves(sample: Sample) -> tuple[Sample, Ints]:
    """The sample with an interval that ends at each lost wave, and how each interval ends."""
    panel, living = sample.panel, sample.moves.living
    assert panel.lost is not None
    # Without a register, a death that became known all the same follows a skipped wave.
    lost = np.where(panel.linked | (panel.state[panel.last] < living), panel.lost, np.nan)
    rows = np.flatnonzero(np.isin(panel.person, panel.person[sample.interviews]))
    following = np.roll(panel.age, -1)
    following[panel.last] = np.inf
    due = lost[panel.person[rows]]
    row = rows.repeat(1 + ((panel.age[rows] < due - INSTANT) & (following[rows] > due + INSTANT)))
    person, added = panel.person[row], np.diff(row, prepend=-1) == 0
    age = np.where(added, lost[person], panel.age[row])
    state, last = np.where(added, ALIVE, panel.state[row]), np.diff(person, append=-1) != 0
    vouched = panel.linked & last & ~(panel.interviewed[row] & ~added)
    event = np.where(vouched | (age > lost[person]), CERTAIN, HELD)
    at_loss = np.abs(age - lost[person]) <= INSTANT
    event[at_loss] = np.where(last[at_loss] & added[at_loss] & (not panel.linked), LOST, LOST_ALIVE)
    begins = np.flatnonzero(~last)
    weight = panel.weight[row[begins]] / panel.weight[sample.row].mean()
    sample = replace(sample, row=row[begins], person=person[begins], weight=weight)
    sample = replace(sample, origin=state[begins], outcome=state[begins + 1], age=age[begins])
    pattern, gap = sample.covariates.index[sample.row], np.diff(age)[begins]
    return replace(sample, pattern=pattern, gap=gap), event[begins + 1]


class Reports:
    """The kinds of report. Their parameters are those of drop-out, and then those of ``errors``.

    Attributes
    ----------
    moves : Moves
        The sample's, among the states that the model needs.
    origins : int
        How many of those states somebody can be in at the start of an interval.
    kind : int array
        That of the row at the end of each interval.
    first : int array, shape (living + 1,)
        That of a first row in each state, and last that of a row which tells nothing.
    """

    def __init__(self, sample: Sample, event: Ints, errors: Errors, loss: Loss | None) -> None:
        self.errors, self.loss, self.states = errors, loss, sample.moves.states
        living, linked = sample.moves.living, loss is not None and sample.panel.linked
        missed = loss.missed_deaths if loss else 0.0
        self.moves, self.origins, self.true = _own_states(sample.moves, loss, linked)

        report, sets = _reported(sample, event)
        last_seen: Ints = np.zeros(len(report), dtype=np.int64)
        year = last_seen
        if loss is not None:
            year = np.floor(sample.age + INSTANT).astype(np.int64)
        if loss is not None and loss.log_ratio is not None:
            known = np.where(sample.origin != ALIVE, np.arange(len(year)), 0)
            last_seen = sample.origin[np.maximum.accumulate(known)]
        dated = dated_deaths(sample)
        example, self.kind = collapse(report, dated, event, last_seen, year)
        self.first = len(example) + np.arange(living + 1)
        report = np.append(report[example], [*range(living), ALIVE])
        dated = np.pad(dated[example], (0, living + 1))
        last_seen, year = (np.pad(each[example], (0, living + 1)) for each in (last_seen, year))
        how = np.append(event[example], [CERTAIN] * (living + 1))[:, None]
        self.marks = sets[report] * 1.0

        # Each chance is (base + slope × d) times that of the report itself.
        death, lost = report[:, None] == living, (how == LOST) | (how == LOST_ALIVE)
        state = np.arange(len(self.true))
        died = np.where(dated[:, None], state < living, state >= self.origins)
        alive, hidden = ~death & (state < living), linked & ~death & (how != HELD)
        share = np.where(death, 1 - missed, missed * ((how == LOST) | hidden))
        self.base = (
            alive * ~lost + died * share + hidden * (state == living) * (self.origins > living)
        )
        sign = 1.0 * lost - (how == HELD)
        self.slope = sign * (alive + died * (1 - missed) * ((how == LOST) | death))

        self.guess = np.empty(0)
        if loss is not None:
            due = event != CERTAIN
            self.mean_age = np.average(sample.age[due], weights=sample.weight[due])
            self._ageing = np.ptp(year[self.kind[due]]) > 0
            self._columns = self._loss_columns(last_seen, (year + 0.5 - self.mean_age) / 10)
            level = logit(
                np.average(event[due] != HELD, weights=sample.weight[due]).clip(1e-3, 0.9)
            )
            self.guess = np.append([level] * living, [0.0] * int(self._ageing))

    @property
    def size(self) -> int:
        """The number of parameters."""
        return len(self.guess) + self.errors.free

    def chances(self, parameters: Floats, staying: bool = False) -> Floats:
        """e and its gradient, (kinds, states, 1 + parameters); if ``staying``, with nobody lost."""
        if not self.size and not self.errors.each:
            return (self.marks[:, self.true] * self.base)[..., None]
        told = (self.marks @ self.errors.matrix(parameters)[self.true]).swapaxes(0, 1).copy()
        if self.loss is None or staying:
            return told * self.base[..., None]
        held = self.slope[..., None] * self._lost(self._columns, parameters)
        held[..., 0] += self.base
        return delta.product(told, held)

    def rows(self, parameters: Floats) -> tuple[list[Key], Floats]:
        """The chance of each error, and of being lost at the mean age, with their gradients."""
        states, each, living = self.states, self.errors.each, self.errors.living
        keys = [Key("misreport", states[i], states[j]) for i, j, _ in each]
        values = self.errors.matrix(parameters)[[i for i, *_ in each], [j for _, j, _ in each]]
        if self.loss is None:
            return keys, values
        before = ("",) if self.loss.log_ratio is None else states[:-1]
        keys += [Key("dropout", seen, true) for seen in before for true in states[:-1]]
        columns = self._loss_columns(np.arange(len(before)), np.zeros(len(before)))
        lost = self._lost(columns, parameters)[:, :living]
        return keys, np.vstack((values, *lost))

    def _loss_columns(self, last_seen: Ints, decades: Floats) -> Floats:
        assert self.loss is not None
        level = self.true if self.loss.log_ratio is None else last_seen[:, None]
        columns = np.zeros((len(decades), len(self.true), self.errors.living + 1))
        columns[..., :-1], columns[..., -1] = np.eye(self.errors.living)[level], decades[:, None]
        return columns[..., : self.errors.living + int(self._ageing)].copy()

    def _lost(self, columns: Floats, parameters: Floats) -> Floats:
        assert self.loss is not None
        own, given = columns.shape[2], (self.loss.log_ratio or 0.0) * (self.true > 0)
        chance = expit((columns @ parameters[:own] + given).clip(-200, 30))[..., None]
        lost = np.concatenate((chance, chance * (1 - chance) * columns), axis=2)
        return delta.widen(lost, 1 + len(parameters))


def _own_states(moves: Moves, loss: Loss | None, linked: bool) -> tuple[Moves, int, Ints]:
    """The model's moves, its number of origins, and the living state behind each of its states."""
    living, dies = moves.living, moves.destination == moves.living
    origins, kept, place = living, [], np.full(living, living)
    if loss is not None and linked and loss.missed_deaths:
        origins, kept, place = living + 1, [0], place + 1
    elif loss is not None and not linked and loss.log_ratio != 0:
        kept, place = list(range(1, living)), np.roll(living + np.arange(living), 1)
    states = (*moves.states[:-1], *[moves.states[-1]] * (len(kept) + 1))
    destination = np.where(dies, place[moves.origin], moves.destination)
    return Moves(states, moves.origin, destination), origins, np.array([*range(living), *kept, 0])


def _reported(sample: Sample, event: Ints) -> tuple[Ints, Bools]:
    """The report that ends each interval, and the living states that each report allows.

    The first reports are the panel's states, and the last is ``ALIVE``.
    """
    living, either, report = sample.moves.living, sample.panel.either, sample.outcome.copy()
    everything, sets = np.ones((1, living), dtype=bool), np.empty((0, living), dtype=bool)
    if either is not None:
        ends = np.flatnonzero((report == ALIVE) & (event == HELD))
        ends = ends[either[sample.row[ends] + 1].any(axis=1)]
        sets, which = np.unique(either[sample.row[ends] + 1], axis=0, return_inverse=True)
        report[ends] = living + 1 + which
    return report, np.vstack((np.eye(living, dtype=bool), everything, sets, everything))
