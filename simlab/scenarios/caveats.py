"""What a difference from a scenario's exact values includes, besides a method's error."""

from collections.abc import Mapping
from typing import Any

#: The effects by which a chain's lives are not Markov.
EFFECTS = ("frailty", "area", "duration", "prior", "recent")


def caveat(settings: Mapping[str, Any]) -> str:
    """The scenario's own sentence, or one that follows from its settings as a study stores them.

    Where lives remember their past, entrants who begin afresh at 85 differ from the survivors to
    85 of those who began at 70. A fit pools the former, and the exact values follow the latter.
    """
    if settings.get("caveat"):
        return str(settings["caveat"])
    if settings.get("_target_") != "simlab.scenarios.Chain" or settings["start_age"] is not None:
        return ""
    remembers = any(move[name] for move in settings["moves"].values() for name in EFFECTS)
    entrants = settings["entrants"]
    listed = [part["ages"].get("values") for part in entrants]
    one_age = all(listed) and len({age for ages in listed for age in ages}) == 1
    if one_age or not remembers:
        return ""
    first = settings["states"][0]
    in_first = sum(part["share"] * _share_in(first, part["states"]) for part in entrants)
    share = in_first / sum(part["share"] for part in entrants)
    return (
        f"Its entrants begin afresh at every age, {share:.0%} of them {first}, while its exact "
        "values follow one cohort from the reported age. A difference from those values includes "
        "that selection of entrants, and is not the method's error alone."
    )


def _share_in(state: str, shares: Mapping[str, float]) -> float:
    return shares.get(state, 0.0) / sum(shares.values()) if shares else 1.0
