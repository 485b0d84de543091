"""Standard errors by the delta method, from each person's influence.

A person has an influence on their group's coefficients, on its logit of the states, and on the
counts of those alive. Summed through a value's gradient, that is their influence on the value.
"""

from collections.abc import Sequence

import numpy as np

from simlab.data import Panel
from simlab.data.arrays import Floats, Ints
from simlab.inference import delta
from simlab.inference.linearised import Clusters, Units

from .alive import Alive
from .fit import GroupFit

#: With fewer degrees of freedom, a normal interval covers less than 92%.
FEW_PSUS = 10


def clusters_of(panel: Panel) -> tuple[Units | None, tuple[str, ...]]:
    """A panel's replicate weights, or strata and PSUs that can give errors, and any caution."""
    if panel.replicates:
        return panel.replicates, ()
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


def standard_errors(
    rows: Floats,
    age: Ints,
    fits: Sequence[GroupFit],
    alive: Alive,
    clusters: Units | None,
    from_model: bool,
) -> Floats:
    """Of rows (rows, size), each of which draws on those alive at the place of its ``age``.

    Persons or PSUs are independent. With ``from_model``, the coefficients have the inverse of their
    information as their covariance, and are independent of the rest.
    """
    persons, fitted = fits[0].sample.panel.persons, alive.first[-1]
    influence, variance = np.zeros((persons, fitted)), np.zeros(len(rows))
    stated = np.zeros((alive.counts[0][1].start,) * 2)  # the covariance that is no person's
    stated[fitted:, fitted:] = np.eye(len(stated) - fitted)
    through, records = [], 0
    for place, fit in enumerate(fits):
        first, seen, maximum = alive.first[place], alive.seen[place], fit.maximum
        own, of_moves = slice(first, first + len(fit.parameters)), maximum.influence(persons)
        influence[:, own] = 0 if from_model else of_moves
        stated[own, own] = maximum.covariance if from_model else maximum.from_prior
        if logit := alive.logits.get(place):
            shifted = 0 if seen.gradient is None else of_moves @ logit.shift(seen.gradient)
            influence[:, own.stop : alive.first[place + 1]] = (
                logit.maximum.influence(persons) + shifted
            )
        if seen.gradient is not None:
            through.append((own, slice(records, records + len(seen.row)), seen.gradient))
        records += len(seen.row)
    for place in np.unique(age):
        gradient = rows[age == place]
        gradient[:, 0] = 0
        for counts, columns in alive.counts:
            for own, which, of_weights in through:  # true states follow from the coefficients
                gradient[:, own] += gradient[:, columns] @ counts.gradient(place, which, of_weights)
        direct = len(gradient) < alive.size  # else the parameters' covariance is the cheaper way
        basis = np.ascontiguousarray(gradient.T) if direct else np.eye(alive.size)
        units = influence @ basis[:fitted]
        for counts, columns in alive.counts:
            units += counts.influence(place, basis[columns], persons)
        units = units if clusters is None else clusters.deviations(units)
        of_units = (units**2).sum(axis=0) if direct else delta.variance(gradient, units.T @ units)
        variance[age == place] = of_units + delta.variance(gradient[:, : len(stated)], stated)
    return np.sqrt(variance)
