"""Which of a sweep's factors a method's bias depends on, beyond Monte Carlo error.

The biases b of one method's cells are regressed on all the factors, each as categories. The studies
of a sweep share their random streams, so their Monte Carlo errors are correlated. Replicates are
independent, though: if Z holds each replicate's part of each cell's error, then var(b) = Z Zᵀ.
Regressing Z beside b therefore gives the error of every effect, and the sum of squares that Monte
Carlo error alone would explain, which is taken off.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from simlab.data.arrays import Floats
from simlab.report.blocks.exhibits import varying
from simlab.report.blocks.select import levels_of
from simlab.report.blocks.verdicts import LEVEL, Measured, Score, holm_level
from simlab.report.blocks.wording import is_move


@dataclass(frozen=True)
class Effect:
    """What one factor does to one method's bias in one quantity.

    Attributes
    ----------
    score : Score
        One of the cells, for its estimator, unit and tolerance.
    share : float
        Of the bias's variation between cells, beyond Monte Carlo error.
    ends : two pairs of level and Measured
        The least and the greatest mean bias, in the order of the levels.
    p : float
        That all levels have one bias.
    clear : bool
        Whether they differ beyond Monte Carlo error, given how many effects were tested.
    """

    quantity: str
    score: Score
    factor: str
    share: float
    ends: tuple[tuple[Any, Measured], ...]
    p: float
    clear: bool = False

    @property
    def size(self) -> float:
        """The distance between the ends, in tolerances."""
        (_, first), (_, last) = self.ends
        return abs(last.value - first.value) / (self.score.tolerance or 1)


def effects(points: pd.DataFrame, factors: Sequence[str]) -> list[list[Effect]]:
    """For each quantity and method, its factors in order of how much they clearly explain."""
    usable = [s.reference == "exact" and s.error().margin < np.inf for s in points["score"]]
    points = points.assign(times=[score.relative for score in points["score"]]).loc[usable]
    groups = points.groupby(["quantity", "estimator", "times"], sort=False)
    found = [own for _, cells in groups if (own := list(_effects(cells, factors)))]
    # The verdicts have the other half of the chance of a false finding.
    level = holm_level([effect.p for own in found for effect in own], LEVEL / 2)
    marked = [[replace(effect, clear=effect.p < level) for effect in own] for own in found]
    return [sorted(own, key=lambda effect: (not effect.clear, -effect.share)) for own in marked]


def _effects(cells: pd.DataFrame, factors: Sequence[str]) -> Iterator[Effect]:
    from statsmodels.regression.linear_model import OLS

    levels = {name: levels_of(cells[name]) for name in varying(cells, factors)}
    dummies = {
        name: np.eye(len(own))[cells[name].map(own.index).to_numpy(int)]
        for name, own in levels.items()
    }
    design = np.column_stack([np.ones(len(cells)), *(own[:, 1:] for own in dummies.values())])
    if not levels or np.linalg.matrix_rank(design) < design.shape[1]:
        return  # the cells cannot tell the factors apart
    scores = list(cells["score"])
    noise = pd.concat(map(_parts_of_error, scores, cells["fits"]), axis=1).fillna(0).to_numpy().T
    both = np.column_stack([[score.error().value for score in scores], noise])
    fewest, mean = min(score.error().n for score in scores), both.mean(axis=0)
    blocks = np.split(
        OLS(both, design).fit().params[1:], np.cumsum([len(x) - 1 for x in levels.values()])
    )
    total = _beyond_noise(both - mean)
    for (name, own), block in zip(levels.items(), blocks, strict=False):
        by_level = np.vstack([np.zeros_like(mean), block])
        by_level -= dummies[name].mean(axis=0) @ by_level
        explained = max(_beyond_noise(dummies[name] @ by_level), 0)
        gaps = [_measured(a - b, fewest).p_beyond() for a, b in combinations(by_level, 2)]
        places = sorted({int(by_level[:, 0].argmin()), int(by_level[:, 0].argmax())})
        ends = tuple(
            (own[i], _measured(mean + by_level[i], fewest)) for i in (places[0], places[-1])
        )
        share = explained / max(total, explained) if explained else 0.0
        p = min(min(gaps) * len(gaps), 1)
        yield Effect(cells["quantity"].iloc[0], scores[0], name, share, ends, p)


def _parts_of_error(score: Score, fits: pd.DataFrame) -> pd.Series:
    """By replicate: a cell's row of Z, whose squares add up to that of its Monte Carlo error."""
    fits = fits.set_index("replicate")
    if score.relative and is_move(score.key):  # a median moves with the signs alone
        parts = np.sign(fits["estimate"] - fits["estimate"].median())
    else:
        parts = fits["estimate"][fits["se"] != np.inf]
    parts = parts - parts.mean()
    return parts * score.error().mcse / (np.linalg.norm(parts) or 1)


def _measured(row: Floats, replicates: int) -> Measured:
    return Measured(float(row[0]), float(np.linalg.norm(row[1:])), replicates)


def _beyond_noise(deviations: Floats) -> float:
    return float((deviations[:, 0] ** 2).sum() - (deviations[:, 1:] ** 2).sum())
