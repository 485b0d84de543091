"""The Markov model that a fit to complete data converges to, when the lives are not Markov.

With N_ij(x) the expected number of steps from i to j at age x in the scenario's own sample, the
limit maximises Σ N_ij(x) log p_ij(x), for each group and pattern of covariates.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from simlab.data import Estimates, Target
from simlab.data.arrays import Floats, Ints
from simlab.errors import SettingsError
from simlab.models.links import LINKS, transition_matrices

from ..exact import Pattern
from .entrants import Intake
from .equations import Equations, bind, columns, group_of
from .process import ChainProcess
from .recursion import follow


def limiting_model(process: ChainProcess, intake: Intake) -> Equations:
    """The chain's formula with the coefficients that complete data would give it."""
    equations, followed = process.equations, intake.followed()[1:]
    first, end = intake.earliest, intake.oldest + len(followed)
    ages = np.arange(first, end) * process.width
    cells: dict[str, list[tuple[Floats, Floats]]] = {}
    for part, pattern in enumerate(intake.patterns):
        if intake.start is None:
            predictors, entries = process.predictors(pattern, first, end), intake.entries(part)
            counts = _of_beginners(process, predictors, intake.states[part], entries, followed)
        else:  # the steps of a cohort's survivors are that cohort's
            counts = intake.flows(part, end)
            counts *= intake.sampled(part, counts.sum(axis=(1, 2)), followed)[:, None, None]
        counts *= intake.shares[part]
        used = counts.any(axis=(1, 2))
        group = group_of(pattern, equations.by)
        cells.setdefault(group, []).append((equations.columns(pattern, ages[used]), counts[used]))
    coefficients = {}
    for group, parts in cells.items():
        design, counts = map(np.concatenate, zip(*parts, strict=True))
        start = equations.coefficients[group]
        coefficients[group] = _fit(LINKS[process.link], equations.allowed, design, counts, start)
    return replace(equations, coefficients=coefficients)


def _of_beginners(
    process: ChainProcess, predictors: Floats, states: Floats, entries: Floats, followed: Floats
) -> Floats:
    """Steps per entrant by age, origin and destination, where lives begin at entry."""
    memory, counts = process.memory(len(followed) + 1), np.zeros(predictors.shape)
    points = 8 if process.equations.terms.linear_in_age else 24
    for entry, weight in zip(*_quadrature(entries, points), strict=True):
        during = slice(entry, entry + len(followed))
        flows, _ = follow(process, memory, predictors[during], states)
        counts[during] += weight * followed[:, None, None] * flows
    return counts


def _quadrature(shares: Floats, points: int) -> tuple[Ints, Floats]:
    """A few entry ages and weights that average smooth functions as the whole distribution does.

    They are Gauss's points for that distribution (Golub and Welsch), moved to whole steps.
    """
    support = np.flatnonzero(shares)
    if len(support) <= 5 * points:
        return support, shares[support]
    x = np.interp(support, support[[0, -1]], (-1, 1))
    basis = np.linalg.qr(np.sqrt(shares[support, None]) * chebvander(x, points - 1))[0]
    gauss = np.linalg.eigvalsh(basis.T @ (x[:, None] * basis))
    nearest = np.unique(np.abs(x[:, None] - gauss).argmin(axis=0))
    powers = chebvander(x, len(nearest) - 1)
    return support[nearest], np.linalg.solve(powers[nearest].T, shares[support] @ powers)


def _fit(link: str, allowed: np.ndarray, columns: Floats, counts: Floats, start: Floats) -> Floats:
    """Fisher scoring. The coefficients have shape (columns, living, states)."""
    origin, state = np.nonzero(allowed)
    nudges = np.zeros((len(origin), 1, *allowed.shape))
    nudges[np.arange(len(origin)), 0, origin, state] = 1e-5
    scale = np.maximum(np.abs(columns).max(axis=0), 1e-12)
    scaled, exposed = columns / scale, counts.sum(axis=2, keepdims=True)
    coefficients = start.copy()
    for _ in range(200):
        eta = np.where(allowed, np.tensordot(columns, coefficients, 1), -np.inf)
        p = np.maximum(transition_matrices(link, eta), 1e-300)
        up, down = transition_matrices(link, eta + nudges), transition_matrices(link, eta - nudges)
        gradient = (up - down) / 2e-5
        score = np.einsum("mcij,cij->mc", gradient / p, counts) @ scaled
        weight = np.einsum("mcij,ncij->mnc", gradient / p * exposed, gradient)
        information = np.block([[(scaled.T * w) @ scaled for w in row] for row in weight])
        step = np.linalg.lstsq(information, score.ravel(), rcond=1e-13)[0].reshape(score.shape)
        change = np.abs(scaled @ step.T).max()
        coefficients[:, origin, state] += (step / scale).T / max(1, change)
        if change < 1e-7:
            return coefficients
    raise SettingsError(
        "A Markov model of these lives has no finite coefficients. Use smaller effects."
    )


def coefficient_rows(
    process: ChainProcess, patterns: Sequence[Pattern], markov: Equations, target: Target
) -> Iterator[Estimates]:
    """The Markov model with age counted from the target's origin, if its terms can hold that.

    A chain with only a duration effect is still a regression, and keeps its own coefficients.
    """
    with_duration = process.active == {"duration"}
    model = process.equations if with_duration else markov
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
