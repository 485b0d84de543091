"""The Markov model that a fit to complete data converges to, when the lives are not Markov.

With N_ij(x) the expected number of steps from i to j at age x in the scenario's own sample, the
limit maximises Σ N_ij(x) log p_ij(x), for each group and pattern of covariates.
"""

from dataclasses import replace

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from simlab.data.arrays import Floats, Ints
from simlab.errors import SettingsError, require
from simlab.models.links import LINKS, transition_matrices

from ..equations import Equations, group_of
from ..population import NO_SURVIVORS, Population
from ..process import Process
from ..recursion import follow


def limiting_model(process: Process, population: Population) -> Equations:
    """The chain's formula with the coefficients that complete data would give it."""
    equations, followed = process.equations, _followed(population.follow_up, process.step)
    first, end = population.earliest, population.oldest + len(followed)
    ages = np.arange(first, end) * process.width
    expected_counts = _of_beginners if population.start is None else _of_survivors
    cells: dict[str, list[tuple[Floats, Floats]]] = {}
    for part, pattern in enumerate(population.patterns):
        entries = np.append(np.zeros(population.youngest - first), population.ages[part])
        predictors = process.predictors(pattern, first, end)
        counts = expected_counts(process, predictors, population.states[part], entries, followed)
        counts *= population.shares[part]
        used = counts.any(axis=(1, 2))
        columns = equations.columns(pattern, ages[used])
        group = group_of(pattern, equations.by)
        cells.setdefault(group, []).append((columns, counts[used]))
    coefficients = {}
    for group, parts in cells.items():
        columns, counts = map(np.concatenate, zip(*parts, strict=True))
        start = equations.coefficients[group]
        coefficients[group] = _fit(LINKS[process.link], equations.allowed, columns, counts, start)
    return replace(equations, coefficients=coefficients)


def _followed(follow_up: tuple[int, int], step: int) -> Floats:
    """The share of entrants whose follow-up covers each step after entry."""
    months = np.arange(follow_up[0], follow_up[1] + 1)
    return (months >= step * np.arange(1, follow_up[1] // step + 1)[:, None]).mean(axis=1)


def _of_beginners(
    process: Process, predictors: Floats, states: Floats, entries: Floats, followed: Floats
) -> Floats:
    """Steps per entrant by age, origin and destination, where lives begin at entry."""
    memory, counts = process.memory(len(followed) + 1), np.zeros(predictors.shape)
    points = 8 if process.equations.terms.linear_in_age else 24
    for entry, weight in zip(*_quadrature(entries, points), strict=True):
        during = slice(entry, entry + len(followed))
        flows, _ = follow(process, memory, predictors[during], states)
        counts[during] += weight * followed[:, None, None] * flows
    return counts


def _of_survivors(
    process: Process, predictors: Floats, states: Floats, entries: Floats, followed: Floats
) -> Floats:
    """The same where entrants are one cohort's survivors, whose steps are that cohort's."""
    flows, _ = follow(process, process.memory(len(predictors)), predictors, states)
    alive = flows.sum(axis=(1, 2))[: len(entries)]
    require(alive[entries > 0].all(), NO_SURVIVORS)
    sampled = np.convolve(entries / np.where(entries > 0, alive, 1), followed)
    return flows * sampled[:, None, None]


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
