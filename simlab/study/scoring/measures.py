"""Performance measures and their Monte Carlo standard errors.

They follow Morris, White and Crowther (2019), as R's rsimsum computes them. Most are the mean
over n replicates of some quantity x, with standard error sd(x) / √n, or a share p, with standard
error √(p (1 − p) / n). The others give their formulas below.

Arrays have a row for each replicate and a column for each key, and NaN where there is no value.
Each measure uses the replicates that have what it needs: an estimate whose standard error is
missing still counts toward bias.
"""

from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Bools, Floats, Ints
from simlab.data.estimates import Z95

REFERENCES = ("exact", "exact_cohort", "complete_data")
MEASURES = (
    "bias",
    "relative_bias",
    "median_ratio",
    "avre",
    "avre_sd",
    "empirical_se",
    "model_se",
    "se_error",
    "mse",
    "rmse",
    "coverage",
    "bias_eliminated_coverage",
    "ci_width",
    "power",
    "false_positive",
    "false_negative",
    "wrong_sign",
    "relative_precision",
    "convergence",
)


class Measure(NamedTuple):
    """For each key: a value, its Monte Carlo error, and the replicates used (0: no such value)."""

    value: Floats
    mcse: Floats
    n: Ints


def of_estimates(values: Floats) -> dict[str, Measure]:
    """The measures that need no reference, from values of shape (4, replicates, keys).

    The empirical standard error s has error s / √(2 (n − 1)). The model standard error is
    √mean(se²). Their ratio's error adds the two relative errors in quadrature.
    """
    estimate, se, lower, upper = values
    centre, deviations, n = _centre(estimate)
    spread = _sd(deviations, n)
    empirical = Measure(spread, spread / np.sqrt(2 * (n - 1)), np.where(n > 1, n, 0))
    converged = n / len(estimate)
    measures = {
        "empirical_se": empirical,
        "convergence": Measure(converged, np.sqrt(converged * (1 - converged) / len(estimate)), n),
    }
    if (has_se := np.isfinite(se) & (se >= 0)).any():
        model = _root(mean(np.where(has_se, se**2, np.nan)))
        ratio = model.value / spread
        error = np.hypot(model.mcse / spread, ratio * empirical.mcse / spread)
        measures["model_se"] = model
        measures["se_error"] = Measure(ratio - 1, error, np.where(spread > 0, model.n, 0))
    if (has_interval := lower <= upper).any():
        measures["ci_width"] = mean(upper - lower)
        measures["power"] = _share(_rejects(values), has_interval)
        measures["bias_eliminated_coverage"] = _share(covers(values, centre), has_interval)
    return measures


def against(values: Floats, reference: Floats, exact: bool) -> dict[str, Measure]:
    """The measures of error.

    ``reference`` has shape (4, 1 or replicates, keys). Tests of zero are judged by whether an
    ``exact`` reference is zero, and otherwise by the reference's own test.
    """
    estimate, truth = values[0], reference[0]
    error = estimate - truth
    bias, mse = mean(error), mean(error**2)
    relative = error / np.where(truth == 0, np.nan, truth)
    median = _median(relative)
    avre, avre_sd = _mean_and_sd(np.abs(relative))
    measures = {
        "relative_bias": mean(relative),
        "median_ratio": median._replace(value=median.value + 1),
        "avre": avre,
        "avre_sd": avre_sd,
        "wrong_sign": _share(np.sign(estimate) != np.sign(truth), ~np.isnan(relative)),
    }
    # Where the reference is zero these are empty, though nothing failed.
    measures = {name: m._replace(n=np.where(m.n > 0, m.n, bias.n)) for name, m in measures.items()}
    measures |= {"bias": bias, "mse": mse, "rmse": _root(mse)}
    if (tested := (values[2] <= values[3]) & ~np.isnan(truth)).any():
        measures["coverage"] = _share(covers(values, truth), tested)
        if exact:
            real = truth != 0
            null, alternative = tested & ~real, tested & real
        else:
            real = _rejects(reference)
            null = alternative = tested & (reference[2] <= reference[3])
        measures["false_positive"] = _share(_rejects(values) & ~real, null)
        measures["false_negative"] = _share(~_rejects(values) & real, alternative)
    return measures


def relative_precision(estimate: Floats, baseline: Floats) -> Measure:
    """The gain in precision, var(baseline) / var(estimate) − 1, where both succeeded.

    Its error is 2 (value + 1) √((1 − ρ²) / (n − 1)), with ρ the correlation over replicates.
    """
    either_failed = np.isnan(estimate + baseline)
    _, ours, n = _centre(np.where(either_failed, np.nan, estimate))
    _, theirs, _ = _centre(np.where(either_failed, np.nan, baseline))
    our_squares, their_squares = _dot(ours, ours), _dot(theirs, theirs)
    ratio = their_squares / our_squares
    unshared = np.maximum(1 - _dot(ours, theirs) ** 2 / (our_squares * their_squares), 0)
    return Measure(ratio - 1, 2 * ratio * np.sqrt(unshared / (n - 1)), n * (our_squares > 0))


def mean(x: Floats) -> Measure:
    """The mean of each column."""
    centre, deviations, n = _centre(x)
    return Measure(centre, _sd(deviations, n) / np.sqrt(n), n)


def covers(values: Floats, truth: Floats) -> Bools:
    """Whether each interval holds the truth."""
    return (values[2] <= truth) & (truth <= values[3])


def _rejects(values: Floats) -> Bools:
    return (values[2] > 0) | (values[3] < 0)


def _share(event: Bools, counted: Bools) -> Measure:
    n = counted.sum(axis=0)
    share = (event & counted).sum(axis=0) / n
    return Measure(share, np.sqrt(share * (1 - share) / n), n)


def _root(square: Measure) -> Measure:
    """A square root, with its error by the delta method."""
    root = np.sqrt(square.value)
    return Measure(root, np.where(root > 0, square.mcse / (2 * root), square.mcse), square.n)


def _mean_and_sd(x: Floats) -> tuple[Measure, Measure]:
    """Absolute errors are skewed, so var(s²) = (m₄ − s⁴ (n − 3) / (n − 1)) / n uses their m₄."""
    centre, deviations, n = _centre(x)
    sd, squares = _sd(deviations, n), deviations**2
    variance = (_dot(squares, squares) / n - sd**4 * (n - 3) / (n - 1)) / n
    return Measure(centre, sd / np.sqrt(n), n), _root(Measure(sd**2, np.sqrt(variance), n))


def _median(x: Floats) -> Measure:
    """The quantiles ½ ± z / (2 √n) bound a 95% interval, so the error is its width over 2 z."""
    ordered = np.array(x.T, order="C")
    ordered.sort()  # NaN goes last
    n = len(x) - np.isnan(x).sum(axis=0)
    keys, last = np.arange(len(n)), np.maximum(n - 1, 0)

    def quantile(share: Floats | float) -> Floats:
        below, weight = np.divmod(share * last, 1)
        low = below.astype(int)
        return (1 - weight) * ordered[keys, low] + weight * ordered[keys, np.minimum(low + 1, last)]

    reach = np.minimum(Z95 / (2 * np.sqrt(n)), 0.5)
    error = (quantile(0.5 + reach) - quantile(0.5 - reach)) / (4 * reach * np.sqrt(n))
    return Measure(quantile(0.5), np.where(n > 1, error, np.nan), n)


def _centre(x: Floats) -> tuple[Floats, Floats, Ints]:
    """Each column's mean, the deviations from it (0 where missing), and the count."""
    centre, n = x.mean(axis=0), np.full(x.shape[1], len(x))
    deviations = x - centre
    if len(gaps := np.flatnonzero(np.isnan(centre))):
        some = x[:, gaps]
        present = ~np.isnan(some)
        n[gaps] = present.sum(axis=0)
        centre[gaps] = np.where(present, some, 0).sum(axis=0) / n[gaps]
        deviations[:, gaps] = np.where(present, some - centre[gaps], 0)
    # A constant's mean is off by rounding, which must not pass for a spread.
    rounding = 1e-12 * np.abs(centre)
    constant = np.abs(deviations[0]) <= rounding
    constant[constant] = (np.abs(deviations[:, constant]) <= rounding[constant]).all(axis=0)
    deviations[:, constant] = 0
    return centre, deviations, n


def _sd(deviations: Floats, n: Ints) -> Floats:
    return np.where(n > 1, np.sqrt(_dot(deviations, deviations) / (n - 1)), np.nan)


def _dot(x: Floats, y: Floats) -> Floats:
    return np.einsum("rk,rk->k", x, y)
