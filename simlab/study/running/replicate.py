"""The replicate loop: simulate one population, observe it by each design, fit each estimator.

Whatever a part raises or returns, every pair gives one `Fit` for every replicate. Only a fault of
the machine stops the loop.
"""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, is_dataclass, replace
from functools import lru_cache
from itertools import chain
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from simlab.data import Estimates, Key, Panel, Target
from simlab.data.estimates import OK
from simlab.designs.base import Design
from simlab.errors import (
    DataError,
    FitError,
    SettingsError,
    UnsuitableError,
    stop_for_machine,
    stop_to_debug,
)
from simlab.estimators.base import fits_many
from simlab.parts import reason
from simlab.scenarios.base import Scenario
from simlab.study.plan import Exact, Fit, Pair, Plan
from simlab.study.seeds import Streams, stream

#: A part that calls ``sys.exit`` has failed like any other.
FAILURES = (Exception, SystemExit)
LONGEST_REASON = 400
#: The bytes of samples that may wait for one estimator.
MOST_WAITING = 2**24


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
            stop_to_debug(error)
            raise SettingsError(
                f"The exact values of scenario {plan.label} cannot be computed: {_reason(error)}"
            ) from error


def _exact(scenario: Scenario, designs: Mapping[str, Design], target: Target) -> Exact:
    """The values that the target asks for, also in the years that the designs' data stand for."""
    given, cohort = scenario.truth(target), _checked(scenario.cohort_truth(target))
    period = replace(_checked(given), notes=given.notes)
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
        fitters = [_Fitter(plan, pair) for pair in self.pairs]
        by_design = {
            design: [f for f in fitters if f.pair[0] == design] for design, _ in self.pairs
        }
        for replicate in self.replicates:
            for design, data in observed(plan, replicate, by_design):
                for fitter in by_design[design]:
                    fitter.add(replicate, data)
        by_replicate = zip(*(fitter.finish() for fitter in fitters), strict=True)
        return list(chain.from_iterable(by_replicate)), time.perf_counter() - start


class Lost(NamedTuple):
    """What stands for a sample when its ``stage``, the scenario or the design, raised an error."""

    error: BaseException
    stage: str


def observed(plan: Plan, replicate: int, designs: Iterable[str]) -> Iterator[tuple[str, Any]]:
    """Each design's sample of a replicate's lives, or else `Lost`."""
    try:
        lives = plan.scenario.simulate(plan.n, stream(plan.seed, plan.label, replicate))
    except FAILURES as error:
        yield from ((design, Lost(error, "scenario")) for design in designs)
        return
    for design in designs:
        rng = stream(plan.seed, plan.label, replicate, design)
        try:
            data: Any = plan.designs[design].observe(lives, rng)
        except FAILURES as error:
            data = Lost(error, "design")
        yield design, data


class _Fitter:
    """One pair's fits. For an estimator that takes many samples at once, they wait their turn."""

    def __init__(self, plan: Plan, pair: Pair) -> None:
        self.plan, self.pair, self.target = plan, pair, plan.targets[pair[0]]
        self.estimator: Any = plan.estimators[pair[1]]
        self.at_once = plan.batch if fits_many(self.estimator) else 1
        self.waiting: dict[int, Any] = {}
        self.fits: list[Fit] = []
        self.usual_keys: tuple[Key, ...] | None = None

    def add(self, replicate: int, data: Any) -> None:
        if isinstance(data, Lost):
            self.fits.append(_failure(replicate, self.pair, *data))
            return
        if not self.waiting and self.at_once > 1:
            self.at_once = min(self.at_once, 1 + MOST_WAITING // _bytes(data))
        self.waiting[replicate] = data
        if len(self.waiting) >= self.at_once:
            self._fit_waiting()

    def finish(self) -> list[Fit]:
        self._fit_waiting()
        return sorted(self.fits, key=lambda fit: fit.replicate)

    def _fit_waiting(self) -> None:
        samples, self.waiting = self.waiting, {}
        rngs = Streams(self.plan.seed, self.plan.label, list(samples), self.pair)
        if len(samples) > 1:
            start = time.perf_counter()
            try:
                outcomes = list(self.estimator.fit_many([*samples.values()], self.target, rngs))
                named = list(zip(samples.items(), outcomes, strict=True))
            except FAILURES as error:
                stop_for_machine(error)  # and otherwise each is fitted alone, with a new stream
                stop_to_debug(error)
                rngs = Streams(self.plan.seed, self.plan.label, list(samples), self.pair)
            else:
                seconds = (time.perf_counter() - start) / len(samples)
                self.fits += [self._fit(*sample, outcome, seconds) for sample, outcome in named]
                return
        for (replicate, data), rng in zip(samples.items(), rngs, strict=True):
            start = time.perf_counter()
            try:
                outcome = self.estimator.fit(data, self.target, rng)
            except FAILURES as error:
                outcome = error
            self.fits.append(self._fit(replicate, data, outcome, time.perf_counter() - start))

    def _fit(self, replicate: int, data: Any, outcome: Any, seconds: float) -> Fit:
        persons = data.persons if isinstance(data, Panel) else None
        try:
            if isinstance(outcome, BaseException):
                raise outcome
            rows = _checked(outcome, self.usual_keys)
            if not rows.keys:
                raise FitError("the fit returned no estimates")
        except FAILURES as error:
            return _failure(replicate, self.pair, error)._replace(seconds=seconds, persons=persons)
        self.usual_keys = rows.keys
        return Fit(replicate, self.pair, rows, "", seconds, persons)


def _bytes(data: Any) -> int:
    """About what a container's arrays take."""
    parts = [*getattr(data, "__dict__", {}).values()]
    inner = sum(_bytes(part) for part in parts if is_dataclass(part))
    return 1 + inner + sum(getattr(part, "nbytes", 0) for part in (data, *parts))


def _failure(replicate: int, pair: Pair, error: BaseException, stage: str = "") -> Fit:
    """The fit that stands for an error of the estimator, or of an earlier ``stage``."""
    stop_for_machine(error)
    stop_to_debug(error)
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
    flags = {range(len(keys))[row]: _status(str(why)) for row, why in rows.flags.items()}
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
    return _status(reason(error))


@lru_cache(maxsize=256)
def _status(text: str) -> str:
    """One line of valid text that cannot be taken for success."""
    line = " ".join(text.split())[:LONGEST_REASON].encode(errors="replace").decode()
    return "failed" if line in ("", OK) else line
