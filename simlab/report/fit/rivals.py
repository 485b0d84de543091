"""Models that explain one file in different ways, side by side. The page chooses none of them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from simlab.data import Key
from simlab.report.blocks.focus import at_keys, keys_of
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.wording import describe, first_short, listing, sentence
from simlab.report.page import Section, Table

from .checks import LEVEL, TESTS, p_text
from .values import amount, cells, known

#: For each fault that a model can allow for: its name, and what would show whether it is there.
FAULTS = {
    "misreports": (
        "misreports",
        "Short spells in frail persons look just like misreports, even to the tests of fit. Only "
        "asking again within days, or a check against records, would tell them apart.",
    ),
    "frailty": (
        "unseen frailty",
        "A panel says little about frailty, and misreports can pass for it. More waves, or "
        "covariates that measure it, would tell the models apart.",
    ),
    "dropout": (
        "drop-out by the unseen state",
        "A panel cannot say whether drop-out follows the last state seen or the unseen one. Only "
        "tracing some of the lost would tell.",
    ),
    "missed_deaths": (
        "missed deaths",
        "A panel can hardly show its own missed deaths. A life table of the same population, or a "
        "link to a register of deaths, would.",
    ),
}
#: The faults that each estimator allows for.
Rivals = Mapping[str, tuple[str, ...]]


def rivals_of(good: pd.DataFrame, settings: Mapping[str, Any], lead: Key) -> Rivals:
    """The first estimator of each explanation that has the ``lead`` value, if several do."""
    found: dict[tuple[str, ...], str] = {}
    for label in labels(known(at_keys(good, [lead]))["estimator"]):
        own, estimands = settings.get(label, {}), set(rows(good, estimator=label)["estimand"])
        allowed = {
            "misreports": "misreport" in estimands,
            "frailty": own.get("frailty", 1) != 1,
            "dropout": own.get("dropout", "ignored") != "ignored",
            "missed_deaths": own.get("missed_deaths") or "calibration" in estimands,
        }
        found.setdefault(tuple(name for name in FAULTS if allowed[name]), label)
    return {label: faults for faults, label in found.items()} if len(found) > 1 else {}


def findings(good: pd.DataFrame, rivals: Rivals, lead: Key, living: Sequence[str]) -> Iterator[str]:
    """Each model's answer, what the tests say of them, and what would tell them apart."""
    good = rows(good, estimator=list(rivals))
    gaps = rows(good[good["versus"] != ""], estimand="le", origin=lead.origin, age=lead.age)
    keys = [lead, lead._replace(state=living[-1]), *keys_of(rows(gaps, state=lead.state))[:1]]
    first, *others = (_beside(known(at_keys(good, [key])), key) for key in dict.fromkeys(keys))
    yield first
    yield from others[:1]
    yield first_short(
        "They differ in what they allow for: "
        + "; ".join(f"{label} for {_allows(faults)}" for label, faults in rivals.items())
        + "."
    )
    tests = rows(good, estimand="fit_test").groupby("estimator", sort=False)["estimate"].min()
    rejected, passed = list(tests.index[tests < LEVEL]), list(tests.index[tests >= LEVEL])
    if rejected and passed:
        yield first_short(
            f"The tests of fit reject {listing(rejected)} and not {listing(passed)}. That does not "
            "make the latter right, since another fault can leave the same trace."
        )
    elif rejected or passed:
        yield f"The tests of fit reject {'all' if rejected else 'none'} of these models."
    for name, (_, remedy) in FAULTS.items():
        if len({name in faults for faults in rivals.values()}) > 1:
            yield remedy
    yield from others[1:]


def section(good: pd.DataFrame, rivals: Rivals, lead: Key) -> Section:
    """A column for each model: what it allows for, its years, and its tests."""
    good = rows(good, estimator=list(rivals))
    table = {"Allows for": {label: _allows(faults) for label, faults in rivals.items()}}
    years = rows(good, estimand="le", age=lead.age, profile=lead.profile, versus="")
    for key, label, cell in zip(keys_of(years), years["estimator"], cells(years), strict=True):
        table.setdefault(sentence(describe(key)), {})[label] = cell
    tests = rows(good, estimand="fit_test").groupby(["term", "estimator"], sort=False)["estimate"]
    for (term, label), p in tests.min().items():
        table.setdefault(f"{TESTS.get(term, (term,))[0]} (p-value)", {})[label] = p_text(p)
    frame = pd.DataFrame(table.values(), list(table), list(rivals)).fillna("")
    caption = (
        "The models side by side, with 95% intervals. Each interval supposes that its own model is "
        "right, so report the range over all of them."
    )
    block = Table("rival_models", caption, frame.rename_axis("value").reset_index())
    return Section("Rival models", [block])


def _allows(faults: Sequence[str]) -> str:
    return listing(FAULTS[name][0] for name in faults) or "no fault"


def _beside(found: pd.DataFrame, key: Key) -> str:
    """One value by each model; without the intervals, or as a range, if that is too long."""
    if len(found) < 2:
        return ""
    bare = found.assign(lower=float("nan")).sort_values("estimate")
    opening = f"Estimates of {describe(key)}"
    each, short = (
        [f"{amount(row, key)} by {row.estimator}" for row in own.itertuples()]
        for own in (found, bare)
    )
    return first_short(
        *(f"{opening} are {listing(own)}." for own in (each, short)),
        f"{opening} run from {short[0]} to {short[-1]}.",
    )
