"""What a panel's fit will answer although the data or the model cannot.

A study may ask such things on purpose, so they are sentences for the owner of a file, not errors.
"""

from collections.abc import Iterator

import numpy as np

from simlab.data import Estimates, Key, Panel, Target
from simlab.lifetable.calibration import cumulative_hazard
from simlab.models.formula import covariates_of, uses_age
from simlab.models.joined import joined

from .question import reported_ages
from .sample import whole_months
from .settings import PanelSettings
from .table import Clock

#: Years beyond the interviews at which an age counts as extrapolated.
MARGIN = 1.0


def cautions(
    settings: PanelSettings, clock: Clock, panel: Panel, target: Target | None, rows: Estimates
) -> Iterator[str]:
    """The cautions about one fit."""
    target = settings.resolved(target)
    yield from _extrapolated(panel, target, settings.prevalence == "local")
    yield from _unmodelled(target)
    if settings.calibrate:
        yield from _beyond_table(panel, target)
    if not clock.of_rates or clock.step > 1:
        yield from _rounded(panel, clock.step)
    if getattr(settings, "counting", None) == "end" and clock.step >= 6:
        yield (
            f"Each step counts for the state at its end, which makes life {clock.step / 2:g} "
            "months too short. Set counting=trapezoid."
        )
    if settings.prevalence == "entry":
        yield from _far_from_entry(panel, rows)
    elif settings.prevalence == "smoothed" and not settings.allows_misreports:
        yield from _unlike_the_entrants(panel, rows)
    if settings.bootstrap:
        yield from _failed_replicates(rows, settings.bootstrap)
    elif settings.covariance == "model" and panel.weight.std() > 0.2 * panel.weight.mean():
        yield (
            "covariance=model takes the weights for counts of persons, so the intervals may be too "
            "narrow. Leave it out."
        )


def _extrapolated(panel: Panel, target: Target, local: bool) -> Iterator[str]:
    seen = panel.age[panel.state != len(panel.states) - 1]
    youngest, oldest = seen.min(), seen.max()
    beyond = [f"{age:g}" for age in target.ages if not youngest - MARGIN <= age <= oldest + MARGIN]
    if beyond and (local or uses_age(joined(target.formulas))):
        yield (
            f"The values at {', '.join(beyond)} are extrapolated, since the interviews are at ages "
            f"{youngest:.4g} to {oldest:.4g}. Their intervals take the formula to hold out there."
        )


def _unmodelled(target: Target) -> Iterator[str]:
    modelled = {*covariates_of(joined(target.formulas)), *target.by}
    for name in dict.fromkeys(name for values in target.profiles.values() for name in values):
        if name not in modelled:
            yield (
                f"{name} is in a profile but not in the model, so it has no effect on any move. "
                "Add it to formula or to by."
            )


def _beyond_table(panel: Panel, target: Target) -> Iterator[str]:
    table = min(panel.life_table, key=lambda each: each.end)
    oldest = reported_ages(panel, target)[-1]
    if table.end < (target.last_age or np.inf):
        left = np.exp(-np.diff(cumulative_hazard(table, np.array([oldest, table.end]))))[0]
        if left > 0.05:
            yield (
                f"The life table ends at {table.end:g}, which {left:.0%} of persons aged "
                f"{oldest:g} reach. Later death rates keep its last factor. Use a longer table."
            )


def _rounded(panel: Panel, step: int) -> Iterator[str]:
    """Gaps become whole steps, which evens out only if they scatter about them."""
    starts = panel.starts[~panel.dated[panel.starts + 1]]
    gaps = panel.age[starts + 1] - panel.age[starts]
    steps = np.maximum(whole_months(gaps / step), 1)
    stretch = steps.sum() * step / 12 / gaps.sum() - 1 if len(gaps) else 0.0
    if abs(stretch) > 0.05:
        way = "long" if stretch > 0 else "short"
        yield (
            f"Rounding gaps to steps of {step} month{'s' * (step > 1)} makes them "
            f"{abs(stretch):.0%} too {way}, and so life too {way}. Use a shorter step, or "
            "estimator=continuous_markov."
        )


def _far_from_entry(panel: Panel, rows: Estimates) -> Iterator[str]:
    entry = float(np.average(panel.age[panel.first], weights=panel.weight[panel.first]))
    ages = {key.age for key in rows.keys if key.estimand == "le" and key.age is not None}
    if far := [f"{age:g}" for age in sorted(ages) if abs(age - entry) > 5]:
        yield (
            f"prevalence=entry gives persons of {', '.join(far)} the states of entrants who are "
            f"{entry:.3g} on average, which misstates the population's years there. Use "
            "prevalence=local, or the values by origin."
        )


def _pull_of_origin(rows: Estimates, mix: Key) -> float:
    """How far the years in a state differ between origins, as a share of the population's."""
    years = rows.select(estimand="le", state=mix.state, age=mix.age, profile="", versus="")
    by_origin = np.array([bool(key.origin) for key in years.keys])
    if by_origin.all() or not by_origin.any():
        return 1.0
    return float(np.ptp(years.estimate[by_origin]) / (years.estimate[~by_origin][0] + 1e-9))


def _unlike_the_entrants(panel: Panel, rows: Estimates) -> Iterator[str]:
    """Where most enter at one time, their states are known, and a curve over time may miss them."""
    age, state, weight = (each[panel.first] for each in (panel.age, panel.state, panel.weight))
    mix = rows.select(estimand="prevalence", profile="", versus="")
    for key, smoothed in zip(mix.keys, mix.estimate, strict=True):
        here = np.abs(age - (key.age or 0)) < 1 / 12
        if here.mean() > 0.5:
            seen = np.average(state[here] == panel.states.index(key.state), weights=weight[here])
            persons = weight[here].sum() ** 2 / (weight[here] ** 2).sum()
            miss, noise = abs(seen - smoothed), np.sqrt(smoothed * (1 - smoothed) / persons)
            if miss > max(0.05, 4 * noise) and miss * _pull_of_origin(rows, key) > 0.01:
                yield (
                    f"Of those who enter at {key.age:g}, {seen:.0%} are in the state {key.state}, "
                    f"but the smoothed mix has {smoothed:.0%}, which misstates the population's "
                    "years from there. Set prevalence=local."
                )
                return


def _failed_replicates(rows: Estimates, replicates: int) -> Iterator[str]:
    failed = rows.select(estimand="bootstrap_failed").estimate.max(initial=0)
    if failed > 0.05 * replicates:
        yield (
            f"{failed:g} of {replicates:,} bootstrap replicates failed and were left out, so the "
            "intervals may be too narrow. Simplify the model, or set prior=weak."
        )
