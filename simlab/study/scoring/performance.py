"""The table of performance: each method's measures, for each key and each of its references."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from simlab.data import Key
from simlab.data.arrays import Floats, Ints
from simlab.study.plan import Exact, Pair
from simlab.study.storing.draws import Draws
from simlab.study.storing.tables import key_columns, number_column, text_column

from . import measures
from .measures import MEASURES, USE_OPEN, Measure

#: Keys are scored in blocks of about this many estimates, which fit in the processor's cache.
BLOCK = 40_000


def score_scenario(
    scenario: str,
    draws: Mapping[Pair, Draws],
    exact: Exact,
    benchmark: Pair | None,
    baseline: str | None,
) -> pa.Table:
    """The rows of ``performance.csv`` for one scenario. The benchmark is not its own reference."""
    tables, cohort = [], Draws.exact(exact.cohort)
    period = {design: Draws.exact(exact.under(design)) for design in dict(draws.keys())}
    for pair, own in draws.items():
        references = {"exact": period[pair[0]], "exact_cohort": cohort}
        if benchmark is not None and pair != benchmark:
            references["complete_data"] = draws[benchmark]
        baselines = [
            other
            for (design, estimator), other in draws.items()
            if design == pair[0] and baseline in (None, estimator)
        ]
        labels = {"scenario": scenario, "design": pair[0], "estimator": pair[1]}
        tables.append(score(labels, own, references, baselines))
    return pa.concat_tables(tables)


def score(
    labels: Mapping[str, str],
    draws: Draws,
    references: Mapping[str, Draws],
    baselines: Sequence[Draws],
) -> pa.Table:
    """One method's rows, after columns of constant ``labels``.

    The measures that need no reference are repeated under each one, and stand under an empty
    reference for a key that has none. A key's baseline is the first that estimates it.
    """
    matches = {name: draws.match(reference) for name, reference in references.items()}
    rivals, unmatched = [], np.ones(len(draws.keys), dtype=bool)
    for other in baselines:
        rivals.append((other, np.where(unmatched, draws.match(other), -1)))
        unmatched &= rivals[-1][1] < 0

    sheets = _blank(len(references) + 1, len(draws.keys))  # the last is under no reference
    for block in blocks(np.arange(len(draws.keys)), draws.replicates):
        values = draws.take(block)
        with np.errstate(all="ignore"):
            _enter(sheets, block, measures.of_estimates(values))
            for other, columns in rivals:
                for keys, ours, theirs in _shared(block, values, other, columns):
                    gain = measures.relative_precision(ours, theirs)
                    _enter(sheets, keys, {"relative_precision": gain})
            for sheet, (name, other) in zip(sheets, references.items(), strict=False):
                for keys, ours, theirs in _shared(block, values, other, matches[name]):
                    _enter(sheet, keys, measures.against(ours, theirs, name != "complete_data"))
    scored = [columns >= 0 for columns in matches.values()]
    scored.append(_reported(draws.keys) & ~np.any(scored, axis=0))

    value, mcse, n, n_open = sheets.transpose(1, 2, 0, 3)  # each (keys, references, measures)
    applies = (n + n_open > 0) | (np.array(MEASURES) == "convergence")
    kept = applies & np.transpose(scored)[:, :, None]
    key, under, measure = np.nonzero(kept)
    found = Measure(value[kept], mcse[kept], n[kept], n_open[kept])
    first = np.zeros(len(key), dtype=np.int32)
    return pa.table(
        {name: text_column([label]).take(first) for name, label in labels.items()}
        | {name: column.take(key) for name, column in key_columns(draws.keys).items()}
        | {"reference": text_column([*references, ""]).take(under)}
        | measure_columns(MEASURES, measure, found, draws.replicates)
    )


def measure_columns(
    names: Sequence[str], which: Ints, found: Measure, replicates: int
) -> dict[str, pa.Array]:
    """The last columns of a table of scores, whose rows hold the measures ``names[which]``."""
    used, opened = np.array([found.n, found.n_open], dtype=np.int64)
    left_out = np.where(np.isin(names, USE_OPEN)[which], 0, opened)
    return {
        "measure": text_column(names).take(which),
        "value": number_column(found.value),
        "mcse": number_column(found.mcse),
        "n_used": pa.array(used),
        "n_failed": pa.array(replicates - used - left_out),
        "n_open": pa.array(opened),
    }


def blocks(columns: Ints, replicates: int) -> Iterator[Ints]:
    """The positions of the columns that are not -1, a few at a time."""
    present, size = np.flatnonzero(columns >= 0), max(BLOCK // replicates, 2)
    return (present[start : start + size] for start in range(0, len(present), size))


def _blank(references: int, keys: int) -> Floats:
    """The fields of `Measure`, in shape (references, 4, keys, measures)."""
    sheets = np.zeros((references, 4, keys, len(MEASURES)))
    sheets[:, :2] = np.nan
    return sheets


def _enter(sheets: Floats, keys: Ints, found: Mapping[str, Measure]) -> None:
    for name, measure in found.items():
        sheets[..., keys, MEASURES.index(name)] = measure


def _shared(
    block: Ints, values: Floats, other: Draws, columns: Ints
) -> Iterator[tuple[Ints, Floats, Floats]]:
    """The keys of a block that ``other`` has too, if there are any, and the values of both."""
    if (both := columns[block] >= 0).any():
        ours = values if both.all() else values[:, :, both]
        yield block[both], ours, other.take(columns[block[both]])


def _reported(keys: Sequence[Key]) -> np.ndarray:
    """A failure's empty key gets a row only where the fit, or that group's, never succeeded."""
    fitted = {(key.profile, time) for key in keys if key.estimand for time in (key.time, None)}
    if fitted:
        fitted.add(("", None))
    return np.array([bool(key.estimand) or (key.profile, key.time) not in fitted for key in keys])
