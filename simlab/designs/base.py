"""What a study needs of a design."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from simlab.data import CrossSection, Histories, Panel


class Design(ABC):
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
