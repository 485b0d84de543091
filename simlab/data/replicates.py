"""A survey's own replicate weights.

With θ_r the estimate under replicate r's weights, the variance is Σ_r c_r (θ_r − mean of the θ)²,
as in R's survey. A person's multiplier m_ir is that replicate's weight over the full one. To first
order, θ_r − θ is the sum of each person's influence times m_ir − 1, which needs no new fit.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from .arrays import Floats, Ints, check, store


@dataclass(frozen=True, eq=False)
class Replicates:
    """What gives a survey's errors in place of strata and PSUs.

    Attributes
    ----------
    multiplier : array, shape (persons, replicates)
    scale : array, shape (replicates,)
        The c_r.
    """

    multiplier: Floats
    scale: Floats

    def __post_init__(self) -> None:
        store(self, float, len(self.multiplier), "multiplier")
        check(
            self.multiplier.ndim == 2 and np.isfinite(self.multiplier).all(),
            "Replicates need a finite multiplier for each person and replicate.",
        )
        store(self, float, self.multiplier.shape[1], "scale")
        check(len(self.scale) > 1 and self.scale.min() > 0, "Give two or more positive scales.")

    @property
    def degrees_of_freedom(self) -> int:
        """How many independent comparisons the variance rests on, at most."""
        return len(self.scale) - 1

    def take(self, persons: Ints) -> Self:
        """Those of some persons."""
        return replace(self, multiplier=self.multiplier[persons])

    def spread(self, values: Floats) -> Floats:
        """From each replicate's values to an array whose cross-product is their covariance."""
        return (values - values.mean(axis=0)) * np.sqrt(self.scale)[:, None]

    def deviations(self, influence: Floats) -> Floats:
        """The `spread` of values on which persons have this influence, shape (persons, k)."""
        return self.spread(self.multiplier.T @ influence)
