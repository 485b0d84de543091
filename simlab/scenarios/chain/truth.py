"""A chain's exact values under their keys.

Expectancies are those of the process itself. Where that is not a Markov chain, probabilities and
coefficients are those of the Markov model that complete data converge to (`limit`). A chain with
only a duration effect is still a regression, and keeps its coefficients, with ``log(duration)``.
"""

from collections.abc import Iterator
from functools import cache, reduce
from typing import TYPE_CHECKING

import numpy as np

from simlab.data import Estimates, Target
from simlab.data.arrays import Floats
from simlab.inference.independent import contrast_rows
from simlab.lifetable.rows import population_rows, status_rows
from simlab.models.links import transition_matrices

from .equations import Equations, bind, columns, group_of
from .limit import limiting_model
from .population import Population
from .profiles import Member, members
from .quantiles import LEVELS, quantiles
from .table import HORIZONS, Table, life_table, mixture

if TYPE_CHECKING:
    from .scenario import Chain

#: Months in each scale of a probability.
SCALES = {"month": 1, "year": 12}
#: Quantiles are left out where their recursion would fill more cells than this.
QUANTILE_CELLS = 2e8


def exact_values(chain: "Chain", population: Population, target: Target) -> Estimates:
    """The rows of the whole mix, each group, each profile and each contrast."""
    process, equations = population.process, population.equations
    ages = np.array(target.ages or [np.ceil(population.youngest * process.width - 1e-9)])
    steps = np.array([process.steps(age, "ages") for age in ages])
    last = None if target.last_age is None else process.steps(target.last_age, "last_age")
    start = None if chain.start_age is None else process.steps(chain.start_age, "start_age")
    markov = limiting_model(chain, population) if process.active else equations
    scales = {name: months for name, months in SCALES.items() if months % chain.step == 0}
    groups = {
        name: members(chain, population, values, target)
        for name, values in target.groups(population.covariates).items()
    }
    length = (last or round(HORIZONS[0] / process.width)) - steps[0]
    cohorts = len(ages) * len(set().union(*groups.values())) * len(process.shift)
    cells = cohorts * len(process.memory(length).following) * length**2
    spread = start is not None and cells <= QUANTILE_CELLS

    @cache
    def table_of(member: Member) -> Table:
        begins = None if start is None else (start, np.array(member.states))
        return life_table(equations, process, dict(member.values), steps, last, begins, spread)

    rows = {}
    for profile, group in groups.items():
        shares = np.array(list(group.values()))
        table = mixture([table_of(member) for member in group], shares)
        parts = list(_table_rows(chain, table, ages, profile))
        for scale, months in scales.items():
            each = [_probabilities(chain, markov, member, ages, months) for member in group]
            key: dict = {"origin": chain.states[:-1], "state": chain.states, "profile": profile}
            mean = np.tensordot(shares, each, 1)
            parts.append(Estimates.grid("prob", mean, age=ages, scale=scale, **key))
        rows[profile] = Estimates.concat(parts)
    semi_markov = process.active == {"duration"}
    coefficients = _coefficients(chain, equations if semi_markov else markov, target, semi_markov)
    return Estimates.concat([*rows.values(), contrast_rows(rows, target.contrasts), *coefficients])


def _table_rows(chain: "Chain", table: Table, ages: Floats, profile: str) -> Iterator[Estimates]:
    living = chain.states[:-1]
    yield status_rows(chain.states, ages, table.by_origin, profile=profile)
    mixed = np.isfinite(table.prevalence).all(axis=1)
    ages = ages[mixed]
    yield population_rows(chain.states, ages, table.population[mixed], profile=profile)
    yield Estimates.grid(
        "prevalence", table.prevalence[mixed], age=ages, state=living, profile=profile
    )
    if table.spread is not None:
        years = quantiles(table.spread[mixed], chain.step / 12)
        yield Estimates.grid(
            "le_quantile", years, age=ages, state=(*living, ""), term=LEVELS, profile=profile
        )


def _probabilities(
    chain: "Chain", model: Equations, member: Member, ages: Floats, months: int
) -> Floats:
    """Over so many months from each age, shape (ages, living, states)."""
    states = len(chain.states)
    begins = np.arange(0, months, chain.step)[:, None] / 12 + ages
    step = transition_matrices(chain.link, model.predictors(dict(member.values), begins.ravel()))
    square = np.tile(np.eye(states), (*begins.shape, 1, 1))
    square[..., :-1, :] = step.reshape(*begins.shape, -1, states)
    return reduce(np.matmul, square)[:, :-1]


def _coefficients(
    chain: "Chain", model: Equations, target: Target, with_duration: bool
) -> Iterator[Estimates]:
    """The same equations with age counted from the target's origin, if its terms can hold them."""
    patterns = [part.covariates for part in chain.entrants]
    distinct = [dict(items) for items in dict.fromkeys(tuple(p.items()) for p in patterns)]
    ages = max(chain.age_origin, target.age_origin) + np.linspace(1, 60, 40)
    shifted = bind(chain.formula, patterns, target.age_origin)
    old = np.vstack([model.columns(pattern, ages) for pattern in distinct])
    new = np.vstack([columns(shifted, pattern, ages) for pattern in distinct])
    change = np.eye(old.shape[1]) + np.linalg.lstsq(new, old - new)[0]
    if not np.allclose(new @ change, old, atol=1e-6):
        return
    unit = {1: "month", 12: "year"}.get(chain.step, f"{chain.step}_months")
    groups = {group_of(p, chain.by): {name: p[name] for name in chain.by} for p in distinct}
    for group, values in groups.items():
        for move in chain.moves.values():
            cell = chain.states.index(move.origin), chain.states.index(move.state)
            terms = dict(
                zip(shifted.names, change @ model.coefficients[group][:, *cell], strict=True)
            )
            if with_duration:
                terms["log(duration)"] = move.duration
            yield Estimates.grid(
                "coef",
                list(terms.values()),
                term=tuple(terms),
                origin=move.origin,
                state=move.state,
                scale=f"{chain.link}_{unit}",
                profile=target.label(values),
            )
