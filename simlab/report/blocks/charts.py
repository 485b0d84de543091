"""Five general plots of a tidy frame: dots, lines, zip, nested loop and heat map.

A frame has a row for each point, with its ``value`` and ``mcse``, its ``estimator``, and the title
of its ``panel``. These columns are optional:

``axis``       what the value is, with its unit. Panels with the same one share their scale
``guide``      the value of a faultless method, which is drawn as a line
``n_used``     the replicates behind the value, for Student's t
``times``      what it is multiplied by: 100 for per cent
``measure``    if it is a share of replicates, its interval is Wilson's

Each function returns nothing if there is nothing to draw.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simlab.data.estimates import Z95
from simlab.report.page import Figure
from simlab.study.scoring.measures import SHARES

from .plots import panels, panels_size, zip_plot
from .select import is_number, labels, levels_of, show_level
from .style import legend, marker, styles
from .verdicts import Measured

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure as Canvas

#: The width and height of a heat map's cell, and the room for its headings, in inches.
_WIDE, _HIGH, _LETTER = 0.28, 0.24, 0.062


def with_limits(frame: pd.DataFrame, scale: float = 1.0, **defaults: Any) -> pd.DataFrame:
    """The points that have a value, times ``scale``, with ``low`` and ``high`` 95% limits."""
    usual = {"axis": "", "guide": math.nan, "n_used": 0, "measure": "", "times": scale} | defaults
    frame = frame.assign(**{name: x for name, x in usual.items() if name not in frame})
    frame = frame[np.isfinite(frame["value"].astype(float))].reset_index(drop=True)
    value, counts = frame["value"].astype(float), frame["n_used"].fillna(0)
    margin = np.array([Measured(*x).margin for x in zip(value, frame["mcse"], counts, strict=True)])
    # Wilson's interval takes no 100% for certain.
    pull = Z95**2 / np.maximum(counts, 1)
    wilson = frame["measure"].isin(SHARES) & (counts > 0)
    centre = value.mask(wilson, (value + pull / 2) / (1 + pull))
    margin = np.where(wilson, np.hypot(Z95 * frame["mcse"], pull / 2) / (1 + pull), margin)
    margin[np.isinf(margin)] = math.nan
    columns = {"value": value, "low": centre - margin, "high": centre + margin}
    return frame.assign(**{name: frame["times"] * own for name, own in columns.items()})


def dots(
    name: str,
    caption: str,
    frame: pd.DataFrame,
    axis: str = "",
    guide: float = 0.0,
    scale: float = 100.0,
    columns: int = 2,
) -> Figure | None:
    """The estimators side by side in each ``row``. A ``tolerance`` is a grey band about zero."""
    frame = with_limits(frame, scale, axis=axis, guide=guide, tolerance=math.nan)
    if frame.empty:
        return None
    most = frame.groupby(["panel", "row"]).size().max()
    height = 0.95 + frame["row"].nunique() * (0.15 + 0.05 * most)
    size = 7.5, 0.45 + height * -(-frame["panel"].nunique() // columns)
    caption += " Bars are 95% Monte Carlo intervals."
    return Figure(name, caption, partial(_dots, frame, columns), size)


def _dots(frame: pd.DataFrame, columns: int, canvas: "Canvas") -> None:
    names, looks = labels(frame["row"]), styles(labels(frame["estimator"]))
    for axes, part in _panels(canvas, frame, columns, sharey=True):
        axes.use_sticky_edges = False
        place, beside = part["row"].map(names.index), part.groupby("row")["row"]
        part = part.assign(
            y=place + 0.7 * ((beside.cumcount() + 0.5) / beside.transform("size") - 0.5)
        )
        limits = (part["times"] * part["tolerance"]).groupby(place).min().dropna()
        axes.barh(limits.index, 2 * limits, 1, -limits, color="0.88", zorder=0.6)
        for label, own in part.groupby("estimator", sort=False):
            shade = looks[label]["color"]
            axes.hlines(own["y"], own["low"], own["high"], shade)
            axes.plot(own["value"], own["y"], marker(label), color=shade, ms=4, label=label)
        axes.axvline(part["guide"].iloc[0], color="black", lw=0.6)
        axes.set_yticks(range(len(names)), names)
        axes.set(xlabel=part["axis"].iloc[0], ylim=(len(names) - 0.5, -0.5))
        axes.grid(False, axis="y")
    legend(canvas)


def lines(
    name: str,
    caption: str,
    frame: pd.DataFrame,
    axis: str = "",
    guide: float = math.nan,
    scale: float = 100.0,
    columns: int = 3,
    along: str = "Age (years)",
    log: bool = False,
) -> Figure | None:
    """A line for each estimator against ``x``. A ``published`` value is a hollow marker."""
    frame = with_limits(frame, scale, axis=axis, guide=guide, published=math.nan)
    if frame.empty:
        return None
    count = frame["panel"].nunique()
    columns = 2 if count == 4 else columns
    caption += " Bands are 95% Monte Carlo intervals."
    width, height = panels_size(count, columns)
    height += 0.4 * -(-count // columns) * frame["panel"].str.contains("\n").any()
    return Figure(name, caption, partial(_lines, frame, columns, along, log), (width, height))


def _lines(frame: pd.DataFrame, columns: int, along: str, log: bool, canvas: "Canvas") -> None:
    levels, numeric = levels_of(frame["x"]), is_number(frame["x"])
    places = {level: float(level if numeric else i) for i, level in enumerate(levels)}
    frame = frame.assign(x=frame["x"].map(places))
    looks = styles(labels(frame["estimator"]))
    scales: dict[str, Axes] = {}
    for place, (axes, part) in enumerate(_panels(canvas, frame, columns, sharex=True)):
        axis = part["axis"].iloc[0]
        if scales.setdefault(axis, axes) is not axes:
            axes.sharey(scales[axis])
        for label, own in part.groupby("estimator", sort=False):
            own, look = own.sort_values("x"), looks[label]
            _line(axes, own, label, look | {"marker": marker(label) if len(own) < 6 else ""})
            if own["published"].notna().any():
                printed = own["times"] * own["published"]
                axes.plot(own["x"], printed, marker(label), color=look["color"], ms=3.5, mfc="none")
        axes.axhline(part["guide"].iloc[0], color="black", lw=0.6)
        if frame["axis"].nunique() > 1:
            axes.set_ylabel(axis)
        elif place == 0:
            canvas.supylabel(axis, fontsize="medium")
    if log:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
    for axis, own in () if log else frame.groupby("axis"):
        # One very wide band would flatten every panel that shares its scale.
        least, most = own[["value", "guide"]].stack().agg(["min", "max"])
        room = most - least + (own["high"] - own["low"]).fillna(0).median()
        bottom, top = scales[axis].get_ylim()
        if room > 0:
            scales[axis].set_ylim(max(bottom, least - room / 2), min(top, most + room / 2))
    if len(levels) <= 5 or not numeric:
        if numeric and 0 < 10 * levels[0] <= levels[-1]:
            axes.set_xscale("log")
        axes.set_xticks(list(places.values()), [fill(show_level(level), 14) for level in levels])
    axes.minorticks_off()
    canvas.supxlabel(along, fontsize="medium")
    legend(canvas, 4 if max(map(len, looks)) > 14 else 5)


def _line(axes: "Axes", own: pd.DataFrame, label: str, look: dict[str, Any]) -> None:
    axes.plot(own["x"], own["value"], label=label, ms=4, **look)
    axes.fill_between(own["x"], own["low"], own["high"], color=look["color"], alpha=0.2, lw=0)


def nested_loop(
    name: str, caption: str, frame: pd.DataFrame, loops: Sequence[str]
) -> Figure | None:
    """Every combination of the columns ``loops`` along one axis (Rücker and Schwarzer, 2014).

    The first changes most slowly, and their levels are drawn as steps underneath.
    """
    frame = with_limits(frame)
    if frame.empty:
        return None
    caption += " Bands are 95% Monte Carlo intervals, and the steps underneath show the settings."
    size = 7.5, 0.9 + 2.4 * frame["panel"].nunique() + 0.45 * len(loops)
    return Figure(name, caption, partial(_nested_loop, frame, loops), size)


def _nested_loop(frame: pd.DataFrame, loops: Sequence[str], canvas: "Canvas") -> None:
    levels = {name: levels_of(frame[name]) for name in loops}
    codes = np.column_stack([frame[name].map(levels[name].index) for name in loops])
    combinations, position = np.unique(codes, axis=0, return_inverse=True)
    edges, looks = np.arange(len(combinations) + 1), styles(labels(frame["estimator"]))
    parts = frame.set_axis(position.ravel()).groupby("panel", sort=False)
    heights = [2.4] * len(parts) + [0.45 * len(loops)]
    *grid, key = canvas.subplots(len(heights), sharex=True, height_ratios=heights)
    for axes, (title, part) in zip(grid, parts, strict=True):
        for label, own in part.groupby("estimator", sort=False):
            steps = own.reindex(edges[:-1].repeat(2)).assign(x=edges.repeat(2)[1:-1])
            _line(axes, steps, label, looks[label])
        axes.axhline(part["guide"].iloc[0], color="black", lw=0.6)
        axes.set(title=title, ylabel=part["axis"].iloc[0])
        axes.tick_params(bottom=False)
        axes.grid(False, axis="x")
    for depth, name in enumerate(loops):
        height = 0.4 * combinations[:, depth] / max(len(levels[name]) - 1, 1) - depth
        key.stairs(height, edges, baseline=None, color="0.3")
        text = f"{name}: {', '.join(map(show_level, levels[name]))}"
        key.text(0, 0.47 - depth, text, fontsize="small", va="bottom")
    key.set_ylim(0.9 - len(loops), 0.9)
    key.set_axis_off()
    legend(canvas, 4)


def zips(name: str, what: str, fits: pd.DataFrame) -> Figure | None:
    """A zip plot of ``what`` for each ``row`` and ``panel``.

    Here the frame has a row for each replicate, with ``estimate``, ``lower``, ``upper``, ``truth``
    and ``axis``.
    """
    fits = fits.dropna(subset=["lower", "truth"])
    if fits.empty:
        return None
    caption = (
        f"Each replicate's 95% interval for {what}, less the exact value, and ranked by its "
        "distance from it. With nominal coverage the colour changes at the dashed line."
    )
    return Figure(name, caption, partial(_zips, fits), (7.5, 1.1 + 1.7 * fits["row"].nunique()))


def _zips(fits: pd.DataFrame, canvas: "Canvas") -> None:
    down, across = labels(fits["row"]), labels(fits["panel"])
    grid = canvas.subplots(len(down), len(across), sharey=True, squeeze=False)
    scales: dict[str, Axes] = {}
    for (row, column), own in fits.groupby(["row", "panel"], sort=False):
        axes, axis = grid[down.index(row), across.index(column)], own["axis"].iloc[0]
        if scales.setdefault(axis, axes) is not axes:
            axes.sharex(scales[axis])
        estimate, lower, upper = (own[x] - own["truth"] for x in ("estimate", "lower", "upper"))
        zip_plot(axes, estimate, lower, upper, 0.0)
        grid[0, across.index(column)].set_title(fill(column, 96 // len(across)))
        grid[down.index(row), 0].set_ylabel(fill(row, 26))
        if fits["axis"].nunique() > 1:
            axes.set_xlabel(fill(axis, 96 // len(across)))
    for axes in grid.flat:
        if not axes.has_data():
            axes.set_axis_off()
    for axis, own in fits.groupby("axis"):
        # A few very wide intervals would hide all the others.
        ends = own[["lower", "upper"]].sub(own["truth"], axis=0).abs().max(axis=1)
        if 0 < (reach := 1.3 * ends[np.isfinite(ends)].quantile(0.95)) < math.inf:
            scales[axis].set_xlim(-reach, reach)
    if len(scales) == 1:
        canvas.supxlabel(axis, fontsize="medium")
    canvas.supylabel("Centile of distance from the truth", fontsize="medium")
    legend(canvas)


def heat_map(
    name: str, caption: str, frame: pd.DataFrame, reach: float | None = None
) -> Figure | None:
    """A cell for each ``row`` and estimator, with the panels side by side.

    The colours end at ``reach`` from the guide. A cell that is ``framed`` has a border, and
    ``mark`` is text that follows its number, or stands for it. Each ``block`` of rows has its own
    estimators, and the names of those that are ``bold`` stand out.
    """
    if frame.empty:
        return None
    usual = {"times": 1, "guide": math.nan, "framed": False, "mark": "", "block": 0, "bold": False}
    frame = frame.assign(**{name: x for name, x in usual.items() if name not in frame})
    frame = frame.assign(value=frame["value"] * frame["times"])
    blocks = [block for _, block in frame.groupby("block", sort=False)]
    across = max((own["estimator"].nunique() + 0.6) * own["panel"].nunique() for own in blocks)
    wide = float(np.clip(5.5 / across, _WIDE, 0.9))
    height = sum(_heading(own) + own["row"].nunique() for own in blocks)
    size = 0.5 + _LETTER * 1.1 * frame["row"].map(len).max() + wide * across, 0.8 + _HIGH * height
    return Figure(name, caption, partial(_heat_map, blocks, reach, wide), size)


def _heading(block: pd.DataFrame) -> float:
    """The rows that the slanted names of the estimators take, with the panels' titles."""
    return 2.2 + 0.8 * _LETTER * block["estimator"].map(len).max() / _HIGH


def _heat_map(
    blocks: Sequence[pd.DataFrame], reach: float | None, wide: float, canvas: "Canvas"
) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize
    from matplotlib.patches import Rectangle

    axes, top, right = canvas.subplots(), 0.0, 0.0
    places: dict[float, str] = {}
    shades = {}
    for axis, own in pd.concat(blocks).groupby("axis", sort=False):
        guide = own["guide"].iloc[0]
        far = reach or (own["value"] - np.nan_to_num(guide)).abs().max()
        ends, colours = (
            ((0, far), "Oranges") if math.isnan(guide) else ((guide - far, guide + far), "RdBu_r")
        )
        shades[axis] = ScalarMappable(Normalize(*ends), colours)
    for block in blocks:
        names, methods = (
            labels(block["row"]),
            labels(block["estimator"].sort_values(key=_order(block))),
        )
        first = top + _heading(block)
        for index, (title, part) in enumerate(block.groupby("panel", sort=False)):
            left = index * (len(methods) + 0.6)
            title = fill(title, max(int(len(methods) * wide / _LETTER), 12))
            axes.text(left - 0.5, top + 1.1, title, va="bottom")
            for place, method in enumerate(methods):
                bold = block["bold"][block["estimator"] == method].any()
                font = "DejaVu Sans:bold" if bold else None  # the usual font has no bold
                slant: dict[str, Any] = {"rotation": 50, "rotation_mode": "anchor", "va": "center"}
                axes.text(left + place, first - 0.8, method, fontproperties=font, size=8, **slant)
            for cell in part.itertuples():
                x, y = left + methods.index(cell.estimator), first + names.index(cell.row)
                known = math.isfinite(cell.value)
                face = shades[cell.axis].to_rgba(cell.value) if known else (0.93,) * 3
                edge = "black" if cell.framed else "none"
                axes.add_patch(Rectangle((x - 0.45, y - 0.43), 0.9, 0.86, fc=face, ec=edge, lw=0.9))
                number = f"{cell.value:z.0f}" if cell.times == 100 else f"{cell.value:z.2g}"
                text = number.replace("-", "−") * known + cell.mark
                ink = "white" if sum(face[:3]) < 1.45 else "black"
                axes.text(x, y, text, ha="center", va="center", size=7.5, color=ink)
            right = max(right, left + len(methods))
        places |= {first + y: name for y, name in enumerate(names)}
        top = first + len(names)
    axes.set(xlim=(-0.6, right - 0.4), ylim=(top - 0.4, -0.3), xticks=[], frame_on=False)
    axes.set_yticks(list(places), list(places.values()))
    axes.tick_params(length=0)
    axes.grid(False)
    for axis, shade in shades.items():
        bar: dict[str, Any] = {"location": "bottom", "shrink": 0.4, "aspect": 30, "pad": 0.01}
        canvas.colorbar(shade, ax=axes, label=axis, extend="both" if reach else "neither", **bar)


def _order(block: pd.DataFrame) -> Any:
    """The key that sorts a block's estimators: by their ``rank``, or else as they come."""
    return lambda names: block["rank"] if "rank" in block else pd.Series(pd.factorize(names)[0])


def _panels(
    canvas: "Canvas", frame: pd.DataFrame, columns: int, **share: Any
) -> Iterator[tuple["Axes", pd.DataFrame]]:
    parts = frame.groupby("panel", sort=False)
    width = 102 // min(columns, len(parts))
    for axes, (title, part) in zip(
        panels(canvas, len(parts), columns, **share), parts, strict=True
    ):
        axes.set_title("\n".join(fill(line, width) for line in title.split("\n")), size=8.5)
        yield axes, part
