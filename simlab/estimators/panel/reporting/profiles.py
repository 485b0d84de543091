"""Profiles as mixes of the groups' members.

A profile's value is the mean of its members' values Q_k with the weights m_k of their cells. Its
gradient in a fit's parameters is the mean of theirs, and in m_k it is (Q_k − mean) / Σ m.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from simlab.data.arrays import Floats
from simlab.inference import delta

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
    endless : int
        The number of patterns of covariates whose open table never ends.
    """

    fit: GroupFit
    start: Floats
    members: Floats
    shapes: tuple[tuple[int, ...], ...]
    endless: int

    @classmethod
    def of(cls, lives: Tabulated, quantities: Sequence[Quantity]) -> "Outcome":
        """Work out each quantity."""
        parts = [quantity.of_members(lives) for quantity in quantities]
        years = np.empty((0, 1)) if lives.table is None else lives.table.years
        endless = int(np.isnan(years).any(axis=tuple(range(1, years.ndim))).sum())
        shapes = tuple(part.shape[1:-1] for part in parts)
        return cls(lives.fit, lives.start[..., 0], flat(*parts), shapes, endless)


class Part(NamedTuple):
    """A group's members in the profile at some ``place``, their shares, and its whole weight."""

    place: int
    members: slice
    share: Floats
    total: float


class Weights(NamedTuple):
    """For each group, its parts of the profiles."""

    profiles: int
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
        return cls(len(place), tuple(parts))

    def means(self, outcomes: Sequence[Outcome | None], values: int) -> Floats:
        """Shape (profiles, values, 1). A group with no outcome leaves NaN in its profiles."""
        means = np.zeros((self.profiles, values, 1))
        for outcome, parts in zip(outcomes, self.parts, strict=True):
            for place, members, share, _ in parts:
                means[place, :, 0] += share @ outcome.members[members, :, 0] if outcome else np.nan
        return means

    def with_gradient(self, means: Floats, group: int, outcome: Outcome, cells: int) -> Floats:
        """The means with their gradient in one group's parameters, and then in the cells."""
        size, cell = outcome.members.shape[-1], np.array(outcome.fit.group.cell)
        widened = delta.widen(means, size + cells)
        for place, members, share, total in self.parts[group]:
            own = outcome.members[members]
            widened[place, :, 1:size] = np.tensordot(share, own, 1)[:, 1:]
            widened[place][:, size + cell[members]] = (own[..., 0].T - means[place]) / total
        return widened

    def cohorts(self, outcomes: Sequence[Outcome | None]) -> list[list[Cohort]]:
        """Each profile's cohorts, or none if one of them has no fit or no weight."""
        cohorts: list[list[Cohort]] = [[] for _ in range(self.profiles)]
        lost = set()
        for outcome, parts in zip(outcomes, self.parts, strict=True):
            for place, members, share, _ in parts:
                if outcome is None or not np.isfinite(share).all():
                    lost.add(place)
                    continue
                fit, start = outcome.fit, outcome.start[members]
                own = Cohort(fit.model, fit.members.take(members), share, start, fit.maximum)
                cohorts[place].append(own)
        return [[] if place in lost else own for place, own in enumerate(cohorts)]
