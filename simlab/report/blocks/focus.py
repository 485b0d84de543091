"""The rows of a table of results that a page follows. `simlab.data.focus` chooses the keys."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from simlab.data import Focus, Key
from simlab.data.focus import choose, usual

from .select import rows

KEY = list(Key._fields)


def keys_of(frame: pd.DataFrame) -> list[Key]:
    """Each row's key."""
    columns = [frame[cell].tolist() for cell in KEY]
    for place in map(KEY.index, ("age", "time")):
        columns[place] = [None if x != x else x for x in columns[place]]
    return list(map(Key, *columns))


def at_keys(frame: pd.DataFrame, keys: Iterable[Key], *free: str) -> pd.DataFrame:
    """The rows of each key in turn, whatever their ``free`` cells."""
    wanted = dict.fromkeys(key._replace(**dict.fromkeys(free)) for key in keys)  # type: ignore[arg-type]
    parts = [
        rows(frame, **{name: cell for name, cell in key._asdict().items() if name not in free})
        for key in wanted
    ]
    return pd.concat(parts) if parts else frame[:0]


def followed(
    performance: pd.DataFrame, focus: Sequence[Focus], by: Sequence[str] = ("scenario",)
) -> dict[tuple[Any, ...], list[Key]]:
    """The keys to follow in each group ``by`` of a table of performance."""
    reported = rows(performance, measure="convergence")
    reported = reported[reported["value"] > 0]
    groups = dict(list(reported.groupby(list(by), sort=False)))
    if focus:
        return choose({label: keys_of(own) for label, own in groups.items()}, focus)
    # A state that nobody enters, or a move that nobody makes, has no relative error.
    relative = rows(performance, measure="relative_bias", reference="exact", versus="")
    nothing = dict(list(relative[relative["value"].isna()].groupby(list(by), sort=False)))
    return {
        label: _usual(own, set(keys_of(nothing[label])) if label in nothing else set())
        for label, own in groups.items()
    }


def _usual(reported: pd.DataFrame, nothing: set[Key]) -> list[Key]:
    """The default among the keys with the best reference, and then for any method left out."""
    chosen: list[Key] = []
    while len(reported):
        for reference in ("exact", "complete_data", ""):
            if len(scored := rows(reported, reference=reference)):
                break
        keys = [key for key in keys_of(scored) if key not in nothing or key.estimand == "le"]
        found = usual([*keys, *keys_of(rows(reported, estimand="loglik"))]) if keys else []
        if not found:
            break
        chosen += found
        shown = at_keys(reported, found)["estimator"]
        reported = rows(reported[~reported["estimator"].isin(shown)], estimand="le")
    return chosen
