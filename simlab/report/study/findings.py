"""A study's findings: which method is good enough for what, and where one goes wrong.

Each function words one kind of claim about some scores, or nothing if they do not support it.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, zip_longest
from typing import TypeVar

from simlab.data import Key
from simlab.report.blocks.naming import name_cases
from simlab.report.blocks.verdicts import Case, Measured, Score, shares_differ
from simlab.report.blocks.wording import (
    describe,
    first_short,
    in_years,
    is_move,
    per_cent,
    rounded,
    signed,
    span,
)

T = TypeVar("T")
#: Complete data have no part in a bias if theirs is clearly under this share of it.
SMALL_PART = 1 / 3


@dataclass(frozen=True)
class Comparison:
    """The mean squared error of ``first`` less that of ``second``, on the same lives."""

    key: Key
    first: Case
    second: Case
    difference: Measured


@dataclass(frozen=True)
class _Value:
    """All the scores of one key against one reference, on a page with so many scenarios."""

    scores: Sequence[Score]
    scenarios: int

    @property
    def key(self) -> Key:
        return self.scores[0].key

    @property
    def against(self) -> str:
        return ", against complete data" * (self.scores[0].reference == "complete_data")

    def judged(self, verdict: str) -> list[Score]:
        return [score for score in self.scores if score.verdict == verdict]

    def who(self, *some: Score) -> str:
        among = [score.case for score in self.scores]
        return ", and ".join(name_cases((score.case for score in some), among, self.scenarios))

    def count(self, some: Sequence[Score]) -> str:
        return f"in {len(some)} of {len(self.scores)} cases"

    def amount(self, sizes: Iterable[float]) -> str:
        """Errors of this value, with their unit."""
        if self.scores[0].relative:
            return span(sizes, percent=True)
        return span(sizes) + " years" * in_years(self.key)

    def change(self, errors: Iterable[float], unit: str = "%") -> str:
        """The same with their signs."""
        relative = self.scores[0].relative
        return signed(errors, relative) + (unit if relative else " years" * in_years(self.key))


def claims(
    scores: Sequence[Score], comparisons: Sequence[Comparison] = (), asked: bool = False
) -> list[str]:
    """`grouped_claims`, one to a line."""
    return [
        line for text in grouped_claims(scores, comparisons, asked) for line in text.split("\n")
    ]


def grouped_claims(
    scores: Sequence[Score],
    comparisons: Sequence[Comparison] = (),
    asked: bool = False,
    tests: bool = True,
) -> list[str]:
    """Every claim that the scores support, the most important first, with any reason under it.

    The topics take turns. Values that were ``asked`` for are a topic each, in their order.
    Otherwise the gaps come first, and then the years or the moves, whichever are further off.
    Without ``tests`` there is nothing on power.
    """
    scenarios = len({score.case.scenario for score in scores})
    alike = _grouped(scores, lambda score: (score.key, score.reference, score.relative))
    values = [_Value(own, scenarios) for own in alike]
    topics = _grouped(values, lambda v: v.key if asked else (v.key.estimand, bool(v.key.versus)))
    if not asked:
        topics.sort(key=lambda topic: (not topic[0].key.versus, -max(map(_severity, topic))))
    turns = zip_longest(
        *(list(filter(None, _of_topic(topic, comparisons, tests))) for topic in topics)
    )
    return list(dict.fromkeys(filter(None, chain.from_iterable(turns))))


def _of_topic(
    topic: Sequence[_Value], comparisons: Sequence[Comparison], tests: bool
) -> Iterator[str]:
    worst = sorted(topic, key=lambda value: 0 if is_move(value.key) else -_severity(value))
    kinds = [
        map(_bias, worst),
        chain(map(_lucky, worst), _shared(topic, "good", _good)),
        chain.from_iterable(map(_tests, worst if tests else ())),
        (_coverage(value) for value in worst if value.judged("unreliable")),
        _shared(topic, "unclear", _unclear),
        chain.from_iterable(_rankings(value, comparisons) for value in worst),
        _shared(topic, "unscored", _unscored),
    ]
    found = [list(filter(None, kind)) for kind in kinds]
    # The first of each kind comes before the second of any, but two verdicts of each sort lead.
    leading = [*found[0][:1], *found[1][:1], *found[2][:1], *found[0][1:2], *found[1][1:2]]
    rest = filter(None, chain.from_iterable(zip_longest(*found)))
    # That the intervals of a biased estimate miss is hardly news.
    return iter(dict.fromkeys([*leading, *rest, *map(_coverage, worst)]))


def _bias(value: _Value) -> str:
    biased, what = value.judged("biased"), describe(value.key)
    sides = [
        (word, own, [abs(score.error().value) for score in own])
        for word, sign in (("low", -1), ("high", 1))
        if (own := [score for score in biased if score.error().side() == sign])
    ]
    if not sides:
        return ""
    found = [1 + score.error().value for score in biased]
    most_is_missed = is_move(value.key) and biased[0].relative and max(found) < 0.5
    wordings = (
        [f"{value.amount(sizes)} too {word} with {value.who(*own)}" for word, own, sizes in sides],
        [
            f"up to {value.amount([max(sizes)])} too {word} {value.count(own)} "
            f"(most with {value.who(own[sizes.index(max(sizes))])})"
            for word, own, sizes in sides
        ],
        [f"{value.amount(sizes)} too {word} {value.count(own)}" for word, own, sizes in sides],
    )
    claim = first_short(
        f"Only {span(found, percent=True)} of {what} is found with {value.who(*biased)}"
        f"{value.against}." * most_is_missed,
        *(f"Estimates of {what} are {', but '.join(each)}{value.against}." for each in wordings),
    )
    return _followed_by(claim, _source(value, biased))


def _source(value: _Value, scores: Sequence[Score]) -> str:
    """The part of these errors that complete data share, and the part that is added to it."""
    if not all(score.complete and score.added.margin < math.inf for score in scores):
        return ""
    if all(s.complete.within(SMALL_PART * abs(s.error().value)) for s in scores):
        return "Complete data have little or none of that bias."
    shared = value.change(score.complete.value for score in scores)
    added = value.change((score.added.value for score in scores), " points")
    if not any(score.complete.side() for score in scores):
        return ""
    return (
        f"With complete data the bias is {shared}, from the model or from who was recruited. The "
        f"design and the method add {added}"
        + ", so two errors partly cancel" * all(score.cancels for score in scores)
        + "."
    )


def _lucky(value: _Value) -> str:
    if not (lucky := value.judged("lucky")):
        return ""
    claim = first_short(
        *(
            f"Estimates of {describe(value.key)} are near the truth {who} only because errors "
            "cancel."
            for who in (f"with {value.who(*lucky)}", value.count(lucky))
        )
    )
    shared = value.change(score.complete.value for score in lucky)
    added = value.change((score.added.value for score in lucky), " points")
    parts = f"With complete data the bias is {shared}, and the design and the method add {added}."
    return _followed_by(claim, parts)


def _followed_by(claim: str, reason: str) -> str:
    """One finding if both fit in it, and otherwise two lines, which stay together."""
    if not (claim and reason):
        return claim
    return first_short(f"{claim} {reason}") or f"{claim}\n{reason}"


def _shared(
    topic: Sequence[_Value], verdict: str, claim: Callable[[_Value, str, list[Score]], str]
) -> Iterator[str]:
    """One claim for all the values on which the same cases have this verdict."""

    def cases(value: _Value) -> object:
        marks = [(score.case, score.verdict == verdict) for score in value.scores]
        return tuple(marks), value.against, value.scores[0].relative

    judged = [value for value in topic if value.judged(verdict)]
    for values in sorted(_grouped(judged, cases), key=lambda own: -len(own)):
        scores = [score for value in values for score in value.judged(verdict)]
        what = describe(*(value.key for value in values))
        if text := claim(values[0], what, scores):
            yield text
        else:
            yield from (claim(v, describe(v.key), v.judged(verdict)) for v in values)


def _good(value: _Value, what: str, scores: list[Score]) -> str:
    bound, good = max(score.bound for score in scores), value.judged("good")
    who, several = value.who(*good), len({score.case.estimator for score in good}) > 1
    enough = "as good as complete data" if value.against else "good enough"
    size = "difference" if value.against else "bias"
    reason = f"{enough}: the {size} is within {value.amount([_up(bound)])}"
    return first_short(
        f"For {what}, {who} {'are' if several else 'is'} {reason}.",
        f"For {what}, the estimates {value.count(good)} are {reason}.",
    )


def _unclear(value: _Value, what: str, scores: list[Score]) -> str:
    unclear, errors = value.judged("unclear"), [score.error() for score in scores]
    wordings = f"with {value.who(*unclear)}", value.count(unclear)
    if any(error.margin == math.inf for error in errors):
        return first_short(
            *(f"There are too few replicates to judge {what} {who}." for who in wordings)
        )
    ends = value.change(error.value + side * error.margin for error in errors for side in (-1, 1))
    doubt = f"the {'difference from complete data' if value.against else 'bias'} may be {ends}"
    if all(score.error().within(score.tolerance) for score in scores):
        doubt = "the bias is small, but too few samples may have an answer or a sound interval"
    needed = sorted(score.needed for score in scores)[len(scores) // 2]
    settled = "it" if len(scores) == 1 else "most of this"
    advice = f" About {needed:,.0f} replicates would settle {settled}." * (needed < math.inf)
    return first_short(
        *(
            f"For {what}, the verdict {who} is unclear: {doubt}.{end}"
            for end in (advice, "")
            for who in wordings
        )
    )


def _tests(value: _Value) -> Iterator[str]:
    """How often a gap or an effect is found, in each scenario."""
    tested = [s for s in value.scores if s.tested and math.isfinite(s.get("power").value + s.truth)]
    for own in _grouped(tested, lambda score: (score.case.scenario, score.truth)):
        own.sort(key=lambda score: score.get("power").value)
        least, most = own[0].get("power"), own[-1].get("power")
        truth = "zero" if own[0].null else rounded(own[0].truth) + " years" * in_years(value.key)
        finds = "wrongly finds" if own[0].null else "finds"
        opening = f"A 5% test {finds} {describe(value.key)}, which is {truth}, in "
        ends = f"{span([least.value, most.value], percent=True)} of samples"
        differ = shares_differ(least, most)
        yield first_short(
            f"{opening}{per_cent(least.value)}% of samples with {value.who(own[0])}, but "
            f"{per_cent(most.value)}% with {value.who(own[-1])}." * differ,
            f"{opening}{ends} with {value.who(*own)}.",
        )


def _coverage(value: _Value) -> str:
    if not (low := [score for score in value.scores if score.has("coverage")]):
        return ""
    shares = span((score.get("coverage").value for score in low), percent=True)
    shares = "none" if shares == "0%" else f"only {shares}"
    return first_short(
        *(
            f"The 95% intervals of {describe(value.key)} hold the true value in {shares} of the "
            f"samples {who}."
            for who in (f"with {value.who(*low)}", value.count(low))
        )
    )


def _rankings(value: _Value, comparisons: Sequence[Comparison]) -> Iterator[str]:
    """Two methods by their mean squared errors, which a few huge estimates of a move would rule."""

    def names(pair: Comparison) -> tuple[str, ...]:
        same = pair.first.design == pair.second.design
        return tuple(
            case.estimator if same else f"{case.estimator} on {case.design}"
            for case in (pair.first, pair.second)
        )

    cases = {score.case for score in value.scores}
    own = [
        pair
        for pair in comparisons
        if pair.key == value.key and pair.first in cases and pair.difference.margin < math.inf
    ]
    for pairs in [] if is_move(value.key) else _grouped(own, names):
        (first, second), among = names(pairs[0]), [pair.first for pair in pairs]

        def where(some: list[Case], among: list[Case] = among) -> str:
            parts = name_cases(some, among, value.scenarios)
            return ", and".join(part.removeprefix(some[0].estimator) for part in parts)

        sides = [
            (word, some)
            for word, sign in (("smaller", -1), ("larger", 1))
            if (some := [pair.first for pair in pairs if pair.difference.side() == sign])
        ]
        opening = f"For {describe(value.key)}{value.against}, the mean squared error of {first}"
        if not sides:
            yield first_short(
                f"{opening} is that of {second}{where(among)}, within Monte Carlo error."
            )
            continue
        yield first_short(
            *(
                f"{opening} is {sides[0][0]} than that of {second}{places[0]}"
                + (f", but {sides[1][0]}{places[1]}." if len(sides) > 1 else ".")
                for places in (
                    [where(some) for _, some in sides],
                    [f" in {len(some)} of {len(among)} cases" for _, some in sides],
                )
            )
        )


def _unscored(value: _Value, what: str, scores: list[Score]) -> str:
    if value.scores[0].reference:
        return ""
    return first_short(f"There is no true value to set beside {what}.")


def _severity(value: _Value) -> float:
    return max(score.severity for score in value.scores)


def _up(bound: float) -> float:
    """Rounded up to a figure that prints as it is, so that "within" stays true."""
    step = 0.01 if bound < 1 else 10.0 ** (math.floor(math.log10(bound)) - 1)
    return max(math.ceil(bound / step), 1) * step


def _grouped(items: Iterable[T], by: Callable[[T], object]) -> list[list[T]]:
    groups: dict[object, list[T]] = {}
    for item in items:
        groups.setdefault(by(item), []).append(item)
    return list(groups.values())
