"""The faults that a panel may have, and the model that explains it by any set of them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from simlab.data import Panel, Target
from simlab.estimators.base import Estimator
from simlab.estimators.continuous_markov import ContinuousMarkov
from simlab.estimators.hidden_markov import HiddenMarkov
from simlab.estimators.panel.settings import PanelSettings
from simlab.models.formula import uses_age
from simlab.models.formula.parse import parse

#: The data can show the first three. They cannot tell the last two from their absence.
TESTABLE, UNTESTABLE = ("curve", "misreports", "frailty"), ("dropout", "missed_deaths")
FAULTS = (*TESTABLE, *UNTESTABLE)
#: An explanation is the set of faults that its model allows for.
Faults = frozenset[str]
#: Stored audits hold this reason, and their page recognises it by its exact words.
NO_WAVES = (
    "The file does not show who was lost. Give the wave's number (columns.wave) or the dates of "
    "interview, or set waves to the number at which everyone was due."
)


def name_of(faults: Faults) -> str:
    """As in ``misreports+dropout``."""
    return "+".join(fault for fault in FAULTS if fault in faults) or "no_fault"


def allowed_for(method: Estimator) -> Faults:
    """The faults that a method's own settings allow for."""
    has = {
        "misreports": getattr(method, "allows_misreports", False),
        "frailty": getattr(method, "frailty", 1) > 1,
        "dropout": getattr(method, "dropout", "ignored") != "ignored",
        "missed_deaths": getattr(method, "calibrate", 0) or getattr(method, "missed_deaths", 0),
    }
    return frozenset(fault for fault in has if has[fault])


@dataclass(frozen=True)
class Explanations:
    """The continuous-time models that can be fitted to a panel in place of a user's own.

    Attributes
    ----------
    common : dict
        The fields that all of them take from the user's method.
    curved : dict
        The formula and the moves with a curve in age.
    missed_deaths : float
        The share that is taken to be missed, where there is no life table.
    most_missed : float
        The share that would be missed if all who were lost had died.
    unassessed : dict of fault to reason
    """

    common: dict[str, Any]
    curved: dict[str, Any]
    hidden: dict[str, Any]
    has_table: bool
    missed_deaths: float
    most_missed: float
    unassessed: dict[str, str]

    @classmethod
    def of(cls, panel: Panel, method: Estimator, target: Target, share: float) -> Self:
        """For a target that has the method's own formula, groups and moves."""
        common: dict[str, Any] = {}
        hidden: dict[str, Any] = {}
        if isinstance(method, PanelSettings):
            common = {"covariance": method.covariance, "prior": method.prior}
            if method.prevalence != type(method).prevalence:  # a published default is the method's
                common["prevalence"] = method.prevalence
        if isinstance(method, HiddenMarkov):
            hidden = {"errors": method.errors, "entry": method.entry}
        elif np.ptp(panel.state[panel.first]) == 0:  # they were chosen for it
            hidden = {"entry": "reported"}
        weight, died = panel.weight[panel.last], panel.state[panel.last] == len(panel.states) - 1
        lost = 0.0 if panel.lost is None else weight[np.isfinite(panel.lost) & ~died].sum()
        most = min(lost / (lost + weight[died].sum()), 0.9) if lost and died.any() else 0.0
        share, unassessed = (
            min(share, np.floor(1000 * most) / 1000),
            dict(_unassessed(panel, target)),
        )
        if not died.any():
            unassessed["missed_deaths"] = "Nobody dies in this file."
        elif not (panel.life_table or share):
            why = "Nobody was lost who could have died unseen, or the share was set to 0."
            unassessed["missed_deaths"] = NO_WAVES if panel.lost is None else why
        has_table, curved = bool(panel.life_table), _curved(panel, target)
        return cls(common, curved, hidden, has_table, float(share), float(most), unassessed)

    def settings(self, faults: Faults) -> dict[str, Any]:
        """The fields that allow for these faults."""
        deaths = {"calibrate": True} if self.has_table else {"missed_deaths": self.missed_deaths}
        each: dict[str, dict[str, Any]] = {
            "curve": self.curved,
            "misreports": self.hidden,
            "frailty": {"frailty": 2},
            "dropout": {"dropout": "unseen"},
            "missed_deaths": deaths,
        }
        return {name: x for fault in FAULTS if fault in faults for name, x in each[fault].items()}

    def method(self, faults: Faults, **changes: Any) -> ContinuousMarkov:
        kind = HiddenMarkov if "misreports" in faults else ContinuousMarkov
        return kind(**self.common | self.settings(faults) | changes)


def _unassessed(panel: Panel, target: Target) -> Iterator[tuple[str, str]]:
    """What this panel cannot be asked, and why."""
    if not all(parse(formula).linear_in_age for formula in target.formulas):
        yield "curve", "The formula already has a curve in age, and no other was tried."
    if panel.exact_moves or len(panel.states) < 3:
        why = "Its rows are the times of moves" if panel.exact_moves else "It has one living state"
        yield from ((fault, f"{why}.") for fault in ("misreports", "frailty", "dropout"))
    elif panel.lost is None:
        yield "dropout", NO_WAVES
    elif not np.isfinite(panel.lost).any():
        yield "dropout", "Nobody was lost, so drop-out can do no harm."


def _curved(panel: Panel, target: Target) -> dict[str, Any]:
    """A parabola over the ages seen. Beyond them it goes on straight, as it would else run wild."""
    ages = panel.age[panel.interviewed] - target.age_origin
    middle, oldest = (f"{x:.3g}" for x in (ages.mean(), np.quantile(ages, 0.99)))
    square = f"I((pmin(age, {oldest}) - {middle})^2)"

    def curve(formula: str) -> str:
        return " + ".join([formula, *["age"] * (not uses_age(formula)), square])

    fields: dict[str, Any] = {"formula": curve(target.formula)}
    if any(len(move) == 3 for move in target.transitions or ()):
        moves = target.transitions or ()
        fields["transitions"] = tuple((*move[:2], *map(curve, move[2:])) for move in moves)
    return fields
