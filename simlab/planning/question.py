"""What a survey must achieve, and what it costs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from simlab.data import Focus, Key
from simlab.data.arrays import Floats
from simlab.errors import require

MEASURES = ("rmse", "ci_width", "power")
#: A design must give an estimate in this share of samples, and honest intervals in this share.
ANSWERS, COVERS = 0.95, 0.90
#: A size is assured if it meets the goal in this share of the populations that a pilot allows.
ASSURANCE = 0.8
#: The sizes between which a plan looks.
FEWEST, MOST = 50, 1_000_000


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The largest RMSE, the largest mean width of the 95% interval, or the least power.

    Exactly one is given: a number for all the values in focus, or one for each.
    """

    rmse: tuple[float, ...] = ()
    ci_width: tuple[float, ...] = ()
    power: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        require(
            sum(bool(getattr(self, name)) for name in MEASURES) == 1,
            "Give one of goal.rmse, goal.ci_width and goal.power, as in goal.rmse=0.3.",
        )
        require(
            all(0.05 < level < 1 for level in self.power),
            "goal.power is a share above 0.05 and below 1, as in goal.power=0.8.",
        )
        require(
            all(0 < level < math.inf for level in self.levels),
            f"goal.{self.measure} must be above zero. It is in the units of the value in focus.",
        )

    @property
    def measure(self) -> str:
        """The one that is given."""
        return next(name for name in MEASURES if getattr(self, name))

    @property
    def levels(self) -> Floats:
        """Its numbers."""
        return np.array(getattr(self, self.measure))

    def shortfall(self, value: Floats) -> Floats:
        """How many times worse than the goal: 1 just meets it. The last axis is the focus."""
        return self.levels / np.maximum(value, 1e-9) if self.power else value / self.levels


@dataclass(frozen=True, kw_only=True)
class Cost:
    """The price of recruiting a person, and of each interview, the first included."""

    person: float = 0.0
    interview: float = 1.0

    def __post_init__(self) -> None:
        require(
            min(self.person, self.interview) >= 0 and 0 < self.person + self.interview < math.inf,
            "cost.person and cost.interview are prices: neither below zero, and not both zero.",
        )


@dataclass(frozen=True, kw_only=True)
class Question:
    """The settings of a plan that a study does not have. `simlab.plan` describes them."""

    goal: Goal | None = None
    cost: Cost = field(default_factory=Cost)
    effect: float | None = None
    budget: float | None = None
    assurance: bool = True

    def __post_init__(self) -> None:
        require(
            self.goal or self.budget is not None,
            "A plan needs a goal (goal.rmse, goal.ci_width or goal.power), or a budget.",
        )
        require(self.budget is None or 0 < self.budget < math.inf, "budget must be above zero.")
        if self.effect is not None:
            require(
                0 < self.effect < math.inf,
                "effect is the size of a gap, above zero. Its sign is that of the scenario's gap.",
            )
            require(self.aim.power, "effect is the gap that a test must find. It needs goal.power.")

    @property
    def aim(self) -> Goal:
        """The goal. A budget without one ranks by power if there is an effect, and else by RMSE."""
        return self.goal or (Goal(rmse=(1.0,)) if self.effect is None else Goal(power=(0.8,)))

    def require_suits(self, keys: Sequence[Key], truth: Floats) -> None:
        """Refuse a goal that these values cannot have. ``truth`` has a row for each design."""
        goal = self.aim
        require(
            len(goal.levels) in (1, len(keys)),
            f"Give goal.{goal.measure} one number, or one for each of the {len(keys)} in focus.",
        )
        for item, exact in zip(Focus.listed(keys), truth.T, strict=True) if goal.power else ():
            require(
                item.versus or item.estimand == "coef",
                f"Power is that of a test for a gap, and {item} is none. Add profile and versus.",
            )
            require(self.effect or exact.all(), f"{item} is zero. Set effect to the gap to find.")

    def gaps(self, truth: Floats) -> Floats:
        """What a test must find, for each value in focus."""
        return truth if self.effect is None else np.where(truth < 0, -self.effect, self.effect)
