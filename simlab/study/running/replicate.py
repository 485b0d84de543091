"""The replicate loop: simulate one population, observe it by each design, fit each estimator.

Whatever a part raises or returns, every pair gives one `Fit` for every replicate.
"""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from simlab.data import Estimates, Key
from simlab.data.estimates import OK
from simlab.errors import DataError, FitError, SettingsError, SimlabError, UnsuitableError
from simlab.study.plan import Fit, Pair, Plan
from simlab.study.seeds import stream

#: A part that calls ``sys.exit`` has failed like any other. Only Ctrl-C stops a study.
FAILURES = (Exception, SystemExit)
LONGEST_REASON = 400


@dataclass(frozen=True)
class Truth:
    """The task of computing a scenario's period and cohort values."""

    scenario: str

    def __call__(self, plan: Plan) -> tuple[Estimates, Estimates]:
        try:
            return (
                _checked(plan.scenario.truth(plan.target)),
                _checked(plan.scenario.cohort_truth(plan.target)),
            )
        except FAILURES as error:
            raise SettingsError(
                f"The exact values of scenario {plan.label} cannot be computed: {_reason(error)}"
            ) from error


@dataclass(frozen=True)
class Batch:
    """The task of fitting some pairs on some replicates. It returns the fits and its seconds."""

    scenario: str
    replicates: tuple[int, ...]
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

    def failure(pair: Pair, error: BaseException, stage: str = "") -> Fit:
        unsuitable, refused = isinstance(error, UnsuitableError), isinstance(error, SettingsError)
        rows = Estimates.failure(("" if unsuitable else stage) + _reason(error))
        return Fit(replicate, pair, rows, unsuitable, refused)

    try:
        lives = plan.scenario.simulate(plan.n, rng())
    except FAILURES as error:
        for pair in pairs:
            yield failure(pair, error, "the scenario failed: ")
        return
    for design in dict.fromkeys(design for design, _ in pairs):
        on_design = [pair for pair in pairs if pair[0] == design]
        try:
            data = plan.designs[design].observe(lives, rng(design))
        except FAILURES as error:
            for pair in on_design:
                yield failure(pair, error, "the design failed: ")
            continue
        for pair in on_design:
            try:
                returned = plan.estimators[pair[1]].fit(data, plan.target, rng(*pair))
                rows = _checked(returned, usual_keys.get(pair))
                if not rows.keys:
                    raise FitError("the fit returned no estimates")
            except FAILURES as error:
                yield failure(pair, error)
            else:
                usual_keys[pair] = rows.keys
                yield Fit(replicate, pair, rows)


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
