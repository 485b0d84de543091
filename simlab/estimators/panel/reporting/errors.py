"""Every row's standard error, from each person's influence or from a bootstrap's replicates.

A group's parameters are its coefficients, those of its starting mix, and the cells' weights. Groups
hold different persons, so their variances add, unless they share a survey's strata or PSUs.
"""

import numpy as np

from simlab.data import Estimates, Key, Panel
from simlab.data.arrays import Floats
from simlab.inference import delta
from simlab.inference.likelihood import weighted_sums
from simlab.inference.linearised import Clusters

from ..fit import GroupFit
from ..mix import Mix
from .profiles import Weights
from .sheet import Sheet

#: With fewer degrees of freedom, a normal interval covers less than 92%.
FEW_PSUS = 10
#: PSUs are taken this many at a time, which bounds the memory.
BATCH = 1000


def clusters_of(panel: Panel) -> tuple[Clusters | None, tuple[str, ...]]:
    """A panel's strata and PSUs if it has any that can give errors, and what to say of them."""
    if panel.stratum is None and panel.psu is None:
        return None, ()
    clusters = Clusters.of(panel.persons, panel.stratum, panel.psu)
    freedom = clusters.degrees_of_freedom
    if freedom < 1:
        return None, (
            "All persons are in one PSU, so the errors take them to be independent, and may be too "
            "small. Check the column of PSUs, or set covariance=sandwich.",
        )
    few = (
        f"The errors rest on only {len(clusters.stratum)} PSUs ({freedom} degrees of freedom), so "
        "they are uncertain and the intervals too narrow. Check the strata and PSUs; "
        "covariance=sandwich ignores them."
    )
    return clusters, (few,) if freedom < FEW_PSUS else ()


def delta_errors(sheet: Sheet, weights: Weights, model: bool, clusters: Clusters | None) -> Floats:
    """Clustered on persons or on PSUs, or with the coefficients' covariance from the ``model``."""
    mix, variance = sheet.analysis.mix, np.zeros(len(sheet.keys))
    across_groups = []
    for group, fit in enumerate(sheet.analysis.fits):
        maximum, count = fit.maximum, len(fit.parameters)
        gradient = sheet.gradient(group, weights, mix.cells)
        gradient[:, :count] = gradient[:, :count] @ maximum.likelihood.parameters.to_original
        if clusters is None:
            covariance = _covariance(fit, mix)
        else:
            across_groups.append((gradient, clusters.deviations(_influence(fit, mix))))
            covariance = np.zeros((gradient.shape[1],) * 2)
        covariance[:count, :count] += maximum.from_prior
        if model:
            covariance[:count] = covariance[:, :count] = 0
            covariance[:count, :count] = maximum.covariance
        variance += delta.variance(gradient, covariance)
    for first in range(0, len(clusters.stratum) if clusters else 0, BATCH):
        by_psu = sum(gradient @ own[first : first + BATCH].T for gradient, own in across_groups)
        variance += np.square(by_psu).sum(axis=1)
    return np.sqrt(variance)


def bootstrap_rows(sheet: Sheet, replicates: Floats, se: Floats, naive: Floats) -> Estimates:
    """The design effects against the ``naive`` errors, and each group's failed replicates."""
    keys, analysis = sheet.keys, sheet.analysis
    usable = np.flatnonzero((naive > 0) & ~np.isinf(se))
    compared = [row for row in usable if keys[row].estimand in ("le", "coef")]
    effects = np.full((4, len(compared)), np.nan)
    effects[0] = (se[compared] / naive[compared]) ** 2
    rows = Estimates(tuple(Key("deff", *keys[row][1:]) for row in compared), effects)
    rows = rows.flag(np.isnan(effects[0]), "Too few bootstrap replicates could be fitted.")
    failures = np.isnan(replicates[:, sheet.heads[:-1]]).sum(axis=0)
    groups, time = [fit.group.label for fit in analysis.fits], analysis.panel.time
    return rows + Estimates.grid("bootstrap_failed", failures, profile=groups, time=time)


def _influence(fit: GroupFit, mix: Mix) -> Floats:
    """Each person's influence on all of a group's parameters."""
    on_cells = np.zeros((len(mix.cell), mix.cells))
    on_cells[np.arange(len(mix.cell)), mix.cell] = mix.weight * fit.group.persons
    return np.hstack((fit.influence(), on_cells))


def _covariance(fit: GroupFit, mix: Mix) -> Floats:
    """The cross-product of `_influence`, without its many zeros."""
    influence, weight = fit.influence(), mix.weight * fit.group.persons
    size, persons = influence.shape[1], np.arange(len(weight))
    covariance = np.empty((size + mix.cells, size + mix.cells))
    covariance[:size, :size] = influence.T @ influence
    across = weighted_sums(mix.cell, persons, weight, influence, mix.cells)
    covariance[size:, :size], covariance[:size, size:] = across, across.T
    covariance[size:, size:] = np.diag(np.bincount(mix.cell, weight**2))
    return covariance
