"""The replicate loop: simulate one population, observe it by each design, fit each estimator.

Whatever a part raises or returns, every pair gives one `Fit` for every replicate. Only a fault of
the machine stops the loop.
"""

import math
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from simlab.data import Estimates, Key, Panel, Target
from simlab.data.estimates import OK
from simlab.designs.base import Design
from simlab.errors import (
    DataError,
    FitError,
    SettingsError,
    SimlabError,
    UnsuitableError,
    stop_for_machine,
)
from simlab.scenarios.base import Scenario
from simlab.study.plan import Exact, Fit, Pair, Plan
from simlab.study.seeds import stream

#: A part that calls ``sys.exit`` has failed like any other.
FAILURES = (Exception, SystemExit)
LONGEST_REASON = 400


@dataclass(frozen=True)
class Truth:
    """The task of computing a scenario's exact values."""

    scenario: str

    def __call__(self, plan: Plan) -> Exact:
        designs = {design: plan.designs[design] for design, _ in plan.pairs}
        try:
            return _exact(plan.scenario, designs, plan.target)
        except FAILURES as error:
            stop_for_machine(error)
            raise SettingsError(
                f"The exact values of scenario {plan.label} cannot be computed: {_reason(error)}"
            ) from error


def _exact(scenario: Scenario, designs: Mapping[str, Design], target: Target) -> Exact:
    """The values that the target asks for, also in the years that the designs' data stand for."""
    period, cohort = _checked(scenario.truth(target)), _checked(scenario.cohort_truth(target))
    years = {year for design in designs.values() for year in getattr(design, "years_seen", ())}
    years -= {key.time for key in period.keys}
    if years and getattr(scenario, "has_calendar", False):
        then = replace(target, times=tuple(years))
        period += _in_years(scenario.truth(then), years)
        cohort += _in_years(scenario.cohort_truth(then), years)
    states = getattr(scenario, "counted_states", ())
    own = {label: part.truth(states) for label, part in designs.items() if hasattr(part, "truth")}
    return Exact(period, cohort, {label: _checked(rows) for label, rows in own.items()})


def _in_years(rows: Estimates, years: set[float]) -> Estimates:
    return _checked(rows.take([row for row, key in enumerate(rows.keys) if key.time in years]))


@dataclass(frozen=True)
class Batch:
    """The task of fitting some pairs on some replicates. It returns the fits and its seconds."""

    scenario: str
    replicates: range
    pairs: tuple[Pair, ...]

    def __call__(self, plan: Plan) -> tuple[list[Fit], float]:
        start = time.perf_counter()
        usual_keys: dict[Pair, tuple[Key, ...]] = {}
        fits = [
            fit
            for replicate in self.replicates
            for fit in _run_replicate(plan, replicate, self.pairs, usual_keys)
        ]
        return fits, time.perf_counter() - start


def _run_replicate(
    plan: Plan, replicate: int, pairs: tuple[Pair, ...], usual_keys: dict[Pair, tuple[Key, ...]]
) -> Iterator[Fit]:
    def rng(*stage: str) -> np.random.Generator:
        return stream(plan.seed, plan.label, replicate, *stage)

    try:
        lives = plan.scenario.simulate(plan.n, rng())
    except FAILURES as error:
        yield from (_failure(replicate, pair, error, "scenario") for pair in pairs)
        return
    for design in dict.fromkeys(design for design, _ in pairs):
        on_design = [pair for pair in pairs if pair[0] == design]
        try:
            data = plan.designs[design].observe(lives, rng(design))
        except FAILURES as error:
            yield from (_failure(replicate, pair, error, "design") for pair in on_design)
            continue
        persons = data.persons if isinstance(data, Panel) else None
        for pair in on_design:
            start = time.perf_counter()
            try:
                returned = plan.estimators[pair[1]].fit(data, plan.targets[design], rng(*pair))
                rows = _checked(returned, usual_keys.get(pair))
                if not rows.keys:
                    raise FitError("the fit returned no estimates")
            except FAILURES as error:
                fit = _failure(replicate, pair, error)
            else:
                usual_keys[pair] = rows.keys
                fit = Fit(replicate, pair, rows)
            yield fit._replace(seconds=time.perf_counter() - start, persons=persons)


def _failure(replicate: int, pair: Pair, error: BaseException, stage: str = "") -> Fit:
    """The fit that stands for an error of the estimator, or of an earlier ``stage``."""
    stop_for_machine(error)
    if isinstance(error, UnsuitableError):
        return Fit(replicate, pair, Estimates.failure(_reason(error)), "unsuitable")
    rows = Estimates.failure((stage and f"the {stage} failed: ") + _reason(error))
    if isinstance(error, SettingsError):
        return Fit(replicate, pair, rows, "settings")
    return Fit(replicate, pair, rows, "data" if stage else "")


def _checked(rows: Any, usual_keys: tuple[Key, ...] | None = None) -> Estimates:
    """A copy that is safe to store, with every estimate that is not finite flagged."""
    if not isinstance(rows, Estimates):
        raise DataError(f"it returned {type(rows).__name__}, not simlab.Estimates")
    # Keys repeat between replicates, and comparing them is far cheaper than hashing them.
    repeated = usual_keys is not None and rows.keys == usual_keys
    keys = usual_keys if usual_keys and repeated else _checked_keys(tuple(rows.keys))
    values = np.array(rows.values, dtype=float)
    flags = {range(len(keys))[row]: _status(str(reason)) for row, reason in rows.flags.items()}
    checked, finite = Estimates(keys, values, flags), np.isfinite(values[0])
    return checked if finite.all() else checked.flag(~finite, "the estimate is not finite")


@lru_cache(maxsize=256)
def _checked_keys(keys: tuple[Key, ...]) -> tuple[Key, ...]:
    seen = set()
    for key in keys:
        if not (
            isinstance(key, Key)
            and all(isinstance(cell, str) for cell in key[:5] + key[7:])
            and all(x is None or (isinstance(x, Real) and math.isfinite(x)) for x in key[5:7])
        ):
            raise DataError(f"it returned the malformed key {key!r}; use Estimates.grid")
        if key in seen and key.estimand:
            raise DataError(f"it returned two rows for {key}")
        seen.add(key)
    return keys


def _reason(error: BaseException) -> str:
    if isinstance(error, SimlabError) and str(error):
        return _status(str(error))
    return _status(f"{type(error).__name__}: {error}".removesuffix(": "))


@lru_cache(maxsize=256)
def _status(reason: str) -> str:
    """One line of valid text that cannot be taken for success."""
    line = " ".join(reason.split())[:LONGEST_REASON].encode(errors="replace").decode()
    return "failed" if line in ("", OK) else line
