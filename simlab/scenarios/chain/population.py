"""A chain's exact values: those of each kind of entrant, and how many of each are alive.

Where lives begin at one age, a value at age x is that of the lives which are in the study at x:
they have entered, and have neither died nor come to the end of their follow-up. Their kind, phase
and state are those of the survivors to x. Otherwise it is that of an entrant at x, who begins a
first spell with frailty and area effect standard normal whatever their state.
"""

from collections.abc import Callable, Mapping
from functools import cache, partial, reduce
from itertools import product
from typing import Any

import numpy as np

from simlab.data import Estimates, Target
from simlab.data.arrays import Floats
from simlab.data.covariates import Value, is_category, show
from simlab.errors import SettingsError, require, require_choice
from simlab.models.formula import acts_as_category
from simlab.models.links import LINKS, hazards_of, transition_matrices

from ..exact import SCALES, Member, Pattern, Population, Solution
from .course import UNITS, add_distribution, course_means
from .entrants import Intake
from .limit import coefficient_rows, limiting_model
from .process import ChainProcess, Memory
from .recursion import backward, follow

#: An open table runs to the first of these ages that fewer than one in a million outlive.
HORIZONS = (135, 180, 300, 600, 2000)
#: The quantiles are left out where their recursion would fill more cells than this.
LEVELS, QUANTILE_CELLS = (0.25, 0.5, 0.75), 2e8
#: At an age at which a smaller share of the entrants could be in the study, their mix is that of
#: the far tails of the entry ages, which no sample shows. The youngest entrants' cohort stands in,
#: with a weight that counts for nothing elsewhere.
TOO_FEW, STAND_IN = 1e-3, 1e-12


class ChainPopulation(Population):
    """A member is told apart by the shares of the states in which its lives begin."""

    def __init__(self, process: ChainProcess, intake: Intake, target: Target) -> None:
        ages = target.ages or [np.ceil(intake.youngest * process.width - 1e-9)]
        super().__init__(process.states, process.moves, target, ages)
        self.survivors = target.mix == "survivors" and intake.is_cohort
        self.start = intake.earliest if self.survivors else intake.start
        self.process, self.intake = process, intake
        self.steps = np.array([process.steps(age, "ages") for age in ages])
        self.ends = [round(age / process.width) for age in HORIZONS]
        if target.last_age is not None:
            self.ends = [process.steps(target.last_age, "last_age")]
        self.markov = limiting_model(process, intake) if process.active else process.equations
        self.end = 0  # of the longest table so far, in steps
        self._mixes, self._seen = cache(self._mixes), cache(self._seen)  # type: ignore[method-assign]
        self.rates = cache(self.rates)  # type: ignore[method-assign]

    def exact(self) -> Estimates:
        """The rows of the whole mix, each group, each profile and each contrast."""
        process, profiles = self.process, self.target.groups(self.intake.covariates)
        length = self.ends[0] - self.steps[0]
        cohorts = len(set().union(*map(self.members, profiles.values()))) * len(process.shift)
        cells = cohorts * len(self.ages) * len(process.memory(length).following) * length**2
        self.quantiles = self.start is not None and cells <= QUANTILE_CELLS
        rows = self.rows(profiles, parts=self.start is not None and not process.active)
        coefficients = coefficient_rows(process, self.intake.patterns, self.markov, self.target)
        return Estimates.concat([rows, *coefficients])

    def members(self, values: Pattern) -> dict[Member, float]:
        return {m: self.intake.shares[parts].sum() for m, parts in self._parts_of(values).items()}

    def alive(self, values: Pattern) -> dict[Member, Floats]:
        """A member is as many as the entrants for whom it stands, in its own mix of states."""
        alive = {}
        for member, parts in self._parts_of(values).items():
            own = self.solution(member).alive
            sizes = map(self._seen, parts) if self.survivors else self.intake.shares[parts]
            alive[member] = own * (sum(sizes) / np.maximum(own.sum(axis=1), 1e-300))[:, None]
        return alive

    def solve(self, member: Member) -> Solution:
        process, living = self.process, len(self.states) - 1
        years = partial(backward, worth=self._worth(np.eye(living)), discount=1.0)
        for end in (end for end in self.ends if end > self.steps[-1]):
            mean = partial(self._by_origin, member, end)
            lived = [mean(years, factor) for factor in (1.0, *self.factors.values())]
            if self.target.last_age is not None or np.max(lived, axis=0)[..., -1].max() < 1e-6:
                break
        else:
            raise SettingsError("Some never die in this chain. Close the table with last_age.")
        self.end, means = max(self.end, end), {("le", ""): lived[0][..., :-1]}
        for name, changed in zip(self.factors, lived[1:], strict=True):
            means["le_gain", name] = (changed - lived[0])[..., :-1]
        for name, reward in self.rewards.items():
            yearly, moves = reward.of_years(self.states), reward.of_moves(self.states)
            worth = self._worth(yearly[:, None], moves[..., None], reward.force)
            total = partial(backward, worth=worth, discount=np.exp(-reward.force * process.width))
            means["reward", name] = mean(total)[..., 0]
        if self.courses:
            in_steps = mean(partial(course_means, early=process.early))
            means["course", ""] = in_steps * process.width ** np.array(UNITS)[:, None]
        for scale, months in SCALES.items():
            if months % process.step == 0:
                means["prob", scale] = self._probabilities(member, months)
        return Solution(self._mixes(member, end).sum(axis=(1, 2)), means)

    def rates(self, member: Member) -> Floats:
        """The hazards, or under the logit the odds."""
        return hazards_of(self.process.predictors(dict(member[0]), self.steps[0], self.end))

    def years(self, rates: Floats) -> Floats:
        process, living = self.process, rates.shape[1]
        spells = np.array(
            [(step, 0, i) for step in self.steps - self.steps[0] for i in range(living)]
        )
        worth = self._worth(np.eye(living))
        lived = backward(process.link, rates, process.memory(0), spells, worth, 1.0)
        return lived[:, :-1].reshape(-1, living, living)

    def own_rows(self, mix: Mapping[Member, Floats], **cells: Any) -> Estimates:
        """``le_quantile``: the least years at which each level is reached, in half steps."""
        known = np.flatnonzero(np.isfinite(sum(mix.values())).all(axis=1) & self.quantiles)
        process, living = self.process, len(self.states) - 1
        memory, early = self._memory(self.end), round(2 * process.early)
        sets = np.vstack((np.eye(living, living + 1), np.arange(living + 1) < living)).astype(int)
        chances = np.zeros((len(known), living + 1, 2 * (self.end - self.steps[0]) + 1))
        for (member, shares), (row, age) in product(mix.items(), enumerate(known)):
            predictors = process.predictors(dict(member[0]), self.steps[age], self.end)
            begin = self._given_state(member, self.end)[age] * shares[age]
            for (shift, own), s in product(
                zip(process.shift, begin, strict=True), range(living + 1)
            ):
                hazards = hazards_of(predictors + shift)
                add_distribution(
                    process.link, hazards, memory, own, early, sets[s], chances[row, s]
                )
        below = chances.cumsum(axis=-1)[..., None, :] < np.array(LEVELS)[:, None]
        key = {"age": self.ages[known], "state": (*self.states[:-1], ""), "term": LEVELS, **cells}
        return Estimates.grid("le_quantile", below.sum(axis=-1) * process.width / 2, **key)

    def _parts_of(self, profile: Pattern) -> dict[Member, list[int]]:
        """A profile's categories select entrants, and its quantities replace theirs."""
        intake, target, covariates = self.intake, self.target, self.intake.covariates
        values = {name: self._read(name, value) for name, value in profile.items()}
        groups = {n: values[n] for n in values if n in (*target.by, *self.process.equations.by)}
        chosen = covariates.matches(groups | {n: values[n] for n in values if self._is_category(n)})
        if not chosen.any():  # the equations still speak for a combination that no entrant has
            chosen = covariates.matches(groups)
        require(chosen.any(), f"No entrants have the values {groups}. Change the profile.")
        parts_of: dict[tuple[tuple[str, Value], ...], list[int]] = {}
        for part in np.flatnonzero(chosen).tolist():
            changed = covariates.values(covariates.index[part]) | values
            parts_of.setdefault(tuple(changed.items()), []).append(part)
        found: dict[Member, list[int]] = {}
        for own, parts in parts_of.items():
            alike = np.flatnonzero(covariates.matches(dict(own)))
            for part in parts:
                like = alike if len(alike) else [part]
                states = intake.shares[like] @ intake.states[like] / intake.shares[like].sum()
                found.setdefault((own, tuple(states)), []).append(part)
        return found

    def _read(self, name: str, value: Value) -> Value:
        """A profile's value, as text or a number like the entrants'."""
        patterns = self.intake.covariates.patterns
        require_choice("A profile's covariate", name, patterns)
        if is_category(patterns[name]):
            require_choice(f"A profile's {name}", show(value), np.unique(patterns[name]).tolist())
            return show(value)
        require(
            not isinstance(value, str), f"A profile has {name}={value}, but {name} is a number."
        )
        return value

    def _is_category(self, name: str) -> bool:
        named = [values[name] for values in self.target.profiles.values() if name in values]
        return acts_as_category(name, self.intake.covariates, self.target.formula, named)

    def _seen(self, part: int) -> Floats:
        """The share of all entrants who are of one part, alive and still followed, at each age."""
        intake = self.intake
        alive = intake.surviving(part, max(self.steps[-1], intake.youngest) + 1)
        sampled = intake.sampled(part, alive, intake.followed())
        due = np.pad(np.convolve(intake.entries(), intake.followed()), (0, len(alive)))
        seen = alive * (sampled * (due[: len(alive)] >= TOO_FEW) + STAND_IN)
        return intake.shares[part] * seen[np.maximum(self.steps - intake.earliest, 0)]

    def _memory(self, end: int) -> Memory:
        return self.process.memory(end - min(self.steps[0], self.intake.earliest))

    def _mixes(self, member: Member, end: int) -> Floats:
        """Its survivors, shape (ages, kinds, phases, living). There are none before lives begin."""
        process, start, memory = self.process, self.start, self._memory(end)
        mixes = np.zeros((len(self.steps), len(process.shift), *memory.factor.shape[:2]))
        if start is not None and start <= self.steps[-1]:
            before = process.predictors(dict(member[0]), start, self.steps[-1] + 1)
            later = self.steps >= start
            mixes[later] = follow(process, memory, before, member[1], self.steps[later] - start)[1]
        return mixes * process.shares[:, None, None]

    def _given_state(self, member: Member, end: int) -> Floats:
        """Kinds and phases given age and state; where nobody is in one, those of a new entrant."""
        mixes = self._mixes(member, end)
        entrant = np.zeros(mixes.shape[1:])
        entrant[:, 0] = self.process.shares[:, None]
        given = np.where(mixes.any(axis=(1, 2), keepdims=True), mixes, entrant)
        return given / given.sum(axis=(1, 2), keepdims=True)

    def _by_origin(
        self, member: Member, end: int, recursion: Callable[..., Floats], factor: Any = 1.0
    ) -> Floats:
        """A backward recursion's mean over kinds and phases, with each hazard times ``factor``."""
        process, given, memory = self.process, self._given_state(member, end), self._memory(end)
        predictors = process.predictors(dict(member[0]), self.steps[0], end)

        def of_kind(kind: int) -> Floats:
            age, phase, state = np.nonzero(given[:, kind])
            spells = np.column_stack((self.steps[age] - self.steps[0], phase, state))
            hazards = hazards_of(predictors + process.shift[kind]) * factor
            values = recursion(process.link, hazards, memory, spells)
            total = np.zeros((len(self.steps), given.shape[-1], *values.shape[1:]))
            np.add.at(total, (age, state), (given[age, kind, phase, state] * values.T).T)
            return total

        return np.sum([*map(of_kind, range(len(process.shift)))], axis=0)

    def _worth(self, yearly: Floats, moves: Any = 0.0, force: float = 0.0) -> Floats:
        """What each outcome of a step adds, as seen from its start: (living, states, columns)."""
        move, width = self.process.early * self.process.width, self.process.width
        before, whole = (-np.expm1(-force * t) / force if force else t for t in (move, width))
        after = np.vstack((yearly, 0 * yearly[0])) * (whole - before)
        return yearly[:, None] * before + after + moves * np.exp(-force * move)

    def _probabilities(self, member: Member, months: int) -> Floats:
        """Over so many months from each age, shape (ages, living, states)."""
        process, states = self.process, len(self.states)
        begins = np.arange(0, months, process.step)[:, None] / 12 + self.ages
        predictors = self.markov.predictors(dict(member[0]), begins.ravel())
        step = transition_matrices(LINKS[process.link], predictors)
        square = np.tile(np.eye(states), (*begins.shape, 1, 1))
        square[..., :-1, :] = step.reshape(*begins.shape, -1, states)
        return reduce(np.matmul, square)[:, :-1]
