"""The stored estimates: ``estimates.parquet``, a folder with one file for each finished batch.

A part holds the fits of one scenario, one after another, and appears whole or not at all. Its
footer lists those fits and their keys. So a study learns what is done without reading any rows,
and scores the rows without decoding their keys.
"""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from simlab.data import Key
from simlab.data.arrays import Floats, Ints
from simlab.data.estimates import OK
from simlab.errors import DataError
from simlab.study.plan import Fit, Pair
from simlab.study.seeds import digest

from .draws import Draws
from .folder import atomic
from .selection import matching
from .tables import NUMBERS, key_columns, number_column, text_column

ESTIMATES = "estimates.parquet"
VALUES = ("estimate", "se", "lower", "upper")
SCHEMA = pa.schema(
    (name, NUMBERS.get(name, pa.large_string()))
    for name in ("scenario", "design", "replicate", "estimator", *Key._fields, *VALUES, "status")
)
Keys = tuple[Key, ...]
#: In how many replicates a pair failed, by (pair, profile, status).
Failures = Counter[tuple[Pair, str, str]]


@dataclass(frozen=True, eq=False)
class Part:
    """A file, and the (replicate, pair, keys) of each fit in it, in the order of its rows."""

    path: Path
    fits: list[tuple[int, Pair, Keys]]


class Store:
    """The parts in a results folder, by scenario."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder / ESTIMATES
        self.parts: dict[str, list[Part]] = defaultdict(list)
        for path in sorted(self.folder.glob("[!._]*.parquet")):
            with _reading(path):
                self._note(path, pq.read_metadata(path).metadata[b"simlab"])

    def done(self, scenario: str) -> dict[Pair, set[int]]:
        """The replicates that each pair has."""
        replicates = defaultdict(set)
        for part in self.parts[scenario]:
            for replicate, pair, _ in part.fits:
                replicates[pair].add(replicate)
        return replicates

    def add(self, scenario: str, fits: Sequence[Fit]) -> None:
        """Store fits as a new part."""
        layouts = {(fit.pair, id(fit.rows.keys)): fit.rows.keys for fit in fits}
        number = {layout: index for index, layout in enumerate(layouts)}
        order = [number[fit.pair, id(fit.rows.keys)] for fit in fits]
        distinct = [(pair, keys) for (pair, _), keys in layouts.items()]
        footer = json.dumps(
            {
                "scenario": scenario,
                "layouts": [[*pair, _encode(keys)] for pair, keys in distinct],
                "fits": [[fit.replicate, index] for fit, index in zip(fits, order, strict=True)],
            }
        )
        table = _table(scenario, fits, tuple(distinct), order)
        pairs = digest(*chain.from_iterable(dict.fromkeys(fit.pair for fit in fits)))
        path = self.folder / f"{digest(scenario)}-{fits[0].replicate:09d}-{pairs}.parquet"
        options = {
            "use_dictionary": [name for name in table.column_names if name not in VALUES],
            "write_statistics": ["replicate"],
            "write_batch_size": 16_384,
            "store_schema": False,  # other programs then read labels as text, not as categories
        }
        with atomic(path) as partial, pq.ParquetWriter(partial, table.schema, **options) as writer:
            writer.write_table(table)
            writer.add_key_value_metadata({"simlab": footer})
        self._note(path, footer)

    def load(
        self, scenario: str, pairs: Sequence[Pair], replicates: int
    ) -> tuple[dict[Pair, Draws], Failures]:
        """Some pairs' results on the first replicates, and their failures."""
        parts = sorted(self.parts[scenario], key=lambda part: part.path)
        layouts: dict[Pair, dict[int, Keys]] = {pair: {} for pair in pairs}
        listed = chain.from_iterable(part.fits for part in parts)
        for replicate, pair, keys in sorted(listed, key=lambda fit: fit[0]):
            if pair in layouts and replicate < replicates:
                layouts[pair][id(keys)] = keys
        draws: dict[Pair, Draws] = {}
        places: dict[tuple[Pair, int], slice | Ints] = {}
        for pair, seen in layouts.items():
            union = tuple(dict.fromkeys(chain.from_iterable(seen.values())))
            draws[pair] = Draws(union, np.full((4, replicates, len(union)), np.nan))
            for keys in seen.values():
                columns = np.array([draws[pair].column[key] for key in keys])
                same = keys == union[: len(keys)]
                places[pair, id(keys)] = slice(len(keys)) if same else columns
        failures: Failures = Counter()
        for part in parts:
            values, status, reasons = _read(part)
            end = 0
            for replicate, pair, keys in part.fits:
                start, end = end, end + len(keys)
                if pair in draws and replicate < replicates:
                    draws[pair].values[:, replicate, places[pair, id(keys)]] = values[:, start:end]
                    if reasons and (rows := np.flatnonzero(status[start:end] >= 0).tolist()):
                        codes = status[start:end][rows].tolist()
                        failed = zip(rows, codes, strict=True)
                        failures.update({(pair, keys[i].profile, reasons[c]) for i, c in failed})
        return draws, failures

    def select(self, scenarios: Iterable[str], cells: Mapping[str, Any]) -> pa.Table:
        """The rows that have the given cells. Only one part at a time is in memory whole."""
        condition, tables = matching(cells, SCHEMA.names), [SCHEMA.empty_table()]
        text = [field.name for field in SCHEMA if field.name not in NUMBERS]
        for part in chain.from_iterable(self.parts[scenario] for scenario in scenarios):
            with _reading(part.path), pq.ParquetFile(part.path, read_dictionary=text) as file:
                table = file.read(use_threads=False)
                if cells:
                    rows = pa.array(np.arange(len(table)))
                    chosen = table.select(list(cells)).append_column("row", rows).filter(condition)
                    table = table.take(chosen["row"])
                tables.append(table.cast(SCHEMA))
        return pa.concat_tables(tables)

    def _note(self, path: Path, footer: str | bytes) -> None:
        listed = json.loads(footer)
        layouts = [((design, name), _decode(keys)) for design, name, keys in listed["layouts"]]
        fits: list[Any] = [(int(replicate), *layouts[index]) for replicate, index in listed["fits"]]
        self.parts[listed["scenario"]].append(Part(path, fits))


def _table(
    scenario: str, fits: Sequence[Fit], layouts: tuple[tuple[Pair, Keys], ...], order: list[int]
) -> pa.Table:
    replicate = np.repeat([fit.replicate for fit in fits], [len(fit.rows) for fit in fits])
    same = pa.DictionaryArray.from_arrays(np.zeros(len(replicate), dtype=np.int32), [scenario])
    table = _labels(layouts, tuple(order)).add_column(0, "scenario", same)
    table = table.add_column(2, "replicate", pa.array(replicate, pa.int64()))
    values = np.concatenate([fit.rows.values for fit in fits], axis=1)
    for name, column in zip(VALUES, values, strict=True):
        table = table.append_column(name, number_column(column))
    reasons, status, start = {OK: 0}, np.zeros(len(table), dtype=np.int32), 0
    for fit in fits:
        for row, reason in fit.rows.flags.items():
            status[start + row] = reasons.setdefault(reason, len(reasons))
        start += len(fit.rows)
    return table.append_column("status", pa.DictionaryArray.from_arrays(status, list(reasons)))


@lru_cache(maxsize=3)
def _labels(layouts: tuple[tuple[Pair, Keys], ...], order: tuple[int, ...]) -> pa.Table:
    """The pair and key of each row. Cached, because most batches are alike in these."""
    pairs = [pair for pair, keys in layouts for _ in keys]
    columns = {
        "design": text_column(design for design, _ in pairs),
        "estimator": text_column(estimator for _, estimator in pairs),
    } | key_columns([key for _, keys in layouts for key in keys])
    ends = np.cumsum([len(keys) for _, keys in layouts])
    spans = np.split(np.arange(len(pairs), dtype=np.int32), ends[:-1])
    return pa.table(columns).take(np.concatenate([spans[index] for index in order]))


def _read(part: Part) -> tuple[Floats, Ints, list[str]]:
    """A part's values, NaN where failed; each row's index into the reasons, or -1; the reasons."""
    with _reading(part.path):
        with pq.ParquetFile(part.path, read_dictionary=["status"]) as file:
            table = file.read([*VALUES, "status"], use_threads=False)
        if len(table) != sum(len(keys) for _, _, keys in part.fits):
            raise ValueError("its rows are not those that its footer lists")
        values = np.array([table[name].to_numpy() for name in VALUES])
        status = table["status"].combine_chunks()
    reasons, codes = status.dictionary.to_pylist(), status.indices.to_numpy()
    if reasons == [OK]:
        return values, codes, []
    if OK in reasons:
        codes = np.where(codes == reasons.index(OK), -1, codes)
    values[:, codes >= 0] = np.nan
    return values, codes, reasons


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, pa.ArrowException, ValueError, LookupError, TypeError) as error:
        raise DataError(
            f"{path} is damaged or is not simlab's ({error}). Remove that file and run the study "
            "again with the same out: only its replicates are computed."
        ) from error


@lru_cache(maxsize=256)
def _encode(keys: Keys) -> str:
    return json.dumps(keys, separators=(",", ":"), default=float)


@lru_cache(maxsize=256)
def _decode(text: str) -> Keys:
    return tuple(Key(*cells) for cells in json.loads(text))
