"""Which parts of a life course may be reported from a panel?

The control is hrs, where a Markov fit is right. Misreports and short spells each break it.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from simlab.data import Key
from simlab.report.blocks.charts import dots
from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import FINE, Measured
from simlab.report.blocks.wording import listing
from simlab.report.page import Page, Table
from simlab.study import Results

from .shared.scores import Scores
from .shared.tables import Block, column, grid, sections, table
from .shared.wording import found, off, within

TITLE = "Which parts of a life course survive a panel?"
SUMMARY = (
    "5,000 persons are seen every 12 or 24 months for up to eight years, and fitted by an embedded "
    "Markov chain (emc). The control is hrs, a Markov population whose spells of disability last "
    "years. With misreports, 5% of its healthy and 15% of its disabled give the wrong answer at "
    "each wave, which is our assumption. In pep_survivors all answers are right, but spells last "
    "months and cluster in frail persons. Results are for women who are healthy at 70."
)
NONE, MISREPORTS, SPELLS = FAULTS = "No fault", "Misreports", "Short spells"
#: The fault and the waves of each population and design.
CASES = {
    ("hrs", "every_12"): (NONE, "12 months"),
    ("hrs", "every_24"): (NONE, "24 months"),
    ("hrs", "misreported_12"): (MISREPORTS, "12 months"),
    ("hrs", "misreported_24"): (MISREPORTS, "24 months"),
    ("pep_survivors", "panel_1"): (SPELLS, "monthly"),
    ("pep_survivors", "every_12"): (SPELLS, "12 months"),
    ("pep_survivors", "every_24"): (SPELLS, "24 months"),
}
PANELS = ["12 months", "24 months"]
VALUES: dict[str, dict[str, Any]] = {
    "healthy years": {"estimand": "le", "state": "healthy"},
    "disabled years": {"estimand": "le", "state": "disabled"},
    "lifetime risk": {"estimand": "ever_enter", "state": "disabled"},
    "episodes": {"estimand": "episodes", "state": "disabled"},
    "episode length": {"estimand": "episode_length", "state": "disabled"},
    "time to first onset": {"estimand": "onset_age", "state": "disabled"},
    "spread": {"estimand": "le_sd", "state": "disabled"},
}
*YEARS, RISK, EPISODES, _, WAIT, _ = VALUES
PARTS = {
    "healthy>disabled": "onset",
    "disabled>healthy": "recovery",
    "healthy>dead": "death when healthy",
    "disabled>dead": "death when disabled",
    "start": "starting mix",
}
MEANINGS = (
    "Lifetime risk is the chance of ever being disabled. Time to first onset is the mean age at "
    "first onset less the starting age, among those who have one. The spread is the standard "
    "deviation of disabled years between persons. The fit to monthly data sees every spell, so "
    "what bias it has comes from the Markov assumption, and not from the interval."
)
GAP = (
    "The gap is women's healthy years less men's, for the population's mix. With frailty its parts "
    "have no exact value, so for short spells the reference is the fit to monthly data."
)
ADVICE = (
    "Take the worst column that your survey may have. The test of history on a fit's page detects "
    "misreports and short spells, but cannot tell them apart; experiment=remedies gives its power. "
    "The advice is for a cohort that is healthy at 70. It does not hold for those who are disabled "
    "at a later age, whose years frailty biases greatly: see experiment=scorecard."
)
#: The advice for a value whose relative bias is clearly within this.
VERDICTS = {FINE: "report", 0.15: "report as rough", float("inf"): "do not report"}
PHRASES = "report {}", "report {} as rough", "leave out {}"


def page(results: Results) -> Page:
    """The bias of each value under each fault, and the advice that follows from it."""
    scored = Scores.of(results, estimator="emc").cased(CASES, "fault", "waves").frame
    age = scored["age"].min()
    scores = Scores(from_start(scored, results.truth)).at(age=age)
    values = scores.at(profile="women", versus="", origin="healthy", reference="exact")
    values = values.named(VALUES)
    if not values:
        return Page(TITLE)
    gap = {"estimand": "le_part", "state": "healthy", "age": age}
    parts = {name: gap | {"term": term} for term, name in PARTS.items()}
    means = Scores.means(results.estimates(estimator="emc", **gap)).cased(CASES, "fault", "waves")
    truth = rows(results.truth, scenario="hrs")
    exact = truth.assign(fault=NONE, waves="exact", measure="estimate", mcse=float("nan"))
    means = Scores(pd.concat([exact, means.frame])).named(parts)
    errors = scores.named(parts).frame
    errors = Scores(errors[(errors["reference"] == "exact") != (errors["fault"] == SPELLS)])

    bias = values.at(measure="relative_bias").frame
    bias = bias.assign(
        row=bias["fault"] + ", " + bias["waves"], panel=bias["name"].str.capitalize()
    )
    caption = "Bias against the exact values, in per cent."
    blocks: dict[str, Sequence[Block]] = {
        "Life courses": [
            MEANINGS,
            dots("life_courses", caption, bias, "Bias (%)", columns=3),
            _by_case("coverage", "Coverage of the 95% intervals, in per cent.", values, "coverage"),
        ],
        "The parts of the gap between the sexes": [
            GAP,
            _by_case("parts", "The mean of each part, in years.", means, "estimate", 2),
            _by_case(
                "parts_bias", "Each part's bias, in years.", errors.at(waves=PANELS), "bias", 2
            ),
        ],
        "What may be reported": [ADVICE, _advice(values)],
    }
    said = findings(values, errors)
    headline = _by_case("headline", caption, values, "relative_bias")
    return Page(TITLE, SUMMARY, list(said), headline, sections(blocks))


def from_start(scored: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
    """Make the bias of an age at onset relative to the wait for it, and not to the whole age."""
    onset = rows(truth, estimand="onset_age")
    onset = onset.assign(stretch=onset["value"] / (onset["value"] - onset["age"]))
    onset = onset[["scenario", *Key._fields, "stretch"]].assign(measure="relative_bias")
    stretch = scored.merge(onset, how="left")["stretch"].fillna(1)
    return scored.assign(value=scored["value"] * stretch, mcse=scored["mcse"] * stretch)


def _by_case(
    name: str, caption: str, scores: Scores, measure: str, digits: int | None = None
) -> Table | None:
    cases = dict.fromkeys(zip(scores.frame["fault"], scores.frame["waves"], strict=True))
    columns = {case: column(measure, digits, fault=case[0], waves=case[1]) for case in cases}
    return grid(name, caption, scores, {"name": "Value"}, columns)


def verdict(values: Scores, name: str, faults: Sequence[str]) -> str:
    """The advice for a value's largest relative bias under these faults; none without them all."""
    biases = [values.all("relative_bias", name=name, fault=fault) for fault in faults]
    if not all(biases):
        return ""
    *limits, last = VERDICTS
    met = (limit for limit in limits if all(bias.within(limit) for own in biases for bias in own))
    return VERDICTS[next(met, last)]


def _advice(values: Scores) -> Table | None:
    body = [({"Value": name}, {x: verdict(values, name, [x]) for x in FAULTS}) for name in VALUES]
    good, rough, _ = VERDICTS
    caption = (
        f"Report a value whose bias is clearly within {good:.0%} at every interval, and call it "
        f"rough if that is within {rough:.0%}. Monthly data count too, since a value that they "
        "miss is right in a panel only where two errors cancel."
    )
    return table("advice", caption, body)


def findings(values: Scores, parts: Scores) -> Iterator[str]:
    """From the measures of the life courses, and of the parts of the gap."""
    advised = [
        words.format(listing(names))
        for advice, words in zip(VERDICTS.values(), PHRASES, strict=True)
        if (names := [name for name in VALUES if verdict(values, name, FAULTS) == advice])
    ]
    if advised:
        yield f"If a panel may have misreports or short spells like these, {'; '.join(advised)}."

    def bias(fault: str, name: str | list[str], waves: list[str] = PANELS) -> list[Measured]:
        return values.all("relative_bias", fault=fault, name=name, waves=waves)

    if clean := bias(NONE, list(VALUES)):
        yield f"With neither fault, every value is {within(clean)} at 12 and at 24 months."
    risk, episodes, years = (bias(MISREPORTS, name) for name in (RISK, EPISODES, YEARS[1]))
    if risk and episodes and years:
        yield (
            f"These misreports make the lifetime risk of disability {off(risk)}, episodes "
            f"{off(episodes, 'too few', 'too many')}, and disabled years {off(years)}."
        )
    episodes, years = bias(SPELLS, EPISODES), bias(SPELLS, YEARS)
    if episodes and years:
        yield (
            f"With short spells, panels find {found(episodes)} of the episodes, while the whole "
            f"cohort's healthy and disabled years are {within(years)}."
        )
    risk, wait = (bias(SPELLS, name, ["monthly"]) for name in (RISK, WAIT))
    if risk and wait and wait[0].beyond(0.05):
        yield (
            "Monthly interviews do not mend a Markov fit where spells cluster in the frail: "
            f"lifetime risk is {off(risk)}, and the time to first onset "
            f"{off(wait, 'too short', 'too long')}."
        )
    errors = [parts.all("bias", fault=fault, waves=PANELS) for fault in FAULTS]
    if all(errors):
        misreports, spells = (max(abs(error.value) for error in own) for own in errors[1:])
        yield (
            "The parts of the gap in healthy years between the sexes are "
            f"{within(errors[0], 1, ' years')} with neither fault. They are off by up to "
            f"{misreports:.1f} years with misreports, and {spells:.1f} with short spells."
        )
