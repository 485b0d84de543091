"""What follows from a fitted model: one short `Quantity` in each file, for every method."""

from simlab.data import Target

from .base import Quantity
from .entry import FirstEntry
from .episodes import Episodes
from .spread import Spread
from .steps import Probabilities, Rates
from .years import StartingMix, Years

QUANTITIES = (StartingMix(), Years(), Probabilities(), Rates(), Episodes(), FirstEntry(), Spread())


def asked_for(target: Target, markov: bool) -> tuple[Quantity, ...]:
    """The quantities that a target wants. A model that is not Markov has its starting mix alone."""
    first, *others = QUANTITIES
    return first, *(each for each in others if markov and any(map(target.wants, each.estimands)))
