"""A population whose lives follow a chain in steps of whole months.

In each step a person's next state is drawn from the link's probabilities (`simlab.models.links`),
given one linear predictor for each allowed move (`Move`) at the age when the step begins. Without
frailty, area, duration or prior effects this is a Markov chain.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from simlab.data import Estimates, Histories, Target
from simlab.data.covariates import show
from simlab.errors import require, require_choice
from simlab.lifetable.chain import Counting
from simlab.models.links import LINKS

from ..base import Scenario
from .entrants import OLDEST, Entrants, Intake
from .equations import Equations, Move, bind
from .lives import Simulator
from .process import EARLY, ChainProcess


@dataclass(frozen=True, kw_only=True)
class Chain(Scenario):
    """A discrete-time scenario with any states, moves and covariates.

    Attributes
    ----------
    states : tuple of str
        The last is absorbing.
    moves : mapping of name to Move
        The names are free, and serve to change a move from the command line.
    entrants : tuple of Entrants
        Every sample holds them in their shares, to the nearest person.
    follow_up : (int, int)
        The fewest and the most months of follow-up; all between are equally likely.
    step : int
        In months.
    formula, age_origin, by
        The terms of every move, the age from which ``age`` counts, and the covariates whose
        groups have coefficients of their own.
    counting : {"trapezoid", "end"}
        A step counts half to the state at each of its ends, or wholly to the state at its end.
        Simulated moves are dated to match.
    start_age : float, optional
        The age at which lives begin, before they are seen. Entrants are then the survivors, with
        the states, durations and frailty that the process has given them, and the population has
        a mix of states at every later age. An early start gives the period prevalence.
    areas : int
        The number of areas, whose effects are drawn anew for each sample.
    pool : float
        Lives simulated for each person sampled, so that a design can oversample.
    """

    states: tuple[str, ...] = ("healthy", "disabled", "dead")
    moves: Mapping[str, Move]
    entrants: tuple[Entrants, ...]
    follow_up: tuple[int, int]
    link: Literal["cloglog", "logit"] = "cloglog"
    step: int = 1
    formula: str = "age"
    age_origin: float = 0.0
    by: tuple[str, ...] = ()
    counting: Counting = "trapezoid"
    start_age: float | None = None
    areas: int = 0
    pool: float = 1.0

    def __post_init__(self) -> None:
        tidy = {
            "states": tuple(map(show, self.states)),
            "entrants": tuple(self.entrants),
            "follow_up": tuple(self.follow_up),
            "by": (self.by,) if isinstance(self.by, str) else tuple(self.by),
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        self._check_numbers()
        self._check_states()
        self._equations()  # refuses unknown terms, groups and covariates

    def _check_numbers(self) -> None:
        require_choice("link", self.link, LINKS)
        require_choice("counting", self.counting, EARLY)
        require(self.n >= 1, "n must be at least 1.")
        require(self.step in range(1, 121), "step must be a whole number of months, 1 to 120.")
        require(
            len(self.follow_up) == 2
            and self.step <= self.follow_up[0] <= self.follow_up[1] <= 12 * OLDEST,
            "follow_up is the fewest and the most months, as in [80,102], from one step to "
            f"{OLDEST} years.",
        )
        require(math.isfinite(self.age_origin), "age_origin must be a finite age.")
        require(1 <= self.pool <= 100, "pool is the lives simulated per person: 1 to 100.")
        require(self.areas >= 0, "areas cannot be negative.")
        require(
            self.areas > 0 or not any(move.area for move in self.moves.values()),
            "A move has an area effect, but there are no areas. Set areas to their number.",
        )
        require(len(self.entrants) > 0, "A chain needs entrants. List at least one kind.")
        if self.start_age is not None:
            width = self.step / 12
            youngest = min(part.ages.on_grid(width)[0].min() for part in self.entrants) * width
            require(
                0 <= self.start_age <= youngest + 1e-9,
                f"start_age must lie between 0 and the youngest entry age, {youngest:g}.",
            )

    def _check_states(self) -> None:
        require(
            len(set(self.states)) == len(self.states) >= 2 and "" not in self.states,
            "states must be two or more distinct names, the absorbing one last.",
        )
        for name, move in self.moves.items():
            require_choice(f"The origin of {name}", move.origin, self.states[:-1])
            require_choice(f"The state of {name}", move.state, self.states)
        pairs = {(move.origin, move.state) for move in self.moves.values()}
        require(0 < len(pairs) == len(self.moves), "Give one move or more, and each only once.")
        for state in {state for part in self.entrants for state in part.states}:
            require_choice("An entry state", state, self.states[:-1])

    @property
    def counted_states(self) -> tuple[str, ...]:
        """All the states."""
        return self.states

    @property
    def transitions(self) -> tuple[tuple[str, str], ...]:
        """The moves, in the order of the states."""
        pairs = [(move.origin, move.state) for move in self.moves.values()]
        return tuple(sorted(pairs, key=lambda pair: [*map(self.states.index, pair)]))

    @property
    def has_survivors(self) -> bool:
        """Whether all lives begin at one age."""
        return self._intake.is_cohort

    def _equations(self) -> Equations:
        patterns = [part.covariates for part in self.entrants]
        terms = bind(self.formula, patterns, self.age_origin)
        return Equations.of(self.states, self.moves, terms, self.by, patterns)

    @cached_property
    def _process(self) -> ChainProcess:
        moves, equations = list(self.moves.values()), self._equations()
        return ChainProcess(self.states, moves, equations, self.link, self.step, self.counting)

    @cached_property
    def _intake(self) -> Intake:
        return Intake(self._process, self.entrants, self.start_age, self.follow_up)

    @cached_property
    def _simulator(self) -> Simulator:
        return Simulator(self._process, self._intake)

    def simulate(self, n: int, rng: np.random.Generator) -> Histories:
        """Draw ``pool`` times ``n`` lives, in random order."""
        require(n >= 1, "n must be at least 1.")
        return self._simulator.draw(n, self.pool, self.areas, rng)

    def truth(self, target: Target | None = None) -> Estimates:
        """The exact values, by recursion."""
        from .population import ChainPopulation

        return ChainPopulation(self._process, self._intake, self._question(target)).exact()
