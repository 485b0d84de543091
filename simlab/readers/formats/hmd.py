"""The Human Mortality Database's text files of life tables and of death rates.

Under a title, columns are set apart by spaces. A life table (``fltper_1x1.txt``) has Year, Age,
mx, qx, ax and more, for the sex in its title. A file of rates (``Mx_1x1.txt``) has Year, Age,
Female, Male and Total. Both become the columns year, age, sex, mx and perhaps ax.
"""

import io
import re

import pandas as pd

from simlab.errors import DataError

from .cells import TEXT

_HEADER = re.compile(rb"(?m)^ *Year +Age +(mx +qx +ax +lx +dx +Lx +Tx +ex|Female +Male +Total) *$")
#: From this age, a rate may be missing or zero for lack of persons.
_OLDEST = 95


def read_hmd(data: bytes, source: str) -> pd.DataFrame | None:
    """The file as a table indexed by line number, or None if it is not in this layout."""
    header = _HEADER.search(data[:2000])
    if header is None:
        return None
    title = data[: header.start()].decode(errors="ignore")
    if re.search(r"(?i)\bcohort\b", title):
        raise DataError(
            f"{source} follows birth cohorts, so its years are years of birth, and its rates are "
            "not those of any one period. Use the same country's period file, such as Mx_1x1.txt "
            "or bltper_1x1.txt."
        )
    try:
        frame = pd.read_csv(io.BytesIO(data[header.start() :]), sep=r"\s+", dtype=TEXT)
    except ValueError as error:
        raise DataError(f"{source} is damaged ({error}). Download it again.") from error
    frame.index += title.count("\n") + 2
    if "mx" in frame:
        sex = re.search(r"\b(Females|Males)\b", title)
        frame = frame.assign(sex=sex[1].lower() if sex else "total")[
            ["Year", "Age", "sex", "mx", "ax"]
        ]
    elif re.search(r"(?i)\b(deaths|exposure|population)\b", title):
        raise DataError(
            f"{source} holds counts, not death rates. Use the same country's Mx file or one of its "
            "life tables, such as Mx_1x1.txt or bltper_1x1.txt."
        )
    else:
        frame = frame.melt(["Year", "Age"], var_name="sex", value_name="mx", ignore_index=False)
    age = pd.to_numeric(frame["Age"].str.extract(r"(\d+)")[0], errors="coerce").fillna(0)
    rate = pd.to_numeric(frame["mx"], errors="coerce").fillna(0)
    ended = ((age >= _OLDEST) & ((rate <= 0) | (rate > 6))).to_numpy(dtype=bool)
    tables = [frame["Year"].to_numpy(), frame["sex"].to_numpy()]
    return frame[~pd.Series(ended).groupby(tables).cummax().to_numpy(dtype=bool)]
