"""How figures look: one colour-blind-safe colour and dash for each label, throughout."""

import zlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from simlab.data.estimates import Z95

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

#: Okabe and Ito's palette without its yellow, then three of Paul Tol's.
PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"),
    *("#332288", "#882255", "#999933"),
)
DASHES = ("-", "--", "-.", ":")
#: Methods that are compared with one another never share a colour.
_PLACES = {
    **{"sullivan": 0, "pmm1": 1, "pmm2": 2, "sullivan_birthday": 4, "bayes_sullivan": 3},
    **{"bayes_sampled": 1, "bayes_dummies": 2},
    **{"increment_decrement": 6, "emc": 6, "eh": 1, "imach": 3, "continuous_markov": 7},
    **{"space_sim": 2, "space_rad": 4, "space_smp": 5, "reinterview": 2},
}
SETTINGS: dict[Any, Any] = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.dpi": "figure",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # a label with dollar signs is text
}


def colour(label: str) -> str:
    """A label's colour, the same in every figure."""
    return style(label)["color"]


def style(label: str | int) -> dict[str, Any]:
    """The colour and dash of an estimator's label, or of the nth line of any other kind."""
    place = label if isinstance(label, int) else _PLACES.get(label, zlib.crc32(label.encode()))
    return {"color": PALETTE[place % len(PALETTE)], "linestyle": DASHES[place % len(DASHES)]}


def styles(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Styles for lines drawn together: known estimators keep theirs, and others take free ones."""
    labels = list(labels)
    places: dict[str, int] = {}
    for label in labels:
        if label in _PLACES and _PLACES[label] not in places.values():
            places[label] = _PLACES[label]
    free = (place for place in range(len(labels) + len(PALETTE)) if place not in places.values())
    for label in sorted(labels):  # the same in every figure of a report
        if label not in places:
            places[label] = next(free)
    return {label: style(places[label]) for label in labels}


def band(
    axes: "Axes", x: ArrayLike, value: ArrayLike, mcse: ArrayLike, label: str, **look: Any
) -> None:
    """A line with its 95% Monte Carlo band."""
    look = style(label) | look
    value, margin = np.asarray(value, dtype=float), Z95 * np.asarray(mcse, dtype=float)
    look = {"marker": "o" if value.size < 6 else "", "ms": 4} | look
    axes.plot(x, value, label=label, **look)
    axes.fill_between(x, value - margin, value + margin, color=look["color"], alpha=0.2, lw=0)


def legend(figure: "Figure", columns: int = 5) -> None:
    """One legend above all the panels, with each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    if entries:
        figure.legend(
            entries.values(), entries, loc="outside upper center", ncols=min(columns, len(entries))
        )
