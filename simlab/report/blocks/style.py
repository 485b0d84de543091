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
MARKERS = "osD^vP<>X"
#: Each packaged estimator has a colour of its own, from those palettes and Tol's others.
_ESTIMATORS = {
    **{"sullivan": "#0072B2", "pmm1": "#E69F00", "pmm2": "#009E73", "bayes_sullivan": "#CC79A7"},
    **{"emc": "#332288", "eh": "#D55E00", "continuous_markov": "#44AA99", "imach": "#882255"},
    **{"space_sim": "#999933", "space_rad": "#CC6677", "space_smp": "#6699CC"},
    **{"hidden_markov": "#AA4499", "reinterview": "#117733", "increment_decrement": "#555555"},
    **{"aalen_johansen": "#222255", "audited": "#EE3377"},
    # The variants that the experiments set beside them.
    **{"sullivan_birthday": "#56B4E9", "eh_annual": "#DDAA33", "calibrated": "#997700"},
    **{"bayes_sampled": "#CC3311", "bayes_squared": "#004488", "bayes_dummies": "#228833"},
    **{"space_sim_naive": "#777777", "space_sim_design": "#225555", "space_sim_sas": "#EE7733"},
}
SETTINGS: dict[Any, Any] = {
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "savefig.dpi": "figure",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # which spares a search for room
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


def marker(label: str) -> str:
    """A label's marker, for those who cannot tell its colour."""
    return MARKERS[_place(label) % len(MARKERS)]


def style(label: str | int) -> dict[str, Any]:
    """The colour and dash of an estimator's label, or of the nth line of any other kind."""
    place = label if isinstance(label, int) else _place(label)
    shade = _ESTIMATORS.get(str(label), PALETTE[place % len(PALETTE)])
    return {"color": shade, "linestyle": DASHES[place % len(DASHES)]}


def styles(labels: Iterable[str]) -> dict[str, dict[str, Any]]:
    """Styles for lines drawn together. "emc on panel_12" has emc's colour, and its design's dash.

    A label that is not packaged gives way if its colour is taken, so pass all those of the page.
    """
    parts = {label: label.partition(" on ")[::2] for label in labels}
    names = {name for name, _ in parts.values()}
    designs = list(dict.fromkeys(design for _, design in parts.values() if design))
    looks = {name: style(name) for name in names & _ESTIMATORS.keys()}
    for name in sorted(names - looks.keys()):
        taken = {look["color"] for look in looks.values()}
        choices = [style(_place(name) + step) for step in range(len(PALETTE))]
        choices += map(style, reversed(_ESTIMATORS))
        looks[name] = next((look for look in choices if look["color"] not in taken), choices[0])
    return {
        label: looks[name]
        | ({"linestyle": DASHES[designs.index(design) % len(DASHES)]} if design else {})
        for label, (name, design) in parts.items()
    }


def _place(label: str) -> int:
    return list(_ESTIMATORS).index(label) if label in _ESTIMATORS else zlib.crc32(label.encode())


def band(
    axes: "Axes", x: ArrayLike, value: ArrayLike, mcse: ArrayLike, label: str, **look: Any
) -> None:
    """A line with its 95% Monte Carlo band, for a figure that `charts.lines` cannot draw."""
    value, margin = np.asarray(value, dtype=float), Z95 * np.asarray(mcse, dtype=float)
    look = style(label) | look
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
