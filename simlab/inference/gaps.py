"""The share of a gap between two profiles that some of their covariates explain.

A third profile lies between those of a contrast if it is the second with some of the first's
values, such as black persons with white persons' education and income. As in Lynch and Brown
(2006), those covariates explain

    1 − (first − between) / (first − second).
"""

from collections.abc import Iterator

from simlab.data import Target
from simlab.data.arrays import Floats


def decompositions(target: Target) -> Iterator[tuple[str, str, str]]:
    """The names (first, second, between), for each contrast and each profile between its two."""
    for first, second in dict.fromkeys(target.contrasts):
        ends = [dict(target.profiles.get(name, {})) for name in (first, second)]
        for between, values in target.profiles.items():
            if (
                values.keys() == ends[0].keys() == ends[1].keys()
                and dict(values) not in ends
                and all(value in (ends[0][name], ends[1][name]) for name, value in values.items())
            ):
                yield first, second, between


def explained(first: Floats, second: Floats, between: Floats) -> Floats:
    """The share of the gap that closes on moving from ``second`` to ``between``."""
    return (between - second) / (first - second)
