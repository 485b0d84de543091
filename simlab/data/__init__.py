"""Validated containers of arrays, which carry data from one part to the next.

Every container names its ``states``. The last is absorbing (death) and the others are living.
Where nobody dies, it is `simlab.data.arrays.NO_DEATH`.
Ages are years.
"""

from .covariates import Covariates
from .cross_section import AgeTable, CrossSection, Respondents
from .estimates import Estimates, Key
from .focus import Focus
from .histories import Histories
from .life_table import LifeTable
from .panel import Panel
from .target import Target

__all__ = [
    "AgeTable",
    "Covariates",
    "CrossSection",
    "Estimates",
    "Focus",
    "Histories",
    "Key",
    "LifeTable",
    "Panel",
    "Respondents",
    "Target",
]
