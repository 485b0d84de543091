"""Where each published cell falls among the replicates."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from simlab.report.blocks.select import labels, rows
from simlab.report.page import Table

from .cells import LAYOUTS
from .replicates import Replicates, central, finite

COLUMNS = [
    *("table", "cell", "published", "scenario"),
    *("ours", "median", "centile", "inside", "replicates"),
]


def compare(studies: Sequence[Replicates]) -> pd.DataFrame:
    """A row for each published cell and each scenario that has a value for it."""
    found = []
    for name, layout in LAYOUTS.items():
        for study in studies:
            ours = dict(layout.compute(study))
            for cell, text in layout.cells.items():
                digits, value = len(text.partition(".")[2]), float(text)
                # Ours are rounded as the paper's are, so that a cell fixed by design is a tie.
                series = np.floor(finite(ours[cell]) * 10**digits + 0.5) / 10**digits
                if not len(series):
                    continue
                centile = 50 * ((series < value).mean() + (series <= value).mean())
                placed = centile, 2.5 <= centile <= 97.5, len(series)
                ours_here = central(series, digits), np.median(series)
                found.append((name, cell, value, study.scenario, *ours_here, *placed))
    return pd.DataFrame(found, columns=COLUMNS)


def tables(compared: pd.DataFrame, *names: str) -> Iterator[Table]:
    """The named tables, with a row for each published cell."""
    for name in names:
        layout, part = LAYOUTS[name], rows(compared, table=name)
        if part.empty:
            continue
        cells = [cell for cell in layout.cells if cell in set(part["cell"])]
        columns = dict(
            zip((("", h) for h in layout.headings), zip(*cells, strict=True), strict=True)
        )
        columns["", "Published"] = tuple(layout.cells[cell] for cell in cells)
        for scenario in labels(part["scenario"]):
            own = {row.cell: row for row in rows(part, scenario=scenario).itertuples()}
            shown = {"Median (95%)": "{0.ours}", "Centile": "{0.centile:.1f}{1}"}
            if part["replicates"].nunique() > 1:
                shown["Fits"] = "{0.replicates}"
            for heading, form in shown.items():
                columns[scenario, heading] = tuple(
                    form.format(own[cell], "" if own[cell].inside else " *") if cell in own else ""
                    for cell in cells
                )
        caption = (
            f"{layout.title}. {layout.caption} The centile is that of the published value among "
            "our replicates, rounded alike and with ties counting half. A star puts it outside the "
            "central 95%."
        )
        yield Table(name, caption, pd.DataFrame(columns))


def count_inside(compared: pd.DataFrame, table: str, scenario: str) -> str:
    """Such as "29 of 36"; empty if the table has no cells."""
    inside = rows(compared, table=table, scenario=scenario)["inside"]
    return f"{inside.sum()} of {len(inside)}" if len(inside) else ""


def overview(compared: pd.DataFrame) -> Iterator[Table]:
    """How many cells of each table lie in our central 95%."""
    names = labels(compared["table"])
    counts = {
        scenario: [count_inside(compared, name, scenario) for name in names]
        for scenario in labels(compared["scenario"])
    }
    if names:
        yield Table(
            "published_cells",
            "Published cells that lie in the central 95% of our replicates. A table's cells come "
            "from one sample, so they tend to miss together.",
            pd.DataFrame({"Table": [LAYOUTS[name].title for name in names], **counts}),
        )
