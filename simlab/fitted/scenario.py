"""A panel estimator's fit as the settings of a `Chain`."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simlab.data import Covariates, Estimates, Panel, Target
from simlab.data.arrays import Floats
from simlab.data.covariates import is_category
from simlab.errors import require
from simlab.estimators.panel.fit import GroupFit
from simlab.estimators.panel.question import Question
from simlab.models.formula import Terms, declares_category
from simlab.models.joined import joined
from simlab.models.links import LINKS
from simlab.models.moves import FittedModel
from simlab.scenarios.chain.equations import bind, group_of
from simlab.study.storing.record import plain

from .entrants import entrants_of
from .equations import carried_over, fixed_terms
from .extended import CLASS, added_terms, class_name, extended
from .follow_up import FollowUp
from .rates import monthly_chain
from .unseen import true_entry, youngest_states

#: No scenario is saved whose expectancy misses the model's by more than this share of the total.
TOLERANCE = 0.01
DURATION = "log(duration)"
#: The equation of an indirect move in a group that is too unlikely to make it.
NEVER = {"Intercept": -30.0}
#: Equations are compared up to so many years past the oldest age of interest.
BEYOND = 50
#: They are compared at so many of the panel's patterns, besides those that are reported.
PROBES = 50


def chain_settings(
    question: Question, counting: str, follow_up: FollowUp, others: Sequence[Target]
) -> dict:
    """The fit's population. It has the covariates that the ``others`` need, too."""
    panel, target, fits = question.panel, question.target, question.fits
    for name, reason in question.failed.items():
        require(False, f"{name or 'A group'} has no fit: {reason}")
    model = fits[0].equations
    require(
        model.link in (*LINKS, "log")
        and model.names[len(model.terms.names) :] in ((), (DURATION,)),
        f"No scenario has its form of equation (link={model.link}). Fit it with link=logit.",
    )
    step = 1 if model.link == "log" else model.step
    # A chain made from rates has indirect moves too, which the estimators should not be asked for.
    target = replace(
        target,
        ages=_whole_steps(question.ages, target.last_age, step),
        transitions=target.transitions or model.moves.labels,
        estimands=None,
    )
    by = [name for each in (target, *others) for name in each.by]
    by += panel.life_table[0].group if question.method.calibrate else ()
    widest = replace(
        target,
        formula=joined([formula for each in (target, *others) for formula in each.formulas]),
        transitions=None,
        by=tuple(dict.fromkeys(by)),
    )
    entrants = entrants_of(panel, *true_entry(question), widest, step)
    formula, moves = _moves(question, [part.get("covariates", {}) for part in entrants])
    settings = {
        "_target_": "simlab.scenarios.Chain",
        "n": follow_up.n,
        "states": panel.states,
        "link": "cloglog" if model.link == "log" else model.link,
        "step": step,
        "counting": counting,
        "formula": formula,
        "age_origin": target.age_origin,
        "by": target.by,
        "follow_up": [max(months, step) for months in follow_up.months],
        "start_age": _start(question, entrants, step),
        "target": {name: value for name, value in plain(target).items() if value},
        "moves": moves,
        "entrants": entrants,
    }
    return plain(settings)  # type: ignore[no-any-return]


def largest_difference(truth: Estimates, fitted: Estimates) -> tuple[float, float]:
    """Between expectancies by state of origin: in years, and as a share of the total."""
    exact = dict(zip(truth.keys, truth.estimate.tolist(), strict=True))
    differences = [
        (abs(estimate - exact[key]), exact[key._replace(state="")])
        for key, estimate in zip(fitted.keys, fitted.estimate.tolist(), strict=True)
        if key.estimand == "le" and key.origin and not key.versus
        if key in exact and np.isfinite(estimate)
    ]
    require(differences, "It has no expectancy against which a scenario could be checked.")
    years, total = np.array(differences).T
    return float(years.max()), float((years / np.maximum(total, 1e-9)).max())


def _whole_steps(ages: Floats, last_age: float | None, step: int) -> tuple[float, ...]:
    def is_whole(age: float) -> bool:
        return abs(round(age * 12 / step) * step / 12 - age) < 1e-4

    kept = tuple(filter(is_whole, ages.tolist()))
    require(
        kept and is_whole(last_age or 0),
        f"A scenario counts ages in whole steps of {step} months from 0. Set ages and last_age "
        "to such multiples.",
    )
    return kept


def _start(question: Question, entrants: list[dict[str, Any]], step: int) -> float | None:
    """The age at which lives begin, if they have one. Some fits also set their states then.

    Classes need such an age, because only survivors have each class in its share of each state.
    """
    panel, maxima = question.panel, [fit.maximum for fit in question.fits]
    entry = np.floor(panel.age[panel.first] * 12 / step + 0.5) * step / 12
    if maxima[0].likelihood.classes > 1:
        states = {
            class_name(own): mix for own, mix in enumerate(youngest_states(question).tolist())
        }
        for part in entrants:
            part["states"] = dict(
                zip(panel.states, states[part["covariates"][CLASS]], strict=False)
            )
        return float(min(entry.min(), question.ages[0]))
    if not hasattr(maxima[0], "start_mix"):
        return float(entry[0]) if np.ptp(entry) == 0 else None
    by = question.target.by
    mixes = {
        group_of(fit.group.by, by): maximum.start_mix  # type: ignore[attr-defined]
        for fit, maximum in zip(question.fits, maxima, strict=True)
    }
    for part in entrants:
        mix = mixes[group_of(part.get("covariates", {}), by)]
        part["states"] = dict(zip(panel.states[:-1], mix.tolist(), strict=True))
    return float(min(round(maxima[0].start_age), entry.min()))  # type: ignore[attr-defined]


def _moves(question: Question, patterns: list[Mapping[str, Any]]) -> tuple[str, dict[str, Any]]:
    """The formula that all groups share, and each move's settings."""
    target, fits = question.target, question.fits
    formulas = [joined([fixed_terms(fit.equations.terms), *added_terms(question)]) for fit in fits]
    terms = bind(joined(formulas), patterns, target.age_origin)
    moves: dict[tuple[str, str], dict[str, Any]] = {}
    durations = set()
    for fit, formula in zip(fits, formulas, strict=True):
        months, starts = _months(question)
        model, probes = extended(question, fit, patterns, _probes(fit, patterns), months)
        if model.link == "log":
            model, error = monthly_chain(model, probes, months, starts)
            require(
                error <= TOLERANCE,
                f"Its rates are too fast for a monthly chain, which misses an expectancy by "
                f"{error:.1%} of the total. Fit emc, whose model is such a chain.",
            )
        own = bind(formula, patterns, terms.age_origin).names
        rows = _coefficients(model, terms, own, probes, months[::6])
        for (origin, state), row in rows.items():
            move = moves.setdefault((origin, state), {"origin": origin, "state": state})
            move.setdefault("coefficients", {})[group_of(model.group, target.by)] = row
        if DURATION in model.names:
            durations.add(tuple(model.coefficients[:, -1]))
            for move, effect in zip(moves.values(), model.coefficients[:, -1], strict=True):
                move["duration"] = effect
    require(
        len(durations) <= 1,
        "Each group has its own duration effects, and a scenario has one set. Put the groups in "
        "the formula instead of in by, or fit each group's file alone.",
    )
    groups = [group_of(fit.group.by, target.by) for fit in fits]
    for move in moves.values():
        given = {group: move["coefficients"].get(group, NEVER) for group in groups}
        move["coefficients"] = given if target.by else given[""]
    return terms.formula, dict(zip(_names(list(moves)), moves.values(), strict=True))


def _coefficients(
    model: FittedModel, terms: Terms, own: Sequence[str], probes: Covariates, ages: Floats
) -> dict[tuple[str, str], dict[str, float]]:
    own = [name for name in own if name in terms.names]
    rows = carried_over(model, terms, own, probes, ages).tolist()
    return {
        move: dict(zip(own, row, strict=True))
        for move, row in zip(model.moves.labels, rows, strict=True)
    }


def _months(question: Question) -> tuple[Floats, list[int]]:
    """The months of age that matter, and among them the reported ages and the usual entry age."""
    panel: Panel = question.panel
    ages = np.append(question.ages, np.median(panel.age[panel.first]))
    first, last = min(ages.min(), panel.age.min()), max(ages.max(), panel.age.max()) + BEYOND
    months = np.arange(round(12 * first), round(12 * last)) / 12
    return months, sorted({round(12 * (age - months[0])) for age in ages.tolist()})


def _probes(fit: GroupFit, entrants: Sequence[Mapping[str, Any]]) -> Covariates:
    """The reported patterns, and some of the group's others whose categories entrants have."""
    sample = fit.sample
    seen = sample.covariates.take(sample.row).keep(sample.terms.covariates)
    if not seen.patterns:
        return fit.group.members.each_pattern()
    usable = np.ones(seen.n_patterns, dtype=bool)
    for name, column in seen.patterns.items():
        if is_category(column) or declares_category(sample.terms.formula, name):
            usable &= np.isin(column, [part[name] for part in entrants])
    chosen = np.random.default_rng(0).permutation(np.flatnonzero(usable))[:PROBES]
    columns = {
        name: np.append(fit.group.members.patterns[name], column[chosen])
        for name, column in seen.patterns.items()
    }
    return Covariates.of(columns, fit.group.members.n_patterns + len(chosen)).each_pattern()


def _names(moves: Sequence[tuple[str, str]]) -> list[str]:
    """Distinct names that can be typed in a dotted key, such as ``healthy_to_disabled``."""
    names = [re.sub(r"\W+", "_", f"{origin}_to_{state}", flags=re.ASCII) for origin, state in moves]
    return names if len(set(names)) == len(names) else [f"move_{i + 1}" for i in range(len(names))]
