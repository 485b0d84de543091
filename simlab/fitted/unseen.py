"""What a fit took to be unseen: true states and classes for the scenario, faults for the design."""

import math
from typing import Any

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.estimators.panel.question import Question
from simlab.estimators.state_space.likelihood import StateSpace

#: The multiples of this number, less their whole parts, spread evenly between 0 and 1.
GOLDEN = (5**0.5 - 1) / 2
#: Classes begin their lives in the states of this share of the entrants, the youngest.
YOUNGEST = 0.2


def at_entry(question: Question) -> Floats:
    """Each person's chances of each class and true state, shape (persons, classes, living)."""
    each = [fit.at_entry for fit in question.fits]
    chances = np.zeros((question.panel.persons, *each[0].shape[1:]))
    for fit, own in zip(question.fits, each, strict=True):
        chances[fit.group.persons] = own
    return chances


def true_entry(question: Question) -> tuple[Ints, Ints]:
    """A class and a true state for each person, dealt out by age in the fitted proportions."""
    panel, chances = question.panel, at_entry(question)
    dealt, below = (
        np.zeros(panel.persons, dtype=np.int64),
        chances.reshape(panel.persons, -1).cumsum(1),
    )
    for persons in (fit.group.persons for fit in question.fits):
        first = panel.first[persons]
        uniform = (0.5 + GOLDEN * np.lexsort((panel.age[first], panel.state[first])).argsort()) % 1
        dealt[persons] = (below[persons, :-1] < uniform[:, None]).sum(axis=1)
    return np.divmod(dealt, chances.shape[2])


def youngest_states(question: Question) -> Floats:
    """Each class's shares of the states among the youngest entrants, (classes, living)."""
    age, weight = (own[question.panel.first] for own in (question.panel.age, question.panel.weight))
    mix = np.tensordot(weight * (age <= np.quantile(age, YOUNGEST)), at_entry(question), 1)
    return mix / mix.sum(axis=1, keepdims=True)


def faults(question: Question) -> dict[str, Any]:
    """The settings that give a design the fitted errors and drop-out, averaged over any groups."""
    panel, fits = question.panel, question.fits
    if not isinstance(likelihood := fits[0].maximum.likelihood, StateSpace):
        return {}
    keys = likelihood.extra_rows(fits[0].maximum.coefficients)[0]
    each = [fit.maximum.likelihood.extra_rows(fit.maximum.coefficients)[1][:, 0] for fit in fits]
    sizes = [panel.weight[panel.first][fit.group.persons].sum() for fit in fits]
    settings: dict[str, Any] = {}
    for key, chance in zip(keys, np.average(each, 0, sizes).round(6).tolist(), strict=True):
        if key.estimand == "misreport" and chance:
            settings.setdefault("misreport", {}).setdefault(key.origin, {})[key.state] = chance
            settings["true_at_entry"] = likelihood.unseen.true_at_entry
        if key.estimand == "dropout" and (not key.origin or key.state == panel.states[0]):
            settings.setdefault("dropout", {})[key.origin or key.state] = chance
    if (loss := likelihood.unseen.loss) is not None:
        settings["dropout_on"] = "current" if loss.log_ratio is None else "previous"
        settings |= {"dropout_odds": round(math.exp(loss.log_ratio), 6)} if loss.log_ratio else {}
        settings |= {"missed_deaths": loss.missed_deaths} if loss.missed_deaths else {}
    return settings
