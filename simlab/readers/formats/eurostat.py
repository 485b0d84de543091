"""Eurostat's TSV files, which have the dimensions in the first column and a column for each year.

They become the rows and columns of the same table's SDMX-CSV file.
"""

import io
import re

import pandas as pd

from simlab.errors import DataError

from .cells import TEXT, matches

_HEADER = re.compile(rb"([\w,]+)\\(?:TIME_PERIOD|time)\t")


def read_eurostat(data: bytes, source: str) -> pd.DataFrame | None:
    """A row for each value, indexed by line number, or None if the file is not in this layout."""
    header = _HEADER.match(data)
    if header is None:
        return None
    try:
        wide = pd.read_csv(io.BytesIO(data), sep="\t", dtype=TEXT, na_filter=False)
        wide.index += 2
        keys = wide.pop(wide.columns[0]).str.split(",", expand=True)
        keys.columns = pd.Index(header[1].decode().split(","))
    except ValueError as error:
        raise DataError(f"{source} is damaged ({error}). Download it again.") from error
    values = wide.rename(columns=str.strip).melt(
        var_name="TIME_PERIOD", value_name="OBS_VALUE", ignore_index=False
    )
    values = values[matches(values["OBS_VALUE"], r" *-?\d.*")]  # a colon stands for no value
    values["OBS_VALUE"] = values["OBS_VALUE"].str.replace(r" [a-z]*$", "", regex=True)  # flags
    return keys.loc[values.index].assign(**{name: cells.array for name, cells in values.items()})
