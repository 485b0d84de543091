"""Wolf and Gill (2009): event history and the embedded Markov chain on thinned panels.

Each cause of bias has a control in which it alone is absent. Ratios have heavy tails at this size
of sample, and a fit may leave a rate open, so every bias is a median.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import pandas as pd

from simlab.report.blocks.charts import zips
from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import FINE, Measured
from simlab.report.page import Page, Table
from simlab.study import Results

from ..shared.scores import Scores
from ..shared.tables import Block, cell, column, grid, sections, table
from ..shared.wording import found, off, within
from . import comparison
from .figure import figure_1
from .published import FITS, PERSONS, RATIOS, YEARS
from .replicates import PROFILE, QUANTITIES, Fit, read

TITLE = "Wolf and Gill (2009): what do annual and two-yearly panels miss?"
SUMMARY = (
    "A cohort like the paper's is seen every 1, 12 or 24 months, and fitted by event history (eh) "
    "and the embedded Markov chain (emc). Spells of disability last months. In pep they cluster in "
    "frail persons, and entrants of every age are nearly all healthy, as in the paper's study. "
    "pep_survivors has the same process, but its entrants are the survivors of a cohort followed "
    "from 70. pep_markov is a plain Markov chain, and large_markov has ten times its 751 persons. "
    "Results are for women with 12 years of school: monthly moves at 79, and years from 70 if "
    "healthy."
)
CAUSES = (
    "The part due to the interval is the bias on pep_markov, with only the deaths that a wave "
    "within follow-up would record. emc's model is then right, so its part is the bias of a small "
    "sample, for which large_markov is the control. eh's part includes its monthly life table. "
    "The part due to lives that are not Markov is what pep adds to that. The part due "
    "to the thinning rule is what the paper's rule then adds: it keeps a death whose next wave "
    "lies past the end of follow-up, but drops a survivor's months after the last wave. The parts "
    "depend on this order, and the error of the last is an upper bound."
)
LIFE_TABLE = (
    "eh fits its hazards as if a person made at most one move between two waves. Its monthly life "
    "table then lets those hazards act twelve times a year. eh_annual is the control: the same "
    "method with step=12 and counting=trapezoid. long_spells is the Markov chain mcbs, whose "
    "spells last years; its years are those of white women, healthy at 65."
)
EXACT = (
    "The paper takes its monthly fit as the truth. Here the exact years are those of a cohort "
    "that is healthy at 70 and is followed for life. pep's sample is not that cohort: it recruits "
    "healthy persons at every age, and follows them for eight years. So its bias includes that "
    "selection, and pep_survivors is the control. Exact probabilities are those to which a fit to "
    "the scenario's monthly data converges."
)
AGREEMENT = (
    "The paper is one sample, so each of its cells is placed among our replicates. The entrants "
    "follow Table 1, pep's five effects were fitted to Table 2, and both scenarios' coefficients "
    "to Table 3. Tables 4 and 5 and Figure 1 played no part, so they test the scenarios."
)
BOUNDARY = (
    "The likelihood is often highest where a coefficient is infinite. The path through disability "
    "may explain every death in some category of schooling, or onset and recovery may grow "
    "together. Such fits are kept, and a value that they leave open has an unbounded interval."
)
CENTILES = "The centile of each published cell"
WAVES = {f"panel_{months}": str(months) for months in (1, 12, 24)} | {
    f"panel_{months}_published": f"{months}, late deaths" for months in (12, 24)
}
BY = {"scenario": "Population", "design": "Months between waves", "estimator": "Method"}
#: A value by origin at a later age, which frailty does not spare.
LATER: dict[str, Any] = {"estimand": "le", "origin": "disabled", "state": "healthy", "age": 79}
EVERY_24: dict[str, Any] = {"design": "panel_24", "estimator": "emc"}
COMPARED = ("onset", "recovery", "active years", "disabled years")
#: The rows of the first table: each finding's evidence, beside its control.
HEADLINE = [
    *(("pep", "panel_1", "emc"), ("pep", "panel_12", "emc"), ("pep", "panel_12", "eh")),
    *(("pep_survivors", "panel_1", "emc"), ("pep_survivors", "panel_24", "emc")),
    *(("pep_markov", "panel_12", method) for method in ("emc", "eh", "eh_annual")),
    ("large_markov", "panel_12", "emc"),
]


def page(results: Results) -> Page:
    """The causes of bias with their controls, and the paper's tables beside ours."""
    scores = Scores.of(results, profile=[PROFILE, "white_women"], versus="")
    if results.config["n"]:  # then no sample is larger than the others
        scores = Scores(scores.frame.query("scenario != 'large_markov'"))
    exact, complete = scores.at(reference="exact"), scores.at(reference="complete_data")
    frame = exact.frame.set_index(list(BY))
    chosen = frame.loc[[row for row in HEADLINE if row in frame.index.unique()]].reset_index()
    caption = "Median bias against the exact values, in per cent."
    columns = _columns(COMPARED) | {
        "Active years if disabled at 79": column("median_bias", **LATER)
    }
    headline = grid("headline", caption, Scores(chosen), BY, columns, WAVES)

    studies = read(results)
    compared = comparison.compare(studies)
    n = results.config["n"] or PERSONS
    size = "" if n == PERSONS else f" The paper's counts and errors are for {PERSONS} persons."
    blocks: dict[str, list[Block]] = {
        "Tables 1 to 5": [*comparison.printed_tables(compared)],
        "Figure 1": [figure_1(studies), _ratios(complete)],
        "Why the estimates are biased": [CAUSES, _causes(complete)],
        "Event history's life table": [LIFE_TABLE, _life_table(exact)],
        "Against the exact values": [EXACT, *_against_exact(results, exact)],
        "Fits at a boundary": [BOUNDARY, _boundaries(results)],
        "The paper among the replicates": [
            AGREEMENT + size,
            comparison.overview(compared),
            *comparison.standard_errors(studies, compared),
        ],
        CENTILES: [*comparison.centile_tables(compared)],
    }
    said = [*findings(exact, complete), *comparison.agreement(compared)]
    return Page(TITLE, SUMMARY, said, headline, sections(blocks, folded=[CENTILES]))


def findings(exact: Scores, complete: Scores) -> Iterator[str]:
    """From the measures against the exact values, and against complete data."""
    both = ("active years", "disabled years")
    emc, eh = (_bias(complete, "onset", "pep", "panel_12", method) for method in ("emc", "eh"))
    small, large = (
        _bias(exact, "onset", scenario, "panel_12", "emc")
        for scenario in ("pep_markov", "large_markov")
    )
    if emc:
        yield (
            f"Where short spells cluster in frail persons, annual interviews find {found(emc)} of "
            "monthly onset by emc"
            + (f", and {found(eh)} by eh." if eh else ".")
            + (f" In a Markov chain emc finds {found(small)}" if small else "")
            + (f", and {found(large)} in a large sample." if small and large else "." * bool(small))
        )
    survivors = [_bias(exact, name, "pep_survivors", "panel_24", "emc") for name in both]
    if all(bias.within(FINE) for bias in survivors):
        later = exact("median_bias", scenario="pep_survivors", **EVERY_24, **LATER)
        yield (
            "That failure of the Markov assumption spares the whole cohort's years: on its "
            f"survivors, seen every two years, emc's are {within(survivors)}."
        ) + (
            f" But the active years of the disabled at 79 are {off(later)}."
            if later.beyond(FINE)
            else ""
        )
    active, disabled = (_bias(exact, name, "pep", "panel_1", "emc") for name in both)
    controls = [_bias(exact, name, "pep_survivors", "panel_1", "emc") for name in both]
    if active.beyond(FINE) and all(bias.within(FINE) for bias in controls):
        yield (
            "Recruiting only the healthy at every age spares nothing. Even from monthly data, "
            f"active years are then {off(active)} for a cohort followed from 70, and disabled "
            f"years {off(disabled)}."
        )
    monthly, annual = (
        _bias(exact, "disabled years", "pep_markov", "panel_12", name)
        for name in ("eh", "eh_annual")
    )
    if monthly.beyond(FINE):
        yield f"At annual waves eh's disabled years are {off(monthly)}, even in a Markov chain." + (
            f" The cause is its monthly life table: with an annual one they are {within(annual)}."
            if annual.within(FINE)
            else ""
        )
    rule = [_parts(complete, "disabled years", "emc", months)[-1] for months in ("12", "24")]
    if all(part.beyond() and part.value < 0 for part in rule):
        yield (
            "Keeping deaths after the last wave, as the paper did, lowers emc's disabled years by "
            f"{-100 * rule[0].value:.0f}% at annual waves and {-100 * rule[1].value:.0f}% at "
            "two-yearly ones."
        )


def _bias(scores: Scores, name: str, scenario: str, design: str, estimator: str) -> Measured:
    cells = {"scenario": scenario, "design": design, "estimator": estimator}
    return scores("median_bias", **cells, **QUANTITIES[name])


def _columns(names: Any, measure: str = "median_bias") -> dict[Any, dict[str, Any]]:
    return {name.capitalize(): QUANTITIES[name] | {"measure": measure} for name in names}


def _parts(complete: Scores, name: str, estimator: str, months: str) -> list[Measured]:
    """The bias that the paper measured, and the three parts that add up to it."""
    interval = _bias(complete, name, "pep_markov", f"panel_{months}", estimator)
    fair = _bias(complete, name, "pep", f"panel_{months}", estimator)
    total = _bias(complete, name, "pep", f"panel_{months}_published", estimator)
    return [total, interval, fair - interval, total - fair]


def _causes(complete: Scores) -> Table | None:
    body = []
    for name, (estimator, months) in product(COMPARED, FITS):
        texts = (part.text(1, 100) for part in _parts(complete, name, estimator, months))
        cells = dict(zip(("Total", "Interval", "Not Markov", "Thinning rule"), texts, strict=True))
        body.append(({"Value": name, "Method": estimator, "Months": months}, cells))
    caption = "Median bias on pep against the fit to monthly data, in per cent, and its parts."
    return table("causes", caption, body)


def _life_table(exact: Scores) -> Table | None:
    years = exact.at(design="panel_12", estimator=["eh", "eh_annual"], age=[65, 70])
    columns = {
        f"{name.capitalize()} years": {"measure": "median_bias", "state": state}
        for name, state in YEARS.items()
    }
    by = {"scenario": "Population", "estimator": "Method"}
    caption = "Median bias at annual waves against the exact values, in per cent."
    return grid("life_table", caption, years.at(estimand="le", origin="healthy"), by, columns)


def _ratios(complete: Scores) -> Table | None:
    body = []
    for scenario, (estimator, months) in product(("pep", "pep_markov"), FITS):
        own, cells = (
            complete.at(scenario=scenario, **Fit.published(estimator, months)._asdict()),
            {},
        )
        for name in ("onset", "recovery"):
            cells[name.capitalize(), "Ours"] = ours = cell(
                own, "median_ratio", 2, **QUANTITIES[name]
            )
            printed = RATIOS.get((estimator, months, name), "") if scenario == "pep" else ""
            cells[name.capitalize(), "Published"] = ours and str(printed)
        body.append(({"Population": scenario, "Method": estimator, "Months": months}, cells))
    caption = "Median ratio of monthly probabilities at 79 to those from monthly data."
    return table("ratios_at_79", caption, body)


def _against_exact(results: Results, exact: Scores) -> Iterator[Block]:
    caption = "Median bias against the exact values, in per cent."
    yield grid("against_exact", caption, exact, BY, _columns(QUANTITIES), WAVES)
    caption = "Coverage of the exact values by 95% intervals, in per cent."
    yield grid("coverage", caption, exact, BY, _columns(COMPARED, "coverage"), WAVES)
    cells = QUANTITIES["disabled years"] | {"profile": PROFILE}
    truth = rows(results.truth, **cells)[["scenario", "value"]].rename(columns={"value": "truth"})
    shown = pd.DataFrame(
        [
            (name, f"panel_{months}", f"{name}, {months}-month")
            for name, months in (("emc", 1), *FITS)
        ],
        columns=["estimator", "design", "panel"],
    )
    fits = truth.merge(shown.merge(results.estimates(status="ok", **cells)))
    axis = "Error in disabled years"
    yield zips("zip_disabled", "disabled years", fits.assign(row=fits["scenario"], axis=axis))


def _boundaries(results: Results) -> Table | None:
    counts = results.estimates(estimator="emc", estimand="boundary", profile="women")
    cells = {"estimator": "emc", "profile": PROFILE}
    shares = {"Some coefficient": counts.assign(open=counts["estimate"] > 0)}
    for name in COMPARED:
        fits = results.estimates(**cells, **QUANTITIES[name])
        shares[name.capitalize()] = fits.assign(open=fits["se"] == float("inf"))
    body = []
    for (scenario, design), _ in counts.groupby(["scenario", "design"]):
        own = {head: rows(fits, scenario=scenario, design=design) for head, fits in shares.items()}
        names = {BY["scenario"]: scenario, BY["design"]: WAVES.get(design, design)}
        body.append(
            (names, {h: Measured.mean(fits["open"]).text(1, 100) for h, fits in own.items()})
        )
    return table("boundaries", "Per cent of emc's fits to women that leave a value open.", body)
