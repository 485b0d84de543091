"""The rows of a fit, in one order for the sample, its gradients and its replicates.

First come each group's log-likelihood, its count of open coefficients, and the coefficients. Then
each profile and each contrast has the same rows: the quantities', and any that the method adds.
Last come the parts of each gap. Keys are cached, being the same in every replicate of a study.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import compress, product

import numpy as np

from simlab.data import Estimates, Key
from simlab.data.arrays import Bools, Floats

from ..calibration import Calibration
from ..fit import Analysis, GroupFit
from ..quantities.base import Axes, Quantity
from ..quantities.parts import Gap, part_keys
from .profiles import Outcome, Varied, Weights

Labels = tuple[tuple[str, str], ...]
#: The estimands that lie between 0 and 1.
SHARES = ("prob", "prevalence", "le_share", "misreport", "ever_enter")
#: The rows of a group that come before its coefficients.
HEAD = (Key("loglik"), Key("boundary"))


@dataclass(frozen=True, eq=False)
class Sheet:
    """The layout of one analysis's rows.

    Attributes
    ----------
    outcomes, extras : tuples
        The sample's own: an outcome for each group, and the method's extra rows for each profile.
    """

    analysis: Analysis
    quantities: tuple[Quantity, ...]
    outcomes: tuple[Outcome, ...]
    extras: tuple[Estimates, ...]

    @cached_property
    def axes(self) -> Axes:
        table, moves = self.analysis.fits[0].table, self.analysis.fits[0].sample.moves
        return Axes(moves.states, moves.labels, table.layout.ages, table.clock)

    @cached_property
    def part_keys(self) -> tuple[Key, ...]:
        """The keys of the parts of one gap, if they are wanted and the model has any."""
        markov = self.outcomes[0].lives.table is not None
        return part_keys(self.axes) if markov and self.analysis.target.wants("le_part") else ()

    @cached_property
    def gaps(self) -> dict[tuple[str, str], Gap]:
        contrasts = self.analysis.contrasts if self.part_keys else ()
        return {contrast: Gap(self.analysis, contrast) for contrast in contrasts}

    @cached_property
    def profile_keys(self) -> tuple[Key, ...]:
        """The keys of one profile, without its name."""
        keys = _keys_of(self.quantities, self.axes)
        if not self.extras:
            return keys
        return tuple(dict.fromkeys(sum((extra.keys for extra in self.extras), keys)))

    @cached_property
    def keys(self) -> tuple[Key, ...]:
        return sum((keys for keys, _ in self._blocks), ())

    @cached_property
    def is_share(self) -> Bools:
        """Which rows lie between 0 and 1."""
        return np.concatenate([share for _, share in self._blocks])

    @cached_property
    def heads(self) -> list[int]:
        """The first row of each group, and then that of the profiles."""
        return np.cumsum([0, *(len(keys) for keys, _ in self._blocks[:-2])]).tolist()

    @cached_property
    def is_head(self) -> Bools:
        """Which rows describe a group's fit, and so have no error."""
        marked = np.zeros(len(self.keys), dtype=bool)
        marked[np.add.outer(self.heads[:-1], range(len(HEAD)))] = True
        return marked

    def coefficients(self, group: int) -> slice:
        """The rows of a group's coefficients."""
        return slice(self.heads[group] + len(HEAD), self.heads[group + 1])

    def values(
        self, outcomes: Sequence[Outcome | None], weights: Weights, extras: Sequence[Estimates]
    ) -> Floats:
        """Every row's estimate. A group with no outcome leaves NaN."""
        own = np.full(self.heads[-1], np.nan)
        for group, outcome in enumerate(outcomes):
            if outcome is not None:
                fit, first = outcome.fit, self.heads[group]
                own[first : first + len(HEAD)] = fit.maximum.loglik, fit.open[fit.reported].sum()
                own[self.coefficients(group)] = fit.parameters[fit.reported]
        plain = [outcome and outcome.plain() for outcome in outcomes]
        table = self._rows(plain, weights)[..., 0]
        if self.extras:
            table = self._with_extras(table, extras)
        parts = self._parts(plain, weights)[:, 0]
        return np.concatenate((own, self._with_contrasts(table).ravel(), parts))

    def gradient(self, group: int, weights: Weights, cells: int) -> Floats:
        """Every row's gradient in one group's parameters and then in the cells' weights."""
        own, first = self.outcomes[group], self.outcomes[group].lives.size
        outcomes = [each if each is own else each.plain() for each in self.outcomes]
        if self.analysis.official:  # through the factors, every group depends on this one
            lives = [each.lives for each in outcomes]
            lives = Calibration(self.analysis, weights.mass).with_slopes(lives, group)
            outcomes = [Outcome.of(each, self.quantities) for each in lives]
            first = lives[0].size - cells
        varied = Varied(group, first, first + cells, np.array(own.fit.group.cell))
        rows = self._with_contrasts(self._rows(outcomes, weights, varied))
        parts, size = self._parts(outcomes, weights, varied), varied.size - 1
        gradient = np.zeros((len(self.keys), size))
        gradient[self.is_head] = np.nan
        gradient[self.coefficients(group)] = np.eye(size)[own.fit.reported]
        end = len(gradient) - len(parts)
        table, gradient[end:] = gradient[self.heads[-1] : end], parts[:, 1:]
        table = table.reshape(len(rows), -1, size)
        table[:, : rows.shape[1]], table[:, rows.shape[1] :] = rows[..., 1:], np.nan
        return gradient

    @cached_property
    def _blocks(self) -> list[tuple[tuple[Key, ...], Bools]]:
        analysis, time = self.analysis, self.analysis.panel.time
        blocks = [stamped(_own_keys(fit), time, ((fit.group.label, ""),)) for fit in analysis.fits]
        pairs = (*((name, "") for name in analysis.profiles), *analysis.contrasts)
        parts = stamped(self.part_keys, time, tuple(self.gaps))
        return [*blocks, stamped(self.profile_keys, time, pairs), parts]

    def _rows(
        self, outcomes: Sequence[Outcome | None], weights: Weights, varied: Varied | None = None
    ) -> Floats:
        """The quantities' rows, shape (profiles, keys, size)."""
        members = [
            {part.place: outcome and outcome.members[part.members] for part in parts}
            for outcome, parts in zip(outcomes, weights.parts, strict=True)
        ]
        means = weights.means(members, self.outcomes[0].members.shape[1], varied)
        rows, first = [], 0
        for quantity, shape in zip(self.quantities, self.outcomes[0].shapes, strict=True):
            own = means[:, first : first + math.prod(shape)]
            own = own.reshape(len(own), *shape, own.shape[-1])
            rows.append(quantity.of_profiles(own, self.axes))
            first += math.prod(shape)
        return np.concatenate(rows, axis=1)

    def _parts(
        self, outcomes: Sequence[Outcome | None], weights: Weights, varied: Varied | None = None
    ) -> Floats:
        """The parts of every gap, shape (keys, size)."""
        lives, count = [outcome and outcome.lives for outcome in outcomes], len(self.part_keys)
        parts = np.zeros((len(self.gaps), count, varied.size if varied else 1))
        for rows, (contrast, gap) in zip(parts, self.gaps.items(), strict=True):
            for name, members in zip(contrast, gap.of_members(lives), strict=True):
                place = self.analysis.profiles.index(name)
                rows += weights.means([{place: own} for own in members], count, varied)[place]
        return parts.reshape(-1, parts.shape[-1])

    def _with_contrasts(self, table: Floats) -> Floats:
        place, contrasts = self.analysis.profiles.index, self.analysis.contrasts
        differences = [table[[place(one)]] - table[place(other)] for one, other in contrasts]
        return np.concatenate((table, *differences))

    @cached_property
    def _place(self) -> dict[Key, int]:
        return {key: place for place, key in enumerate(self.profile_keys)}

    @cached_property
    def _extra_places(self) -> list[int]:
        return sorted({self._place[key] for extra in self.extras for key in extra.keys})

    def _with_extras(self, table: Floats, extras: Sequence[Estimates]) -> Floats:
        wider = np.empty((len(table), len(self._place) + 1))  # the last column takes unknown keys
        wider[:, : table.shape[1]] = table
        wider[:, self._extra_places] = np.nan
        for row, extra in zip(wider, extras, strict=True):
            places = np.array([self._place.get(key, -1) for key in extra.keys], dtype=int)
            row[places] = extra.estimate
            row[places[list(extra.flags)]] = np.nan
        return wider[:, :-1]


@lru_cache(maxsize=256)
def stamped(
    keys: tuple[Key, ...], time: float | None, profiles: Labels
) -> tuple[tuple[Key, ...], Bools]:
    """The keys for each (profile, versus) in turn, and which of them lie between 0 and 1."""
    time = None if time is None else float(time)
    keys = tuple(Key(*key[:6], time, *pair) for pair in profiles for key in keys)
    return keys, np.array([key.estimand in SHARES and not key.versus for key in keys], dtype=bool)


def _own_keys(fit: GroupFit) -> tuple[Key, ...]:
    moves, names = fit.model.moves, fit.model.names
    has = tuple(moves.has(names).ravel().tolist())
    return _equation_keys(moves.labels, names, fit.table.clock.scale, has)


@lru_cache(maxsize=256)
def _equation_keys(
    moves: Labels, names: tuple[str, ...], scale: str, has: tuple[bool, ...]
) -> tuple[Key, ...]:
    pairs = compress(product(moves, names), has)
    return (*HEAD, *(Key("coef", *move, name, scale) for move, name in pairs))


@lru_cache(maxsize=256)
def _keys_of(quantities: tuple[Quantity, ...], axes: Axes) -> tuple[Key, ...]:
    return tuple(key for quantity in quantities for key in quantity.keys(axes))
