"""A chain's exact values under their keys.

Expectancies are those of the process itself. Where that is not a Markov chain, probabilities and
coefficients are those of the Markov model that complete data converge to (`limit`). A chain with
only a duration effect is still a regression, and keeps its coefficients, with ``log(duration)``.
"""

from collections.abc import Iterator, Sequence
from functools import cache, reduce

import numpy as np

from simlab.data import Estimates, Target
from simlab.data.arrays import Floats
from simlab.inference.independent import contrast_rows
from simlab.lifetable.rows import population_rows, status_rows
from simlab.models.links import LINKS, transition_matrices

from ...courses import course_rows, wants_courses
from ..equations import Equations, Pattern, bind, columns, group_of
from ..population import Population
from ..process import Process
from .gaps import gap_rows
from .limit import limiting_model
from .profiles import Member, members, read_profile
from .quantiles import LEVELS, quantiles
from .table import HORIZONS, Table, life_table, mixture

#: Months in each scale of a probability.
SCALES = {"month": 1, "year": 12}
#: Quantiles are left out where their recursion would fill more cells than this.
QUANTILE_CELLS = 2e8


def exact_values(process: Process, population: Population, target: Target) -> Estimates:
    """The rows of the whole mix, each group, each profile and each contrast."""
    equations, states, start = process.equations, process.states, population.start
    ages = np.array(target.ages or [np.ceil(population.youngest * process.width - 1e-9)])
    steps = np.array([process.steps(age, "ages") for age in ages])
    last = None if target.last_age is None else process.steps(target.last_age, "last_age")
    markov = limiting_model(process, population) if process.active else equations
    scales = {name: months for name, months in SCALES.items() if months % process.step == 0}
    profiles = target.groups(population.covariates)
    groups = {
        name: members(population, equations.by, values, target) for name, values in profiles.items()
    }
    length = (last or round(HORIZONS[0] / process.width)) - steps[0]
    cohorts = len(ages) * len(set().union(*groups.values())) * len(process.shift)
    cells = cohorts * len(process.memory(length).following) * length**2
    spread = start is not None and cells <= QUANTILE_CELLS
    courses = wants_courses(target)

    @cache
    def table_of(member: Member) -> Table:
        begins = None if start is None else (start, np.array(member.states))
        return life_table(process, dict(member.values), steps, last, begins, spread, courses)

    rows = {}
    for profile, group in groups.items():
        shares = np.array(list(group.values()))
        table = mixture([table_of(member) for member in group], shares)
        parts = list(_table_rows(process, table, ages, profile))
        if courses:
            means = table.course_by_origin, table.course
            parts.append(course_rows(target, states, process.moves, ages, *means, profile=profile))
        for scale, months in scales.items():
            each = [_probabilities(process, markov, member, ages, months) for member in group]
            key: dict = {"origin": states[:-1], "state": states, "profile": profile}
            mean = np.tensordot(shares, each, 1)
            parts.append(Estimates.grid("prob", mean, age=ages, scale=scale, **key))
        rows[profile] = Estimates.concat(parts)
    exact = [*rows.values(), contrast_rows(rows, target.contrasts)]
    if target.wants("le_part") and start is not None and not process.active:
        tables = {member: table_of(member) for group in groups.values() for member in group}
        values = {name: read_profile(population.covariates, profiles[name]) for name in groups}
        exact += [
            gap_rows(process, pair, values, groups, tables, ages) for pair in target.contrasts
        ]
    semi_markov = process.active == {"duration"}
    model = equations if semi_markov else markov
    exact += _coefficients(process, population.patterns, model, target, semi_markov)
    return Estimates.concat(exact)


def _table_rows(process: Process, table: Table, ages: Floats, profile: str) -> Iterator[Estimates]:
    living = process.states[:-1]
    yield status_rows(process.states, ages, table.by_origin, profile=profile)
    mixed = np.isfinite(table.prevalence).all(axis=1)
    ages = ages[mixed]
    yield population_rows(process.states, ages, table.population[mixed], profile=profile)
    yield Estimates.grid(
        "prevalence", table.prevalence[mixed], age=ages, state=living, profile=profile
    )
    if table.spread is not None:
        years = quantiles(table.spread[mixed], process.step / 12)
        yield Estimates.grid(
            "le_quantile", years, age=ages, state=(*living, ""), term=LEVELS, profile=profile
        )


def _probabilities(
    process: Process, model: Equations, member: Member, ages: Floats, months: int
) -> Floats:
    """Over so many months from each age, shape (ages, living, states)."""
    states = len(process.states)
    begins = np.arange(0, months, process.step)[:, None] / 12 + ages
    predictors = model.predictors(dict(member.values), begins.ravel())
    step = transition_matrices(LINKS[process.link], predictors)
    square = np.tile(np.eye(states), (*begins.shape, 1, 1))
    square[..., :-1, :] = step.reshape(*begins.shape, -1, states)
    return reduce(np.matmul, square)[:, :-1]


def _coefficients(
    process: Process,
    patterns: Sequence[Pattern],
    model: Equations,
    target: Target,
    with_duration: bool,
) -> Iterator[Estimates]:
    """The same equations with age counted from the target's origin, if its terms can hold them."""
    distinct = [dict(items) for items in dict.fromkeys(tuple(p.items()) for p in patterns)]
    ages = max(model.terms.age_origin, target.age_origin) + np.linspace(1, 60, 40)
    shifted = bind(model.terms.formula, patterns, target.age_origin)
    old = np.vstack([model.columns(pattern, ages) for pattern in distinct])
    new = np.vstack([columns(shifted, pattern, ages) for pattern in distinct])
    change = np.eye(old.shape[1]) + np.linalg.lstsq(new, old - new)[0]
    if not np.allclose(new @ change, old, atol=1e-6):
        return
    unit = {1: "month", 12: "year"}.get(process.step, f"{process.step}_months")
    groups = {group_of(p, model.by): {name: p[name] for name in model.by} for p in distinct}
    for group, values in groups.items():
        for origin, state in process.moves:
            cell = process.states.index(origin), process.states.index(state)
            terms = dict(
                zip(shifted.names, change @ model.coefficients[group][:, *cell], strict=True)
            )
            if with_duration:
                terms["log(duration)"] = process.effects["duration"][cell]
            yield Estimates.grid(
                "coef",
                list(terms.values()),
                term=tuple(terms),
                origin=origin,
                state=state,
                scale=f"{LINKS[process.link]}_{unit}",
                profile=target.label(values),
            )
