"""The settings that every estimator for panels has."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, get_args

import numpy as np

from simlab.data import Panel, Target
from simlab.data.covariates import show
from simlab.errors import require, require_choice
from simlab.estimators.base import Estimator
from simlab.models.formula import covariates_of

Estimated = Literal["local", "smoothed", "observed", "period", "entry"]
Prevalence = Estimated | Mapping[str, float]
Move = tuple[str | int, ...]
MAX_BOOTSTRAP, MAX_STARTS = 100_000, 1000
_OF_TARGET = ("formula", "by", "transitions", "shared")


@dataclass(frozen=True, kw_only=True)
class PanelSettings(Estimator):
    """The fields of `PanelEstimator`.

    Attributes
    ----------
    formula, by, transitions, shared : optional
        As in `Target`, whose values apply where these are None.
    prevalence : {"local", "smoothed", "observed", "period", "entry"}, or mapping of state to share
        The mix of states from which population-based values start: that of the interviews near
        that age, a multinomial logit on the formula, the shares at that year of age, the mix that
        the fitted model settles into, the shares at first interviews, or those given.
    covariance : {"design", "sandwich", "model"}
        Linearised over the strata and PSUs, clustered on persons, or the inverse information.
        Without strata and PSUs, the first two are the same.
    bootstrap : int
        The number of Rao-Wu replicates, whose errors then replace the delta method's.
    prior : {"none", "weak"}
        A normal penalty on the standardised coefficients.
    boundary : {"keep", "fail"}
        What becomes of a fit whose maximum lies at infinity.
    starts : "auto" or int
        How many starting points to try. ``auto`` tries others only if the first fit is flat.
    calibrate : bool
        Scale the death rates to the life table that comes with the panel.
    markov : bool
        Set it to false in a subclass whose expectancies all come from `extra_rows`.
    uses_exact_moves : bool
        Set it to true in a subclass whose likelihood knows of `Panel.exact_moves`.
    uses_calibration : bool
        Set it to true in a subclass whose `extra_rows` apply `Cohort.calibration`.
    allows_misreports : bool
        Set it to true in a subclass whose states are the true ones, not those reported.
    """

    needs: ClassVar[type] = Panel
    markov: ClassVar[bool] = True
    uses_exact_moves: ClassVar[bool] = False
    uses_calibration: ClassVar[bool] = False
    allows_misreports: ClassVar[bool] = False

    formula: str | None = None
    by: tuple[str, ...] | None = None
    transitions: tuple[Move, ...] | None = None
    prevalence: Prevalence = "local"
    covariance: Literal["design", "sandwich", "model"] = "design"
    bootstrap: int = 0
    shared: Mapping[str, tuple[Move, ...]] | None = None
    prior: Literal["none", "weak"] = "none"
    boundary: Literal["keep", "fail"] = "keep"
    starts: Literal["auto"] | int = "auto"
    calibrate: bool = False

    def __post_init__(self) -> None:
        self._check_prevalence()
        require_choice("covariance", self.covariance, ("design", "sandwich", "model"))
        require_choice("prior", self.prior, ("none", "weak"))
        require_choice("boundary", self.boundary, ("keep", "fail"))
        require(
            _is_count(self.bootstrap, 0, MAX_BOOTSTRAP) and self.bootstrap != 1,
            f"bootstrap={self.bootstrap!r} must be 0, or a number of replicates such as 250. The "
            f"limit is {MAX_BOOTSTRAP:,}.",
        )
        require(
            self.starts == "auto" or _is_count(self.starts, 1, MAX_STARTS),
            f"starts={self.starts!r} must be auto, or a whole number from 1 to {MAX_STARTS:,}.",
        )
        if self.formula is not None:
            object.__setattr__(self, "formula", str(self.formula))
        tidy = self.resolved(None)
        for formula in (tidy.formula, *tidy.formulas):
            covariates_of(formula)
        for name in (name for name in _OF_TARGET if getattr(self, name) is not None):
            object.__setattr__(self, name, getattr(tidy, name))

    def resolved(self, target: Target | None) -> Target:
        """The target with this estimator's own formula, groups and moves."""
        own = {name: getattr(self, name) for name in _OF_TARGET}
        own = {name: value for name, value in own.items() if value is not None}
        return replace(target or Target(), **own) if own else target or Target()

    def _check_prevalence(self) -> None:
        if not isinstance(self.prevalence, Mapping):
            require_choice("prevalence", self.prevalence, get_args(Estimated))
            require(
                self.markov or self.prevalence != "period",
                "This method has no period prevalence. Set prevalence=local or smoothed.",
            )
            return
        shares = {show(state): float(share) for state, share in self.prevalence.items()}
        require(
            min(shares.values(), default=-1) >= 0
            and any(math.isclose(sum(shares.values()), whole, rel_tol=0.011) for whole in (1, 100)),
            "The shares in prevalence must sum to 1, as in {healthy:0.9,disabled:0.1}.",
        )
        object.__setattr__(self, "prevalence", shares)


def _is_count(value: object, fewest: int, most: int) -> bool:
    return isinstance(value, int | np.integer) and fewest <= int(value) <= most
