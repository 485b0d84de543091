"""The columns of replicate weights, and the scale that their method implies.

Whatever the method, Σ_r c_r (m_ir − 1)² is about 1 for each person. That gives Fay's factor and a
jackknife's scales from the weights themselves, and shows up a method that was wrongly named.
"""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from simlab.data.arrays import Floats, Ints
from simlab.data.replicates import Replicates
from simlab.errors import DataError, SettingsError, require, suggest
from simlab.shell import setting

from .data_check import DataCheck
from .formats.cells import name_key
from .formats.table import Table
from .layout import REPLICATION, Layout

_LIKE = r".*(rep|brr|fay|jk|jack|boot|bs|wt|wgt|weight).*"
#: Fewer numbered columns than this are more likely one weight for each wave.
_MANY = 8


def numbered(table: Table) -> dict[str, list[str]]:
    """The columns that end in a number from 1, by their stem, whether or not they were loaded."""
    stems = defaultdict(list)
    for name in (*table.columns, *table.unread):
        if found := re.fullmatch(r"(.*\D)0*[1-9]\d*", name_key(name)):
            stems[found[1]].append(name)
    return stems


def replicate_columns(table: Table, layout: Layout) -> list[str]:
    """Those that ``replicate_weights.columns`` names by their stem."""
    if not layout.replicate_weights:
        return []
    stem, stems = str(layout.replicate_weights["columns"]), numbered(table)
    several = [name for name, columns in stems.items() if len(columns) > 1]
    require(
        name_key(stem) in several,
        f"{table.source} has no columns {stem}1, {stem}2 and so on. Give replicate_weights.columns "
        f"their name without the number. {suggest(stem, several[:30])}",
    )
    return stems[name_key(stem)]


def unused_replicates(table: Table, layout: Layout) -> Iterator[str]:
    """A note on columns that look like replicate weights."""
    for stem, names in {} if layout.replicate_weights else numbered(table).items():
        by_wave = len(names) <= table.waves and not re.search("rep|brr|jk", stem)
        if len(names) >= _MANY and re.fullmatch(_LIKE, stem) and not by_wave:
            yield (
                f"The {len(names)} columns {names[0]} to {names[-1]} look like replicate weights, "
                "and are not used, so the errors may be too small. To use them, set "
                f"{setting('replicate_weights.columns', names[0].rstrip('0123456789'))}."
            )


def read_replicates(
    table: Table, layout: Layout, weight: Floats, rows: Ints, person: Ints, check: DataCheck
) -> Replicates | None:
    """Each person's multipliers, from these rows of the table, whose full weights are positive."""
    names = replicate_columns(table, layout)
    if not names:
        check.notes += unused_replicates(table, layout)
        return None
    values = np.empty((len(rows), len(names)))
    for place, name in enumerate(names):
        column, lacking = table.numbers(name), np.zeros(len(table), dtype=bool)
        values[:, place] = column[rows]
        lacking[rows] = np.isnan(column[rows])
        table.refuse(
            lacking, name, "but every row with a weight needs each replicate's. Fill it in."
        )
    full = weight[rows]
    if not _include_the_weight(table, names, values, full):
        values *= full[:, None]
        check.notes.append(f"{names[0]} and the others average 1, and so multiply the weight.")
    first = np.flatnonzero(np.diff(person, prepend=-1))
    multiplier = np.add.reduceat(values, first) / np.add.reduceat(full, first)[:, None]

    given = layout.replicate_weights
    if "method" not in given:
        raise SettingsError(
            f"Say how {names[0]} to {names[-1]} were made, as the survey's guide gives it: "
            f"{', '.join(REPLICATION)}. They look as if you should set "
            f"replicate_weights.method={_likeliest(multiplier)}."
        )
    method = str(given["method"])
    scale = _scales(multiplier, method, float(given.get("scale") or 0), check)
    shown = " to ".join(dict.fromkeys(f"{c:.4g}" for c in (scale.min(), scale.max())))
    check.facts.append(
        f"Errors come from the {len(names)} replicate weights {names[0]} to {names[-1]}, by the "
        f"method {method}, with the scale {shown}."
    )
    if not 0.6 < (ratio := float(np.mean((multiplier - 1) ** 2 @ scale))) < 1.6:
        remedy = "Leave out replicate_weights.scale"
        if "scale" not in given:
            remedy = f"Set replicate_weights.method={_likeliest(multiplier)}"
        check.warn(
            f"The replicate weights do not vary as that method and scale imply, so the errors may "
            f"be {ratio**0.5:.2g} times what they should be. {remedy}, unless the survey's guide "
            "says otherwise."
        )
    return Replicates(multiplier, scale)


def _include_the_weight(table: Table, names: list[str], values: Floats, full: Floats) -> bool:
    """Whether the columns are whole weights, and not factors on the full one."""
    mean = np.maximum(values.mean(axis=1), 1e-300)
    as_weights, as_factors = (np.abs(np.log(mean / base)).mean() for base in (full, 1.0))
    if min(as_weights, as_factors) > 0.4:
        raise DataError(
            f"{table.source}: {names[0]} and the others average {mean.mean():.4g}, but the full "
            f"weight {full.mean():.4g}. Set columns.weight to the weight that they replicate."
        )
    return bool(as_weights <= as_factors)


def _likeliest(multiplier: Floats) -> str:
    dropped, size = np.abs(multiplier) < 0.02, multiplier.shape[1]
    if dropped.mean() > 0.45 and (np.abs(multiplier[~dropped] - 2) < 0.5).mean() > 0.9:
        return "brr"
    if np.mean((multiplier - 1) ** 2) * size < 2.2:
        return "jackknife" if dropped.any() else "fay"
    return "bootstrap" if dropped.mean() > 0.1 else "fay"


def _scales(multiplier: Floats, method: str, given: float, check: DataCheck) -> Floats:
    """The c_r. Weights that were adjusted after they were made vary a little about their values."""
    size, change = multiplier.shape[1], multiplier - 1
    adjusted = len(np.unique(change[:200].round(2))) > 40
    if method == "fay":
        rho = 1 - np.sqrt(np.mean(change**2))
        rho = min(round(rho * 20) / 20 if adjusted else round(rho, 3), 0.99)
        if given and abs(given - rho) < 0.03 and abs(given * size * (1 - rho) ** 2 - 1) > 0.2:
            check.notes.append(f"The scale {given:g} is taken as Fay's factor, which it matches.")
            rho, given = given, 0
        given = given or 1 / (size * (1 - rho) ** 2)
    if given or method != "jackknife":
        return np.full(size, given or 1 / (size - (method == "bootstrap")))
    # A person of a stratum with n PSUs is dropped once and raised n − 1 times: n / (n − 1) in all.
    squares = (np.where(adjusted & (np.abs(change) < 0.2), 0, change) ** 2).sum(axis=1)
    dropped = np.abs(multiplier) < 0.02
    if not dropped.any():
        return np.full(size, (size - 1) / size)
    known = dropped.any(axis=0)
    scale = np.full(size, 1 / np.median(squares[dropped.any(axis=1)]))
    scale[known] = [1 / np.median(squares[own]) for own in dropped.T[known]]
    doubled = (multiplier > 1.7).any()
    return scale if doubled or not adjusted else np.minimum(scale, (size - 1) / size)
