"""The continuous-time Markov model of R's msm (Jackson) and ELECT (van den Hout).

Each allowed move has the rate q_ij = exp(z · β_ij) per year. While the rates are constant, the
generator Q gives the probabilities exp(Q t) over t years, and an interval's probability is the
product over its pieces. A dated death contributes Σ_j P_ij(t) q_j,dead: alive in some state until
that moment, and dying from it. Where the rows are the very times of moves, an interval contributes
the chance of staying throughout, exp(q_ii t), times the rate of the move that ends it.

Rates are constant within each month of age, at their value in its middle, both in the likelihood
and in the life table. With ``age_within="held"`` the likelihood instead keeps the rates of the age
at which an interval starts, as msm does.
"""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from simlab.data.arrays import Floats
from simlab.errors import require_choice
from simlab.inference.likelihood import Likelihood
from simlab.lifetable.multistate import from_rates

from .panel.base import PanelEstimator
from .panel.sample import Sample
from .panel.table import Clock
from .state_space.likelihood import StateSpace, Unseen
from .state_space.timing import Timing

#: A log-rate at which a move takes under a millisecond. A higher one would only cost the table
#: its digits and its time.
INSTANT_MOVE = 25.0


@dataclass(frozen=True, kw_only=True)
class ContinuousMarkov(PanelEstimator):
    """Log-linear rates in continuous time, fitted to the exact gaps.

    Attributes
    ----------
    age_within : {"advancing", "held"}
        Whether age advances between two interviews, or is held at the first.
    """

    uses_exact_moves: ClassVar[bool] = True

    age_within: Literal["advancing", "held"] = "advancing"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("age_within", self.age_within, ("advancing", "held"))

    @property
    def clock(self) -> Clock:
        return Clock("log", step=1, age_at=0.5)

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        return StateSpace(
            Timing.of_rates(sample, self.age_within == "advancing"), self.unseen(sample)
        )

    def unseen(self, sample: Sample) -> Unseen:
        """What stands between the states and the rows."""
        return Unseen()

    def life_table(self, predictor: Floats) -> tuple[Floats, Floats]:
        return from_rates(np.exp(np.minimum(predictor, INSTANT_MOVE)), 1 / 12)
