"""The patterns of covariates that a profile stands for."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simlab.data.covariates import Value, is_category, show
from simlab.errors import require, require_choice

from .equations import Pattern
from .population import Population

if TYPE_CHECKING:
    from .scenario import Chain


class Member(NamedTuple):
    """Covariate values, and the shares of states in which such lives begin."""

    values: tuple[tuple[str, Value], ...]
    states: tuple[float, ...]


def members(
    chain: "Chain", population: Population, profile: Pattern, by: tuple[str, ...]
) -> dict[Member, float]:
    """Who makes up a profile, in what shares.

    Its categories and its values of ``by`` select entrants, and its other values replace theirs.
    """
    covariates = population.covariates
    for name in profile:
        require_choice("A profile's covariate", name, covariates.patterns)
    selecting = {
        name: show(value) if is_category(covariates.patterns[name]) else value
        for name, value in profile.items()
        if is_category(covariates.patterns[name]) or name in (*by, *chain.by)
    }
    chosen = np.flatnonzero(covariates.matches(selecting))
    require(len(chosen), f"No entrants have the values {selecting}. Change the profile.")
    parts_of: dict[tuple[tuple[str, Value], ...], list[int]] = {}
    for part, pattern in enumerate(covariates.index):
        parts_of.setdefault(tuple(covariates.values(pattern).items()), []).append(part)

    found: dict[Member, float] = {}
    for part, share in zip(chosen.tolist(), population.shares[chosen], strict=True):
        values = tuple(
            (covariates.values(covariates.index[part]) | dict(profile) | selecting).items()
        )
        alike = parts_of.get(values, [part])
        states = np.average(population.states[alike], axis=0, weights=population.shares[alike])
        member = Member(values, tuple(states))
        found[member] = found.get(member, 0) + share / population.shares[chosen].sum()
    return found
