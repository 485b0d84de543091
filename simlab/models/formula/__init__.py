"""A formula such as ``age + sex`` as the columns of a regression.

``age`` is years since a set origin, and text covariates are categories whose first level in sorted
order is the reference. A formula runs no code: `expression` reads each call, `evaluate` computes it
from a list of operations, and formulaic is given only names to cross and columns to encode.
"""

from simlab.models.formula.expression import FUNCTIONS
from simlab.models.formula.fixed import fixed_formula
from simlab.models.formula.parse import (
    MAX_COLUMNS,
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
