"""Cai, Lubitz, Hayward, Saito, Hagedorn and Crimmins: SPACE and IMaCh on a complex survey."""

from simlab.report.blocks.select import rows
from simlab.report.page import Page, Section
from simlab.study import Results

from . import figures, tables
from .findings import findings
from .ours import BOOTSTRAP, CONTROL, NAIVE, Ours

TITLE = "Cai et al.: how wrong are SPACE and IMaCh on a complex survey?"
SUMMARY = (
    "Lives follow the monthly chain that the paper fitted to the Medicare Current Beneficiary "
    "Survey, and a stratified, clustered survey sees them about once a year. In mcbs_areas death "
    "and onset also differ between areas. The size of that effect is our assumption: the paper "
    "gives only its design effects. Monte Carlo standard errors are in brackets."
)
SOURCES = (
    "Published values come from one real survey. Recomputed values follow from the published "
    "coefficients by matrix products, with no sampling error. Ours are means over simulated "
    "surveys whose truth is the published monthly chain. So imach should return the published "
    "monthly coefficients, but space_sim need not return the annual ones."
)
GAP = (
    "The published SPACE expectancies of Table 4 lie below IMaCh's of Table 3. The paper puts "
    "their difference from vital statistics down to unequal gaps between interviews. Our surveys "
    "have such gaps, of 8 to 16 months, so compare the two columns headed ours. What they do not "
    "show of the published difference has some other cause in the real data or the programs, "
    "which we cannot identify. Our errors are from mcbs_areas, whose lives are longer and more "
    "varied than those of mcbs, so they need not match the published ones."
)
PREVALENCE = (
    'The published period prevalence of "1.52" is a misprint: 92.48% are active. The rows for '
    "black men and white women appear to be swapped. Our simulated population has the period "
    "prevalence, which is below that of the real survey, and so is our smoothed estimate."
)
BIAS = (
    "With real data the truth is unknown, so the paper could compare the methods only with each "
    "other. space_rad takes each change between two interviews for one event, and then its life "
    "table lets those who become disabled recover or die within the same year. Those second moves "
    "were already netted out of the data, so they count twice and shorten the years disabled. "
    "As packaged, space_smp makes 12 fits where SPACE makes 45."
)
INTERVALS = (
    "As packaged, space_sim has Rao-Wu bootstrap errors and percentile intervals. The others use "
    "the weights but treat persons as independent, and space_smp has no errors unless it is "
    "bootstrapped. Coverage is of the exact value, so bias lowers it too. We chose the area "
    "effects, which fall mostly on death, so that clustering matters for all three expectancies, "
    "as it does in the paper. It matters less for small groups, who have few persons to an area."
)


def page(results: Results) -> Page:
    """The paper's tables and figures, ours beside the published ones."""
    ours = Ours.of(results)
    years = rows(ours.scores, estimand="le", origin="")
    if years.empty:
        return Page(TITLE)
    age = years["age"].min()
    years = rows(years, age=age)
    everyone = rows(years, profile="")
    target = results.config["target"].get(CONTROL, {})
    comparable = (target.get("formula"), target.get("age_origin")) == ("age + sex + race", 0)

    what = f"expected years at {age:g}"
    biases = rows(years, measure="bias")
    if BOOTSTRAP in set(biases["estimator"]):  # the naive one has the same estimates
        biases = biases[biases["estimator"] != NAIVE]
    caption = f"Bias in the whole population's {what}."
    headline = tables.by_method(
        "headline", caption, rows(biases, profile=""), {"bias": ("Bias, years", 3, 1)}
    )
    intervals = tables.by_method(
        "intervals",
        f"Standard errors and 95% intervals of the whole population's {what}.",
        rows(everyone, measure=["se_error", "coverage"]).dropna(subset="value"),
        {
            "se_error": ("Error in the standard error, %", 1, 100),
            "coverage": ("Coverage, %", 1, 100),
        },
    )
    bias = figures.dots("bias", f"Bias in {what}.", biases, "Bias (years)", 0)
    errors = figures.dots(
        "standard_errors",
        f"How far the standard errors of {what} are from the spread over replicates.",
        rows(years, measure="se_error"),
        "Error in the standard error (%)",
        0,
        scale=100,
    )
    coverage = figures.dots(
        "coverage",
        f"Coverage of the 95% intervals of {what}.",
        rows(years, measure="coverage"),
        "Coverage (%)",
        95,
        scale=100,
    )
    coefficients, prevalence = tables.table_2a(ours, comparable), tables.table_2b(ours)
    return Page(
        TITLE,
        SUMMARY,
        findings(years),
        headline,
        [
            Section("Bias against the truth", [BIAS, *bias]),
            Section("Naive and bootstrap intervals", [INTERVALS, intervals, *errors, *coverage]),
            Section("Tables 2A and 2B", [SOURCES, coefficients, PREVALENCE, prevalence]),
            Section("Tables 3 and 4", [GAP, tables.table_3(ours), tables.table_4(ours)]),
            Section("Figures 1 and 2", [figures.histograms(ours)]),
        ],
    )
