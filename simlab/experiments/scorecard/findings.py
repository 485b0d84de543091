"""What a card says of each method. Nothing is added up over cases, and no method wins."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, zip_longest

from simlab.data import Key
from simlab.report.blocks.verdicts import Measured, Score
from simlab.report.blocks.wording import first_short, is_move, listing, move_name, span

from .card import Card

#: The cases without a fault: one for panels, and one for surveys.
CONTROLS = ("control", "one_survey")
#: The cases that have several faults, and those that have each alone.
PARTS = {"all_faults": ("dropout", "misreports", "few_missed_deaths")}
#: One RMSE must exceed another by this share, and by Monte Carlo error, to rank below it.
CLEARLY = 0.05
_CONDITIONS = {
    "control": "a faultless panel",
    "small_sample": "a small sample",
    "three_states": "three living states",
    "clustered_survey": "a clustered survey",
    "curve_in_age": "a curve in age",
    "frailty": "frailty with short spells",
    "frailty_long_spells": "frailty with long spells",
    "dropout": "drop-out",
    "few_missed_deaths": "a tenth of deaths missed",
    "missed_deaths": "a fifth of deaths missed",
    "all_faults": "all faults together",
    "one_survey": "one survey under stable rates",
    "trend": "one survey under a trend",
}


def condition(case: str) -> str:
    """A case in words."""
    return _CONDITIONS.get(case, case.replace("_", " "))


def topic(key: Key) -> str:
    """A value in a few words, which fit the same value of the other cases too."""
    if is_move(key):
        return move_name(key.origin, key.state)
    if not key.origin:
        return "everyone's disabled years"
    return f"{'healthy' if key.state == 'healthy' else 'disabled'} years of the {key.origin}"


def verdict(card: Card, case: str, method: str) -> str:
    """The usual verdict, or ``lucky`` where it is good only because two errors may cancel.

    That is so if the method fails its control or one of the case's faults alone, or if the case
    moves it from its control by more than the tolerance.
    """
    score, control = card.scores[case][method], _control(card, method)
    if score.verdict != "good" or control is None:
        return score.verdict
    milder = [control, *(card.scores.get(part, {}).get(method) for part in PARTS.get(case, ()))]
    moved = abs(score.error().value - control.error().value) > score.tolerance
    return "lucky" if moved or any(own and own.verdict == "biased" for own in milder) else "good"


def with_verdict(card: Card, method: str, *verdicts: str) -> list[str]:
    """The cases in which a method has one of these verdicts."""
    scored = (case for case, scores in card.scores.items() if method in scores)
    return [case for case in scored if verdict(card, case, method) in verdicts]


def more_accurate(card: Card, case: str) -> dict[str, list[str]]:
    """For each method, those whose RMSE is clearly lower on the samples that both answered."""
    errors, methods = card.squared_errors(case), card.scores[case]

    def is_above(first: str, second: str) -> bool:
        both = errors.reindex(columns=[first, second]).dropna()
        gaps = both[first] - both[second]
        large = both[first].mean() > (1 + CLEARLY) ** 2 * both[second].mean()
        return large and Measured.mean(gaps).side() > 0

    return {a: [b for b in methods if a != b and is_above(a, b)] for a in methods}


def findings(card: Card, newcomers: Sequence[str]) -> list[str]:
    """The newcomers first, and then the cases that tell the methods apart."""
    claims = [claim for method in newcomers for claim in _of_newcomer(card, method)]
    kinds = _of_controls(card), _of_other_values(card), _of_faults(card), _of_hopeless_cases(card)
    turns = zip_longest(*(filter(None, kind) for kind in kinds))
    return [claim for claim in (*claims, *chain.from_iterable(turns)) if claim]


def _of_newcomer(card: Card, method: str) -> Iterator[str]:
    scored = [case for case, scores in card.scores.items() if method in scores]
    if not scored:
        return
    for view in card.by_value:
        if not (own := [case for case, scores in view.scores.items() if method in scores]):
            continue
        good, unclear = (len(with_verdict(view, method, x)) for x in ("good", "unclear"))
        wrong = with_verdict(view, method, "biased", "unreliable", "lucky")
        what = listing(dict.fromkeys(topic(view.key(case)) for case in own))
        count = f"For {what}, {method} is good enough in {good} of {len(own)} case"
        count += "s" * (len(own) > 1) + f", and too close to call in {unclear}" * bool(unclear)
        yield first_short(
            f"{count}. It fails with {_conditions(wrong)}." * bool(wrong), f"{count}."
        )
    ranks = {case: more_accurate(card, case) for case in scored if len(card.scores[case]) > 1}
    behind = [case for case, above in ranks.items() if above[method]]
    ahead = [
        case
        for case, above in ranks.items()
        if all(method in above[other] for other in above if other != method)
    ]
    if ahead:
        yield first_short(
            f"{method} has a clearly lower RMSE than any other method with {_conditions(ahead)}.",
            f"{method} has a clearly lower RMSE than any other method in {len(ahead)} cases.",
        )
    if behind:
        yield first_short(
            f"Some other method has a clearly lower RMSE than {method} with {_conditions(behind)}.",
            f"Some other method has a clearly lower RMSE than {method} in {len(behind)} cases.",
        )
    elif ranks and not ahead:
        yield f"In no case does another method have a clearly lower RMSE than {method}."


def _of_controls(card: Card) -> Iterator[str]:
    for case in CONTROLS:
        good, biased = (_methods(card, case, name) for name in ("good", "biased"))
        if good and biased:
            yield first_short(
                f"With {condition(case)}, {len(good)} of {len(card.scores[case])} methods are good "
                f"enough for {topic(card.key(case))}, but {_are_off(card, case, biased)}."
            )


def _of_other_values(card: Card) -> Iterator[str]:
    """Where most methods that are good enough for the first value are biased in another."""
    for view in card.by_value[1:]:
        harmed = {}
        for case in view.cases:
            good = [name for name in _methods(card, case, "good") if name in view.scores[case]]
            wrong = [name for name in _newly_biased(view, case) if name in good]
            if 2 * len(wrong) > len(good):
                harmed[case] = [view.scores[case][name] for name in wrong]
        if harmed:
            first, other = (topic(own.key(next(iter(harmed)))) for own in (card, view))
            opening = f"Most methods that get {first} right still miss {other} under"
            sizes = listing(f"{condition(case)} ({_off(own)})" for case, own in harmed.items())
            yield first_short(f"{opening} {sizes}.", f"{opening} {_conditions(harmed)}.")


def _of_faults(card: Card) -> Iterator[str]:
    """Where only a few of the methods that pass their control are still good enough."""
    mended, narrow = {}, []
    for case in (case for case in card.cases if case not in CONTROLS):
        good, wrong = _methods(card, case, "good"), _newly_biased(card, case)
        if good and len(wrong) > len(good):
            mended[case] = listing(good)
        elif good and (some := [m for m, s in card.scores[case].items() if _too_narrow(s)]):
            cover = span((card.scores[case][m].get("coverage").value for m in some), True)
            narrow.append(
                f"With {condition(case)}, the intervals of {listing(some)} cover {cover}."
            )
    for some in (list(mended)[start : start + 3] for start in range(0, len(mended), 3)):
        each = "; ".join(f"{mended[case]} with {condition(case)}" for case in some)
        yield first_short(f"For {topic(card.key(some[0]))}, only these are good enough: {each}.")
    yield from map(first_short, narrow)


def _of_hopeless_cases(card: Card) -> Iterator[str]:
    hopeless = {
        case: _off(card.scores[case][name] for name in wrong)
        for case in card.cases
        if (wrong := _newly_biased(card, case)) and not _methods(card, case, "good", "unclear")
    }
    if hopeless:
        what = listing(dict.fromkeys(topic(card.key(case)) for case in hopeless))
        sizes = [f"{_conditions([case])} ({off})" for case, off in hopeless.items()]
        yield first_short(
            *(
                f"No method here is good enough for {what} with {listing(cases, 'or')}."
                for cases in (sizes, [_conditions([case]) for case in hopeless])
            )
        )


def _control(card: Card, method: str) -> Score | None:
    controls = (card.scores.get(case, {}) for case in CONTROLS)
    return next((scores[method] for scores in controls if method in scores), None)


def _methods(card: Card, case: str, *verdicts: str) -> list[str]:
    return [name for name in card.scores.get(case, ()) if verdict(card, case, name) in verdicts]


def _newly_biased(card: Card, case: str) -> list[str]:
    """The methods that are biased here, and not in their control."""
    controls = {name: _control(card, name) for name in _methods(card, case, "biased")}
    return [name for name, control in controls.items() if control and control.verdict != "biased"]


def _too_narrow(score: Score) -> bool:
    return score.has("coverage") and score.error().within(score.tolerance)


def _conditions(cases: Iterable[str]) -> str:
    return listing(map(condition, cases))


def _are(methods: Sequence[str]) -> str:
    return f"{listing(methods)} {'are' if len(methods) > 1 else 'is'}"


def _are_off(card: Card, case: str, methods: Sequence[str]) -> str:
    return f"{_are(methods)} {_off(card.scores[case][name] for name in methods)}"


def _off(scores: Iterable[Score]) -> str:
    """Such as "5 to 9% too low"."""
    errors = [score.error().value for score in scores]
    side = "too low" if max(errors) < 0 else "too high" if min(errors) > 0 else "off"
    return f"{span(map(abs, errors), percent=True)} {side}"
