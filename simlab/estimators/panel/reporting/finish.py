"""The last step of a fit: a reason for each missing value, and only the rows asked for."""

import numpy as np

from simlab.data import Estimates, Target
from simlab.data.target import ON_REQUEST, USUAL

from ..table import ENDLESS, NO_PERIOD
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
    return rows.flag(missing, "This value is undefined in the fitted model.")


def no_start(outcome: Outcome) -> str:
    """Why a group lacks a starting mix at some age."""
    return NO_PERIOD if outcome.fit.start is None else outcome.fit.start.gap


def failures(sheet: Sheet) -> Estimates:
    """A row for each profile with no fit, and the rows of each contrast that draws on one."""
    analysis, time = sheet.analysis, sheet.analysis.panel.time
    parts = [Estimates.failure(reason, name, time) for name, reason in analysis.failed.items()]
    for pair in (pair for pair in analysis.target.contrasts if pair not in analysis.contrasts):
        lost, _ = stamped(sheet.profile_keys, time, (pair,))
        reason = analysis.failed.get(pair[0]) or analysis.failed[pair[1]]
        flags = dict.fromkeys(range(len(lost)), reason)
        parts.append(Estimates(lost, np.full((4, len(lost)), np.nan), flags))
    return Estimates.concat(parts)


def only_wanted(rows: Estimates, target: Target) -> Estimates:
    """Drop what a list of estimands leaves out. A plugin's own estimands always stay."""
    if target.estimands is None or "usual" in target.estimands:
        return rows
    unwanted = {name for name in (*USUAL, *ON_REQUEST) if not target.wants(name)}
    return rows.take([row for row, key in enumerate(rows.keys) if key.estimand not in unwanted])
