"""The page of any study: one expectancy in detail, the failures, and the settings."""

from typing import Any

import pandas as pd

from simlab.report.blocks.focus import Keys, at_keys, describe_keys, focus
from simlab.report.blocks.scores import COLUMNS, Column, scores
from simlab.report.blocks.select import describe, rows, with_error
from simlab.report.page import Page, Section, Table
from simlab.study import Results

from .cautions import cautions, failures_section, working_estimators
from .figures import age_section, spread_section

PAIR = ["scenario", "design", "estimator"]
DIFFERENCES = COLUMNS | {"bias": Column("Bias", 4), "avre": Column("AVRE, %", 3, 100)}


def study_page(results: Results) -> Page:
    """What was run, what was found, and the evidence."""
    keys = {
        scenario: key
        for scenario, part in results.performance.groupby("scenario", sort=False, observed=True)
        if (key := focus(part))
    }
    focused = at_keys(results.performance, keys)
    sections = [
        _measures(focused, keys),
        spread_section(results, keys),
        age_section(results.performance, keys),
        _paired(results, focused, keys),
        failures_section(results),
        _settings(results.config),
    ]
    return Page(
        f"simlab: {results.config.get('experiment') or 'a study'}",
        _summary(results.config),
        [*_findings(results, focused, keys), *cautions(results)],
        _headline(focused, keys) if keys else None,
        [section for section in sections if section.blocks],
    )


def _summary(config: dict[str, Any]) -> str:
    if config.get("n"):
        scenarios = f"{config['n']:,} persons in {', '.join(config['scenario'])}"
    else:
        sizes = {label: fields.get("n") for label, fields in config["scenario"].items()}
        scenarios = ", ".join(f"{label} (n = {n})" for label, n in sizes.items())
    return (
        f"This run has {config['replicates']:,} replicates of {scenarios}, with seed "
        f"{config['seed']}. Designs: {', '.join(config['design'])}. Estimators: "
        f"{', '.join(config['estimator'])}."
    )


def _findings(results: Results, focused: pd.DataFrame, keys: Keys) -> list[str]:
    found = []
    exact = rows(focused, reference="exact")
    for scenario, part in rows(exact, measure="relative_bias").groupby("scenario", sort=False):
        part = part.dropna(subset="value").sort_values("value", key=abs)
        said = [
            f"{with_error(row.value, row.mcse, 1, 100)}% for {row.estimator} on {row.design}"
            for row in pd.concat([part[:1], part[1:][-1:]]).itertuples()
        ]
        if said:
            span = f"runs from {said[0]} to {said[1]}" if len(said) > 1 else f"is {said[0]}"
            found.append(f"In {scenario}, the bias in {describe(keys[scenario])} {span}.")
    if found:
        found[0] += " Monte Carlo standard errors are in brackets."
    failures = rows(results.failures, estimator=working_estimators(results))
    for pair, part in failures.groupby(PAIR, sort=False):
        worst = part.loc[part["count"].idxmax()]
        if len(found) < 10:
            found.append(
                f"{pair[2]} on {pair[1]} failed in whole or in part in {pair[0]}, most often "
                f"({worst['count']} of {results.config['replicates']} replicates) with: "
                f"{worst['status']}"
            )
    return found


def _headline(focused: pd.DataFrame, keys: Keys) -> Table:
    measures = ["relative_bias", "rmse", "coverage"]
    what = describe_keys(keys)
    caption = f"{what[0].upper()}{what[1:]}, against the exact value."
    return Table("headline", caption, scores(rows(focused, reference="exact"), measures))


def _measures(focused: pd.DataFrame, keys: Keys) -> Section:
    measures = ["bias", "avre", "empirical_se", "model_se", "rmse", "coverage"]
    tables = [
        Table(
            f"measures_{reference}",
            f"Measures of {describe_keys(keys)}, against the reference {reference}. Monte Carlo "
            "standard errors are in brackets.",
            scores(part, measures),
        )
        for reference, part in focused.groupby("reference", sort=False, observed=True)
        if (part["measure"] == "bias").any()
    ]
    note = (
        "The reference exact is the scenario's own value. complete_data is a benchmark fitted to "
        "the same replicate's unthinned lives, so its coverage has no nominal level. "
        "performance.csv has every measure of every value."
    )
    return Section("Performance", [note, *tables] if tables else [])


def _paired(results: Results, focused: pd.DataFrame, keys: Keys) -> Section:
    """Each pair less the first in its scenario, on the replicates where both succeeded."""
    parts = []
    for scenario, key in keys.items():
        scored = rows(focused, scenario=scenario, reference="exact", measure="bias")
        pairs = list(scored[["design", "estimator"]].itertuples(index=False, name=None))
        pairs = [pair for pair in pairs if pair != results.benchmark(scenario)]
        pairs.sort(key=lambda pair: pair[1] != results.config.get("baseline"))
        for pair in pairs[1:]:
            found = results.paired(pair, pairs[0], scenario=scenario, **key)
            names = {"method": "{1} on {0}".format(*pair), "less": "{1} on {0}".format(*pairs[0])}
            parts.append(found.assign(**names, replicates=found["n_used"].max()))
    if not parts:
        return Section("Paired comparisons", [])
    table = scores(
        pd.concat(parts).drop(columns="n_failed", errors="ignore"),
        ["bias", "avre", "mse", "coverage"],
        ["scenario", "method", "less", "replicates"],
        DIFFERENCES,
    )
    caption = (
        f"Differences between methods in {describe_keys(keys)}, against the exact value, on the "
        "replicates where both succeeded. Their Monte Carlo errors, in brackets, are paired too."
    )
    return Section("Paired comparisons", [Table("paired", caption, table)])


def _settings(config: dict[str, Any]) -> Section:
    versions = ", ".join(f"{name} {number}" for name, number in config["versions"].items())
    return Section(
        "Reproducing this run", [f"config.yaml holds every setting. Run with {versions}."]
    )
