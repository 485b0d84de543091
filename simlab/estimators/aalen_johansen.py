"""Years, prevalence, episodes and rewards from complete histories, with no model of the moves.

The population's values start from the states of those present at the age, and follow everyone at
risk, late entrants included. A value by origin follows only those who were in that state at that
age (the landmark estimator of Putter and Spitoni, 2018), so it too needs no Markov assumption.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from simlab.data import Estimates, Histories, Key, Panel, Target
from simlab.data.arrays import Floats
from simlab.data.register import complete_lives
from simlab.errors import UnsuitableError, require_choice
from simlab.inference import delta
from simlab.inference.linearised import Clusters, Units
from simlab.lifetable.aalen_johansen import Course, Stays, Values

from .base import Estimator, with_cautions

#: A value may rest on this share of lives, or of years, that nobody observed.
MOST_UNSEEN = 0.01
#: With fewer persons at risk than this, a value draws a caution.
FEW = 30
_SHARES = ("prevalence", "le_share")


@dataclass(frozen=True, kw_only=True)
class AalenJohansen(Estimator):
    """The Aalen–Johansen estimator. A profile is the persons who have its values.

    Attributes
    ----------
    takes_registers : bool
        `fit` also takes a file's `Panel` whose rows are the times of moves, with its weights.
    """

    needs: ClassVar[type] = Histories
    takes_registers: ClassVar[bool] = True

    covariance: ClassVar[str] = "design"

    def fit(
        self,
        data: Histories | Panel,
        target: Target | None = None,
        rng: np.random.Generator | None = None,
    ) -> Estimates:
        """The values with their errors. One that the lives cannot give is flagged."""
        target = target or Target()
        if isinstance(data, Histories):
            lives = data.sample
            clusters = Clusters.of(lives.persons, psu=lives.area)
            return own_values(lives, np.ones(lives.persons), target, clusters)
        lives = complete_lives(data)
        if not data.exact_moves:
            raise UnsuitableError(
                "It needs complete histories. If the file has a row at each move or for each "
                "month, set exact_moves=true."
            )
        units = data.replicates or Clusters.of(data.persons, data.stratum, data.psu)
        rows = own_values(lives, data.weight[data.first], target, units)
        return with_cautions(rows, data.source)


def first_age(lives: Histories) -> float:
    """The youngest entry age at which many are present, rounded up unless they enter together."""
    age = float(np.quantile(lives.entry_age, min(0.5, FEW / lives.persons + 0.02), method="lower"))
    return age if (lives.entry_age == age).mean() > 0.05 else float(np.ceil(age))


def own_values(
    lives: Histories, weight: Floats, target: Target, clusters: Units | None
) -> Estimates:
    """The rows that the target asks for, without errors if there are no ``clusters``.

    A value that the lives cannot give is flagged, or left out if it is by origin. The notes say
    why, and which values rest on few persons.
    """
    stays, values = Stays.of(lives), _values(lives.states, target)
    end = np.inf if target.last_age is None else target.last_age
    groups = target.groups(lives.covariates)
    compared = {name for pair in target.contrasts for name in pair}
    for name in compared:
        require_choice("A contrast's profile", name, groups)
    parts: list[Estimates] = []
    doubts: dict[str, dict[Key, float]] = {}
    for age in target.ages or (first_age(lives),):
        state = stays.states_at(age, lives.persons)
        for code, origin in enumerate(("", *lives.states[:-1]), -1):
            kept = {}
            for profile, own in groups.items():
                chosen = lives.covariates.matches(own) & ((state == code) | (code < 0))
                course = stays.course(weight * chosen, age, end, values, clusters is not None)
                key = Key("", origin, age=float(age), profile=profile)
                rows = _Rows.of(course, key, lives.states, target, clusters)
                parts.append(rows.estimates())
                if doubt := rows.fault or _FEW_PERSONS * (course.fewest < FEW):
                    doubts.setdefault(doubt, {})[key] = course.followed_to
                if profile in compared:
                    kept[profile] = rows
            parts += [kept[one].less(kept[other]).estimates() for one, other in target.contrasts]
    found = replace(Estimates.concat(parts), notes=tuple(_notes(doubts)))
    return found.take(
        [i for i, key in enumerate(found.keys) if not (key.origin and i in found.flags)]
    )


def _values(states: Sequence[str], target: Target) -> Values:
    """The years in each state, the entries into each, and then the target's own rewards."""
    living, rewards = len(states) - 1, list(target.rewards.values())
    years = np.zeros((living, 2 * living + len(rewards)))
    moves = np.zeros((living, len(states), years.shape[1]))
    years[:, :living] = np.eye(living)
    moves[:, :living, living : 2 * living] = np.eye(living)
    for column, reward in enumerate(rewards, 2 * living):
        years[:, column], moves[..., column] = reward.of_years(states), reward.of_moves(states)
    return Values(years, moves, np.r_[np.zeros(2 * living), [r.force for r in rewards]])


_NOBODY = "nobody was observed at that age"
_PAST_FOLLOW_UP = "follow-up ends while more than 1% are still alive"
_UNSEEN = "more than 1% of the years would be spent in a state in which nobody is then observed"
_FEW_PERSONS = f"fewer than {FEW} persons are at risk at some age"


@dataclass(frozen=True, eq=False)
class _Rows:
    """One group's values at one age, from one origin.

    Attributes
    ----------
    values : array, shape (keys, 1 + PSUs)
        Each value, and then deviations whose sum of squares is its variance.
    fault : str
        Why the lives cannot give the values that follow them over time.
    """

    keys: tuple[Key, ...]
    values: Floats
    fault: str

    @classmethod
    def of(
        cls,
        course: Course,
        key: Key,
        states: Sequence[str],
        target: Target,
        clusters: Units | None,
    ) -> "_Rows":
        living = states[:-1]
        spread = course.influence if clusters is None else clusters.deviations(course.influence)
        columns = np.column_stack((course.mean, spread.T))
        share, years, entries, rewards = np.split(columns, len(living) * np.arange(1, 4))
        total, episodes = years.sum(axis=0, keepdims=True), share + entries
        with np.errstate(divide="ignore", invalid="ignore"):
            by_state = {
                "le": years,
                "episodes": episodes,
                "episode_length": delta.ratio(years, episodes),
            }
            if not key.origin:
                by_state |= {"le_share": delta.ratio(years, total), "prevalence": share}
        found = {key._replace(estimand="le"): total[0]}
        for estimand, rows in by_state.items():
            for state, row in zip(living, rows, strict=True):
                if np.isfinite(row[0]) or not course.present:  # a state that nobody enters
                    found[key._replace(estimand=estimand, state=state)] = row
        for name, row in zip(target.rewards, rewards, strict=True):
            found[key._replace(estimand="reward", term=name)] = row
        found = {own: row for own, row in found.items() if target.wants(own.estimand)}
        faults = {
            _NOBODY: not course.present,
            _PAST_FOLLOW_UP: course.unfollowed > MOST_UNSEEN,
            _UNSEEN: course.unseen > MOST_UNSEEN,
        }
        fault = next((reason for reason, holds in faults.items() if holds), "")
        return cls(tuple(found), np.reshape([*found.values()], (-1, columns.shape[1])), fault)

    def less(self, other: "_Rows") -> "_Rows":
        """The contrast with another group, which may share some of its persons."""
        theirs = {key._replace(profile=""): row for row, key in enumerate(other.keys)}
        both = [row for row, key in enumerate(self.keys) if key._replace(profile="") in theirs]
        same = [theirs[self.keys[row]._replace(profile="")] for row in both]
        keys = (
            self.keys[a]._replace(versus=other.keys[b].profile)
            for a, b in zip(both, same, strict=True)
        )
        return _Rows(tuple(keys), self.values[both] - other.values[same], self.fault or other.fault)

    def estimates(self) -> Estimates:
        """With errors and intervals, where there are deviations."""
        estimate, deviations = self.values[:, 0], self.values[:, 1:]
        se = np.linalg.norm(deviations, axis=1) if deviations.size else estimate * np.nan
        is_share = np.array([key.estimand in _SHARES and not key.versus for key in self.keys], bool)
        rows = Estimates(
            self.keys, np.vstack((estimate, se, delta.interval(estimate, se, is_share)))
        )
        failed = [
            bool(self.fault) and (key.estimand != "prevalence" or not np.isfinite(value))
            for key, value in zip(self.keys, estimate, strict=True)
        ]
        rows.values[:, failed] = np.nan
        return rows.flag(failed, self.fault + "; set a lower last_age" * (self.fault != _NOBODY))


def _notes(doubts: Mapping[str, Mapping[Key, float]]) -> Iterator[str]:
    """Each doubt has the groups that it concerns, with the age to which they are followed."""
    for doubt, followed in doubts.items():
        # What holds for the whole sample at an age holds for each of its parts.
        whole = {key.age for key in followed if not (key.origin or key.profile)}
        keys = [key for key in followed if key.age not in whole or not (key.origin or key.profile)]
        named = [*map(_whom, keys[:3]), *[f"{len(keys) - 3} more groups"] * (len(keys) > 3)]
        whom = " and ".join(filter(None, (", ".join(named[:-1]), named[-1])))
        if doubt == _FEW_PERSONS:
            yield f"The values of {whom} are rough, since {doubt}."
        elif doubt == _PAST_FOLLOW_UP:
            end = math.floor(10 * min(map(followed.__getitem__, keys))) / 10
            yield (
                f"The histories cannot give the years of {whom}, since {doubt}. All are followed "
                f"as far as last_age={end:g}."
            )
        elif doubt != _NOBODY or not all(key.origin for key in keys):
            yield f"The histories cannot give the years of {whom}, since {doubt}."


def _whom(key: Key) -> str:
    if key.origin:
        return f"those in {key.origin} at {key.age:g}{f' ({key.profile})' * bool(key.profile)}"
    return f"{f'the group {key.profile}' if key.profile else 'everyone'} at {key.age:g}"
