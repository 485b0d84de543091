"""The table of performance: each method's measures, for each key and each of its references."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa

from simlab.data import Key
from simlab.data.arrays import Floats, Ints
from simlab.study.plan import Pair
from simlab.study.storing.draws import Draws
from simlab.study.storing.tables import key_columns, number_column, text_column

from . import measures
from .measures import MEASURES, USE_OPEN, Measure

#: Keys are scored in blocks of about this many estimates, which fit in the processor's cache.
BLOCK = 40_000


def score_scenario(
    scenario: str,
    draws: Mapping[Pair, Draws],
    exact: Mapping[str, Draws],
    benchmark: Pair | None,
    baseline: str | None,
) -> pa.Table:
    """The rows of ``performance.csv`` for one scenario. The benchmark is not its own reference."""
    tables = []
    for pair, own in draws.items():
        references = dict(exact)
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
    own = _blank(len(draws.keys))
    everything = np.arange(len(draws.keys))
    _fill(own, draws, draws, everything, lambda ours, _: measures.of_estimates(ours))
    open_keys = np.ones(len(draws.keys), dtype=bool)
    for other in baselines:
        columns = np.where(open_keys, draws.match(other), -1)
        _fill(own, draws, other, columns, _precision)
        open_keys &= columns < 0

    sheets, scored = [], []
    for name, reference in references.items():
        sheet, columns = own.copy(), draws.match(reference)
        _fill(sheet, draws, reference, columns, _paired if name == "complete_data" else _exact)
        sheets.append(sheet)
        scored.append(columns >= 0)
    sheets.append(own)
    scored.append(_reported(draws.keys) & ~np.any(scored, axis=0))

    value, mcse, n, n_open = np.stack(sheets, axis=2)  # each of shape (keys, references, measures)
    applies = (n + n_open > 0) | (np.array(MEASURES) == "convergence")
    kept = applies & np.transpose(scored)[:, :, None]
    key, under, measure = np.nonzero(kept)
    found = Measure(value[kept], mcse[kept], n[kept], n_open[kept])
    first = np.zeros(len(key), dtype=np.int32)
    return pa.table(
        {name: text_column([label]).take(first) for name, label in labels.items()}
        | {name: column.take(key) for name, column in key_columns(draws.keys).items()}
        | {"reference": text_column([*references, ""]).take(under)}
        | measure_columns(MEASURES, measure, found, draws.values.shape[1])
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
    present, size = np.flatnonzero(columns >= 0), max(BLOCK // replicates, 16)
    return (present[start : start + size] for start in range(0, len(present), size))


def _blank(keys: int) -> Floats:
    """The fields of `Measure`, in shape (4, keys, measures)."""
    sheet = np.full((4, keys, len(MEASURES)), np.nan)
    sheet[2:] = 0
    return sheet


def _fill(
    sheet: Floats,
    draws: Draws,
    other: Draws,
    columns: Ints,
    compute: Callable[[Floats, Floats], dict[str, Measure]],
) -> None:
    for block in blocks(columns, draws.values.shape[1]):
        with np.errstate(all="ignore"):
            found = compute(_take(draws.values, block), _take(other.values, columns[block]))
        for name, measure in found.items():
            sheet[:, block, MEASURES.index(name)] = measure


def _take(values: Floats, columns: Ints) -> Floats:
    if (np.diff(columns) == 1).all():  # a view saves a copy
        return values[:, :, columns[0] : columns[-1] + 1]
    return values.take(columns, axis=2)


def _exact(values: Floats, reference: Floats) -> dict[str, Measure]:
    return measures.against(values, reference, exact=True)


def _paired(values: Floats, reference: Floats) -> dict[str, Measure]:
    return measures.against(values, reference, exact=False)


def _precision(values: Floats, baseline: Floats) -> dict[str, Measure]:
    return {"relative_precision": measures.relative_precision(values, baseline)}


def _reported(keys: Sequence[Key]) -> np.ndarray:
    """A failure's empty key gets a row only where the fit, or that group's, never succeeded."""
    fitted = {(key.profile, time) for key in keys if key.estimand for time in (key.time, None)}
    if fitted:
        fitted.add(("", None))
    return np.array([bool(key.estimand) or (key.profile, key.time) not in fitted for key in keys])
