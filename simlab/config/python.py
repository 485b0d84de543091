"""Studies as Python states them: with the names and dicts of YAML, or with parts and functions."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from simlab import study
from simlab.data import Focus, Target
from simlab.errors import SettingsError, require
from simlab.estimators.function import Function, as_estimator
from simlab.scenarios import Scenario
from simlab.study import Benchmark, Case, Precision

from .arguments import Tree, plain
from .build import build, coerce
from .parts import build_part, choose, load_part, resolve, with_base

TARGET = [field.name for field in fields(Target)]


@dataclass(frozen=True, kw_only=True)
class Study(study.Study):
    """Every estimator, on every design, on replicates of every scenario.

    Each of ``scenarios``, ``designs`` and ``estimators`` is one part, a list of them, or a mapping
    from labels to them. A part is an object, a name, a YAML file, or a dict such as
    ``{"_base_": "emc", "link": "logit"}``. An estimator may also be a function. ``until`` and each
    of ``cases`` may be dicts. A scenario that is named brings its complete-data benchmark, as on
    the command line.
    """

    def __post_init__(self) -> None:
        given = self.scenarios
        own = given.values() if isinstance(given, Mapping) else _listed(given)
        objects = [id(part) for part in own]
        tidy: Tree = {"scenarios": by_label("scenario", given)}
        tidy["designs"] = by_label("design", self.designs)
        gives = {getattr(design, "gives", None) for design in tidy["designs"].values()}
        needs = gives.pop() if len(gives) == 1 else None
        tidy["estimators"] = by_label("estimator", self.estimators, needs)
        named = {key: part for key, part in tidy["scenarios"].items() if id(part) not in objects}
        tidy["benchmarks"] = benchmarks(named, tidy["estimators"]) | dict(self.benchmarks)
        if isinstance(self.until, Mapping):
            tidy["until"] = build(Precision, self.until, "until")
        tidy["cases"] = {
            label: build_case(label, dict(case)) if isinstance(case, Mapping) else case
            for label, case in self.cases.items()
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        super().__post_init__()


Study.__doc__ = f"{Study.__doc__}\n    {study.Study.__doc__}"


def by_label(group: str, given: Any, needs: type | None = None) -> dict[str, Any]:
    """Parts by label. An object without one is named for its class, and a function for itself."""
    if isinstance(given, Mapping) and not {"_base_", "_target_"} & given.keys():
        labelled = {label: _named(group, one, needs) for label, one in given.items()}
        for label, own in labelled.items():
            require(len(own) == 1, f"{given[label]} holds several parts, so it cannot be {label}.")
        return {label: next(iter(own.values())) for label, own in labelled.items()}
    parts: dict[str, Any] = {}
    for own in (_named(group, one, needs) for one in _listed(given)):
        require(not own.keys() & parts.keys(), f"Two {group}s have one name. Give them by label.")
        parts |= own
    return parts


def _listed(given: Any) -> Iterable[Any]:
    return given if isinstance(given, list | tuple) else [given]


def _named(group: str, given: Any, needs: type | None) -> dict[str, Any]:
    if isinstance(given, str | os.PathLike):
        nodes = choose(group, [os.fspath(given)])
    elif isinstance(given, Mapping):
        name = given.get("_base_") or given.get("_target_")
        require(name, f"Start the {group} {dict(given)} from a name: add '_base_': NAME.")
        label = str(name).removesuffix(".yaml").rpartition(".")[2].lower()
        nodes = {label: with_base(group, given)}
    else:
        part = as_estimator(given, needs) if group == "estimator" else given
        name = getattr(part.function, "__name__", "") if isinstance(part, Function) else ""
        return {name.strip("<>") or type(part).__name__.lower(): part}
    nodes = resolve({group: nodes})[group]
    return {label: build_part(group, label, node) for label, node in nodes.items()}


def build_case(label: str, node: Tree) -> Case:
    """A case, whose settings of the target stand beside its others."""
    where = f"cases.{label}"
    target = {
        name: coerce(Target.__annotations__[name], node.pop(name), f"{where}.{name}")
        for name in TARGET
        if name in node
    }
    focus = Focus.listed(plain(node.pop("focus", None)))
    case = build(Case, node, where)
    return replace(case, target={**case.target, **target}, focus=focus)


def benchmarks(
    scenarios: Mapping[str, Scenario], estimators: Mapping[str, Any]
) -> dict[str, Benchmark]:
    """Each scenario's complete-data benchmark, untouched by the study's own settings.

    But if the study smooths the prevalence, and never takes it locally, so does the benchmark.
    """
    found, kinds = {}, [getattr(each, "prevalence", None) for each in estimators.values()]
    smoothed = "smoothed" in kinds and "local" not in kinds
    for label, scenario in scenarios.items():
        if scenario.complete_data is None:
            continue
        estimator, design = scenario.complete_data
        try:
            method = load_part("estimator", estimator)
            if smoothed and getattr(method, "prevalence", None) == "local":
                method = replace(method, prevalence="smoothed")
            found[label] = Benchmark(design, load_part("design", design), estimator, method)
        except SettingsError as error:
            raise SettingsError(f"scenario.{label}.complete_data: {error}") from None
    return found
