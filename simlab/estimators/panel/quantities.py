"""What follows from a life table, for every Markov method: each `Quantity` gives some rows.

Arrays end in an axis of some ``size``, as in `delta`: the value, and then any gradient.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, product
from typing import ClassVar

import numpy as np
from numpy.linalg import matrix_power

from simlab.data import Key, Target
from simlab.data.arrays import Bools, Floats
from simlab.data.rewards import ByMove, Reward, move_matrix
from simlab.errors import require
from simlab.inference import delta
from simlab.lifetable.grid import Clock
from simlab.lifetable.links import Payoff
from simlab.lifetable.recursion import Recursion
from simlab.models.moves import Moves


@dataclass(frozen=True)
class Axes:
    """What a profile's keys are made of."""

    states: tuple[str, ...]
    moves: tuple[tuple[str, str], ...]
    ages: tuple[float, ...]
    clock: Clock

    @property
    def living(self) -> tuple[str, ...]:
        return self.states[:-1]

    @cached_property
    def reaches(self) -> Bools:
        """Whether someone from the mix, or from each origin, can ever be in each living state."""
        living = self.living
        direct = [[i == j or (i, j) in self.moves for j in living] for i in living]
        return np.vstack(([True] * len(living), matrix_power(np.array(direct), len(living))))

    def by_origin(
        self, estimand: str, cells: Bools | None = None, total: bool = False, term: str = ""
    ) -> list[Key]:
        """Keys by age, by the mix and each origin, and by state: all, or the marked ``cells``."""
        pairs = list(product(("", *self.living), self.living + ("",) * total))
        pairs = pairs if cells is None else list(compress(pairs, cells.ravel()))
        return [Key(estimand, *pair, term, age=x) for x, pair in product(self.ages, pairs)]


@dataclass(frozen=True)
class Quantity(ABC):
    """Some rows of each profile.

    A profile mixes persons. So a quantity first gives values for each pattern of covariates whose
    mean over persons makes sense, and then makes its rows from those means.
    """

    estimands: ClassVar[tuple[str, ...]]

    @abstractmethod
    def keys(self, axes: Axes) -> list[Key]:
        """The keys of one profile's rows."""

    @abstractmethod
    def of_patterns(self, lives: Recursion) -> Floats:
        """Values of shape (patterns, ages, origins, values, size)."""

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        """From (profiles, ages, the mix and origins, values, size) to (profiles, keys, size)."""
        return flat(means)


class Years(Quantity):
    """e_ij from each origin i, e_j for the mix, their totals, and e_j / e."""

    estimands = ("le", "le_share")

    def keys(self, axes: Axes) -> list[Key]:
        ages, living, totalled = axes.ages, axes.living, (*axes.living, "")
        return [
            *(Key("le", state=j, age=x) for x, j in product(ages, totalled)),
            *(Key("le", i, j, age=x) for x, i, j in product(ages, living, totalled)),
            *(Key("le_share", state=j, age=x) for x, j in product(ages, living)),
        ]

    def of_patterns(self, lives: Recursion) -> Floats:
        return lives.years

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        years = with_total(means)
        shares = delta.ratio(means[:, :, 0], years[:, :, 0, -1:])
        return flat(years[:, :, 0], years[:, :, 1:], shares)


@dataclass(frozen=True)
class Probabilities(Quantity):
    """The chance of being in each state after each span: a name, and a number of steps."""

    spans: tuple[tuple[str, int], ...]

    estimands = ("prob",)

    def keys(self, axes: Axes) -> list[Key]:
        cells = product(axes.ages, self.spans, axes.living, axes.states)
        return [Key("prob", i, j, scale=span, age=x) for x, (span, _), i, j in cells]

    def of_patterns(self, lives: Recursion) -> Floats:
        return np.concatenate([lives.probabilities(steps) for _, steps in self.spans], axis=3)

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        by_span = np.split(means[:, :, 1:], len(self.spans), axis=3)
        return flat(np.stack(by_span, axis=2))


class AtLastAge(Probabilities):
    """The same for one span, to the end of a closed table. Its last step may be cut short."""

    def of_patterns(self, lives: Recursion) -> Floats:
        return lives.scaled(lives.grid.counted[:, None]).probabilities(lives.grid.steps)


class Rates(Quantity):
    """exp(z · β) at the exact age, in a model of rates."""

    estimands = ("rate",)

    def keys(self, axes: Axes) -> list[Key]:
        return [Key("rate", i, j, age=x) for x, (i, j) in product(axes.ages, axes.moves)]

    def of_patterns(self, lives: Recursion) -> Floats:
        return lives.rates()

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        origin, state = np.array([[*map(axes.states.index, move)] for move in axes.moves]).T
        return flat(means[:, :, 1 + origin, state])


class Episodes(Quantity):
    """A reward of 1 for each move into a state, and for a spell under way; and years over that."""

    estimands = ("episodes", "episode_length")

    def keys(self, axes: Axes) -> list[Key]:
        return [*axes.by_origin("episodes"), *axes.by_origin("episode_length", axes.reaches)]

    def of_patterns(self, lives: Recursion) -> Floats:
        own = np.eye(lives.moves.living)
        entries = np.eye(len(own) + 1, len(own)) * (1 - own[:, None])
        episodes = lives.mean(Payoff(0 * own, entries))
        episodes[..., 0] += own
        return np.concatenate((episodes, lives.years), axis=3)

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        episodes, years = np.split(means, 2, axis=3)
        return flat(episodes, delta.ratio(years, episodes)[:, :, axes.reaches])


class FirstEntry(Quantity):
    """The chance of ever entering a state, and the mean age at doing so, of those outside it."""

    estimands = ("ever_enter", "onset_age")

    def keys(self, axes: Axes) -> list[Key]:
        outside, entering = self._cells(axes)
        return [*axes.by_origin("ever_enter", outside), *axes.by_origin("onset_age", entering)]

    def of_patterns(self, lives: Recursion) -> Floats:
        patterns, ages, living, _, size = lives.years.shape
        waits, entered, outside = np.zeros((3, patterns, ages, living, living, size))
        outside[..., 0] = 1 - np.eye(living)
        for state in set(lives.moves.destination.tolist()) - {living}:
            others, both = np.arange(living) != state, lives.first_entry(state)
            waits[:, :, others, state], entered[:, :, others, state] = np.moveaxis(both, 3, 0)
        return np.concatenate((waits, entered, outside), axis=3)

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        waits, entered, started_outside = np.split(means, 3, axis=3)
        age = delta.ratio(waits, entered)
        age[..., 0] += np.array(axes.ages)[:, None, None]
        outside, entering = self._cells(axes)
        return flat(delta.ratio(entered, started_outside)[:, :, outside], age[:, :, entering])

    def _cells(self, axes: Axes) -> tuple[Bools, Bools]:
        """The origins outside each state that can be entered, and those that can reach it."""
        enterable = [any(state == into for _, into in axes.moves) for state in axes.living]
        outside = ~np.eye(len(axes.states), len(axes.living), -1, dtype=bool) & enterable
        return outside, outside & axes.reaches


class Spread(Quantity):
    """√(E[Y²] − E[Y]²) of the years Y in each state and in all, between the persons of a mix."""

    estimands = ("le_sd",)

    def keys(self, axes: Axes) -> list[Key]:
        return axes.by_origin("le_sd", total=True)

    def of_patterns(self, lives: Recursion) -> Floats:
        living = lives.moves.living
        return np.concatenate([lives.moments(r) for r in (*np.eye(living), np.ones(living))], 3)

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        square, years = means[:, :, :, ::2], means[:, :, :, 1::2]
        return flat(delta.root(square - delta.product(years, years)))


@dataclass(frozen=True)
class Rewarded(Quantity):
    """The expected sum of one of the target's rewards."""

    name: str
    reward: Reward = field(hash=False)

    estimands = ("reward",)

    def keys(self, axes: Axes) -> list[Key]:
        cells = product(axes.ages, ("", *axes.living))
        return [Key("reward", origin, term=self.name, age=x) for x, origin in cells]

    def of_patterns(self, lives: Recursion) -> Floats:
        reward, states = self.reward, lives.moves.states
        years, moves = reward.of_years(states), reward.of_moves(states)
        return lives.mean(Payoff(years[:, None], moves[..., None], reward.force))


@dataclass(frozen=True)
class Gain(Quantity):
    """The change in the years if some rates were multiplied, among the same persons."""

    name: str
    factors: ByMove

    estimands = ("le_gain",)

    def keys(self, axes: Axes) -> list[Key]:
        return axes.by_origin("le_gain", total=True, term=self.name)

    def of_patterns(self, lives: Recursion) -> Floats:
        factor = move_matrix(self.factors, lives.moves.states, 1.0, "what_if")
        return lives.scaled(factor[lives.moves.origin, lives.moves.destination]).years - lives.years

    def of_profiles(self, means: Floats, axes: Axes) -> Floats:
        return flat(with_total(means))


def asked_for(target: Target, clock: Clock) -> tuple[Quantity, ...]:
    """The quantities that a target wants, and the years, by which the others are judged."""
    offered = (
        *(Probabilities(tuple(clock.spans.items())), *[Rates()] * clock.of_rates),
        *(Episodes(), FirstEntry(), Spread()),
        *(Rewarded(*item) for item in target.rewards.items()),
        *(Gain(*item) for item in target.what_if.items()),
    )
    return Years(), *(each for each in offered if any(map(target.wants, each.estimands)))


def require_moves(target: Target, moves: Moves) -> None:
    """Refuse a reward or a what-if that names a state or a move that the model lacks."""
    for reward in target.rewards.values():
        reward.of_years(moves.states)
    named = [("rewards", name, reward.moves) for name, reward in target.rewards.items()]
    for setting, name, own in named + [("what_if", *item) for item in target.what_if.items()]:
        move_matrix(own, moves.states, 0.0, setting)
        for origin, state, _ in own:
            require(
                (origin, state) in moves.labels,
                f"{setting}.{name} names the move {origin} → {state}, which the model does not "
                "have. Leave it out, or add it to transitions.",
            )


def flat(*parts: Floats) -> Floats:
    """Arrays of shape (first, ..., size), one after another as (first, rows, size)."""
    return np.concatenate([part.reshape(len(part), -1, part.shape[-1]) for part in parts], axis=1)


def with_total(years: Floats) -> Floats:
    """Years (..., living, size), and then their sum."""
    return np.concatenate((years, years.sum(axis=-2, keepdims=True)), axis=-2)
