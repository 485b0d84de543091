"""The last step of a fit: a reason for each missing value, and only the rows asked for."""

from collections.abc import Sequence

import numpy as np

from simlab.data import Estimates, Target
from simlab.data.target import ON_REQUEST, USUAL

from ..quantities.parts import NO_DOUBLE
from ..table.table import ENDLESS, NO_FACTOR, NO_PERIOD
from .profiles import Outcome
from .sheet import Sheet, stamped


def with_reasons(rows: Estimates, sheet: Sheet) -> Estimates:
    """Flag each of a sheet's rows that has no estimate, with the cause if it is known."""
    missing = ~np.isfinite(rows.estimate)
    if not missing.any():
        return rows
    estimand = np.array([key.estimand for key in rows.keys])
    of_lives = ~np.isin(estimand, ("prevalence", "prob", "rate", "misreport"))
    for outcome in sheet.outcomes:
        profiles = outcome.fit.group.parts
        own = missing & [key.profile in profiles or key.versus in profiles for key in rows.keys]
        if outcome.endless:
            rows = rows.flag(own & of_lives, ENDLESS)
            if len(outcome.fit.maximum.flat):
                rows.values[1:, own & of_lives] = [[np.inf], [-np.inf], [np.inf]]
        if np.isnan(outcome.start).any():
            rows = rows.flag(own & (of_lives | (estimand == "prevalence")), no_start(outcome))
        if any(np.isnan(outcome.lives.factor(grid)).any() for grid in outcome.lives.factors):
            rows = rows.flag(own, NO_FACTOR)
    for contrast in (contrast for contrast, gap in sheet.gaps.items() if not gap.complete):
        rows = rows.flag(
            (estimand == "le_part") & [key[-2:] == contrast for key in rows.keys], NO_DOUBLE
        )
    return rows.flag(missing, "This value is undefined in the fitted model.")


def no_start(outcome: Outcome) -> str:
    """Why a group lacks a starting mix at some age."""
    return NO_PERIOD if outcome.fit.start is None else outcome.fit.start.gap


def failures(sheet: Sheet) -> Estimates:
    """A row for each profile with no fit, and the rows of each contrast that draws on one."""
    analysis, time = sheet.analysis, sheet.analysis.panel.time
    parts = [Estimates.failure(reason, name, time) for name, reason in analysis.failed.items()]
    for pair in (pair for pair in analysis.target.contrasts if pair not in analysis.contrasts):
        lost, _ = stamped(sheet.profile_keys + sheet.part_keys, time, (pair,))
        reason = analysis.failed.get(pair[0]) or analysis.failed[pair[1]]
        flags = dict.fromkeys(range(len(lost)), reason)
        parts.append(Estimates(lost, np.full((4, len(lost)), np.nan), flags))
    return Estimates.concat(parts)


def only_wanted(rows: Estimates, target: Target, extras: Sequence[Estimates]) -> Estimates:
    """Drop what a list of estimands leaves out. A method's extra rows are among its usual ones."""
    if target.estimands is None or "all" in target.estimands:
        return rows
    unwanted = {name for name in (*USUAL, *ON_REQUEST) if not target.wants(name)}
    if "usual" in target.estimands:
        unwanted -= {key.estimand for extra in extras for key in extra.keys}
    return rows.take([row for row, key in enumerate(rows.keys) if key.estimand not in unwanted])
