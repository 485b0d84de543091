"""Any scores as a table or a figure for a paper, with the methods side by side.

They start from *points*: a frame with a row for each `Score`. Its columns are the ``score``, its
replicates' ``fits``, the cells of its case, and the level of each factor that a sweep varies.
"""

import math
from collections.abc import Sequence
from functools import partial
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from simlab.errors import require, require_choice
from simlab.report.page import Figure, Table
from simlab.study.scoring.measures import MEASURES, SHARES

from . import charts
from .scores import COLUMNS
from .select import is_number, labels, show_level
from .verdicts import Score
from .wording import describe, in_years, is_move, listing, sentence

KINDS = ("dots", "lines", "zip", "nested_loop", "heat_map")
#: The cells of a key that lines can run along, and their axes.
CLOCKS = {"age": "Age (years)", "time": "Calendar year"}
#: No factor may take the name of one of these columns.
RESERVED = (
    *("scenario", "design", "estimator", "score", "fits", "quantity", "panel", "row", "x", "axis"),
    *("value", "mcse", "n_used", "measure", "times", "guide", "tolerance", "low", "high", *CLOCKS),
    *("published", "framed", "mark", "block", "bold", "rank"),
)
#: The value of a faultless method.
_GUIDES = {"bias": 0, "relative_bias": 0, "median_ratio": 1, "se_error": 0, "coverage": 95}
_IN_YEARS = ("bias", "empirical_se", "model_se", "rmse", "ci_width")
_MOST_PANELS, _MOST_ZIPS = 12, 48


def quantity(score: Score, free: Sequence[str] = ()) -> str:
    """A score's value in words, without its ``free`` cells."""
    key = score.key._replace(**dict.fromkeys(free))  # type: ignore[arg-type]
    return describe(key) + ", against complete data" * (score.reference == "complete_data")


def varying(points: pd.DataFrame, factors: Sequence[str]) -> list[str]:
    """What tells one method's points apart. A column that repeats another's groups is left out."""
    found: dict[tuple[int, ...], str] = {}
    for name in ("scenario", "design", *factors):
        codes = pd.factorize(points[name])[0]
        if codes.any():
            found.setdefault(tuple(codes), name)
    return list(found.values())


def measure_table(
    points: pd.DataFrame, factors: Sequence[str], measures: Sequence[str], name: str = "table"
) -> tuple[pd.DataFrame, Table]:
    """The measures as numbers, with a column for each method; and the same for print."""
    require(measures, "Name at least one measure, such as bias.")
    for measure in measures:
        require_choice("A measure", measure, MEASURES)
    measures, by = list(dict.fromkeys(measures)), varying(points, factors)
    numbers: dict[tuple[Any, ...], dict[str, float]] = {}
    printed: dict[tuple[Any, ...], dict[tuple[str, str], str]] = {}
    for point in _by_quantity(points).to_dict("records"):
        row, method = (point["quantity"], *(point[name] for name in by)), point["estimator"]
        for measure in measures:
            found, (heading, digits, scale) = point["score"].get(measure), COLUMNS[measure]
            numbers.setdefault((*row, measure), {})[method] = found.value
            numbers.setdefault((*row, f"{measure}_mcse"), {})[method] = found.mcse
            printed.setdefault(row, {})[heading, method] = found.text(digits, scale)
        printed[row]["Failed", method] = str(point["score"].failed + point["score"].open)
    methods = labels(points["estimator"])
    # With levels and rows in order of appearance, pandas can look up part of the index.
    codes, levels = zip(
        *(pd.factorize(pd.Series(own)) for own in zip(*numbers, strict=True)), strict=True
    )
    index = pd.MultiIndex(levels, codes, names=["quantity", *by, "measure"])
    frame = pd.DataFrame(list(numbers.values()), index, methods, dtype=float)
    frame = frame.iloc[np.lexsort(codes[::-1])]

    lacking = any(score.failed or score.open for score in points["score"])
    headings = [COLUMNS[measure].heading for measure in measures] + ["Failed"] * lacking
    columns = [(heading, method) for heading in headings for method in methods]
    body = [
        [*map(show_level, row), *(own.get(column, "") for column in columns)]
        for row, own in printed.items()
    ]
    stub = [("", sentence(x) if x in RESERVED else x) for x in ("quantity", *by)]
    text = pd.DataFrame(body, columns=pd.MultiIndex.from_tuples([*stub, *columns]))
    caption = (
        "Each method's performance, with Monte Carlo standard errors in brackets."
        + " Failed counts the replicates with no estimate, or with one that the data left open."
        * lacking
    )
    shown = text.loc[:, (text != "").any()]
    return frame, Table(name, caption, shown, grouped=bool(by), numbers=frame.reset_index())


def figure(
    points: pd.DataFrame,
    factors: Sequence[str],
    kind: str = "dots",
    measure: str | None = None,
    x: str | None = None,
    name: str = "figure",
) -> Figure | None:
    """One of the general plots. Without a ``measure`` it shows the bias that verdicts rest on.

    ``x`` is what lines run along, and what the rows of dots and heat maps are.
    """
    require_choice("kind", kind, KINDS)
    if measure is not None:
        require_choice("measure", measure, MEASURES)
    if points.empty:
        return None
    if x in CLOCKS:
        points = points.assign(**{x: [getattr(score.key, x) for score in points["score"]]})
        points = points.assign(quantity=[quantity(score, [x]) for score in points["score"]])
        points, factors = points.dropna(subset=x), [*factors, x]
    by = varying(points, factors)
    if kind == "zip":
        require(measure in (None, "coverage") and not x, "A zip plot takes no measure and no x.")
        return _zips(name, points, by)
    frame = _measured(_by_quantity(points), measure)
    if frame.empty:
        return None
    what = f"{COLUMNS[measure or 'bias'].heading.removesuffix(', %')} of each method"
    if measure is None and any(is_move(score.key) for score in frame["score"]):
        what += " (for a move, that of its median)"
    if kind == "nested_loop":
        require(by, "A nested loop plot needs a sweep, or several scenarios or designs.")
        loops = sorted(by, key=lambda own: own == x)
        frame = frame.assign(panel=frame["quantity"].map(sentence))
        return charts.nested_loop(name, f"{what}, by {listing(loops)}.", frame, loops)
    if kind == "lines":
        return _lines(name, what, frame, by, x or along(points, by))
    rows = [x] if x else by
    frame = _in_panels(frame, [own for own in by if own not in rows])
    frame["row"] = _settings(frame, rows) if rows or kind == "heat_map" else frame["estimator"]
    if kind == "heat_map":
        frame["framed"] = [score.verdict == "good" for score in frame["score"]]
        return charts.heat_map(name, f"{what}. A frame marks what is good enough.", frame)
    count = frame["panel"].nunique()
    band = " The grey band is the tolerance." * (measure is None)
    return charts.dots(name, f"{what}.{band}", frame, columns=2 if count in (2, 4) else 3)


def along(points: pd.DataFrame, by: Sequence[str]) -> str:
    """What lines run along unless they are told: the number with the most levels."""
    require(by, "Nothing varies for lines to run along. Set x to age, or use a sweep.")
    return max(by, key=lambda name: (is_number(points[name]), points[name].nunique()))


def _lines(name: str, what: str, frame: pd.DataFrame, by: Sequence[str], x: str) -> Figure | None:
    """A panel for each quantity and each level of the other factors, as far as they fit."""
    if x != "design" and "design" in by:
        several = frame.groupby("estimator")["design"].transform("nunique") > 1
        named = frame["estimator"].mask(several, frame["estimator"] + " on " + frame["design"])
        frame = frame.assign(estimator=named)
    others = [own for own in by if own not in (x, "design")]
    for held in reversed(others):
        if frame.groupby(["quantity", *others]).ngroups > _MOST_PANELS:
            frame = frame[frame[held] == frame[held].iloc[0]]
    frame = _in_panels(frame, others).assign(x=frame[x])
    if others and frame["quantity"].nunique() == 1:  # then the axis names it, once
        named = frame["axis"] + " in " + frame["quantity"]
        frame = frame.assign(
            panel=_settings(frame, others), axis=named.map(partial(fill, width=50))
        )
    axis = {"n": "Persons (n)", "scenario": "Scenario", "design": "Design", **CLOCKS}.get(x, x)
    return charts.lines(name, f"{what}, against {x}.", frame, along=axis)


def _zips(name: str, points: pd.DataFrame, by: Sequence[str]) -> Figure | None:
    require(
        len(points) <= _MOST_ZIPS,
        f"That would be {len(points)} zip plots, and a figure holds {_MOST_ZIPS}. Put fewer values "
        "in focus, or plot one study of the sweep.",
    )
    several = points["quantity"].nunique() > 1
    parts = [
        point.fits.assign(
            row=", ".join(filter(None, [sentence(point.quantity) * several, row])),
            panel=point.estimator,
            truth=point.score.truth,
            axis=f"Error in {point.quantity}",
        )
        for point, row in zip(points.itertuples(), _settings(points, by), strict=True)
    ]
    return charts.zips(name, listing(labels(points["quantity"])), pd.concat(parts))


def _measured(points: pd.DataFrame, measure: str | None) -> pd.DataFrame:
    """The points that have the measure, with the columns that `charts` takes."""

    def cells(score: Score) -> dict[str, object]:
        name = measure or ("relative_bias" if score.relative else "bias")
        found = score.get(measure) if measure else score.error()
        heading, _, scale = COLUMNS[name]
        unit = " (years)" * (name in _IN_YEARS and in_years(score.key))
        return {
            **dict(zip(("value", "mcse", "n_used"), found, strict=True)),
            "measure": name if name in SHARES else "",
            "times": scale,
            "axis": heading.replace(", %", " (%)") + unit,
            "guide": _GUIDES.get(name, math.nan),
            "tolerance": math.nan if measure else score.tolerance,
        }

    table = pd.DataFrame(map(cells, points["score"]), points.index)
    return points.assign(**table).dropna(subset="value") if len(points) else points


def _by_quantity(points: pd.DataFrame) -> pd.DataFrame:
    return points.sort_values("quantity", key=lambda own: pd.factorize(own)[0], kind="stable")


def _in_panels(frame: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    titles = zip(frame["quantity"], _settings(frame, by), strict=True)
    return frame.assign(panel=[f"{sentence(what)}\n{where}".strip() for what, where in titles])


def _settings(points: pd.DataFrame, by: Sequence[str]) -> list[str]:
    """Each point's levels, as in "pep, n=500"."""
    return [
        ", ".join(setting(name, point[name]) for name in by) for point in points.to_dict("records")
    ]


def setting(name: str, level: Any) -> str:
    """As in "n=500". A part's label speaks for itself."""
    return level if name in ("scenario", "design") else f"{name}={show_level(level)}"
