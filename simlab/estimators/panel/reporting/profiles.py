"""Profiles as mixes of the groups' members.

A profile's value is the mean of its members' values Q_k with the weights m_k of their cells. Its
gradient in a fit's parameters is the mean of theirs, and in m_k it is (Q_k − mean) / Σ m.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats, Ints

from ..fit import Analysis, Cohort, GroupFit
from ..quantities.base import Quantity, Tabulated, flat


class Outcome(NamedTuple):
    """A group's values in the sample or in a replicate.

    Attributes
    ----------
    members : array, shape (members, values, size)
        Those of each quantity in turn.
    shapes : tuple
        The shape of each quantity's values for one member.
    """

    lives: Tabulated
    members: Floats
    shapes: tuple[tuple[int, ...], ...]

    @classmethod
    def of(cls, lives: Tabulated, quantities: Sequence[Quantity]) -> "Outcome":
        """Work out each quantity."""
        parts = [quantity.of_members(lives) for quantity in quantities]
        return cls(lives, flat(*parts), tuple(part.shape[1:-1] for part in parts))

    @property
    def fit(self) -> GroupFit:
        return self.lives.fit

    @property
    def start(self) -> Floats:
        return self.lives.start[..., 0]

    @property
    def endless(self) -> int:
        return self.lives.endless

    def plain(self) -> "Outcome":
        """Without gradients."""
        return self._replace(lives=self.lives.plain(), members=self.members[..., :1])


class Varied(NamedTuple):
    """The group in whose parameters a gradient is taken, and then in the weights of the cells.

    Attributes
    ----------
    first, size : int
        Where the cells begin on the last axis, and its length.
    cell : int array
        Each of the group's members' cell.
    """

    group: int
    first: int
    size: int
    cell: Ints


class Part(NamedTuple):
    """A group's members in the profile at some ``place``, their shares, and its whole weight."""

    place: int
    members: slice
    share: Floats
    total: float


class Weights(NamedTuple):
    """For each group, its parts of the profiles. ``mass`` is the weight of each cell."""

    profiles: int
    mass: Floats
    parts: tuple[tuple[Part, ...], ...]

    @classmethod
    def of(cls, analysis: Analysis, multiplier: Floats | None = None) -> "Weights":
        """In the sample, or with each person's weight multiplied."""
        mass, total = analysis.mix.mass(multiplier), dict.fromkeys(analysis.mix.profiles, 0.0)
        masses = [mass[fit.group.cell] for fit in analysis.fits]
        for fit, own in zip(analysis.fits, masses, strict=True):
            for name, members in fit.group.parts.items():
                total[name] += own[members].sum()
        place = {name: i for i, name in enumerate(analysis.profiles)}
        parts = (
            tuple(
                Part(place[name], members, own[members] / (total[name] or np.nan), total[name])
                for name, members in fit.group.parts.items()
                if name in place
            )
            for fit, own in zip(analysis.fits, masses, strict=True)
        )
        return cls(len(place), mass, tuple(parts))

    def means(
        self, members: Sequence[Mapping[int, Floats | None]], values: int, varied: Varied | None
    ) -> Floats:
        """Shape (profiles, values, size), from each group's members in the profiles at some places.

        Their arrays have the shape (members, values, size or less). None leaves NaN.
        """
        means = np.zeros((self.profiles, values, varied.size if varied else 1))
        for own, parts in zip(members, self.parts, strict=True):
            for place, _, share, _ in (part for part in parts if part.place in own):
                if (each := own[place]) is None:
                    means[place] = np.nan
                else:
                    mean = share @ each.reshape(len(share), -1)
                    means[place, :, : each.shape[-1]] += mean.reshape(each.shape[1:])
        if varied is not None:
            for place, rows, _, total in self.parts[varied.group]:
                if (each := members[varied.group].get(place)) is not None:
                    on_cells = (each[..., 0].T - means[place, :, :1]) / total
                    means[place][:, varied.first + varied.cell[rows]] += on_cells
        return means

    def cohorts(self, outcomes: Sequence[Outcome | None]) -> list[list[Cohort]]:
        """Each profile's cohorts, or none if one of them has no fit or no weight."""
        cohorts: list[list[Cohort]] = [[] for _ in range(self.profiles)]
        lost = set()
        for outcome, parts in zip(outcomes, self.parts, strict=True):
            for place, members, share, _ in parts:
                if outcome is None or not np.isfinite(share).all():
                    lost.add(place)
                    continue
                cohorts[place].append(outcome.lives.cohort(members, share))
        return [[] if place in lost else own for place, own in enumerate(cohorts)]
