"""A fit of reports that may be wrong: true states for the scenario, and errors for the design."""

from typing import Any

import numpy as np

from simlab.data.arrays import Ints
from simlab.estimators.panel.question import Question
from simlab.estimators.state_space.likelihood import StateSpace

#: The multiples of this number, less their whole parts, spread evenly between 0 and 1.
GOLDEN = (5**0.5 - 1) / 2


def true_entry(question: Question) -> Ints:
    """A true state for each first report, dealt out by age in the proportions that were fitted."""
    panel = question.panel
    state = panel.state[panel.first]
    for fit in question.fits:
        if isinstance(own := fit.maximum.likelihood, StateSpace) and not own.unseen.true_at_entry:
            persons = fit.group.persons
            order = np.lexsort((panel.age[panel.first][persons], state[persons]))
            uniform = (0.5 + GOLDEN * order.argsort()) % 1
            state[persons] = (
                fit.at_entry.sum(axis=1).cumsum(axis=1)[:, :-1] < uniform[:, None]
            ).sum(axis=1)
    return state


def reporting(question: Question) -> dict[str, Any]:
    """The settings that give a design the fitted errors, averaged over any groups."""
    panel, chances = question.panel, []
    for fit in question.fits:
        if not isinstance(likelihood := fit.maximum.likelihood, StateSpace):
            return {}
        chances.append(likelihood.errors.matrix(fit.maximum.coefficients)[..., 0])
        true_at_entry = likelihood.unseen.true_at_entry
    sizes = [panel.weight[panel.first][fit.group.persons].sum() for fit in question.fits]
    mean = np.average(chances, axis=0, weights=sizes).round(6)
    np.fill_diagonal(mean, 0)
    errors = {
        true: {panel.states[j]: float(row[j]) for j in np.flatnonzero(row)}
        for true, row in zip(panel.states, mean, strict=False)
        if row.any()
    }
    return {"misreport": errors, "true_at_entry": true_at_entry} if errors else {}
