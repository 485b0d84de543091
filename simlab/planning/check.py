"""What a candidate achieved at one size, measured as a study measures it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from simlab.data.arrays import Floats
from simlab.study.scoring import measures

from .question import ANSWERS, COVERS, Goal
from .sampling import Sample


@dataclass(frozen=True, eq=False)
class Check:
    """The measures of one sample. Each array has an entry for each value in focus.

    Attributes
    ----------
    value, mcse : arrays
        The goal's measure, and its Monte Carlo error.
    shortfall, error : arrays
        The same in multiples of the goal. One wild estimate would widen an RMSE's error until any
        goal lay within it, so ``error`` is at most a little over that of normal estimates.
    answers, honest : float
        The share of fits with an estimate, and the least coverage that the goal depends on.
    """

    n: int
    replicates: int
    value: Floats
    mcse: Floats
    shortfall: Floats
    error: Floats
    bias: Floats
    spread: Floats
    coverage: Floats
    answers: float
    honest: float

    @classmethod
    def of(cls, sample: Sample, goal: Goal, gaps: Floats, bias: Floats) -> Self:
        """Score a sample. ``bias`` is the forecast's, which is taken out where it adds to power."""
        replicates, values = len(sample.answered), sample.values.copy()
        values[:, ~sample.answered] = np.nan
        with np.errstate(all="ignore"):
            exact = np.zeros((4, 1, len(gaps)))
            found = measures.of_estimates(values) | measures.against(values, exact, True)
        missing = measures.Measure(*np.full((3, len(gaps)), np.nan))
        coverage = found.get("coverage", missing).value
        value, mcse, *_ = found.get(goal.measure, missing)
        honest = 1.0 if goal.rmse else coverage.min()
        if goal.power:
            lower, upper = np.sort(values[2:] * np.sign(gaps), axis=0)
            outward = bias * np.sign(gaps)
            finds = lower + np.abs(gaps) - np.maximum(outward, 0) > 0  # a failed fit finds nothing
            value = finds.mean(axis=0)
            mcse = np.sqrt(value * (1 - value) / replicates)
            inward = np.minimum(outward, 0)
            quiet = ((lower - inward <= 0) & (upper - inward >= 0)).sum(axis=0)
            honest = quiet.min() / max(sample.answered.sum(), 1)
            error = np.sqrt((1 - goal.levels) / goal.levels / replicates) + 0 * value
        else:
            error = np.fmin(mcse / goal.levels, 1.2 / np.sqrt(2 * replicates))
        shortfall = np.nan_to_num(goal.shortfall(value), nan=np.inf)
        others = found["bias"].value, found["empirical_se"].value, coverage
        shares = float(sample.answered.mean()), float(np.nan_to_num(honest))
        return cls(sample.n, replicates, value, mcse, shortfall, error, *others, *shares)

    def fails(self, errors: float = 2) -> bool:
        """Whether too few fits give an estimate, by so many Monte Carlo errors."""
        return self._is_below(self.answers, ANSWERS, errors)

    def misleads(self, errors: float = 2) -> bool:
        """Whether too few intervals cover."""
        return self._is_below(self.honest, COVERS, errors)

    def falls_short(self, errors: float = 2) -> bool:
        """Whether any value misses its goal."""
        return bool((self.shortfall > 1 + errors * self.error).any())

    @property
    def is_ample(self) -> bool:
        """Whether every value beats its goal by so much that a smaller survey should do."""
        return bool((self.shortfall < 1 - np.maximum(3 * self.error, 0.03)).all())

    def _is_below(self, share: float, least: float, errors: float) -> bool:
        return bool(share < least - errors * np.sqrt(least * (1 - least) / self.replicates))
