"""A sweep's findings: what changes between the ends of each factor, and what is good enough."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, zip_longest

import pandas as pd

from simlab.report.blocks.verdicts import Score, shares_differ
from simlab.report.blocks.wording import first_short, in_years, listing, rounded, span
from simlab.report.study import findings as study

from .lines import levels_of, short_names, show_level

#: A score at a factor's first level, and the same case's at its last.
Ends = tuple[Score, Score]


def claims(points: pd.DataFrame, factors: list[str], asked: bool) -> list[str]:
    """Every claim that the points support: power, precision and bias take turns."""
    if not factors:
        return study.claims(list(points["score"]), asked=asked)
    names = short_names(factors)
    power: list[str] = []
    precision: list[str] = []
    for quantity, own in points.groupby("quantity", sort=False):
        for factor in factors:
            first, last = (levels_of(own[factor])[end] for end in (0, -1))
            same = ["scenario", "method", *(other for other in factors if other != factor)]
            both = own[own[factor] == first].merge(own[own[factor] == last], on=same)
            pairs = zip(both["score_x"], both["score_y"], strict=True)
            ends = [pair for pair in pairs if all(s.reference == "exact" for s in pair)]
            if first != last and ends:
                at = [f"{names[factor]}={show_level(level)}" for level in (first, last)]
                power += _power(str(quantity), at, ends)
                precision.append(_precision(str(quantity), at, ends))
    verdicts = study.claims(list(_as_scenarios(points, names)), asked=asked, tests=False)
    kinds = (list(filter(None, kind)) for kind in (power, precision, verdicts))
    return list(filter(None, chain.from_iterable(zip_longest(*kinds))))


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


def _precision(quantity: str, at: Sequence[str], ends: Sequence[Ends]) -> str:
    known = [
        pair
        for pair in ends
        if all(s.get("rmse").value > 0 and s.get("rmse").margin < math.inf for s in pair)
    ]
    if not known:
        return ""
    errors = [(first.get("rmse"), last.get("rmse")) for first, last in known]
    # Studies that share a seed share lives, so this bound holds whatever their correlation.
    moved = {
        verb: own
        for verb, sign in (("falls", -1), ("rises", 1))
        if (own := [(a, b) for a, b in errors if sign * (b.value - a.value) > a.margin + b.margin])
    }
    if not moved:
        change = "does not change beyond Monte Carlo error"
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


def _as_scenarios(points: pd.DataFrame, names: dict[str, str]) -> Iterator[Score]:
    """The scores, with each study's levels as the name of its scenario."""
    several = points["scenario"].nunique() > 1
    for point in points.to_dict("records"):
        where = " ".join(f"{name}={show_level(point[factor])}" for factor, name in names.items())
        score = point["score"]
        where = f"{score.case.scenario} at {where}" if several else where
        yield replace(score, case=score.case._replace(scenario=where))
