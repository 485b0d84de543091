"""Rubin's (1987) rules, for a method that is fitted to each of m imputations.

The estimate is the mean of the m. With W the mean of their squared errors, and B the variance
between them, its variance is T = W + (1 + 1/m) B. The share λ = (1 + 1/m) B / T is due to the
imputations, and the interval takes Student's t with (m − 1) / λ² degrees of freedom.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from simlab.data import Estimates
from simlab.data.arrays import Floats
from simlab.data.estimates import OK, Z95
from simlab.errors import DataWarning, FitError, unsaid, warn_of_data
from simlab.inference import delta

if TYPE_CHECKING:
    import pandas as pd

_VALUES = ["estimate", "se", "lower", "upper"]


def rubin(values: Floats) -> tuple[Floats, Floats]:
    """From (imputations, 4, rows) to the pooled (4, rows), and each row's λ."""
    from scipy.special import stdtrit

    size, (each, se, lower, upper) = len(values), values.swapaxes(0, 1)
    with np.errstate(all="ignore"):
        estimate, within = each.mean(axis=0), (se**2).mean(axis=0)
        added = (1 + 1 / size) * each.var(axis=0, ddof=1)
        total = np.sqrt(within + added)
        share = np.where(total == 0, 0, added / total**2)
        reach = stdtrit(np.minimum((size - 1) / share**2, 1e9), 0.975) * total
        # Limits keep their form: on the logit scale for a share, and else as lopsided as they were.
        sides = np.array([(lower - each).mean(axis=0), (upper - each).mean(axis=0)])
        usual = Z95 * se.mean(axis=0)
        limits = estimate + reach * np.where(usual > 0, sides / usual, [[-1], [1]])
        inside = (each > 0) & (each < 1) & (se > 0)
        on_logit = delta.interval(each.ravel(), se.ravel(), inside.ravel())[0].reshape(size, -1)
        is_share = (inside & np.isclose(on_logit, lower, 1e-9, 0)).any(axis=0)
        limits = np.where(is_share, delta.interval(estimate, reach / Z95, is_share), limits)
    limits[:, np.isinf(total)] = [[-np.inf], [np.inf]]
    return np.vstack((estimate, total, limits)), share


def pool(fits: Sequence[Estimates]) -> Estimates:
    """Every row that the fits share, and the λ of each expectancy and coefficient."""
    places = [{key: row for row, key in enumerate(rows.keys)} for rows in fits]
    # The points of a figure lie at each imputation's own ages.
    keys = tuple(
        key
        for key in dict.fromkeys(key for own in places for key in own)
        if key.estimand not in ("observed", "expected") or all(key in own for own in places)
    )
    values, flags = np.full((len(fits), 4, len(keys)), np.nan), dict[int, str]()
    for number, (rows, own) in enumerate(zip(fits, places, strict=True)):
        status = rows.status
        for row, key in enumerate(keys):
            if key in own:
                values[number, :, row] = rows.values[:, own[key]]
            reason = status[own[key]] if key in own else "Some imputations have no such value."
            if reason != OK:
                flags.setdefault(row, reason)
    pooled, share = rubin(values)
    # The median is a sound p-value for a test that is repeated so (Eekhout et al. 2017).
    tests = [key.estimand == "fit_test" for key in keys]
    pooled[0, tests] = np.median(values[:, 0, tests], axis=0)

    notes: list[str] = []
    for rows in fits:
        notes += unsaid(rows.notes, notes)
    models = tuple(rows.model for rows in fits)
    model = PooledModel(models) if all(models) else None
    shown = [
        row
        for row, key in enumerate(keys)
        if key.estimand in ("le", "coef") and row not in flags and np.isfinite(pooled[1, row])
    ]
    shares = np.vstack((share[shown], np.full((3, len(shown)), np.nan)))
    due = Estimates(tuple(keys[row]._replace(estimand="imputed_share") for row in shown), shares)
    return Estimates(keys, pooled, flags, tuple(notes), model) + due


def pool_each(sources: Sequence[Any], fit: Callable[[Any], Estimates]) -> Estimates:
    """Fit each imputation and pool the rows. A warning that they share is given once."""
    fits = []
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        for number, source in enumerate(sources, 1):
            try:
                fits.append(fit(source))
            except FitError as error:
                raise FitError(f"In imputation {number} of {len(sources)}: {error}") from error
    rows = pool(fits)
    warn_of_data(rows.notes)
    return rows


@dataclass(frozen=True, eq=False, repr=False)
class PooledModel:
    """The `Model` of each imputation. It answers the same questions, by Rubin's rules."""

    models: tuple[Any, ...]

    @property
    def loglik(self) -> float:
        """The mean over the imputations."""
        return float(np.mean([model.loglik for model in self.models]))

    @property
    def aic(self) -> float:
        """The mean over the imputations."""
        return float(np.mean([model.aic for model in self.models]))

    @property
    def n_parameters(self) -> int:
        """Those of one imputation."""
        return int(self.models[0].n_parameters)

    def estimates(self, **asked: Any) -> Estimates:
        """See `Model.estimates`."""
        return pool_each(self.models, lambda model: model.estimates(**asked))

    def summary(self) -> "pd.DataFrame":
        """See `Model.summary`."""
        from scipy.special import stdtr

        frame, share = _pooled([model.summary() for model in self.models])
        freedom = (len(self.models) - 1) / np.maximum(share, 1e-4) ** 2
        p = 2 * stdtr(freedom, -np.abs(frame.estimate / frame.se))
        return frame.assign(ratio=np.exp(frame.estimate.clip(upper=700)), p=p)

    def probabilities(
        self, age: float, years: float, profile: Any = "", errors: bool = False
    ) -> "pd.DataFrame":
        """See `Model.probabilities`."""
        each = [model.probabilities(age, years, profile, errors) for model in self.models]
        return _pooled(each)[0] if errors else sum(each[1:], each[0]) / len(each)

    def __repr__(self) -> str:
        table = self.summary().to_string(float_format="{:.4g}".format)
        return f"Pooled over {len(self.models)} imputations by Rubin's rules.\n{table}"


def _pooled(frames: Sequence["pd.DataFrame"]) -> tuple["pd.DataFrame", Floats]:
    first = frames[0][_VALUES].copy()
    values, share = rubin(np.array([own.reindex(first.index)[_VALUES].T for own in frames]))
    first[_VALUES] = values.T
    return first, share
