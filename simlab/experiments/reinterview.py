"""Wolf and Gill end by asking what data would repair their bias. This tries one answer."""

from collections.abc import Iterator, Sequence
from typing import Any

from simlab.report.blocks.charts import dots
from simlab.report.page import Page
from simlab.study import Results

from .shared.scores import Scores
from .shared.tables import Block, column, grid, sections
from .shared.wording import found, off

TITLE = "What data would repair the bias of annual and two-yearly panels?"
SUMMARY = (
    "Short spells of disability cluster in frail persons, as in Wolf and Gill's cohort (pep). "
    "Each design has the same number of interviews, spent on frequent waves or on one more "
    "interview a month after each wave. The embedded Markov chain (emc) uses every interval, and "
    "reinterview takes moves from the one-month pairs alone. Both are compared with a fit to "
    "monthly data on the same lives, for women with 12 years of school. Every report is right: "
    "re-interviews would take a misreport for a move."
)
DESIGNS = {
    "every_24": "Every 24 months",
    "every_12": "Every 12 months",
    "every_6": "Every 6 months",
    "every_24_quarter_again": "Every 24, a quarter again",
    "every_24_again": "Every 24, all again",
    "every_12_again": "Every 12, all again",
}
MONTHLY: dict[str, Any] = {"estimand": "prob", "scale": "month", "age": 79}
MOVES = {
    "Onset": MONTHLY | {"origin": "healthy", "state": "disabled"},
    "Recovery": MONTHLY | {"origin": "disabled", "state": "healthy"},
}
YEARS: dict[str, Any] = {"estimand": "le", "origin": "healthy", "age": 70}
BY = {"design": "Waves", "estimator": "Method"}


def page(results: Results) -> Page:
    """Monthly onset and recovery under each design, and what becomes of the expectancies."""
    first = next(iter(results.config["scenario"]))
    scores = Scores.of(results, scenario=first, profile="women_12y", reference="complete_data")
    counts = Scores.means(results.estimates(scenario=first, estimand="count", profile=""))
    sizes = {term.capitalize(): column("estimate", 0, term=term) for term in counts.labels("term")}
    moves = {name: cells | column("median_ratio") for name, cells in MOVES.items()}
    years = {
        (f"{state.capitalize()} years", heading): YEARS | cells | {"state": state}
        for state in ("healthy", "disabled")
        for heading, cells in (
            ("Bias, %", column("relative_bias")),
            ("RMSE", column("rmse", 2)),
        )
    }
    ratios = scores.at(measure="median_ratio").named(MOVES).frame
    ratios = ratios.assign(panel=ratios["name"], row=ratios["design"].replace(DESIGNS))
    share = "Monthly probabilities at 79, in per cent of those from monthly data: the median."
    against = "Years from 70 if healthy, against the fit to monthly data."
    blocks: dict[str, Sequence[Block]] = {
        "Onset and recovery": [
            dots("ratios", share, ratios, "Share of the value from monthly data (%)", 100),
            grid("sizes", "Mean sizes.", counts, {"design": "Waves"}, sizes, DESIGNS),
        ],
        "Expectancies": [grid("years", against, scores, BY, years, DESIGNS)],
    }
    headline = grid("headline", share, scores, BY, moves, DESIGNS)
    return Page(TITLE, SUMMARY, list(findings(scores)), headline, sections(blocks))


def findings(scores: Scores) -> Iterator[str]:
    """From the measures against complete data."""
    onset, disabled = scores.at(**MOVES["Onset"]), scores.at(**YEARS, state="disabled")
    if pairs := onset.all("median_bias", estimator="reinterview"):
        yield (
            "With one more interview a month after each wave, a fit to those pairs alone finds "
            f"{found(pairs)} of the monthly onset of disability."
        )
    rare, frequent = (
        onset("median_bias", estimator="emc", design=name) for name in ("every_24", "every_6")
    )
    if rare and frequent:
        yield (
            f"Spent on plain waves, the same interviews find {found(rare)} of onset at 24 months "
            f"apart, and {found(frequent)} at 6 months."
        )
    again = [name for name in DESIGNS if name.endswith("again")]
    if pooled := onset.all("median_bias", estimator="emc", design=again):
        yield (
            "Pooling the one-month pairs with the long intervals, as emc does, finds "
            f"{found(pooled)} of onset."
        )
    ours, theirs = (
        disabled.all("relative_bias", estimator=name) for name in ("reinterview", "emc")
    )
    if ours and theirs:
        worse = all(bias.beyond(max(abs(other.value) for other in theirs)) for bias in ours)
        yield (
            f"{'Take expectancies from emc: its' if worse else 'By emc,'} disabled years are "
            f"{off(theirs)}, and those of reinterview are {off(ours)}."
        )
