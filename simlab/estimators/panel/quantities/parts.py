"""The parts of a gap between two profiles (Horiuchi, Wilmoth and Pletcher 2008).

With rates r(λ) and a starting mix π(λ) on the straight line from ``versus`` to ``profile``, and
e(r) the years by origin,

    a move's part = ∫ π(λ) · ∂e/∂r_move · Δr_move dλ,    the start's part = ∫ Δπ · e(r(λ)) dλ.

The rates are exp(predictor): in a chain, hazards or odds. Each member of either profile is paired
with a double, who has the other profile's values and is otherwise alike. As π(λ) is linear, a gap
is the sum of two means: over each profile's members, of their own π times an integral.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from simlab.data import Covariates, Key
from simlab.data.arrays import Floats
from simlab.data.covariates import Value
from simlab.errors import SettingsError
from simlab.inference import delta
from simlab.lifetable.slopes import Predictors
from simlab.models.links import LARGEST

from ..fit import Analysis
from ..table.grid import Grid
from ..table.table import Table, totals
from .base import Axes, Tabulated

#: Gauss's points and weights on [−1, 1], and the step of the differences as a share of the line.
#: A gradient needs fewer digits than a value, and has fewer to lose.
FOR_VALUES, FOR_SLOPES = (*leggauss(3), 1e-6), (*leggauss(2), 1e-3)
#: A piece of the line is halved until its parts sum to its gap within so many years. Rates near
#: infinity leave only rounding error to refine, so the number of pieces is bounded.
TOLERANCE, MOST_PIECES = 1e-4, 40
NO_DOUBLE = (
    "Some in one profile have covariates for which the other has no fitted model, so the gap "
    "cannot be split. Name the same covariates in both profiles."
)

#: A fit's place among the groups, and the values of its members' covariates.
Person = tuple[int, tuple[Value, ...]]


def part_keys(axes: Axes) -> tuple[Key, ...]:
    """The keys of one contrast's rows."""
    cells = product(axes.ages, (*map(">".join, axes.moves), "start"), (*axes.living, ""))
    return tuple(Key("le_part", state=state, term=term, age=x) for x, term, state in cells)


class Gap:
    """The pairs of one contrast. They are the same in every replicate."""

    def __init__(self, analysis: Analysis, contrast: tuple[str, str]) -> None:
        self._fits, self._contrast = analysis.fits, contrast
        self._pairs: dict[tuple[int, int], list[tuple[Person, Person]]] = {}
        self._tables: dict[Person, Table] = {}
        self.complete = False
        with suppress(LookupError, SettingsError):  # no such group, or no such category in it
            for side, (group, fit) in product(range(2), enumerate(self._fits)):
                own = fit.group.values[fit.group.parts.get(contrast[side], slice(0))]
                other = analysis.mix.profiles[contrast[1 - side]]
                pairs = [((group, each), self._double(group, each, other)) for each in own]
                self._pairs[side, group] = [pair[::-1] if side else pair for pair in pairs]
                self._tables |= {person: self._table(person) for pair in pairs for person in pair}
            self.complete = True

    def of_members(self, lives: Sequence[Tabulated | None]) -> list[list[Floats | None]]:
        """For each of the two profiles and each group: shape (members, keys, size), or None.

        Those of ``lives`` that have gradients must have them in the same parameters.
        """
        size = max((each.size for each in lives if each), default=1)
        integral = cache(partial(self._integral, lives=lives))
        sides: list[list[Floats | None]] = [[None] * len(lives), [None] * len(lives)]
        for (side, group), pairs in self._pairs.items() if self.complete else ():
            own, found = lives[group], [*map(integral, pairs)]
            if own and pairs and not any(each is None for each in found):
                by_origin = np.array([delta.widen(a[side], size) for a in found if a is not None])
                start = delta.widen(own.start[own.fit.group.parts[self._contrast[side]]], size)
                parts = delta.product(by_origin, start[:, :, None, :, None]).sum(axis=3)
                parts = np.concatenate((parts, parts.sum(axis=3, keepdims=True)), axis=3)
                sides[side][group] = parts.reshape(len(pairs), -1, size)
        return sides

    def _double(self, group: int, values: tuple[Value, ...], other: Mapping[str, Value]) -> Person:
        own = self._fits[group].group
        merged = {**dict(zip(own.names, values, strict=True)), **own.by, **other}
        for place, fit in enumerate(self._fits):
            if fit.group.by.items() <= merged.items():
                return place, tuple(merged[name] for name in own.names)
        raise LookupError

    def _table(self, person: Person) -> Table:
        fit, row = self._fits[person[0]], np.zeros(1, dtype=int)
        columns = {
            n: np.array([value]) for n, value in zip(fit.group.names, person[1], strict=True)
        }
        table = fit.table.of(Covariates(columns, row))
        table.columns(next(table.layout.attempts())[0])
        return table

    def _integral(
        self, pair: tuple[Person, Person], lives: Sequence[Tabulated | None]
    ) -> Floats | None:
        """Shape (the two profiles, ages, moves and the start, origins, living, size)."""
        ends = []
        for person in pair:
            own = lives[person[0]]
            if own is None or own.tabulation is None or own.endless:
                return None
            ends.append(own.tabulation._replace(table=self._tables[person]))
        table, grids = ends[0].table, max((end.grids for end in ends), key=lambda g: g[0].steps)
        parts = [_Line(table, grid, *(end.predictors(grid) for end in ends)) for grid in grids]
        order = np.argsort(np.concatenate([grid.which for grid in grids]))
        return np.concatenate([line.integral() for line in parts], axis=1)[:, order]


class _Piece(NamedTuple):
    """A stretch of the line, its parts, and the years by which they miss its gap."""

    miss: float
    low: float
    high: float
    parts: Floats


class _Line(NamedTuple):
    """The rates between one pair's: those of ``profile`` at λ = 1, and of ``versus`` at 0."""

    table: Table
    grid: Grid
    profile: Predictors
    versus: Predictors

    def integral(self) -> Floats:
        plain = self._replace(profile=self.profile.plain(), versus=self.versus.plain())
        pieces = plain._pieces()
        value = np.sum([piece.parts for piece in pieces], axis=0)
        if max(piece.miss for piece in pieces) > 10 * TOLERANCE:
            value[:] = np.nan
        if self.profile.size == self.versus.size == 1:
            return value
        whole = np.sum([self._piece(p.low, p.high, *FOR_SLOPES) for p in pieces], axis=0)
        whole[..., :1] = value
        return whole

    def _pieces(self) -> list[_Piece]:
        """Rates that differ greatly need short pieces near the lower one."""
        pieces = [self._checked(0.0, 1.0)]
        while pieces[-1].miss > TOLERANCE and len(pieces) < MOST_PIECES:
            _, low, high, _ = pieces.pop()
            pieces += self._checked(low, (low + high) / 2), self._checked((low + high) / 2, high)
            pieces.sort(key=lambda piece: piece.miss)
        return pieces

    def _checked(self, low: float, high: float) -> _Piece:
        parts, bounds = self._piece(low, high, *FOR_VALUES), np.array([low, high])
        years = self._years(bounds[:, None])
        gap = np.tensordot(np.array([bounds, 1 - bounds]) * [-1, 1], years, 1)
        return _Piece(float(np.abs(parts.sum(axis=2) - gap).max()), low, high, parts)

    def _piece(
        self, low: float, high: float, points: Floats, weights: Floats, nudge: float
    ) -> Floats:
        along, weights = low + (high - low) * (points + 1) / 2, (high - low) * weights / 2
        moves, nudge = self.profile.value.shape[-1], nudge * (high - low)
        # At each point: with each move a little further along, and then with none.
        nudged = along[:, None, None] + nudge * np.eye(moves + 1, moves)
        years = self._years(nudged.reshape(-1, moves))
        years = years.reshape(len(along), moves + 1, *years.shape[1:])
        over_line = partial(np.tensordot, axes=1)
        slope = (years[:, :-1] - years[:, -1:]) / nudge
        of_moves = over_line(np.array([along, 1 - along]) * weights, slope)
        of_start = over_line(np.array([weights, -weights]), years[:, -1:])
        return np.concatenate((of_moves, of_start), axis=1).swapaxes(1, 2)

    def _years(self, along: Floats) -> Floats:
        """e with each move at its own λ: (cases, moves) to (cases, ages, living, living, size)."""
        ends = (self.profile, self.versus)
        rates = [np.exp(end.value.clip(-LARGEST, LARGEST)) for end in ends]
        shares = along[:, None] * rates[0], (1 - along[:, None]) * rates[1]
        rate = shares[0] + shares[1]
        slopes = [
            (share / rate)[..., None] * end.slope
            for share, end in zip(shares, ends, strict=True)
            if end.size > 1
        ]
        slope = sum(slopes[1:], slopes[0]) if slopes else np.empty((*rate.shape, 0))
        blend = Predictors(np.log(rate), slope, self.profile.apart)
        return totals(self.table.schedule(self.table.years, self.grid, blend), self.grid)
