"""Draw a chain's entrants and their lives.

Every draw is made whether or not an effect needs it, so an effect of zero changes no life.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from simlab.data import Histories
from simlab.data.arrays import Floats, Ints
from simlab.data.histories import Survival
from simlab.errors import SettingsError, require
from simlab.models.links import hazards_of

from .entrants import OLDEST
from .population import NO_SURVIVORS, Population
from .process import Memory, Process
from .recursion import follow
from .steps import live, pick

#: A move dated at the start of its step comes this share of a step later, so that an interview
#: at that age still finds the old state.
JUST_AFTER = 1e-6
#: The most hazards that a table may hold: 800 MB.
MAX_CELLS = 1e8
#: The survivors' mixes are tabulated up to this size. Past it, each entrant's past is simulated.
MAX_MIXES = 1e7
#: A round of simulated pasts has at least so many lives, and there are at most so many rounds.
TRIES, ROUNDS = 64, 50_000


@dataclass(frozen=True, eq=False)
class Simulator:
    """Everything that drawing lives needs, computed once.

    Attributes
    ----------
    hazards : array, shape (patterns, ages, living, states)
        The exponential of the predictors, from the population's earliest age.
    mixes : array, shape (parts, entry ages, kinds, phases, living), optional
        The chance of being alive at entry in each phase and state. Where lives begin at entry,
        the axes of ages and phases have length one.
    """

    process: Process
    population: Population
    memory: Memory
    hazards: Floats
    mixes: Floats | None

    @classmethod
    def of(cls, process: Process, population: Population) -> Self:
        """Tabulate the hazards, and the entrants' states."""
        covariates, start = population.covariates, population.start
        first, end = population.earliest, population.oldest + 1
        end += population.follow_up[1] // process.step
        memory = process.memory(end - (population.oldest if start is None else start))
        cells = covariates.n_patterns * (end - first) * process.equations.allowed.size
        require(
            cells <= MAX_CELLS,
            f"This chain needs a table of {cells:,} numbers, and the limit is {MAX_CELLS:,.0f}. "
            "Round the covariates to fewer patterns, or use a longer step or a later start_age.",
        )
        patterns = map(covariates.values, range(covariates.n_patterns))
        predictors = np.stack([process.predictors(pattern, first, end) for pattern in patterns])
        mixes = _mixes(process, population, memory, predictors)
        return cls(process, population, memory, hazards_of(predictors), mixes)

    def draw(self, n: int, pool: float, areas: int, rng: np.random.Generator) -> Histories:
        """Draw entrants, and follow each to death or the end of follow-up."""
        population, step, persons = self.population, self.process.step, math.ceil(n * pool)
        # Systematic sampling gives each part its share to the nearest person, without bias.
        points = (np.arange(persons) + rng.random()) / persons
        part = rng.permutation(np.searchsorted(population.shares.cumsum()[:-1], points, "right"))
        entry = population.youngest + pick(population.ages.cumsum(1), part, rng.random(persons))
        months = rng.integers(*population.follow_up, size=persons, endpoint=True)
        kind, phase, state, area = self._at_entry(areas, part, entry, rng)
        covariates = population.covariates.take(part)
        steps = np.floor(months / step + 1 - self._delay).astype(np.int64)
        begin = entry - population.earliest
        starts = np.column_stack((covariates.index, kind, begin, steps, phase, state))
        first, when, states = self._live(starts, rng)
        return Histories(
            states=self.process.states,
            first=first,
            age=(population.earliest + when) * step / 12,
            state=states,
            end_age=(entry * step + months) / 12,
            covariates=covariates,
            n=n,
            area=area,
            survival=self.survival,
        )

    def survival(self, time: float | None = None) -> Survival:
        """That of lives which begin at the earliest age. No calendar year changes it."""
        return self._survival

    @cached_property
    def _survival(self) -> Survival:
        process, population = self.process, self.population
        first, end = population.earliest, round(OLDEST / process.width) + 2
        memory, alive = process.memory(end - first), np.zeros((len(self.hazards), end - first))
        for part, pattern in enumerate(population.patterns):
            predictors = process.predictors(pattern, first, end)
            own = follow(process, memory, predictors, population.states[part])[0].sum(axis=(1, 2))
            size = population.shares[part] / own[population.youngest - first]
            alive[population.covariates.index[part]] += size * own
        yearly = slice(None, None, max(1, 12 // process.step))
        return Survival(np.arange(first, end)[yearly] * process.step / 12, alive[:, yearly])

    @property
    def _delay(self) -> float:
        return max(self.process.early, JUST_AFTER)

    def _live(self, starts: Ints, rng: np.random.Generator) -> tuple[Ints, Floats, Ints]:
        link, by_kind = self.process.link, np.exp(self.process.shift)
        return live(link, self.hazards, by_kind, self.memory, starts, self._delay, rng)

    def _at_entry(
        self, areas: int, part: Ints, entry: Ints, rng: np.random.Generator
    ) -> tuple[Ints, Ints, Ints, Ints | None]:
        """Each entrant's kind, phase, state and area, given that they are alive at their age."""
        process = self.process
        for_kind, for_state, for_area = rng.random((3, len(part)))
        area_rng = np.random.default_rng(rng.integers(2**63))
        levels = len(process.area_shares)
        level_of_area = area_rng.choice(levels, size=max(areas, 1), p=process.area_shares)
        at_level = np.bincount(level_of_area, minlength=levels)
        born = np.outer(process.frailty_shares, at_level).ravel()
        if self.mixes is None:
            kind, phase, state = self._survivors(born, part, entry, rng)
        else:
            _, ages, kinds, phases, living = self.mixes.shape
            cell = part * ages + (entry - self.population.youngest if ages > 1 else 0)
            mixes = self.mixes.reshape(-1, kinds, phases * living)
            kind = pick((born * mixes.sum(axis=2)).cumsum(axis=1), cell, for_kind)
            cumulative = mixes.cumsum(axis=2).reshape(-1, phases * living)
            phase, state = np.divmod(pick(cumulative, cell * kinds + kind, for_state), living)
        if not areas:
            return kind, phase, state, None
        level = kind % levels
        rank = (at_level.cumsum() - at_level)[level] + for_area * at_level[level]
        return kind, phase, state, np.argsort(level_of_area, kind="stable")[rank.astype(np.int64)]

    def _survivors(self, born: Floats, part: Ints, entry: Ints, rng: np.random.Generator) -> Ints:
        """Kind, phase and state: for each entrant, begin new lives until one reaches their age."""
        population = self.population
        found, waiting = np.empty((len(part), 3), dtype=np.int64), np.arange(len(part))
        for _ in range(ROUNDS):
            who = waiting.repeat(math.ceil(TRIES / len(waiting)))
            zero, (for_kind, for_state) = 0 * who, rng.random((2, len(who)))
            kind = pick(born.cumsum()[None], zero, for_kind)
            state = pick(population.states.cumsum(axis=1), part[who], for_state)
            pattern, steps = (
                population.covariates.index[part[who]],
                entry[who] - population.earliest,
            )
            lives = np.column_stack((pattern, kind, zero, steps, zero, state))
            self._live(lives, rng)
            alive = lives[:, -1] < population.states.shape[1]
            found[who[alive]] = lives[alive][:, [1, 4, 5]]
            waiting = np.setdiff1d(waiting, who[alive])
            if not len(waiting):
                return found.T
        raise SettingsError(NO_SURVIVORS)


def _mixes(
    process: Process, population: Population, memory: Memory, predictors: Floats
) -> Floats | None:
    kinds = len(process.shift)
    if population.start is None:
        return np.tile(population.states[:, None, None, None], (1, 1, kinds, 1, 1))
    if population.ages.size * kinds * memory.factor[..., 0].size > MAX_MIXES:
        return None
    at = np.arange(population.youngest, population.oldest + 1) - population.start
    parts = zip(population.covariates.index, population.states, strict=True)
    mixes = np.stack([follow(process, memory, predictors[p, : at[-1]], s, at)[1] for p, s in parts])
    require((mixes.sum(axis=(2, 3, 4))[population.ages > 0] > 0).all(), NO_SURVIVORS)
    return mixes
