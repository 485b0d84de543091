"""Palloni, Guillen, Monteverde, Ayuso and White (2005): Sullivan and PMM in five scenarios."""

from collections.abc import Iterator, Sequence
from typing import Any

from simlab.report.blocks.verdicts import Measured
from simlab.report.page import Page
from simlab.study import Results

from ..shared.scores import Scores
from ..shared.tables import Block, sections
from ..shared.wording import found, off, percent, within
from . import figures, tables
from .published import AGES, SCENARIOS, published

TITLE = "Palloni et al. (2005): how wrong are Sullivan's method and PMM?"
SUMMARY = (
    "Cohorts of healthy 60-year-olds live on under rates that never change. In the baseline nobody "
    "recovers, and the disabled die as the healthy do. Scenario Ia adds a mild excess of mortality "
    "when disabled, Ib a large one, IIa recovery, and IIb recovery with the large excess. "
    "Sullivan's method and the pseudo-multistate model (PMM) see only deaths and prevalence by "
    "age. PMM1 assumes the baseline's mortality, and PMM2 that of Ia."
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
    "Ours are the standard deviation of the absolute relative error over replicates, divided by "
    "its mean. The PMM2 column of the published Table 4b contradicts Table 3b; it is shown as "
    "printed."
)
BEYOND = (
    "The paper does not score PMM's transition probabilities, although these are the reason to "
    "use PMM."
)
INTERVALS = (
    "In the paper's cross-section every age comes from one cohort, so the ages share people, and "
    "Sullivan's standard error assumes independent ages. The control is a survey that sees each "
    "person once: design=cross_section_survey here, or the full survey of experiment=attrition."
)


def page(results: Results) -> Page:
    """The paper's tables and figures, ours beside the published ones."""
    cells: dict[str, Any] = {"scenario": list(SCENARIOS), "profile": "", "state": "disabled"}
    scores = Scores.of(results, design="cross_section", **cells)
    years = scores.at(estimand="le", origin="")
    onset = scores.at(estimand="prob", origin="healthy", reference="exact")
    errors = years.at(reference="complete_data", measure=["avre", "avre_sd"])
    if not errors:
        return Page(TITLE)
    census = results.config["design"]["cross_section"].get("sample_size") is None
    cells |= {"estimand": "le", "origin": "", "age": list(AGES), "status": "ok"}
    fits = (results.estimates(**cells | {"scenario": name}) for name in errors.labels("scenario"))
    blocks: dict[str, Sequence[Block]] = {
        "The scenarios": [figures.rates(results.truth)],
        "Errors in years with disability": list(figures.errors(errors)),
        "Tables 3a to 3e": [AGREEMENT, *tables.table_3(errors)],
        "Tables 4a to 4e": [_identity(), VARIATION, figures.identity(), *tables.table_4(fits)],
        "What the paper left out": [BEYOND, figures.onset(onset), INTERVALS if census else None],
    }
    said = findings(errors, years.at(reference="exact"), onset, census)
    return Page(TITLE, SUMMARY, list(said), tables.headline(errors), sections(blocks))


def findings(errors: Scores, exact: Scores, onset: Scores, census: bool) -> Iterator[str]:
    """From disabled years against complete data and the exact values, and from onset."""
    youngest = errors.frame["age"].min()
    young = errors.at(measure="avre", age=[age for age in errors.labels("age") if age <= 80])
    for estimator, name in (("sullivan", "Sullivan's"), ("pmm1", "PMM1's")):
        if ours := young.at(estimator=estimator):
            paper = published().merge(ours.frame[["scenario", "estimator", "age"]])["avre"]
            printed = f" The paper prints {percent(map(Measured, paper), 1)}." if len(paper) else ""
            yield (
                f"Up to age {ours.frame['age'].max():g}, {name} disabled years are on average "
                f"{within(ours, 1)} of those from complete lives, in every scenario.{printed}"
            )
    right, recovering = (
        onset.all("relative_bias", estimator="pmm1", age=80, scenario=names)
        for names in (["palloni_baseline"], ["palloni_iia", "palloni_iib"])
    )
    if recovering:
        yield f"Where people recover, PMM1 finds {found(recovering)} of the onset at 80." + (
            f" In the baseline, where its assumptions hold, it finds {found(right)}."
            if right
            else ""
        )
    if birthday := exact.all("relative_bias", estimator="sullivan_birthday", age=youngest):
        yield (
            "With prevalence taken at birthdays, not within each year of age, Sullivan's disabled "
            f"years at {youngest:g} are {off(birthday)}."
        )
    covered = exact.all("coverage", estimator="sullivan", age=youngest)
    if census and covered and all(Measured(0.95, 0).above(share) for share in covered):
        yield (
            "When all ages are counted in one cohort, as in the paper, Sullivan's 95% intervals "
            f"for disabled years at {youngest:g} cover only {percent(covered)} of the time."
        )
    yield _identity()


def _identity() -> str:
    paper = published()
    gaps = paper["se"] / (paper["avre"] * (1 - paper["avre"])) - 1
    return (
        f'The paper\'s "SE" is not a standard deviation: all {len(paper)} cells are '
        f"{within(map(Measured, gaps), 1)} of AVRE · (1 − AVRE), where AVRE is the mean absolute "
        "relative error."
    )
