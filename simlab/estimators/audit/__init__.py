"""The range of answers that a panel allows, as an estimator that a study can score."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from simlab.data import Estimates, Panel, Target
from simlab.errors import UnsuitableError, require
from simlab.estimators.base import Estimator
from simlab.estimators.continuous_markov import ContinuousMarkov
from simlab.estimators.panel.settings import PanelSettings

from .explanations import Explanations
from .search import Search

#: The share of deaths that is taken to pass for drop-out, where no life table says.
USUAL_SHARE = 0.1


def search_for(
    panel: object, method: Estimator, target: Target, share: float = USUAL_SHARE, **options: Any
) -> Search:
    """The search among a panel's explanations, before it has run. ``options`` are `Search`'s."""
    if not isinstance(panel, Panel):
        raise UnsuitableError(
            "An audit needs a panel, since one survey shows no moves, errors or drop-out. To see "
            "how wrong a cross-sectional method can be, run simlab run experiment=palloni."
        )
    require(0 <= share <= 0.9, f"missed_deaths={share} must be a share from 0 to 0.9, such as 0.1.")
    target = method.resolved(target) if isinstance(method, PanelSettings) else target
    if target.estimands is not None:  # the years are how the life table is tested
        target = replace(target, estimands=(*target.estimands, "le"))
    return Search(panel, target, Explanations.of(panel, method, target, share), **options)


@dataclass(frozen=True, kw_only=True)
class Audited(Estimator):
    """The range of ``simlab audit`` as an interval, about the simplest model that the data allow.

    Attributes
    ----------
    missed_deaths : float
        The share of deaths that may pass for drop-out, if the panel has no life table.
    """

    needs: ClassVar[type] = Panel

    missed_deaths: float = USUAL_SHARE

    def fit(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Estimates:
        method = ContinuousMarkov(calibrate=bool(getattr(data, "life_table", ())))
        search = search_for(data, method, target or Target(), self.missed_deaths)
        search.run(method, rng or np.random.default_rng(0))
        return search.overall()
