"""The delta method, on arrays whose last axis holds a value and then its gradient.

Sums and differences of such arrays need nothing special. A function with gradient g of parameters
with covariance V has variance g' V g.
"""

import numpy as np

from simlab.data.arrays import Floats
from simlab.data.estimates import Z95


def product(left: Floats, right: Floats) -> Floats:
    """The product, and its gradient."""
    result = left * right[..., :1]
    result[..., 1:] += left[..., :1] * right[..., 1:]
    return result


def ratio(top: Floats, bottom: Floats) -> Floats:
    """The quotient, and its gradient. Zero over zero is NaN."""
    with np.errstate(invalid="ignore", divide="ignore"):
        result = top / bottom[..., :1]
        result[..., 1:] -= result[..., :1] * bottom[..., 1:] / bottom[..., :1]
    return result


def shares(log_odds: Floats, columns: Floats) -> Floats:
    """A multinomial logit's shares, and their gradient in the coefficients of all but the first.

    ``log_odds`` has the shape (..., states), and ``columns`` (..., terms).
    """
    share = np.exp(log_odds - log_odds.max(axis=-1, keepdims=True))[..., None]
    share /= share.sum(axis=-2, keepdims=True)
    # ∂ share_j / ∂ log-odds_k = share_j ([j is k] − share_k)
    slope = share * (np.eye(share.shape[-2]) - share.swapaxes(-1, -2))[..., 1:]
    gradient = slope[..., None] * columns[..., None, None, :]
    return np.concatenate((share, gradient.reshape(*share.shape[:-1], -1)), axis=-1)


def exp(values: Floats) -> Floats:
    """The exponential, and its gradient."""
    result = np.exp(values[..., :1])
    return np.concatenate((result, result * values[..., 1:]), axis=-1)


def root(values: Floats) -> Floats:
    """The square root, and its gradient. A value of zero or less is taken for a constant 0."""
    result = np.sqrt(np.maximum(values[..., :1], 0))
    return np.concatenate((result, values[..., 1:] / np.where(result == 0, np.inf, 2 * result)), -1)


def widen(values: Floats, size: int, first: int = 1) -> Floats:
    """Place a gradient among more parameters, starting at position ``first`` of the last axis."""
    if values.shape[-1] == size:
        return values
    result = np.zeros((*values.shape[:-1], size))
    result[..., 0] = values[..., 0]
    result[..., first : first + values.shape[-1] - 1] = values[..., 1:]
    return result


def variance(gradient: Floats, covariance: Floats) -> Floats:
    """g' V g for gradients of shape (..., parameters)."""
    return np.maximum(np.einsum("...k,...k", gradient @ covariance, gradient), 0)


def interval(estimate: Floats, se: Floats, share: np.ndarray) -> Floats:
    """95% limits, shape (2, rows). Rows marked as a ``share`` get theirs on the logit scale."""
    reach = np.array([[-Z95], [Z95]]) * se
    inside = share & (estimate > 0) & (estimate < 1)
    with np.errstate(all="ignore"):
        odds_against = (1 - estimate) / estimate * np.exp(-reach / (estimate * (1 - estimate)))
        return np.where(inside, 1 / (1 + odds_against), estimate + reach)
