"""The base of every estimator that fits an equation for each move to a panel."""

from dataclasses import dataclass

import numpy as np

from simlab.data import Estimates, Panel, Target
from simlab.errors import FitError, UnsuitableError, require
from simlab.inference.search.maximise import CoefficientError
from simlab.models.moves import FittedModel, Moves

from .equations import allowed_moves, with_shortcuts
from .fit import GroupFit
from .method import PanelMethod
from .model import Model, profiles_of
from .profiles import Group
from .sample import Sample
from .settings import Prevalence as Prevalence


@dataclass(frozen=True, kw_only=True)
class PanelEstimator(PanelMethod):
    """A regression for each move, fitted to a panel, and the life table that follows from it.

    `PanelSettings` describes its fields, and `PanelMethod` what a subclass supplies.
    """

    def fit(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Estimates:
        """The rows that the target asks for. Their ``model`` answers any other question."""
        return self.analyse(data, target, rng).estimates()

    def models(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> dict[str, FittedModel]:
        """The fitted equations of each group, by its name. Any group's failure is raised."""
        model = self.analyse(data, target, rng)
        for place, reason in model.failed.items():
            raise FitError(f"{model.profiles.groups[place].label}: {reason}")
        return {fit.group.label: fit.equations for fit in model.fits}

    def analyse(
        self, data: Panel, target: Target | None = None, rng: np.random.Generator | None = None
    ) -> Model:
        """Fit each group. One that fails is noted, unless all do."""
        if not isinstance(data, Panel):
            raise UnsuitableError(f"This method needs a Panel, not {type(data).__name__}.")
        if data.exact_moves and not self.uses_exact_moves:
            raise UnsuitableError(
                "It takes rows for interviews, and these are the times of moves (exact_moves). "
                "Use continuous_markov."
            )
        require(
            not self.calibrate or self.uses_calibration or not self.has_extra_rows,
            f"{type(self).__name__} has rows of its own that cannot be calibrated. Leave out "
            "calibrate and life_table.",
        )
        rng = rng or np.random.default_rng(0)
        target = with_shortcuts(data, self.resolved(target), self.most_moves)
        target.require_end(data.states)
        moves, fits, failed = allowed_moves(data, target.transitions), [], {}
        profiles = profiles_of(self, data, target, moves)  # a mistyped question fails before a fit
        for place, group in enumerate(profiles.groups):
            try:
                fits.append(self._fit_group(data, target, moves, group, rng))
            except FitError as error:
                failed[place] = str(error)
        if not fits:
            raise FitError(failed[0])
        seeds = int(rng.integers(2**63)), int(rng.integers(2**63)) if self.bootstrap else 0
        return Model(self, target, profiles, tuple(fits), failed, *seeds)

    def _fit_group(
        self, panel: Panel, target: Target, moves: Moves, group: Group, rng: np.random.Generator
    ) -> GroupFit:
        sample = Sample.of(panel, group.persons, moves, target)
        likelihood = self.likelihood(sample, rng)
        sample.check(likelihood, every_move=self.boundary == "fail" and self.prior == "none")
        try:
            return GroupFit(group, sample, self.clock, self.maximise(likelihood, None, None, rng))
        except CoefficientError as error:
            cause = sample.category_without(error.move)
            raise FitError(f"{error} {cause}" if cause else str(error)) from None
