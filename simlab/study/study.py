"""A Monte Carlo study: every estimator, on every design, on replicates of every scenario."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

from simlab.data import Target
from simlab.designs.base import Design
from simlab.errors import require, require_choice
from simlab.estimators.base import Estimator
from simlab.scenarios.base import Scenario

from .plan import Benchmark, Plan
from .running.precision import Precision
from .storing.record import code_versions, describe, plain

if TYPE_CHECKING:
    from .results import Results

MOST_REPLICATES = 10_000_000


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

    def __post_init__(self) -> None:
        _require_parts("scenario", self.scenarios, "simulate", "truth", "n", "target")
        _require_parts("design", self.designs, "observe", "gives")
        _require_parts("estimator", self.estimators, "fit", "needs")
        if self.n is not None:
            _require_whole("n", self.n, 1)
        _require_whole("replicates", self.replicates, 1)
        require(
            self.replicates <= MOST_REPLICATES, f"replicates cannot exceed {MOST_REPLICATES:,}."
        )
        _require_whole("seed", self.seed, 0)
        require(self.seed < 2**128, "seed must be below 2**128.")
        for name in self.target:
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
        for scenario in self.scenarios.values():
            replace(scenario.target, **self.target)  # refuses an impossible target

    def run(
        self,
        out: str | os.PathLike[str],
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: bool = True,
        about: Mapping[str, Any] | None = None,
    ) -> "Results":
        """Run whatever the folder ``out`` does not hold yet, and score all of it.

        Parameters
        ----------
        jobs : int, optional
            Worker processes. By default, one for each core.
        scheduler : str, optional
            The address of a Dask scheduler, whose workers are then used instead.
        about : mapping
            Further entries for ``config.yaml``, such as the experiment's name.
        """
        from .results import Results
        from .running.execution import execute

        if jobs not in (None, -1):
            _require_whole("jobs", jobs, 1)
        plans = {label: plan_scenario(self, label) for label in self.scenarios}
        config = {"experiment": None, "report": None} | plain(about or {}) | _settings(self, plans)
        folder = execute(plans, config, self.until, out, jobs, scheduler, progress)
        return Results.open(folder)


def plan_scenario(study: Study, label: str) -> Plan:
    """What to do with a scenario, and the reason for each pair that is left out."""
    designs, estimators = dict(study.designs), dict(study.estimators)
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
    if given := study.benchmarks.get(label):
        benchmark = (
            _admit(designs, given.design_label, given.design),
            _admit(estimators, given.estimator_label, given.estimator),
        )
        skipped.pop(benchmark, None)
        pairs += [] if benchmark in pairs else [benchmark]
    scenario = study.scenarios[label]
    return Plan(
        label=label,
        scenario=scenario,
        n=int(study.n or scenario.n),
        target=replace(scenario.target, **study.target),
        seed=int(study.seed),
        designs=designs,
        estimators=estimators,
        pairs=tuple(pairs),
        benchmark=benchmark,
        skipped=skipped,
    )


def _names(item: tuple[str, ...], labels: tuple[str, ...]) -> bool:
    """Whether an item of ``skip`` names this scenario, design and estimator."""
    return all(name in ("*", label) for name, label in zip(item, labels[-len(item) :], strict=True))


def _settings(study: Study, plans: Mapping[str, Plan]) -> dict[str, Any]:
    """The resolved settings, for ``config.yaml``. ``n`` is empty if the scenarios differ in it."""
    sizes = {plan.n for plan in plans.values()}
    parts = [
        part
        for plan in plans.values()
        for part in (plan.scenario, *plan.designs.values(), *plan.estimators.values())
    ]
    return {
        "seed": int(study.seed),
        "replicates": int(study.replicates),
        "n": sizes.pop() if len(sizes) == 1 else None,
        "until": study.until and plain(study.until) | {"cap": int(study.replicates)},
        "baseline": study.baseline,
        "skip": plain(study.skip),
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
        "code": code_versions(list({type(part): part for part in parts}.values())),
    }


def _admit(parts: dict[str, Any], label: str, part: Any) -> str:
    """Add a benchmark's part, under a longer label if the study's has other settings."""
    while label in parts and describe(parts[label]) != describe(part):
        label += "_complete_data"
    parts.setdefault(label, part)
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


def _require_whole(name: str, value: Any, least: int) -> None:
    whole = isinstance(value, Integral) and not isinstance(value, bool)
    require(whole and value >= least, f"{name} must be a whole number from {least}, not {value!r}.")
