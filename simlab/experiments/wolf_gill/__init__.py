"""Wolf and Gill (2009): event history and the embedded Markov chain on thinned panels."""

from dataclasses import replace

from simlab.report.blocks.select import rows
from simlab.report.page import Figure, Page, Section, Table
from simlab.study import Results

from . import comparison, figures, split, tables
from .findings import findings
from .published import PERSONS
from .replicates import read

TITLE = "Wolf and Gill (2009): how wrong are EH and EMC on annual and biennial panels?"
SUMMARY = (
    "A cohort like the paper's is followed monthly, thinned to waves 12 and 24 months apart, and "
    "fitted by event history (eh) and the embedded Markov chain (emc). pep_markov is the paper's "
    "Table 3 as a Markov chain. pep has the same monthly fit, but adds frailty, duration and prior "
    "disability. Monte Carlo standard errors are in brackets."
)
CAUSES = (
    "The part due to the interval is the bias on pep_markov, where lives are Markov, with only the "
    "deaths that a wave within follow-up would record. emc's model is then right, so its part "
    "fades as the sample grows. The part due to the failed Markov assumption is what pep adds to "
    "that. The part due to the thinning rule is what the paper's rule then adds: it keeps a death "
    "whose next wave lies past the end of follow-up, but drops a survivor's months after the last "
    "wave. The parts depend on this order. They rest on the fits that succeeded, which need not be "
    "typical when many fail."
)
AGREEMENT = (
    "The paper is one sample, so each of its cells is placed among our replicates. The entrants "
    "follow Table 1, pep's five effects were fitted to Table 2, and both scenarios' coefficients "
    "to Table 3. Tables 4 and 5 and Figure 1 played no part, so they test the scenarios."
)
EXACT = (
    "The paper takes its monthly fit as the truth. Here the truth is known: expectancies are those "
    "of the process itself, and probabilities and coefficients are those that the monthly model "
    "converges to. On pep, the exact years are those of a healthy entrant at 70 with no earlier "
    "disability and standard normal frailty."
)
FAILURES = (
    "Between two waves a healthy person can die directly or by way of disability. Where the second "
    "path explains every death in some category of schooling, emc's likelihood is highest with no "
    "direct deaths there, and that coefficient diverges. More rarely it is highest with no "
    "recoveries in a category, or with immediate ones. eh fails when a category shows no event."
)


def page(results: Results) -> Page:
    """The paper's tables and figure, ours beside the published ones."""
    by_name = read(results)
    studies = list(by_name.values())
    compared, causes = comparison.compare(studies), split.split(by_name)
    n, count = results.config["n"], results.config["replicates"]
    size = "" if n == PERSONS else f" The paper's counts and errors are for {PERSONS} persons."
    sections: dict[str, tuple[str, list[str | Table | Figure]]] = {
        "Why the estimates are biased": (CAUSES, [*split.table(causes, count)]),
        "Figure 1": ("", [*figures.figure_1(studies), *tables.ratios(studies)]),
        "The paper among the replicates": (
            AGREEMENT + size,
            [*comparison.overview(compared), *figures.centiles(compared)],
        ),
        "Tables 1 to 3": (
            "",
            [*comparison.tables(compared, "table_1", "table_2", "table_3", "table_3_se")],
        ),
        "Tables 4 and 5": ("", [*comparison.tables(compared, "table_4", "table_5")]),
        "Against the exact values": (
            EXACT,
            [
                *tables.against_exact(studies),
                *figures.zips(studies),
                *tables.inference(studies),
                *tables.mortality(studies),
            ],
        ),
        "Fits without a maximum": (FAILURES, [*tables.failures(studies)]),
    }
    headline = next(split.table(rows(causes, Value=["onset", "disabled years"]), count), None)
    return Page(
        TITLE,
        SUMMARY,
        findings(by_name, compared, causes),
        headline and replace(headline, name="headline"),
        [
            Section(title, [text, *blocks] if text else blocks)
            for title, (text, blocks) in sections.items()
            if blocks
        ],
    )
