"""Draw a chain's entrants and their lives.

Every draw is made whether or not an effect needs it, so an effect of zero changes no life.
"""

import math
from functools import cached_property

import numpy as np

from simlab.data import Histories
from simlab.data.arrays import Floats, Ints
from simlab.data.histories import Survival
from simlab.errors import SettingsError, require
from simlab.kernels import njit
from simlab.models.links import from_hazards, hazards_of

from .entrants import NO_SURVIVORS, OLDEST, Intake
from .process import ChainProcess, Memory
from .recursion import follow

#: A move dated at the start of its step comes this share of a step later, so that an interview
#: at that age still finds the old state.
JUST_AFTER = 1e-6
#: The most hazards that a table may hold: 800 MB.
MAX_CELLS = 1e8
#: The survivors' mixes are tabulated up to this size. Past it, each entrant's past is simulated.
MAX_MIXES = 1e7
#: A round of simulated pasts has at least so many lives, and there are at most so many rounds.
TRIES, ROUNDS = 64, 50_000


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

    def __init__(self, process: ChainProcess, intake: Intake) -> None:
        self.process, self.intake = process, intake
        covariates, start = intake.covariates, intake.start
        first, end = intake.earliest, intake.oldest + 1
        end += intake.follow_up[1] // process.step
        self.memory = process.memory(end - (intake.oldest if start is None else start))
        cells = covariates.n_patterns * (end - first) * process.equations.allowed.size
        require(
            cells <= MAX_CELLS,
            f"This chain needs a table of {cells:,} numbers, and the limit is {MAX_CELLS:,.0f}. "
            "Round the covariates to fewer patterns, or use a longer step or a later start_age.",
        )
        patterns = map(covariates.values, range(covariates.n_patterns))
        predictors = np.stack([process.predictors(pattern, first, end) for pattern in patterns])
        self.hazards = hazards_of(predictors)
        self.mixes = _mixes(process, intake, self.memory, predictors)
        self._delay = max(process.early, JUST_AFTER)

    def draw(self, n: int, pool: float, areas: int, rng: np.random.Generator) -> Histories:
        """Draw entrants, and follow each to death or the end of follow-up."""
        intake, step, persons = self.intake, self.process.step, math.ceil(n * pool)
        # Systematic sampling gives each part its share to the nearest person, without bias.
        points = (np.arange(persons) + rng.random()) / persons
        part = rng.permutation(np.searchsorted(intake.shares.cumsum()[:-1], points, "right"))
        entry = intake.youngest + pick(intake.ages.cumsum(1), part, rng.random(persons))
        months = rng.integers(*intake.follow_up, size=persons, endpoint=True)
        kind, phase, state, area = self._at_entry(areas, part, entry, rng)
        covariates = intake.covariates.take(part)
        steps = np.floor(months / step + 1 - self._delay).astype(np.int64)
        begin = entry - intake.earliest
        starts = np.column_stack((covariates.index, kind, begin, steps, phase, state))
        first, when, states = self._live(starts, rng)
        return Histories(
            states=self.process.states,
            first=first,
            age=(intake.earliest + when) * step / 12,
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
        process, intake = self.process, self.intake
        first, end = intake.earliest, round(OLDEST / process.width) + 2
        alive = np.zeros((len(self.hazards), end - first))
        for part, pattern in enumerate(intake.covariates.index):
            alive[pattern] += intake.shares[part] * intake.surviving(part, end)
        yearly = slice(None, None, max(1, 12 // process.step))
        return Survival(np.arange(first, end)[yearly] * process.step / 12, alive[:, yearly])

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
            cell = part * ages + (entry - self.intake.youngest if ages > 1 else 0)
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
        intake = self.intake
        found, waiting = np.empty((len(part), 3), dtype=np.int64), np.arange(len(part))
        for _ in range(ROUNDS):
            who = waiting.repeat(math.ceil(TRIES / len(waiting)))
            zero, (for_kind, for_state) = 0 * who, rng.random((2, len(who)))
            kind = pick(born.cumsum()[None], zero, for_kind)
            state = pick(intake.states.cumsum(axis=1), part[who], for_state)
            pattern, steps = (
                intake.covariates.index[part[who]],
                entry[who] - intake.earliest,
            )
            lives = np.column_stack((pattern, kind, zero, steps, zero, state))
            self._live(lives, rng)
            alive = lives[:, -1] < intake.states.shape[1]
            found[who[alive]] = lives[alive][:, [1, 4, 5]]
            waiting = np.setdiff1d(waiting, who[alive])
            if not len(waiting):
                return found.T
        raise SettingsError(NO_SURVIVORS)


def _mixes(
    process: ChainProcess, intake: Intake, memory: Memory, predictors: Floats
) -> Floats | None:
    kinds = len(process.shift)
    if intake.start is None:
        return np.tile(intake.states[:, None, None, None], (1, 1, kinds, 1, 1))
    if intake.ages.size * kinds * memory.factor[..., 0].size > MAX_MIXES:
        return None
    at = np.arange(intake.youngest, intake.oldest + 1) - intake.start
    parts = zip(intake.covariates.index, intake.states, strict=True)
    mixes = np.stack([follow(process, memory, predictors[p, : at[-1]], s, at)[1] for p, s in parts])
    require((mixes.sum(axis=(2, 3, 4))[intake.ages > 0] > 0).all(), NO_SURVIVORS)
    return mixes


@njit(cache=True)
def pick(cumulative: Floats, row: Ints, uniform: Floats) -> Ints:
    """For each person, a column drawn from their row of cumulative weights."""
    picked = np.empty(len(row), dtype=np.int64)
    for person in range(len(row)):
        low, high = 0, cumulative.shape[1] - 1
        point = uniform[person] * cumulative[row[person], high]
        while low < high:
            middle = (low + high) // 2
            if cumulative[row[person], middle] > point:
                high = middle
            else:
                low = middle + 1
        picked[person] = low
    return picked


@njit(cache=True)
def live(
    link: int,
    hazards: Floats,
    by_kind: Floats,
    memory: Memory,
    starts: Ints,
    delay: float,
    rng: np.random.Generator,
) -> tuple[Ints, Floats, Ints]:
    """Each person's first spell, and each spell's time in steps and state.

    ``by_kind`` holds factors of the hazards. A row of ``starts`` is a person's pattern, kind, first
    step, number of steps, phase and state. The last two are left as they are at the end.
    """
    persons, states = len(starts), hazards.shape[3]
    room = persons
    for person in range(persons):
        room += starts[person, 3]
    first = np.zeros(persons + 1, dtype=np.int64)
    when, entered = np.empty(room), np.empty(room, dtype=np.int64)
    p, (factor, following, fresh) = np.empty(states), memory
    spell = 0
    for person in range(persons):
        pattern, kind, entry, steps, phase, i = starts[person]
        when[spell], entered[spell] = entry, i
        spell += 1
        for t in range(entry, entry + steps):
            uniform, total = rng.random(), 0.0
            for j in range(states):
                p[j] = hazards[pattern, t, i, j] * by_kind[kind, i, j] * factor[phase, i, j]
                total += p[j]
            phase = following[phase]
            # Under either link the chance of a move is below the sum of the hazards, which spares
            # most steps the link's exponentials.
            if uniform >= total:
                continue
            from_hazards(link, i, p)
            p[i] = 0.0
            for j in range(states):
                uniform -= p[j]
                if uniform < 0:
                    i, phase = j, fresh
                    when[spell], entered[spell] = t + delay, j
                    spell += 1
                    break
            if i == states - 1:
                break
        first[person + 1] = spell
        starts[person, 4], starts[person, 5] = phase, i
    return first, when[:spell].copy(), entered[:spell].copy()
