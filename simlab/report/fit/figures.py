"""The figures of ``estimate``: a row of panels for each profile, a colour for each estimator."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.style import legend, styles
from simlab.report.page import Figure

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

#: Beyond these a figure cannot be read. The tables and estimates.csv have the rest.
MAX_PROFILES, MAX_STATES = 8, 6
#: With no more ages than this, intervals are bars and not bands.
_FEW_AGES = 4


def profile_name(profile: str) -> str:
    """A profile as a reader sees it."""
    return profile or "all"


def state_name(state: str) -> str:
    """A state as a reader sees it: a bare code would be taken for a number."""
    return f"state {state}" if state.isdigit() else state


def expectancy_figure(years: pd.DataFrame, states: Sequence[str], order: Sequence[str]) -> Figure:
    """Years in each state and in all, by age. ``order`` lists every estimator, for its colour."""
    profiles, columns = labels(years["profile"])[:MAX_PROFILES], [*states[:MAX_STATES], ""]

    def draw(figure: "matplotlib.figure.Figure") -> None:
        for axes, profile, state in _panels(figure, profiles, columns, "Years"):
            _curves(axes, rows(years, profile=profile, state=state), order)
            if len(ages := years["age"].unique()) <= _FEW_AGES:
                axes.set_xticks(ages)
        for axes in figure.axes:
            axes.set_ylim(bottom=0)
        legend(figure)

    caption = "Expected years by age, with 95% intervals."
    return Figure("expectancies", caption + _cut(years, states), draw, _size(profiles, columns))


def prevalence_figure(
    observed: pd.DataFrame, fitted: pd.DataFrame, states: Sequence[str], order: Sequence[str]
) -> Figure:
    """The shares seen in the data as points, and those that each model implies as lines."""
    both = pd.concat([observed[["profile"]], fitted[["profile"]]])
    profiles, columns = labels(both["profile"])[:MAX_PROFILES], list(states[:MAX_STATES])

    def draw(figure: "matplotlib.figure.Figure") -> None:
        for axes, profile, state in _panels(figure, profiles, columns, "Share of the living"):
            seen = rows(observed, profile=profile, state=state)
            size = np.sqrt(seen["sample_size"] / seen["sample_size"].max()).fillna(0.5)
            axes.scatter(seen["age"], seen["prevalence"], 4 + 26 * size, "black", label="observed")
            _curves(axes, rows(fitted, profile=profile, state=state), order)
            axes.set_ylim(-0.03, 1.03)
        legend(figure)

    caption = "Observed prevalence; a larger point stands for more interviews."
    if len(fitted):
        caption += (
            " The lines are each model's prevalence. They need not pass through the points if "
            "rates have changed, or if the sample was selected for health."
        )
    return Figure("prevalence", caption + _cut(both, states), draw, _size(profiles, columns))


def _panels(
    figure: "matplotlib.figure.Figure", profiles: Sequence[str], states: Sequence[str], unit: str
) -> Iterator[tuple["Axes", str, str]]:
    grid = figure.subplots(len(profiles), len(states), sharex=True, sharey="col", squeeze=False)
    for (row, column), axes in np.ndenumerate(grid):
        title = state_name(states[column]) or "total"
        axes.set_title(f"{title}, {profile_name(profiles[row])}" if any(profiles) else title)
        axes.set_ylabel(unit if column == 0 else "")
        axes.set_xlabel("Age (years)" if row == len(profiles) - 1 else "")
        yield axes, profiles[row], states[column]


def _curves(axes: "Axes", frame: pd.DataFrame, order: Sequence[str]) -> None:
    span = max(frame["age"].max() - frame["age"].min(), 1) if len(frame) else 1
    for place, (label, look) in enumerate(styles(order).items()):
        own = rows(frame, estimator=label).sort_values("age")
        if len(own) > _FEW_AGES:
            axes.plot(own["age"], own["estimate"], label=label, **look)
            shade: dict[str, Any] = {"color": look["color"], "alpha": 0.18, "lw": 0}
            axes.fill_between(own["age"], own["lower"], own["upper"], **shade)
        elif len(own):
            age = own["age"] + 0.02 * span * (place - (len(order) - 1) / 2)  # side by side
            axes.plot(age, own["estimate"], label=label, marker="o", ms=4, **look)
            axes.vlines(age, own["lower"], own["upper"], color=look["color"])


def _size(profiles: Sequence[str], columns: Sequence[str]) -> tuple[float, float]:
    return max(7.5, 1.9 * len(columns)), 0.9 + 2.0 * len(profiles)


def _cut(frame: pd.DataFrame, states: Sequence[str]) -> str:
    whole = frame["profile"].nunique() <= MAX_PROFILES and len(states) <= MAX_STATES
    return "" if whole else f" Only the first {MAX_PROFILES} profiles and {MAX_STATES} states fit."
