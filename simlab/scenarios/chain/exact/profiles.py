"""The patterns of covariates that a profile stands for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simlab.data import Covariates, Target
from simlab.data.covariates import Value, is_category, show
from simlab.errors import require, require_choice
from simlab.models.formula import acts_as_category

from ..equations import Pattern
from ..population import Population


class Member(NamedTuple):
    """Covariate values, and the shares of states in which such lives begin."""

    values: tuple[tuple[str, Value], ...]
    states: tuple[float, ...]


def members(
    population: Population, by: Sequence[str], profile: Pattern, target: Target
) -> dict[Member, float]:
    """Who makes up a profile, in what shares, as the panel estimators reckon it.

    Its categories select entrants, and its quantities replace theirs. ``by`` names the covariates
    whose groups have their own equations.
    """
    covariates, shares = population.covariates, population.shares
    values = read_profile(covariates, profile)
    groups = {name: values[name] for name in values if name in (*target.by, *by)}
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


def read_profile(covariates: Covariates, profile: Pattern) -> dict[str, Value]:
    """A profile's values, as text or numbers like the entrants'."""
    return {name: _read(covariates, name, value) for name, value in profile.items()}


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
