"""What a study needs of a design."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from simlab.data import CrossSection, Estimates, Histories, Panel
from simlab.parts import Part

Moves = tuple[tuple[str, str], ...]


class Design(Part):
    """A way to observe lives. Subclasses are frozen dataclasses whose fields are their settings.

    Attributes
    ----------
    gives : type
        The container that `observe` returns.
    """

    gives: ClassVar[type]

    @abstractmethod
    def observe(
        self, lives: Histories, rng: np.random.Generator
    ) -> Histories | Panel | CrossSection:
        """What a survey would record of ``lives.n`` of these persons."""

    def truth(self, states: Sequence[str]) -> Estimates:
        """The exact values that belong to the design, on a scenario with these states."""
        return Estimates()

    def moves_seen(self, moves: Moves | None) -> Moves | None:
        """A scenario's moves, if they explain all that the design can record, and else None."""
        return None

    @property
    def years_seen(self) -> tuple[float, ...]:
        """The calendar years that its data stand for."""
        return ()
