"""The likelihood of each person's rows, as the product of each one's chance given those before it.

Its parameters are the moves' coefficients, what each class but the first adds to each move's
predictor, those of the `Entry`, and those of the `Reports`.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.special import logit

from simlab.data import Key
from simlab.data.arrays import Bools, Floats, Ints, runs
from simlab.data.panel import ALIVE
from simlab.estimators.panel.sample import Sample
from simlab.inference import delta
from simlab.inference.forward import Forward, Pass
from simlab.inference.likelihood import (
    NUDGE,
    Deferred,
    Evaluation,
    Likelihood,
    Present,
    Records,
    collapse,
    tally,
    weighted_sums,
)

from .entry import Entry
from .errors import Errors
from .reports import HELD, Loss, Reports
from .timing import Timing

#: The first iterations hold the rates constant for up to so many months.
COARSE = 12
#: The odds of each error at the first start.
FIRST_ODDS = 0.05
#: Other starts have these odds, and add these to the log-rates of the moves among the living.
OTHER_STARTS = ((0.005, 0.5), (0.25, -1.0))


class Unseen(NamedTuple):
    """What stands between the states and the rows. By default, nothing does."""

    errors: Errors | None = None
    true_at_entry: bool = True
    loss: Loss | None = None
    classes: int = 1


class _At(NamedTuple):
    """The recursion at some coefficients, with π, and with e and its gradient."""

    made: Pass
    shares: Floats
    reports: Floats


class StateSpace(Likelihood):
    """A *step* leads to a row: over an interval, or from a start to a person's first row.

    A record holds the steps up to the next known state, so that each can have its own weight.

    Parameters
    ----------
    event : int array, optional
        How each interval ends, if the sample is `with_lost_waves`.
    """

    takes_sets = True

    def __init__(
        self,
        timing: Timing,
        unseen: Unseen = Unseen(),  # noqa: B008
        event: Ints | None = None,
    ) -> None:
        sample: Sample = timing.intervals.sample
        self.timing, self.unseen, self.classes = timing, unseen, unseen.classes
        self.moves, self.design, self.panel = sample.moves, timing.design, sample.panel
        panel, living, index = sample.panel, sample.moves.living, timing.intervals.index
        event = np.full(len(index), HELD) if event is None else event
        self.errors = errors = unseen.errors or Errors(living, ())
        self.reports = reports = Reports(sample, event, errors, unseen.loss)

        plain = unseen == Unseen() and panel.either is None
        first = panel.first[:0] if plain else np.intersect1d(sample.interviews, panel.first, True)
        self.entry, start = Entry.of(sample, first, self.classes, unseen.true_at_entry)
        sizes = (self.classes - 1) * len(self.moves), len(self.entry.guess), reports.size
        self.extra = sum(sizes)
        self._edges = np.cumsum([0, len(self.moves) * len(self.design.names), *sizes]).tolist()

        # Where a known state leaves nothing unknown, a run begins afresh from it.
        afresh = unseen.errors is None and self.classes == 1
        factored, same_person = self.design.factored, np.diff(sample.person, prepend=-1) == 0
        if factored is not None and not afresh and sample.covariates_change(same_person):
            self.design = replace(self.design, columns=factored @ np.eye(factored.shape[1]))
        with_first = partial(_inserted, np.searchsorted(sample.person, panel.person[first]))
        told = reports.first[panel.state[first] | -unseen.true_at_entry]
        self.forward, self._node = Forward.of(
            timing.passages(reports.moves, living, self._origins(sample)),
            with_first(sample.origin if afresh else np.full(len(index), -1), start),
            with_first(index, len(timing.intervals.example)),
            with_first(reports.kind, told),
        )
        self._row = with_first(np.where(event == HELD, sample.row + 1, -1), first)
        self._start = start

        opens = np.flatnonzero(with_first(sample.origin != ALIVE, True))
        # The cell and the node of each term in the cells' sums, unless the cells are the nodes.
        self._sums, cell = None, self._node
        if len(opens) < len(cell):
            count = np.diff(opens, append=len(cell))
            example, cell = collapse(self._node[opens + count - 1])
            nodes = self._node[runs(opens[example], count[example])]
            self._sums = np.arange(len(example)).repeat(count[example]), nodes
        row = with_first(sample.row, first)[opens]
        scale = sample.weight[0] / panel.weight[sample.row[0]]
        self.records = Records(panel.person[row], row, panel.weight[row] * scale, cell)

    def start(self, weight: Floats) -> Floats:
        # The classes begin apart, with the last the likeliest to get worse and to stay so.
        moves = self.moves
        worse = np.sign(moves.destination - moves.origin) * (moves.destination < moves.living)
        shifts = np.outer(np.arange(self.classes), worse)
        rates = self.design.constant(np.log(self.timing.crude) - shifts.mean(axis=0))
        errors = np.full(self.errors.free, logit(FIRST_ODDS))
        return np.concatenate((rates, *shifts[1:], self.entry.guess, self.reports.guess, errors))

    def other_starts(self, start: Floats) -> Iterator[Floats]:
        """Another maximum takes errors for moves, or moves for errors, or has other classes."""
        free, among_living = self.errors.free, self.moves.destination < self.moves.living
        for odds, shift in OTHER_STARTS if free else ():
            other = start + np.pad(self.design.constant(shift * among_living), (0, self.extra))
            other[-free:] = logit(odds)
            yield other
        if self.classes == 1:
            yield from islice(super().other_starts(start), *((2, 4) if free else (None,)))
            return
        for shifts in (np.ones(len(self.moves)), 1 - 2.0 * among_living):  # quick, or stuck
            other = start.copy()
            self.split(other)[1][:] = np.outer(np.arange(1, self.classes), shifts).ravel()
            yield other

    def surrogate(self, weight: Floats) -> tuple[Likelihood, Floats] | None:
        """The same rates on a coarse grid of ages."""
        forward, pieces = self.forward, self.timing.pieces
        if self.timing.link != "log" or len(pieces.row) < 5 * len(pieces.length):
            return None
        coarse, pieces = copy(self), pieces.joined(COARSE)
        example, row = collapse(pieces.row)
        coarse.design = replace(self.design, columns=self.design.columns[pieces.row[example]])
        timing, old = self.timing._replace(pieces=pieces._replace(row=row)), forward.passages
        coarse.forward = replace(
            forward, passages=timing.passages(old.moves, old.living, old.origins)
        )
        return coarse, weight

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        made, shares, reports = at = self._at(coefficients)
        log_p, in_predictor, in_first, in_reports = made.gradient(self._by_node(weight))
        in_moves = in_predictor[0] if self.classes == 1 else in_predictor.sum(axis=0)
        gradient = in_moves.T @ self.design.columns
        if self.extra:
            in_shares = in_first[..., : self.moves.living].transpose(1, 2, 0)
            of_reports = in_reports.ravel() @ reports.reshape(in_reports.size, -1)[:, 1:]
            others = self.entry.gradient(shares, in_shares), of_reports
            gradient = np.concatenate((gradient, in_predictor[1:].sum(axis=1), *others), axis=None)
        log_p = self._by_cell(log_p[:, None])[:, 0]
        return Deferred(log_p, partial(self._scores, at), None, gradient.ravel())

    def information(self, coefficients: Floats, weight: Floats) -> Floats | None:
        """Patterns do not interact, so one difference nudges a local coefficient of them all."""
        if (factored := self.design.factored) is None:
            return None
        made, weight, rows = self._at(coefficients).made, self._by_node(weight), []
        gradient = made.gradient(weight)[1]
        for move, column in product(range(len(self.moves)), factored.local.T):
            predictor = made.predictor.copy()
            predictor[..., move] += NUDGE * column
            nudged = Pass(self.forward, predictor, made.first, made.reports).gradient(weight)[1]
            rows.append(factored.by_group((gradient - nudged).sum(axis=0)) / NUDGE)
        return factored.hessian(np.stack(rows, axis=1))

    def log_probability(self, coefficients: Floats, weight: Floats) -> Floats:
        return self._by_cell(self._filter(self._at(coefficients), gradient=False)[0])[:, 0]

    def shifts(self, coefficients: Floats) -> Floats | None:
        if self.classes == 1:
            return None
        each = self.split(np.column_stack((coefficients, np.eye(len(coefficients)))))[1]
        each = each.reshape(self.classes - 1, len(self.moves), -1)
        return np.insert(each, 0, 0, axis=0)

    def present(self, coefficients: Floats, gradient: bool = True) -> Present | None:
        """Each interview counts by α, the chance of each state given the rows so far.

        Where some were lost, it counts by the mean of 1 / Π (1 − d) over the paths to each state.
        That is α if nobody were lost, times the ratio of the rows' chances without and with loss.
        """
        panel = self.panel
        if self.unseen == Unseen() and panel.either is None:
            return None
        log_p, alpha = self._filter(self._at(coefficients, staying=True), gradient, states=True)
        steps = np.flatnonzero((self._row >= 0) & np.append(panel.interviewed, False)[self._row])
        row, size = self._row[steps], alpha.shape[-1]
        weight = alpha[self._node[steps], :, : self.moves.living].reshape(len(row), -1, size)
        if self.unseen.loss is not None:
            with np.errstate(invalid="ignore"):
                log_ratio = log_p - self._filter(self._at(coefficients), gradient)[0]
            log_ratio[~np.isfinite(log_ratio)] = 0
            so_far = (log_ratio[self._node] * (self._row >= 0)[:, None]).cumsum(axis=0)[steps]
            so_far -= so_far[np.searchsorted(row, panel.first[panel.person[row]])]
            weight = delta.product(weight, delta.exp(so_far)[:, None])
        if self.classes > 1:
            weight = self._as_entrants(weight, row, self.split(coefficients)[2])
        return Present(panel.person[row], row, panel.age[row], weight)

    def extra_rows(self, coefficients: Floats) -> tuple[list[Key], Floats]:
        *_, of_entry, of_reports = self.split(coefficients)
        size, keys, values = 1 + len(coefficients), *self.reports.rows(of_reports)
        values = delta.widen(values, size, size - len(of_reports))
        if (shifts := self.shifts(coefficients)) is None:
            return keys, values
        names = [f"class {number + 1}" for number in range(self.classes)]
        keys += [Key("frailty", *move, name) for name in names[1:] for move in self.moves.labels]
        keys += [Key("class_share", term=name) for name in names]
        entrants = self.panel.weight[np.intersect1d(self._row, self.panel.first)]
        mix = self.entry.jacobian(self.entry.shares(of_entry))
        shares = tally(self._start, entrants / entrants.sum()) @ mix.sum(axis=1)
        shares = delta.widen(shares, size, 1 + self._edges[2])
        return keys, np.vstack((values, *shifts[1:], shares))

    def _as_entrants(self, weight: Floats, row: Ints, of_entry: Floats) -> Floats:
        """Each state's weight split among the classes as for entrants of that state and age.

        A few classes only approximate frailty, so α's own split drifts as it is carried forward.
        It is kept where entrants cannot speak for the interviews: beyond the ages at which they
        enter in a state, and in a state that has under half its share of them.
        """
        panel, living, size = self.panel, self.moves.living, weight.shape[-1]
        age, marks = panel.age[row, None], panel.state[row, None] == np.arange(living)
        enters = marks & np.isin(row, panel.first)[:, None]
        youngest, oldest = (
            np.where(enters, age, np.inf).min(0),
            np.where(enters, age, -np.inf).max(0),
        )
        usual = 2 * enters.sum(axis=0) / enters.sum() >= marks.mean(axis=0)
        speak = usual & (youngest <= age) & (age <= oldest)
        shares = self.entry.given_state(of_entry, age[:, 0], size > 1).transpose(2, 0, 1, 3)
        own = weight.reshape(len(row), self.classes, living, size)
        split = delta.product(delta.widen(shares, size, 1 + self._edges[2]), own.sum(1)[:, None])
        return np.where(speak[:, None, :, None], split, own).reshape(weight.shape)

    def _origins(self, sample: Sample) -> Bools:
        """The states in which somebody may begin each distinct interval, or reach a first row."""
        living, intervals = self.moves.living, self.timing.intervals
        reported = np.zeros((len(intervals.example) + 1, living + 1), dtype=bool)
        reported[intervals.index, sample.origin] = reported[-1] = True  # ALIVE is the last column
        behind = np.zeros((living + 1, self.reports.origins), dtype=bool)
        behind[:-1, :living] = self.errors.matrix(np.zeros(self.errors.free))[..., 0].T > 0
        behind[-1] = True
        return reported @ behind

    def split(self, coefficients: Floats) -> list[Floats]:
        """The moves', the classes', the entry's and the reports'."""
        return [coefficients[low:high] for low, high in pairwise(self._edges)]

    def _at(self, coefficients: Floats, staying: bool = False) -> _At:
        of_moves, shifts, of_entry, of_reports = self.split(coefficients)
        predictor = (self.design.columns @ of_moves.reshape(len(self.moves), -1).T)[None]
        if len(shifts):
            predictor = np.vstack((predictor, predictor + shifts.reshape(-1, 1, len(self.moves))))
        shares, reports = self.entry.shares(of_entry), self.reports.chances(of_reports, staying)
        made = Pass(self.forward, predictor, self._first(shares), reports[..., 0].copy())
        return _At(made, shares, reports)

    def _first(self, shares: Floats) -> Floats:
        """π, or π with its gradient, by class and by the states that begin an interval."""
        first = np.zeros((shares.shape[2], self.classes, self.reports.origins, *shares.shape[3:]))
        first[:, :, : self.moves.living] = shares.transpose(2, 0, 1, *range(3, shares.ndim))
        return first

    def _filter(self, at: _At, gradient: bool, states: bool = False) -> tuple[Floats, Floats]:
        """`Pass.scores`, with any gradient in the order of the coefficients."""
        made, columns = at.made, self.design.local[None]
        if not gradient:
            return made.scores(columns[..., :0], made.first[..., None], at.reports[..., :1], states)
        order: Ints | slice = slice(None)
        (rows, terms), moves = self.design.local.shape, len(self.moves)
        if self.classes > 1:  # a class's shift is the coefficient of a column that marks it
            marks = np.eye(self.classes)[:, None, 1:].repeat(rows, axis=1)
            columns = np.concatenate((columns.repeat(self.classes, axis=0), marks), axis=2)
            order = np.arange(1 + moves * terms + self.extra)
            place = order[1 : 1 + moves * columns.shape[2]].reshape(moves, -1)
            order[1 : 1 + place.size] = np.append(place[:, :terms], place[:, terms:].T)
        first = self._first(self.entry.jacobian(at.shares))
        log_p, alpha = made.scores(columns, first, at.reports, states)
        return self._widened(log_p[:, order]), self._widened(alpha[..., order])

    def _widened(self, values: Floats) -> Floats:
        """The nodes' values, with gradients in the moves' coefficients for the local ones."""
        if (factored := self.design.factored) is None or not len(values):
            return values
        passages = self.forward.passages  # whose last interval has no piece, and no gradient
        group = np.append(factored.group[passages.row[passages.point[passages.pieces[:-2]]]], 0)
        value, local, others = np.split(values, [1, values.shape[-1] - self.extra], axis=-1)
        own = factored.scores(local, group[self.forward.interval])
        return np.concatenate((value, own, others), axis=-1)

    def _scores(self, at: _At) -> Floats:
        return self._by_cell(self._filter(at, gradient=True)[0])[:, 1:]

    def _by_node(self, weight: Floats) -> Floats:
        if self._sums is None:
            return weight
        return tally(self._sums[1], weight[self._sums[0]], len(self.forward.parent))

    def _by_cell(self, values: Floats) -> Floats:
        if self._sums is None:
            return values
        cell, node = self._sums
        return weighted_sums(cell, node, np.ones(len(node)), values, cell[-1] + 1)


def _inserted(places: Ints, array: np.ndarray, values: Ints | int) -> np.ndarray:
    return np.insert(array, places, values) if len(places) else array
