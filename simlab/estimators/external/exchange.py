"""What another program is given, as plain columns and lists, and what it gives back."""

import csv
import math
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from simlab.data import AgeTable, Covariates, CrossSection, Estimates, Key, Panel, Target
from simlab.data.arrays import Ints
from simlab.data.covariates import is_category, show
from simlab.data.estimates import OK, Z95
from simlab.errors import FitError, require, suggest

_VALUES = ("estimate", "se", "lower", "upper")
_RESULT_COLUMNS = (*Key._fields, *_VALUES, "status")
#: How R, Python, SAS and Stata write a missing value.
_MISSING = ("", "NA", "nan", "NaN", "<NA>", ".")


@dataclass(frozen=True, eq=False)
class Labels:
    """A column of text: each row's place among the levels, or -1 for a missing value."""

    codes: Ints
    levels: Sequence[str]


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length, each an array of numbers or `Labels`."""

    columns: Mapping[str, Any]

    def to_arrow(self) -> pa.Table:
        """The columns, with null for what is missing."""
        return pa.table({name: _arrow(column) for name, column in self.columns.items()})


def panel_table(panel: Panel) -> Table:
    """A row for each interview or death. The state of someone who is only known alive is empty."""
    columns = {
        "id": panel.person + 1,
        "age": panel.age,
        "state": Labels(panel.state, panel.states),
        "weight": panel.weight,
    }
    for name, numbers in (("stratum", panel.stratum), ("psu", panel.psu)):
        if numbers is not None:
            columns[name] = numbers[panel.person] + 1
    if panel.dated.any() and not all_dated(panel):
        columns["dated"] = panel.dated.astype(int)
    return _with_covariates(columns, panel.covariates)


def all_dated(panel: Panel) -> bool:
    """Whether every death is at its exact age."""
    died = panel.state == len(panel.states) - 1
    return bool(np.any(panel.exact_death) or panel.exact_moves) and bool(panel.dated[died].all())


def respondents_table(data: CrossSection) -> Table | None:
    """The survey behind a cross-section, if it has one."""
    if (asked := data.respondents) is None:
        return None
    states = Labels(asked.state, data.states)
    return _with_covariates(
        {"age": asked.age, "state": states, "weight": asked.weight}, asked.covariates
    )


def age_table(data: CrossSection, target: Target) -> Table:
    """A row for each profile, calendar year, living state and age interval."""
    selected = list(data.select(target))
    profiles = list(dict.fromkeys(profile for profile, _ in selected))
    parts = [
        _state_rows(table, state) | {"profile": np.full(len(table.age), profiles.index(profile))}
        for profile, table in selected
        for state in range(len(data.states) - 1)
    ]
    columns: dict[str, Any] = {
        name: np.concatenate([part[name] for part in parts]) for name in parts[0]
    }
    columns["state"] = Labels(columns["state"], data.states)
    columns["profile"] = Labels(columns["profile"], profiles)
    return Table(columns)


def question(data: Panel | CrossSection, target: Target) -> dict[str, Any]:
    """The target's fields, and what there is to know of the data beside their rows."""
    asked = {known.name: getattr(target, known.name) for known in fields(target)}
    asked["states"] = data.states
    if isinstance(data, CrossSection):
        return asked | {"respondents": respondents_table(data)}
    return asked | {
        "exact_death": all_dated(data),
        "exact_moves": bool(data.exact_moves),
        "time": data.time,
        "life_table": [vars(table) for table in data.life_table] or None,
    }


def read_estimates(path: Path, states: Sequence[str], profiles: Container[str]) -> Estimates:
    """The rows of a CSV file with ``estimate`` and any other columns of ``estimates.csv``."""
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        try:
            header, *rows = [row for row in csv.reader(file) if row] or [[]]
        except csv.Error as error:
            raise FitError(f"Its result is not CSV: {error}.") from None
    names = [name.strip().lower() for name in header]
    _check_columns(names)
    if not rows or any(len(row) != len(names) for row in rows):
        raise FitError("Its result needs at least one row, and a cell for each column in each.")
    records = [dict(zip(names, row, strict=True)) for row in rows]
    keys = tuple(_key(record, states, profiles) for record in records)
    if len(set(keys)) < len(keys):
        twice = next(key for key in keys if keys.count(key) > 1)
        cells = ", ".join(f"{name} {show(x)}" for name, x in twice._asdict().items() if x)
        raise FitError(f"It returned two rows for {cells}. Add the column that tells them apart.")
    values = np.array([[_number(record, name) for record in records] for name in _VALUES])
    estimate, se, lower, upper = values
    if (se < 0).any() or (lower > upper).any():
        raise FitError("It returned a negative se, or a lower limit above the upper.")
    with np.errstate(invalid="ignore"):
        unstated = np.isnan(lower) & np.isnan(upper)
        values[2:] = np.where(unstated, [estimate - Z95 * se, estimate + Z95 * se], values[2:])
    statuses = (record.get("status", OK) for record in records)
    flags = {row: status for row, status in enumerate(statuses) if status not in (OK, *_MISSING)}
    return Estimates(keys, values, flags).flag(~np.isfinite(estimate), "the estimate is not finite")


def _arrow(column: Any) -> pa.Array:
    if not isinstance(column, Labels):
        return pa.array(column, from_pandas=True)
    return pa.array(column.levels, pa.string()).take(pa.array(column.codes, mask=column.codes < 0))


def _with_covariates(columns: dict[str, Any], covariates: Covariates) -> Table:
    for name, patterns in covariates.patterns.items():
        require(name not in columns, f"A covariate cannot be named {name} here. Rename it.")
        if is_category(patterns):
            levels, codes = np.unique(patterns, return_inverse=True)
            columns[name] = Labels(codes[covariates.index], levels.tolist())
        else:
            columns[name] = patterns[covariates.index]
    return Table(columns)


def _state_rows(table: AgeTable, state: int) -> dict[str, Any]:
    rows = len(table.age)
    names = ("time", "age", "width", "rate", "exposure", "ax", "sample_size")
    columns = {name: np.full(rows, getattr(table, name), dtype=float) for name in names}
    return columns | {"state": np.full(rows, state), "prevalence": table.prevalence[:, state]}


def _check_columns(names: list[str]) -> None:
    if "estimate" not in names:
        found = ", ".join(filter(None, names)) or "none"
        raise FitError(f"Its result needs a column named estimate. Its columns are: {found}.")
    for name in filter(None, names):  # a column without a name holds the numbers of the rows
        if name not in _RESULT_COLUMNS:
            raise FitError(f"Its result has a column {name!r}. {suggest(name, _RESULT_COLUMNS)}")
        if names.count(name) > 1:
            raise FitError(f"Its result has two columns named {name}.")


def _key(record: Mapping[str, str], states: Sequence[str], profiles: Container[str]) -> Key:
    def label(name: str, known: Container[str] = ()) -> str:
        text = record.get(name, "")
        if text in known:
            return text
        whole = text.removesuffix(".0")  # pandas' way with codes in a column that has gaps
        return whole if whole in known else "" if text in _MISSING else text

    cells: dict[str, Any] = {name: label(name) for name in ("estimand", "term", "scale")}
    cells["estimand"] = cells["estimand"] or "le"
    for name in ("profile", "versus"):
        cells[name] = label(name, profiles)
    for name in ("origin", "state"):
        cells[name] = label(name, states)
        if cells[name] not in ("", *states):
            raise FitError(
                f"It returned the {name} {cells[name]!r}. {suggest(cells[name], states)}"
            )
    for name in ("age", "time"):
        number = _number(record, name)
        cells[name] = None if math.isnan(number) else number
    if cells["estimand"] == "le" and cells["age"] is None:
        raise FitError("It returned years with no age. Add the column age, or name the estimand.")
    return Key(**cells)


def _number(record: Mapping[str, str], name: str) -> float:
    text = record.get(name, "").strip()
    try:
        return math.nan if text in _MISSING else float(text)
    except ValueError:
        raise FitError(f"It returned {text!r} for {name}, which must be a number.") from None
