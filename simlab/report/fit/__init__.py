"""The page of ``estimate``: what one data set says, by each estimator."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice

import pandas as pd

from simlab.data import Focus, Key
from simlab.data.arrays import NO_DEATH
from simlab.data.estimates import OK
from simlab.data.focus import choose
from simlab.report.blocks.focus import at_keys, keys_of
from simlab.report.blocks.naming import estimator_gloss, glossed
from simlab.report.blocks.select import labels, rows
from simlab.report.blocks.wording import MOST_FINDINGS, listing
from simlab.report.page import Figure, Page, Section, Table

from . import checks, figures, findings, rewards, rivals, tables
from .files import Fit
from .posterior import posterior_section
from .values import lead_key

_AUDIT = (
    "These intervals take the model to be true. To see how far drop-out, misreports{deaths} or "
    "frailty could move the estimates, give the same file and settings to simlab audit."
)


def fit_page(fit: Fit, focus: Sequence[Focus] = ()) -> Page:
    """The answer in words and as bars, and then all that the fits give."""
    good, living = rows(fit.estimates, status=OK), fit.states[:-1]
    lead, keys = lead_key(good), choose({"": keys_of(good)}, focus)[""] if focus else []
    found: Iterator[str] = iter(())
    picture = headline = None
    models = rivals.rivals_of(good, fit.config.get("estimator") or {}, lead) if lead else {}
    if keys:
        found, picture = findings.focused(good, keys), figures.values_figure("focus", good, keys)
        headline = tables.focus_table(good, keys)
    elif lead:
        found, picture = findings.answers(fit, good, lead), figures.years_figure(good, lead, living)
        headline = tables.headline(at_keys(good, [lead], "age", "profile", "state"), living)
        found = rivals.findings(good, models, lead, living) if models else found
        found = chain(islice(found, 1), rewards.findings(good, lead), found)
    shortfalls = findings.shortfalls(fit.estimates)
    shortfalls = [*checks.calibration_finding(good, lead.age if lead else None), *shortfalls]
    shortfalls = [*checks.imputation_finding(good, lead), *shortfalls]
    failures = [note for note in findings.failure_notes(fit.estimates) if note not in shortfalls]
    # The tests of fit have a better figure of the observed prevalence.
    plain = len(fit.observed) > 0 and rows(good, estimand="expected").empty
    sections = [
        *([rivals.section(good, models, lead)] if lead and models else ()),
        Section("What the data leave open", list(tables.open_blocks(good))),
        *(_life_table_sections(good, lead, living) if lead else ()),
        Section("Rewards and what-ifs", list(rewards.tables(fit, good))),
        Section("Ratios by move", list(tables.ratio_tables(good))),
        checks.misreports_section(good),
        checks.unseen_section(good),
        checks.calibration_section(good, lead.age if lead else None),
        checks.tests_section(good, living),
        Section("Prevalence", [figures.prevalence_figure(fit.observed, good, living)] * plain),
        Section("Coefficients", list(tables.coefficient_tables(good))),
        posterior_section(fit.estimates),
        Section("Data check", [*fit.check, *tables.moves_table(fit.moves)]),
    ]
    return Page(
        title=f"Health expectancies from {fit.file}",
        summary=_conditions(fit),
        warnings=fit.warnings,
        findings=[*list(filter(None, found))[: MOST_FINDINGS - len(shortfalls)], *shortfalls],
        notes=[
            *failures,
            *checks.advice(good),
            *[_AUDIT.format(deaths=", missed deaths" * (fit.states[-1] != NO_DEATH))]
            * (lead is not None and not fit.moves.empty),
        ],
        picture=picture,
        headline=headline,
        sections=[section for section in sections if section.blocks],
    )


def _conditions(fit: Fit) -> str:
    settings, target = fit.config.get("estimator") or {}, fit.config.get("target") or {}
    glosses = fit.config.get("data", {}).get("methods") or {}
    methods = {
        label: glosses.get(label) or estimator_gloss(settings.get(label, {}))
        for label in labels(fit.estimates["estimator"])
    }
    text = f"Fitted with {glossed(methods)}"
    formulas = {
        own["formula"] or target.get("formula") for own in settings.values() if "formula" in own
    }
    by_move = any(len(move) > 2 for move in target.get("transitions") or ())
    if len(formulas) == 1 and not by_move:
        text += f", with the formula {formulas.pop()}"
    mixed = fit.config.get("data", {}).get("mixed")
    if mixed and target.get("mix", "entry") == "entry":  # releases up to 0.2.0 had no other
        text += f". The whole sample's values keep its first interviews' mix of {listing(mixed)}"
        text += " at every age"
    if len(rows(fit.estimates, estimand="calibration")):
        text += ". Death rates are calibrated to a life table, which is taken as known"
    if last_age := target.get("last_age"):
        text += f". Years are counted up to {last_age:g}"
    sample = next((line for line in fit.check if " persons, " in line), "")
    return f"{sample} {text}. Every number is in estimates.csv.".strip()


def _life_table_sections(good: pd.DataFrame, lead: Key, living: Sequence[str]) -> list[Section]:
    years = at_keys(good, [lead], "age", "profile", "state")
    expectancies: list[Table | Figure] = list(tables.expectancy_tables(good, living))
    if years["age"].nunique() > figures.FEW_AGES:
        expectancies.insert(0, figures.values_figure("expectancies", good, keys_of(years)))
    parts = rows(good, estimand="le_part", age=lead.age)
    gaps = [figures.parts_figure(parts, labels(good["estimator"]))] if len(parts) else []
    return [
        Section("Expectancies", expectancies),
        Section("The parts of each gap", gaps),
        Section("Life courses", list(tables.life_course_tables(good, lead.age or 0, living))),
    ]
