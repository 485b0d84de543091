"""A repair for Wolf and Gill's bias: moves are estimated from interviews one month apart.

Their monthly model needs only pairs of successive months, not whole histories. So one extra
interview a month after a wave samples the very pairs that the complete data would give, whether or
not the process is Markov. The first wave is left out, because its entrants are selected for health.

Too few die within those months to estimate mortality from them. Every other interval therefore
contributes only its survival or death, by the state at its start, as in `EH`. Under the
complementary log-log link the two parts share no coefficient. The death rates so estimated
understate the excess mortality of the disabled, as any panel's do.
"""

from dataclasses import dataclass, replace

import numpy as np

from simlab.data.panel import ALIVE
from simlab.errors import UnsuitableError, require
from simlab.inference.likelihood import Likelihood

from .eh import EH
from .panel.chain import in_steps
from .panel.sample import Sample


@dataclass(frozen=True, kw_only=True)
class Reinterview(EH):
    """Moves between living states from intervals of one step, and deaths from all intervals."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.link == "cloglog", "Only link=cloglog keeps deaths apart from other moves.")

    def likelihood(self, sample: Sample, rng: np.random.Generator) -> Likelihood:
        if sample.panel.dated.any():
            raise UnsuitableError("It needs deaths known at waves, not dated. Use emc for these.")
        one_step = in_steps(sample, self.step)[1] == 1
        pair = (
            one_step & (sample.origin != ALIVE) & (sample.row != sample.panel.first[sample.person])
        )
        if not pair.any():
            raise UnsuitableError(
                "No follow-up interview has another one step later. Use a design with "
                "reinterview above 0, or set step to the months between the two."
            )
        died = sample.outcome == sample.moves.living
        outcome = np.where(pair | died, sample.outcome, ALIVE)
        return super().likelihood(replace(sample, outcome=outcome), rng)
