"""The patterns of covariates that a profile stands for."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simlab.data import Covariates, Target
from simlab.data.covariates import Value, is_category, show
from simlab.errors import require, require_choice
from simlab.models.formula import acts_as_category

from .equations import Pattern
from .population import Population

if TYPE_CHECKING:
    from .scenario import Chain


class Member(NamedTuple):
    """Covariate values, and the shares of states in which such lives begin."""

    values: tuple[tuple[str, Value], ...]
    states: tuple[float, ...]


def members(
    chain: "Chain", population: Population, profile: Pattern, target: Target
) -> dict[Member, float]:
    """Who makes up a profile, in what shares, as the panel estimators reckon it.

    Its categories select entrants, and its quantities replace theirs.
    """
    covariates, shares = population.covariates, population.shares
    values = {name: _read(covariates, name, value) for name, value in profile.items()}
    groups = {name: values[name] for name in values if name in (*target.by, *chain.by)}
    categories = {name: values[name] for name in values if _is_category(covariates, name, target)}
    chosen = covariates.matches(groups | categories)
    if not chosen.any():  # the equations still speak for a combination that no entrant has
        chosen = covariates.matches(groups)
    require(chosen.any(), f"No entrants have the values {groups}. Change the profile.")

    patterns = [covariates.values(pattern) for pattern in covariates.index]
    parts_of: dict[tuple[tuple[str, Value], ...], list[int]] = {}
    for part, pattern in enumerate(patterns):
        parts_of.setdefault(tuple(pattern.items()), []).append(part)
    found: dict[Member, float] = {}
    for part in np.flatnonzero(chosen).tolist():
        changed = tuple((patterns[part] | values).items())
        alike = parts_of.get(changed, [part])
        states = np.average(population.states[alike], axis=0, weights=shares[alike])
        member = Member(changed, tuple(states))
        found[member] = found.get(member, 0) + shares[part] / shares[chosen].sum()
    return found


def _read(covariates: Covariates, name: str, value: Value) -> Value:
    require_choice("A profile's covariate", name, covariates.patterns)
    column = covariates.patterns[name]
    if is_category(column):
        require_choice(f"A profile's {name}", show(value), np.unique(column).tolist())
        return show(value)
    require(not isinstance(value, str), f"A profile has {name}={value}, but {name} is a number.")
    return value


def _is_category(covariates: Covariates, name: str, target: Target) -> bool:
    named = [values[name] for values in target.profiles.values() if name in values]
    return acts_as_category(name, covariates, target.formula, named)
