"""Where each published cell falls among the replicates."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from simlab.report.blocks.select import labels, rows
from simlab.report.page import Table

from ..shared.tables import table
from .cells import LAYOUTS
from .replicates import COMPLETE, Replicates

COLUMNS = ["table", "cell", "published", "scenario", "ours", "median", "centile", "inside", "fits"]


def compare(studies: Mapping[str, Replicates]) -> pd.DataFrame:
    """A row for each published cell and each scenario that has a value for it."""
    found = []
    for name, layout in LAYOUTS.items():
        for scenario, study in studies.items():
            for cell, series in layout.compute(study):
                if cell not in layout.cells or np.isnan(series).all():
                    continue
                value, digits = float(layout.cells[cell]), len(layout.cells[cell].partition(".")[2])
                # Ours are rounded as the paper's are, so that a cell fixed by design is a tie.
                series = np.floor(series[~np.isnan(series)] * 10**digits + 0.5) / 10**digits
                centile = 50 * ((series < value).mean() + (series <= value).mean())
                ends = np.quantile(series, (0.025, 0.975), method="inverted_cdf")
                median = np.median(series)
                ours = "{} ({} to {})".format(*(f"{x:z.{digits}f}" for x in (median, *ends)))
                placed = centile, 2.5 <= centile <= 97.5, len(series)
                found.append((name, cell, value, scenario, ours, median, *placed))
    return pd.DataFrame(found, columns=COLUMNS)


def printed_tables(compared: pd.DataFrame) -> Iterator[Table | None]:
    """The paper's tables as it lays them out, with our medians under each of its rows."""
    for name, layout in LAYOUTS.items():
        part = rows(compared, table=name)
        sources = {"published": layout.cells} | {
            scenario: {
                row.cell: row.ours.partition(" ")[0] + "*" * (not row.inside)
                for row in own.itertuples()
            }
            for scenario, own in part.groupby("scenario", sort=False)
        }
        down = [heading for heading in layout.headings if heading not in layout.across]
        body: dict[tuple[str, ...], dict[Any, str]] = {}
        for cell, (source, texts) in product(layout.cells, sources.items()):
            named = dict(zip(layout.headings, cell, strict=True))
            *upper, lower = (named[x] + " months" * (x == "Months") for x in layout.across)
            lower = f"to {lower}" if "To" in layout.across else lower
            row = body.setdefault((*map(named.__getitem__, down), source), {})
            row[(*upper, lower) if upper else lower] = texts.get(cell, "")
        order = max(body.values(), key=len)  # the first row may lack some columns
        body = {row: dict.fromkeys(order, "") | own for row, own in body.items()}
        caption = (
            f"{layout.title}. {layout.caption} Ours are medians over replicates, with a star where "
            "the published value lies outside their central 95%."
        )
        lines = [(dict(zip((*down, "Source"), row, strict=True)), own) for row, own in body.items()]
        yield table(name, caption, lines if len(part) else [])


def centile_tables(compared: pd.DataFrame) -> Iterator[Table | None]:
    """The paper's tables, with a row for each published cell."""
    for name, layout in LAYOUTS.items():
        part, body = rows(compared, table=name), []
        for cell, printed in layout.cells.items():
            cells = {}
            for row in part[[cell == each for each in part["cell"]]].itertuples():
                cells[row.scenario, "Median (95%)"] = row.ours
                cells[row.scenario, "Centile"] = f"{row.centile:.1f}{'' if row.inside else ' *'}"
                cells[row.scenario, "Fits"] = str(row.fits) if part["fits"].nunique() > 1 else ""
            names = dict(zip(layout.headings, cell, strict=True))
            body.append((names | {"Published": printed}, cells))
        caption = (
            f"{layout.title}. {layout.caption} The centile is that of the published value among "
            "our replicates, rounded alike and with ties counting half. A star puts it outside the "
            "central 95%."
        )
        yield table(f"{name}_centiles", caption, body if len(part) else [])


def overview(compared: pd.DataFrame) -> Table | None:
    """How many cells of each table lie in our central 95%."""
    scenarios = labels(compared["scenario"])
    body = [
        ({"Table": layout.title}, {each: _inside(compared, name, each) for each in scenarios})
        for name, layout in LAYOUTS.items()
    ]
    caption = (
        "Published cells that lie in the central 95% of our replicates. A table's cells come from "
        "one sample, so they tend to miss together."
    )
    return table("published_cells", caption, body)


def agreement(compared: pd.DataFrame) -> Iterator[str]:
    """The finding on Table 2, if there are replicates enough to have a central 95%."""
    frail, markov = (_inside(compared, "table_2", name) for name in ("pep", "pep_markov"))
    if frail and markov and rows(compared, table="table_2")["fits"].max() >= 40:
        yield (
            f"Of the paper's counts of moves and missed events, {frail} fall in pep's central 95%, "
            f"and {markov} in the Markov chain's. pep was tuned to them."
        )


def standard_errors(studies: Mapping[str, Replicates], compared: pd.DataFrame) -> Iterator[str]:
    """Table 3's errors against ours, and ours against the spread over replicates."""
    errors = rows(compared, table="table_3_se", scenario="pep")
    if len(errors) and errors["fits"].min() > 2:
        estimate, se, *_ = studies["pep"].coefficients(COMPLETE)
        spread = np.nanstd(np.where(se == np.inf, np.nan, estimate), axis=1, ddof=1)
        yield (
            "The median ratio of Table 3's published standard errors to ours on pep is "
            f"{(errors['published'] / errors['median']).median():.2f}. That of ours to the spread "
            f"over replicates is {np.nanmedian(np.nanmedian(se, axis=1) / spread):.2f}."
        )


def _inside(compared: pd.DataFrame, name: str, scenario: str) -> str:
    inside = rows(compared, table=name, scenario=scenario)["inside"]
    return f"{inside.sum()} of {len(inside)}" if len(inside) else ""
