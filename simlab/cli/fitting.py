"""Fit several estimators to one data set. A failure is a result, and the others go on."""

import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields, replace
from typing import Any, get_type_hints

import numpy as np
from joblib import parallel_config
from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from simlab.config.build import coerce
from simlab.config.parts import load_part
from simlab.data import CrossSection, Estimates, Histories, Panel
from simlab.errors import (
    DataWarning,
    FitError,
    SettingsError,
    UnsuitableError,
    require,
    stop_for_machine,
    stop_to_debug,
    suggest,
)
from simlab.estimators.base import Estimator, unanswered
from simlab.parts import reason
from simlab.readers.request import Request
from simlab.study.seeds import stream

_USUAL = {"panel": "emc", "imach": "imach", "age table": "sullivan", "survey": "bayes_sullivan"}
_CONTAINERS = {
    Panel: "a panel",
    CrossSection: "a cross-section",
    Histories: "a study's complete lives",
}


def refuse_unknown(names: Iterable[str], own: list[str], named: Mapping[str, Estimator]) -> None:
    """Refuse a setting that is not the command's own, nor a named or a usual estimator's."""
    known = [*own, *_fields(named.values())]
    if unknown := [name for name in names if name not in known]:
        known += _fields(load_part("estimator", name) for name in _USUAL.values())
        for name in unknown:
            require(
                name in known,
                f"There is no setting {name!r}. {suggest(name, dict.fromkeys(known))} A field of "
                "another estimator needs estimator=NAME too.",
            )


def _fields(estimators: Iterable[Any]) -> list[str]:
    return list(dict.fromkeys(field.name for part in estimators for field in fields(part)))


def choose_estimators(request: Request, common: Mapping[str, object]) -> Request:
    """Add the usual estimator if none was named, and give each the common settings that it has."""
    estimators = dict(request.estimators)
    if not estimators:
        name = _USUAL[request.kind]
        estimators[name] = load_part("estimator", name)
        print(f"No estimator was named, so this is estimator={name}. `simlab list` shows others.")
    for name, value in common.items():
        able = {label: part for label, part in estimators.items() if name in _fields([part])}
        typed = "life_table" if name == "calibrate" else name
        require(
            able,
            f"{typed} does not apply to {' or '.join(estimators)}, which has no such setting. "
            "Leave it out, or choose an estimator that has it: `simlab list NAME` shows settings.",
        )
        others = [k for k, part in estimators.items() if k not in able and part.needs is Panel]
        if name == "calibrate" and others:
            request.check.warn([f"life_table has no effect on {' or '.join(others)}."])
        for label, part in able.items():
            if isinstance(request.data, part.needs):
                estimators[label] = request.relabel(_with(part, label, name, value))
    persons = getattr(request.data, "respondents", request.data)
    if getattr(persons, "replicates", None):
        request.check.warn(
            f"The errors of {label} ignore the replicate weights, and may be too small."
            + " Set covariance=design." * hasattr(part, "covariance")
            for label, part in estimators.items()
            if isinstance(request.data, part.needs) and not getattr(part, "bootstrap", 0)
            if getattr(part, "covariance", None) != "design"
        )
    return replace(request, estimators=estimators)


def _with(estimator: Any, label: str, name: str, value: object) -> Estimator:
    try:
        kind = get_type_hints(type(estimator)).get(name, object)
        return replace(estimator, **{name: coerce(kind, value, name)})
    except SettingsError as error:
        raise SettingsError(f"For {label}: {error}") from None


def notes_of(estimates: Mapping[str, Estimates]) -> list[str]:
    """The estimators' notes, each said once, with the methods that it concerns."""
    labels: dict[str, list[str]] = {}
    for label, rows in estimates.items():
        for note in dict.fromkeys(rows.notes):
            labels.setdefault(note, []).append(label)
    return [f"For {', '.join(own)}: {note}" for note, own in labels.items()]


def fit_all(request: Request, seed: int, jobs: int | None) -> dict[str, Estimates]:
    """Each estimator's rows, or one row with the reason why it has none.

    If the settings or the kind of data rule out every estimator, that is an error instead.
    """
    results, refusals = {}, []
    for label, estimator in request.estimators.items():
        try:
            with _working(label, estimator), parallel_config(n_jobs=jobs or -1):
                rng = stream(seed, "", 0, label)
                results[label] = _fit(estimator, request, rng)
        except Exception as error:  # a plugin may raise anything
            stop_for_machine(error)
            stop_to_debug(error)
            results[label] = Estimates.failure(reason(error))
            if isinstance(error, SettingsError | UnsuitableError):
                refusals.append(f"{label}: {reason(error)}")
    if len(refusals) == len(results):
        raise SettingsError(" ".join(refusals))
    return results


def _fit(estimator: Any, request: Request, rng: np.random.Generator) -> Estimates:
    is_register = isinstance(request.data, Panel) and getattr(estimator, "takes_registers", False)
    if not (isinstance(request.data, estimator.needs) or is_register):
        usual = f"estimator={_USUAL[request.kind]}"
        if estimator.needs is CrossSection:
            usual += ", or add mortality=FILE if the file is a survey of one wave"
        if estimator.needs is Histories and isinstance(request.data, Panel):
            usual += ", or estimator=aalen_johansen if it has a row at each move"
        raise UnsuitableError(
            f"It needs {_CONTAINERS.get(estimator.needs, estimator.needs.__name__)}, and the file "
            f"holds {_CONTAINERS[type(request.data)]}. Try {usual}."
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)  # the rows' notes say the same
        rows = estimator.fit(request.data, request.target, rng)
    if not isinstance(rows, Estimates) or len(rows) == 0:
        raise FitError("It returned no estimates.")
    rows = replace(rows, notes=(*rows.notes, *unanswered(request.target, rows)))
    if isinstance(request.data, Panel):
        rows = _without_empty_questions(rows, request.data)
    return rows.flag(~np.isfinite(rows.estimate), "The estimate is not a finite number.")


def _without_empty_questions(rows: Estimates, panel: Panel) -> Estimates:
    """Nobody can first enter the state in which all start, and to say so is no failure."""
    shares = rows.select(estimand="prevalence", versus="")
    full = {key.state for key, p in zip(shares.keys, shares.estimate, strict=True) if p > 1 - 1e-9}
    if np.ptp(entry := panel.state[panel.first]) == 0:
        full.add(panel.states[entry[0]])
    fitted = {key.profile for key, x in zip(rows.keys, rows.status, strict=True) if x == "ok"}
    empty = [
        key.estimand in ("ever_enter", "onset_age")
        and (not key.origin and key.state in full and key.profile in fitted)
        for key in rows.keys
    ]
    return rows.take(np.flatnonzero(~(np.isnan(rows.estimate) & empty)).tolist())


@contextmanager
def _working(label: str, estimator: Estimator) -> Iterator[None]:
    """A spinner with the time taken, or else one line: a bootstrap draws its own bar."""
    console = Console(stderr=True, markup=False, highlight=False)
    quiet = not console.is_terminal or bool(getattr(estimator, "bootstrap", 0))
    if quiet:
        console.print(f"Fitting {label} ...")
    columns = SpinnerColumn(), TextColumn("Fitting {task.description}", markup=False)
    with Progress(*columns, TimeElapsedColumn(), console=console, disable=quiet) as progress:
        progress.add_task(label, total=None)
        yield
