"""The one value of each scenario that a study's page follows."""

from typing import Any

import pandas as pd

from simlab.data import Key

from .select import describe, labels, rows

KEY = list(Key._fields)
#: For each scenario, the cells of its key.
Keys = dict[Any, dict[str, Any]]


def focus(performance: pd.DataFrame) -> dict[str, Any]:
    """The key to show of one scenario: years in the second state, as most methods give them."""
    scored = rows(performance, reference="exact", measure="bias")
    if scored.empty:
        return {}
    for preferred in ({"estimand": "le"}, {"versus": ""}):
        scored = part if len(part := rows(scored, **preferred)) else scored
    states = [state for state in labels(scored["state"]) if state]
    if states:
        scored = rows(scored, state="disabled" if "disabled" in states else states[:2][-1])
    counts = scored.groupby(KEY, dropna=False, sort=False, observed=True).size()
    keys = counts.rename("pairs").reset_index().assign(mixed=lambda keys: keys["origin"] == "")
    best = keys.sort_values(["pairs", "mixed", "age"], ascending=[False, False, True]).iloc[0]
    return {cell: None if pd.isna(best[cell]) else best[cell] for cell in KEY}


def at_keys(frame: pd.DataFrame, keys: Keys, *free: str) -> pd.DataFrame:
    """Each scenario's rows for its key, whatever their ``free`` cells."""
    parts = [
        rows(frame, scenario=scenario, **{c: v for c, v in key.items() if c not in free})
        for scenario, key in keys.items()
    ]
    return pd.concat(parts) if parts else frame[:0]


def describe_keys(keys: Keys) -> str:
    """The keys in words, naming the scenarios only if they differ."""
    words = {scenario: describe(key) for scenario, key in keys.items()}
    if len(set(words.values())) == 1:
        return next(iter(words.values()))
    return "; ".join(f"{text} ({scenario})" for scenario, text in words.items())
