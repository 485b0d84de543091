"""The stored estimates: ``estimates.parquet``, a folder with one file for each finished batch.

A part holds the fits of one scenario, one after another, and appears whole or not at all. Its
footer lists those fits and their keys. So a study learns what is done without reading any rows,
and scores the rows without decoding their keys. The footer also has the seconds that each fit took,
which no row depends on.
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
from simlab.data.arrays import Bools, Floats, Ints
from simlab.data.estimates import OK
from simlab.errors import DataError
from simlab.study.plan import Fit, Pair
from simlab.study.seeds import digest

from .draws import Draws, Spool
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
    """A file, and the fits in it in the order of its rows.

    Attributes
    ----------
    layouts : list of (pair, keys)
    replicate, layout : int arrays, shape (fits,)
    seconds, persons : arrays, shape (fits,)
        What each fit took, and how many persons its panel had. NaN where that is not known.
    """

    path: Path
    layouts: list[tuple[Pair, Keys]]
    replicate: Ints
    layout: Ints
    seconds: Floats
    persons: Floats

    def of(self, pair: Pair) -> Bools:
        """Which fits are this pair's."""
        return np.array([own == pair for own, _ in self.layouts])[self.layout]


class Store:
    """The parts in a results folder, by scenario."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder / ESTIMATES
        self.parts: dict[str, list[Part]] = defaultdict(list)
        for path in sorted(self.folder.glob("[!._]*.parquet")):
            with _reading(path):
                self._note(path, pq.read_metadata(path).metadata[b"simlab"])

    def layouts(self, scenario: str) -> list[tuple[Pair, Keys]]:
        """Each pair with each list of keys that it has given, in the order of the replicates."""
        found = [
            (part.replicate[part.layout == index].min(), pair, keys)
            for part in self.parts[scenario]
            for index, (pair, keys) in enumerate(part.layouts)
        ]
        found.sort(key=lambda item: item[0])
        return list({(pair, id(keys)): (pair, keys) for _, pair, keys in found}.values())

    def by_pair(self, scenario: str, name: str = "replicate") -> dict[Pair, np.ndarray]:
        """The ``replicate``, ``seconds`` or ``persons`` of each pair's fits, in no order."""
        found = defaultdict(list)
        for part in self.parts[scenario]:
            for pair in dict(part.layouts):
                found[pair].append(getattr(part, name)[part.of(pair)])
        return {pair: np.concatenate(some) for pair, some in found.items()}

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
                "seconds": [fit.seconds and round(fit.seconds, 7) for fit in fits],
                "persons": [fit.persons for fit in fits],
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

    def load(self, scenario: str, replicates: int) -> tuple[dict[Pair, Draws], Failures]:
        """Each pair's results on the first replicates, and their failures, read part by part."""
        layouts = self.layouts(scenario)
        every_key: dict[Pair, dict[Key, None]] = defaultdict(dict)
        for pair, keys in layouts:
            every_key[pair] |= dict.fromkeys(keys)
        spools = {pair: Spool(replicates, len(keys)) for pair, keys in every_key.items()}
        places = {(pair, id(keys)): _places(every_key[pair], keys) for pair, keys in layouts}
        failures: Failures = Counter()
        for part in self.parts[scenario]:
            values, status, reasons = _read(part)
            sizes = np.array([len(keys) for _, keys in part.layouts])[part.layout]
            starts = np.cumsum(sizes) - sizes
            for index, (pair, keys) in enumerate(part.layouts):
                fits = (part.layout == index) & (part.replicate < replicates)
                rows = starts[fits, None] + np.arange(len(keys))
                spools[pair].add(part.replicate[fits], places[pair, id(keys)], values[:, rows])
                if reasons:
                    for profile, code in _failed(keys, status[rows]):
                        failures[pair, profile, reasons[code]] += 1
        return {pair: Draws(tuple(every_key[pair]), spools[pair]) for pair in spools}, failures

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
        replicate, layout = np.array(listed["fits"], dtype=np.int64).T
        unknown = [None] * len(layout)
        seconds, persons = (np.array(listed.get(x, unknown), float) for x in ("seconds", "persons"))
        if set(layout) != set(range(len(layouts))) or replicate.min() < 0:
            raise ValueError("its footer does not list its fits")
        part = Part(path, layouts, replicate, layout, seconds, persons)
        self.parts[listed["scenario"]].append(part)


def _places(every_key: Iterable[Key], keys: Keys) -> Ints:
    place = {key: index for index, key in enumerate(keys)}
    return np.array([place.get(key, -1) for key in every_key])


def _failed(keys: Keys, status: Ints) -> list[tuple[str, int]]:
    """A profile and a reason's code, once for each fit (row of ``status``) that fails so."""
    fit, column = np.nonzero(status >= 0)
    cells = zip(fit.tolist(), column.tolist(), status[fit, column].tolist(), strict=True)
    return [found[1:] for found in {(fit, keys[key].profile, code) for fit, key, code in cells}]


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
        if len(table) != sum(len(part.layouts[index][1]) for index in part.layout):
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
