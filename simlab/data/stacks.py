"""Many samples as arrays with a leading axis, so that Python's overhead is paid once for all."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import chain
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from simlab.errors import FitError

from .arrays import Bools, Floats
from .cross_section import AgeTable
from .estimates import Z95, Estimates, Key, grid_keys

Sample = TypeVar("Sample")
#: One sample's estimates, or why it has none.
Outcome = Estimates | FitError
#: Where values fail, in any shape that broadcasts to theirs, and the reason.
Fault = tuple[Bools, str]


class AgeTables(NamedTuple):
    """Tables that are alike. But for ``age`` and ``width``, each array has a row for each."""

    age: Floats
    width: Floats
    time: float | None
    rate: Floats
    prevalence: Floats
    sample_size: Floats | None
    exposure: Floats | None
    ax: Floats | None
    birthday_counts: Floats | None

    @classmethod
    def of(cls, tables: Sequence[AgeTable]) -> Self:
        """Stack tables that have one `likeness`."""
        first = tables[0]
        arrays: list[Any] = [
            None if getattr(first, name) is None else np.array([getattr(t, name) for t in tables])
            for name in cls._fields[3:]
        ]
        return cls(first.age, first.width, first.time, *arrays)

    @staticmethod
    def likeness(table: AgeTable) -> Hashable:
        """The year, the intervals and which of them were observed, and which columns are absent."""
        intervals = table.age.tobytes(), table.width.tobytes(), np.isnan(table.rate).tobytes()
        optional = table.sample_size, table.exposure, table.ax, table.birthday_counts
        return table.time, intervals, *[column is None for column in optional]


class Grid(NamedTuple):
    """`Estimates.grid` for many samples: ``values`` has the shape (samples, 4, keys)."""

    keys: tuple[Key, ...]
    values: Floats
    faults: list[Fault]

    @classmethod
    def of(
        cls,
        estimand: str,
        estimate: Floats,
        se: Floats | None = None,
        faults: Iterable[Fault] = (),
        **cells: Any,
    ) -> Self:
        """The axes of ``estimate`` are the samples, and then the cells that are sequences."""
        keys, shape = grid_keys(estimand, cells)
        values = np.full((len(estimate), 4, *shape), np.nan)
        values[:, 0] = estimate
        if se is not None:
            values[:, 1], values[:, 2], values[:, 3] = se, estimate - Z95 * se, estimate + Z95 * se
        rows = len(estimate), len(keys)
        found = [
            (np.broadcast_to(failed, estimate.shape).reshape(rows), reason)
            for failed, reason in faults
            if failed.any()
        ]
        return cls(keys, values.reshape(len(estimate), 4, len(keys)), found)


def unstack(*grids: Grid) -> list[Estimates]:
    """Each sample's rows of all the grids. A row that fails keeps its first reason."""
    keys = tuple(chain.from_iterable(grid.keys for grid in grids))
    values = np.concatenate([grid.values for grid in grids], axis=2)
    flags: list[dict[int, str]] = [{} for _ in values]
    start = 0
    for grid in grids:
        for failed, reason in reversed(grid.faults):
            samples, rows = np.nonzero(failed)
            for sample, row in zip(samples.tolist(), (start + rows).tolist(), strict=True):
                flags[sample][row] = reason
        start += len(grid.keys)
    return [Estimates(keys, *own) for own in zip(values, flags, strict=True)]


def in_stacks(
    samples: Sequence[Sample],
    likeness: Callable[[Sample], Hashable],
    fit: Callable[[list[Sample]], list[Estimates]],
) -> list[Outcome]:
    """Fit together the samples that are alike, and one by one those of a stack that fails."""
    alike = defaultdict(list)
    for place, sample in enumerate(samples):
        alike[likeness(sample)].append(place)
    outcomes: dict[int, Outcome] = {}
    stacks = list(alike.values())
    for places in stacks:
        try:
            outcomes.update(zip(places, fit([samples[place] for place in places]), strict=True))
        except FitError as error:
            if len(places) == 1:
                outcomes[places[0]] = error
            else:
                stacks += [[place] for place in places]
    return [outcomes[place] for place in range(len(samples))]
