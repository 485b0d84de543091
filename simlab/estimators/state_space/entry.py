"""The mix π of the model's states at a person's first row, by two multinomial logits.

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
    """Distinct *starts*, for each of which π is the chance of a state times that of a class in it.

    Attributes
    ----------
    of_class : array, shape (terms, starts)
        The columns of each class but the first, in each state. Their parameters come first.
    of_state : array, shape (terms, starts)
        Those of each state but the first.
    possible : bool array, shape (living, starts)
    guess : array, shape (parameters,)
    ages : (float, float)
        The mean and the standard deviation of the ages at entry.
    """

    classes: int
    of_class: Floats
    of_state: Floats
    possible: Bools
    guess: Floats
    ages: tuple[float, float] = (0.0, 0.0)

    @classmethod
    def of(cls, sample: Sample, first: Ints, classes: int, known: bool) -> tuple[Self, Ints]:
        """The starts, and that of each ``first`` row, whose report is true if it is ``known``.

        Where a start is no more than a known state, it has that state's number.
        """
        panel, living = sample.panel, sample.moves.living
        state, pattern, age = panel.state[first], sample.covariates.index[first], panel.age[first]
        if known and classes == 1:
            nothing = np.empty((0, living))
            return cls(1, nothing, nothing, np.eye(living, dtype=bool), np.empty(0)), state
        ageing = classes > 1 or uses_age(sample.terms.formula)
        example, start = collapse(pattern, instants(age * ageing), state)
        ages = float(age.mean()), float(age.std())
        of_class = _line(age[example], *ages)
        of_state, guess = of_class[:0], np.zeros((classes - 1) * living * len(of_class))
        if not known:
            design = Design.of(sample.terms.names, sample.columns(pattern[example], age[example]))
            of_state = design.columns.T[~design.repeats].copy()
            weight = panel.weight[first] / panel.weight[sample.row].mean()
            counts = np.bincount(state, weight, living) + 0.5
            guess = np.append(guess, np.outer(np.log(counts[1:] / counts[0]), of_state.mean(1)))
        possible = (np.arange(living)[:, None] == state[example]) | (not known)
        return cls(classes, of_class, of_state, possible, guess, ages), start

    def shares(self, parameters: Floats) -> Floats:
        """π, of shape (classes, living, starts)."""
        if not len(parameters):
            return self.possible[None] * 1.0
        living = len(self.possible)
        cut = (self.classes - 1) * living * len(self.of_class)
        of_class = parameters[:cut].reshape(self.classes - 1, living, len(self.of_class))
        of_state = parameters[cut:].reshape(living - 1, len(self.of_state))
        state = _shares(of_state @ self.of_state) if len(self.of_state) else self.possible
        return _shares(of_class @ self.of_class) * state

    def given_state(self, parameters: Floats, age: Floats, gradient: bool) -> Floats:
        """Each class's share of entrants of these ages in each state, laid out as `jacobian`."""
        line, living = _line(age, *self.ages), len(self.possible)
        anyone = np.ones((living, len(age)), dtype=bool)
        entrants = self._replace(of_class=line, of_state=line[:0], possible=anyone)
        shares = entrants.shares(parameters[: (self.classes - 1) * living * len(line)])
        return entrants.jacobian(shares) if gradient else shares[..., None]

    def jacobian(self, shares: Floats) -> Floats:
        """π and then its gradient, shape (classes, living, starts, 1 + parameters)."""
        (classes, living, starts), state = shares.shape, shares.sum(axis=0)
        if not len(self.guess):
            return shares[..., None]
        # ∂ log π in the log-odds of class k in state s, as [class, state, start, k, s], and in s's.
        in_class = np.eye(classes)[:, None, None, 1:] - _within(shares)[1:].transpose(1, 2, 0)
        in_class = in_class[..., None] * np.eye(living)[:, None, None]
        in_state = np.broadcast_to(np.eye(living)[:, None] - state.T, (*shares.shape, living))
        parts = (
            np.ones(shares.shape),
            in_class[..., None] * self.of_class.T[:, None, None],
            in_state[..., 1:, None] * self.of_state.T[:, None],
        )
        change = np.concatenate([x.reshape(classes, living, starts, -1) for x in parts], axis=-1)
        return shares[..., None] * change

    def gradient(self, shares: Floats, in_shares: Floats) -> Floats:
        """A function's gradient in the parameters, from that in π."""
        in_log = shares * in_shares
        by_state = in_log.sum(axis=0)
        in_class = (in_log - _within(shares) * by_state)[1:] @ self.of_class.T
        in_state = (by_state - shares.sum(axis=0) * by_state.sum(axis=0))[1:] @ self.of_state.T
        return np.append(in_class, in_state)


def _line(age: Floats, mean: float, deviation: float) -> Floats:
    """The columns of a straight line in age, or of a constant if all enter at much the same."""
    return np.array([np.ones(len(age)), *([(age - mean) / deviation] if deviation > 0.1 else [])])


def _shares(log_odds: Floats) -> Floats:
    """Along the first axis, from the log-odds of all but the first."""
    odds = np.concatenate((np.ones((1, *log_odds.shape[1:])), np.exp(log_odds.clip(-200, 200))))
    return odds / odds.sum(axis=0)


def _within(shares: Floats) -> Floats:
    """Each class's share of its state."""
    return shares / np.maximum(shares.sum(axis=0), 1e-300)
