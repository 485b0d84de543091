"""A sweep's findings: what drives the bias, what is good enough, and what each factor buys."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, zip_longest

import pandas as pd

from simlab.report.blocks.exhibits import setting
from simlab.report.blocks.naming import Cell
from simlab.report.blocks.select import levels_of
from simlab.report.blocks.verdicts import Measured, Score, holm_level, shares_differ
from simlab.report.blocks.wording import (
    first_short,
    in_years,
    is_move,
    listing,
    per_cent,
    rounded,
    signed,
    span,
)
from simlab.report.study import findings as study

from .factors import Effect

#: A score at a factor's first level, and the same case's at its last.
Ends = tuple[Score, Score]
#: A factor is a finding if it moves a bias by this many tolerances.
NOTABLE = 0.5
_UNCHANGED = "does not change beyond Monte Carlo error"


def claims(
    points: pd.DataFrame, factors: list[str], asked: bool, ranked: Sequence[Sequence[Effect]] = ()
) -> list[str]:
    """Every claim that the points support. Factors, power, verdicts and precision take turns."""
    changes: list[tuple[str, list[str], list[Ends]]] = []
    for quantity, own in points.groupby("quantity", sort=False):
        for factor in factors:
            first, last = (levels_of(own[factor])[end] for end in (0, -1))
            same = ["scenario", "design", "estimator", *(x for x in factors if x != factor)]
            both = own[own[factor] == first].merge(own[own[factor] == last], on=same)
            pairs = zip(both["score_x"], both["score_y"], strict=True)
            ends = [pair for pair in pairs if all(s.reference == "exact" for s in pair)]
            if first != last and ends:
                changes.append((str(quantity), [setting(factor, x) for x in (first, last)], ends))
    level = holm_level([_growth(pair).p_beyond() for *_, ends in changes for pair in ends])
    precision = [_precision(*change, level) for change in changes]
    unchanged = [text for text in precision if _UNCHANGED in text]
    scores = list(_as_scenarios(points, factors) if factors else points["score"])
    kinds = (
        [_driver(effect, ranked) for effect in drivers(ranked)],
        [text for change in changes for text in _power(*change)],
        study.grouped_claims(scores, asked=asked, tests=not factors),
        [text for text in precision if text not in unchanged],
    )
    turns = chain.from_iterable(zip_longest(*(filter(None, kind) for kind in kinds)))
    return [line for text in filter(None, [*turns, *unchanged]) for line in text.split("\n")]


def drivers(ranked: Sequence[Sequence[Effect]]) -> list[Effect]:
    """The first factor of each bias that clearly moves with it: years before moves, large first."""
    leading = [own[0] for own in ranked if own[0].clear and own[0].size > NOTABLE]
    return sorted(leading, key=lambda effect: (is_move(effect.score.key), -effect.size))


def _driver(effect: Effect, ranked: Sequence[Sequence[Effect]]) -> str:
    _, *others = next(own for own in ranked if own[0] is effect)
    score = effect.score
    unit = "%" if score.relative else " years" * in_years(score.key)
    first, last = (
        f"{signed([bias.value], score.relative)}{unit} at {setting(effect.factor, level)}"
        for level, bias in effect.ends
    )
    claim = (
        f"The bias of {score.case.estimator} in {effect.quantity} depends "
        f"{'most ' * bool(others)}on {effect.factor}: it is {first}, and {last}."
    )
    rest = [f"{own.factor} {per_cent(own.share)}%" for own in others if own.clear]
    shares = f"That explains {listing([f'{per_cent(effect.share)}% of its variation', *rest])}."
    return first_short(f"{claim} {shares}" * bool(others), claim)


def _power(quantity: str, at: Sequence[str], ends: Sequence[Ends]) -> Iterator[str]:
    """How often a gap or an effect is found. Where it is truly zero, that is a false finding."""
    tested = [
        pair
        for pair in ends
        if all(s.tested and math.isfinite(s.get("power").value + s.truth) for s in pair)
    ]
    for nulls in dict.fromkeys((first.null, last.null) for first, last in tested):
        own = [pair for pair in tested if (pair[0].null, pair[1].null) == nulls]
        first, last = (
            span((pair[end].get("power").value for pair in own), percent=True) for end in (0, 1)
        )
        zero = [", where it is truly zero," * null for null in nulls]
        claim = (
            f"rate of false findings of {quantity}, where it is truly zero, is {first} at {at[0]} "
            f"and {last} at {at[1]}"
            if all(nulls)
            else f"power to find {quantity} is {first} at {at[0]}{zero[0]} and {last} at "
            f"{at[1]}{zero[1]}".rstrip(",")
        )
        if first != last and not any(shares_differ(a.get("power"), b.get("power")) for a, b in own):
            claim += ": no change beyond Monte Carlo error"
        yield first_short(f"With {_methods(own)}, the {claim}.", f"The {claim}.")


def _growth(pair: Ends) -> Measured:
    """Studies that share a seed share lives, so the error is a bound for any correlation."""
    first, last = (score.get("rmse") for score in pair)
    return (last - first)._replace(mcse=first.mcse + last.mcse)


def _precision(quantity: str, at: Sequence[str], ends: Sequence[Ends], level: float) -> str:
    known = [
        pair
        for pair in ends
        if all(s.get("rmse").value > 0 and s.get("rmse").margin < math.inf for s in pair)
    ]
    if not known:
        return ""
    errors = [(first.get("rmse"), last.get("rmse")) for first, last in known]
    clear = [
        own for own, pair in zip(errors, known, strict=True) if _growth(pair).p_beyond() < level
    ]
    moved = {
        verb: own
        for verb, sign in (("falls", -1), ("rises", 1))
        if (own := [(a, b) for a, b in clear if sign * (b.value - a.value) > 0])
    }
    if not moved:
        change = _UNCHANGED
    elif len(errors) == 1:
        before, after = (rounded(error.value) for error in errors[0])
        change = f"{next(iter(moved))} from {before} to {after}" + " years" * in_years(
            known[0][0].key
        )
    else:
        change = " and ".join(
            f"{verb} by {span((abs(b.value / a.value - 1) for a, b in own), percent=True)}"
            + f" in {len(own)} of {len(errors)} cases" * (len(own) < len(errors))
            for verb, own in moved.items()
        )
    opening = f"From {at[0]} to {at[1]}, the root mean squared error of {quantity} {change}"
    return first_short(f"{opening} with {_methods(known)}.", f"{opening}.")


def _methods(ends: Sequence[Ends]) -> str:
    return listing(dict.fromkeys(first.case.estimator for first, _ in ends))


def _as_scenarios(points: pd.DataFrame, factors: list[str]) -> Iterator[Score]:
    """The scores, with each study's levels as the name of its scenario."""
    by = ["scenario"] * (points["scenario"].nunique() > 1) + factors
    for point in points.to_dict("records"):
        score, cell = point["score"], Cell(setting(name, point[name]) for name in by)
        yield replace(score, case=score.case._replace(scenario=cell))
