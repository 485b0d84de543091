"""Methods, designs and sets of cases in words."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any, Self

from .verdicts import Case
from .wording import listing

_ESTIMATORS = {
    "Sullivan": "Sullivan's method",
    "BayesSullivan": "Bayesian Sullivan",
    "PMM": "a multistate table from prevalence and mortality",
    "IncrementDecrement": "the increment-decrement life table",
    "AalenJohansen": "Aalen and Johansen's method for complete histories",
    "EH": "event history, with at most one move between interviews",
    "EMC": "the embedded Markov chain",
    "IMaCh": "IMaCh's Markov chain",
    "ContinuousMarkov": "a Markov model in continuous time",
    "HiddenMarkov": "a Markov model with misreported states",
    "Audited": "the range of simlab audit",
    "Reinterview": "a chain fitted to reinterviews",
    "SpaceSim": "SPACE's microsimulation",
    "SpaceRad": "SPACE's life table of rates",
    "SpaceSmp": "SPACE's semi-Markov model",
}
#: The fields of a design that, when set, add something to what it sees or takes it away.
_FEATURES = {
    "reinterview": "reinterviews",
    "dropout": "drop-out",
    "skip": "skipped waves",
    "hidden": "unseen states",
    "misreport": "misreported states",
    "missed_deaths": "missed deaths",
    "late_deaths": "deaths after follow-up",
    "exact_death": "dated deaths",
    "life_table": "a life table",
}


#: The fields of a scenario, or of its moves, that make a population other than Markov.
_MEMORY = {
    "frailty": "unseen frailty",
    "area": "the area of residence",
    "duration": "the time in a state",
    "prior": "earlier spells",
    "recent": "earlier spells",
    "trend": "the calendar year",
    "counts_as": "a state that is not told apart",
}


def scenario_gloss(settings: Mapping[str, Any]) -> str:
    """What the moves of a packaged kind of scenario depend on; nothing for any other."""
    if settings.get("_target_") == "simlab.recorded.Recorded":
        return f"the real lives in {PurePath(str(settings.get('file'))).name}, resampled"
    if not str(settings.get("_target_")).startswith("simlab.scenarios."):
        return ""
    parts = [settings, *(settings.get("moves") or {}).values()]
    causes = [words for name, words in _MEMORY.items() if any(part.get(name) for part in parts)]
    if not causes:
        return "Markov: moves depend only on the present state, age and any covariates"
    return f"moves also depend on {listing(dict.fromkeys(causes))}"


def estimator_gloss(settings: Mapping[str, Any]) -> str:
    """What a packaged estimator is, from its stored settings; nothing for any other."""
    known = {f"simlab.estimators.{name}".lower(): text for name, text in _ESTIMATORS.items()}
    return known.get(str(settings.get("_target_")).lower(), "")


def design_gloss(settings: Mapping[str, Any]) -> str:
    """What a packaged design sees, from its stored settings; nothing for any other."""
    package, _, kind = str(settings.get("_target_")).rpartition(".")
    if package != "simlab.designs":
        return ""
    if interval := settings.get("interval"):
        gaps = sorted(map(int, [interval] if isinstance(interval, int | float) else interval))
        months = " to ".join(map(str, dict.fromkeys((gaps[0], gaps[-1]))))
        apart = "a month" if months == "1" else f"{months} months"
        text = f"{settings.get('waves') or ''} interviews {apart} apart".strip()
    elif kind == "CrossSectional":
        size = settings.get("sample_size")
        text = "a cross-section" + (f" of {size:,} persons" if isinstance(size, int) else "")
    else:
        return "whole lives" if kind == "Complete" else ""
    features = [words for name, words in _FEATURES.items() if settings.get(name)]
    return f"{text}, with {listing(features)}" if features else text


def glossed(glosses: Mapping[str, str]) -> str:
    """Labels, each with its meaning in brackets if it has one."""
    return listing(f"{label} ({gloss})" if gloss else label for label, gloss in glosses.items())


class Cell(str):
    """A sweep's study in the place of a scenario. It is named by its ``settings``, as "n=500"."""

    settings: tuple[str, ...]

    def __new__(cls, settings: Iterable[str]) -> Self:
        cell = super().__new__(cls, " ".join(settings := tuple(settings)))
        cell.settings = settings
        return cell


def _where(some: Sequence[str], everywhere: Sequence[str]) -> str:
    """Some scenarios; or some cells, by just the settings that pick them out, if any do."""
    chosen, cells = ([x.settings for x in own if isinstance(x, Cell)] for own in (some, everywhere))
    if not chosen:
        return f"in {listing(some)}"
    levels = [list(dict.fromkeys(own)) for own in zip(*chosen, strict=True)]
    picked = {cell for cell in cells if all(map(list.__contains__, levels, cell))}
    every = (set(own) for own in zip(*cells, strict=True))
    named = [" or ".join(own) for own, whole in zip(levels, every, strict=True) if {*own} < whole]
    if named and picked == set(chosen):
        return f"at {listing(named)}"
    return f"at {listing(some)}" if len(some) < 3 else f"in {len(some)} of {len({*cells})} studies"


def name_cases(some: Iterable[Case], among: Collection[Case], scenarios: int = 1) -> list[str]:
    """The fewest words that pick out just these cases: "eh", "emc on panel_24 in pep".

    A design is named only to tell cases apart, and a scenario unless all the page's ``scenarios``
    are meant. There are several parts if no one such phrase will do.
    """
    some = list(dict.fromkeys(some))
    values = [list(dict.fromkeys(cells)) for cells in zip(*some, strict=True)]
    in_scenarios, on_designs, estimators = values
    rivals = {c for c in among if c.scenario in in_scenarios and c.estimator in estimators}
    whole = {case for case in rivals if case.design in on_designs} == set(some)
    # "a and b in x and y" must not promise a method in a scenario where it was not scored.
    if whole and len({(c.scenario, c.estimator) for c in some}) == len(in_scenarios) * len(
        estimators
    ):
        text = listing(estimators)
        if rivals != set(some):
            text = f"{'both ' * (len(estimators) == 2)}{text} on {listing(on_designs)}"
        everywhere = [case.scenario for case in among if case.estimator in estimators]
        return [
            f"{text} {_where(in_scenarios, everywhere)}" if len(in_scenarios) < scenarios else text
        ]
    splits = [
        [
            part
            for cell in cells
            for part in name_cases((c for c in some if c[place] == cell), among, scenarios)
        ]
        for place, cells in enumerate(values)
        if len(cells) > 1
    ]
    return min(reversed(splits), key=lambda parts: len(" and ".join(parts).split()))
