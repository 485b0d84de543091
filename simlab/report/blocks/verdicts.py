"""How each method did on each value that a page follows, and the verdict on it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import pandas as pd
from scipy.special import bdtr, stdtrit

from simlab.data import Key
from simlab.data.estimates import Z95

from .focus import at_keys
from .wording import in_years, is_move

#: The bias that is still good enough, as a share of the true value: of a move or a gap, of any
#: other value; and in years, of a gap however small.
ROUGH, FINE, SMALL_GAP = 0.10, 0.05, 0.1
#: Intervals that cover less than this are not good enough, nor a method that answers less often.
MOSTLY = 0.9
RULE = (
    f"Good enough means a bias within {FINE:.0%} even allowing for Monte Carlo error "
    f"({ROUGH:.0%} for a move; {ROUGH:.0%} or {SMALL_GAP:g} years for a gap), with no clear lack "
    f"of coverage, and an answer in {MOSTLY:.0%} of samples. Where the bias may be larger, the "
    "verdict is unclear if it may also be zero, and otherwise biased."
)


class Measured(NamedTuple):
    """A Monte Carlo figure, its standard error, and the replicates behind it."""

    value: float = math.nan
    mcse: float = math.nan
    n: int = 0

    @property
    def margin(self) -> float:
        """Half of its 95% interval, by Student's t. It is infinite if the error is unknown."""
        known = self.n > 1 and math.isfinite(self.mcse)
        return float(stdtrit(self.n - 1, 0.975)) * self.mcse if known else math.inf

    @property
    def sign(self) -> int:
        """1 or -1 if it is beyond Monte Carlo error from zero, and otherwise 0."""
        return (self.value > self.margin) - (self.value < -self.margin)


def shares_differ(a: Measured, b: Measured) -> bool:
    """Whether two shares of replicates differ at the 5% level, by Yates's χ² test."""
    pooled, size = (a.value * a.n + b.value * b.n) / (a.n + b.n), 1 / a.n + 1 / b.n
    return abs(a.value - b.value) - size / 2 > Z95 * math.sqrt(pooled * (1 - pooled) * size)


class Case(NamedTuple):
    """A method, and the data that it was given."""

    scenario: str
    design: str
    estimator: str


@dataclass(frozen=True, eq=False)
class Score:
    """One case's measures of one value.

    Attributes
    ----------
    measures : mapping of (reference, measure) to Measured
    reference : str
        The one that the verdict rests on; empty if the value has none.
    truth : float
        The exact value, or NaN.
    failed, open : int
        Of the ``replicates``, those with no estimate, and those whose data left it open.
    """

    case: Case
    key: Key
    measures: Mapping[tuple[str, str], Measured]
    reference: str
    truth: float
    replicates: int
    failed: int = 0
    open: int = 0

    def get(self, measure: str, reference: str | None = None) -> Measured:
        """A measure, which is NaN if there is none."""
        reference = self.reference if reference is None else reference
        return self.measures.get((reference, measure), Measured())

    @property
    def against_exact(self) -> "Score":
        """The same measures, read against the exact value if there is one."""
        return replace(self, reference="exact") if ("exact", "bias") in self.measures else self

    @property
    def tested(self) -> bool:
        """Whether zero is a value worth testing: of a gap or an effect, never of an expectancy."""
        effect = self.key.estimand == "coef" and self.key.term != "Intercept"
        return bool(self.key.versus) or effect

    @property
    def null(self) -> bool:
        """Whether the exact value is zero, but for rounding."""
        return abs(self.truth) < 1e-9

    @property
    def relative(self) -> bool:
        """Whether the error is a share of the reference, which must then be far from zero."""
        return not (self.key.versus or self.key.estimand in ("coef", "onset_age") or self.null)

    def error(self, reference: str | None = None) -> Measured:
        """The bias. That of a move is the median's, since a few huge estimates are usual."""
        if self.relative and is_move(self.key):
            ratio = self.get("median_ratio", reference)
            return ratio._replace(value=ratio.value - 1)
        return self.get("relative_bias" if self.relative else "bias", reference)

    @property
    def bound(self) -> float:
        """The largest size of `error` that Monte Carlo error allows."""
        return abs(self.error().value) + self.error().margin

    @property
    def tolerance(self) -> float:
        """The largest `error` that is good enough."""
        if self.relative:
            return ROUGH if is_move(self.key) else FINE
        share = 0.0 if math.isnan(self.truth) else ROUGH * abs(self.truth)
        if share and self.key.estimand == "onset_age" and not self.key.versus:
            share = FINE * (self.truth - (self.key.age or 0))  # of the wait, not of the whole age
        return max(share, SMALL_GAP if in_years(self.key) else 0.0)

    @property
    def undercovers(self) -> bool:
        """Whether the intervals miss the exact value too often, by an exact binomial test."""
        share, _, n = self.get("coverage")
        low = self.reference == "exact" and share < MOSTLY
        return low and bool(bdtr(round(share * n), n, 0.95) < 0.025)

    @property
    def verdict(self) -> str:
        """``good``, ``biased`` or ``unclear``; ``unreliable`` if only the bias is good."""
        error = self.error()
        if not math.isfinite(error.value):
            return "unscored"
        if self.bound > self.tolerance:
            return "biased" if error.sign else "unclear"
        answers = self.replicates - self.failed - self.open >= MOSTLY * self.replicates
        return "good" if answers and not self.undercovers else "unreliable"

    @property
    def severity(self) -> float:
        """A bias beyond Monte Carlo error, in tolerances."""
        return abs(self.error().value) / (self.tolerance or 1) if self.verdict == "biased" else 0.0


def read_scores(
    performance: pd.DataFrame,
    keys: Iterable[Key],
    truth: Mapping[tuple[str, Key], float],
    references: Sequence[str] = ("exact", "complete_data"),
) -> list[Score]:
    """The scores in one scenario's rows, each against the first of ``references`` that it has.

    ``truth`` is by design and key, and its design is empty where that does not matter.
    """
    scores = []
    for key in keys:
        cases: dict[Case, dict[tuple[str, str], Measured]] = {}
        counts: dict[Case, tuple[int, int]] = {}
        opened: dict[Case, int] = {}
        for row in at_keys(performance, [key]).itertuples():
            case = Case(row.scenario, row.design, row.estimator)
            measured = Measured(float(row.value), float(row.mcse), int(row.n_used))
            cases.setdefault(case, {})[row.reference, row.measure] = measured
            opened[case] = max(opened.get(case, 0), int(getattr(row, "n_open", 0)))
            if row.measure == "convergence":
                counts[case] = int(row.n_used + row.n_failed), int(row.n_failed)
        for case, measures in cases.items():
            has = {reference for reference, _ in measures}
            reference = next((name for name in references if name in has), "")
            exact = truth.get((case.design, key), truth.get(("", key), math.nan))
            scores.append(Score(case, key, measures, reference, exact, *counts[case], opened[case]))
    return scores
