"""What a study needs of a scenario."""

from abc import abstractmethod
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simlab.data import Estimates, Histories, Target
from simlab.data.histories import Survival
from simlab.errors import require
from simlab.parts import Part


@dataclass(frozen=True, kw_only=True)
class Scenario(Part):
    """A population whose truth is known.

    Attributes
    ----------
    n : int
        How many persons a study samples unless it sets its own ``n``.
    target : Target
        What a study asks of this population unless it sets its own ages, profiles and so on.
    complete_data : (estimator, design), optional
        The names of the benchmark that is run on each replicate's unthinned lives.
    caveat : str
        What a difference from the exact values includes besides a method's error. A page that
        scores against them prints it.
    assumes : str
        For a scenario that was saved from a fit, what it takes for true. A page opens with it.
    """

    n: int = 10_000
    target: Target = field(default_factory=Target)
    complete_data: tuple[str, str] | None = None
    caveat: str = ""
    assumes: str = ""

    @abstractmethod
    def simulate(self, n: int, rng: np.random.Generator) -> Histories:
        """Draw a population from which a design samples ``n`` persons."""

    @abstractmethod
    def truth(self, target: Target | None = None) -> Estimates:
        """The exact values; where rates change over time, those of each period.

        A value that had to be simulated carries its Monte Carlo error as ``se``.
        """

    def cohort_truth(self, target: Target | None = None) -> Estimates:
        """The exact values of real cohorts. Empty unless rates change over time."""
        return Estimates()

    @property
    def counted_states(self) -> tuple[str, ...]:
        """The states of the exact values, the absorbing one last. Empty if it does not say."""
        return ()

    @property
    def transitions(self) -> tuple[tuple[str, str], ...] | None:
        """The moves that its lives can make between those states, if it says."""
        return None

    @property
    def has_calendar(self) -> bool:
        """Whether its lives have dates, so that values can be asked for by year."""
        return False

    @property
    def has_survivors(self) -> bool:
        """Whether its lives are those of cohorts. If not, a study asks for the entrants' mix."""
        return True

    @cached_property
    def _survivals(self) -> dict[float | None, Survival]:
        """By calendar year, kept because every replicate asks for the same."""
        return {}

    def _question(self, target: Target | None) -> Target:
        """The usual question unless another is given. One about years needs a calendar."""
        target = target or self.target
        require(
            self.has_calendar or not target.times,
            "times asks for calendar years, and this scenario has none. Leave times out, or use "
            "a scenario with years, such as stationary.",
        )
        return target
