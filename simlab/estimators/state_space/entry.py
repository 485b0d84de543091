"""The mix of the model's states at a person's first row, by a multinomial logit.

The true state depends on the formula's terms. Entrants are selected survivors, so their class
depends on their age, on their state, and on the product of the two.
"""

from typing import NamedTuple, Self

import numpy as np

from simlab.data.arrays import Bools, Floats, Ints
from simlab.estimators.panel.sample import Sample
from simlab.inference.likelihood import Design, collapse
from simlab.models.formula import uses_age

from .timing import instants


class Entry(NamedTuple):
    """Distinct *starts*. A parameter times its column adds to the log-odds of the states it marks.

    Attributes
    ----------
    columns : array, shape (starts, parameters)
    marks : array, shape (parameters, classes × living)
    possible : bool array, shape (starts, classes × living)
    guess : array, shape (parameters,)
    of_classes : int
        How many of the parameters, which come first, are for the classes.
    """

    columns: Floats
    marks: Floats
    possible: Bools
    guess: Floats
    of_classes: int

    @classmethod
    def of(cls, sample: Sample, first: Ints, classes: int, known: bool) -> tuple[Self, Ints]:
        """The starts, and that of each ``first`` row, whose report is true if it is ``known``.

        Where a start is no more than a known state, it has that state's number.
        """
        panel, living = sample.panel, sample.moves.living
        state, size = panel.state[first], classes * living
        if known and classes == 1:
            nothing = np.empty((living, 0))
            return cls(nothing, nothing.T, np.eye(living, dtype=bool), np.empty(0), 0), state
        pattern, age = sample.covariates.index[first] * (not known), panel.age[first]
        ageing = classes > 1 or uses_age(sample.terms.formula)
        example, start = collapse(pattern, instants(age * ageing), state)
        columns, marks, guess = [], [], []
        by_age = [(age[example] - age.mean()) / age.std()] if age.std() > 0.1 else []
        for marked in np.eye(size)[living:]:
            columns += [np.ones(len(example)), *by_age]
            marks += [marked] * (1 + len(by_age))
            guess += [0.0] * (1 + len(by_age))
        of_classes = len(guess)
        if not known:
            design = Design.of(sample.terms.names, sample.columns(pattern[example], age[example]))
            z, weight = design.columns[:, ~design.repeats], panel.weight[first]
            counts = np.bincount(state, weight / panel.weight[sample.row].mean(), living) + 0.5
            for j in range(1, living):
                columns += list(z.T)
                marks += [np.arange(size) % living == j] * z.shape[1]
                guess += list(np.log(counts[j] / counts[0]) * z.mean(axis=0))
        possible = (np.arange(size) % living == state[example, None]) | (not known)
        parts = np.reshape(columns, (-1, len(example))).T, np.reshape(marks, (-1, size)) * 1.0
        return cls(*parts, possible, np.array(guess), of_classes), start

    def shares(self, parameters: Floats) -> Floats:
        """π, of shape (starts, classes × living)."""
        if not len(parameters):
            return self.possible * 1.0
        odds = np.exp((self.columns @ (parameters[:, None] * self.marks)).clip(-200, 200))
        odds *= self.possible
        return odds / odds.sum(axis=1, keepdims=True)

    def jacobian(self, shares: Floats) -> Floats:
        """π and then its gradient, shape (starts, classes × living, 1 + parameters)."""
        change = (self.marks.T - (shares @ self.marks.T)[:, None]) * self.columns[:, None]
        return shares[..., None] * np.concatenate((np.ones_like(shares)[..., None], change), axis=2)

    def gradient(self, shares: Floats, in_shares: Floats) -> Floats:
        """A function's gradient in the parameters, from that in π."""
        in_log_odds = shares * (in_shares - (shares * in_shares).sum(axis=1, keepdims=True))
        return (self.columns.T @ in_log_odds * self.marks).sum(axis=1)
