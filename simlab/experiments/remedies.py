"""Remedies for misreports, missed deaths and a wrong shape in age, and the tests that find them."""

from collections.abc import Iterator, Sequence
from typing import Any

from simlab.report.blocks.charts import dots
from simlab.report.blocks.verdicts import Measured
from simlab.report.fit.checks import LEVEL
from simlab.report.page import Page, Table
from simlab.study import Results

from .shared.scores import Scores
from .shared.tables import Block, column, grid, sections
from .shared.wording import found, off, percent, span, within

TITLE = "Can misreports and missed deaths be mended with the data at hand?"
SUMMARY = (
    "A panel of 5,000 persons has eight annual waves. Its population (hrs) is Markov, and spells "
    "of disability last years. The plain fit is continuous_markov. One remedy lets reports be "
    "wrong (hidden_markov), one scales death rates to the population's life table (calibrated), "
    "and one adds age squared. The faults are our assumptions: 5% of the healthy and 15% of the "
    "disabled are misreported, or 30% of deaths pass for drop-out. With short spells, which last "
    "months, every report is right. Results are for women of 70."
)
NONE, MISREPORTS, SPELLS = "No fault", "Misreports", "Short spells"
DEATHS, DISABLED_DEATHS = "Deaths missed at random", "Deaths of the disabled missed"
FAULTS = {
    ("hrs", "annual"): NONE,
    ("hrs", "misreported"): MISREPORTS,
    ("pep_survivors", "annual"): SPELLS,
    ("hrs", "deaths_missed"): DEATHS,
    ("hrs", "disabled_deaths_missed"): DISABLED_DEATHS,
    ("curved", "annual"): "Onset curved in age",
}
CONDITIONS = (
    "Short spells are those of pep_survivors: they last months and cluster in frail persons, and "
    "every report is right. Where the deaths of the disabled are missed, 60% of theirs are, and "
    "10% of the others. Where onset is curved in age, it is twice that of hrs before 60 and from "
    "90. Onset and recovery are monthly probabilities, and years are for the population's mix. "
    "Misreports are as likely at every age, as hidden_markov assumes. About a tenth of deaths is a "
    "usual share to miss, so 30% is a test of stress. Each fault comes alone here, and "
    "experiment=scorecard has them together."
)
TESTS = (
    "The test of history asks whether the state two interviews ago still predicts the next one, "
    "and that of shape whether the moves bend with age more than the formula allows. Where the "
    "model is right, each should reject in 5% of samples. Elsewhere the share is its power at this "
    "size of panel."
)
PLAIN, HIDDEN, CALIBRATED = "continuous_markov", "hidden_markov", "calibrated"
MONTHLY = {"estimand": "prob", "scale": "month"}
VALUES: dict[str, dict[str, Any]] = {
    "Healthy years": {"estimand": "le", "origin": "", "state": "healthy"},
    "Disabled years": {"estimand": "le", "origin": "", "state": "disabled"},
    "Onset": MONTHLY | {"origin": "healthy", "state": "disabled"},
    "Recovery": MONTHLY | {"origin": "disabled", "state": "healthy"},
}
YEARS, MOVES = list(VALUES)[:2], list(VALUES)[2:]
BY = {"fault": "Fault", "estimator": "Method"}


def page(results: Results) -> Page:
    """The bias that each remedy leaves, what it costs, and how often the tests find the fault."""
    scores = Scores.of(results, profile="women", versus="", reference="exact")
    values = scores.named(VALUES).cased(FAULTS, "fault")
    if not values:
        return Page(TITLE)
    first, last = values.frame["age"].agg(["min", "max"])
    young = values.at(age=first)
    tests = results.estimates(estimand="fit_test", profile="")
    rejected = Scores.means(tests.assign(estimate=(tests["estimate"] < LEVEL).astype(float)))
    errors = Scores.means(results.estimates(estimand="misreport", profile="women"))
    rejected, errors = rejected.cased(FAULTS, "fault"), errors.cased(FAULTS, "fault")

    def by_fault(name: str, caption: str, measure: str, age: float = first) -> Table | None:
        columns = {title: column(measure, name=title) for title in VALUES}
        return grid(name, f"{caption} at {age:g}, in per cent.", values.at(age=age), BY, columns)

    bias = young.at(measure="median_bias", name=YEARS).frame
    bias = bias.assign(row=bias["fault"], panel=bias["name"])
    rmse = {f"{name}, years": column("rmse", 2, name=name) for name in YEARS}
    rmse |= {f"{name}, per month": column("rmse", 5, name=name) for name in MOVES}
    wrong = {
        f"{origin.capitalize()}, reported {state}": column("estimate", origin=origin, state=state)
        for origin, state in (("healthy", "disabled"), ("disabled", "healthy"))
    }
    power = {
        "History": column("estimate", term="history"),
        "Shape in age": column("estimate", term="age_shape"),
    }
    blocks: dict[str, Sequence[Block]] = {
        "Each fault and its remedy": [
            CONDITIONS,
            dots("remedies", f"Median bias at {first:g}.", bias, "Median bias (%)"),
            by_fault("oldest", "Median bias", "median_bias", last) if last > first else None,
            by_fault("coverage", "Coverage of the 95% intervals", "coverage"),
            grid("rmse", f"Root mean squared error at {first:g}.", young, BY, rmse),
            grid("errors", "The mean rates of error found, in per cent.", errors, BY, wrong),
        ],
        "Tests of fit": [
            TESTS,
            grid("power", "Per cent of samples in which a 5% test rejects.", rejected, BY, power),
        ],
    }
    headline = by_fault("headline", "Median bias against the exact values", "median_bias")
    said = [*misreports(young, errors), *missed_deaths(young), *cost(young), *detection(rejected)]
    return Page(TITLE, SUMMARY, said, headline, sections(blocks))


def _biases(values: Scores, fault: str, estimator: str, names: Sequence[str]) -> list[Measured]:
    return [values("median_bias", fault=fault, estimator=estimator, name=name) for name in names]


def misreports(values: Scores, errors: Scores) -> Iterator[str]:
    """What the hidden Markov model mends, and what it mistakes for errors."""
    plain, mended = (_biases(values, MISREPORTS, name, MOVES) for name in (PLAIN, HIDDEN))
    if all((*plain, *mended)):
        onset, recovery = (span(Measured(1 + bias.value), 1) for bias in plain)
        yield (
            f"With these misreports, the plain fit finds {onset} times the true onset and "
            f"{recovery} times the recovery. By hidden_markov both are {within(mended)}."
        )
    false = errors("estimate", fault=SPELLS, estimator=HIDDEN, origin="disabled", state="healthy")
    plain, mended = (_biases(values, SPELLS, name, ["Onset"]) for name in (PLAIN, HIDDEN))
    if false.beyond(0.02) and all((*plain, *mended)):
        yield (
            f"hidden_markov mistakes short spells for errors. Where every report is right, it has "
            f"{percent(false)} of the disabled misreported, and finds {found(mended)} of onset; "
            f"the plain fit finds {found(plain)}."
        )


def missed_deaths(values: Scores) -> Iterator[str]:
    """What calibration mends, and what it leaves."""
    plain, mended = (_biases(values, DEATHS, name, YEARS) for name in (PLAIN, CALIBRATED))
    if all((*plain, *mended)):
        yield (
            f"With 30% of deaths missed at random, healthy years are {off(plain[0])} and disabled "
            f"years {off(plain[1])}. Calibrated, both are {within(mended)}."
        )
    healthy, disabled = _biases(values, DISABLED_DEATHS, CALIBRATED, YEARS)
    if healthy and disabled.beyond(0.05):
        yield (
            "If the missed deaths are mostly those of the disabled, calibration leaves disabled "
            f"years {off(disabled)}, and healthy years {off(healthy)}."
        )


def cost(values: Scores) -> Iterator[str]:
    """What the remedies do to a panel that needs none."""

    def rmse(estimator: str, name: str) -> float:
        return values("rmse", fault=NONE, estimator=estimator, name=name).value

    hidden, calibrated = (
        [Measured(rmse(remedy, name) / rmse(PLAIN, name)) for name in YEARS]
        for remedy in (HIDDEN, CALIBRATED)
    )
    if all((*hidden, *calibrated)):
        yield (
            "Without a fault, the root mean squared error of healthy and disabled years is "
            f"{span(hidden, 1)} times the plain fit's by hidden_markov, and {span(calibrated, 1)} "
            "times with calibration."
        )


def detection(rejected: Scores) -> Iterator[str]:
    """How often the test of history rejects the plain fit."""
    shares = [
        rejected("estimate", fault=fault, estimator=PLAIN, term="history")
        for fault in (MISREPORTS, SPELLS, DEATHS, NONE)
    ]
    if all(shares):
        yield (
            "The test of history rejects the plain fit in {} of panels with misreports, {} with "
            "short spells, {} with deaths missed at random, and {} with no fault."
        ).format(*map(percent, shares))
