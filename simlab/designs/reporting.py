"""What a survey records of a person's true state: nothing, a broader state, or a wrong one."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import permutations
from typing import Self

import numpy as np

from simlab.data import Estimates
from simlab.data.arrays import Ints
from simlab.errors import UnsuitableError, require, suggest

from .base import Moves

#: The report of a person in a hidden state.
UNSEEN = -2


@dataclass(frozen=True, kw_only=True)
class Reporting:
    """Settings that a design inherits. By default every state is reported as it is.

    Attributes
    ----------
    hidden : tuple of str
        Living states in which nobody is seen, as a household survey misses institutions.
    merge : mapping of state to state
        States reported under another's name: ``{institution: disabled}``.
    misreport : mapping of state to mapping of state to probability
        The chance of each wrong report, after merging and anew at each interview:
        ``{disabled: {healthy: 0.1}}``. Death is never misreported.
    """

    hidden: tuple[str, ...] = ()
    merge: Mapping[str, str] = field(default_factory=dict)
    misreport: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        hidden = (self.hidden,) if isinstance(self.hidden, str) else tuple(self.hidden)
        object.__setattr__(self, "hidden", hidden)
        for state, wrong in self.misreport.items():
            require(
                all(chance >= 0 for chance in wrong.values())
                and sum(wrong.values()) <= 1
                and state not in wrong,
                f"misreport.{state} must give other states probabilities that sum to 1 at most.",
            )

    def truth(self, states: Sequence[str]) -> Estimates:
        """``misreport``: the chance that each true state is reported as each other one."""
        kept = [state for state in states[:-1] if state not in (*self.hidden, *self.merge)]
        return Estimates.concat(
            Estimates.grid(
                "misreport", self.misreport.get(true, {}).get(other, 0.0), origin=true, state=other
            )
            for true, other in permutations(kept, 2)
        )

    def moves_seen(self, moves: Moves | None) -> Moves | None:
        """The scenario's moves, unless states are merged or hidden, or reports can defy them.

        A wrong report does so unless a path of moves leads from the true state to it, and back.
        """
        if moves is None or self.hidden or self.merge:
            return None
        paths = set(moves)
        for via in {origin for origin, _ in moves}:
            paths |= {(a, d) for a, b in paths for c, d in paths if b == via == c}
        errors = [(true, other) for true, p in self.misreport.items() for other in p if p[other]]
        return moves if all({(a, b), (b, a)} <= paths for a, b in errors) else None

    def merging(self, counts_as: Mapping[str, str]) -> Self:
        """This design, also merging the states that a scenario's truth counts as others."""
        return replace(self, merge={**counts_as, **self.merge})

    def reported_states(self, states: Sequence[str]) -> tuple[str, ...]:
        """The states that the survey can record, the absorbing one last."""
        require_states("hidden", self.hidden, states[:-1])
        require_states("merge", self.merge, states[:-1])
        kept = tuple(state for state in states if state not in (*self.hidden, *self.merge))
        if len(kept) < 2:
            raise UnsuitableError("Every living state is hidden or merged. Leave one to be seen.")
        require_states("merge", self.merge.values(), kept[:-1])
        for state, wrong in self.misreport.items():
            require_states("misreport", (state, *wrong), kept[:-1])
        return kept

    def report(self, states: Sequence[str], state: Ints, rng: np.random.Generator) -> Ints:
        """Indices into ``states`` as indices into `reported_states`, or ``UNSEEN``."""
        kept = self.reported_states(states)
        codes = [
            UNSEEN if name in self.hidden else kept.index(self.merge.get(name, name))
            for name in states
        ]
        true = np.array(codes)[state]
        if not self.misreport:
            return true
        reported, uniform = true.copy(), rng.random(true.shape)
        for name, wrong in self.misreport.items():
            rows = true == kept.index(name)
            choice = np.searchsorted(np.cumsum(list(wrong.values())), uniform[rows], side="right")
            reported[rows] = np.array([kept.index(other) for other in (*wrong, name)])[choice]
        return reported


def require_states(setting: str, named: Iterable[str], states: Sequence[str]) -> None:
    """Refuse a design that names a state which these lives lack."""
    for name in named:
        if name not in states:
            raise UnsuitableError(
                f"{setting} names {name!r}, which is not a living state here. "
                f"{suggest(name, states)}"
            )
