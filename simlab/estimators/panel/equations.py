"""Which moves have an equation, and which terms each equation has."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy import uint64 as uint
from scipy.sparse.csgraph import shortest_path

from simlab.data import Covariates, Panel, Target
from simlab.data.arrays import Bools, Floats, Ints
from simlab.data.panel import ALIVE
from simlab.errors import FitError, require, require_choice
from simlab.kernels import njit
from simlab.models.formula import Terms
from simlab.models.joined import AnyTerms, JoinedTerms, columns_of
from simlab.models.moves import Moves


def allowed_moves(panel: Panel, transitions: Sequence[Sequence[str]] | None) -> Moves:
    """The stated moves, or else those that the panel shows."""
    states = panel.states
    allowed = np.zeros((len(states) - 1, len(states)), dtype=int)
    if transitions is None:
        everyone = np.ones(panel.persons, dtype=bool)
        allowed += count_changes(panel.person, panel.state, everyone, len(states))
    for origin, destination, *_ in transitions or ():
        require_choice("The origin of a move in transitions", origin, states[:-1])
        require_choice("The destination of a move in transitions", destination, states)
        require(origin != destination, f"Staying {origin} is no move. Drop it from transitions.")
        allowed[states.index(origin), states.index(destination)] = 1
    moves = Moves.where(states, allowed)
    if len(moves) == 0:
        require(transitions is None, "transitions is empty. List the moves, or set it to null.")
        raise FitError("Nobody is seen to change state. Check the states, or follow more persons.")
    return moves


def with_shortcuts(panel: Panel, target: Target, most_moves: Callable[[Floats], Floats]) -> Target:
    """The target with a move for each change that takes more moves than its gap can hold.

    Someone seen healthy and next severely disabled has passed through mild disability. A method
    that allows one move an interval needs that change as a move of its own. A change that no path
    of the stated moves explains is not added.
    """
    if target.transitions is None or panel.exact_moves:
        return target
    states, moves = panel.states, allowed_moves(panel, target.transitions)
    if len(moves) == moves.living**2:
        return target
    direct = np.zeros((len(states), len(states)))
    direct[moves.origin, moves.destination] = 1
    known = np.flatnonzero(panel.state != ALIVE)
    follows = np.diff(panel.person[known]) == 0
    before, after = known[:-1][follows], known[1:][follows]
    needed = shortest_path(direct)[panel.state[before], panel.state[after]]
    short = np.isfinite(needed) & (needed > most_moves(panel.age[after] - panel.age[before]))
    changes = np.unique(panel.state[before[short]] * len(states) + panel.state[after[short]])
    added = [(states[i], states[j]) for i, j in zip(*np.divmod(changes, len(states)), strict=True)]
    return replace(target, transitions=(*target.transitions, *added))


def bind_equations(
    moves: Moves, target: Target, covariates: Covariates, age: Floats
) -> tuple[Moves, AnyTerms]:
    """The columns of all the formulas in some rows, and the moves with their place in them."""
    parts = {
        formula: Terms.of(formula, covariates, age, target.age_origin)
        for formula in target.formulas
    }
    terms: AnyTerms = next(iter(parts.values()))
    if len(parts) > 1:
        terms, own = JoinedTerms(tuple(parts.values())), _formula_of(target)
        lacks = (frozenset(terms.names) - set(parts[own[move]].names) for move in moves.labels)
        moves = replace(moves, lacks=tuple(lacks))
    shared = []
    for term, pairs in target.shared.items():
        for origin, state in pairs:
            require(
                (origin, state) in moves.labels,
                f"shared names {origin} → {state}, which is not a move of this model. Add it to "
                "transitions, or take it out of shared.",
            )
        places = tuple(map(moves.labels.index, pairs))
        shared += [(name, places) for name in columns_of(term, terms)]
    return replace(moves, shared=tuple(shared)) if shared else moves, terms


def _formula_of(target: Target) -> dict[tuple[str, str], str]:
    formulas: dict[tuple[str, str], str] = {}
    for origin, state, *own in target.transitions or ():
        formula = own[0] if own else target.formula
        require(
            formulas.setdefault((origin, state), formula) == formula,
            f"transitions gives {origin} → {state} two formulas. List each move once.",
        )
    return formulas


@njit(cache=True)
def count_changes(person: Ints, state: Ints, persons: Bools, states: int) -> Ints:
    """How often each known state is a marked person's next after another: (living, states)."""
    counts = np.zeros((states - 1, states), dtype=np.int64)
    last_person = last_state = -1
    for row in range(len(person)):
        if persons[uint(person[row])] and state[row] != ALIVE:
            if person[row] == last_person:
                counts[uint(last_state), uint(state[row])] += 1
            last_person, last_state = person[row], state[row]
    return counts
