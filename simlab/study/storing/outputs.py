"""The files of a study's folder, other than its estimates."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from simlab.data import Key
from simlab.study.plan import Exact, Pair

from .store import Failures
from .tables import NUMBERS, key_columns, number_column, text_column, write_csv


def write_truth(folder: Path, truths: Mapping[str, Exact]) -> None:
    """Write ``truth.csv``. It has a column ``design`` if some value holds for one design alone."""
    rows: dict[tuple[str, str, Key], list[float]] = {}
    for label, (period, cohort, by_design) in truths.items():
        for design, own in {"": period, **by_design}.items():
            for row, (key, value, se) in enumerate(zip(own.keys, *own.values[:2], strict=True)):
                if row not in own.flags:
                    rows[label, design, key] = [value, np.nan, se]
        for row, (key, value) in enumerate(zip(cohort.keys, cohort.estimate, strict=True)):
            if row not in cohort.flags:
                rows.setdefault((label, "", key), [np.nan] * 3)[1] = value
    columns = {"scenario": text_column(label for label, _, _ in rows)}
    if any(design for _, design, _ in rows):
        columns["design"] = text_column(design for _, design, _ in rows)
    columns |= key_columns([key for _, _, key in rows])
    numbers = np.reshape(list(rows.values()), (-1, 3)).T
    for name, column in zip(("value", "value_cohort", "mcse"), numbers, strict=True):
        if name == "value" or not np.isnan(column).all():
            columns[name] = number_column(column)
    write_csv(pa.table(columns), folder / "truth.csv")


def write_scores(
    folder: Path,
    scores: Iterable[tuple[str, pa.Table, Failures]],
    skipped: Mapping[str, Mapping[Pair, str]],
) -> None:
    """Write ``performance.csv``, ``failures.csv`` and ``skipped.csv``."""
    tables, failed = [], []
    for label, table, failures in scores:
        tables.append(table)
        ranked = sorted(failures.items(), key=lambda item: (item[0][0], -item[1], item[0]))
        failed += [(label, *pair, profile, why, count) for (pair, profile, why), count in ranked]
    left_out = [(label, *pair, why) for label in skipped for pair, why in skipped[label].items()]
    write_csv(pa.concat_tables(tables), folder / "performance.csv")
    write_csv(_table(failed, "estimator", "profile", "status", "count"), folder / "failures.csv")
    write_csv(_table(left_out, "estimator", "reason"), folder / "skipped.csv")


def _table(rows: list[Any], *names: str) -> pa.Table:
    return pa.table(
        {
            name: pa.array([row[index] for row in rows], NUMBERS.get(name, pa.string()))
            for index, name in enumerate(("scenario", "design", *names))
        }
    )
