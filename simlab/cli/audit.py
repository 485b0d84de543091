"""``simlab audit`` and `simlab.audit`: fit every explanation of a panel, and report their range."""

import os
import sys
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import pandas as pd
from joblib import effective_n_jobs

from simlab import shell
from simlab.config.build import build
from simlab.config.command import output_folder, read_settings
from simlab.config.parts import load_part
from simlab.data import Focus, Panel
from simlab.data.arrays import NO_DEATH
from simlab.errors import require
from simlab.estimators.audit import USUAL_SHARE, search_for
from simlab.estimators.audit.explanations import FAULTS, Faults
from simlab.estimators.audit.search import AS_FITTED, OF_MODEL, OVERALL, Search
from simlab.estimators.base import Estimator
from simlab.readers.data_check import DataCheck
from simlab.readers.request import Request, read_request
from simlab.report.audit import Audit, audit_page, followed
from simlab.report.audit.stored import COLUMNS
from simlab.report.output.write import show, write_page
from simlab.study.seeds import stream
from simlab.study.storing.folder import claim
from simlab.study.storing.record import describe, plain

from . import estimate
from .fitting import choose_estimators

#: The rows that say how large each fault would be.
_SIZES = ("misreport", "dropout", "frailty", "class_share")


@dataclass(frozen=True, kw_only=True)
class Settings(estimate.Settings):
    """Those of ``estimate``, the values to follow, and the share of deaths that may be missed."""

    estimands: tuple[str, ...] = ("le", "le_share", "reward", "le_gain")
    focus: Any = None
    missed_deaths: float = USUAL_SHARE


def audit(
    source: str | os.PathLike[str] | pd.DataFrame | Panel,
    estimator: Estimator | str | None = None,
    **settings: Any,
) -> Audit:
    """How wrong may the estimate from a panel be? Fit every explanation that it allows.

    Parameters
    ----------
    source : path, DataFrame or Panel
    estimator : Estimator or name, optional
        The model whose estimate is audited. By default it is that of ``simlab estimate``.
    **settings
        Those of ``simlab audit``, such as ``formula``, ``ages``, ``focus`` and ``life_table``.
        With ``out``, the results and the page are written to that folder.

    Returns
    -------
    Audit
        Its ``to_frame()`` has the rows of ``audit.csv``. Printed, it gives the findings.
    """
    is_file = isinstance(source, str | os.PathLike)
    file = Path(source).expanduser() if is_file else Path("your panel")  # type: ignore[arg-type]
    table = (
        settings.pop("life_table") if isinstance(settings.get("life_table"), pd.DataFrame) else None
    )
    known = {field.name for field in fields(Settings)}
    own = {name: value for name, value in settings.items() if name in known}
    others = {name: value for name, value in settings.items() if name not in known}
    others |= {} if table is None else {"calibrate": True}
    label = estimator if isinstance(estimator, str) else type(estimator).__name__
    method = load_part("estimator", estimator) if isinstance(estimator, str) else estimator
    chosen = replace(build(Settings, {"file": file} | own), others=others)
    chosen = replace(chosen, estimator={} if method is None else {label: method})
    words = [
        str(file) if is_file else "FILE",
        *(shell.assignment(k, plain(x)) for k, x in settings.items()),
    ]
    request = _read(chosen, file if is_file else source, table)
    with nullcontext() if chosen.out is None else claim(chosen.out) as folder:
        return _audit(chosen, request, words, folder)


def main(arguments: list[str]) -> None:
    """Audit one estimator's fit to a file."""
    settings = read_settings(Settings, arguments)
    request = _read(settings, settings.file, None)
    print(request.check)
    with claim(output_folder(settings.out, "audit"), command=arguments) as folder:
        _show(_audit(settings, request, arguments, folder), folder)


def report(folder: Path, focus: Sequence[Focus] = ()) -> None:
    """Write and show the page, from the files in the folder alone."""
    stored = Audit.open(folder)
    write_page(audit_page(stored, focus), folder)
    _show(stored, folder, focus)


def _show(stored: Audit, folder: Path, focus: Sequence[Focus] = ()) -> None:
    page = audit_page(stored, focus)
    show(replace(page, notes=[f"To fit it: {each}" for each in stored.commands]), folder)
    for warning in page.warnings:
        print(f"\nWarning: {warning}")


def _read(settings: Settings, source: Any, table: pd.DataFrame | None) -> Request:
    require(
        len(settings.estimator) < 2,
        "An audit is of one model. Name one estimator; the audit fits the others itself.",
    )
    named = [item.estimand for item in Focus.listed(plain(settings.focus))]
    target = replace(settings.target, estimands=(*settings.estimands, *named, "misreport"))
    if isinstance(source, Panel):
        require(table is settings.life_table is None, "Give a Panel its life table in read_panel.")
        request = Request("panel", source, DataCheck(), target, settings.estimator)
    else:
        life_table = settings.life_table if table is None else table
        request = read_request(
            source, settings, target, settings.estimator, settings.mortality, life_table
        )
    return choose_estimators(request, settings.for_estimators)


def _audit(settings: Settings, request: Request, words: list[str], folder: Path | None) -> Audit:
    ((label, method),) = request.estimators.items()
    options = {"jobs": settings.jobs or effective_n_jobs(-1), "progress": _tell}
    search = search_for(request.data, method, request.target, settings.missed_deaths, **options)
    search.run(method, stream(settings.seed, "", 0, label))
    known = search.explanations
    config = {
        "file": str(settings.file),
        "label": label,
        "estimator": describe(method),
        "target": plain(search.target),
        "focus": [item.cells() for item in Focus.listed(plain(settings.focus))],
        "living": list(search.panel.states[:-1]),
        "has_table": known.has_table,
        "missed_deaths": 0.0 if known.has_table else known.missed_deaths,
        "explanations": {
            name: {"faults": _listed(fit.faults), "failure": fit.failure}
            for name, fit in search.fitted.items()
        },
        "ruled_out": {name: {"by": by, "p": p} for name, (by, p) in search.ruled_out.items()},
        "found": [*map(_listed, search.simplest)],
        "unassessed": known.unassessed,
        "commands": [_command(words, search, faults) for faults in search.simplest],
        "check": [*request.check.facts, *request.check.notes],
        "warnings": [*request.check.warnings, *search.fitted[AS_FITTED].rows.notes],
    }
    frame = _frame(search)
    gaps = [key for key in followed(Audit(frame, config)) if key.versus]
    config["tipping"] = [
        {"key": key._asdict(), "fault": fault} | point
        for key, points in search.tipping_points(gaps).items()
        for fault, point in points.items()
    ]
    result = Audit(frame, plain(config))
    if folder is not None:
        result.write(folder)
        write_page(audit_page(result), folder)
    return result


def _tell(names: Sequence[str]) -> None:
    print(f"Fitting {', '.join(names)} ...", file=sys.stderr, flush=True)


def _listed(faults: Faults) -> list[str]:
    return [fault for fault in FAULTS if fault in faults]


def _frame(search: Search) -> pd.DataFrame:
    each = {name: fit.rows for name, fit in search.fitted.items()} | {OVERALL: search.overall()}
    frame = pd.concat(
        rows.to_frame().assign(explanation=name, ruled_out=name in search.ruled_out)
        for name, rows in each.items()
        if len(rows)
    )
    kept = ~frame["estimand"].isin({*OF_MODEL} - {*_SIZES}) & (frame["state"] != NO_DEATH)
    return frame.loc[kept & (frame["status"] == "ok"), COLUMNS].reset_index(drop=True)


def _command(words: Sequence[str], search: Search, faults: Faults) -> str:
    """The ``estimate`` command of one explanation, with the user's other settings."""
    fields: Mapping[str, Any] = search.explanations.settings(faults)
    own = {"formula": search.target.formula, "by": search.target.by or None}
    own |= {name: value for name, value in fields.items() if value is not None}
    own = {"estimator": "hidden_markov" if "misreports" in faults else "continuous_markov"} | own
    of_method = ("link", "step", "counting", "conventions", "frailty", "dropout", "errors", "entry")
    dropped = {*own, *of_method, "out", "jobs", "focus", "missed_deaths"}
    kept = [word for word in words if word.partition("=")[0].split(".")[0] not in dropped]
    added = (shell.assignment(name, plain(x)) for name, x in own.items() if x is not None)
    return shell.command("estimate", *kept, *added)
