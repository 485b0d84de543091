"""A panel with strata, primary sampling units (PSUs) and an oversample of the oldest.

If a share p of the population is old and they are sampled at f times the others' rate, they make
up f p / (1 − p + f p) of the sample. Each weight is the inverse of the person's sampling rate.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simlab.data import Histories
from simlab.errors import require

from .panel import PanelDesign, Sample


@dataclass(frozen=True, kw_only=True)
class Survey(PanelDesign):
    """A complex survey, by default like the Medicare Current Beneficiary Survey in Cai et al.

    Attributes
    ----------
    strata : int
        PSUs are dealt out to the strata in turn. Fewer are used if some would not get two.
    psus : int
        The number of random groups that serve as PSUs. A scenario's own areas replace them.
    oldest, oversample : float
        Persons of this age or more are sampled at so many times the others' rate, as far as the
        scenario's ``pool`` allows. Without a pool everyone is taken, at equal weight.
    """

    interval: int | tuple[int, int] | Mapping[int, float] = (8, 16)
    waves: int | None = 4
    strata: int = 112
    psus: int = 1168
    oldest: float = 85.0
    oversample: float = 1.5

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.strata >= 1 and self.psus >= 2, "A survey needs a stratum and two PSUs.")
        require(0 < self.oversample < np.inf, "oversample must be positive; 1 means none.")

    def _sample(self, lives: Histories, rng: np.random.Generator) -> Sample:
        size, old = self._size(lives), self._first_age(lives) >= self.oldest
        pool = np.bincount(old, minlength=2)
        wanted = round(size * self.oversample * pool[1] / (pool[0] + self.oversample * pool[1]))
        taken_old = np.clip(wanted, size - pool[0], pool[1])
        taken = np.array([size - taken_old, taken_old])
        # The pool is in random order, so the first of each age group are a random sample of it.
        chosen = np.where(old, old.cumsum() <= taken[1], (~old).cumsum() <= taken[0])
        weight = (pool / np.maximum(taken, 1))[old[chosen].astype(np.int64)]
        lives = lives if chosen.all() else lives.take(chosen)
        psu = rng.permutation(size) % self.psus if lives.area is None else lives.area
        units, psu = np.unique(psu, return_inverse=True)
        strata = max(1, min(self.strata, len(units) // 2))
        return Sample(lives, weight, psu % strata, psu)
