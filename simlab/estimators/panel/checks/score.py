"""A score test of further terms, which allows for weights and clusters.

Each term's scores are regressed on the fitted model's own, and the residuals are summed (Neyman's
C(α) test). Under the model those sums U have mean zero. Their covariance V is estimated as for any
total, from residuals divided by 1 − leverage, since rare moves leave them too small. With q terms
and d degrees of freedom in V, Hotelling's U' V⁻¹ U (d − q + 1) / (d q) follows F(q, d − q + 1).

The squares s² of a rare move count those made, and so are small just when U is negative. Taking
⅔ U Σ s³ / Σ s² from a term's variance removes that skew, as the likelihood ratio of a count does.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import fdtrc

from simlab.data.arrays import Floats
from simlab.inference.likelihood import weighted_sums
from simlab.inference.linearised import Units
from simlab.inference.search.maximise import Maximum

#: A term is left out if it concerns fewer moves than about this, made or expected.
FEWEST = 5


class Scores(NamedTuple):
    """U, of shape (terms,), and each person's part in its error, (persons, terms)."""

    total: Floats
    by_person: Floats

    @classmethod
    def of(cls, maximum: Maximum, scores: Floats, persons: int) -> Self:
        """From the terms' scores for each record of a fit."""
        records = maximum.likelihood.records
        variance, directions = np.linalg.eigh(maximum.covariance)
        determined = variance > 1e-10 * variance.max()
        root = directions[:, determined] * np.sqrt(variance[determined])
        own = (maximum.evaluation.scores @ root)[records.cell]
        weighted = own * records.weight[:, None]
        inverse = np.linalg.pinv(own.T @ weighted, rcond=1e-10, hermitian=True)
        left = scores - own @ (inverse @ (weighted.T @ scores))
        # A rare move's squares sum to the number made, and its scores to that less the expected.
        # Adding the two would keep a weak term just when it is far from zero by chance.
        left = left[:, np.maximum((left**2).sum(axis=0), -left.sum(axis=0)) >= FEWEST].copy()
        leverage = np.einsum("rk,rk->r", own @ inverse, weighted).clip(0, 0.75)
        inflated, each = records.weight / (1 - leverage), np.arange(len(left))
        by_person = weighted_sums(records.person, each, inflated, left, persons)
        total = records.weight @ left
        skew = (by_person**3).sum(axis=0) / (by_person**2).sum(axis=0) ** 2
        return cls(total, by_person * np.sqrt(np.maximum(1 - 2 / 3 * total * skew, 1 / 4)))

    def p_value(self, clusters: Units) -> float | None:
        """None if there is no term, or there are too few PSUs."""
        deviations = clusters.deviations(self.by_person)
        variance, directions = np.linalg.eigh(deviations.T @ deviations)
        kept = variance > 1e-10 * variance.max(initial=0)
        terms, freedom = int(kept.sum()), clusters.degrees_of_freedom
        if not 0 < terms < freedom:
            return None
        statistic = ((self.total @ directions[:, kept]) ** 2 / variance[kept]).sum()
        left = freedom - terms + 1
        return float(fdtrc(terms, left, statistic * left / (freedom * terms)))
