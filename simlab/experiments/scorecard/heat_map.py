"""The card as one picture: a cell for each method in each case."""

import math
from collections.abc import Sequence
from functools import partial
from textwrap import fill
from typing import TYPE_CHECKING, NamedTuple

from simlab.report.blocks.select import rows
from simlab.report.blocks.wording import span
from simlab.report.page import Figure

from .card import Card
from .findings import verdict

if TYPE_CHECKING:
    import matplotlib.figure

#: The bias, in per cent, at which the colours end.
LIMIT = 30
#: The height of a row of methods' names, in cells.
_HEADING = 1.0


class Cell(NamedTuple):
    """A bias and a coverage in per cent, or the text that stands in their place."""

    bias: float = math.nan
    coverage: float = math.nan
    good: bool = False
    text: str = ""


#: Cells by case and method. Panels and surveys have different methods, and a block each.
Block = dict[str, dict[str, Cell]]


def heat_map(card: Card, newcomers: Sequence[str]) -> Figure:
    """Each case's bias and coverage, with the newcomers' names in bold."""
    blocks: list[Block] = []
    for case in card.cases:
        if cells := _cells(card, case):
            block = next((b for b in blocks if cells.keys() & _methods(b)), None)
            if block is None:
                blocks.append(block := {})
            block[case] = cells
    height = sum(len(block) + _HEADING for block in blocks)
    width = max(len(_methods(block)) for block in blocks)
    errors = [score.error().mcse for scores in card.scores.values() for score in scores.values()]
    known = [100 * error for error in errors if math.isfinite(error)]
    precision = f" The biases' Monte Carlo errors are {span(known)} points." if known else ""
    return Figure(
        "heat_map",
        "Bias in per cent of the true value and, under it, how often the 95% interval covers that "
        f"value. A frame marks what is good enough.{precision}",
        partial(_draw, blocks, list(card.methods), newcomers),
        (max(2.6 + 0.72 * width, 6), 0.3 + 0.38 * max(height, 6)),
    )


def _cells(card: Card, case: str) -> dict[str, Cell]:
    runs = rows(card.runs, scenario=case)
    cells = {run.estimator: Cell(text=run.lacks) for run in runs.itertuples()}
    for name, score in card.scores[case].items():
        bias, coverage = 100 * score.error().value, 100 * score.get("coverage").value
        good = verdict(card, case, name) == "good"
        cells[name] = Cell(bias, coverage, good, "left open" * math.isnan(bias))
    return cells


def _methods(block: Block) -> set[str]:
    return {name for cells in block.values() for name in cells}


def _draw(
    blocks: list[Block], order: list[str], bold: Sequence[str], figure: "matplotlib.figure.Figure"
) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize
    from matplotlib.patches import Rectangle

    axes, shades = figure.subplots(), ScalarMappable(Normalize(-LIMIT, LIMIT), "RdBu_r")
    write = partial(axes.text, ha="center", va="center")
    y, places = 0.0, {}
    for block in blocks:
        methods = [name for name in order if name in _methods(block)]
        y += _HEADING
        for x, name in enumerate(methods):
            font = "DejaVu Sans:bold" if name in bold else None  # the usual font has no bold
            write(x, y - 0.58, _heading(name), va="bottom", fontproperties=font, size=8)
        for case, cells in block.items():
            for name, cell in cells.items():
                x = methods.index(name)
                face = "#eeeeee" if cell.text else shades.to_rgba(cell.bias)  # type: ignore[arg-type]
                edge = "black" if cell.good else "none"
                axes.add_patch(Rectangle((x - 0.46, y - 0.44), 0.92, 0.88, fc=face, ec=edge))
                if cell.text:
                    write(x, y, fill(cell.text, 8), size=7, color="#555555")
                    continue
                ink = "white" if abs(cell.bias) > 0.6 * LIMIT else "black"
                bias = f"{cell.bias:+.0f}%".replace("-", "−") if round(cell.bias) else "0%"
                covers = (
                    "no interval" if math.isnan(cell.coverage) else f"covers {cell.coverage:.0f}"
                )
                write(x, y - 0.14, bias, color=ink)
                write(x, y + 0.24, covers, color=ink, size=6.5)
            places[y] = case.replace("_", " ").capitalize()
            y += 1
    width = max(len(_methods(block)) for block in blocks)
    axes.set(xlim=(-0.5, width - 0.5), ylim=(y - 0.5, -0.5), xticks=[], frame_on=False)
    axes.set_yticks(list(places), list(places.values()))
    axes.tick_params(length=0)
    axes.grid(False)
    label = "Bias in disabled years (%)"
    figure.colorbar(shades, ax=axes, label=label, extend="both", shrink=0.6, pad=0.02)


def _heading(name: str) -> str:
    """A label on two lines at most."""
    text = name if len(name) <= 10 else fill(name.replace("_", "_ "), 11).replace("_ ", "_")
    first, second, *rest = [*text.split("\n"), ""]
    return f"{first}\n{second}{'…' * any(rest)}".strip()
