"""Palloni, Guillen, Monteverde, Ayuso and White (2005): Sullivan and PMM in five scenarios."""

from typing import Any

from simlab.report.blocks.select import labels, rows
from simlab.report.page import Page, Section
from simlab.study import Results

from . import figures, tables
from .findings import findings
from .published import AGES, SCENARIOS

TITLE = "Palloni et al. (2005): how wrong are Sullivan's method and PMM?"
SUMMARY = (
    "Cohorts of healthy 60-year-olds live on under known rates, with and without recovery and a "
    "higher mortality when disabled. Each method sees only deaths and prevalence by age, and "
    "estimates the years to be lived with disability. AVRE is the mean absolute relative error, "
    "and Monte Carlo standard errors are in brackets."
)
AGREEMENT = (
    "Like the paper, these tables measure each method against the increment-decrement table of "
    "the same simulated lives. The published errors cannot be reproduced from the paper's text. In "
    "a stationary population, dividing person-years by their prevalence is exact but for "
    "discretisation, whatever the recovery and the mortality gap. Taking prevalence at birthdays "
    "does give errors of the published size, but not their pattern, so both conventions are shown. "
    "PMM returns its input prevalence and mortality by construction, so PMM1 and PMM2 give the "
    "same expectancies."
)
VARIATION = (
    'The paper\'s "SE" is not a standard deviation: its cells equal AVRE · (1 − AVRE), which is '
    "why its coefficients of variation lie near 1. Ours are the standard deviation of the absolute "
    "relative error over replicates, divided by its mean. The PMM2 column of the published Table "
    "4b contradicts Table 3b; it is shown as printed."
)
BEYOND = (
    "The paper reports neither the sign of the errors nor PMM's transition probabilities, although "
    "these are the reason to use PMM. Signed bias against the exact values is under By age, below."
)
INTERVALS = (
    "In the paper's cross-section every age comes from one cohort, so the ages share people. "
    "Sullivan's standard error assumes independent ages and is too small here, as the coverage "
    "under By age shows. Judge coverage on a survey that sees each person once: "
    "design=cross_section_survey."
)


def page(results: Results) -> Page:
    """The paper's tables and figures, ours beside the published ones."""
    scored = rows(results.performance, scenario=list(SCENARIOS), profile="", versus="")
    scored = rows(scored, design="cross_section")
    years = rows(scored, estimand="le", origin="", state="disabled")
    onset = rows(scored, estimand="prob", origin="healthy", state="disabled", reference="exact")
    onset = rows(onset, measure="relative_bias")
    errors = rows(years, reference="complete_data", measure=["avre", "avre_sd"])
    if errors["value"].isna().all():
        return Page(TITLE)
    census = results.config["design"]["cross_section"].get("sample_size") is None
    cells: dict[str, Any] = {"estimand": "le", "origin": "", "state": "disabled", "profile": ""}
    fits = results.estimates(scenario=labels(errors["scenario"]), age=list(AGES), **cells)
    fits = rows(fits, status="ok")
    variation = tables.variation(
        rows(fits, design="cross_section"),
        rows(fits, design="complete", estimator="increment_decrement"),
    )
    return Page(
        TITLE,
        SUMMARY,
        findings(errors, rows(years, reference="exact"), onset, census),
        tables.headline(errors),
        [
            Section("The scenarios", figures.rates(results.truth)),
            Section("Errors in years with disability", figures.errors(errors)),
            Section("Tables 3a to 3e", [AGREEMENT, *tables.table_3(errors)]),
            Section("Tables 4a to 4e", [VARIATION, figures.identity(), *tables.table_4(variation)]),
            Section(
                "What the paper left out",
                [BEYOND, *figures.onset(onset), *([INTERVALS] if census else [])],
            ),
        ],
    )
