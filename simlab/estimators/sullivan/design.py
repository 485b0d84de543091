"""Sullivan's errors from prevalence in a survey with strata or PSUs, by linearisation.

The years in a state are linear in the prevalence of each age group y, e_x = Σ_y K_xy π_y. A
respondent i of weight w_i, in an age group of total weight W, moves that group's prevalence by

    w_i (1 if i is in the state, else 0, less π) / W,

and so moves e_x by K_xy times as much. The variance is that of these sums over the PSUs, which
carries the correlation between ages, and between groups, that share them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from simlab.data import AgeTable, CrossSection, Estimates, Key, Target
from simlab.data.arrays import INSTANT, Floats
from simlab.data.covariates import show
from simlab.data.estimates import Z95
from simlab.data.replicates import Replicates
from simlab.errors import FitError
from simlab.inference.linearised import Clusters, Units
from simlab.lifetable.single import LifeTable, donors, positions

#: With fewer degrees of freedom, a normal interval is clearly too narrow.
_FEW = 10


def survey_clusters(data: CrossSection, covariance: str) -> tuple[Units | None, tuple[str, ...]]:
    """The units over which to linearise, if any, and what the survey's owner should know."""
    persons = data.respondents
    if persons is None or covariance == "model":
        return None, ()
    if covariance == "sandwich":
        return Clusters.of(len(persons.age)), ()
    if persons.replicates:
        return persons.replicates, ()
    if persons.stratum is None and persons.psu is None:
        return None, ()
    clusters = Clusters.of(len(persons.age), persons.stratum, persons.psu)
    few = (
        f"The survey has only {len(clusters.stratum)} PSUs, too few for sound errors, so the "
        "intervals may be too narrow. Check the strata and PSUs; covariance=model ignores them.",
    )
    freedom = clusters.degrees_of_freedom
    return clusters if freedom else None, few if freedom < _FEW else ()


def with_design_errors(rows: Estimates, spread: Mapping[Key, Floats]) -> Estimates:
    """The rows with the variance of each value's, or each contrast's, deviations added."""
    variance = np.zeros(len(rows))
    for row, key in enumerate(rows.keys):
        own = spread.get(key._replace(versus=""), 0.0)
        other = spread.get(key._replace(profile=key.versus, versus=""), 0.0) if key.versus else 0.0
        variance[row] = np.sum(np.square(own - other))
    estimate, se = rows.estimate, np.sqrt(rows.se**2 + variance)
    return replace(rows, values=np.array([estimate, se, estimate - Z95 * se, estimate + Z95 * se]))


def deviations(
    data: CrossSection, target: Target, clusters: Units, at_birthdays: bool
) -> dict[Key, Floats]:
    """For each value, a vector over the PSUs whose sum of squares is its variance."""
    found = {}
    for profile, table in data.select(target):
        try:
            life = LifeTable.of(table, target.last_age)
            at = positions(life.age, target.ages)
        except FitError:
            continue  # the fit has said why
        lived = life.accumulate(np.diag(life.years))[at]
        slopes = lived @ sources(table, at_birthdays)[: len(life.age)]
        for state, moved in zip(data.states, by_psu(data, table, clusters), strict=False):
            for age, years, total in zip(life.age[at], slopes @ moved.T, lived.sum(1), strict=True):
                key = Key("le", state=state, age=age, time=table.time, profile=profile)
                found[key], found[key._replace(estimand="le_share")] = years, years / total
    return found


def sources(table: AgeTable, at_birthdays: bool) -> Floats:
    """How much of each interval's observed prevalence (a column) each interval uses (a row)."""
    within = np.eye(len(table.age))[donors(~np.isnan(table.prevalence[:, 0]))]
    return (within + np.r_[within[:1], within[:-1]]) / 2 if at_birthdays else within


def by_psu(data: CrossSection, table: AgeTable, clusters: Units) -> Iterator[Floats]:
    """For each living state, the PSUs' deviations in the table's prevalence: (PSUs, intervals)."""
    from scipy.sparse import csr_array

    persons, size = data.respondents, len(table.age)
    assert persons is not None
    members = [
        own
        for own in data.tables
        if all(show(own.group[name]) == show(value) for name, value in table.group.items())
    ]
    # Groups are pooled in proportion to their person-years.
    exposures = [
        np.ones(size) if own.exposure is None or own is table else own.exposure for own in members
    ]
    seen = np.where([np.isnan(own.prevalence[:, 0]) for own in members], 0.0, exposures)
    shares = seen / np.maximum(seen.sum(axis=0), np.finfo(float).tiny)
    interval = np.clip(np.searchsorted(table.age, persons.age + INSTANT) - 1, 0, None)
    influence = np.zeros((len(data.states) - 1, len(interval)))
    replicates = len(clusters.scale) if isinstance(clusters, Replicates) else 0
    changes = np.zeros((len(influence), replicates, size))
    for own, share in zip(members, shares, strict=True):
        rows = np.flatnonzero(persons.covariates.matches(own.group))
        # The middle of an age group such as 65-69 may lie past the interval that counted it.
        interval[rows] = donors(~np.isnan(own.prevalence[:, 0]))[interval[rows]]
        place, weight = interval[rows], persons.weight[rows]
        pull = share[place] * weight / np.bincount(place, weight)[place]
        is_in = persons.state[rows] == np.arange(len(influence))[:, None]
        if isinstance(clusters, Replicates):
            # Each replicate's prevalence is a ratio to its own total weight, and is exact.
            weights = clusters.multiplier[rows] * weight[:, None]
            cells = csr_array(
                (np.ones(len(rows)), (place, np.arange(len(rows)))), (size, len(rows))
            )
            totals = cells @ weights
            for state, off in enumerate(is_in - own.prevalence[place].T):
                moved = cells @ (np.nan_to_num(off)[:, None] * weights)
                changes[state] += (share[:, None] * moved / np.where(totals, totals, 1)).T
        influence[:, rows] = pull * (is_in - own.prevalence[place].T)
    if isinstance(clusters, Replicates):
        yield from map(clusters.spread, changes)
        return
    psus = len(clusters.stratum)
    of_psus = Clusters(np.arange(psus), clusters.stratum, clusters.size)
    for pulls in np.nan_to_num(influence):
        totals = np.bincount(clusters.psu * size + interval, pulls, psus * size).astype(float)
        yield of_psus.deviations(totals.reshape(psus, size))
