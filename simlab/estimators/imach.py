"""IMaCh, the interpolated Markov chain of Lièvre, Brouard and Heathcote (2003).

It is the embedded Markov chain with a multinomial logit, log(p_ij / p_ii) = z · β_ij. Years are
counted by the trapezoid rule, and population-based values start from the period prevalence.
"""

from dataclasses import dataclass
from typing import Literal

from simlab.lifetable.chain import Counting

from .emc import EMC
from .panel.settings import Prevalence


@dataclass(frozen=True, kw_only=True)
class IMaCh(EMC):
    """The embedded Markov chain with IMaCh's conventions."""

    link: Literal["cloglog", "logit"] = "logit"
    counting: Counting = "trapezoid"
    prevalence: Prevalence = "period"
