"""The design that misses nothing."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from simlab.data import Histories

from .base import Design


@dataclass(frozen=True, kw_only=True)
class Complete(Design):
    """Every move of every sampled person, to the instant."""

    gives: ClassVar[type] = Histories

    def observe(self, lives: Histories, rng: np.random.Generator) -> Histories:
        """The sampled lives as they are."""
        return lives.sample
