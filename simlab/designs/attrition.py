"""Interviews that are due but not held: for good (drop-out) or just once (a skipped wave)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from simlab.data import Histories
from simlab.data.arrays import Bools, Floats, Ints
from simlab.errors import require, require_choice

from .reporting import require_states


@dataclass(frozen=True, kw_only=True)
class Attrition:
    """Settings that a panel design inherits. By default every interview is held.

    The dead drop out and skip waves as they would have in their last living state. Otherwise a
    panel would lose survivors but keep deaths, and overstate mortality.

    Attributes
    ----------
    dropout : mapping of true state to probability
        The chance of leaving the panel at each wave after the first.
    dropout_on : {"current", "previous"}
        Whether that is the state at the wave which is lost, and so never seen, or at the one
        before, which a likelihood can ignore.
    skip : float
        The chance of missing each wave after the first, while staying in the panel.
    dropout_odds : float
        Multiplies the odds of leaving, for those in any state but the first at the lost wave.
    """

    dropout: Mapping[str, float] = field(default_factory=dict)
    dropout_on: Literal["current", "previous"] = "current"
    skip: float = 0.0
    dropout_odds: float = 1.0

    def __post_init__(self) -> None:
        require_choice("dropout_on", self.dropout_on, ("current", "previous"))
        require(
            all(0 <= chance <= 1 for chance in self.dropout.values()),
            "dropout gives each state a probability from 0 to 1, as in {disabled: 0.1}.",
        )
        require(0 <= self.skip < 1, "skip is a probability, from 0 to below 1.")
        require(0 < self.dropout_odds < np.inf, "dropout_odds is an odds ratio, above 0.")

    def held(
        self, lives: Histories, first_age: Floats, months: Ints, rng: np.random.Generator
    ) -> Bools:
        """Which waves take place, of those so many months (persons, waves) after the first."""
        require_states("dropout", self.dropout, lives.states[:-1])
        held = np.ones(months.shape, dtype=bool)
        later = len(months), months.shape[1] - 1
        if any(self.dropout.values()):
            ages = first_age[:, None] + months / 12
            person = np.arange(len(ages)).repeat(ages.shape[1])
            state = last_living_state(lives, lives.spell_at(person, ages.ravel()))
            chance = np.array([self.dropout.get(name, 0.0) for name in lives.states])[state]
            chance = chance.reshape(ages.shape)
            chance = chance[:, 1:] if self.dropout_on == "current" else chance[:, :-1]
            if self.dropout_odds != 1:
                ratio = np.where(state.reshape(ages.shape)[:, 1:] > 0, self.dropout_odds, 1)
                chance = chance * ratio / (1 - chance + chance * ratio)
            held[:, 1:] = np.logical_and.accumulate(rng.random(later) >= chance, axis=1)
        if self.skip:
            held[:, 1:] &= rng.random(later) >= self.skip
        return held


def last_living_state(lives: Histories, spell: Ints) -> Ints:
    """The state of each spell, or for a death that of the spell before."""
    return lives.state[spell - (lives.state[spell] == len(lives.states) - 1)]
