"""What a cell's text means, however it was typed: a missing value, a number or a label."""

import re
import unicodedata

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from simlab.data.arrays import Floats

TEXT = pd.StringDtype("pyarrow")

#: Stands in a workbook's cell whose formula has no stored value.
UNSAVED = "=?"

#: Marks of a missing value, in any letter case. ``.a`` to ``.z`` are Stata's and SAS's.
MISSING = (
    r"|[.\-–—?:*]+|\.[a-z]|n/?a|n\.a\.?|nan|nat|null|<na>|missing|unknown|refused|don.?t know"
    r"|not (available|applicable|stated)|#(n/a|div/0!|value!|ref!|name\?|num!|null!)"
)
_NUMBER = r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf(inity)?)"
#: For each decimal mark, a number whose thousands are set apart by the other mark.
_GROUPED = {
    ".": r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?",
    ",": r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?",
}
#: Numbers that surveys use for "no answer", such as -9, 99 and 999.
CODE = r"-\d|-(77|88|99)+\d?|9+[789]|7{2,}|8{2,}"
#: Value labels that mean a missing value only on such a code: DK is Denmark too.
_NO_ANSWER = (
    r"(dk|rf|na|dk/(rf|na)|no (answer|response|information)|refusal|inap(plicable)?"
    r"|do(es)? not (know|apply)|not (asked|answered|ascertained|known|reported))"
)
#: The words for each sex, in the languages of the larger statistical offices.
SEXES = {
    "female": r"f|w|females?|wom[ae]n|femmes?|(sexe )?f[eé]minin|frauen|weiblich|mujeres",
    "male": r"m|males?|m[ae]n|hommes?|(sexe )?masculin|männer|männlich|hombres",
}


def tidy(cells: pd.Series) -> pd.Series:
    """Text in one Unicode form, without stray spaces, and with missing values as NA."""
    cells = cells.astype(TEXT)
    odd = matches(cells, r"(?s).*([^ -~]|  ).*")
    if odd.any():
        cells = cells.copy()
        cells[odd] = cells[odd].map({text: plain(text) for text in cells[odd].unique()}).to_numpy()
    cells = cells.str.strip()
    if (escaped := matches(cells, r"'+[=+\-@].*")).any():  # so that no spreadsheet runs it
        cells = cells.mask(escaped, cells.str.slice(1))
    return cells.mask(matches(cells, MISSING))


def plain(text: str) -> str:
    """One cell's text without control characters, colour codes or doubled spaces."""
    text = re.sub(r"\x1b\[[\d;]*m|[\ufeff\u200b]", "", unicodedata.normalize("NFKC", text))
    return re.sub(r"[\s\x00-\x1f\x7f]+", " ", text.replace("−", "-")).strip()


def fold(label: object) -> str:
    """What all spellings of a label share: ``Dead``, ``dead`` and ``dead.``, or 1 and 01."""
    text = plain(str(label)).casefold().replace("’", "'").replace("–", "-")
    return f"{float(text):.15g}" if re.fullmatch(_NUMBER, text) else text.rstrip(".")


def meaning(value: object) -> str:
    """What the spellings of a value share, which for the sexes are many: F, women, 2.female."""
    text = fold(value)
    word = re.sub(r"^\d\W+(?=[a-z])|^[fmt]: ?(?=[a-z])", "", text)
    if word in ("t", "total"):
        return "total"
    return next((sex for sex, pattern in SEXES.items() if re.fullmatch(pattern, word)), text)


def name_key(name: str) -> str:
    """What all spellings of a column's name share: ``Sample Size`` and ``sample_size``."""
    return re.sub(r"__\d+$|[\W_]", "", plain(name).casefold())


def matches(cells: pd.Series, pattern: str) -> np.ndarray:
    """Which cells are wholly the pattern, in any letter case."""
    # Arrow's own engine: pandas may hand a pattern to Python's, one cell at a time.
    found = pc.match_substring_regex(pa.array(cells, pa.large_string()), f"(?i)^(?:{pattern})$")
    return np.array(found.fill_null(False), dtype=bool)


def decimal_marks(cells: pd.Series) -> set[str]:
    """The decimal marks that the cells prove. ``1,234`` and ``1.234`` prove neither."""
    point, comma = (
        matches(cells, rf"[+-]?[\d ]*[{mark}]\d+(e[+-]?\d+)?|{_GROUPED[mark]}") for mark in ".,"
    )
    return {mark for mark, proof in ((".", point > comma), (",", comma > point)) if proof.any()}


def to_numbers(cells: pd.Series, decimal: str) -> Floats:
    """Tidy text as numbers, correctly rounded; NaN where a cell is missing or no number."""
    if decimal == "," or not (matches(cells, _NUMBER) | cells.isna().to_numpy()).all():
        cells = cells.str.replace(r"^\((.*)\)$", r"-\1", regex=True)  # as accountants write
        cells = cells.str.replace(r"^([^-]+)-$", r"-\1", regex=True)
        spaced = matches(cells, r"[+-]?\d{1,3}([ '’]\d{3})+([.,]\d*)?")
        cells = cells.mask(spaced, cells.str.replace("[ '’]", "", regex=True))
        other = "," if decimal == "." else "."
        grouped = matches(cells, _GROUPED[decimal])
        cells = cells.mask(grouped, cells.str.replace(other, "", regex=False))
        cells = cells.mask(matches(cells, rf".*[{other}].*")).str.replace(",", ".", regex=False)
        cells = cells.where(matches(cells, _NUMBER))
    return np.array(pa.array(cells).cast(pa.float64()).to_numpy(zero_copy_only=False))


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
