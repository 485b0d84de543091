"""The Aalen–Johansen estimator of what a life is worth from an age on, with no model of the moves.

At each time t at which someone moves, dA_ij(t) is the weight of those who move from i to j over
the weight Y_i(t) of those at risk in i. The shares in each state follow P(t) = P(t−) (I + dA(t)),
from the states of those present at the first age. If r_i is a year's value in i, and r_ij a move's,
the value V_i of the rest of life runs backwards:

    V_i(t−) = V_i(t) + Σ_j dA_ij(t) δ_ij(t),    δ_ij = r_ij + V_j(t) − V_i(t),    dV_i/dt = −r_i.

The mean of V holds whether or not moves are Markov, if entry and censoring are independent of the
life (Datta and Satten, 2001). So does its error, which sums each person's influence (the
infinitesimal jackknife): at each time at risk in i, P_i(t−) / Y_i(t) Σ_j (dN_ij − dA_ij) δ_ij.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from simlab.data import Histories
from simlab.data.arrays import INSTANT, Floats, Ints
from simlab.kernels import njit

#: Ages are rounded to this many decimals, so that the same month is the same age for everyone.
_DECIMALS = 8
#: Once fewer than this share are alive, it matters little how few are at risk.
_MANY_ALIVE = 0.1


class Values(NamedTuple):
    """What years and moves are worth, in several rewards at once.

    Attributes
    ----------
    years : array, shape (living, rewards)
    moves : array, shape (living, states, rewards)
    force : array, shape (rewards,)
        The discount, as a rate.
    """

    years: Floats
    moves: Floats
    force: Floats


class Course(NamedTuple):
    """The rest of the lives of some persons.

    Attributes
    ----------
    mean : array, shape (living + rewards,)
        The share in each state at the first age, and then each reward.
    influence : array, shape (persons or 0, living + rewards)
    present, fewest : int
        The persons seen at the first age, and the fewest at risk later on while many live.
    followed_to : float
        The age at which the last of them is seen.
    unfollowed : float
        The share still alive then, if that is before the last age.
    unseen : float
        The share of their years that is spent in a state while nobody in it is observed.
    """

    mean: Floats
    influence: Floats
    present: int
    fewest: int
    followed_to: float
    unfollowed: float
    unseen: float


@dataclass(frozen=True, eq=False)
class Stays:
    """The spells in living states, each at risk over (start, stop].

    Attributes
    ----------
    person, origin, start, stop : arrays, shape (stays,)
    to : int array, shape (stays,)
        The state entered at ``stop``, which is ``origin`` if follow-up ended.
    time, event : arrays, shape (2 stays,)
        Every stop and start in order of age, stops first. Event e < stays is the stop of stay e,
        and any other is the start of stay e − stays.
    """

    person: Ints
    origin: Ints
    to: Ints
    start: Floats
    stop: Floats
    time: Floats
    event: Ints

    @classmethod
    def of(cls, lives: Histories) -> Self:
        """A spell of no length is passed over."""
        person = np.arange(lives.persons).repeat(np.diff(lives.first))
        start, last = lives.age.round(_DECIMALS), lives.first[1:] - 1
        stop = np.roll(start, -1)
        stop[last] = np.maximum(lives.end_age.round(_DECIMALS), start[last])
        kept = stop > start
        kept[last] = True
        person, start, stop, origin = person[kept], start[kept], stop[kept], lives.state[kept]
        to = np.where(np.diff(person, append=-1) == 0, np.roll(origin, -1), origin)
        kept = (origin < len(lives.states) - 1) & (stop > start)
        times = np.concatenate((stop[kept], start[kept]))
        event = np.argsort(times, kind="stable")
        return cls(
            person[kept], origin[kept], to[kept], start[kept], stop[kept], times[event], event
        )

    def states_at(self, age: float, persons: int) -> Ints:
        """Each person's state at an age, or −1 for those who are not then alive and observed."""
        here = (self.start <= age + INSTANT) & (age + INSTANT < self.stop)
        states = np.full(persons, -1)
        states[self.person[here]] = self.origin[here]
        return states

    def course(
        self, weight: Floats, age: float, end: float, values: Values, errors: bool
    ) -> Course:
        """From ``age`` to ``end``, among the persons whose weight is positive."""
        living, age = len(values.years), round(age, _DECIMALS)
        state = np.where(weight > 0, self.states_at(age, len(weight)), -1)
        here = np.flatnonzero(state >= 0)
        influence = np.zeros((len(weight) * errors, living + len(values.force)))
        if len(here) == 0:
            return Course(np.full(influence.shape[1], np.nan), influence, 0, 0, age, 1.0, 0.0)
        own = weight[self.person]
        followed_to = float(self.stop[own > 0].max())
        horizon = min(round(end, _DECIMALS), followed_to)
        during = slice(*np.searchsorted(self.time, [age + INSTANT, horizon + INSTANT]))
        events = self.time[during], self.event[during], self.origin, self.to, own
        at_risk = np.bincount(state[here], weight[here], living).astype(float)
        count, shares = np.bincount(state[here], minlength=living), at_risk / at_risk.sum()

        hazard, reach, alive, unseen, fewest = _forward(*events, at_risk, count, age, horizon)
        rewards = np.zeros((len(influence), len(values.force)))
        value, expected = _backward(
            *events, self.person, hazard, reach, *values, age, horizon, rewards
        )
        mean = shares @ value[:living]
        if errors:
            share = (weight[here] / weight[here].sum())[:, None]
            rewards[here] += share * (value[state[here]] - mean)
            rewards[here] -= weight[here, None] * expected[state[here]]
            influence[:, living:] = rewards
            influence[here, :living] = share * (np.eye(living)[state[here]] - shares)
        unfollowed = alive if followed_to < end - 10**-_DECIMALS else 0.0
        return Course(
            np.r_[shares, mean], influence, len(here), fewest, followed_to, unfollowed, unseen
        )


@njit(cache=True)
def _forward(
    time: Floats,
    event: Ints,
    origin: Ints,
    to: Ints,
    weight: Floats,
    at_risk: Floats,
    count: Ints,
    age: float,
    horizon: float,
) -> tuple[Floats, Floats, float, float, int]:
    """For each stay that ends in a move, its part of dA, and P(t−) / Y(t). Then see `Course`."""
    stays, living = len(origin), len(at_risk)
    hazard, reach = np.zeros(stays), np.zeros(stays)
    at_risk, count, share = at_risk.copy(), count.copy(), np.zeros(living + 1)
    share[:living] = at_risk / at_risk.sum()
    share_before, risk_before = np.empty(living), np.empty(living)
    years, unseen, fewest, now = 0.0, 0.0, count.sum(), age
    for e in range(len(event) + 1):
        then = time[e] if e < len(event) else horizon
        if then > now:
            for i in range(living):
                years += share[i] * (then - now)
                unseen += share[i] * (then - now) * (count[i] == 0)
                share_before[i], risk_before[i] = share[i], at_risk[i]
            if share[living] < 1 - _MANY_ALIVE:
                fewest = min(fewest, count.sum())
            now = then
        if e == len(event) or weight[event[e] % stays] == 0:
            continue
        stay, sign = event[e] % stays, 1 if event[e] >= stays else -1
        i = origin[stay]
        count[i] += sign
        at_risk[i] = at_risk[i] + sign * weight[stay] if count[i] else 0.0
        if sign < 0 and to[stay] != i:
            hazard[stay] = weight[stay] / risk_before[i]
            reach[stay] = share_before[i] / risk_before[i]
            share[i] -= share_before[i] * hazard[stay]
            share[to[stay]] += share_before[i] * hazard[stay]
    return hazard, reach, share[:living].sum(), unseen / max(years, 1e-300), fewest


@njit(cache=True)
def _backward(
    time: Floats,
    event: Ints,
    origin: Ints,
    to: Ints,
    weight: Floats,
    person: Ints,
    hazard: Floats,
    reach: Floats,
    of_years: Floats,
    of_moves: Floats,
    force: Floats,
    age: float,
    horizon: float,
    influence: Floats,
) -> tuple[Floats, Floats]:
    """V at the first age, and the influence that a stay in each state from then on would expect.

    The rest of each person's influence is added to ``influence``, unless that is empty.
    """
    stays, (living, rewards) = len(origin), of_years.shape
    value, expected = np.zeros((living + 1, rewards)), np.zeros((living, rewards))
    value_after, expected_after = value.copy(), expected.copy()
    discount, now = np.exp(-force * (horizon - age)), np.inf
    for e in range(len(event) - 1, -2, -1):
        if e >= 0 and weight[event[e] % stays] == 0:
            continue
        then = time[e] if e >= 0 else age
        if then < now:
            for r in range(rewards):
                years = min(now, horizon) - then
                if force[r] > 0:
                    later, discount[r] = discount[r], math.exp(-force[r] * (then - age))
                    years = (discount[r] - later) / force[r]
                for i in range(living):
                    value[i, r] += of_years[i, r] * years
                    value_after[i, r], expected_after[i, r] = value[i, r], expected[i, r]
            now = then
        if e < 0:
            break
        stay, stops = event[e] % stays, event[e] < stays
        i, j = origin[stay], to[stay]
        for r in range(rewards):
            own = expected_after[i, r] if stops else -expected_after[i, r]
            if stops and j != i:
                gain = of_moves[i, j, r] * discount[r] + value_after[j, r] - value_after[i, r]
                value[i, r] += hazard[stay] * gain
                expected[i, r] += reach[stay] * hazard[stay] * gain
                own += reach[stay] * gain
            if len(influence):
                influence[person[stay], r] += weight[stay] * own
    return value, expected
