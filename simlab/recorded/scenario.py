"""A population of real lives: Wolf and Gill's experiment, on anyone's complete histories."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from simlab.data import Estimates, Histories, Target
from simlab.data.arrays import Floats
from simlab.data.histories import Survival
from simlab.errors import DataError, SettingsError, require, suggest
from simlab.estimators.aalen_johansen import FEW, MOST_UNSEEN, first_age, own_values
from simlab.models.formula import covariates_of
from simlab.readers.layout import Layout
from simlab.readers.registers import MOST_LEVELS, Register, read_register
from simlab.scenarios.base import Scenario
from simlab.shell import setting

from .survival import Censoring, population_survival

_ASSUMES = (
    "The exact values are the file's own, by Aalen and Johansen's method. That takes the histories "
    "as complete, late entrants as like those already followed at their age, and the end of "
    "follow-up as unrelated to what would have happened next."
)
_SURVEY, _MOST_SPARE = 2000, 100_000
#: The last file that was read, by its digest and settings. Changing a field builds a scenario anew.
_READ: dict[str, Register] = {}


@dataclass(frozen=True, kw_only=True)
class Recorded(Scenario):
    """The persons of a file, drawn with replacement and in proportion to their weights.

    Attributes
    ----------
    n : int, optional
        By default, as many as the file has.
    target : Target
        Unless it has ages, the values run from the age at which many are first present, up to the
        last at which many are still followed.
    file : Path
        Complete histories, in any format that ``simlab estimate`` reads.
    read : mapping
        The reader's settings, such as ``columns``, ``time_unit`` and ``absorbing``.
    covariates : tuple of str, optional
        The columns to keep, with their values at entry. By default, those with few values.
    until : str, optional
        The column that says when each person's follow-up would have ended, had they lived.
    pool : float, optional
        Lives drawn for each one sampled. By default, enough for a survey of one wave.
    about : str
        What the file is, for the page of the experiment ``real_lives``.
    digest : str
        Of the file's contents. simlab sets it, so that a study goes on only with the same file.
    """

    n: int | None = None  # type: ignore[assignment]
    file: Path | None = None
    read: Mapping[str, Any] = field(default_factory=dict)
    covariates: tuple[str, ...] | None = None
    until: str | None = None
    pool: float | None = None
    about: str = ""
    digest: str = ""

    def __post_init__(self) -> None:
        require(self.pool is None or 1 <= self.pool < math.inf, "pool must be 1 or more.")
        if self.file is None:  # so that it can be listed, and a study can say what it lacks
            object.__setattr__(self, "n", self.n or Scenario.n)
            return
        try:
            with Path(self.file).expanduser().open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()[:16]
        except OSError as error:
            reason = f"{self.file} cannot be read: {error.strerror}. Check the path."
            raise DataError(reason) from error
        object.__setattr__(self, "digest", digest)
        lives = self._register.lives
        object.__setattr__(self, "n", lives.persons if self.n is None else self.n)
        if not self.target.ages:
            ages, last_age = (first_age(lives),), self.target.last_age or _last_age(lives)
            object.__setattr__(self, "target", replace(self.target, ages=ages, last_age=last_age))
        said = (text for text in (_ASSUMES, *self._register.doubts) if text not in self.caveat)
        object.__setattr__(self, "caveat", " ".join([self.caveat, *said]).strip())

    @cached_property
    def _register(self) -> Register:
        if self.file is None:
            raise SettingsError("it needs a file of histories. Set scenario.recorded.file=FILE.")
        key = repr((self.digest, str(self.file), self.read, self.covariates, self.until))
        if key not in _READ:
            _READ.clear()
            try:
                _READ[key] = read_register(
                    self.file, Layout.of(self.read), self.covariates, self.until
                )
            except (DataError, SettingsError) as error:
                where = " Here, write scenario.recorded.read. before each setting of the reader."
                raise type(error)(f"{error}{where * ('=' in str(error))}") from None
        return _READ[key]

    @cached_property
    def _censoring(self) -> Censoring:
        return Censoring.of(self._register.lives, self._register.weight, self._register.until)

    @cached_property
    def _cumulative_weight(self) -> Floats:
        return self._register.weight.cumsum()

    @cached_property
    def _pool(self) -> float:
        """A survey finds a person alive for a share of the follow-up, and needs a margin."""
        if self.pool is not None:
            return self.pool
        lives = self._register.lives
        span = lives.end_age - lives.entry_age
        due = self._censoring.draw(np.arange(lives.persons), np.random.default_rng(0))
        alive = span / np.where(np.isinf(lives.death_age), span, due - lives.entry_age)
        return float(min(1.3 / alive.mean(), 30))

    def simulate(self, n: int, rng: np.random.Generator) -> Histories:
        """Each of the dead gets an end of follow-up, as the survivors have."""
        size = round(n * self._pool)
        if (
            self.pool is None
        ):  # a small file serves the packaged survey, and a large one stays small
            size = min(max(size, round(_SURVEY * self._pool)), n + _MOST_SPARE)
        total = self._cumulative_weight
        persons = np.searchsorted(total, rng.random(size) * total[-1])
        lives = self._register.lives.take(persons)
        dead, end = np.isfinite(lives.death_age), lives.end_age.copy()
        end[dead] = np.maximum(self._censoring.draw(persons[dead], rng), end[dead])
        return replace(lives, end_age=end, n=n, survival=self._survival)

    def _survival(self, time: float | None) -> Survival:
        if time not in self._survivals:
            self._survivals[time] = population_survival(self._register.lives, self._register.weight)
        return self._survivals[time]

    def truth(self, target: Target | None = None) -> Estimates:
        """The file's own values. The notes say which it cannot give, and which rest on few."""
        target, lives = self._question(target), self._register.lives
        self._require_covariates(target)
        target.require_end(lives.states)
        rows = own_values(lives, self._register.weight, target, None)
        rows = rows.take([row for row in range(len(rows)) if row not in rows.flags])
        return replace(rows, notes=(*rows.notes, *_not_given(target)))

    def _require_covariates(self, target: Target) -> None:
        kept = self._register.lives.covariates.patterns
        asked = [name for formula in target.formulas for name in covariates_of(formula)]
        asked += [*target.by, *(name for values in target.profiles.values() for name in values)]
        for name in asked:
            require(
                name in kept,
                f"It has no covariate {name!r}. {suggest(name, kept)} Unless they are named, only "
                f"columns with up to {MOST_LEVELS} values and none missing are kept. Name them, as "
                f"in {setting('scenario.recorded.covariates', list(dict.fromkeys(asked)))}.",
            )

    @property
    def counted_states(self) -> tuple[str, ...]:
        """The file's states."""
        return self._register.lives.states

    @cached_property
    def transitions(self) -> tuple[tuple[str, str], ...] | None:
        """The moves that someone in the file makes."""
        if self.file is None:
            return None
        lives, states = self._register.lives, self.counted_states
        moves = lives.state[:-1] * len(states) + lives.state[1:]
        made = np.unique(np.delete(moves, lives.first[1:-1] - 1))
        return tuple((states[move // len(states)], states[move % len(states)]) for move in made)


def _last_age(lives: Histories) -> float | None:
    """None if the cohort dies out, or else the last whole year or month at which many are seen."""
    if np.isinf(lives.death_age).mean() <= MOST_UNSEEN:
        return None
    first, last = first_age(lives), np.sort(lives.end_age)[-min(FEW, (lives.persons + 1) // 2)]
    rounded = (math.floor(last), math.floor(12 * last) / 12, last)
    return next((float(age) for age in rounded if age - first > 0.7 * (last - first) > 0), None)


def _not_given(target: Target) -> Iterator[str]:
    if target.what_if:
        yield "A what-if needs a model of the moves, so it has no exact value."
    if target.mix == "entry":
        yield "Exact values are of the survivors to each age, although mix=entry asks otherwise."
    yield (
        "Only years, prevalence, episodes and rewards have exact values. Rates, probabilities and "
        "coefficients belong to a model, which the file does not have."
    )
