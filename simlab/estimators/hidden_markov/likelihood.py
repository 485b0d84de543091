"""The likelihood of each person's reports, as the product of each one's given those before it.

Its parameters are the moves' coefficients, then those of the mix at entry, and then the errors'.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy.special import logit

from simlab.data import Key
from simlab.data.arrays import Floats, bounds
from simlab.estimators.continuous_markov import ContinuousTime, instants, lay_out
from simlab.estimators.panel.latent import Latent
from simlab.estimators.panel.sample import Sample
from simlab.inference import delta
from simlab.inference.forward import Runs
from simlab.inference.likelihood import Design, Evaluation, Present, Records, collapse
from simlab.models.formula import uses_age

from .errors import Errors

#: The odds of each error at the first start.
FIRST_ODDS = 0.05
#: Other starts have these odds, and add these to the log-rates of the moves among the living.
OTHER_STARTS = ((0.005, 0.5), (0.25, -1.0))


class WrongReports(ContinuousTime, Latent):
    """A run is a person. The cells are those of the runs, and then the distinct first reports."""

    def __init__(self, sample: Sample, advancing: bool, errors: Errors, entry: str) -> None:
        super().__init__(sample)
        self.errors, self.sample, self.true_at_entry = errors, sample, entry == "reported"
        panel, possible = sample.panel, errors.matrix(np.zeros(errors.free))[..., 0]
        legs, self.design, passages = lay_out(sample, advancing, possible)

        # A start is a first report, with the age and covariates that the mix at entry depends on.
        self.first = first = np.intersect1d(sample.interviews, panel.first, assume_unique=True)
        pattern, age = sample.covariates.index[first], panel.age[first]
        ageing = uses_age(sample.terms.formula)
        example, self.start_of = collapse(pattern, instants(age * ageing), panel.state[first])
        self.report = panel.state[first[example]]
        at_entry = Design.of(sample.terms.names, sample.columns(pattern[example], age[example]))
        self.columns = at_entry.columns[:, ~(at_entry.repeats | self.true_at_entry)]
        self.extra = (errors.living - 1) * self.columns.shape[1] + errors.free

        intervals = np.bincount(sample.person, minlength=panel.persons)[panel.person[first]]
        followed = intervals > 0
        each_run = (self.start_of[followed], bounds(intervals[followed]))
        self.runs = Runs(passages, *each_run, legs.index, sample.outcome)
        opens, count, _ = legs.routes()
        self.last = sample.row[opens] + count
        rows = np.append(sample.row[opens], first)
        weight = panel.weight[rows] / panel.weight[sample.row].mean()
        cell = np.append(np.arange(len(opens)), len(opens) + self.start_of)
        self.records = Records(panel.person[rows], rows, weight, cell)

    def start(self, weight: Floats) -> Floats:
        reports = np.bincount(self.report, weight[len(self.last) :], self.errors.living) + 0.5
        mix = np.outer(np.log(reports[1:] / reports[0]), self.columns.mean(axis=0))
        errors = np.full(self.errors.free, logit(FIRST_ODDS))
        return np.concatenate((super().start(weight), mix.ravel(), errors))

    def other_starts(self, start: Floats) -> Iterator[Floats]:
        """A rival maximum takes errors for moves, or moves for errors."""
        free, among_living = self.errors.free, self.moves.destination < self.moves.living
        for odds, shift in OTHER_STARTS if free else ():
            other = start + np.pad(self.design.constant(shift * among_living), (0, self.extra))
            other[-free:] = logit(odds)
            yield other
        yield from islice(super().other_starts(start), *((2, 4) if free else (None,)))

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        log_p = self._forward(coefficients, states=False)[0]
        return Evaluation(log_p[:, 0], log_p[:, 1:])

    def reports(self, coefficients: Floats) -> Floats:
        return self.errors.matrix(coefficients)[..., 0]

    def present(self, coefficients: Floats) -> Present:
        panel, rows = self.sample.panel, self.sample.interviews
        return Present(panel.person[rows], rows, panel.age[rows], self.true_states(coefficients))

    def extra_rows(self, coefficients: Floats) -> tuple[list[Key], Floats]:
        states, each = self.moves.states, self.errors.each
        true, reported = [i for i, _, _ in each], [j for _, j, _ in each]
        keys = [Key("misreport", states[i], states[j]) for i, j, _ in each]
        return keys, self.errors.matrix(coefficients)[true, reported]

    def true_states(self, coefficients: Floats) -> Floats:
        _, first, later = self._forward(coefficients, states=True)
        rows = np.append(self.first, self.last)
        order = rows.argsort()
        interviews = order[np.searchsorted(rows, self.sample.interviews, sorter=order)]
        return np.concatenate((first[self.start_of], later))[interviews]

    def _forward(self, coefficients: Floats, states: bool) -> tuple[Floats, Floats, Floats]:
        """The cells' log-probabilities, and the α of the starts and, if ``states``, the others."""
        report, of_moves = self.errors.matrix(coefficients), len(coefficients) - self.extra
        if not self.true_at_entry:
            mix = self._mix(coefficients, of_moves)
            joint = delta.product(mix, report.swapaxes(0, 1)[self.report])
        else:
            joint = delta.widen(np.eye(len(report))[self.report, :, None], report.shape[-1])
        chance = joint.sum(axis=1)
        first = delta.ratio(joint, chance[:, None])
        of_starts = np.hstack((np.log(chance[:, :1]), chance[:, 1:] / chance[:, :1]))
        log_p, later = self.runs.evaluate(coefficients[:of_moves], first, report, states)
        return np.concatenate((log_p, of_starts)), first, later

    def _mix(self, coefficients: Floats, offset: int) -> Floats:
        """π at each start, by a multinomial logit, shape (starts, living, size)."""
        z, living = self.columns, self.errors.living
        own = coefficients[offset : offset + (living - 1) * z.shape[1]].reshape(-1, z.shape[1])
        log_odds = np.pad(z @ own.T, ((0, 0), (1, 0))).clip(-200, 200)
        return delta.widen(delta.shares(log_odds, z), 1 + len(coefficients), 1 + offset)
