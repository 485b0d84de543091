"""The one rule for verdicts, which studies, sweeps, plans and the scorecard share.

A Monte Carlo figure is on one side of a limit only if its whole 95% interval is. So a method is
good enough if its bias is clearly within the tolerance, biased if that is clearly beyond it, and
otherwise unclear. More replicates then settle a verdict, and seldom reverse one.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd
from scipy.special import bdtr, ndtri, stdtr, stdtrit

from simlab.data import Key
from simlab.data.estimates import Z95

from .focus import keys_of
from .select import rows, with_error
from .wording import in_years, is_move

#: The bias that is still good enough, as a share of the true value: of a move or a gap, of any
#: other value; and in years, of a gap however small.
ROUGH, FINE, SMALL_GAP = 0.10, 0.05, 0.1
#: Intervals that cover less than this are not good enough, nor a method that answers less often.
MOSTLY = 0.9
#: The level of the two-sided tests behind "clearly".
LEVEL = 0.05
#: A figure that needs more replicates than this is at its limit, for any practical purpose.
MOST_NEEDED = 100_000
#: Fewer than this say too little of their own spread to be worth advising.
FEWEST = 30
RULE = (
    f"The tolerance for bias is {FINE:.0%} ({ROUGH:.0%} for a move; {ROUGH:.0%} or {SMALL_GAP:g} "
    "years for a gap). Biased means clearly beyond it, allowing for Monte Carlo error. Good enough "
    f"means clearly within it, with an answer in {MOSTLY:.0%} of samples and, if there are "
    f"intervals, {MOSTLY:.0%} coverage. The rest is unclear."
)


class Measured(NamedTuple):
    """A Monte Carlo figure, its standard error, and the replicates behind it (0: very many).

    One that is absent is NaN. It is false, and passes no test.
    """

    value: float = math.nan
    mcse: float = math.nan
    n: int = 0

    @classmethod
    def mean(cls, values: Any) -> "Measured":
        """The mean over the replicates that have a value."""
        series = pd.Series(values, dtype=float)
        return cls(float(series.mean()), float(series.sem()), int(series.count()))

    def __bool__(self) -> bool:
        return math.isfinite(self.value)

    def __abs__(self) -> "Measured":
        return self._replace(value=abs(self.value))

    def __sub__(self, other: "Measured") -> "Measured":
        """The error is that of independent figures, and too large for two from the same lives."""
        fewest = min(filter(None, (self.n, other.n)), default=0)
        return Measured(self.value - other.value, math.hypot(self.mcse, other.mcse), fewest)

    @property
    def margin(self) -> float:
        """Half of its 95% interval, by Student's t. It is infinite if the error is unknown."""
        if self.n == 1 or not math.isfinite(self.mcse):
            return math.inf
        return self.mcse * (float(stdtrit(self.n - 1, 1 - LEVEL / 2)) if self.n else Z95)

    def side(self, limit: float = 0.0) -> int:
        """1 or -1 if it is clearly above or below the limit, and otherwise 0."""
        gap = self.value - limit
        return int(gap > self.margin) - int(gap < -self.margin)

    def beyond(self, size: float = 0.0) -> bool:
        """Whether it is clearly further than ``size`` from zero."""
        return abs(self).side(size) > 0

    def within(self, size: float) -> bool:
        """Whether it is clearly nearer than ``size`` to zero."""
        return abs(self).side(size) < 0

    def above(self, other: "Measured") -> bool:
        """Whether it clearly exceeds the other."""
        return (self - other).side() > 0

    def p_beyond(self, size: float = 0.0) -> float:
        """The p-value that is under `LEVEL` just where it is `beyond` the size."""
        gap = abs(self.value) - size
        if not gap > 0 or self.margin == math.inf:
            return 1.0
        return 2 * float(stdtr(self.n - 1 if self.n else 1e9, -gap / self.mcse)) if self.mcse else 0

    def replicates_to_settle(self, limit: float, level: float = LEVEL) -> float:
        """How many would show its `side` four times in five, if the figure is right.

        That is at least twice as many, to two significant figures. It is infinite if the error is
        unknown, or if they would be over `MOST_NEEDED`.
        """
        gap = abs(self.value - limit)
        if not gap > 0 or self.margin == math.inf:
            return math.inf
        growth = max(((ndtri(1 - level / 2) + ndtri(0.8)) * self.mcse / gap) ** 2, 2)
        needed = max(self.n * growth, FEWEST)
        return float(f"{needed:.2g}") if needed <= MOST_NEEDED else math.inf

    def text(self, digits: int | None = None, scale: float = 1.0) -> str:
        """For a table: the value with its error in brackets."""
        return with_error(self.value, self.mcse, digits, scale)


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
        The one that the verdict rests on: the exact value wherever there is one, or else
        complete data. It is empty if the value has neither.
    truth : float
        The exact value, or NaN.
    failed, open : int
        Of the ``replicates``, those with no estimate, and those whose data left it open.
    complete : Measured
        The `error` of the fit to complete data against the exact value, if there are both.
    among_many : bool
    level : float
        Whether others are judged too, and the p-value under which a fault is then clear. See
        `allowing_for_their_number`.
    """

    case: Case
    key: Key
    measures: Mapping[tuple[str, str], Measured]
    reference: str
    truth: float
    replicates: int
    failed: int = 0
    open: int = 0
    complete: Measured = Measured()  # noqa: RUF009 (a tuple)
    among_many: bool = False
    level: float = LEVEL

    def get(self, measure: str, reference: str | None = None) -> Measured:
        """A measure, which is NaN if there is none."""
        reference = self.reference if reference is None else reference
        return self.measures.get((reference, measure), Measured())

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
    def added(self) -> Measured:
        """What the design and the method add to the error of ``complete`` data.

        Its Monte Carlo error is that of the differences from the fit to the same lives.
        """
        paired = self.error("complete_data")
        unit = abs(1 + self.complete.value) if self.relative else 1
        return Measured(self.error().value - self.complete.value, unit * paired.mcse, paired.n)

    @property
    def cancels(self) -> bool:
        """Whether complete data miss the tolerance, and what is added clearly goes against them."""
        opposed = self.complete.side() * self.added.side() < 0
        return opposed and abs(self.complete.value) > self.tolerance

    @cached_property
    def p_values(self) -> dict[str, float]:
        """For each fault that can be judged, the p-value of its being within what is allowed."""
        error = self.error()
        if self.among_many and self.relative and not is_move(self.key) and error.value < 0:
            # Few replicates of a skewed estimate, if all are low by chance, have a small spread
            # too. So it is scaled to what it would be at the true value.
            error = error._replace(mcse=error.mcse / max(1 + error.value, 0.1))
        found = {"bias": error.p_beyond(self.tolerance)}
        for name, (share, _, n) in self._shares.items():
            found[name] = 2 * float(bdtr(round(share * n), n, MOSTLY))
        return found

    def has(self, fault: str) -> bool:
        """Whether it clearly has too much ``bias``, or too little ``coverage`` or ``answers``."""
        return self.p_values.get(fault, 1) < self.level

    @cached_property
    def verdict(self) -> str:
        """``biased``, ``unreliable``, ``unclear``, ``good``, or ``lucky`` if errors cancel.

        Without an `error` it is ``unscored``.
        """
        if not self.error():
            return "unscored"
        if any(map(self.has, self.p_values)):
            return "biased" if self.has("bias") else "unreliable"
        if not self.error().within(self.tolerance) or self._short_shares:
            return "unclear"
        return "lucky" if self.cancels else "good"

    @property
    def needed(self) -> float:
        """The replicates that would settle an unclear verdict."""
        counts = [share.replicates_to_settle(MOSTLY, self.level) for share in self._short_shares]
        if not (error := self.error()).within(self.tolerance):
            level = self.level if abs(error.value) > self.tolerance else LEVEL
            counts.append(abs(error).replicates_to_settle(self.tolerance, level))
        return max(counts, default=0)

    @property
    def words(self) -> str:
        """The verdict, for a table."""
        exact = self.reference == "exact"
        match self.verdict:
            case "good" if not exact:
                return "as complete data"
            case "good":
                return "good enough" + ", no interval" * ("coverage" not in self._shares)
            case "biased":
                return "biased" if exact else "unlike complete data"
            case "unreliable":
                return "poor coverage" if self.has("coverage") else "often no answer"
            case "unclear":
                alone = replace(self, among_many=False, level=LEVEL).verdict
                text = "unclear" if alone == "unclear" else "may be chance"
                return text + f": needs {self.needed:,.0f} replicates" * (self.needed < math.inf)
        return "errors cancel" * (self.verdict == "lucky")

    @property
    def severity(self) -> float:
        """A clear bias, in tolerances."""
        return abs(self.error().value) / (self.tolerance or 1) if self.verdict == "biased" else 0.0

    @property
    def _shares(self) -> dict[str, Measured]:
        answered = 1 - (self.failed + self.open) / self.replicates
        spread = math.sqrt(max(answered * (1 - answered), 0) / self.replicates)
        shares = {"answers": Measured(answered, spread, self.replicates)}
        if self.reference == "exact" and (coverage := self.get("coverage")):
            shares["coverage"] = coverage
        return shares

    @property
    def _short_shares(self) -> list[Measured]:
        return [share for share in self._shares.values() if share.value < MOSTLY - 1e-9]


def holm_level(p_values: Sequence[float], level: float = LEVEL) -> float:
    """The level under which Holm's method rejects, so that chance seldom makes any finding."""
    if not any(level <= p * len(p_values) and p < level for p in p_values):
        return level  # it would change nothing, and statsmodels is slow to load
    from statsmodels.stats.multitest import multipletests

    rejected = multipletests(p_values, level, "holm")[0]
    return level / max(int((~rejected).sum()), 1)


def allowing_for_their_number(scores: Sequence[Score]) -> list[Score]:
    """The scores of one page, with a fault clear only if it is so among all that are judged."""
    scores = [replace(score, among_many=len(scores) > 1) for score in scores]
    level = holm_level([min(score.p_values.values()) for score in scores if score.error()])
    return [replace(score, level=level) for score in scores]


def read_scores(
    performance: pd.DataFrame,
    keys: Iterable[Key],
    truth: Mapping[tuple[str, Key], float],
    benchmark: Iterable[Score] = (),
) -> list[Score]:
    """The scores in one scenario's rows, each beside that of the fit to complete data.

    ``truth`` is by design and key, and its design is empty where that does not matter.
    """
    complete = {score.key: score for score in benchmark if score.reference == "exact"}
    found: dict[Key, list[Any]] = {key: [] for key in keys}
    cells = {cell: list({getattr(key, cell) for key in found}) for cell in Key._fields}
    near = rows(performance, **{cell: x for cell, x in cells.items() if None not in x})
    columns = [*Case._fields, "reference", "measure", "value", "mcse", "n_used", "n_failed"]
    near = near.assign(n_open=near.get("n_open", 0))
    table = zip(*(near[name].tolist() for name in (*columns, "n_open")), strict=True)
    for key, row in zip(keys_of(near), table, strict=True):
        found.get(key, []).append(row)
    scores = []
    for key, own in found.items():
        cases: dict[Case, dict[tuple[str, str], Measured]] = {}
        counts: dict[Case, tuple[int, int]] = {}
        opened: dict[Case, int] = {}
        for *parts, reference, measure, value, mcse, used, failed, left_open in own:
            case = Case(*parts)
            cases.setdefault(case, {})[reference, measure] = Measured(value, mcse, used)
            opened[case] = max(opened.get(case, 0), left_open)
            if measure == "convergence":
                counts[case] = used + failed, failed
        for case, measures in cases.items():
            has = {reference for reference, _ in measures}
            reference = next((name for name in ("exact", "complete_data") if name in has), "")
            exact = truth.get((case.design, key), truth.get(("", key), math.nan))
            score = Score(case, key, measures, reference, exact, *counts[case], opened[case])
            # A design that sees other states has another truth, of which complete data say nothing.
            if key in complete and complete[key].truth == exact:
                score = replace(score, complete=complete[key].error())
            scores.append(score)
    return scores
