"""A table of estimates, matched by its keys with the ``truth.csv`` of ``simlab simulate``."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from simlab.data import Key
from simlab.data.arrays import Bools
from simlab.data.covariates import show
from simlab.data.estimates import OK
from simlab.errors import DataError, require
from simlab.study.storing.folder import CONFIG, read_config
from simlab.study.storing.tables import read_csv

from .formats.table import Table

#: The columns that are added to the estimates.
QUANTITY, TRUTH = "quantity", "exact_value"
_KEY = list(Key._fields)
_PARTS = ["scenario", "design"]


class Matched(NamedTuple):
    """The rows that have a true value, what is scored apart, and each quantity's key."""

    table: Table
    by: list[str]
    keys: pd.DataFrame


def truth_file(truth: object) -> Path | None:
    """The file that the setting ``truth`` names, if it is not a number or a column."""
    path = Path(str(truth)).expanduser()
    if path.suffix.lower() == ".csv":
        return path
    return path / "truth.csv" if truth is not None and (path / "truth.csv").is_file() else None


def match_truth(table: Table, path: Path, estimate: str) -> Matched:
    """Give each row its true value. A cell of the key that the table lacks is empty."""
    truth = _read_truth(path)
    cells = pd.DataFrame({name: _cells(table, name) for name in (*_PARTS, *_KEY)})
    parts = [name for name in _PARTS if cells[name].any()]
    keyless = (cells[_KEY].drop(columns="profile") == "").all(axis="columns").to_numpy()
    if not table.named("estimand"):
        cells["estimand"] = "le"
    for name in {*_PARTS} - {*parts}:
        labels = [_tidy(label) for label in truth[name].unique() if label]
        require(len(labels) < 2, f"{path} has several {name}s. Add a column {name} to the table.")
        cells[name] = "".join(labels)

    known = list(truth[list(cells)].map(_tidy).itertuples(index=False, name=None))
    asked = list(cells.itertuples(index=False, name=None))
    place = {key: row for row, key in enumerate(known)}
    # Most true values hold under any design.
    found = np.array([place.get(key, place.get((key[0], "", *key[2:]), -1)) for key in asked])
    if (found < 0).all():
        raise DataError(
            f"No row of {table.source} has a true value in {path}. Its first is for "
            f"{_name(asked[0][2:])} in {asked[0][0]}, and the truth's first for "
            f"{_name(known[0][2:])} in {known[0][0]}. Give each row the cells of its key: "
            f"{', '.join(_KEY)}."
        )

    names = pd.Index([_name(key[2:]) for key in known])
    codes, quantities = pd.factorize(names)  # codes keep the truth's order
    frame = table.frame.assign(**{QUANTITY: codes[found], TRUTH: truth["value"].to_numpy()[found]})
    frame[estimate] = frame[estimate].mask(~np.isin(_cells(table, "status"), ("", OK)))
    failed = keyless & frame[estimate].isna().to_numpy()
    left = [asked[row][2:] for row in np.flatnonzero((found < 0) & ~failed)]
    spelt = {str(code): name for code, name in enumerate(quantities)}
    scored = replace(
        table,
        frame=_with_failures(replace(table, frame=frame), found >= 0, failed),
        value_labels={**table.value_labels, QUANTITY: spelt},
        notes=(*table.notes, *_unmatched(left, path)),
    )
    by = [*(table.named(name)[0] for name in parts), QUANTITY]
    return Matched(scored, by, truth[_KEY].set_axis(names)[~names.duplicated()])


def absent_samples(path: Path, replicates: int) -> Iterator[str]:
    """A warning if ``simlab simulate`` wrote more samples than have come back."""
    written = (path.parent / CONFIG).is_file() and read_config(path.parent).get("replicates")
    if isinstance(written, int) and replicates < written:
        yield (
            f"{path.parent} has {written:,} replicates, and the table has rows for {replicates:,}. "
            "If the other fits failed, the measures may flatter the method: give each a row with "
            "an empty estimate."
        )


def _read_truth(path: Path) -> pd.DataFrame:
    """The exact values, with expected years first."""
    truth = read_csv(path)
    require({*_KEY, "scenario", "value"} <= {*truth}, f"{path} is not a truth.csv of simlab's.")
    truth = truth.dropna(subset="value").assign(design=truth.get("design", ""))
    require(len(truth), f"{path} has no exact value.")
    return truth.sort_values("estimand", key=lambda names: names != "le", kind="stable")


def _with_failures(table: Table, scored: Bools, failed: Bools) -> pd.DataFrame:
    """The scored rows. A row for a fit that failed whole stands for each value that it lacks."""
    frame = table.frame
    fit = [name for role in (*_PARTS, "estimator", "method") for name in table.named(role)]
    usual = frame[scored].drop_duplicates([*fit, QUANTITY])[[*fit, QUANTITY, TRUTH]]
    failures = frame[failed].drop(columns=[QUANTITY, TRUTH]).reset_index(names="_row")
    lacking = failures.merge(usual, "inner" if fit else "cross", fit or None).set_index("_row")
    both = pd.concat([frame[scored], lacking])
    repeated = both.duplicated([*fit, *table.named("replicate"), QUANTITY]).to_numpy()
    return both[~repeated | (np.arange(len(both)) < scored.sum())]


def _unmatched(left: list[tuple[str, ...]], path: Path) -> Iterator[str]:
    if left:
        example = _name(min(left, key=lambda key: key[0] != "le"))
        yield f"{len(left):,} rows have no true value in {path}, such as {example}."


def _cells(table: Table, name: str) -> np.ndarray:
    found = table.named(name)
    if not found:
        return np.full(len(table), "", dtype=object)
    if name in ("age", "time"):
        codes, values = pd.factorize(table.numbers(found[0]))
    else:
        labels = table.labels(found[0])
        codes, values = labels.codes, labels.categories
    return np.array([*map(_tidy, values), ""], dtype=object)[codes]


def _tidy(cell: str | float) -> str:
    """A cell without the apostrophe that keeps a spreadsheet from running it."""
    return "" if pd.isna(cell) else " ".join(show(cell).lstrip("'").split())


def _name(key: tuple[str, ...]) -> str:
    cells = (f"{name} {cell}" for name, cell in zip(_KEY[1:], key[1:], strict=True) if cell)
    return ", ".join([key[0], *cells])
