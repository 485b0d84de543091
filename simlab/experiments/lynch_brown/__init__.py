"""Lynch and Brown (2006): the Bayesian Sullivan method on a population like their survey."""

from collections.abc import Sequence

from simlab.report.page import Figure, Page, Section, Table
from simlab.study import Results

from . import figures, tables
from .findings import findings
from .stored import Stored

TITLE = "Lynch and Brown (2006): how good are the Bayesian Sullivan method's intervals?"
SUMMARY = (
    "A survey sees each person once, and mortality is tabulated by age, sex and race alone. The "
    "method estimates healthy years for white and black persons at their mean education and income "
    "(SES), and for black persons at white persons' means. Monte Carlo standard errors are in "
    "brackets."
)
POPULATION = (
    "The paper's survey is not at hand and it prints no coefficients, so every parameter of nhis "
    "is our assumption. They were chosen to give its sample size, its covariate means, and its "
    "total and healthy years at 50 by race. Agreement in those means is therefore no test. The "
    "population is stationary, which makes it older than the paper's. Sex and region are mixed as "
    "in each race, where the paper sets both to one half.",
    "In nhis, mortality depends only on what the mortality tables know, as the method assumes. In "
    "nhis_gradient it also falls with education and income, and is twice as high when disabled. "
    "Both have the same total and healthy years at 50 for each race at its own means.",
)
SULLIVAN = (
    "With a dummy for each age, known mortality and linear person-years, the method should return "
    "Sullivan's values. What remains comes from taking prevalence at a birthday as the mean of the "
    "adjacent ages, from the prior, from the finite chains, and from Sullivan's reweighting of the "
    "survey to the tables' mix of sex and race. The other estimators smooth prevalence over age, "
    "so they differ from Sullivan's by its sampling noise and by the probit's misfit as well. "
    "Sampled mortality also replaces the table by a probit that is linear in age, which overstates "
    "the years left to the old."
)
SPREAD = (
    "The paper draws the mortality coefficients as if the known probabilities were a sample. Its "
    "text allows two readings: its prior leaves out the covariates that the mortality tables lack, "
    "but its printed sampling step keeps them. We draw all the coefficients and then set those to "
    "zero. We chose this reading because it comes near the published standard deviations, and the "
    "other gives far smaller ones, so agreement in them is no test. The spread is that of a "
    "prediction for no education and no income, and measures no real uncertainty. With mortality "
    "known, the intervals for total years hold only the error of the simulated counts of deaths."
)
DECOMPOSITION = (
    "This is an illustration, not a replication: the effects of education and income, and the "
    "races' differences in them, are our round numbers. The method lets them act on health alone. "
    "If they act on mortality too, as in nhis_gradient, it misses the years of life that they add "
    "and understates their share of the gap in healthy years. Nothing in its output shows this."
)
COVERAGE = (
    "Each profile is scored against the exact value of persons who have just its education and "
    "income. The true prevalence follows from rates of onset and recovery, so the probit, linear "
    "in age, is an approximation here as it is on real data. An interval allows for no bias from "
    "that, and with mortality known it is narrow enough for a small bias to lower its coverage. "
    "These tables are for the youngest age. At the oldest the bias is larger beside the interval's "
    "width, most of all with mortality sampled."
)
CHAINS = (
    "The paper runs 10,000 iterations and keeps 1,000 draws. A study of many replicates uses "
    "shorter chains, which the diagnostics below must support. Our sampler is over-relaxed, so it "
    "reaches the same posterior in fewer iterations. A table can meet all five constraints and "
    "still imply a negative death rate. Such tables are counted and kept; person_years=linear does "
    "without the rates."
)


def page(results: Results) -> Page:
    """The paper's comparisons and figures, and the coverage that it could not measure."""
    stored = Stored.of(results)
    if stored is None:
        return Page(TITLE)
    coverage = [table for name in stored.scenarios for table in tables.coverage(stored, name)]
    sections: dict[str, tuple[str, Sequence[Table | Figure]]] = {
        "Comparison with Sullivan's method": (
            SULLIVAN,
            [*tables.against_sullivan(stored), *figures.against_sullivan(stored)],
        ),
        "Expectancies by race": (SPREAD, [*tables.posterior(stored), *figures.posterior(stored)]),
        "The race gap": (DECOMPOSITION, tables.decomposition(stored)),
        "Coverage": (COVERAGE, [*coverage, *figures.intervals(stored)]),
        "The chains and the transition tables": (CHAINS, tables.diagnostics(stored)),
    }
    return Page(
        TITLE,
        SUMMARY,
        list(findings(stored)),
        next(iter(tables.coverage(stored, stored.scenarios[0], brief=True)), None),
        [
            Section("The populations", POPULATION),
            *(Section(title, [text, *shown]) for title, (text, shown) in sections.items() if shown),
        ],
    )
