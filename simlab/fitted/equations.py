"""Fitted equations in a formula that means the same without the data.

The coefficients are carried over to the columns of `fixed_formula`, which has the sample's knots
and constants written into it. Groups whose knots differ each get their own terms.
"""

from collections.abc import Sequence

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Floats
from simlab.errors import require
from simlab.models.formula import Terms, fixed_formula
from simlab.models.joined import AnyTerms, joined, parts_of
from simlab.models.moves import FittedModel


def fixed_terms(terms: AnyTerms) -> str:
    """One formula for all the moves, with an intercept if any of theirs has one."""
    parts = parts_of(terms)
    formula = joined([fixed_formula(part) for part in parts])
    intercepts = {"Intercept" in part.names for part in parts}
    return f"{formula} + 1" if len(intercepts) > 1 else formula


def carried_over(
    model: FittedModel, terms: Terms, own: Sequence[str], patterns: Covariates, ages: Floats
) -> Floats:
    """Coefficients of the ``own`` columns of ``terms``, shape (moves, own).

    They give the model's predictors for these patterns at these ages, or else are refused.
    """
    old = np.concatenate(model.terms.by_age(patterns, ages))
    new = np.concatenate(terms.by_age(patterns, ages))[:, [terms.names.index(name) for name in own]]
    fitted = model.coefficients[:, : old.shape[1]]
    names = model.terms.names
    order = [names.index(name) for name in own] if set(own) == set(names) else slice(None)
    if old.shape == new.shape and np.allclose(old[:, order], new, rtol=0, atol=1e-8):
        return fitted[:, order]
    scale = np.maximum(np.abs(new).max(axis=0), 1e-300)
    coefficients = np.linalg.lstsq(new / scale, old @ fitted.T)[0].T / scale
    require(
        np.allclose(new @ coefficients.T, old @ fitted.T, rtol=1e-6, atol=1e-6),
        f"The formula {model.terms.formula!r} cannot be written apart from the data. Give every "
        "interaction its main effects, and write powers as I(age**2).",
    )
    return coefficients
