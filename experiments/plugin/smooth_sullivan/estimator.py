"""Sullivan's method with logit prevalence a polynomial in age, for surveys too thin by age."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit
from statsmodels.genmod.api import GLM, families

from simlab.errors import FitError, UnsuitableError, require
from simlab.estimators import Sullivan


@dataclass(frozen=True, kw_only=True)
class SmoothSullivan(Sullivan):
    """Sullivan's method on fitted prevalence. ``degree`` is that of the polynomial."""

    degree: int = 3

    def __post_init__(self):
        require(self.degree >= 0, "degree cannot be negative.")

    def fit_table(self, table, states, target, profile):
        if len(states) != 3 or table.sample_size is None:
            raise UnsuitableError("It needs two living states, and sample sizes by age.")
        share, size = table.prevalence[:, 1], table.sample_size
        if np.sum((share > 0) & (share < 1)) <= self.degree:
            raise FitError("Too few ages have both states. Lower degree, or sample more persons.")
        middle = table.age + np.where(np.isfinite(table.width), table.width, 10) / 2
        powers = np.vander((middle - middle.mean()) / np.ptp(middle), self.degree + 1)
        seen = ~np.isnan(share)
        fit = GLM(share[seen], powers[seen], families.Binomial(), var_weights=size[seen]).fit()

        def sullivan(beta):  # an infinite sample leaves only the variance from mortality
            fitted, known = expit(np.outer(powers @ beta, [-1, 1])), np.full(len(size), np.inf)
            smooth = replace(table, prevalence=fitted, sample_size=known, birthday_counts=None)
            return Sullivan.fit_table(self, smooth, states, target, profile)

        # The delta method: a small step along each independent direction of the curve's error.
        rows, steps = sullivan(fit.params), 1e-4 * np.linalg.cholesky(fit.cov_params()).T
        changes = [(sullivan(fit.params + step).estimate - rows.estimate) / 1e-4 for step in steps]
        value, se = rows.estimate, np.sqrt(rows.se**2 + np.sum(np.square(changes), axis=0))
        return replace(rows, values=np.array([value, se, value - 1.96 * se, value + 1.96 * se]))
