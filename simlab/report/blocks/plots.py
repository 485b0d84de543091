"""The pieces of a figure: a grid of panels, and two plots of one sample of estimates."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .style import PALETTE

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def zip_plot(
    axes: "Axes", estimate: ArrayLike, lower: ArrayLike, upper: ArrayLike, truth: float
) -> None:
    """Morris, White and Crowther's zip plot: the intervals, ranked by how far they are from truth.

    With nominal coverage, the colour changes at the dashed line.
    """
    estimate, lower, upper = (np.asarray(a, dtype=float) for a in (estimate, lower, upper))
    usable = np.isfinite(estimate + lower + upper)
    estimate, lower, upper = estimate[usable], lower[usable], upper[usable]
    reach = np.where(estimate > truth, estimate - lower, upper - estimate)
    with np.errstate(divide="ignore", invalid="ignore"):
        order = np.argsort(np.abs(estimate - truth) / reach)
    lower, upper = lower[order], upper[order]
    centile = 100 * np.arange(1, len(order) + 1) / max(len(order), 1)
    covers = (lower <= truth) & (truth <= upper)
    for chosen, shade, label in ((covers, PALETTE[5], "covers"), (~covers, PALETTE[1], "misses")):
        axes.hlines(centile[chosen], lower[chosen], upper[chosen], shade, lw=0.7, label=label)
    axes.axvline(truth, color="black", lw=0.8)
    axes.axhline(95, color="black", lw=0.8, linestyle="--")
    axes.set_ylim(0, 101)
    axes.grid(False)


def spread_plot(axes: "Axes", samples: Mapping[str, pd.Series], colours: Sequence[str]) -> None:
    """A row for each labelled sample: its median, its quartiles and its central 95%."""
    for place, (sample, shade) in enumerate(zip(samples.values(), colours, strict=True)):
        for tail, width in ((0.025, 1.2), (0.25, 6)):
            axes.hlines(place, sample.quantile(tail), sample.quantile(1 - tail), shade, lw=width)
        axes.plot(sample.median(), place, "o", color="white", mec=shade, ms=4)
    axes.set_yticks(range(len(samples)), samples)
    axes.set_ylim(len(samples) - 0.4, -0.6)


def panels(figure: "Figure", count: int, columns: int = 3, **share: Any) -> Sequence["Axes"]:
    """A grid with just ``count`` panels."""
    columns = min(columns, count)
    grid = figure.subplots(-(-count // columns), columns, squeeze=False, **share).ravel()
    for place in range(count, len(grid)):
        grid[place].remove()
        grid[place - columns].tick_params(labelbottom=True)
    for axes in grid[:count] if columns > 1 else ():
        # The ticks take most of a small panel's time.
        axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
    return list(grid[:count])


def panels_size(count: int, columns: int = 3) -> tuple[float, float]:
    """The size in inches of a figure with that many `panels`."""
    return 7.5, 0.9 + (2.1 if count > 2 else 2.9) * -(-count // columns)
