"""Which parts of a life course may be reported from a panel?

The control is hrs, where a Markov fit is right. Misreports and short spells each break it.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from simlab.data import Key
from simlab.report.blocks.select import rows
from simlab.report.blocks.wording import listing
from simlab.report.page import Page, Table
from simlab.study import Results

from .shared.figures import dots
from .shared.scores import Score, Scores
from .shared.tables import Block, column, grid, sections, table
from .shared.wording import off, within

TITLE = "Which parts of a life course survive a panel?"
SUMMARY = (
    "A panel is seen every 12 or 24 months for eight years, and fitted by an embedded Markov chain "
    "(emc). The control is hrs, a Markov population whose spells of disability last years. With "
    "misreports, 5% of its healthy and 15% of its disabled give the wrong answer at each wave, "
    "which is our assumption. In pep_survivors all answers are right, but spells last months and "
    "cluster in frail persons. Results are for women who are healthy at 70."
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
    "length of an episode": {"estimand": "episode_length", "state": "disabled"},
    "time to first onset": {"estimand": "onset_age", "state": "disabled"},
    "spread of disabled years": {"estimand": "le_sd", "state": "disabled"},
}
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
    "deviation between persons. The fit to monthly data sees every spell, so what bias it has "
    "comes from the Markov assumption, and not from the interval."
)
GAP = (
    "The gap is women's healthy years less men's, for the population's mix. With frailty its parts "
    "have no exact value, so for short spells the reference is the fit to monthly data."
)
ADVICE = (
    "Take the worst column that your survey may have. The test of history on a fit's page detects "
    "misreports and short spells, but cannot tell them apart; experiment=remedies gives its power."
)
#: The advice for a value whose relative bias is at most so large.
VERDICTS = {0.05: "report", 0.15: "report as rough", float("inf"): "do not report"}


def page(results: Results) -> Page:
    """The bias of each value under each fault, and the advice that follows from it."""
    cases = pd.DataFrame(
        [(*case, *names) for case, names in CASES.items()],
        columns=["scenario", "design", "fault", "waves"],
    )
    scored = cases.merge(Scores.of(results, estimator="emc").frame)
    age = scored["age"].min()
    scores = Scores(_from_start(scored, results.truth)).at(age=age)
    values = scores.at(profile="women", versus="", origin="healthy", reference="exact")
    values = values.named(VALUES)
    if not values:
        return Page(TITLE)
    gap = {"estimand": "le_part", "state": "healthy", "age": age}
    parts = {name: gap | {"term": term} for term, name in PARTS.items()}
    means = Scores(cases.merge(Scores.means(results.estimates(estimator="emc", **gap)).frame))
    truth = rows(results.truth, scenario="hrs")
    exact = truth.assign(fault=NONE, waves="exact", measure="estimate", mcse=float("nan"))
    means = Scores(pd.concat([exact, means.frame])).named(parts)

    bias = values.at(measure="relative_bias").frame
    bias = bias.assign(row=bias["fault"] + ", " + bias["waves"], panel=bias["name"])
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
        ],
        "What may be reported": [ADVICE, _advice(values)],
    }
    said = findings(values, scores.named(parts))
    headline = _by_case("headline", caption, values, "relative_bias")
    return Page(TITLE, SUMMARY, list(said), headline, sections(blocks))


def _from_start(scored: pd.DataFrame, truth: pd.DataFrame) -> pd.DataFrame:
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


def verdict(biases: Sequence[Score]) -> str:
    """The advice for the largest of some relative biases; none without any."""
    largest = max((abs(bias.value) for bias in biases), default=float("nan"))
    return next((words for limit, words in VERDICTS.items() if largest <= limit), "")


def _advice(values: Scores) -> Table | None:
    biases = values.at(measure="relative_bias", waves=PANELS)
    body = [
        ({"Value": name}, {x: verdict([*biases.at(name=name, fault=x)]) for x in FAULTS})
        for name in VALUES
    ]
    good, rough, _ = VERDICTS
    caption = (
        f"Report a value whose bias is within {good:.0%} at both intervals, and call it rough if "
        f"that is within {rough:.0%}."
    )
    return table("advice", caption, body)


def findings(values: Scores, parts: Scores) -> Iterator[str]:
    """From the measures of the life courses, and of the parts of the gap."""
    yield from ()
