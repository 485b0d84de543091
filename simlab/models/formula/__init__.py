"""A formula such as ``age + sex`` as the columns of a regression.

``age`` is years since a set origin, and text covariates are categories whose first level in sorted
order is the reference. A formula runs no code: `expression` reads it, `evaluate` computes each
factor from a list of `functions`, and formulaic is given only columns to encode and multiply.
"""

from simlab.models.formula.fixed import fixed_formula
from simlab.models.formula.functions import FUNCTIONS, MAX_COLUMNS
from simlab.models.formula.parse import (
    acts_as_category,
    covariates_of,
    declares_category,
    uses_age,
)
from simlab.models.formula.terms import Terms

__all__ = [
    "FUNCTIONS",
    "MAX_COLUMNS",
    "Terms",
    "acts_as_category",
    "covariates_of",
    "declares_category",
    "fixed_formula",
    "uses_age",
]
