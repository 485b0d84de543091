"""A Monte Carlo study: every estimator, on every design, on replicates of every scenario."""

import os
import tempfile
import weakref
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from numbers import Integral
from typing import TYPE_CHECKING, Any

from simlab.data import Focus, Target
from simlab.data.target import ON_REQUEST, USUAL
from simlab.designs.base import Design
from simlab.errors import debugging, require, require_choice
from simlab.estimators.base import Estimator
from simlab.scenarios.base import Scenario

from .plan import Benchmark, Case, Plan
from .running.precision import Precision
from .storing.record import code_versions, describe, plain

if TYPE_CHECKING:
    from .results import Results

MOST_REPLICATES, MOST_PERSONS = 10_000_000, 100_000_000


@dataclass(frozen=True, kw_only=True)
class Study:
    """Parts under free labels, which fill the output's columns and key the random streams.

    Attributes
    ----------
    n : int, optional
        The persons sampled in each replicate. By default, each scenario's own ``n``.
    replicates : int
        How many to run; with ``until``, the most to run.
    target : mapping
        Fields of `Target` that replace each scenario's own, as ``{"ages": [65, 80]}``.
    skip : tuple of (design, estimator) or (scenario, design, estimator)
        Pairs to leave out, in every scenario or in one. ``"*"`` stands for any label.
    benchmarks : mapping of scenario label to Benchmark
        What gives the ``complete_data`` reference. A scenario without one has only ``exact``.
    baseline : str, optional
        The estimator with which ``relative_precision`` compares the others on its design. By
        default, the first that gives the key.
    until : Precision, optional
        Stop early at this precision.
    focus : tuple of Focus, or of mappings of their cells
        The values that the page is about. Their estimands are computed, and one that no method
        reports is refused.
    default_focus : tuple of Focus
        The same for a study without ``focus``, but what no method reports is dropped.
    cases : mapping of label to Case
        The pairs of scenario and design to run, in place of every scenario with every design.
    batch : int
        The most samples that an estimator with ``fit_many`` gets at once. It changes no result.
    """

    scenarios: Mapping[str, Scenario]
    designs: Mapping[str, Design]
    estimators: Mapping[str, Estimator]
    n: int | None = None
    replicates: int = 200
    seed: int = 0
    target: Mapping[str, Any] = field(default_factory=dict)
    skip: tuple[tuple[str, ...], ...] = ()
    benchmarks: Mapping[str, Benchmark] = field(default_factory=dict)
    baseline: str | None = None
    until: Precision | None = None
    focus: tuple[Focus, ...] = ()
    default_focus: tuple[Focus, ...] = ()
    cases: Mapping[str, Case] = field(default_factory=dict)
    batch: int = 64

    def __post_init__(self) -> None:
        _require_parts("scenario", self.scenarios, "simulate", "truth", "n", "target")
        _require_parts("design", self.designs, "observe", "gives")
        _require_parts("estimator", self.estimators, "fit", "needs")
        for label, case in self.cases.items():
            require(isinstance(label, str) and label, f"The case label {label!r} must be text.")
            require(isinstance(case, Case), f"The case {label} must be a simlab.study.Case.")
            require_choice(f"cases.{label}.scenario", case.scenario, self.scenarios)
            require_choice(f"cases.{label}.design", case.design, self.designs)
        owners: list[Any] = [self, *self.cases.values(), *self.scenarios.values()]
        for n in (owner.n for owner in owners if owner.n is not None):
            _require_whole("n", n, 1, MOST_PERSONS)
        _require_whole("replicates", self.replicates, 1, MOST_REPLICATES)
        _require_whole("batch", self.batch, 1)
        _require_whole("seed", self.seed, 0)
        require(self.seed < 2**128, "seed must be below 2**128.")
        for name in chain(self.target, *(case.target for case in self.cases.values())):
            require_choice("A field of the target", name, (f.name for f in fields(Target)))
        require(
            all(isinstance(pair, list | tuple) and len(pair) in (2, 3) for pair in self.skip),
            "skip lists labels, as [[design, estimator]] or [[scenario, design, estimator]].",
        )
        object.__setattr__(self, "skip", tuple(map(tuple, self.skip)))
        for label in self.benchmarks:
            require_choice("A benchmark's scenario", label, self.scenarios)
        if self.baseline is not None:
            require_choice("baseline", self.baseline, self.estimators)
        for name in ("focus", "default_focus"):
            object.__setattr__(self, name, Focus.listed(getattr(self, name)))
        for label in self.cases or self.scenarios:
            plan_scenario(self, label)  # refuses an impossible target

    def run(
        self,
        out: str | os.PathLike[str] | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
        about: Mapping[str, Any] | None = None,
        debug: bool = False,
    ) -> "Results":
        """Run whatever the folder ``out`` does not hold yet, and score all of it.

        Parameters
        ----------
        out : path, optional
            By default a temporary folder, which lasts as long as the results.
        jobs : int, optional
            Worker processes. By default, one for each core.
        scheduler : str, optional
            The address of a Dask scheduler, whose workers are then used instead.
        about : mapping
            Further entries for ``config.yaml``, such as the experiment's name.
        debug : bool
            Run in this process, and raise a part's first exception in place of storing it.
        """
        from .results import Results
        from .running.execution import execute

        if jobs not in (None, -1):
            _require_whole("jobs", jobs, 1)
        plans = {label: plan_scenario(self, label) for label in self.cases or self.scenarios}
        config = {"experiment": None, "report": None} | plain(about or {}) | _settings(self, plans)
        with ExitStack() as cleanup, debugging(debug):
            if out is None:
                out = cleanup.enter_context(tempfile.TemporaryDirectory(prefix="simlab-"))
            folder = execute(plans, config, self.until, out, jobs, scheduler, progress)
            results = Results.open(folder)
            weakref.finalize(results, cleanup.pop_all().close)
        return results


def plan_scenario(study: Study, label: str) -> Plan:
    """What to do with a scenario or a case, and the reason for each pair that is left out."""
    case = study.cases.get(label) or Case(scenario=label, design="")
    designs = {case.design: study.designs[case.design]} if study.cases else dict(study.designs)
    estimators = dict(study.estimators)
    pairs, skipped = [], {}
    for design_label, design in designs.items():
        for estimator_label, estimator in estimators.items():
            pair = design_label, estimator_label
            if any(_names(item, (label, *pair)) for item in study.skip):
                skipped[pair] = "the setting skip leaves it out"
            elif not issubclass(design.gives, estimator.needs):
                skipped[pair] = (
                    f"{estimator_label} needs {estimator.needs.__name__} data, but "
                    f"{design_label} gives {design.gives.__name__}"
                )
            else:
                pairs.append(pair)
    benchmark = None
    if given := study.benchmarks.get(case.scenario):
        benchmark = (
            _label(study.designs, given.design_label, given.design),
            _label(study.estimators, given.estimator_label, given.estimator),
        )
        designs.setdefault(benchmark[0], given.design)
        estimators.setdefault(benchmark[1], given.estimator)
        skipped.pop(benchmark, None)
        pairs += [] if benchmark in pairs else [benchmark]
    scenario = study.scenarios[case.scenario]
    stated = {**case.target, **study.target}
    target = replace(scenario.target, **stated)
    target = target if scenario.has_survivors else replace(target, mix="entry")
    target = _with_estimands(target, (*study.focus, *study.default_focus, *case.focus))
    return Plan(
        label=label,
        scenario=scenario,
        n=int(study.n or case.n or scenario.n),
        target=target,
        seed=int(study.seed),
        designs=designs,
        estimators=estimators,
        targets={
            name: target if "transitions" in stated else _with_moves(target, scenario, design)
            for name, design in designs.items()
        },
        pairs=tuple(pairs),
        benchmark=benchmark,
        skipped=skipped,
        batch=int(study.batch),
    )


def _with_moves(target: Target, scenario: Scenario, design: Design) -> Target:
    """The target, which now names the scenario's moves if they explain the design's data."""
    if target.transitions is not None or not hasattr(design, "moves_seen"):
        return target
    return replace(target, transitions=design.moves_seen(getattr(scenario, "transitions", None)))


def _with_estimands(target: Target, focus: Iterable[Focus]) -> Target:
    """The target, which now asks for each of simlab's estimands that the focus names."""
    named = {item.estimand for item in focus}
    lacking = [name for name in (*USUAL, *ON_REQUEST) if name in named and not target.wants(name)]
    if not lacking:
        return target
    return replace(target, estimands=(*(target.estimands or ["usual"]), *lacking))


def _names(item: tuple[str, ...], labels: tuple[str, ...]) -> bool:
    """Whether an item of ``skip`` names this scenario, design and estimator."""
    return all(name in ("*", label) for name, label in zip(item, labels[-len(item) :], strict=True))


def _settings(study: Study, plans: Mapping[str, Plan]) -> dict[str, Any]:
    """The resolved settings, for ``config.yaml``. ``n`` is empty if the scenarios differ in it."""
    sizes = {plan.n for plan in plans.values()}
    parts: dict[str, Any] = {}
    for label, plan in plans.items():
        parts[f"scenario {label}"] = plan.scenario
        parts |= {f"design {name}": part for name, part in plan.designs.items()}
        parts |= {f"estimator {name}": part for name, part in plan.estimators.items()}
    cases = {
        label: plain(case) | {"focus": [item.cells() for item in case.focus]}
        for label, case in study.cases.items()
    }
    return {
        "seed": int(study.seed),
        "replicates": int(study.replicates),
        "n": sizes.pop() if len(sizes) == 1 else None,
        "until": study.until and plain(study.until) | {"cap": int(study.replicates)},
        "baseline": study.baseline,
        "skip": plain(study.skip),
        "focus": [item.cells() for item in study.focus],
        "default_focus": study.default_focus,
        **({"cases": cases} if cases else {}),
        "scenario": {
            label: describe(plan.scenario) | {"n": plan.n, "target": plain(plan.target)}
            for label, plan in plans.items()
        },
        "design": {label: describe(part) for label, part in study.designs.items()},
        "estimator": {label: describe(part) for label, part in study.estimators.items()},
        "target": {label: plain(plan.target) for label, plan in plans.items()},
        "benchmark": {
            label: {
                "design": {plan.benchmark[0]: describe(plan.designs[plan.benchmark[0]])},
                "estimator": {plan.benchmark[1]: describe(plan.estimators[plan.benchmark[1]])},
            }
            for label, plan in plans.items()
            if plan.benchmark
        },
        "code": code_versions(parts),
    }


def _label(parts: Mapping[str, Any], label: str, part: Any) -> str:
    """The label of a benchmark's part: a longer one if the study's has other settings."""
    while label in parts and describe(parts[label]) != describe(part):
        label += "_complete_data"
    return label


def _require_parts(kind: str, parts: Any, *attributes: str) -> None:
    require(
        isinstance(parts, Mapping) and parts,
        f"A study needs at least one {kind}, in a mapping from label to {kind}.",
    )
    for label, part in parts.items():
        require(isinstance(label, str) and label, f"The {kind} label {label!r} must be text.")
        require(not isinstance(part, type), f"The {kind} {label} is a class. Call it to make one.")
        for name in attributes:
            require(hasattr(part, name), f"The {kind} {label} lacks `{name}`, which each needs.")


def _require_whole(name: str, value: Any, least: int, most: int | None = None) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    require(whole and value >= least, f"{name} must be a whole number from {least}, not {value!r}.")
    if most is not None:
        require(value <= most, f"{name} cannot exceed {most:,}.")
