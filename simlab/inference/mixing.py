"""Whether Markov chains have mixed: split R-hat and the effective sample size.

Both follow Gelman et al., Bayesian Data Analysis (3rd edition, sections 11.4 and 11.5). Each chain
is cut in two halves of n draws. With W the mean variance within them and B / n the variance of
their means, V = (n − 1) W / n + B / n estimates the posterior variance, and R-hat = √(V / W).
"""

import numpy as np

from simlab.data.arrays import Floats


def split_rhat(draws: Floats) -> Floats:
    """R-hat of each value, from draws of shape (chains, draws, values)."""
    within, overall = _variances(_halves(draws))
    return np.sqrt(overall / within)


def effective_size(draws: Floats) -> Floats:
    """How many independent draws would give each value's mean as precisely.

    The autocorrelations are summed in pairs, for as long as a pair's sum is positive. As in Stan,
    they come from the autocovariances, and no pair counts for more than the one before.
    """
    halves = _halves(draws)
    count, n, _ = halves.shape
    within, overall = _variances(halves)
    spectrum = np.fft.rfft(halves - halves.mean(axis=1, keepdims=True), 2 * n, axis=1)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, :n].mean(axis=0) / (n - 1)
    correlation = 1 - (within - covariance) / overall
    pairs = correlation[: n - 1 : 2] + correlation[1::2]
    time = 2 * np.minimum.accumulate(pairs.clip(0)).sum(axis=0) - 1
    # Draws that alternate would count for more than independent ones. That is not claimed.
    return count * n / np.maximum(time, 1)


def _halves(draws: Floats) -> Floats:
    n = draws.shape[1] // 2
    return np.concatenate((draws[:, :n], draws[:, -n:]))


def _variances(halves: Floats) -> tuple[Floats, Floats]:
    between = halves.mean(axis=1).var(axis=0, ddof=1)
    return halves.var(axis=1, ddof=1).mean(axis=0), halves.var(axis=1).mean(axis=0) + between
