"""The search: a race among all the candidates, and then checks of the leaders at their own sizes.

In the race, the replicates of a candidate are doubled for as long as it could still win. A check
has new seeds, so the luck that made a leader does not flatter it.
"""

from collections.abc import Sequence

import numpy as np

from .check import Check
from .prospect import SIZES, Prospect
from .sampling import Sample, Sampler

#: The large sample is so many times the moderate one.
LARGER = 10
#: The first replicates at the large size. The moderate size has twice as many.
FIRST = 12
#: A score is precise enough at this relative error, and beats another if it is this much lower.
CLOSE = 0.04
#: How many candidates are checked at most, and each at how many sizes.
MOST_LEADERS, MOST_CHECKS = 4, 6


def search(
    prospects: Sequence[Prospect], sampler: Sampler, moderate: int, replicates: int
) -> Prospect | None:
    """The best candidate that passed a check of so many replicates, if any did."""
    winner = None
    first = min(FIRST, replicates // 4)
    _extend(sampler, moderate, dict.fromkeys(prospects, first), dict.fromkeys(prospects, 2 * first))
    for _ in range(MOST_LEADERS):
        _race([p for p in prospects if p.confirmed or not p.checks], sampler, moderate, replicates)
        leader = min(prospects, key=lambda p: np.inf if p.checks else p.score)
        if leader.checks or not leader.score < (1 - CLOSE) * (winner.score if winner else np.inf):
            break
        _settle(leader, sampler, replicates)
        winner = min((p for p in prospects if p.confirmed), key=lambda p: p.score, default=None)
    return winner


def _race(prospects: Sequence[Prospect], sampler: Sampler, moderate: int, replicates: int) -> None:
    """Large samples narrow a bias, and moderate ones test the method's own errors."""
    while True:
        leader = min(prospects, key=lambda p: p.score, default=None)
        rivals = [p for p in prospects if leader and not p.checks and p.could_beat(leader)]
        unsure = [p for p in rivals if p.uncertainty > CLOSE]
        at_large = _doubled({p: p.large for p in unsure}, replicates // 4)
        contested = rivals if rivals != [leader] else unsure
        at_moderate = _doubled({p: p.moderate for p in contested}, replicates // 2)
        if not at_large and not at_moderate:
            return
        _extend(sampler, moderate, at_large, at_moderate)


def _doubled(samples: dict[Prospect, Sample], most: int) -> dict[Prospect, int]:
    counts = {p: 2 * len(sample.answered) for p, sample in samples.items()}
    return {p: count for p, count in counts.items() if count <= most}


def _extend(
    sampler: Sampler, moderate: int, at_large: dict[Prospect, int], at_moderate: dict[Prospect, int]
) -> None:
    stages = ("moderate", moderate, at_moderate), ("large", LARGER * moderate, at_large)
    for name, n, counts in stages:
        samples = sampler.draw("search", n, {p.candidate.pair: k for p, k in counts.items()})
        for prospect in counts:
            setattr(prospect, name, samples[prospect.candidate.pair])
    for prospect in at_large | at_moderate:
        prospect.update()


def _settle(leader: Prospect, sampler: Sampler, replicates: int) -> None:
    """Check it, and move its size until that is enough and not far more. Or else rule it out."""
    fixed = leader.question.budget is not None
    n, too_few, enough = leader.n, 0, None
    for _ in range(MOST_CHECKS):
        check = _check(leader, sampler, n, replicates)
        leader.checks.append(check)
        if _passes(check, fixed, errors=2):
            enough = check
            if not check.is_ample:
                break
        else:
            too_few = n
        if fixed or (enough and enough.n <= 1.15 * max(too_few, SIZES[0])):
            break
        guess = np.sqrt(too_few * enough.n) if too_few and enough else n * _factor(leader, check)
        n = int(SIZES[min(int(np.searchsorted(SIZES, guess)), len(SIZES) - 1)])
        if not enough and _is_hopeless(leader, check, n):
            break
    if enough:
        leader.confirm(enough)
    else:
        leader.rule_out("fails" if check.fails() else "misleads" if check.misleads() else "check")


def _check(leader: Prospect, sampler: Sampler, n: int, replicates: int) -> Check:
    """A quarter of the replicates are enough to show a clear failure."""
    assert leader.forecast is not None
    pair, question = leader.candidate.pair, leader.question
    for count in (max(replicates // 4, 20), replicates):
        sample = sampler.draw("check", n, {pair: count})[pair]
        check = Check.of(sample, question.aim, leader.gaps, leader.forecast.bias[0])
        leader.failure = sample.failure or "it leaves the value open"
        if not _passes(check, question.budget is not None, errors=3.5):
            break
    return check


def _passes(check: Check, fixed: bool, errors: float) -> bool:
    short = not fixed and check.falls_short(errors)
    return not (short or check.fails(errors) or check.misleads(errors))


def _factor(leader: Prospect, check: Check) -> float:
    """By how much to multiply a size: the forecast's for the goal, over its own for the result."""
    if check.fails() or check.misleads():
        return 2.5
    forecast = leader.shortfalls(SIZES)[0]
    as_good = SIZES[forecast <= check.shortfall.max()]
    factor = 1.01 * leader.n / as_good[0] if len(as_good) else 0.0
    return float(np.clip(factor, *((1.02, 2.5) if check.falls_short() else (0.5, 0.95))))


def _is_hopeless(leader: Prospect, check: Check, n: int) -> bool:
    """Whether a larger sample cannot help: it has been large already, or bias would show in it."""
    unreliable = (check.fails() or check.misleads()) and check.n >= leader.large.n
    return unreliable or n == check.n or leader.shortfalls(np.array([n]))[0, 0] == np.inf
