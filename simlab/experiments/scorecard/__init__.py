"""The scorecard: every method on the same fixed cases, and a new one beside the shipped scores."""

from collections.abc import Iterator, Sequence

import pandas as pd

from simlab.data import Focus
from simlab.report.blocks.select import rows, with_error
from simlab.report.blocks.verdicts import FINE, MOSTLY
from simlab.report.blocks.wording import MOST_FINDINGS, describe, listing, rounded
from simlab.report.page import Page, Section, Table
from simlab.report.study.cautions import failures_section
from simlab.study import Results

from .card import FAILED, UNREPORTED, Card
from .findings import CLEARLY, findings, more_accurate, verdict, with_verdict
from .heat_map import heat_map

TITLE = "Scorecard: what is each method good for?"
VERDICTS = {
    "good": "good enough",
    "lucky": "errors may cancel",
    "unreliable": "poor coverage, or few answers",
    "biased": "biased",
    "unclear": "too close to call",
}
RULES = (
    f"Good enough means a bias within {FINE:.0%} even allowing for Monte Carlo error, no clear "
    f"lack of coverage, and an answer in {MOSTLY:.0%} of samples. Biased means a bias beyond Monte "
    f"Carlo error and over {FINE:.0%}. A method that is biased in its control is not called "
    "good enough elsewhere, since two errors may cancel. An RMSE is clearly lower if it is so by "
    f"{CLEARLY:.0%}, and beyond Monte Carlo error on the same samples. The sizes of the faults are "
    "our assumptions, and other quantities may fare otherwise."
)


def page(results: Results) -> Page:
    """The methods that ran, beside the shipped scores of those that did not."""
    own, shipped = Card.of(results), Card.shipped()
    if own.runs.empty:
        return Page(TITLE)
    card, newcomers = own.beside(shipped), own.newcomers(shipped)
    sections = [
        Section("The cases", [_cases(card), RULES]),
        Section("Every score", [_scores(card), _provenance(own, card, shipped)]),
        failures_section(results),
    ]
    return Page(
        TITLE,
        "Each method estimates the years that older persons will spend disabled, from simulated "
        f"samples whose truth is known. Good enough means a bias within {FINE:.0%}, with sound "
        "intervals. The built-in methods have their defaults, which use no life table for a panel.",
        findings(card, newcomers)[:MOST_FINDINGS] or ["The heat map has each case's result."],
        _verdicts(card),
        [section for section in sections if section.blocks],
        heat_map(card, newcomers),
        list(_notes(own, shipped, newcomers)),
    )


def _verdicts(card: Card) -> Table:
    columns = {"Good enough in": ["good"], "Not good enough in": ["biased", "unreliable", "lucky"]}
    columns["Too close to call in"] = ["unclear"]
    table = [
        {"Method": name}
        | {title: ", ".join(with_verdict(card, name, *own)) for title, own in columns.items()}
        for name in card.methods
        if with_verdict(card, name, *VERDICTS)
    ]
    frame = pd.DataFrame(table, columns=["Method", *columns])
    return Table("good_for", "What each method is good for.", frame)


def _cases(card: Card) -> Table:
    table = [
        {
            "Case": label,
            "Question": case["question"],
            "n": case["settings"]["scenario"]["n"],
            "Value scored": describe(card.key(label)),
            "Truth": case["truth"],
        }
        for label, case in card.cases.items()
    ]
    return Table("cases", "What each case asks of a method.", pd.DataFrame(table), digits=2)


def _scores(card: Card) -> Table:
    table = []
    for case, scores in card.scores.items():
        runs, better = rows(card.runs, scenario=case), more_accurate(card, case)
        for name in card.methods:
            for run in rows(runs, estimator=name).itertuples():
                row = {"Case": case, "Method": name, "Verdict": run.lacks}
                if score := scores.get(name):
                    row |= {
                        "Verdict": VERDICTS.get(verdict(card, case, name), "left open"),
                        "Bias, %": with_error(*score.error()[:2], 1, 100),
                        "RMSE, years": with_error(*score.get("rmse")[:2], 2),
                        "Methods with a clearly lower RMSE": str(len(better[name])),
                        "Coverage, %": with_error(*score.get("coverage")[:2], 0, 100),
                        "Failed": str(score.failed),
                        "Left open": str(score.open),
                    }
                table.append(row | {"Seconds": rounded(run.seconds, 1)})
    frame = pd.DataFrame(table).fillna("")
    frame["Seconds"] = frame.pop("Seconds")
    caption = "Each method in each case, with Monte Carlo errors in brackets, and a fit's seconds."
    return Table("scorecard", caption, frame, grouped=True)


def _provenance(own: Card, card: Card, shipped: Card) -> str:
    text = f"This run fitted {listing(own.methods)} to {own.about['replicates']:,} replicates."
    if len(card.runs) == len(own.runs):
        return text
    about = shipped.about
    versions = listing(f"{name} {number}" for name, number in about["versions"].items())
    return (
        f"{text} The other scores are those shipped with edition {about['edition']} of the card, "
        f"from {about['replicates']:,} replicates with the same seeds, made with {versions}. Their "
        "seconds are from another machine: to compare speeds, run both methods here."
    )


def _notes(own: Card, shipped: Card, newcomers: Sequence[str]) -> Iterator[str]:
    if changed := own.changed_cases(shipped):
        which = "every case" if len(changed) == len(own.cases) else listing(changed)
        yield (
            f"This run changes the seed or the settings of {which}, so the shipped scores are not "
            "shown there, and the questions may not describe it."
        )
    for name in newcomers:
        if len(lacking := rows(own.runs, estimator=name, lacks=UNREPORTED)["scenario"]):
            wanted = dict.fromkeys(str(Focus(**own.cases[case]["key"])) for case in lacking)
            yield f"{name} has no score in {len(lacking)} cases. Return {listing(wanted)}."
        if len(failed := rows(own.runs, estimator=name, lacks=FAILED)["scenario"]):
            yield f"{name} failed on every sample of {listing(failed)}. failures.csv says why."
