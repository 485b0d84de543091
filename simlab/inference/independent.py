"""Differences between groups that were estimated apart."""

from collections.abc import Iterable, Mapping

import numpy as np

from simlab.data import Estimates
from simlab.data.covariates import Value, show
from simlab.data.estimates import Z95
from simlab.errors import require_choice


def contrast_rows(
    rows: Mapping[str, Estimates],
    contrasts: Iterable[tuple[str, str]],
    groups: Mapping[str, Mapping[str, Value]] | None = None,
) -> Estimates:
    """Each contrast's difference in every value that both its profiles have.

    The variances add when the two share nobody, which ``groups``, the covariate values of each
    profile, must show. Otherwise the difference has no standard error.
    """
    differences = []
    for profile, versus in contrasts:
        for name in (profile, versus):
            require_choice("A contrast's profile", name, [known for known in rows if known])
        apart = groups is not None and disjoint(groups[profile], groups[versus])
        differences.append(_difference(rows[profile], rows[versus], profile, versus, apart))
    return Estimates.concat(differences)


def disjoint(first: Mapping[str, Value], second: Mapping[str, Value]) -> bool:
    """Whether two groups, given by their covariates' values, can share nobody."""
    return any(show(first[name]) != show(second[name]) for name in first.keys() & second.keys())


def _difference(
    first: Estimates, second: Estimates, profile: str, versus: str, apart: bool
) -> Estimates:
    place = {key._replace(profile=profile): row for row, key in enumerate(second.keys)}
    first = first.take([row for row, key in enumerate(first.keys) if key in place])
    second = second.take([place[key] for key in first.keys])
    estimate = first.estimate - second.estimate
    se = np.hypot(first.se, second.se) if apart else np.full(len(first), np.nan)
    return Estimates(
        tuple(key._replace(versus=versus) for key in first.keys),
        np.array([estimate, se, estimate - Z95 * se, estimate + Z95 * se]),
        {**second.flags, **first.flags},
    )
