"""What a card says of each method. Nothing is added up over cases, and no method wins."""

from collections.abc import Iterable, Iterator, Sequence

from simlab.report.blocks.verdicts import Measured, Score
from simlab.report.blocks.wording import first_short, listing, span

from .card import Card

#: The cases without a fault: one for panels, and one for surveys.
CONTROLS = ("control", "one_survey")
#: One RMSE must exceed another by this share, and by Monte Carlo error, to rank below it.
CLEARLY = 0.05
_CONDITIONS = {
    "control": "a faultless panel",
    "small_sample": "a small sample",
    "three_states": "three living states",
    "clustered_survey": "a clustered survey",
    "dropout": "drop-out",
    "one_survey": "one survey under stable rates",
    "trend": "one survey under a trend",
}


def verdict(card: Card, case: str, method: str) -> str:
    """The usual verdict, or ``lucky`` where it is good only because two errors may cancel."""
    score, control = card.scores[case][method], _control(card, method)
    is_lucky = score.verdict == "good" and control and control.verdict == "biased"
    return "lucky" if is_lucky else score.verdict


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
    claims += [*_of_controls(card), *_of_faults(card), *_of_hopeless_cases(card)]
    return [claim for claim in claims if claim]


def _of_newcomer(card: Card, method: str) -> Iterator[str]:
    scored = [case for case, scores in card.scores.items() if method in scores]
    if not scored:
        return
    good, biased, unclear = (with_verdict(card, method, x) for x in ("good", "biased", "unclear"))
    count = f"{method} is good enough in {len(good)} of {len(scored)} case{'s' * (len(scored) > 1)}"
    count += f", too close to call in {len(unclear)}" * bool(unclear)
    yield first_short(
        f"{count}, and biased with {_conditions(biased)}." if biased else f"{count}.",
        f"{count}, and biased in {len(biased)}.",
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
            where, wrong = f"With {_conditions([case])}", _are_off(card, case, biased)
            yield first_short(
                f"{where}, {_are(good)} good enough, and {wrong}.", f"{where}, {wrong}."
            )


def _of_faults(card: Card) -> Iterator[str]:
    """Where some methods are good enough and others are not, although they pass their control."""
    for case in card.cases:
        good, wrong = _methods(card, case, "good"), _newly_biased(card, case)
        if case in CONTROLS or not good:
            continue
        where = f"With {_conditions([case])}"
        if len(wrong) > len(good):
            off = _off(card.scores[case][name] for name in wrong)
            yield first_short(
                f"{where}, only {_are(good)} good enough. Others that pass the control are {off}."
            )
        elif wrong:
            yield first_short(
                f"{where}, {_are(good)} good enough, but {_are_off(card, case, wrong)}."
            )
        elif narrow := [m for m, score in card.scores[case].items() if _too_narrow(score)]:
            cover = span((card.scores[case][m].get("coverage").value for m in narrow), True)
            yield first_short(f"{where}, the 95% intervals of {listing(narrow)} cover {cover}.")


def _of_hopeless_cases(card: Card) -> Iterator[str]:
    hopeless = {
        case: _off(card.scores[case][name] for name in wrong)
        for case in card.cases
        if (wrong := _newly_biased(card, case)) and not _methods(card, case, "good", "unclear")
    }
    if hopeless:
        sizes = [f"{_conditions([case])} ({off})" for case, off in hopeless.items()]
        yield first_short(
            *(
                f"No method here is good enough with {listing(cases, 'or')}."
                for cases in (sizes, [_conditions([case]) for case in hopeless])
            )
        )


def _control(card: Card, method: str) -> Score | None:
    controls = (card.scores.get(case, {}) for case in CONTROLS)
    return next((scores[method] for scores in controls if method in scores), None)


def _methods(card: Card, case: str, *verdicts: str) -> list[str]:
    return [name for name in card.scores.get(case, ()) if verdict(card, case, name) in verdicts]


def _newly_biased(card: Card, case: str) -> list[str]:
    """The methods that are biased here, and good enough in their control."""
    controls = {name: _control(card, name) for name in _methods(card, case, "biased")}
    return [name for name, control in controls.items() if control and control.verdict == "good"]


def _too_narrow(score: Score) -> bool:
    return score.verdict == "unreliable" and score.has("coverage")


def _conditions(cases: Iterable[str]) -> str:
    return listing(_CONDITIONS.get(case, case.replace("_", " ")) for case in cases)


def _are(methods: Sequence[str]) -> str:
    return f"{listing(methods)} {'are' if len(methods) > 1 else 'is'}"


def _are_off(card: Card, case: str, methods: Sequence[str]) -> str:
    return f"{_are(methods)} {_off(card.scores[case][name] for name in methods)}"


def _off(scores: Iterable[Score]) -> str:
    """Such as "5 to 9% too low"."""
    errors = [score.error().value for score in scores]
    side = "too low" if max(errors) < 0 else "too high" if min(errors) > 0 else "off"
    return f"{span(map(abs, errors), percent=True)} {side}"
