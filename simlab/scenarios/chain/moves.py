"""One equation of a chain."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simlab.data.covariates import show
from simlab.errors import require

from ..caveats import EFFECTS


@dataclass(frozen=True, kw_only=True)
class Move:
    """The linear predictor of the move from ``origin`` to ``state``,

        η = x·coefficients + frailty z + area u + duration ln d + later (prior + recent / √d).

    z is the person's and u the area's, both standard normal and shared by all moves. d counts the
    steps in the current state, from 1. ``later`` is 0 in a person's first spell and 1 afterwards,
    so for onset among two living states it says whether the person has been disabled before.

    Attributes
    ----------
    coefficients : mapping of term to value, or of group to such a mapping
        A term that is left out is zero. Groups are those of the chain's ``by``.
    """

    origin: str
    state: str
    coefficients: Mapping[str, float] | Mapping[str, Mapping[str, float]]
    frailty: float = 0.0
    area: float = 0.0
    duration: float = 0.0
    prior: float = 0.0
    recent: float = 0.0

    def __post_init__(self) -> None:
        for name in ("origin", "state"):
            object.__setattr__(self, name, show(getattr(self, name)))
        name = f"The move from {self.origin} to {self.state}"
        require(self.origin != self.state, f"{name} goes nowhere. Drop it: staying is implied.")
        numbers = [getattr(self, effect) for effect in EFFECTS]
        for entry in self.coefficients.values():
            numbers += entry.values() if isinstance(entry, Mapping) else [entry]
        require(all(map(math.isfinite, numbers)), f"{name} needs finite coefficients and effects.")
        require(
            max(abs(self.frailty), abs(self.area)) <= 10,
            f"{name} has a frailty or area effect beyond 10. These are standard deviations on "
            "the scale of the link, where 2 is already large.",
        )

    def place(self, states: Sequence[str]) -> tuple[int, int]:
        """Its row and column in an array of shape (living, states)."""
        return states.index(self.origin), states.index(self.state)
