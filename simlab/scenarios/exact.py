"""Any scenario's exact values under their keys, from those of each kind of person in it.

A value at an age is the mean over those who are alive at that age, and a value by origin is the
mean over those who are then in that state. Only means are averaged. Ratios are taken afterwards,
so the spread of a mix includes the differences between its members.
"""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial.legendre import leggauss

from simlab.data import Estimates, Target
from simlab.data.arrays import Floats
from simlab.data.covariates import Value
from simlab.data.rewards import move_matrix
from simlab.inference.independent import contrast_rows
from simlab.lifetable.rows import with_total

Pattern = Mapping[str, Value]
#: A kind of person: covariate values, and whatever else tells apart those who share them.
Member = tuple[tuple[tuple[str, Value], ...], Any]

COURSES = ("episodes", "episode_length", "ever_enter", "onset_age", "le_sd")
#: The means behind a life course. For each living state, and then for all of them as one: the
#: years in it and their square, the moves into it, whether a life that starts outside enters it,
#: the years until then (or else 0), and whether the life starts outside.
YEARS, SQUARE, ENTRIES, ENTERED, WAIT, OUTSIDE = range(6)
MEANS = 6
#: A mean below this is a solver's rounding: nobody does such a thing.
NOBODY = 1e-12
#: Months in each scale of a probability.
SCALES = {"month": 1, "year": 12}
#: The points of the integral behind the parts of a gap, and the step of its central differences.
POINTS, NUDGE = 10, 1e-4


class Solution(NamedTuple):
    """One member's values at the reported ages.

    Attributes
    ----------
    alive : array, shape (ages, living)
        The share of those who began that is in each state. Zero where there is no such cohort.
    means : mapping of (estimand, term or scale) to array, shape (ages, origins, ...)
        ``le`` and ``le_gain`` run over the living states, ``prob`` and ``rate`` over all states,
        and ``course`` over `MEANS` and sets of states. A ``reward`` is one number.
    """

    alive: Floats
    means: dict[tuple[str, str], Floats]


class Population(ABC):
    """A scenario as its exact values see it, for one question."""

    #: Whether a value by origin is that of those in that state, or of the entrants in any.
    survivors = True

    def __init__(
        self, states: tuple[str, ...], moves: tuple[tuple[str, str], ...], target: Target, ages: Any
    ) -> None:
        self.states, self.moves, self.target = states, moves, target
        self.ages = np.array(ages, dtype=float)
        self.courses = any(map(target.wants, COURSES))
        self.rewards = target.rewards if target.wants("reward") else {}
        what_if = target.what_if.items() if target.wants("le_gain") else ()
        self.factors = {name: move_matrix(own, states, 1.0, "what_if") for name, own in what_if}
        self._solutions: dict[Member, Solution] = {}

    @abstractmethod
    def members(self, values: Pattern) -> Mapping[Member, float]:
        """Those who have some covariate values, with their numbers at entry."""

    @abstractmethod
    def solve(self, member: Member) -> Solution:
        """Run the scenario's own recursions."""

    @abstractmethod
    def rates(self, member: Member) -> Floats:
        """What differs between the members in a gap, shape (steps, living, states)."""

    @abstractmethod
    def years(self, rates: Floats) -> Floats:
        """The years that follow from such rates, shape (ages, origins, living)."""

    def solution(self, member: Member) -> Solution:
        """`solve`, once for each member."""
        if member not in self._solutions:
            self._solutions[member] = self.solve(member)
        return self._solutions[member]

    def alive(self, values: Pattern) -> Mapping[Member, Floats]:
        """The number of each member in each state, shape (ages, living)."""
        return {m: size * self.solution(m).alive for m, size in self.members(values).items()}

    def own_rows(self, mix: Mapping[Member, Floats], **cells: Any) -> Estimates:
        """The rows that only this kind of scenario has, for a mix of members and states."""
        return Estimates()

    def rows(self, profiles: Mapping[str, Pattern], parts: bool, **cells: Any) -> Estimates:
        """The rows of each profile and contrast, with the ``parts`` of each gap if they exist."""
        rows, mixes = {}, {}
        for profile, values in profiles.items():
            mixes[profile], means = self._mixed(values)
            own = {"profile": profile, **cells}
            prevalence = np.sum([*mixes[profile].values()], axis=0)
            rows[profile] = Estimates.concat(
                [*self._rows(prevalence, means, own), self.own_rows(mixes[profile], **own)]
            )
        exact = Estimates.concat(rows.values()) + contrast_rows(rows, self.target.contrasts)
        for first, second in (
            self.target.contrasts if parts and self.target.wants("le_part") else ()
        ):
            pairs = self._paired(mixes[first], mixes[second], profiles[first], profiles[second])
            terms, states = (*map(">".join, self.moves), "start"), (*self.states[:-1], "")
            key = {"term": terms, "age": self.ages, "state": states, **cells}
            exact += _grid("le_part", self._parts(pairs), profile=first, versus=second, **key)
        return exact

    def _mixed(self, values: Pattern) -> tuple[dict[Member, Floats], dict[tuple[str, str], Floats]]:
        """Each member's share of the living in each state, and the means of all, then by origin.

        Where nobody is in a state, all who are alive stand for those who would be. Where nobody is
        alive, the entrants do, and the population's own values are NaN.
        """
        sizes, living = self.members(values), self.alive(values)
        alive = np.array([living[member] for member in sizes])
        weight = np.array([*sizes.values()])[:, None, None] * np.ones_like(alive)
        for better in (alive.sum(axis=2, keepdims=True), alive) if self.survivors else ():
            weight = np.where(better.any(axis=0), better, weight)
        with np.errstate(invalid="ignore"):
            mix, weight = alive / alive.sum(axis=(0, 2))[:, None], weight / weight.sum(axis=0)
        # Weights of each member and state: for the whole mix, and then for each origin.
        origins = weight[:, :, None] * np.eye(alive.shape[2])
        weights = np.concatenate((mix[:, :, None], origins), axis=2)
        each = [self.solution(member).means for member in sizes]
        means = {
            name: np.einsum("maoi,mai...->ao...", weights, [own[name] for own in each])
            for name in each[0]
        }
        return dict(zip(sizes, mix, strict=True)), means

    def _rows(self, prevalence: Floats, means: dict, cells: dict[str, Any]) -> Iterator[Estimates]:
        living, cells = self.states[:-1], {"age": self.ages, **cells}
        everyone, years = cells | {"origin": ("", *living)}, with_total(means["le", ""])
        yield _grid("le_share", years[:, 0, :-1] / years[:, 0, -1:], **cells, state=living)
        yield _grid("prevalence", prevalence, **cells, state=living)
        for (name, label), mean in means.items():
            if name in ("le", "le_gain"):
                yield _grid(name, with_total(mean), **everyone, state=(*living, ""), term=label)
            elif name == "reward":
                yield _grid(name, mean, **everyone, term=label)
            elif name == "course":
                yield from self._course_rows(mean, everyone)
            else:
                by_move = mean[:, 1:]
                if name == "rate":
                    by_move = np.where(np.eye(*by_move.shape[1:]), np.nan, by_move)
                yield _grid(name, by_move, **cells, origin=living, state=self.states, scale=label)

    def _course_rows(self, course: Floats, cells: dict[str, Any]) -> Iterator[Estimates]:
        living, means = self.states[:-1], np.moveaxis(course, 2, 0)
        enterable = [any(state == into for _, into in self.moves) for state in living]
        years, _, entries, entered, wait, outside = means[..., :-1]
        episodes = entries + 1 - outside
        values = {
            "episodes": episodes,
            "episode_length": _ratio(years, episodes),
            "ever_enter": np.where(enterable, _ratio(entered, outside), np.nan),
            "onset_age": self.ages[:, None, None] + _ratio(wait, entered),
            "le_sd": np.sqrt(np.maximum(means[SQUARE] - means[YEARS] ** 2, 0)),
        }
        for name in filter(self.target.wants, values):
            states = (*living, "")[: values[name].shape[-1]]
            yield _grid(name, values[name], **cells, state=states)

    def _paired(
        self, first: Mapping[Member, Floats], second: Mapping[Member, Floats], *values: Pattern
    ) -> dict[tuple[Member, Member], Floats]:
        """Each pair's starting weights in two profiles, shape (2, ages, living).

        Each member of either profile is paired with its double, who has the other profile's values
        and is otherwise alike. So a difference in other covariates counts as the start.
        """
        shape = 2, len(self.ages), len(self.states) - 1
        pairs: dict[tuple[Member, Member], Floats] = defaultdict(lambda: np.zeros(shape))
        for side, (mix, other) in enumerate(zip((first, second), values[::-1], strict=True)):
            for member, start in mix.items():
                doubles = self.members({**dict(member[0]), **other}) or self.members(other)
                for double, size in doubles.items():
                    pair = (double, member) if side else (member, double)
                    pairs[pair][side] += start * size / sum(doubles.values())
        return pairs

    def _parts(self, pairs: Mapping[tuple[Member, Member], Floats]) -> Floats:
        """The parts of a gap (Horiuchi, Wilmoth and Pletcher 2008): (moves + 1, ages, living + 1).

        With rates r(λ) and a starting mix π(λ) on the straight line from one profile to the other,
        and e(r) the years by origin,

            a move's part = ∫ π(λ) · ∂e/∂r_move · Δr_move dλ,    the start's = ∫ Δπ · e(r(λ)) dλ.
        """
        places = [tuple(map(self.states.index, move)) for move in self.moves]
        parts = np.zeros((len(places) + 1, len(self.ages), len(self.states) - 1))
        line = zip(*leggauss(POINTS), strict=True)
        for (point, weight), (pair, (to_mix, from_mix)) in product(line, pairs.items()):
            to_rates, from_rates = map(self.rates, pair)
            along, change = (point + 1) / 2, to_rates - from_rates
            now, mix = from_rates + along * change, from_mix + along * (to_mix - from_mix)
            for part, (i, j) in zip(parts, places, strict=False):
                if change[:, i, j].any():
                    nudge = np.zeros_like(change)
                    nudge[:, i, j] = NUDGE * change[:, i, j]
                    gradient = (self.years(now + nudge) - self.years(now - nudge)) / (2 * NUDGE)
                    part += weight / 2 * np.einsum("ai,aij->aj", mix, gradient)
            parts[-1] += weight / 2 * np.einsum("ai,aij->aj", to_mix - from_mix, self.years(now))
        return with_total(parts + 0 * parts[-1])  # no part is known where the start is not


def _grid(estimand: str, values: Floats, **cells: Any) -> Estimates:
    """Rows, less those that are of nobody."""
    rows = Estimates.grid(estimand, values, **cells)
    return rows.take(np.flatnonzero(np.isfinite(rows.estimate)).tolist())


def _ratio(total: Floats, among: Floats) -> Floats:
    return total / np.where(among > NOBODY, among, np.nan)
