"""A composed tree of settings to a study that is ready to run."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from simlab.data import CrossSection, Focus, Histories, Panel, Target
from simlab.errors import SettingsError, require, require_choice, suggest
from simlab.experiments import REPORTS
from simlab.scenarios import Scenario
from simlab.study import Precision

from .arguments import Tree, plain
from .build import build, coerce
from .catalogue import GROUPS, PARTS, catalogue
from .experiment import compose
from .parts import build_part, load_part
from .python import TARGET, Study, benchmarks, build_case

#: The design that gives each container, and the estimator that takes it, when none is named.
_USUAL = {
    Histories: ("complete", "increment_decrement"),
    CrossSection: ("cross_section", "sullivan"),
    Panel: ("panel_12", "emc"),
}
#: The settings that change an experiment's values, and not just which of them are computed.
_CHANGE_VALUES = ("n", "last_age", "formula", "by", "age_origin", "transitions", "shared", "mix")
_PART_FIELDS = tuple(f"{group}." for group in (*PARTS, "cases"))


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of ``simlab run``, other than its parts and its target."""

    n: int | None = None
    replicates: int = 200
    seed: int = 0
    skip: tuple[tuple[str, ...], ...] = ()
    until: Precision | None = None
    baseline: str | None = None
    report: str | None = None
    labels: Mapping[str, str] | None = None
    out: Path | None = None
    jobs: int | None = None
    scheduler: str | None = None
    batch: int = 64

    def __post_init__(self) -> None:
        require(
            self.jobs is None or self.jobs >= 1,
            f"jobs cannot be {self.jobs}. Use 1 or more, or leave it out to use every core.",
        )
        if self.report is not None:
            require_choice("report", self.report, REPORTS)


@dataclass(frozen=True)
class Plan:
    """A study, how to run it, the experiment that it came from, and what was changed in that."""

    study: Study
    settings: Settings
    experiment: str | None
    overrides: tuple[str, ...]
    chosen_focus: bool

    @property
    def about(self) -> dict[str, Any]:
        """What the study's ``config.yaml`` records of its origin."""
        origin: Tree = {"experiment": self.experiment, "report": self.settings.report}
        origin |= {"labels": dict(self.settings.labels)} if self.settings.labels else {}
        origin |= {"chosen_focus": True} if self.chosen_focus else {}
        return origin | ({"overrides": list(self.overrides)} if self.overrides else {})


def plan(arguments: Sequence[tuple[str, Any]]) -> Plan:
    """Build and check everything that some ``(key, value)`` settings describe."""
    tree = compose(arguments)
    named = {key for key, _ in arguments}
    experiment = tree.pop("experiment", None)
    parts = {
        group: {label: build_part(group, label, node) for label, node in tree.pop(group).items()}
        for group in PARTS
    }
    require(parts["scenario"], "The study has no scenario. Add one, as in scenario=pep.")
    _fill_gaps(parts["design"], parts["estimator"], named, has_cases="cases" in tree)
    target = _target(tree, parts["scenario"])
    focus = Focus.listed(plain(tree.pop("focus", None)))
    cases = {label: build_case(label, node) for label, node in tree.pop("cases", {}).items()}
    # An experiment's focus was written for its own parts and target, so with others it may miss.
    is_default = "focus" not in named and ("experiment" not in named or changes_rows(named))
    known = [*GROUPS, *TARGET, "focus", "cases", *(f.name for f in dataclasses.fields(Settings))]
    for key in tree:
        if key not in known:
            raise SettingsError(f"There is no setting {key!r}. {_hint(key, known, parts)}")
    settings = build(Settings, tree)
    for item in settings.skip:
        for group, label in zip(reversed(PARTS), reversed(item), strict=False):
            labels = [
                *parts[group],
                *(cases if group == "scenario" else ()),
                *catalogue().entries[group],
                "*",
            ]
            require_choice(f"The {group} in skip", label, dict.fromkeys(labels))
    study = Study(
        scenarios=parts["scenario"],
        designs=parts["design"],
        estimators=parts["estimator"],
        n=settings.n,
        replicates=settings.replicates,
        seed=settings.seed,
        target=target,
        skip=settings.skip,
        benchmarks=benchmarks(parts["scenario"], parts["estimator"]),
        until=settings.until,
        baseline=settings.baseline,
        focus=() if is_default else focus,
        default_focus=focus if is_default else (),
        cases=cases,
        batch=settings.batch,
    )
    keys = (key.removeprefix("~") for key, _ in arguments) if experiment else ()
    overrides = [key for key in keys if key.startswith(_PART_FIELDS) or key in _CHANGE_VALUES]
    return Plan(study, settings, experiment, tuple(dict.fromkeys(overrides)), "focus" in named)


def changes_rows(keys: Iterable[str]) -> bool:
    """Whether any of these settings may change which values are reported."""
    return any(key.split(".")[0] in ("cases", *PARTS, *TARGET) for key in keys)


def _hint(key: str, known: Sequence[str], parts: Mapping[str, Tree]) -> str:
    """Where an unknown top-level key belongs: on a part that has such a field, if one does."""
    if key in ("hydra", "hydra/launcher"):
        return "This experiment is a sweep: run it alone, with `simlab run experiment=...`."
    for group in reversed(PARTS):
        for label, part in parts[group].items():
            if key == label:
                return f"Did you mean {group}.{label}?"
            if key in {field.name for field in dataclasses.fields(part)}:
                return f"Did you mean {group}.{label}.{key}?"
    return suggest(key, known)


def _fill_gaps(designs: Tree, estimators: Tree, named: set[str], has_cases: bool) -> None:
    """Give a named estimator a design that it can use, and a named design an estimator."""
    if not designs and not estimators:
        designs |= {name: load_part("design", name) for name in ("cross_section", "panel_12")}
    add_designs = not has_cases and "design" not in named and ("estimator" in named or not designs)
    add_estimators = "estimator" not in named and ("design" in named or not estimators)
    for container, (design, estimator) in _USUAL.items():
        given = any(part.gives is container for part in designs.values())
        needed = any(part.needs is container for part in estimators.values())
        if add_designs and needed and not given:
            designs.setdefault(design, load_part("design", design))
        if add_estimators and given and not needed:
            estimators.setdefault(estimator, load_part("estimator", estimator))


def _target(tree: Tree, scenarios: dict[str, Scenario]) -> Tree:
    """Take the target's fields out of the tree. A list of profiles narrows each scenario's own."""
    offered = tree.pop("offered_profiles", None)
    fields = {name: tree.pop(name) for name in TARGET if name in tree}
    picked = None
    if not isinstance(plain(fields.get("profiles", {})), Mapping):
        picked = coerce(tuple[str, ...] | None, fields.pop("profiles"), "profiles") or ()
        fields |= {} if offered is None else {"profiles": offered}
    target = {
        name: coerce(Target.__annotations__[name], value, name) for name, value in fields.items()
    }
    if picked is not None:
        owners = [target] if offered else [vars(part.target) for part in scenarios.values()]
        for name in picked:
            require_choice("profiles", name, {n: 0 for own in owners for n in own["profiles"]})
        target |= _narrow(target, picked)
    if picked is not None or "profiles" in target:
        names = target["profiles"] if picked is None else picked
        for label, scenario in scenarios.items():
            narrowed = replace(scenario.target, **_narrow(vars(scenario.target), list(names)))
            scenarios[label] = replace(scenario, target=narrowed)
    return target


def _narrow(target: Mapping[str, Any], names: Sequence[str]) -> Tree:
    """The profiles with these names, and the contrasts that compare no others."""
    narrowed: Tree = {}
    if "profiles" in target:
        narrowed["profiles"] = {n: p for n, p in target["profiles"].items() if n in names}
    if "contrasts" in target:
        narrowed["contrasts"] = tuple(pair for pair in target["contrasts"] if {*pair} <= {*names})
    return narrowed
