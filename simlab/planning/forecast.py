"""What a candidate would achieve at any size, from its fits at a moderate and a large one.

At size n an estimate is taken as normal, with the large sample's bias b and a spread s = σ / √n.
Its 95% interval reaches h = η / √n to each side. With Φ the normal distribution function,

    RMSE       √(b² + s²)
    width      2 h
    coverage   Φ((h − b) / s) − Φ((−h − b) / s)
    power      Φ((δ + min(b, 0) − h) / s), for a gap δ, and b signed in the gap's direction.

So a bias toward zero costs power, and one away from zero earns none. The latter makes the test
find gaps that are not there, and its coverage alone counts against a goal of power.

A few fits give η closely, but σ only roughly. So σ is η / 1.96, as the method claims, unless the
spread of the estimates contradicts that. A bias is shrunk by the factor 1 − mcse² / b², or to zero.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import chdtr, ndtr

from simlab.data.arrays import Bools, Floats, Ints
from simlab.data.estimates import Z95

from .question import COVERS, Goal
from .sampling import Sample

#: Monte Carlo error is carried by so many plausible forecasts. The first is the best guess.
DRAWS = 200
#: A spread contradicts the method's own errors if its chance under them is below this.
CONTRADICTS = 0.002


class Outlook(NamedTuple):
    """Arrays of shape (draws, sizes, focus)."""

    value: Floats
    spread: Floats
    honest: Bools


@dataclass(frozen=True, eq=False)
class Forecast:
    """A candidate's bias, and its σ and η at the two sizes.

    Attributes
    ----------
    bias : array, shape (draws, focus)
    sigma, eta : arrays, shape (draws, 2, focus)
        At the large and the moderate size. Between them they are linear in 1 / n.
    doubt : float
        The relative error that σ² would have if only the estimates' spread were believed.
    """

    sizes: tuple[int, int]
    bias: Floats
    sigma: Floats
    eta: Floats
    doubt: float

    @classmethod
    def of(cls, large: Sample, moderate: Sample | None, rng: np.random.Generator) -> Self:
        """Fit the forecast. Without a ``moderate`` sample, the large one serves for both."""
        samples = [large] if moderate is None else [large, moderate]
        errors = [sample.answers[0] for sample in samples]
        freedom = np.array([len(error) - 1 for error in errors])

        def noise() -> Floats:
            return np.r_[0, rng.standard_normal(DRAWS - 1)][:, None, None]

        size = np.array([[sample.n] for sample in samples])
        variance = size * np.array([error.var(axis=0, ddof=1) for error in errors])
        reach = [np.sqrt(sample.n) * _reach(sample.answers) for sample in samples]
        eta = np.array([own.mean(axis=0) for own in reach])
        eta_mcse = np.array([own.std(axis=0, ddof=1) / np.sqrt(len(own)) for own in reach])

        claims = (np.isfinite(eta) & (eta > 0)).all(axis=0)
        claimed = np.where(claims, eta / Z95, 1.0)
        ratio = freedom @ (variance / claimed**2) / freedom.sum()
        chance = chdtr(freedom.sum(), freedom.sum() * ratio)
        believed = claims & (np.minimum(chance, 1 - chance) > CONTRADICTS / 2)
        doubt = float(np.sqrt(2 / freedom.sum()))
        eta = np.abs(eta + eta_mcse * noise())
        seen = claimed * np.sqrt(ratio * np.exp(doubt * noise()))
        sigma = np.where(believed, eta / Z95, seen)

        bias, mcse = errors[0].mean(axis=0), sigma[0, 0] / np.sqrt(large.n * len(errors[0]))
        bias = bias * np.maximum(1 - mcse**2 / np.maximum(bias**2, 1e-300), 0)
        both = [0, -1]
        sizes = large.n, samples[-1].n
        return cls(sizes, bias + mcse * noise()[:, 0], sigma[:, both], eta[:, both], doubt)

    def at(self, sizes: Ints, goal: Goal, gaps: Floats) -> Outlook:
        """The goal's measure at each size, and whether the intervals or the test can be trusted."""
        large, moderate = self.sizes
        toward = np.interp(1 / sizes, [1 / large, 1 / moderate], [0, 1])[:, None]
        spread, reach = (
            (x[:, :1] + toward * (x[:, 1:] - x[:, :1])) / np.sqrt(sizes[:, None])
            for x in (self.sigma, self.eta)
        )
        spread, bias = np.maximum(spread, 1e-150), self.bias[:, None]
        if goal.rmse:
            return Outlook(np.hypot(bias, spread), spread, np.ones(spread.shape, dtype=bool))
        value = 2 * reach
        if goal.power:
            outward = bias * np.sign(gaps)
            value = ndtr((np.abs(gaps) + np.minimum(outward, 0) - reach) / spread)
            bias = np.maximum(outward, 0)
        coverage = ndtr((reach - bias) / spread) - ndtr((-reach - bias) / spread)
        return Outlook(value, spread, coverage >= COVERS)


def _reach(values: Floats) -> Floats:
    """Half the width of each interval; where there is none, that which the error implies."""
    _, se, lower, upper = values
    return np.where(np.isfinite(upper - lower), (upper - lower) / 2, Z95 * se)
