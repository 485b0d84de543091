"""Performance measures and their Monte Carlo standard errors.

They follow Morris, White and Crowther (2019), as R's rsimsum computes them. Most are the mean
over n replicates of some quantity x, with standard error sd(x) / √n, or a share p, with standard
error √(p (1 − p) / n). The others give their formulas below.

Arrays have a row for each replicate and a column for each key, and NaN where there is no value.
Each measure uses the replicates that have what it needs: an estimate whose standard error is
missing still counts toward bias.

A fit may leave a value open: its interval is unbounded, and its estimate is only where a search
stopped. Shares and medians use such a value. Means and spreads leave it out, and count it.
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
#: The shares of replicates. With the median, they are the measures that use open values.
SHARES = (
    *("coverage", "bias_eliminated_coverage", "power", "convergence"),
    *("false_positive", "false_negative", "wrong_sign"),
)
USE_OPEN = (*SHARES, "median_ratio")


class Measure(NamedTuple):
    """For each key: a value, its Monte Carlo error, and the replicates used (0: no such value).

    ``n_open`` counts the replicates with an open value, whether the measure uses them or not.
    """

    value: Floats
    mcse: Floats
    n: Ints
    n_open: Ints | int = 0


def is_open(values: Floats) -> Bools:
    """Where a fit has an estimate, but an infinite error or an interval without either limit."""
    estimate, se, lower, upper = values
    unbounded = (se == np.inf) | ((lower == -np.inf) & (upper == np.inf))
    return unbounded & ~np.isnan(estimate)


def without(x: Floats, left_out: Bools) -> Floats:
    """``x`` with NaN in the places that are left out."""
    return np.where(left_out, np.nan, x) if left_out.any() else x


def of_estimates(values: Floats) -> dict[str, Measure]:
    """The measures that need no reference, from values of shape (4, replicates, keys).

    The empirical standard error s has error s / √(2 (n − 1)). The model standard error is
    √mean(se²). Their ratio's error adds the two relative errors in quadrature.
    """
    opened = is_open(values)
    estimate, se, lower, upper = without(values, opened)
    centre, deviations, n = _centre(estimate)
    n_open = opened.sum(axis=0)
    spread = _sd(deviations, n)
    empirical = Measure(spread, spread / np.sqrt(2 * (n - 1)), np.where(n > 1, n, 0))
    converged = (n + n_open) / len(estimate)
    error = np.sqrt(converged * (1 - converged) / len(estimate))
    measures = {"empirical_se": empirical, "convergence": Measure(converged, error, n + n_open)}
    if (has_se := se >= 0).any() or opened.any():
        model = _root(mean(without(se**2, ~has_se)))
        ratio = model.value / spread
        error = np.hypot(model.mcse / spread, ratio * empirical.mcse / spread)
        measures["model_se"] = model
        measures["se_error"] = Measure(ratio - 1, error, np.where(spread > 0, model.n, 0))
    measures = _counting(measures, n_open)
    if (has_interval := values[2] <= values[3]).any():
        shares = {
            "power": _share(_rejects(values), has_interval),
            "bias_eliminated_coverage": _share(covers(values, centre) | opened, has_interval),
        }
        measures |= _counting(shares, n_open)
        endless = np.isinf(width := upper - lower)  # as is an interval with one limit
        measures["ci_width"] = mean(without(width, endless))._replace(
            n_open=n_open + endless.sum(axis=0)
        )
    return measures


def against(values: Floats, reference: Floats, exact: bool) -> dict[str, Measure]:
    """The measures of error.

    ``reference`` has shape (4, 1 or replicates, keys). Tests of zero are judged by whether an
    ``exact`` reference is zero, and otherwise by the reference's own test.
    """
    estimate, truth = values[0], reference[0]
    error = estimate - truth
    relative = error / np.where(truth == 0, np.nan, truth)
    if (opened := is_open(values) | is_open(reference)).any():
        opened &= ~np.isnan(error)
    n_open = opened.sum(axis=0)
    median = _median(relative)
    wrong_sign = _share(np.sign(estimate) != np.sign(truth), ~np.isnan(relative))
    error, relative = without(error, opened), without(relative, opened)
    bias, mse = mean(error), mean(error**2)
    avre, avre_sd = _mean_and_sd(np.abs(relative))
    measures = {
        "relative_bias": mean(relative),
        "median_ratio": median._replace(value=median.value + 1),
        "avre": avre,
        "avre_sd": avre_sd,
        "wrong_sign": wrong_sign,
    }
    for name, m in measures.items():  # where the reference is zero they are empty, but not failed
        measures[name] = m._replace(n=np.where(m.n > 0, m.n, bias.n + n_open * (name in USE_OPEN)))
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
    return _counting(measures, n_open)


def relative_precision(values: Floats, baseline: Floats) -> Measure:
    """The gain in precision, var(baseline) / var(estimate) − 1, where both have a value.

    Its error is 2 (value + 1) √((1 − ρ²) / (n − 1)), with ρ the correlation over replicates.
    """
    failed = np.isnan(values[0] + baseline[0])
    opened = (is_open(values) | is_open(baseline)) & ~failed
    _, ours, n = _centre(without(values[0], failed | opened))
    _, theirs, _ = _centre(without(baseline[0], failed | opened))
    our_squares, their_squares = _dot(ours, ours), _dot(theirs, theirs)
    ratio = their_squares / our_squares
    unshared = np.maximum(1 - _dot(ours, theirs) ** 2 / (our_squares * their_squares), 0)
    error = 2 * ratio * np.sqrt(unshared / (n - 1))
    return Measure(ratio - 1, error, n * (our_squares > 0), opened.sum(axis=0))


def mean(x: Floats) -> Measure:
    """The mean of each column."""
    centre, deviations, n = _centre(x)
    return Measure(centre, _sd(deviations, n) / np.sqrt(n), n)


def covers(values: Floats, truth: Floats) -> Bools:
    """Whether each interval holds the truth."""
    return (values[2] <= truth) & (truth <= values[3])


def _counting(measures: dict[str, Measure], n_open: Ints) -> dict[str, Measure]:
    """The measures with their open values counted. One that would use them needs to apply."""
    return {
        name: m._replace(n_open=np.minimum(n_open, m.n) if name in USE_OPEN else n_open)
        for name, m in measures.items()
    }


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
