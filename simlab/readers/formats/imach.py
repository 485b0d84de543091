"""IMaCh's data file, which has no header and one row for each person.

A row holds an id, the covariates, a weight, the dates of birth and of death, and then a date and a
state for each wave. Dates are month/year, 99/9999 is an unknown date, and -1 or -2 a missing state.
The covariates are named V1, V2 and so on, as in IMaCh's own model line.
"""

import io
import re

import pandas as pd

from simlab.errors import DataError

from .cells import TEXT, matches

NOTE = (
    "The file has IMaCh's layout. Its states -1 and -2 are missing, unless alive=-1 says that such "
    "a person was alive."
)
_DATE = r"(?:\d{1,2}/\d{4}|\.)"
_ROW = re.compile(rf"((?:[^\s/,;]+\s+){{2,}}?)\d{{1,2}}/\d{{4}}\s+{_DATE}((?:\s+{_DATE}\s+\S+)+)")


def read_imach(data: bytes, source: str) -> pd.DataFrame | None:
    """The file as a wide table indexed by line number, or None if it is not in this layout."""
    lines = (line.strip() for line in data[:100_000].decode(errors="ignore").split("\n"))
    first = next((line for line in lines if line and not line.startswith("#")), "")
    layout = _ROW.fullmatch(first) if "/" in first else None
    if layout is None:
        return None
    covariates = [f"V{place}" for place in range(1, len(layout[1].split()) - 1)]
    waves = range(1, len(layout[2].split()) // 2 + 1)
    names = ["id", *covariates, "weight", "birth_date", "death_date"]
    names += [f"{name}{wave}" for wave in waves for name in ("date", "state")]
    remedy = f"Every row of an IMaCh file needs {len(names)} values, as its first row has."
    try:
        frame = pd.read_csv(
            io.BytesIO(re.sub(rb"(?m)^[ \t]*#.*$", b"", data)),
            sep=r"\s+",
            names=names,
            dtype=TEXT,
            na_filter=False,
            skip_blank_lines=False,
        ).fillna("")
    except ValueError as error:
        raise DataError(f"{source}: {str(error).split('error: ')[-1].strip()}. {remedy}") from error
    frame.index += 1
    short = (frame["id"] != "") & (frame[names[-1]] == "")
    if short.any():
        raise DataError(f"{source}, row {short.idxmax()}: values are lacking. {remedy}")
    for name in names:
        if "date" in name:
            dates = frame[name].mask(matches(frame[name], r"\d+/9999"), "")
            frame[name] = dates.str.replace("^99/", "6/", regex=True)  # unknown month: mid-year
    return frame
