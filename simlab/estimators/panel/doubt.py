"""What the other fits that the data allow add to a row's error. See `inference.search.boundary`.

A profile point whose log-likelihood is lower by D, and whose value differs by Δ, shows that the
standard error is at least Δ / √(2 D), with D taken as no less than at the edge of a 95% interval.
In a quadratic likelihood that never exceeds the usual error, so it changes only what needs it.

A maximum can also put a spike of hazard at an age where almost nobody is seen. No error describes a
value that rests on it, so `on_unbounded_hazards` finds such values, and they are unidentified.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from simlab.data import Key
from simlab.data.arrays import Bools, Floats
from simlab.data.estimates import Z95
from simlab.inference.search.boundary import EDGE, TIE

#: A replicate's value is unidentified if a short step moves it by this share of its error.
MOVED = 0.25
#: Profile points replace a standard error only if they show it too small by this factor.
CLEARLY = 1.25
#: Years rest on a hazard if restraining it changes them by the first share of the whole life. The
#: second is enough if the life grows by more than its error allows, as when a spike is removed.
RESTS = (1 / 3, 1 / 10)


class Doubt(NamedTuple):
    """For each row: the least error that profile points allow, and whether it is unidentified."""

    least: Floats
    unidentified: Bools

    @classmethod
    def of(cls, estimate: Floats, se: Floats, others: Iterable[tuple[Floats, float]]) -> "Doubt":
        """From every row's value at each profile point, with its drop in the log-likelihood."""
        least, tied = np.zeros((2, len(estimate)))
        for values, drop in others:
            # A value that a point cannot give, as when some never die, is unidentified.
            change = np.nan_to_num(np.abs(values - estimate), nan=np.inf, posinf=np.inf)
            if drop < TIE:
                tied = np.maximum(tied, change)
            else:
                least = np.maximum(least, change / np.sqrt(2 * max(drop, EDGE)))
        least[least <= CLEARLY * se] = 0
        error = np.maximum(se, least)
        unbounded = np.isinf(least) | moved(tied, estimate, error, by=Z95)
        # A tie that stays within the interval moves its centre, so the interval grows by as much.
        least = np.where(moved(tied, estimate, error), error + tied / Z95, least)
        return cls(least, unbounded & np.isfinite(estimate))

    def widen(self, values: Floats, is_share: Bools) -> Floats:
        """Estimates, errors and limits, shape (4, rows), with this doubt in them."""
        estimate, se, lower, upper = values
        reach = Z95 * np.where(self.least > se, self.least, np.nan)
        below, above = (estimate + sign * reach for sign in (-1, 1))
        lower = np.fmin(lower, np.where(is_share, below.clip(0, 1), below))
        upper = np.fmax(upper, np.where(is_share, above.clip(0, 1), above))
        widened = np.array([estimate, np.maximum(se, self.least), lower, upper])
        widened[1:, self.unidentified] = [[np.inf], [-np.inf], [np.inf]]
        return widened


def moved(change: Floats, estimate: Floats, se: Floats, by: float = MOVED) -> Bools:
    """Whether a change exceeds so many errors. A row with none is judged by its size."""
    scale = np.where(np.isfinite(se), by * se, 0.01 * np.abs(estimate) + 1e-3)
    return ~(change <= scale + 1e-9)


def on_unbounded_hazards(
    keys: Sequence[Key], values: Floats, penalised: Floats, drop: float, ages: Collection[float]
) -> Bools:
    """Which rows rest on hazards that the data do not bound at some of the ``ages``.

    The weak prior restrains such hazards and hardly moves the others. So the years are compared
    with those of the ``penalised`` fit, whose log-likelihood is lower by ``drop``. Where they
    differ, all is unidentified that concerns that profile at that age, or that origin of it.
    """
    estimate, se = values[:2]
    years = {
        row: (key.profile, key.age, key.origin)
        for row, key in enumerate(keys)
        if key.estimand == "le" and not key.versus and key.age in ages
    }
    longer, change = np.maximum(estimate, penalised), np.abs(penalised - estimate)
    life = {whose: longer[row] for row, whose in years.items() if not keys[row].state}
    beyond_error = penalised - estimate > CLEARLY * se * np.sqrt(2 * max(drop, EDGE))
    resting = {
        whose
        for row, whose in years.items()
        if change[row] > RESTS[bool(beyond_error[row]) and not keys[row].state] * life[whose]
    }

    def rests(key: Key) -> bool:
        persons = product((key.profile, key.versus or None), [key.age], (key.origin, ""))
        return key.estimand != "prevalence" and not resting.isdisjoint(persons)

    return np.array([*map(rests, keys)]) if resting else np.zeros(len(keys), dtype=bool)


def warning_of(keys: Sequence[Key], unidentified: Bools) -> tuple[str, ...]:
    """A sentence that names the profiles whose years are unidentified, or else their origins."""
    cells = [key for key in compress(keys, unidentified) if key.estimand == "le" and not key.versus]
    whole = {(key.profile, key.age) for key in cells if not key.origin}
    ages: dict[str, set[float]] = {}
    for key in cells:
        origin = "" if (key.profile, key.age) in whole else f" from {key.origin}"
        ages.setdefault((key.profile or "the whole sample") + origin, set()).add(key.age or 0)
    named = [f"{who} at {', '.join(f'{x:g}' for x in sorted(own))}" for who, own in ages.items()]
    return (
        f"These years are unidentified: {'; '.join(named[:6])}{'; and more' * (len(named) > 6)}. "
        "They rest on rates that the data do not bound at that age, so their intervals are "
        "unbounded and their estimates mean nothing. Simplify the formula, or set prior=weak.",
    ) * bool(named)


def disagreement(
    keys: Sequence[Key], values: Floats, other: Floats, drop: float
) -> tuple[float, str] | None:
    """If another start's maximum contradicts a reported value: how badly, and in a sentence.

    It does so if years are a standard error away, or another value lies outside its interval.
    """
    estimate, se, lower, upper = values
    kind = np.array([key.estimand for key in keys])
    with np.errstate(divide="ignore", invalid="ignore"):
        apart = np.abs(other - estimate) / se
    years = (kind == "le") & (apart > 1)
    others = np.isin(kind, ("prob", "rate")) & ((other < lower - 0.01) | (other > upper + 0.01))
    if not (years | others).any():
        return None
    row = int(np.where(years if years.any() else others, np.abs(other - estimate), -1).argmax())
    return years.any() + 1 - 1 / (1 + apart[row]), (
        f"Starting points disagree. Another maximum, whose log-likelihood is only {drop:.2f} "
        f"lower, gives {other[row]:.3g} in place of {estimate[row]:.3g} for {_name(keys[row])}. "
        "The intervals allow for it. A simpler formula or prior=weak gives a steadier answer."
    )


def _name(key: Key) -> str:
    if key.estimand == "le":
        what = f"the years in {key.state}" if key.state else "the total years"
        what += f" from {key.origin}" if key.origin else ""
    else:
        span = f" in a {key.scale.replace('_', ' ')}" if key.scale else ""
        what = f"the {'chance' if key.estimand == 'prob' else 'rate'} of {key.origin} → {key.state}"
        what += span
    whose = " less ".join(name for name in (key.profile, key.versus) if name)
    return f"{what} at {key.age:g}" + (f" ({whose})" if whose else "")
