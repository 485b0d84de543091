"""Equations with terms for what a fit holds apart from its formula: its classes and calibration.

A class becomes a covariate that no estimator is told of. The logarithm of a calibration's factor
becomes a broken line in age, fitted by least squares to the first reported age's factors.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Floats
from simlab.data.life_table import tables_of
from simlab.estimators.panel.fit import GroupFit
from simlab.estimators.panel.question import Question
from simlab.models.joined import joined
from simlab.models.moves import FittedModel
from simlab.scenarios.chain.equations import as_covariates, bind

from .equations import fixed_terms

CLASS = "unseen_class"
#: The broken line bends every so many years, up to this many beyond the oldest age of interest.
BEND, BEYOND = 5, 30


def class_name(number: int) -> str:
    return f"class {number + 1}"


def added_terms(question: Question) -> list[str]:
    """The formulas that the scenario has besides the fit's own."""
    added = [CLASS] if question.fits[0].maximum.likelihood.classes > 1 else []
    if question.method.calibrate:
        target, oldest = question.target, max(question.panel.age.max(), question.ages[-1])
        knots = np.arange(question.ages[0], target.last_age or oldest + BEYOND, BEND)
        line = " + ".join(f"pmax(age, {knot - target.age_origin:.6g})" for knot in knots)
        groups = [f"C(`{name}`)" for name in question.panel.life_table[0].group]
        added.append(" * ".join([f"({line})", *groups]))
    return added


def extended(
    question: Question,
    fit: GroupFit,
    entrants: Sequence[Mapping[str, Any]],
    probes: Covariates,
    ages: Floats,
) -> tuple[FittedModel, Covariates]:
    """A group's equations with the `added_terms`, and the ``probes`` in each class and table."""
    model, likelihood = fit.equations, fit.maximum.likelihood
    if not (added := added_terms(question)):
        return model, probes
    dies, shifts = (
        model.moves.destination == model.moves.living,
        likelihood.shifts(fit.maximum.coefficients),
    )
    kinds: list[dict[str, Any]] = [{}]
    change = np.zeros((1, len(ages), len(model.moves)))
    for grid, factors in list(question.full.factors.items())[:1]:
        tables = question.panel.life_table
        used = np.unique(tables_of(tables, as_covariates(entrants)))
        kinds = [dict(tables[place].group) for place in used]
        change = np.array([np.interp(ages, grid.begins, own) for own in factors[used, :, 0]])
        change = change[..., None] * dies
    if shifts is not None:
        kinds = [kind | {CLASS: class_name(own)} for own in range(len(shifts)) for kind in kinds]
        change = np.concatenate([change + shift for shift in shifts[..., 0]])
    each = [probes.values(pattern) | kind for kind in kinds for pattern in probes.index]
    probes, change = as_covariates(each), change.repeat(len(probes.index), axis=0)

    formula = joined([fixed_terms(model.terms), *added])
    terms = bind(formula, entrants, question.target.age_origin)
    rows, age = probes.take(np.arange(len(each)).repeat(len(ages))), np.tile(ages, len(each))
    old, new = (own.matrix(age, rows) for own in (model.terms, terms))
    predictor = old @ model.coefficients[:, : old.shape[1]].T + np.concatenate(change)
    scale = np.maximum(np.abs(new).max(axis=0), 1e-300)
    coefficients = np.linalg.lstsq(new / scale, predictor, rcond=1e-10)[0].T / scale
    coefficients = np.hstack((coefficients, model.coefficients[:, old.shape[1] :]))
    names = (*terms.names, *model.names[old.shape[1] :])
    moves = replace(model.moves, lacks=(), shared=())
    model = replace(model, moves=moves, terms=terms, names=names, coefficients=coefficients)
    return model, probes.each_pattern()
