"""What a study needs of a scenario."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import numpy as np

from simlab.data import Estimates, Histories, Target


@dataclass(frozen=True, kw_only=True)
class Scenario(ABC):
    """A population whose truth is known.

    Attributes
    ----------
    n : int
        How many persons a study samples unless it sets its own ``n``.
    target : Target
        What a study asks of this population unless it sets its own ages, profiles and so on.
    complete_data : (estimator, design), optional
        The names of the benchmark that is run on each replicate's unthinned lives.
    """

    n: int = 10_000
    target: Target = field(default_factory=Target)
    complete_data: tuple[str, str] | None = None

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
