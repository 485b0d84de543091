"""The gap between two groups, which Palloni et al. warn may be more fragile than either's value."""

from collections.abc import Iterator

from simlab.data import Key
from simlab.report.blocks.charts import dots
from simlab.report.blocks.select import name_designs, rows
from simlab.report.page import Page, Table
from simlab.study import Results

from .shared.scores import Scores
from .shared.tables import column, grid, sections
from .shared.wording import percent, span, within

TITLE = "Can the gap between two groups be trusted?"
SUMMARY = (
    "Two groups' healthy years at 65 are compared from a survey of 5,000 and life tables "
    "(sullivan, pmm1), or from a two-yearly panel by event history (eh) or an embedded Markov "
    "chain (emc). The truth is the gap under the rates of the survey's year. The groups are our "
    "assumptions: they are alike; or the second's onset was twice the first's, and has since "
    "become equal or lower; or the second has shorter spells and a higher mortality when disabled. "
    "Lives are Markov, and spells in the first group last years."
)
SCENARIOS = {
    "no_gap": "Never a gap",
    "gap_closed": "Closed 4 years ago",
    "gap_closed_long_ago": "Closed 24 years ago",
    "gap_reversed": "Reversed 4 years ago",
    "turnover": "Shorter spells",
}
COLUMNS = {
    "Bias, years": column("bias", 2),
    "Coverage, %": column("coverage"),
    "Wrong sign, %": column("wrong_sign"),
    "Gap found where there is none, %": column("false_positive"),
}
METHODS = (
    "eh_biennial is eh with a life table in steps of the panel's interval, and the trapezoid rule. "
    "PMM gives no standard errors, and so no tests."
)


def page(results: Results) -> Page:
    """Bias, coverage and wrong inferences for the gap in healthy and in disabled years."""
    truth = rows(results.truth, estimand="le", origin="", state=["healthy", "disabled"])
    truth = truth[truth["versus"] != ""].sort_values(["time", "age"], kind="stable")
    if truth.empty:
        return Page(TITLE)
    truth = truth.merge(truth[["age", "time", "profile", "versus"]][:1])
    truth = truth[["scenario", *Key._fields]].assign(gap=truth["value"].round(2) + 0.0)
    scored = Scores.of(results, reference="exact", estimand="le").frame.merge(truth)
    gaps, age = Scores(name_designs(scored)), truth["age"].iloc[0]

    def of_state(state: str) -> Table | None:
        caption = f"The second group's {state} years at {age:g} less the first's."
        by = {"scenario": "Groups", "gap": "True gap", "estimator": "Method"}
        return grid(f"gap_{state}", caption, gaps.at(state=state), by, COLUMNS, SCENARIOS)

    bias = gaps.at(measure="bias").frame
    bias = bias.assign(
        row=bias["scenario"].replace(SCENARIOS), panel="Gap in " + bias["state"] + " years"
    )
    figure = dots("gaps", f"Bias in the gap at {age:g}.", bias, "Bias (years)", scale=1)
    return Page(
        TITLE,
        SUMMARY,
        list(findings(gaps.at(state="healthy"))),
        of_state("healthy"),
        sections({"The gap": [METHODS, figure, of_state("disabled")]}),
    )


def findings(gaps: Scores) -> Iterator[str]:
    """From the measures of the gap in healthy years."""
    lately, long_ago, never = (
        gaps("false_positive", scenario=scenario, estimator="sullivan")
        for scenario in ("gap_closed", "gap_closed_long_ago", "no_gap")
    )
    if lately:
        yield (
            f"Four years after a gap in onset has closed, Sullivan's method finds a gap in healthy "
            f"years in {percent(lately)} of surveys"
            + (f", and after 24 years in {percent(long_ago)}" if long_ago else "")
            + (f". Where there never was one, it does in {percent(never)}." if never else ".")
        )
    survey, panel = (
        gaps("wrong_sign", scenario="gap_reversed", estimator=name) for name in ("sullivan", "emc")
    )
    if survey:
        yield (
            "Four years after the gap has reversed, Sullivan's method gives it the wrong sign in "
            f"{percent(survey)} of surveys"
            + (f", and emc in {percent(panel)} of panels." if panel else ".")
        )
    monthly, biennial = (
        gaps("bias", scenario="turnover", estimator=name) for name in ("eh", "eh_biennial")
    )
    if monthly.beyond():
        yield (
            f"When one group has shorter spells, eh misses the gap by {abs(monthly.value):.1f} "
            "years"
            + (
                f". With a life table in two-year steps, not monthly ones, it is "
                f"{within(biennial, 1, ' years')}."
                if biennial
                else "."
            )
        )
    biases, covered = (gaps.all(measure, estimator="emc") for measure in ("bias", "coverage"))
    if covered and all(bias.within(0.2) for bias in biases):
        yield (
            f"emc has the gap {within(biases, 1, ' years')} wherever it was fitted, and its 95% "
            f"intervals cover it {span(covered, 0, 100)}% of the time."
        )
