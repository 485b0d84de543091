"""What a quantity is, and the life tables that it is a function of.

Arrays end in an axis of some ``size``, as in `delta`. It holds the value alone, or else the value
and its gradient: first in `GroupFit.parameters`, and then in the parameters of the starting mix.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from simlab.data import Key
from simlab.data.arrays import Floats
from simlab.inference import delta

from ..fit import GroupFit
from ..table import Clock, Values


class Axes(NamedTuple):
    """What a profile's keys are made of."""

    states: tuple[str, ...]
    moves: tuple[tuple[str, str], ...]
    ages: tuple[float, ...]
    clock: Clock

    @property
    def living(self) -> tuple[str, ...]:
        return self.states[:-1]


class Tabulated(NamedTuple):
    """A group's fit, with its life tables and starting mix worked out.

    Attributes
    ----------
    table : Values, optional
        For each pattern of covariates. A model that is not Markov has none.
    start : array, shape (members, ages, living, size)
    """

    fit: GroupFit
    table: Values | None
    start: Floats

    @classmethod
    def of(cls, fit: GroupFit, markov: bool, slopes: bool) -> "Tabulated":
        """With gradients if ``slopes``."""
        table = fit.table.values(fit.model.coefficients, slopes) if markov else None
        own = 1 + slopes * len(fit.parameters)
        if fit.start is None:
            assert table is not None
            start = delta.widen(table.period, own)[fit.members.index]
        else:
            shares = fit.start.shares(slopes)
            start = delta.widen(shares, own + shares.shape[-1] - 1, own)
        if fit.entry is not None:
            place, state = fit.entry
            start = start.copy()
            start[:, place] = 0
            start[:, place, state, 0] = 1
        return cls(fit, table, start)

    @property
    def size(self) -> int:
        return self.start.shape[-1]

    def by_member(self, by_pattern: Floats) -> Floats:
        """Values that depend on the coefficients alone, for each member and at the full size."""
        return delta.widen(by_pattern, self.size)[self.fit.members.index]


class Quantity(ABC):
    """Some rows of each profile.

    A profile mixes members. So a quantity first gives values for each member whose mean over the
    profile makes sense, and then makes its rows from those means.
    """

    estimands: ClassVar[tuple[str, ...]]

    @abstractmethod
    def keys(self, axes: Axes) -> Sequence[Key]:
        """The keys of one profile's rows."""

    @abstractmethod
    def of_members(self, lives: Tabulated) -> Floats:
        """Values of shape (members, ..., size)."""

    def of_profiles(self, means: Floats) -> Floats:
        """From the means of those, (profiles, ..., size), to the rows, (profiles, keys, size)."""
        return flat(means)


def flat(*parts: Floats) -> Floats:
    """Arrays of shape (first, ..., size), one after another as (first, rows, size)."""
    return np.concatenate([part.reshape(len(part), -1, part.shape[-1]) for part in parts], axis=1)
