"""One call that tells an estimator's author what a study would trip over."""

import copy
import dataclasses
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

import cloudpickle
import numpy as np

from simlab.data import CrossSection, Estimates, Histories, Panel, Target
from simlab.data.estimates import Key
from simlab.errors import FitError, SimlabError, UnsuitableError, stop_to_debug
from simlab.parts import reason, takes_plain_values

from .base import Estimator
from .check_data import TARGET, sample
from .function import as_estimator

#: The cells that a study needs, to match each estimand with its true value.
_CELLS = {
    "le": ("age",),
    "le_share": ("age", "state"),
    "le_quantile": ("age", "term"),
    "prob": ("age", "origin", "state", "scale"),
    "prevalence": ("age", "state"),
    "coef": ("term", "scale"),
}
_TINY = (2, 12)


@takes_plain_values
def check_estimator(estimator: Any, data: Any = None, target: Target | None = None) -> None:
    """Check that an estimator keeps to what a study expects of it.

    It must give well-formed keys and states that sum to the total, take its random numbers from
    the generator it is given, leave its input unchanged, survive pickling, and on a tiny sample
    either succeed, flag its rows or raise `FitError`. Its accuracy is for a study to judge.

    Parameters
    ----------
    estimator
        An instance, with the settings to check, or a function.
    data, target : optional
        For a method that cannot use the check's own sample: 1,500 persons in three states, aged
        70 to 95, with a covariate ``sex``.

    Raises
    ------
    SimlabError
        With a line for each fault.
    """
    estimator = as_estimator(estimator, None if data is None else type(data))
    faults = list(_declaration(estimator)) or list(_behaviour(estimator, data, target))
    if faults:
        name = getattr(
            getattr(estimator, "function", estimator), "__name__", type(estimator).__name__
        )
        raise SimlabError("\n- ".join([f"{name} fails the check:", *faults]))


def _declaration(estimator: Any) -> Iterator[str]:
    if isinstance(estimator, type):
        yield f"Pass an instance, {estimator.__name__}(), not the class."
        return
    if not isinstance(estimator, Estimator):
        yield "It must be a subclass of simlab.estimators.Estimator."
    if not getattr(vars(type(estimator)).get("__dataclass_params__"), "frozen", False):
        yield "It must be a frozen dataclass. Add @dataclass(frozen=True, kw_only=True)."
    if getattr(estimator, "needs", None) not in (Histories, Panel, CrossSection):
        yield "Its `needs` must be simlab.Panel, simlab.CrossSection or simlab.Histories."


def _behaviour(estimator: Estimator, data: Any, target: Target | None) -> Iterator[str]:
    is_own = data is None
    data = sample(estimator.needs, 1500) if is_own else data
    target = target or (TARGET if is_own else Target())

    def fit(method: Estimator, data: Any) -> Estimates | Exception:
        try:
            result = method.fit(data, copy.deepcopy(target), np.random.default_rng(1))
        except Exception as error:
            if not isinstance(error, FitError):  # which is the right answer to a tiny sample
                stop_to_debug(error)
            return error
        if isinstance(result, Estimates):
            return result
        return TypeError(f"fit must return simlab.Estimates, not {type(result).__name__}")

    given = copy.deepcopy(data)
    first = fit(estimator, given)
    if is_own and isinstance(first, UnsuitableError):  # it may need interviews a month apart
        data = sample(estimator.needs, 1500, monthly_waves=True)
        first = fit(estimator, given := copy.deepcopy(data))
    if isinstance(first, Exception):
        stop_to_debug(first)
        yield f"The fit to an ordinary sample failed: {_describe(first)}"
        return
    if len(first.flags) == len(first):
        yield f"An ordinary sample gave no estimate: {next(iter(first.status), 'no rows')}."
    yield from _keys(first, data.states, target)
    yield from _numbers(first)
    yield from _sums(first, data.states)
    for name in _changed(data, given, "data"):
        yield f"fit changed its input, {name}, which other estimators share. Work on a copy."

    repeats = _same(first, fit(estimator, copy.deepcopy(data)))
    if not repeats:
        yield (
            "Two fits with the same generator differ. Draw every random number from `rng`, and "
            "keep nothing between fits."
        )
    try:
        restored = cloudpickle.loads(cloudpickle.dumps(estimator))
    except Exception as error:
        yield f"It cannot be pickled, so workers cannot run it ({error}). Hold only settings."
    else:
        if repeats and not _same(first, fit(restored, copy.deepcopy(data))):
            yield "It gives other estimates after pickling. Keep all its settings in fields."

    for persons in _TINY:
        tiny = fit(estimator, sample(estimator.needs, persons))
        if isinstance(tiny, Estimates):
            yield from (f"With {persons} persons: {fault}" for fault in _numbers(tiny))
        elif not isinstance(tiny, FitError | UnsuitableError) and is_own:
            yield f"With {persons} persons: {_describe(tiny)} Raise simlab's FitError instead."


def _keys(rows: Estimates, states: tuple[str, ...], target: Target) -> Iterator[str]:
    faults: dict[str, Key] = {}
    for key, count in Counter(rows.keys).items():
        estimand = key.estimand.lower()
        found = [
            f"has no {cell}"
            for cell in _CELLS.get(estimand, ())
            if getattr(key, cell) in ("", None)
        ]
        if count > 1 and key.estimand:
            found.append("occurs more than once")
        if estimand in _CELLS and estimand != key.estimand:
            found.append(f"should have the estimand {estimand!r}")
        if estimand in _CELLS and not {key.origin, key.state} <= {"", *states}:
            found.append(f"names a state that is not one of data.states, {states}")
        if estimand == "le" and target.ages and key.age not in (None, *target.ages):
            found.append("has an age that is not one of target.ages")
        if not target.by and not {key.profile, key.versus} <= {"", *target.profiles}:
            found.append("names a profile that is not one of target.profiles")
        for fault in found:
            faults.setdefault(fault, key)
    for fault, key in faults.items():
        yield f"The key {_show(key)} {fault}."


def _numbers(rows: Estimates) -> Iterator[str]:
    estimate, se, lower, upper = rows.values
    is_ok = ~np.isin(np.arange(len(rows)), list(rows.flags))
    faults = {
        "is not finite, yet its status is ok. Flag the row or raise FitError": ~np.isfinite(
            estimate
        ),
        "has a negative standard error": se < 0,
        "has a lower limit above its upper limit": lower > upper,
    }
    for fault, is_wrong in faults.items():
        for row in np.flatnonzero(is_wrong & is_ok)[:1]:
            yield f"The estimate for {_show(rows.keys[row])} {fault}."


def _sums(rows: Estimates, states: tuple[str, ...]) -> Iterator[str]:
    """Years sum to their total, and shares and probabilities to 1, where all are given."""
    groups: dict[Key, dict[str, float]] = defaultdict(dict)
    for row, key in enumerate(rows.keys):
        if row not in rows.flags and key.estimand in ("le", "le_share", "prevalence", "prob"):
            groups[key._replace(state="")][key.state] = float(rows.estimate[row])
    for key, values in groups.items():
        parts = states if key.estimand == "prob" else states[:-1]
        total = values.get("") if key.estimand == "le" else float(not key.versus)
        if total is not None and all(state in values for state in parts):
            added = sum(values[state] for state in parts)
            if abs(added - total) > 1e-6 * max(1, abs(total)):
                yield f"The states of {_show(key)} sum to {added:.7g}, not to {total:.7g}."
                return


def _changed(before: Any, after: Any, name: str) -> Iterator[str]:
    if dataclasses.is_dataclass(before):
        for field in dataclasses.fields(before):
            pair = getattr(before, field.name), getattr(after, field.name)
            yield from _changed(*pair, f"{name}.{field.name}")
    elif isinstance(before, Mapping | tuple) and len(before) == len(after):
        for key in before if isinstance(before, Mapping) else range(len(before)):
            yield from _changed(before[key], after[key], f"{name}[{key!r}]")
    elif isinstance(before, np.ndarray):
        if not np.array_equal(before, after, equal_nan=before.dtype.kind == "f"):
            yield name
    elif before != after:
        yield name


def _same(first: Estimates, second: Estimates | Exception) -> bool:
    return (
        isinstance(second, Estimates)
        and (first.keys, first.flags) == (second.keys, second.flags)
        and np.array_equal(first.values, second.values, equal_nan=True)
    )


def _describe(error: Exception) -> str:
    return f"{reason(error).rstrip('.')}."


def _show(key: Key) -> str:
    cells = (f"{name}={cell}" for name, cell in key._asdict().items() if cell not in ("", None))
    return f"({', '.join(cells)})"
