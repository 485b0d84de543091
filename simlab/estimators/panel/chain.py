"""What the estimators share that model a chain moving in steps of whole months."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.data.panel import ALIVE
from simlab.errors import require, require_choice
from simlab.inference.likelihood import collapse
from simlab.inference.regression import Regression
from simlab.lifetable.chain import COUNTING, Counting, person_years
from simlab.models.links import LINKS, transition_matrices

from .base import PanelEstimator
from .intervals import dated_deaths
from .sample import Sample, whole_months
from .table import Clock


@dataclass(frozen=True, kw_only=True)
class ChainEstimator(PanelEstimator):
    """A chain whose equations use the age at the start of each step.

    Attributes
    ----------
    link : {"cloglog", "logit"}
        Wolf and Gill's complementary log-log, or the multinomial logit.
    step : int
        Months in one step.
    counting : {"end", "trapezoid"}
        Whether a step's time goes to the state at its end, or half to the state at each end.
    """

    link: Literal["cloglog", "logit"] = "cloglog"
    step: int = 1
    counting: Counting = "end"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("link", self.link, LINKS)
        require_choice("counting", self.counting, COUNTING)
        require(
            isinstance(self.step, int | np.integer) and 1 <= self.step <= 120,
            f"step={self.step!r} must be a whole number of months, from 1 to 120.",
        )

    @property
    def clock(self) -> Clock:
        return Clock(self.link, self.step)

    def most_moves(self, gap: Floats) -> Floats:
        return np.maximum(whole_months(gap / self.step), 1).astype(float)

    def life_table(self, predictor: Floats) -> tuple[Floats, Floats]:
        probability = transition_matrices(self.link, predictor)
        return probability, person_years(probability, self.step / 12, self.counting)


def single_steps(sample: Sample, link: str, month: Ints, length: Ints) -> Regression | None:
    """The plain regression to which every method reduces if each interval is one known step."""
    if length.max() > 1 or sample.outcome.min() == ALIVE:
        return None
    example, cell = collapse(sample.pattern, month, sample.origin, sample.outcome)
    design, point = sample.monthly_design(sample.pattern[example], month[example])
    states = (sample.origin[example], sample.outcome[example])
    return Regression(link, sample.moves, design, sample.records(slice(None), cell), point, *states)


def in_steps(sample: Sample, step: int) -> tuple[Ints, Ints]:
    """Each interval's starting age in whole months, and its length in whole steps.

    A gap is rounded to the nearest number of steps, and is at least one. A dated death belongs to
    the step during which it happened, so that gap is rounded up.
    """
    length = whole_months(sample.gap / step)
    dated = dated_deaths(sample)
    if dated.any():
        months = 12 * sample.gap[dated]
        # Ages that are whole months may have been written with as few as two decimals.
        if np.abs(months - np.rint(months)).max() < 0.125:
            months = np.rint(months)
        length[dated] = np.ceil(months / step - 1e-6)
    return whole_months(sample.age), np.maximum(length, 1)
