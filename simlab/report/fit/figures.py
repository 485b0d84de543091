"""A fit's figures: the years as bars, values by age, prevalence, and the parts of a gap."""

from collections.abc import Sequence
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simlab.data import Key
from simlab.report.blocks.focus import at_keys, keys_of
from simlab.report.blocks.plots import panels, panels_size
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import legend, marker, styles
from simlab.report.blocks.wording import (
    describe,
    in_state,
    in_years,
    part_name,
    profile_name,
    sentence,
    state_name,
)
from simlab.report.page import Figure

from .values import OPEN, is_open, known, plain_words, years

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

#: Beyond these a figure cannot be read. The tables and estimates.csv have the rest.
MOST_BARS, MOST_PANELS = 24, 12
#: With no more ages than this, intervals are bars and not bands.
FEW_AGES = 4
Looks = dict[str, dict[str, Any]]


def years_figure(good: pd.DataFrame, lead: Key, living: Sequence[str]) -> Figure:
    """A bar for each group, split by state."""
    own = at_keys(good, [lead], "profile", "state")
    bars = list(own.groupby(["profile", "estimator"], sort=False))
    bars.sort(key=lambda bar: labels(own["profile"]).index(bar[0][0]))
    several = own["estimator"].nunique() > 1
    named = {
        ", ".join([profile_name(profile), *[label] * several]): part
        for (profile, label), part in bars[:MOST_BARS]
    }
    whose = f" of those {in_state(lead.origin)}" * bool(lead.origin)
    caption = f"Expected years{whose} at {lead.age:g}, by state."
    if (own["upper"] > own["lower"]).any():
        caption += " The lines are 95% intervals, of the first state's years and of the total."
    caption += _first(MOST_BARS, len(bars), "bars")
    draw = partial(_draw_years, bars=named, living=living, age=lead.age or 0)
    return Figure("years", caption, draw, (7.5, 1.1 + 0.38 * len(named)))


def _draw_years(
    figure: "matplotlib.figure.Figure",
    bars: dict[str, pd.DataFrame],
    living: Sequence[str],
    age: float,
) -> None:
    from matplotlib import colormaps

    axes = figure.subplots()
    shades = colormaps["YlOrBr"](np.linspace(0.25, 0.6, max(len(living) - 1, 1)))
    colours = dict(zip(living, ["#B9DCF0", *shades], strict=False))
    longest = known(pd.concat(bars.values()))["estimate"].max()
    for place, part in enumerate(bars.values()):
        states = part.set_index("state")
        if is_open(part).any():
            axes.annotate(OPEN, (0, place), (4, 0), textcoords="offset points", va="center")
            continue
        left = 0.0
        for state in (state for state in living if state in states.index):
            width = states.loc[state, "estimate"]
            axes.barh(place, width, 0.72, left, color=colours[state], label=state_name(state))
            if width > 0.045 * longest:
                axes.text(left + width / 2, place - 0.04, years(width), ha="center", va="center")
            left += width
        for state, offset in ((living[0], 0.22), ("", 0.32)):
            if state in states.index:
                ends = states.loc[state, ["lower", "upper"]].to_numpy(float)
                axes.plot(ends, [place + offset] * 2, color="black", lw=1)
        if "" in states.index:
            total, upper = states.loc["", ["estimate", "upper"]]
            if not left:
                axes.barh(place, total, 0.72, color="0.85")
            at = np.fmax(total, upper), place
            axes.annotate(years(total), at, (4, 0), textcoords="offset points", va="center")
    axes.set_yticks(range(len(bars)), bars)
    axes.set(xlabel=f"Years from {age:g}", ylim=(len(bars) - 0.5, -0.5))
    axes.set_xlim(0, 1.04 * axes.get_xlim()[1])
    axes.grid(False, axis="y")
    legend(figure)


def values_figure(name: str, good: pd.DataFrame, keys: Sequence[Key]) -> Figure:
    """A panel for each value, at all of its ages, with a colour for each estimator."""
    ageless = list(dict.fromkeys(key._replace(age=None) for key in keys))
    parts = {key: known(at_keys(good, [key], "age")) for key in ageless[:MOST_PANELS]}
    columns = 2 if len(parts) == 4 else 3
    looks = styles(labels(good["estimator"]))

    def draw(figure: "matplotlib.figure.Figure") -> None:
        grid = panels(figure, len(parts), columns)
        for axes, (key, part) in zip(grid, parts.items(), strict=True):
            curves(axes, part.fillna({"age": 0}), looks)
            axes.set_title(fill(sentence(plain_words(key)), 32))
            axes.set(ylabel="Years" if in_years(key) else "Estimate", xlabel="Age (years)")
            if part["age"].isna().all():
                axes.set(xticks=[], xlabel="")
            elif part["age"].nunique() <= FEW_AGES:
                axes.set_xticks(part["age"].unique())
            if key.versus or key.estimand == "coef":
                axes.axhline(0, color="black", lw=0.6)
            else:
                axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
        legend(figure)

    caption = f"Estimates with 95% intervals.{_first(MOST_PANELS, len(ageless), 'values')}"
    return Figure(name, caption, draw, panels_size(len(parts), columns))


def prevalence_figure(observed: pd.DataFrame, good: pd.DataFrame, living: Sequence[str]) -> Figure:
    """The shares seen in the data as points, and those that each model implies as lines."""
    fitted = known(rows(good, estimand="prevalence", versus=""))
    # The first state's share is what the others leave.
    cells = [(p, state) for p in labels(observed["profile"]) for state in living[1:] or living]
    looks = styles(labels(good["estimator"]))

    def draw(figure: "matplotlib.figure.Figure") -> None:
        grid = panels(figure, len(cells[:MOST_PANELS]), sharex=True, sharey=True)
        for axes, (profile, state) in zip(grid, cells, strict=False):
            seen = rows(observed, profile=profile, state=state)
            size = np.sqrt(seen["sample_size"] / seen["sample_size"].max()).fillna(0.5)
            axes.scatter(seen["age"], seen["prevalence"], 4 + 26 * size, "black", label="observed")
            curves(axes, rows(fitted, profile=profile, state=state), looks)
            axes.set_title(sentence(state_name(state)) + f", {profile}" * bool(profile))
        grid[0].set_ylim(bottom=-0.02)
        figure.supxlabel("Age (years)", fontsize="medium")
        figure.supylabel("Share of the living", fontsize="medium")
        legend(figure)

    caption = "Observed prevalence; a larger point stands for more interviews."
    if len(fitted):
        caption += (
            " In colour is each model's prevalence. It need not pass through the points if rates "
            "have changed, or if the sample was selected for health."
        )
    caption += _first(MOST_PANELS, len(cells), "panels")
    return Figure("prevalence", caption, draw, panels_size(len(cells[:MOST_PANELS])))


def parts_figure(parts: pd.DataFrame, order: Sequence[str]) -> Figure:
    """A panel for each gap, and in it a bar for each move and for the starting mix."""
    gaps = list(dict.fromkeys(key._replace(estimand="le", term="") for key in keys_of(parts)))
    terms, looks, methods = labels(parts["term"]), styles(order), labels(parts["estimator"])

    def draw(figure: "matplotlib.figure.Figure") -> None:
        grid = panels(figure, len(gaps[:MOST_PANELS]), sharey=True, sharex=True)
        for axes, gap in zip(grid, gaps, strict=False):
            own = at_keys(parts, [gap._replace(estimand="le_part")], "term")
            for label, part in own.groupby("estimator", sort=False):
                y = part["term"].map(terms.index).astype(float)
                y += 0.8 * ((methods.index(label) + 0.5) / len(methods) - 0.5)
                for place in y[is_open(part)]:
                    axes.text(0, place, f" {OPEN}", va="center", fontsize="small")
                y, part, shade = y[~is_open(part)], known(part), looks[label]["color"]
                axes.barh(
                    y, part["estimate"], 0.7 / len(methods), color=shade, alpha=0.6, label=label
                )
                axes.hlines(y, part["lower"], part["upper"], "black", lw=1)
            axes.axvline(0, color="black", lw=0.6)
            axes.set_title(fill(sentence(describe(gap)), 30))
            axes.grid(False, axis="y")
        grid[0].set_yticks(range(len(terms)), map(part_name, terms))
        grid[0].set_ylim(len(terms) - 0.5, -0.5)
        figure.supxlabel("Years of the gap", fontsize="medium")
        legend(figure)

    caption = (
        "The parts of each gap, which add up to it, with 95% intervals. A part is what the "
        f"groups' difference in that one thing brings.{_first(MOST_PANELS, len(gaps), 'gaps')}"
    )
    height = 0.8 + len(terms) * (0.15 + 0.1 * len(methods))
    return Figure("parts", caption, draw, (7.5, 0.5 + height * -(-len(gaps[:MOST_PANELS]) // 3)))


def curves(axes: "Axes", frame: pd.DataFrame, looks: Looks) -> None:
    """Each estimator's values by age: a line in a band, or points with bars if they are few."""
    span = max(frame["age"].max() - frame["age"].min(), 1) if len(frame) else 1
    for place, (label, look) in enumerate(looks.items()):
        own = rows(frame, estimator=label).sort_values("age")
        if len(own) > FEW_AGES:
            axes.plot(own["age"], own["estimate"], label=label, **look)
            shade: dict[str, Any] = {"color": look["color"], "alpha": 0.18, "lw": 0}
            axes.fill_between(own["age"], own["lower"], own["upper"], **shade)
        elif len(own):
            age = own["age"] + 0.02 * span * (place - (len(looks) - 1) / 2)  # side by side
            axes.plot(age, own["estimate"], label=label, marker=marker(label), ms=4, **look)
            axes.vlines(age, own["lower"], own["upper"], color=look["color"])


def _first(most: int, count: int, things: str) -> str:
    return f" These are the first {most} of {count} {things}." if count > most else ""
