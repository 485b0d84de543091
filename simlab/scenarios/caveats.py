"""What a difference from a scenario's exact values includes, besides a method's error."""

import re
from collections.abc import Mapping
from typing import Any

from simlab.shell import setting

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
        "that selection of entrants, and is not the method's error alone. To remove it, set the "
        "scenario's start_age to the youngest entry age."
    )


def assumption(label: str, settings: Mapping[str, Any]) -> str:
    """What a scenario takes for true, if it was saved from a fit.

    Releases up to 0.2.0 did not store that, but gave every such scenario a label of one form.
    """
    if settings.get("assumes"):
        return str(settings["assumes"])
    saved = settings.get("_target_") == "simlab.scenarios.Chain" and re.search(r"_fit_*$", label)
    return "The truth here is a fitted model. Its fit's page has any test that it failed." * bool(
        saved
    )


def cut_short(label: str, scenario: Mapping[str, Any], designs: Mapping[str, Any]) -> list[str]:
    """A sentence, if some designs have more waves than anyone's follow-up holds."""
    if scenario.get("_target_") != "simlab.scenarios.Chain":
        return []
    longest, needed = max(scenario["follow_up"]), {}
    for name, design in designs.items():
        ours = str(design.get("_target_")).startswith("simlab.designs.")
        if ours and design.get("waves") and (gaps := design.get("interval")):
            months = [int(gap) for gap in ([gaps] if isinstance(gaps, int | float) else gaps)]
            if min(months) * (design["waves"] - 1) > longest:
                needed[name] = max(months) * (design["waves"] - 1)
    if not needed:
        return []
    (first, *others), most = needed, max(needed.values())
    also = f" and {len(others)} more design{'s' * (len(others) > 1)}" * bool(others)
    longer = setting(f"scenario.{label}.follow_up", [most, most])
    return [
        f"{label} follows nobody for more than {longest} months, so the last waves of {first}"
        f"{also} never take place. To hold them, set {longer}."
    ]


def _share_in(state: str, shares: Mapping[str, float]) -> float:
    return shares.get(state, 0.0) / sum(shares.values()) if shares else 1.0
