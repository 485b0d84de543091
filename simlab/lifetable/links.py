"""One step of a life table: its probabilities, its years, and the moments of what it earns.

A reward gives r_h for a year in state h and b_hj for a move h → j, and a value t years on counts
exp(−δ t). A `Link` says what the reward g of one step, of width w, comes to from each state.

Predictors and results are matrices (..., living, columns), kept as `by_cell` keeps them.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats, as_matrices, by_cell, filled
from simlab.models.links import hazards_of

from .multistate import from_rates

#: A step's probabilities (..., living, states), and its years (..., living, living).
Step = tuple[Floats, Floats]
#: A log-rate at which a move takes under a millisecond. A higher one would only cost the table
#: its digits and its time.
INSTANT_MOVE = 25.0


class Payoff(NamedTuple):
    """Some rewards side by side: r (living, rewards), b (living, states, rewards), and δ."""

    years: Floats
    moves: Floats
    force: float = 0.0


@dataclass(frozen=True)
class Link(ABC):
    """``step`` is a method's life table, from predictors to a `Step` of ``width`` years."""

    step: Callable[[Floats], Step]
    width: float

    @abstractmethod
    def earned(self, predictor: Floats, step: Step, payoff: Payoff) -> tuple[Floats, Floats]:
        """The step's probabilities times their discount, and E[g]."""

    @abstractmethod
    def moments(self, predictor: Floats, step: Step, r: Floats) -> tuple[Floats, Floats, Floats]:
        """For one reward of years: E[g] and E[g²] by origin, and G_ij = E[g, and ends in j]."""


class ChainLink(Link):
    """A step holds at most one move, t years into it. So one from i to j earns

    g_ij = r_i ∫₀ᵗ exp(−δ u) du + b_ij exp(−δ t) + r_j ∫ₜʷ exp(−δ u) du.
    """

    @cached_property
    def moment(self) -> float:
        """t, by the method's counting rule: those who die in a step live t years of it."""
        (((_, dies),),), (((years,),),) = self.step(np.array([[[-np.inf, 0.0]]]))
        return float(self.width - (self.width - years) / dies)

    def earned(self, predictor: Floats, step: Step, payoff: Payoff) -> tuple[Floats, Floats]:
        probability, discount = step[0], math.exp(-payoff.force * self.width)
        mean = _weighted_rows(probability, self._of_each_move(payoff))
        return probability if discount == 1 else discount * probability, mean

    def moments(self, predictor: Floats, step: Step, r: Floats) -> tuple[Floats, Floats, Floats]:
        g = self._of_each_move(Payoff(r[:, None], np.zeros((len(r), len(r) + 1, 1))))
        both = _weighted_rows(step[0], np.concatenate((g, g**2), axis=2))
        return both[..., 0], both[..., 1], (step[0] * g[..., 0])[..., :-1]

    def _of_each_move(self, payoff: Payoff) -> Floats:
        """g, shape (living, states, rewards)."""
        r, b, force = payoff
        before, whole = (
            -math.expm1(-force * t) / force if force else t for t in (self.moment, self.width)
        )
        entered = np.vstack((r, 0 * r[:1]))
        return before * r[:, None] + math.exp(-force * self.moment) * b + (whole - before) * entered


class RateLink(Link):
    """Rates q that hold throughout a step, so that a year in h earns r_h + Σ_j q_hj b_hj."""

    def from_rates(self, rates: Floats) -> Step:
        """The step under rates (..., living, states)."""
        return from_rates(rates, self.width)

    def earned(self, predictor: Floats, step: Step, payoff: Payoff) -> tuple[Floats, Floats]:
        """A discount wears a value down as one more cause of death would."""
        a_year = _weighted_rows(self._rates(predictor), payoff.moves) + payoff.years
        if payoff.force:
            predictor = predictor.copy("K")
            predictor[..., -1] = np.logaddexp(predictor[..., -1], math.log(payoff.force))
            step = self.step(predictor)
        return step[0], as_matrices(
            np.einsum("ih...,hk...->ik...", *map(by_cell, (step[1], a_year)))
        )

    def moments(self, predictor: Floats, step: Step, r: Floats) -> tuple[Floats, Floats, Floats]:
        """Van Loan (1978): exp of [[Q, diag r], [0, Q]] w has G as its upper right block.

        That block of its integral, times r, is half of E[g²].
        """
        rates, living = self._rates(predictor), len(r)
        upper, right = slice(living), slice(living, 2 * living)
        block = filled(rates.shape[:-2], 2 * living, 2 * living + 1, 0.0)
        block[..., upper, upper] = block[..., right, right] = rates[..., :-1]
        block[..., upper, right] = np.diag(r)
        # The diagonal is taken as minus its row's sum, which the last column keeps as in Q.
        block[..., upper, -1], block[..., right, -1] = rates[..., -1] - r, rates[..., -1]
        probability, years = self.from_rates(block)
        mean, half = ((years[..., upper, own] * r).sum(axis=-1) for own in (upper, right))
        return mean, 2 * half, probability[..., upper, right]

    def _rates(self, predictor: Floats) -> Floats:
        return hazards_of(np.minimum(predictor, INSTANT_MOVE))


def _weighted_rows(matrices: Floats, values: Floats) -> Floats:
    """Σ_j matrices[..., i, j] · values[i, j, k]."""
    cells = by_cell(matrices)
    sums = values.swapaxes(1, 2) @ cells.reshape(*cells.shape[:2], -1)
    return as_matrices(sums.reshape(*sums.shape[:2], *cells.shape[2:]))
