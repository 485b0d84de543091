"""Numbers that surveys use for "no answer", such as -9, 99 and 999, left among true values."""

import re

import numpy as np

from simlab.data.arrays import Floats

from .cells import MISSING

CODE = r"-\d|-(77|88|99)+\d?|9+[789]|7{2,}|8{2,}"
#: Value labels that mean a missing value only on such a code: DK is Denmark too.
_NO_ANSWER = (
    r"(dk|rf|na|dk/(rf|na)|no (answer|response|information)|refusal|inap(plicable)?"
    r"|do(es)? not (know|apply)|not (asked|answered|ascertained|known|reported))"
)


def means_missing(code: str, label: str) -> bool:
    """Whether a value label, perhaps with its code in front as in ``9.refused``, says so."""
    words = re.sub(rf"^{re.escape(code)}[.:=] ?(?=\D)", "", label.casefold())
    coded = re.fullmatch(rf"[789]|{CODE}", code)
    return bool(re.fullmatch(MISSING, words) or (coded and re.fullmatch(_NO_ANSWER, words)))


def split_codes(values: Floats, pattern: str = CODE) -> tuple[Floats, Floats]:
    """The distinct values that are written like codes, and the others, both in order."""
    found = np.unique(values[~np.isnan(values)])
    coded = np.zeros(len(found), dtype=bool)
    ends = np.unique(np.r_[: min(12, len(found)), max(0, len(found) - 12) : len(found)]).astype(int)
    coded[ends] = [bool(re.fullmatch(pattern, f"{value:.15g}")) for value in found[ends]]
    return found[coded], found[~coded]


def stray_codes(values: Floats) -> Floats:
    """The codes that lie far above a quantity's other values, or below zero when those do not."""
    codes, rest = split_codes(values, rf"9|{CODE}")
    if len(rest) < 2:
        return codes[:0]
    return codes[(codes > rest[-1] + np.ptp(rest)) | ((codes < 0) & (rest[0] >= 0))]
