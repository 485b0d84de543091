"""A fit's answer in words."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from simlab.data import Key
from simlab.data.estimates import OK
from simlab.report.blocks.focus import at_keys, keys_of
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.wording import (
    describe,
    first_short,
    in_state,
    listing,
    part_name,
    sentence,
    state_name,
    years_in,
)

from .checks import LEVEL
from .files import Fit
from .posterior import posterior_findings
from .values import amount, interval, is_open, known, plain_words, years


def answers(fit: Fit, good: pd.DataFrame, lead: Key) -> Iterator[str]:
    """What the first estimator that has the ``lead`` value says, the most important first."""
    everyone = at_keys(good, [lead])
    label = next(iter(known(everyone)["estimator"]), everyone["estimator"].iloc[0])
    own = rows(good, estimator=label, age=lead.age)
    by = f", by {label}" * (good["estimator"].nunique() > 1)
    groups = rows(own, estimand="le", origin=lead.origin, state=lead.state, versus="")
    others = groups[groups["profile"] != lead.profile]
    gaps = rows(own[own["versus"] != ""], estimand="le", origin=lead.origin, state=lead.state)

    yield _expectancy(fit, own, lead, by)
    if len(others) <= 2:
        yield from (_expectancy(fit, own, key, by) for key in keys_of(others))
    else:
        yield _range(others, "profile", lead._replace(profile=""), "among", by)
    yield from (stated(gaps[place : place + 1], by) for place in range(min(len(gaps), 2)))
    yield _range(everyone, "estimator", lead, "by")
    yield from posterior_findings(fit.estimates)[:1]
    for gap in keys_of(gaps)[:1]:
        yield _largest_part(own, gap, by)
    if len(living := fit.states[:-1]) > 1:
        for gap in keys_of(gaps)[:1]:
            if len(found := at_keys(own, [gap._replace(state=living[-1])])):
                yield stated(found, by)
        risk = Key("ever_enter", living[0], living[-1], age=lead.age, profile=lead.profile)
        history = rows(good, estimator=label, estimand="fit_test", term="history")
        if len(found := known(at_keys(own, [risk]))) and not (history["estimate"] < LEVEL).any():
            yield stated(found, by)


def stated(found: pd.DataFrame, by: str = "") -> str:
    """The first row's value with its interval, and whether chance could explain a gap."""
    key, row = keys_of(found)[0], next(found.itertuples())
    what = plain_words(key)
    if is_open(found).iloc[0]:
        return first_short(f"The data cannot determine {what}{by}.")
    chance = ", so chance could explain it" * bool(key.versus and row.lower <= 0 <= row.upper)
    verb = "is" if what.startswith(("the ", "monthly ", "yearly ")) else "come to"
    return first_short(f"{sentence(what)} {verb} {amount(row, key)}{by}{chance}.")


def focused(good: pd.DataFrame, keys: Sequence[Key]) -> Iterator[str]:
    """Each value that was asked for, and then how far the estimators differ on it."""
    found = [at_keys(good, [key]) for key in keys]
    several = good["estimator"].nunique() > 1
    for own in found:
        first = known(own) if len(known(own)) else own
        yield stated(first, f", by {first['estimator'].iloc[0]}" * several)
    yield from (_range(own, "estimator", key, "by") for own, key in zip(found, keys, strict=True))


def shortfalls(estimates: pd.DataFrame) -> list[str]:
    """One line on what the data leave open, and one on what failed."""
    good, failed = rows(estimates, status=OK), estimates[estimates["status"] != OK]
    opened = good[is_open(good)]
    # An open effect tells best what the data lack.
    keys = sorted(keys_of(opened), key=lambda k: (k.estimand != "coef", k.term == "Intercept"))
    names = list(dict.fromkeys(map(plain_words, keys)))
    lines = []
    if names:
        lines.append(
            first_short(
                *(
                    f"There is no figure for {listing([*names[:shown], *rest], 'or')}: see What "
                    "the data leave open."
                    for shown in (2 if len(names) == 2 else 1, 0)
                    for count in [len(names) - shown]
                    for rest in [[f"{count} {'more ' * bool(shown)}of the values"] * (count > 0)]
                )
            )
        )
    failed = failed[~failed["status"].str.startswith("Warning: ")]
    if len(failed):
        reasons = failure_notes(failed)
        who = listing(labels(failed["estimator"]))
        lines.append(
            first_short(reasons[0] * (len(reasons) == 1), f"Some or all values of {who} failed.")
        )
    return list(filter(None, lines))


def failure_notes(estimates: pd.DataFrame) -> list[str]:
    """Each reason why some rows failed, with whose they are."""
    failed = estimates[estimates["status"] != OK]
    notes = []
    for (label, reason), own in failed.groupby(["estimator", "status"], sort=False):
        profiles = [profile for profile in labels(own["profile"]) if profile][:5]
        whose = f" for {', '.join(profiles)}" if profiles else ""
        what = "failed" if (own["estimand"] == "").any() else f"failed in {len(own)} rows"
        if own["age"].notna().all():
            span = dict.fromkeys(f"{age:g}" for age in (own["age"].min(), own["age"].max()))
            what += f" at age {' to '.join(span)}"
        what = "warns" if reason.startswith("Warning: ") else what
        notes.append(f"{label} {what}{whose}: {reason.removeprefix('Warning: ')}")
    return notes


def _expectancy(fit: Fit, own: pd.DataFrame, key: Key, by: str) -> str:
    """As in "At 65, people can expect 17.0 more years, 14.3 of them healthy (95% interval …)"."""
    part, whole = (at_keys(own, [key._replace(state=state)]) for state in (key.state, ""))
    if whole.empty or is_open(part).any() or is_open(whole).any():
        return stated(part, by)
    (row,), (total,) = part[:1].itertuples(), whole[:1].itertuples()
    plural = key.profile.isalpha() and key.profile.lower().endswith(("men", "s"))
    who = key.profile if plural else f"the group {key.profile}"
    who = who if key.profile else "people"
    # A panel's ages may count from any origin, so only a table's age 0 is surely birth.
    when = f"{key.age:g}" if key.age else "birth" if fit.moves.empty else "age 0"
    if fit.entry_age == 0 or fit.config.get("data", {}).get("timed"):
        when = f"time {key.age:g}"
    opening = f"At {when}, {who}" + f" who are {in_state(key.origin)}" * bool(key.origin)
    if key.age == fit.entry_age and (start := fit.entry_state) and key.origin in ("", start):
        alike = at_keys(own, [key._replace(origin=start)])["estimate"]
        if len(alike) and np.isclose(alike.iloc[0], row.estimate):
            opening = f"Everyone starts in {state_name(start)} at {when}. From there, {who}"
    share = f", {years(row.estimate)} of them {in_state(key.state)}" * bool(key.state)
    return first_short(
        f"{opening} can expect {years(total.estimate)} more years{share}{interval(row, key)}{by}."
    )


def _range(found: pd.DataFrame, column: str, key: Key, word: str, by: str = "") -> str:
    """The least and the greatest over the groups or the estimators."""
    found = known(found).sort_values("estimate", kind="stable").assign(lower=np.nan)
    if len(found) < 2:
        return ""
    least, *_, most = found.itertuples()
    low, high, what = amount(least, key), amount(most, key), describe(key)
    if low == high:
        return first_short(
            f"Estimates of {what} are {low} {word} {listing(found[column])} alike{by}."
        )
    return first_short(
        f"Estimates of {what} run from {low} {word} {getattr(least, column)} to {high} {word} "
        f"{getattr(most, column)}{by}."
    )


def _largest_part(own: pd.DataFrame, gap: Key, by: str) -> str:
    parts = at_keys(own, [gap._replace(estimand="le_part", origin="")], "term")
    if parts.empty or is_open(parts).any():
        return ""
    (row,) = parts.iloc[[parts["estimate"].abs().argmax()]].itertuples()
    return first_short(
        f"The largest part of the gap in {years_in(gap.state)} ({gap.profile} less {gap.versus}) "
        f"comes from {part_name(row.term)}: {amount(row, gap)}{by}."
    )
