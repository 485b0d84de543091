"""The parts of a gap between two profiles (Horiuchi, Wilmoth and Pletcher 2008).

With rates r(λ) and a starting mix π(λ) on the straight line from ``versus`` to ``profile``, and
e(r) the years by origin,

    a move's part = ∫ π(λ) · ∂e/∂r_move · Δr_move dλ,    the start's part = ∫ Δπ · e(r(λ)) dλ.

The rates are exp(predictor): in a chain, hazards or odds. Each member of either profile is paired
with a double, who has the other profile's values and is otherwise alike. As π(λ) is linear, a gap
is the sum of two means: over the persons of each profile, of an integral.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from simlab.data import Key
from simlab.data.arrays import Floats
from simlab.errors import SettingsError
from simlab.lifetable.grid import Grid
from simlab.lifetable.recursion import Predictors
from simlab.models.links import LARGEST

from .alive import Alive, Subjects
from .fit import GroupFit
from .profiles import having
from .quantities import Axes, with_total
from .table import PatternTable, Separated

#: Gauss's points and weights on [−1, 1], and the step of the differences as a share of the line.
#: A gradient needs fewer digits than a value, and has fewer to lose.
FOR_VALUES, FOR_GRADIENT = (*leggauss(3), 1e-6), (*leggauss(2), 1e-3)
#: A piece of the line is halved until its parts sum to its gap within so many years. Rates near
#: infinity leave only rounding error to refine, so the number of pieces is bounded.
TOLERANCE, MOST_PIECES = 1e-4, 40
NO_DOUBLE = (
    "Some in one profile have covariates for which the other has no fitted model, so the gap "
    "cannot be split. Name the same covariates in both profiles."
)


def part_keys(axes: Axes) -> tuple[Key, ...]:
    """The keys of one contrast's rows."""
    cells = product(axes.ages, (*map(">".join, axes.moves), "start"), (*axes.living, ""))
    return tuple(Key("le_part", state=state, term=term, age=x) for x, term, state in cells)


class _End(NamedTuple):
    """One end of the line for each of some members: a group, a table, and their patterns in it."""

    group: int
    table: PatternTable
    pattern: np.ndarray


class Gap:
    """The pairs of one contrast. They are the same in every replicate."""

    def __init__(self, who: Subjects, fits: Sequence[GroupFit], contrast: tuple[str, str]) -> None:
        self.contrast, self.complete = contrast, False
        self._ends: dict[tuple[int, int], tuple[_End, _End]] = {}
        with suppress(StopIteration, SettingsError):  # no such group, or no such category in it
            for side, (place, fit) in product(range(2), enumerate(fits)):
                if contrast[side] in fit.group.parts:
                    own = fit.group.members.take(fit.group.parts[contrast[side]])
                    other = who.profiles.values[contrast[1 - side]]
                    by, doubles = {**fit.group.by, **other}, having(own, other)
                    home = next(i for i, f in enumerate(fits) if f.group.by.items() <= by.items())
                    table = who.tables[home].of(doubles)
                    table.equations(fits[home], next(table.horizon.attempts())[0])
                    ends = (
                        _End(place, who.tables[place], own.index),
                        _End(home, table, doubles.index),
                    )
                    self._ends[side, place] = ends[::-1] if side else ends
            self.complete = True

    def parts(
        self,
        alive: Alive,
        grids: Sequence[tuple[Grid, ...] | None],
        equations: Callable[[int, PatternTable, Grid], Separated],
        size: int,
    ) -> Floats | float:
        """Shape (keys, size), given each group's grids if it has a table that ends."""
        if not self.complete or any(grids[e.group] is None for e in sum(self._ends.values(), ())):
            return np.nan
        by_age: dict[int, Floats] = {}
        known: dict[object, Floats] = {}  # a pair may be in both profiles
        for side, name in enumerate(self.contrast):
            for part in alive.parts[name]:
                ends = self._ends[side, part.group]
                for grid in max((grids[end.group] or () for end in ends), key=lambda g: g[0].steps):
                    both = [equations(end.group, end.table, grid) for end in ends]
                    values = np.array([each[side] for each in _integrals(ends, both, grid, known)])
                    pairs, ages, _, living, _, width = values.shape
                    flat = values.swapaxes(2, 3).reshape(pairs, ages, living, -1, width)
                    own = part.means(flat, _paired(ends, both), np.arange(pairs), grid.which, size)
                    for age, mean in zip(grid.which.tolist(), own[:, 0], strict=True):
                        by_age[age] = by_age.get(age, 0) + mean.reshape(-1, living, size)
        return with_total(np.array([by_age[age] for age in sorted(by_age)])).reshape(-1, size)


def _integrals(
    ends: Sequence[_End], both: Sequence[Separated], grid: Grid, known: dict[object, Floats]
) -> list[Floats]:
    """For each pair: (the two profiles, ages, moves and the start, origins, living, size)."""
    found = []
    for pair in zip(ends[0].pattern, ends[1].pattern, strict=True):
        persons = zip(ends, pair, strict=True)
        key = grid, *((end.group, *end.table.patterns.values(p).values()) for end, p in persons)
        if key not in known:
            predictors = (own.predictors(np.array([p])) for own, p in zip(both, pair, strict=True))
            known[key] = _Line(ends[0].table, grid, *predictors).integral()
        found.append(known[key])
    return found


def _paired(ends: Sequence[_End], both: Sequence[Separated]) -> Separated:
    """With the chain of each pair: for each move, one end's functions and then the other's."""
    if both[0].chain is None:
        return both[0]
    size = max(each.first + each.chain.shape[-1] for each in both if each.chain is not None)
    shape = len(ends[0].pattern), both[0].own.shape[-1], -1, size - 1
    chains = [
        own.wide(size)[end.pattern].reshape(shape) for own, end in zip(both, ends, strict=True)
    ]
    return both[0]._replace(
        chain=np.concatenate(chains, 2).reshape(shape[0], -1, size - 1), first=1
    )


class _Piece(NamedTuple):
    """A stretch of the line, its parts, and the years by which they miss its gap."""

    miss: float
    low: float
    high: float
    parts: Floats


class _Line(NamedTuple):
    """The rates between one pair's: those of ``profile`` at λ = 1, and of ``versus`` at 0."""

    table: PatternTable
    grid: Grid
    profile: Predictors
    versus: Predictors

    def integral(self) -> Floats:
        plain = self._replace(profile=self.profile.plain(), versus=self.versus.plain())
        pieces = plain._pieces()
        value = np.sum([piece.parts for piece in pieces], axis=0)
        if max(piece.miss for piece in pieces) > 10 * TOLERANCE:
            value[:] = np.nan
        if self.profile.size == 1:
            return value
        whole = np.sum([self._piece(p.low, p.high, *FOR_GRADIENT) for p in pieces], axis=0)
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
        derivative = (years[:, :-1] - years[:, -1:]) / nudge
        of_moves = over_line(np.array([along, 1 - along]) * weights, derivative)
        of_start = over_line(np.array([weights, -weights]), years[:, -1:])
        return np.concatenate((of_moves, of_start), axis=1).swapaxes(1, 2)

    def _years(self, along: Floats) -> Floats:
        """e with each move at its own λ: (cases, moves) to (cases, ages, living, living, size)."""
        ends = (self.profile, self.versus)
        rates = [np.exp(end.value.clip(-LARGEST, LARGEST)) for end in ends]
        shares = along[:, None] * rates[0], (1 - along[:, None]) * rates[1]
        rate = shares[0] + shares[1]
        z = [(share / rate)[..., None] * end.z for share, end in zip(shares, ends, strict=True)]
        return self.table.recursion(self.grid, Predictors(np.log(rate), np.concatenate(z, 3))).years
