"""What may be wrong with the columns of any sample, be it a panel or a survey of one wave."""

import re
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches

import numpy as np

from simlab.data import Covariates
from simlab.data.arrays import Ints
from simlab.data.covariates import is_category

from .chance import too_many
from .data_check import count
from .formats.cells import name_key
from .formats.codes import stray_codes
from .formats.table import Table
from .layout import Layout

#: Names that surveys give to the columns of their design, beyond those that are found.
_DESIGN = {
    "weight": r"(?!.*(body|birth|over|under|kg|lb|loss|gain))(.*(wgt|wght|weight|wtresp).*|.+wt)",
    "stratum": r".*(strat(a|um)?|sdmvstra|ststr)\d*",
    "psu": r".*(psu|secu|hsamp)\d*",
}
_EFFECT = {
    "weight": "the estimates describe the sample, not the population",
    "stratum": "the standard errors ignore the strata",
    "psu": "the standard errors ignore clustering, and may be too small",
}


def one_sided(
    lost: Ints, kept: Ints, living: Sequence[str], reason: str, remedy: str
) -> Iterator[str]:
    """Rows that were left out are in one state far more often than those that were kept."""
    lost = lost[(lost >= 0) & (lost < len(living))]
    for code, label in enumerate(living):
        gone, stayed = (lost == code).sum(), (kept == code).sum()
        share = stayed / len(kept)
        if gone > 0.02 * stayed and too_many(gone, len(lost), share + min(0.2, (1 - share) * 0.7)):
            yield (
                f"{gone:,} of the {count(len(lost), 'interview')} left out because {reason} are in the "
                f"state {label}, against {share:.0%} of the others. Leaving them out understates "
                f"the years in {label}. {remedy}"
            )


def misspelt(name: str, levels: np.ndarray, codes: Ints) -> Iterator[str]:
    """A slip of the keyboard makes a state or a category of its own."""
    rows = np.bincount(codes, minlength=len(levels))
    common = levels[rows >= 20].tolist()[:50]
    for code in np.flatnonzero((rows > 0) & (rows <= 2))[:50]:
        level = str(levels[code])
        alike = [
            f", which is like {meant!r}"
            for meant in get_close_matches(level, common, 1, 0.8)
            if re.sub(r"\d", "", level) != re.sub(r"\d", "", meant)
        ]
        if alike or (name == "state" and rows[code] == 1 and len(codes) >= 200):
            remedy = ", or merge it with another by recode" if name == "state" else ""
            yield (
                f"Hardly any row has the {name} {level!r}{''.join(alike)}. If it is misspelt, it "
                f"is a group that cannot be fitted. Correct it{remedy}."
            )


def in_covariates(covariates: Covariates) -> Iterator[str]:
    """Misspelt categories, and a -9 or a 99 that is taken for a quantity."""
    for name, values in covariates.patterns.items():
        if is_category(values):
            levels, of_pattern = np.unique(values, return_inverse=True)
            yield from misspelt(name, levels, of_pattern[covariates.index])
        elif len(codes := stray_codes(values)):
            shown = ",".join(f"{code:.15g}" for code in codes)
            yield (
                f"{name} is {shown} in {count(np.isin(covariates[name], codes).sum(), 'row')}, far "
                "from its other values. If that means no answer, it distorts the effect of "
                f"{name}: set missing.{name}=[{shown}]."
            )


def in_design(table: Table, layout: Layout, used: Mapping[str, str | None]) -> Iterator[str]:
    """Columns of the survey's design that go unused, and a weight that is the body's."""
    names = [name for name in (*table.columns, *table.unread) if name not in used.values()]
    for role, pattern in _DESIGN.items():
        alike = [name for name in names if re.fullmatch(pattern, name_key(name))]
        if alike and not used.get(role) and role not in layout.columns:
            yield (
                f"The column {alike[0]} is not used. If it is the survey's {role}, "
                f"{_EFFECT[role]}. Name it in columns.{role}, or set columns.{role}=null."
            )
    weight = used.get("weight")
    measured = any(re.search("height|bmi", name_key(name)) for name in names)
    if weight and measured and "weight" not in layout.columns:
        values = table.numbers(weight)
        low, high = np.quantile(values[values > 0], [0.02, 0.98])
        if 30 < low < high < min(3.5 * low, 400):
            yield (
                f"{weight} is taken as the sampling weight, but at {low:.3g} to {high:.3g} it "
                "looks like body weight, which would make the heavy count for more. Set "
                f"columns.weight=null if so, and columns.weight={weight} if not."
            )


def lone_psus(stratum: Ints | None, psu: Ints | None) -> Iterator[str]:
    """A stratum with one PSU has no other to compare it with."""
    if stratum is None or psu is None or len(psu) < 30:
        return
    strata_of_psus = np.unique(stratum * (psu.max() + 1) + psu) // (psu.max() + 1)
    lone = np.bincount(strata_of_psus) == 1
    if (share := lone[stratum].mean()) > 0.05:
        yield (
            f"{share:.0%} of the persons are in a stratum with a single PSU, whose variance "
            "cannot be estimated. It is compared with the whole sample, which makes standard "
            "errors too large, and a bootstrap ignores it. Merge such strata, or set "
            "columns.stratum=null."
        )
