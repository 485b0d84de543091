"""A panel: the same persons, interviewed in waves.

Whether a wave takes place is settled first, as if the person were alive, and only then is the
state looked up. So a death is recorded only at a wave where a survivor would have been
interviewed. ``late_deaths`` breaks that rule on purpose, as Wolf and Gill (2009) did.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

import numpy as np

from simlab.data import Histories, Panel
from simlab.data.arrays import INSTANT, Bools, Floats, Ints
from simlab.errors import UnsuitableError, require
from simlab.kernels import njit

from .attrition import Attrition, last_living_state
from .base import Design
from .official import life_tables
from .reporting import Reporting, require_states
from .schedule import Schedule


class Sample(NamedTuple):
    """The persons whom a design approaches, and one entry for each in the arrays."""

    lives: Histories
    weight: Floats
    stratum: Ints | None = None
    psu: Ints | None = None


@dataclass(frozen=True, kw_only=True)
class PanelDesign(Reporting, Attrition, Schedule, Design):
    """A simple random sample followed in waves. See its base classes for their settings.

    Attributes
    ----------
    exact_death : bool
        Date a death at the end of its month, not at the wave where it becomes known.
    late_deaths : bool
        Record a death during follow-up even if the next wave lies past the end of follow-up.
    share : float
        The share of the ``n`` persons who take part, to compare designs at equal cost.
    year : float, optional
        Recruit those alive in this calendar year, not each person at entry.
    missed_deaths : float, or mapping of state to float
        The share of deaths that pass for drop-out, or that share by the state last lived in.
    true_at_entry : bool
        Keep first interviews free of ``misreport``, as when persons are examined at entry.
    life_table : bool, or names of covariates
        Give the population's life table with the panel, split by every covariate that marks
        groups, or by those named.
    """

    gives: ClassVar[type] = Panel

    exact_death: bool = False
    late_deaths: bool = False
    share: float = 1.0
    year: float | None = None
    missed_deaths: float | Mapping[str, float] = 0.0
    true_at_entry: bool = False
    life_table: bool | str | tuple[str, ...] = False

    def __post_init__(self) -> None:
        for settings in (Schedule, Attrition, Reporting):
            settings.__post_init__(self)
        require(0 < self.share <= 1, "share must be above 0, and 1 at most.")
        require(
            self.year is None or self.waves is not None,
            "A panel that is recruited in one year needs a number of waves. Set waves.",
        )
        missed = self.missed_deaths
        require(
            all(
                0 <= p <= 1 for p in (missed.values() if isinstance(missed, Mapping) else [missed])
            ),
            "missed_deaths is a share from 0 to 1, or one for each state, as in {disabled: 0.5}.",
        )

    @property
    def years_seen(self) -> tuple[float, ...]:
        """The midpoint of follow-up, if the panel is recruited in one year."""
        midpoint = self._midpoint()
        return () if midpoint is None else (midpoint,)

    def observe(self, lives: Histories, rng: np.random.Generator) -> Panel:
        """The interviews of the sampled persons."""
        if lives.counts_as:
            design = self.merging(lives.counts_as)
            if isinstance(missed := self.missed_deaths, Mapping):
                narrower = {s: missed.get(broad, 0.0) for s, broad in lives.counts_as.items()}
                design = replace(design, missed_deaths={**narrower, **missed})
            return design.observe(replace(lives, counts_as={}), rng)
        states = self.reported_states(lives.states)
        tables = life_tables(lives, self.life_table, self._midpoint())
        lives, weight, stratum, psu = self._sample(lives, rng)
        recruited = self._recruited(lives)
        if not recruited.all():
            lives = lives.take(recruited)
        person, age, spell, waves = self._interviews(lives, rng)
        state = self.report(lives.states, lives.state[spell], rng)
        if self.true_at_entry:
            first = np.diff(person, prepend=-1) > 0
            faultless = replace(self, misreport={})
            state[first] = faultless.report(lives.states, lives.state[spell[first]], rng)
        if self.missed_deaths:
            known = ~self._is_missed_death(lives, spell, rng)
            person, age, spell, state = person[known], age[known], spell[known], state[known]
        return Panel(
            states=states,
            person=person,
            age=age,
            state=state,
            covariates=lives.covariates.take(person),
            weight=weight[recruited][person],
            stratum=None if stratum is None else stratum[recruited],
            psu=None if psu is None else psu[recruited],
            exact_death=self.exact_death,
            time=self._midpoint(),
            missed=_missed(person, spell, state),
            life_table=tables,
            lost=self._lost(lives, waves, person, age, lives.state[spell]),
        )

    def _sample(self, lives: Histories, rng: np.random.Generator) -> Sample:
        size = self._size(lives)
        chosen = lives.sample if size == lives.n else lives.take(np.arange(size))
        return Sample(chosen, np.ones(size))

    def _size(self, lives: Histories) -> int:
        return max(1, round(self.share * lives.n))

    def _first_age(self, lives: Histories) -> Floats:
        if self.year is None:
            return lives.entry_age
        if lives.birth is None:
            raise UnsuitableError("This scenario has no calendar time. Leave the panel's year out.")
        return self.year - lives.birth

    def _midpoint(self) -> float | None:
        if self.year is None or self.waves is None:
            return None
        return self.year + (self.waves - 1) * float(np.dot(*self.gaps())) / 24

    def _is_hidden(self, lives: Histories, spell: Ints) -> np.ndarray:
        return np.isin(lives.states, self.hidden)[last_living_state(lives, spell)]

    def _is_missed_death(self, lives: Histories, spell: Ints, rng: np.random.Generator) -> Bools:
        missed, living = self.missed_deaths, lives.states[:-1]
        shares = missed if isinstance(missed, Mapping) else dict.fromkeys(living, missed)
        require_states("missed_deaths", shares, living)
        chance = np.array([shares.get(state, 0.0) for state in living])
        lost = rng.random(len(spell)) < chance[last_living_state(lives, spell)]
        return lost & (lives.state[spell] == len(living))

    def _recruited(self, lives: Histories) -> np.ndarray:
        """Who is alive and can be seen at the first wave."""
        age = self._first_age(lives)
        present = (lives.entry_age <= age) & (age <= lives.end_age)
        present &= age + INSTANT < lives.death_age
        if self.hidden:
            present &= ~self._is_hidden(lives, lives.spell_at(np.arange(lives.persons), age))
        return present

    def _interviews(
        self, lives: Histories, rng: np.random.Generator
    ) -> tuple[Ints, Floats, Ints, Ints]:
        """The person, age and spell of each row, and the months of each person's waves."""
        first_age = self._first_age(lives)
        # All three are months since the first wave. A death counts at the end of its month.
        end = np.floor(12 * (lives.end_age - first_age + INSTANT))
        death = np.ceil(12 * (lives.death_age - first_age - INSTANT))
        waves = self.wave_months(lives.persons, end.max(initial=0), rng)
        held = self.held(lives, first_age, waves, rng)
        months, held = self.add_reinterviews(waves, held, rng)
        person, age = _rows(first_age, months, held, end, death, self.late_deaths, self.exact_death)
        spell = lives.spell_at(person, age)
        if self.hidden:
            seen = ~self._is_hidden(lives, spell)
            return person[seen], age[seen], spell[seen], waves
        return person, age, spell, waves

    def _lost(
        self, lives: Histories, waves: Ints, person: Ints, age: Floats, state: Ints
    ) -> Floats:
        """The age at the wave after each survivor's last row, if follow-up lasts until then."""
        if not (self.dropout or self.skip or self.hidden or self.missed_deaths):
            return np.full(lives.persons, np.nan)
        last = np.flatnonzero(np.diff(person, append=-1))
        due = self._first_age(lives)[:, None] + waves / 12
        due = np.where(due > age[last, None] + INSTANT, due, np.inf).min(axis=1)
        is_lost = (due <= lives.end_age + INSTANT) & (state[last] < len(lives.states) - 1)
        return np.where(is_lost & np.isfinite(due), due, np.nan)


@njit(cache=True)
def _rows(
    first_age: Floats,
    months: Ints,
    held: Bools,
    end: Floats,
    death: Floats,
    late: bool,
    dated: bool,
) -> tuple[Ints, Floats]:
    """The person and age of each wave that is held, up to the first that learns of a death."""
    person, age, row = np.empty(held.size, dtype=np.int64), np.empty(held.size), 0
    for p in range(len(held)):
        for wave in range(held.shape[1]):
            month = float(months[p, wave])
            dead = month >= death[p]
            if held[p, wave] and (month <= end[p] or (dead and late)):
                person[row] = p
                age[row] = first_age[p] + (death[p] if dead and dated else month) / 12
                row += 1
                if dead:
                    break
    return person[:row].copy(), age[:row].copy()


@njit(cache=True)
def _missed(person: Ints, spell: Ints, state: Ints) -> Ints:
    """All moves since the previous row, less the one that a change of state reveals."""
    missed = np.zeros(len(person), dtype=np.int64)
    for row in range(1, len(person)):
        moves = spell[row] - spell[row - 1] - (state[row] != state[row - 1])
        # A misreport can show a move that never happened.
        missed[row] = max(moves, 0) if person[row] == person[row - 1] else 0
    return missed
