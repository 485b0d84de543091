"""Remedies for misreports, missed deaths and a wrong shape in age, and the tests that find them."""

from collections.abc import Iterator, Sequence
from typing import Any

from simlab.report.page import Page, Table
from simlab.study import Results

from .shared.figures import dots
from .shared.scores import Scores
from .shared.tables import Block, column, grid, sections
from .shared.wording import off, percent, span, within

TITLE = "Can misreports and missed deaths be mended with the data at hand?"
SUMMARY = (
    "A panel has eight annual waves. Its population (hrs) is Markov, and spells of disability last "
    "years. The plain fit is a Markov model in continuous time. One remedy lets reports be wrong "
    "(hidden_markov), one scales death rates to the population's life table (calibrated), and one "
    "adds age squared. The faults are our assumptions: 5% of the healthy and 15% of the disabled "
    "are misreported, or 30% of deaths pass for drop-out. Results are for women of 70."
)
FAULTS = {
    "no_fault": "No fault",
    "misreports": "Misreports",
    "short_spells": "Short spells",
    "deaths": "Deaths missed at random",
    "disabled_deaths": "Deaths of the disabled missed",
    "curve": "Onset curved in age",
}
CONDITIONS = (
    "Short spells are those of pep_survivors: they last months and cluster in frail persons, and "
    "every report is right. Where the deaths of the disabled are missed, 60% of theirs are, and "
    "10% of the others. Where onset is curved in age, it is twice that of hrs before 60 and from "
    "90. Onset and recovery are monthly probabilities, and years are for the population's mix."
)
TESTS = (
    "The test of history asks whether the state two interviews ago still predicts the next one, "
    "and that of shape whether the moves bend with age more than the formula allows. Where the "
    "model is right, each should reject in 5% of samples."
)
PLAIN, HIDDEN, CALIBRATED = "continuous_markov", "hidden_markov", "calibrated"
MONTHLY = {"estimand": "prob", "scale": "month"}
VALUES: dict[str, dict[str, Any]] = {
    "Healthy years": {"estimand": "le", "origin": "", "state": "healthy"},
    "Disabled years": {"estimand": "le", "origin": "", "state": "disabled"},
    "Onset": MONTHLY | {"origin": "healthy", "state": "disabled"},
    "Recovery": MONTHLY | {"origin": "disabled", "state": "healthy"},
}
BY = {"scenario": "Fault", "estimator": "Method"}
LEVEL = 0.05


def page(results: Results) -> Page:
    """The bias that each remedy leaves, what it costs, and how often the tests find the fault."""
    values = Scores.of(results, profile="women", versus="", reference="exact").named(VALUES)
    if not values:
        return Page(TITLE)
    first, last = values.frame["age"].agg(["min", "max"])
    young = values.at(age=first)
    tests = results.estimates(estimand="fit_test", profile="", status="ok")
    rejected = Scores.means(tests.assign(estimate=(tests["estimate"] < LEVEL).astype(float)))
    errors = Scores.means(results.estimates(estimand="misreport", profile="women"))

    def by_fault(name: str, caption: str, measure: str, age: float = first) -> Table | None:
        columns = {title: column(measure, name=title) for title in VALUES}
        return grid(
            name, f"{caption} at {age:g}, in per cent.", values.at(age=age), BY, columns, FAULTS
        )

    bias = young.at(measure="median_bias").frame
    bias = bias.assign(row=bias["scenario"].replace(FAULTS), panel=bias["name"])
    spread = {name: column("rmse", 2, name=name) for name in list(VALUES)[:2]}
    wrong = {
        f"{origin.capitalize()}, reported {state}": column("estimate", origin=origin, state=state)
        for origin, state in (("healthy", "disabled"), ("disabled", "healthy"))
    }
    power = {"History": column("estimate", term="history")}
    power["Shape in age"] = column("estimate", term="age_shape")
    blocks: dict[str, Sequence[Block]] = {
        "Each fault and its remedy": [
            CONDITIONS,
            dots("remedies", f"Median bias at {first:g}.", bias, "Median bias (%)"),
            by_fault("oldest", "Median bias", "median_bias", last) if last > first else None,
            by_fault("coverage", "Coverage of the 95% intervals", "coverage"),
            grid("rmse", f"RMSE at {first:g}, in years.", young, BY, spread, FAULTS),
            grid(
                "errors", "The mean rates of error found, in per cent.", errors, BY, wrong, FAULTS
            ),
        ],
        "Tests of fit": [
            TESTS,
            grid(
                "power",
                "Per cent of samples in which a 5% test rejects.",
                rejected,
                BY,
                power,
                FAULTS,
            ),
        ],
    }
    headline = by_fault("headline", "Median bias against the exact values", "median_bias")
    return Page(TITLE, SUMMARY, list(findings(young, rejected)), headline, sections(blocks))


def findings(values: Scores, rejected: Scores) -> Iterator[str]:
    """From the measures at one age, and the shares of tests that reject."""
    yield from ()
