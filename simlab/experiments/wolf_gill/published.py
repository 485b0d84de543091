"""The figures that Wolf and Gill (2009) print, as text, so that they keep their digits."""

from itertools import product

#: A cell's row labels, and what is printed in it.
Cells = dict[tuple[str, ...], str]

PERSONS = 751
SEXES = ("men", "women")
MOVES = {
    "onset": ("healthy", "disabled"),
    "death when healthy": ("healthy", "dead"),
    "recovery": ("disabled", "healthy"),
    "death when disabled": ("disabled", "dead"),
}
TERMS = {
    "constant": "Intercept",
    "age, per month": "age",
    "school, under 12 years": "school[T.fewer]",
    "school, over 12 years": "school[T.more]",
}
#: The paper's four thinned fits: an estimator, and the months between waves.
FITS = tuple(product(("emc", "eh"), ("12", "24")))


def _cells(text: str, *axes: object) -> Cells:
    labels = (
        tuple(word for part in parts for word in ((part,) if isinstance(part, str) else part))
        for parts in product(*axes)  # type: ignore[call-overload]
    )
    return dict(zip(labels, text.split(), strict=True))


SAMPLE = (
    *("mean age at entry", "SD of age at entry", "school under 12 years, %"),
    *("school over 12 years, %", "disabled at entry, %", "mean months observed"),
    *("mean months disabled", "onsets", "recoveries", "deaths", "persons"),
)
TABLE_1 = _cells(
    """
    79.3 5.12 32.8 37.4 2.3 71.7  9.2  575  453 118 265
    78.9 5.30 33.1 29.2 4.3 76.7 15.7 1385 1166 169 486
    """,
    SEXES,
    SAMPLE,
)

MISSED = ("count", "with missed events, %", "mean events missed")
PAIRS = tuple(product(("healthy", "disabled"), ("healthy", "disabled", "dead")))
TABLE_2 = _cells(
    """
    3381 15.6 2.8   346 53.2 2.9   152 69.1 1.4
     106 56.6 3.5   463 33.3 3.5   132 16.7 2.3
    1533 25.0 3.5   224 67.4 4.3   181 75.1 2.1
      35 74.3 5.4   150 47.3 5.1   103 21.4 3.2
    """,
    ("12", "24"),
    PAIRS,
    MISSED,
)

TABLE_3 = _cells(
    """
    -4.8492  0.0076  0.5005  0.4560   -7.2585  0.0072 -0.4582 -0.1477
    -0.2946 -0.0062 -0.2043 -0.1187   -2.6914 -0.0013 -0.6183 -0.2806
    -4.0754  0.0068  0.3124 -0.2004   -7.4404  0.0069 -0.6041 -0.6105
    -0.7285 -0.0054 -0.1913 -0.1475   -3.9568 -0.0006 -0.0326  0.2230
    """,
    SEXES,
    MOVES,
    TERMS,
)
TABLE_3_SE = _cells(
    """
    0.1565 0.0009 0.1409 0.1380   0.2554 0.0022 0.1315 0.1818
    0.1197 0.0009 0.1274 0.1017   0.2216 0.0009 0.1429 0.1492
    0.1459 0.0006 0.1031 0.0624   0.3141 0.0015 0.1687 0.1464
    0.0781 0.0006 0.0918 0.0840   0.1841 0.0007 0.1749 0.1969
    """,
    SEXES,
    MOVES,
    TERMS,
)

ERRORS = (
    *("correct intervals, %", "false positives, %", "false negatives, %"),
    *("bias of intercepts, %", "bias of age slopes, %", "bias of covariates, %"),
)
TABLE_4 = _cells(
    """
    87.5 3.1 25.0  82.6 18.5   4.2
    81.3 0.0 37.5 113.8 26.3 -19.1
    71.9 3.1 21.9  84.4 26.6  -2.9
    71.9 3.1 28.1 135.2 30.7 -11.5
    """,
    FITS,
    ERRORS,
)

YEARS = {"active": "healthy", "disabled": "disabled"}
LIMITS = ("years", "lower limit", "upper limit")
DIFFERENCE = "difference, %"
TABLE_5 = _cells("13.88 12.35 15.40   3.46 2.58 4.35", [("emc", "1")], YEARS, LIMITS) | _cells(
    """
    13.01 11.92 14.10 -6.26   3.54 2.56 4.51   2.12
    12.69 11.03 14.36 -8.54   3.02 1.97 4.08 -12.67
    13.30 11.82 14.79 -4.14   3.25 2.25 4.26  -6.08
    13.03 11.31 14.75 -6.11   2.68 1.57 3.80 -22.52
    """,
    FITS,
    YEARS,
    (*LIMITS, DIFFERENCE),
)

#: From the text on Figure 1: monthly probabilities at 79, over those from complete data.
RATIOS = {
    ("emc", "24", "onset"): 0.15,
    ("emc", "24", "recovery"): 0.06,
    ("eh", "24", "onset"): 0.12,
}
