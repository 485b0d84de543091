"""The design that misses nothing."""

from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from simlab.data import Histories

from .base import Design, Moves


@dataclass(frozen=True, kw_only=True)
class Complete(Design):
    """Every move of every sampled person, to the instant."""

    gives: ClassVar[type] = Histories

    def moves_seen(self, moves: Moves | None) -> Moves | None:
        """The scenario's own."""
        return moves

    def observe(self, lives: Histories, rng: np.random.Generator) -> Histories:
        """The sampled lives, in the states that the scenario counts."""
        lives = lives.sample
        if not lives.counts_as:
            return lives
        states = tuple(state for state in lives.states if state not in lives.counts_as)
        codes = np.array([states.index(lives.counts_as.get(s, s)) for s in lives.states])
        return replace(lives, states=states, state=codes[lives.state], counts_as={})
