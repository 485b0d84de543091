"""A chain as plain arrays, so that simulation and recursion read the same numbers.

A person's *kind* is their frailty and their area's effect. Each is a standard normal variable on
an even grid, fine enough that a sum over it is the normal integral to about four digits. A
person's *phase* is what the chain remembers: the steps spent in the current state, and whether
the spell is the first. Given the kind, state and phase together are a Markov chain.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.errors import require
from simlab.models.links import LARGEST, LINKS, hazards_of

from ..caveats import EFFECTS
from ..exact import Pattern
from .equations import Equations, Move

#: The share of a step that counts to the state in which it begins, under each counting rule.
EARLY = {"trapezoid": 0.5, "end": 0.0}


class Memory(NamedTuple):
    """The phases. Lives begin in phase 0.

    Attributes
    ----------
    factor : array, shape (phases, living, states)
        What each phase multiplies the hazards by.
    following : int array, shape (phases,)
        The phase after a step without a move.
    fresh : int
        The phase after a move.
    """

    factor: Floats
    following: Ints
    fresh: int


class ChainProcess:
    """What moves a chain's lives.

    Attributes
    ----------
    moves : tuple of (origin, state)
    equations : Equations
        The part of the predictors that depends on age and covariates.
    link : int
        A position in ``LINKS``.
    step, width : int, float
        A step in months, and in years.
    early : float
        The share of a step that counts to the state in which it begins. A move comes after it.
    effects : mapping of name to array, shape (living, states)
    active : set of str
        The effects that are not zero; a Markov chain has none.
    frailty_shares, area_shares, shares : arrays
        The probability of each point of the two grids, and of each kind: areas run fastest.
    shift : array, shape (kinds, living, states)
        What each kind adds to the predictors.
    """

    def __init__(
        self,
        states: tuple[str, ...],
        moves: Sequence[Move],
        equations: Equations,
        link: str,
        step: int,
        counting: str,
    ) -> None:
        self.states, self.equations = states, equations
        self.moves = tuple((move.origin, move.state) for move in moves)
        self.link, self.early = LINKS.index(link), EARLY[counting]
        self.step, self.width = step, step / 12
        self.effects = {name: np.zeros(equations.allowed.shape) for name in EFFECTS}
        for move in moves:
            for name, table in self.effects.items():
                table[move.place(states)] = getattr(move, name)
        self.active = {name for name, table in self.effects.items() if table.any()}
        frailty, self.frailty_shares = _normal_grid(self.effects["frailty"])
        area, self.area_shares = _normal_grid(self.effects["area"])
        self.shift = (frailty[:, None] + area).reshape(-1, *equations.allowed.shape)
        self.shares = np.outer(self.frailty_shares, self.area_shares).ravel()

    def predictors(self, pattern: Pattern, first: int, end: int) -> Floats:
        """For the steps from one age to another, both in steps: shape (steps, living, states)."""
        return self.equations.predictors(pattern, np.arange(first, end) * self.width)

    def memory(self, steps: int) -> Memory:
        """The phases of lives that last up to so many steps."""
        longest = steps + 1 if self.active & {"duration", "recent"} else 1
        d = np.arange(1.0, longest + 1)[:, None, None]
        shift = self.effects["duration"] * np.log(d)
        following = np.minimum(np.arange(longest) + 1, longest - 1)
        fresh = longest if self.active & {"prior", "recent"} else 0
        if fresh:
            later = shift + self.effects["prior"] + self.effects["recent"] / np.sqrt(d)
            shift, following = np.vstack((shift, later)), np.append(following, following + fresh)
        require(
            shift.max() <= LARGEST,
            f"The effects of duration, prior and recent add up to {shift.max():.0f}. They are on "
            "the scale of the link, where 2 is already large. Use smaller ones.",
        )
        return Memory(hazards_of(shift), following, fresh)

    def steps(self, age: float, setting: str) -> int:
        """An age in whole steps."""
        steps = round(age / self.width)
        require(
            abs(steps * self.width - age) < 1e-4,
            f"{setting} has {age:g}, which is not a whole number of the chain's steps of "
            f"{self.step} months. The nearest is {steps * self.width:.6g}.",
        )
        return steps


def _normal_grid(loading: Floats) -> tuple[Floats, Floats]:
    """Points at most 0.8 apart on any predictor's scale, as shifts, and their probabilities."""
    largest = np.abs(loading).max()
    spacing = 1 / max(1, largest / 0.8)
    reach = int(5 / spacing) if largest else 0
    z = spacing * np.arange(-reach, reach + 1)
    density = np.exp(-(z**2) / 2)
    return z[:, None, None] * loading, density / density.sum()
