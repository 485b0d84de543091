"""The Gibbs sampler of a probit regression with a flat prior (Albert and Chib, 1993).

Each iteration draws a latent score for every person, and then the coefficients:

    z | β, y ~ N(x'β, 1), above zero where y = 1 and below it otherwise
    β | z    ~ N((X'WX)⁻¹ X'Wz, (X'WX)⁻¹).

The second step is over-relaxed (Adler, 1981): it draws on the far side of its mean from the last
β. That leaves the posterior as it is, and about doubles the effective draws.

With equal weights W = I. Unequal weights centre the draws on the weighted estimate but give them
no valid spread, so they are then rescaled to have its sandwich covariance.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import log_ndtr

from simlab.data.arrays import Bools, Floats, Ints
from simlab.errors import FitError
from simlab.kernels import njit

#: Newton's method finds a finite maximum in half as many steps.
_NEWTON_STEPS = 25
#: The correlation of the new β with the last, given the scores. Zero is the plain sampler.
_RELAXATION = -0.8


@dataclass(frozen=True, eq=False)
class Probit:
    """A regression's data. Persons with the same covariates may share a row of ``columns``.

    Attributes
    ----------
    columns : array, shape (rows, terms)
    names : the terms' names
    row, outcome, weight : arrays, shape (persons,)
    """

    columns: Floats
    names: tuple[str, ...]
    row: Ints
    outcome: Bools
    weight: Floats

    def sample(self, chains: int, kept: range, rng: np.random.Generator) -> Floats:
        """The coefficients at the iterations in ``kept``, shape (chains, kept, terms)."""
        weight = self.weight / self.weight.mean()
        root = precision_root(self.columns, self._by_row(weight), self.names)
        # In these coordinates X'WX is the identity.
        basis = np.asfortranarray(solve_triangular(root, self.columns.T, trans="T").T)
        sign, terms = np.where(self.outcome, 1.0, -1.0), len(root)
        sandwich = self._sandwich(basis, root, sign, weight)

        order = np.lexsort((self.row, sign))  # like persons in a run, which the processor predicts
        persons = self.row[order], sign[order], weight[order]
        draws, spread = np.empty((chains, len(kept), terms)), math.sqrt(1 - _RELAXATION**2)
        for chain in draws:
            # A start far outside the posterior: its linear predictors have a variance near 1.
            current = rng.standard_normal(terms) * math.sqrt(len(sign) / terms)
            for iteration in range(kept.stop):
                mean = _latent_totals(basis @ current, *persons, rng) @ basis
                noise = spread * rng.standard_normal(terms)
                current = mean + _RELAXATION * (current - mean) + noise
                if iteration in kept:
                    chain[kept.index(iteration)] = current
        flat: Floats = draws.reshape(-1, terms)
        if np.ptp(weight) > 1e-9:
            flat = _with_covariance(flat, sandwich)
        return solve_triangular(root, flat.T).T.reshape(draws.shape)

    def _by_row(self, amount: Floats) -> Floats:
        return np.bincount(self.row, amount, len(self.columns)).astype(float)

    def _sandwich(self, basis: Floats, root: Floats, sign: Floats, weight: Floats) -> Floats:
        """The covariance of the likelihood's maximum. If there is none, there is no posterior."""
        estimate = step = np.zeros(len(root))

        def outer(amount: Floats) -> Floats:
            return (basis.T * self._by_row(amount)) @ basis

        for _ in range(_NEWTON_STEPS):
            margin = sign * (basis @ estimate)[self.row]
            mills = np.exp(-(margin**2) / 2 - log_ndtr(margin)) / math.sqrt(2 * math.pi)
            inverse = np.linalg.pinv(outer(weight * mills * (mills + margin)), 0, hermitian=True)
            step = inverse @ (self._by_row(weight * sign * mills) @ basis)
            estimate = estimate + step
            if np.abs(basis @ step).max() < 1e-6:
                return inverse @ outer((weight * mills) ** 2) @ inverse
        drift = np.abs(solve_triangular(root, step)) * np.abs(self.columns).max(axis=0)
        terms = [self.names[term] for term in np.flatnonzero(drift > drift.max() / 10)]
        raise FitError(
            f"Separation: the coefficient of {', '.join(terms[:3])}{', ...' * (len(terms) > 3)} "
            "has no bound, because all the persons in a category, or beyond some value, are in "
            "one state. Merge categories or ages, or drop the term."
        )


def precision_root(columns: Floats, weight: Floats, names: tuple[str, ...]) -> Floats:
    """The triangular R with R'R = X'WX. A term that adds nothing to the others is refused."""
    scaled = columns * np.sqrt(weight)[:, None]
    root = np.asarray(np.linalg.qr(scaled, mode="r"))
    own = np.zeros(len(names))
    own[: len(root)] = np.abs(np.diag(root))
    for term in np.flatnonzero(own <= 1e-9 * np.linalg.norm(scaled, axis=0)):
        raise FitError(
            f"The term {names[term]} cannot be told from the others in this sample. Drop it, or "
            "use a larger sample."
        )
    return root


def _with_covariance(draws: Floats, covariance: Floats) -> Floats:
    if len(draws) < 2 * len(covariance):
        raise FitError("With weights, keep at least two draws for each term. Raise iterations.")
    centre = draws.mean(axis=0)
    found = np.linalg.cholesky(np.atleast_2d(np.cov(draws.T)))
    standard = solve_triangular(found, (draws - centre).T, lower=True)
    return centre + (np.linalg.cholesky(covariance) @ standard).T


@njit(cache=True, error_model="numpy")
def _latent_totals(
    mean: Floats, row: Ints, sign: Floats, weight: Floats, rng: np.random.Generator
) -> Floats:
    """Each row's weighted sum of latent scores. The tail is drawn as by Robert (1995)."""
    totals = np.zeros(len(mean))
    for person in range(len(row)):
        centre = mean[row[person]]
        least = -sign[person] * centre
        if least < 0:  # most normal draws are then on the right side
            error = rng.standard_normal()
            while error < least:
                error = rng.standard_normal()
        else:
            rate = (least + math.sqrt(least * least + 4)) / 2
            error = least + rng.standard_exponential() / rate
            while (error - rate) ** 2 > 2 * rng.standard_exponential():
                error = least + rng.standard_exponential() / rate
        totals[row[person]] += weight[person] * (centre + sign[person] * error)
    return totals
