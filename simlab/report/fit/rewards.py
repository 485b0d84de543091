"""The rewards and the what-ifs that a fit was asked for: a finding and a table of each."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from simlab.data import Key
from simlab.data.estimates import OK
from simlab.report.blocks.focus import at_keys
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.wording import first_short, in_state, listing, move_name
from simlab.report.page import Table

from .files import Fit
from .findings import stated
from .tables import group_names, wide, years_table
from .values import cells, known, lead_key

NOT_CAUSAL = "This is the model's arithmetic, and no causal estimate."


def findings(good: pd.DataFrame, lead: Key) -> Iterator[str]:
    """The first reward and the first what-if, for the persons of the ``lead`` value."""
    for estimand, state, caveat in (("reward", "", ""), ("le_gain", lead.state, f" {NOT_CAUSAL}")):
        found = at_keys(good, [lead._replace(estimand=estimand, state=state)], "term")
        if len(found := known(found) if len(known(found)) else found):
            by = f", by {found['estimator'].iloc[0]}" * (good["estimator"].nunique() > 1)
            if said := stated(found, by):
                yield first_short(said + caveat)


def headlines(fit: Fit) -> Iterator[Table]:
    """The tables for the terminal, at the age and origin with which the page opens."""
    if lead := lead_key(good := rows(fit.estimates, status=OK)):
        yield from tables(fit, rows(good, age=lead.age, origin=lead.origin))


def tables(fit: Fit, good: pd.DataFrame) -> Iterator[Table]:
    """One for all the rewards, and one for each what-if."""
    target, living = fit.config.get("target") or {}, fit.states[:-1]
    if len(own := rows(good, estimand="reward")):
        large = own["estimate"].abs().groupby(own["term"]).transform("max") >= 1000
        long = pd.DataFrame(
            {
                "group": group_names(own),
                "age": own["age"].map("{:g}".format),
                "who": [f"those {in_state(x)}" if x else "everyone" for x in own["origin"]],
                "estimator": own["estimator"],
                "reward": own["term"].map("reward {}".format),
                "cell": np.where(large, cells(own, 0), cells(own)),
            }
        )
        defined = " ".join(_defined(*item) for item in target.get("rewards", {}).items())
        caption = f"Expected rewards over the rest of life, with 95% intervals. {defined}"
        yield Table("rewards", caption.strip(), wide(long, "reward"))
    gains = rows(good, estimand="le_gain")
    for place, name in enumerate(labels(gains["term"]), 1):
        own = rows(gains, term=name)
        factors = listing(
            f"{move_name(origin, state)} × {factor:g}"
            for origin, state, factor in target.get("what_if", {}).get(name, ())
        )
        caption = f"What if {name}: {factors}. {NOT_CAUSAL} The change in years from each age on"
        yield years_table(f"what_if_{place}", caption, own.assign(profile=group_names(own)), living)


def _defined(name: str, reward: Mapping[str, Any]) -> str:
    worth = [f"{value:,g} for a year {in_state(x)}" for x, value in reward["years"].items()]
    worth += [f"{value:,g} for each {move_name(*move)}" for *move, value in reward["moves"]]
    discount = f", discounted by {100 * reward['discount']:g}% a year" * bool(reward["discount"])
    return f"The reward {name} is {listing(worth)}{discount}."
