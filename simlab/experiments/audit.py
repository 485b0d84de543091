"""The audit on trial: does its range hold the truth, and at what width?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from simlab.report.blocks.charts import dots
from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import Measured
from simlab.report.blocks.wording import first_short, listing, span
from simlab.report.page import Page, Table
from simlab.study import Results

from .shared.scores import Scores
from .shared.tables import column, grid, sections

TITLE = "Does the audit's range hold the truth?"
SUMMARY = (
    "A panel of 2,000 women of 65 to 90 has five annual waves, and the rates of hrs. The plain fit "
    "is continuous_markov with its 95% interval, and audited is the range that simlab audit gives. "
    "Values are at 75."
)
CONDITIONS = (
    "Where drop-out is no fault, 8% leave at each wave, whatever their health. Where it is one, 5% "
    "of the healthy and 20% of the disabled do. Misreports are 3% of the healthy and 10% of the "
    "disabled. Frailty is normal, with a deviation of 1 on onset and −0.5 on recovery. The audit "
    "has a model for these cases, though its two classes only approximate that frailty. It has "
    "none for the cases marked *. Where mostly the disabled's deaths are missed, 60% of theirs "
    "are, and 10% of the others, and there is a life table. Short spells are those of the women of "
    "pep_survivors."
)
PLAIN, AUDITED = "continuous_markov", "audited"
UNMODELLED = ("third_missed", "disabled_missed", "short_spells")
VALUES = {
    "Disabled years": {"origin": "", "state": "disabled"},
    "Disabled years of the healthy": {"origin": "healthy", "state": "disabled"},
    "Healthy years of the disabled": {"origin": "disabled", "state": "healthy"},
    "Healthy years": {"origin": "", "state": "healthy"},
}
#: A range that holds the truth less often than this has failed.
ENOUGH = 0.9


def page(results: Results) -> Page:
    """How often the range and the plain interval hold the truth, and how wide the range is."""
    cases = {
        (name, case["design"]): case["question"] + " *" * (name in UNMODELLED)
        for name, case in results.config.get("cases", {}).items()
    }
    scores = Scores.of(results, estimand="le", reference="exact", profile="")
    scores = scores.named(VALUES).cased(cases, "case")
    if not scores.at(estimator=AUDITED, measure="coverage"):
        return Page(TITLE)
    widths = _widths(results, cases)
    methods = {"range": AUDITED, "plain": PLAIN}
    covered = {
        (name, label): column("coverage", name=name, estimator=estimator)
        for name in list(VALUES)[:3]
        for label, estimator in methods.items()
    }
    biased = {name: column("relative_bias", name=name, estimator=PLAIN) for name in VALUES}
    caption = (
        "Per cent of samples in which the audit's range, and the plain interval, hold the truth."
    )
    headline = grid(
        "coverage", f"{caption} It has no model for *.", scores, {"case": "Case"}, covered
    )
    shown = scores.at(measure="coverage").frame
    shown = shown.assign(row=shown["case"], panel=shown["name"])
    wide = "The median width of the range over that of the plain interval, and the per cent of "
    blocks = {
        "Each case": [
            CONDITIONS,
            dots("coverage", caption, shown, "Holds the truth (%)", guide=95),
            Table("widths", f"{wide}samples in which one of these ranges is unbounded.", widths, 2),
            grid("bias", "The plain fit's bias, in per cent.", scores, {"case": "Case"}, biased),
        ]
    }
    return Page(TITLE, SUMMARY, [*_findings(scores, widths)], headline, sections(blocks))


def _widths(results: Results, cases: dict[tuple[str, str], str]) -> pd.DataFrame:
    fits = results.estimates(estimand="le", profile="")
    fits = Scores(fits.assign(width=fits["upper"] - fits["lower"])).named(VALUES)
    frame = fits.cased(cases, "Case").frame
    width = frame.pivot_table(
        "width", ["Case", "name", "replicate"], "estimator", "first", sort=False
    )
    ratio = (width[AUDITED] / width.get(PLAIN, np.nan)).unstack("name")
    unbounded = np.isinf(width[AUDITED]).groupby(["Case", "replicate"]).any().groupby("Case").mean()
    table = ratio.groupby("Case", sort=False).median().assign(Unbounded=100 * unbounded)
    order = [case for case in cases.values() if case in table.index]
    return table.loc[order, [*VALUES, "Unbounded"]].rename_axis(columns=None).reset_index()


def _findings(scores: Scores, widths: pd.DataFrame) -> Iterator[str]:
    covered = scores.at(measure="coverage").frame
    modelled = covered[~covered["case"].str.endswith("*")]
    for what, names in (
        ("disabled years, of everyone and of the healthy,", list(VALUES)[:2]),
        ("healthy years of the disabled", list(VALUES)[2:3]),
    ):
        ours, plain = (rows(modelled, name=names, estimator=e)["value"] for e in (AUDITED, PLAIN))
        if len(ours) and len(plain):
            yield (
                f"With the faults that it models, the range holds the true {what} in "
                f"{span(ours, True)} of samples. The plain interval does in {span(plain, True)}."
            )
    for _, row in rows(widths, Case="No fault").iterrows():
        yield (
            "Without a fault, the range for the population's healthy and disabled years is "
            f"{span([row['Healthy years'], row['Disabled years']])} times as wide as the plain "
            "interval."
        )
    for case, own in rows(covered, estimator=AUDITED).groupby("case", sort=False):
        each = map(Measured, own["value"], own["mcse"], own["n_used"])
        if len(short := own[[measured.side(ENOUGH) < 0 for measured in each]]):
            missed = listing(name.lower() for name in short["name"])
            opening = f"It fails in the case “{case.removesuffix(' *')}”, where it holds the true"
            share = f"in only {span(short['value'], True)} of samples."
            yield first_short(f"{opening} {missed} {share}", f"{opening} years {share}")
