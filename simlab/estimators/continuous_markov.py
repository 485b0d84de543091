"""The continuous-time Markov model of R's msm (Jackson) and ELECT (van den Hout).

Each allowed move has the rate q_ij = exp(z · β_ij) per year. While the rates are constant, the
generator Q gives the probabilities exp(Q t) over t years, and an interval's probability is the
product over its pieces. A dated death contributes Σ_j P_ij(t) q_j,dead: alive in some state until
that moment, and dying from it. Where the rows are the very times of moves, an interval contributes
the chance of staying throughout, exp(q_ii t), times the rate of the move that ends it.

Rates are constant within each month of age, at their value in its middle, both in the likelihood
and in the life table. With ``age_within="held"`` the likelihood instead keeps the rates of the age
at which an interval starts, as msm does.

`state_space` has the likelihood, in which drop-out, missed deaths and frailty may all take part.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from numbers import Integral, Real
from typing import ClassVar, Literal

import numpy as np

from simlab.data import Estimates, Panel
from simlab.data.arrays import Floats
from simlab.errors import UnsuitableError, require, require_choice
from simlab.inference.likelihood import Likelihood
from simlab.inference.search.maximise import Maximum
from simlab.lifetable.links import INSTANT_MOVE
from simlab.lifetable.multistate import from_rates

from .panel.base import PanelEstimator
from .panel.sample import Sample
from .panel.table import Clock
from .state_space.classes import is_penalised, maximise_with_classes
from .state_space.likelihood import StateSpace, Unseen
from .state_space.reports import Loss, with_lost_waves
from .state_space.timing import Timing

MOST_CLASSES = 4


@dataclass(frozen=True, kw_only=True)
class ContinuousMarkov(PanelEstimator):
    """Log-linear rates in continuous time, fitted to the exact gaps.

    Attributes
    ----------
    age_within : {"advancing", "held"}
        Whether age advances between two interviews, or is held at the first.
    dropout : "ignored", "unseen" or float
        With ``unseen``, the chance of being lost is fitted for each true state at the lost wave. A
        number fixes the odds ratio of being lost, for the other states against the first, and the
        rest goes to the state last seen.
    missed_deaths : float
        The share of deaths that are taken to pass for drop-out.
    frailty : int
        The number of unseen classes of persons, each with its own level of every rate.
    """

    uses_exact_moves: ClassVar[bool] = True

    age_within: Literal["advancing", "held"] = "advancing"
    dropout: Literal["ignored", "unseen"] | float = "ignored"
    missed_deaths: float = 0.0
    frailty: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("age_within", self.age_within, ("advancing", "held"))
        require(
            self.dropout in ("ignored", "unseen") or _is_within(self.dropout, 0.01, 100),
            f"dropout={self.dropout!r} must be ignored, unseen, or an odds ratio from 0.01 to 100.",
        )
        require(
            _is_within(self.missed_deaths, 0, 0.9),
            f"missed_deaths={self.missed_deaths!r} must be a share from 0 to 0.9, such as 0.1.",
        )
        require(
            isinstance(self.frailty, Integral) and _is_within(self.frailty, 1, MOST_CLASSES),
            f"frailty={self.frailty!r} must be a number of classes, from 1 to {MOST_CLASSES}.",
        )

    @property
    def clock(self) -> Clock:
        return Clock("log", step=1, age_at=0.5)

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        unseen, event = self.unseen(sample), None
        if sample.panel.exact_moves and (unseen != Unseen() or sample.panel.either is not None):
            raise UnsuitableError(
                "dropout, missed_deaths, frailty and either are for interviews, and these rows are "
                "the times of moves (exact_moves). Leave them out."
            )
        if unseen.loss is not None:
            sample, event = with_lost_waves(sample)
        return StateSpace(Timing.of_rates(sample, self.age_within == "advancing"), unseen, event)

    def unseen(self, sample: Sample) -> Unseen:
        """What stands between the states and the rows."""
        loss, lost = None, sample.panel.lost
        if self.dropout != "ignored" or self.missed_deaths:
            if lost is None:
                raise UnsuitableError(
                    "dropout and missed_deaths need to know who was lost, and this panel does not "
                    "show it. Give the wave's number (columns.wave) or the dates of interview, or "
                    "set waves to the number at which everyone was due."
                )
            if np.isfinite(lost).any():
                ratio = {"ignored": 1.0, "unseen": None}.get(str(self.dropout), self.dropout)
                loss = Loss(None if ratio is None else math.log(float(ratio)), self.missed_deaths)
            elif self.missed_deaths:
                raise UnsuitableError(
                    "Nobody was lost, so no death can have passed for drop-out. Leave out "
                    "missed_deaths."
                )
        return Unseen(loss=loss, classes=self.frailty)

    def maximise(
        self,
        likelihood: Likelihood,
        multiplier: Floats | None,
        near: Maximum | None,
        rng: np.random.Generator,
    ) -> Maximum:
        if self.frailty == 1 or self.prior != "none" or not isinstance(likelihood, StateSpace):
            return super().maximise(likelihood, multiplier, near, rng)
        weight, search = likelihood.records.totals(multiplier), self.search(likelihood, False, rng)
        return maximise_with_classes(likelihood, weight, near, search, rng)

    def notes(self, panel: Panel, rows: Estimates) -> Iterator[str]:
        fits = rows.model.fits if rows.model and self.frailty > 1 and self.prior == "none" else ()
        if any(is_penalised(fit.maximum) for fit in fits):
            yield (
                "These waves do not determine the classes of frailty, so a weak penalty holds "
                "them. The values by state of origin rest partly on it."
            )

    def life_table(self, predictor: Floats) -> tuple[Floats, Floats]:
        return from_rates(np.exp(np.minimum(predictor, INSTANT_MOVE)), 1 / 12)


def _is_within(value: object, lowest: float, highest: float) -> bool:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return is_number and lowest <= value <= highest  # type: ignore[operator]
