"""The Markov model that a fit to complete data converges to, when the lives are not Markov.

With N_ij(x) the expected number of steps from i to j at age x in the scenario's own sample, the
limit maximises Σ N_ij(x) log p_ij(x), for each group and pattern of covariates.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from simlab.data.arrays import Floats, Ints
from simlab.errors import SettingsError
from simlab.models.links import transition_matrices

from .equations import Equations, group_of
from .population import Population
from .recursion import forward

if TYPE_CHECKING:
    from .scenario import Chain


def limiting_model(chain: "Chain", population: Population) -> Equations:
    """The chain's formula with the coefficients that complete data would give it."""
    equations = population.equations
    ages = (population.youngest + np.arange(population.hazards.shape[1])) * chain.step / 12
    cells: dict[str, list[tuple[Floats, Floats]]] = {}
    for part, entrants in enumerate(chain.entrants):
        counts = population.shares[part] * expected_counts(chain, population, part, ages)
        used = counts.any(axis=(1, 2))
        columns = equations.columns(entrants.covariates, ages[used])
        group = group_of(entrants.covariates, chain.by)
        cells.setdefault(group, []).append((columns, counts[used]))
    coefficients = {}
    for group, parts in cells.items():
        columns, counts = map(np.concatenate, zip(*parts, strict=True))
        start = equations.coefficients[group]
        coefficients[group] = _fit(chain.link, equations.allowed, columns, counts, start)
    return replace(equations, coefficients=coefficients)


def expected_counts(chain: "Chain", population: Population, part: int, ages: Floats) -> Floats:
    """Steps per entrant by age, origin and destination, shape (ages, living, states)."""
    process, memory = population.process, population.memory
    predictors = population.equations.predictors(chain.entrants[part].covariates, ages)
    months = np.arange(chain.follow_up[0], chain.follow_up[1] + 1)
    steps = chain.follow_up[1] // chain.step
    followed = (months >= chain.step * np.arange(1, steps + 1)[:, None]).mean(axis=1)
    points = 8 if population.equations.terms.linear_in_age else 24
    counts = np.zeros(predictors.shape)
    for entry, weight in zip(*_quadrature(population.ages[part], points), strict=True):
        mixes = population.mixes[part, 0 if chain.start_age is None else entry]
        mixes = mixes * process.shares[:, None, None]
        during = slice(entry, entry + steps)
        for shift, mix in zip(process.shift, mixes / mixes.sum(), strict=True):
            cohort = np.zeros((2, *memory.shift.shape[:2]))
            cohort[0, : len(mix)] = mix
            flows = forward(process.link, predictors[during] + shift, memory, cohort)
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
        slope = (up - down) / 2e-5
        score = np.einsum("mcij,cij->mc", slope / p, counts) @ scaled
        weight = np.einsum("mcij,ncij->mnc", slope / p * exposed, slope)
        information = np.block([[(scaled.T * w) @ scaled for w in row] for row in weight])
        step = np.linalg.lstsq(information, score.ravel(), rcond=1e-13)[0].reshape(score.shape)
        change = np.abs(scaled @ step.T).max()
        coefficients[:, origin, state] += (step / scale).T / max(1, change)
        if change < 1e-7:
            return coefficients
    raise SettingsError(
        "A Markov model of these lives has no finite coefficients. Use smaller effects."
    )
