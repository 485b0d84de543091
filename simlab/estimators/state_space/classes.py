"""The fit of a model with unseen classes, which a few waves say little about.

Without frailty the classes' parameters are not identified. With it, the maximum of a few thousand
persons mostly has a class that never makes some move, and errors that are far too small. So those
parameters first get a weak normal penalty about their starting values. It is then lifted, and the
plain maximum is kept if it lies within the penalty's 95% region, as it does in a large sample.
"""

from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from simlab.data.arrays import Floats
from simlab.errors import FitError
from simlab.inference.likelihood import Evaluation, Likelihood
from simlab.inference.search.maximise import Maximum, Search, maximise
from simlab.inference.search.prior import Prior

from .likelihood import StateSpace

#: The penalty's standard deviation for what a class adds to a log-rate or has as its log-odds, and
#: for the change in those odds over a standard deviation of age.
LEVEL_SD, AGE_SD = 1.5, 0.5


def maximise_with_classes(
    likelihood: StateSpace,
    weight: Floats,
    near: Maximum | None,
    search: Search,
    rng: np.random.Generator,
) -> Maximum:
    """As `maximise`. A bootstrap replicate has the penalty if the fit ``near`` it has."""
    if near is not None and not is_penalised(near):
        return maximise(likelihood, weight, near, search)
    centre, precision = likelihood.start(likelihood.records.totals()), _precision(likelihood)
    held, free = precision > 0, likelihood.parameters.free
    if near is not None:  # so that the replicates share the penalty's doubt
        centre[held] += rng.standard_normal(held.sum()) / np.sqrt(precision[held])
    prior = Prior(free(centre), likelihood.parameters.restrict(np.diag(precision)))
    penalised = maximise(likelihood, weight, near, search._replace(prior=prior))
    if near is not None:
        return penalised
    most = chdtri(held.sum(), 0.05) / 2
    try:
        plain = maximise(_Fenced(penalised, prior, 2 * most), weight, None, search)
    except FitError:
        return penalised
    if prior.penalty(free(plain.coefficients)) > most:
        return penalised
    surface = plain.surface and replace(plain.surface, likelihood=likelihood)
    return replace(plain, likelihood=likelihood, surface=surface)


class _Fenced(Likelihood):
    """The plain likelihood from a penalised fit. It gives up early on the long way to infinity."""

    concave = True  # other starts have been tried

    def __init__(self, penalised: Maximum, prior: Prior, most: float) -> None:
        self.plain = plain = penalised.likelihood
        self.moves, self.design, self.extra = plain.moves, plain.design, plain.extra
        self.records, self.first = plain.records, penalised.coefficients
        self.prior, self.most = prior, most

    def start(self, weight: Floats) -> Floats:
        return self.first

    def evaluate(self, coefficients: Floats, weight: Floats) -> Evaluation:
        if self.prior.penalty(self.parameters.free(coefficients)) > self.most:
            raise FitError("The classes are not determined.")
        return self.plain.evaluate(coefficients, weight)


def is_penalised(maximum: Maximum) -> bool:
    return maximum.surface is not None and maximum.surface.prior is not None


def _precision(likelihood: StateSpace) -> Floats:
    """Of each coefficient. Only the classes' have any."""
    precision = np.zeros(len(likelihood.parameters.to_original))
    _, shifts, of_entry, _ = likelihood.split(precision)
    each = (LEVEL_SD, AGE_SD)[: len(likelihood.entry.of_class)]
    deviations = np.tile(each, (likelihood.classes - 1) * likelihood.moves.living)
    shifts[:], of_entry[: len(deviations)] = LEVEL_SD**-2, deviations**-2
    return precision
