"""The scorecard: every method on the same fixed cases, and a new one beside the shipped scores."""

from collections.abc import Iterator, Sequence
from itertools import product

import pandas as pd

from simlab.data import Focus
from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import FINE, MOSTLY, ROUGH, RULE
from simlab.report.blocks.wording import MOST_FINDINGS, describe, listing, rounded, sentence
from simlab.report.page import Page, Section, Table
from simlab.report.study.cautions import failures_section
from simlab.study import Results

from .card import FAILED, UNREPORTED, Card
from .findings import CLEARLY, findings, more_accurate, topic, verdict, with_verdict
from .picture import picture

TITLE = "Scorecard: what is each method good for?"
RULES = (
    f"{RULE} A method that is biased in its control is not called good enough elsewhere, since two "
    f"errors may cancel. An RMSE, which is that of a case's first value, is clearly lower if it is "
    f"so by {CLEARLY:.0%} and beyond Monte Carlo error on the same samples. The sizes of the "
    "faults are our assumptions, and other values may fare otherwise."
)
_REMEDIES = {
    "eh_annual": "eh with an annual life table",
    "age_squared": "continuous_markov with age squared",
    "calibrated": "the same calibrated to the population's life table",
    "dropout_unseen": "the same with dropout=unseen",
    "frailty_classes": "the same with frailty=2",
    "three_remedies": "hidden_markov with dropout=unseen and calibration",
}


def page(results: Results) -> Page:
    """The methods that ran, beside the shipped scores of those that did not."""
    own = Card.of(results)
    if own.runs.empty:
        return Page(TITLE)
    shipped = own.nearest_shipped()
    card, newcomers = own.beside(shipped), own.newcomers(shipped)
    glosses = [f"{name} is {text}" for name, text in _REMEDIES.items() if name in card.methods]
    remedies = (
        f"The remedies are these: {'; '.join(glosses)}. Three of them were run only on the "
        "control, and on faults that they may mend or mistake. Other methods have their defaults."
    )
    sections = [
        Section("The cases", [_cases(card), RULES]),
        Section("Every score", [_scores(card), _provenance(own, card, shipped)]),
        failures_section(results),
    ]
    first = next(iter(card.cases))
    values = (describe(view.key(first)) for view in card.by_value if first in view.cases)
    return Page(
        TITLE,
        f"Each method estimates {listing(values)}, from simulated samples whose truth is known. "
        f"Good enough means a bias clearly within {FINE:.0%}"
        + f" ({ROUGH:.0%} for onset)" * (len(card.by_value) > 1)
        + f", and {MOSTLY:.0%} coverage if the method has intervals.",
        findings(card, newcomers)[:MOST_FINDINGS] or ["The heat map has each case's result."],
        _verdicts(card),
        [section for section in sections if section.blocks],
        picture(card, newcomers, remedies * bool(glosses)),
        list(_notes(own, shipped, newcomers)),
    )


def _verdicts(card: Card) -> Table:
    table = []
    for name in card.methods:
        scores = [own[name] for own in card.scores.values() if name in own]
        row = {"Method": name + " (no intervals)" * (not any(s.get("coverage") for s in scores))}
        for view in card.by_value:
            cases = [case for case, own in view.scores.items() if name in own]
            good, unclear = (len(with_verdict(view, name, x)) for x in ("good", "unclear"))
            counts = f"{good} of {len(cases)}" + f", {unclear} unclear" * bool(unclear)
            row |= {sentence(topic(view.key(case))): counts for case in cases[:1]}
        table += [row] * bool(scores)
    caption = "The cases in which each method is good enough."
    return Table("good_for", caption, pd.DataFrame(table).fillna(""))


def _cases(card: Card) -> Table:
    table = [
        {
            "Case": label,
            "Question": case["question"],
            "n": case["settings"]["scenario"]["n"],
            "True values": "; ".join(
                f"{describe(view.key(label))}: {rounded(view.cases[label]['truth'], 3)}"
                for view in card.by_value
                if label in view.cases
            ),
        }
        for label, case in card.cases.items()
    ]
    return Table("cases", "What each case asks of a method.", pd.DataFrame(table))


def _scores(card: Card) -> Table:
    table = []
    for case, view in product(card.cases, card.by_value):
        runs = rows(view.runs, scenario=case)
        better = more_accurate(card, case) if view is card else {}
        for run in (
            run for name in card.methods for run in rows(runs, estimator=name).itertuples()
        ):
            name, what = run.estimator, f"{case}: {describe(view.key(case))}"
            row = {"Case": what, "Method": name, "Verdict": run.lacks}
            if score := view.scores[case].get(name):
                lucky = verdict(view, case, name) == "lucky"
                row |= {
                    "Verdict": "errors may cancel" if lucky else score.words or "left open",
                    "Bias, %": score.error().text(1, 100),
                    "RMSE": score.get("rmse").text(),
                    "Methods with a clearly lower RMSE": str(len(better[name])) if better else "",
                    "Coverage, %": score.get("coverage").text(0, 100),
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
        f"{text} The other scores are those shipped with version {about['edition']} of the card, "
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
        if wanted := dict.fromkeys(
            str(Focus(**view.cases[case]["key"]))
            for view in own.by_value
            for case in rows(view.runs, estimator=name, lacks=UNREPORTED)["scenario"]
        ):
            yield f"{name} has no score for {listing(wanted, 'or')}, which it does not return."
        if len(failed := rows(own.runs, estimator=name, lacks=FAILED)["scenario"]):
            yield f"{name} failed on every sample of {listing(failed)}. failures.csv says why."
