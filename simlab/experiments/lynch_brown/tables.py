"""The paper's results as tables, ours beside the published ones, and their coverage."""

from typing import Any

import pandas as pd

from simlab.report.blocks.select import labels, rows, with_error
from simlab.report.page import Table

from .published import AGAINST_SULLIVAN, AGE, EXPLAINED, POSTERIOR, PROFILES, QUANTITIES
from .stored import Stored

GAP = {"profile": "white", "versus": "black"}
Row = dict[tuple[str, str], Any]


def _table(name: str, caption: str, table: list[Row]) -> list[Table]:
    if not table:
        return []
    frame = pd.DataFrame(table).fillna("")
    frame.columns = pd.MultiIndex.from_tuples(frame.columns)
    return [Table(name, caption, frame)]


def distance(differences: pd.DataFrame, estimator: str, state: str, column: str) -> str:
    """The mean absolute difference over ages, averaged over replicates."""
    own = rows(differences, estimator=estimator, state=state)
    by_replicate = own[column].abs().groupby(own["replicate"]).mean()
    return with_error(by_replicate.mean(), by_replicate.sem(), 4)


def against_sullivan(stored: Stored) -> list[Table]:
    """The paper's first test."""
    differences = stored.less_sullivan()
    heads = {
        (state, column): (f"Years {state}", "SE" if column == "se" else "Estimate")
        for state, column in AGAINST_SULLIVAN
    }
    table: list[Row] = [
        {("", "Estimator"): label}
        | {head: distance(differences, label, *key) for key, head in heads.items()}
        for label in labels(differences["estimator"])
    ]
    if table:
        paper = {head: f"{AGAINST_SULLIVAN[key]:.3f}" for key, head in heads.items()}
        table.append({("", "Estimator"): "published, age dummies"} | paper)
    caption = (
        f"Mean absolute difference from Sullivan's method over the reported ages, in years, for "
        f"the whole population of {stored.scenarios[0]}."
    )
    return _table("against_sullivan", caption, table)


def posterior(stored: Stored) -> list[Table]:
    """Expectancies by race."""
    table, scenario = [], stored.scenarios[0]
    for (quantity, profile), paper in POSTERIOR.items():
        estimand, state = QUANTITIES[quantity]
        cells = {"scenario": scenario, "estimand": estimand, "state": state, "profile": profile}
        digits = 3 if estimand == "le" else 4
        if pd.isna(exact := stored.exact(**cells)):
            continue
        row: Row = {("", "Value"): quantity, ("", "Profile"): PROFILES[profile]}
        row["", "Exact"] = f"{exact:.{digits}f}"
        for treatment, label in stored.treatments.items():
            for head, column in (("Mean", "estimate"), ("SD", "se")):
                text = stored.mean(column, digits, estimator=label, **cells)
                row[f"Mortality {treatment}", head] = text
        if stored.age == AGE:
            row["Published", "Mean"], row["Published", "SD"] = paper
        table.append(row)
    caption = (
        f"Posterior means and standard deviations at {stored.age:g} in {scenario}, averaged over "
        "replicates. The exact years of the white and black profiles were set to the published."
    )
    return _table("posterior", caption, table)


def explained_cells(scenario: str, quantity: str) -> dict[str, Any]:
    """The key of the share of a race gap that education and income explain."""
    cells = {"scenario": scenario, "estimand": "gap_explained", "term": "black_white_ses"}
    return cells | GAP | {"scale": QUANTITIES[quantity][0]}


def decomposition(stored: Stored) -> list[Table]:
    """The share of the race gap that education and income explain."""
    table: list[Row] = []
    for quantity, (mean, lower, upper) in EXPLAINED.items():
        for scenario in stored.scenarios:
            cells = explained_cells(scenario, quantity)
            if pd.isna(exact := stored.exact(**cells)):
                continue
            row: Row = {("", "Gap in"): quantity, ("", "Source"): scenario}
            for treatment, label in stored.treatments.items():
                own = row | {
                    ("", "Mortality"): treatment,
                    ("Explained, %", "Exact"): f"{100 * exact:.1f}",
                }
                for head, column in (("Mean", "estimate"), ("2.5%", "lower"), ("97.5%", "upper")):
                    own["Explained, %", head] = stored.mean(
                        column, 1, 100, estimator=label, **cells
                    )
                covered = stored.score("coverage", 1, 100, estimator=label, **cells)
                table.append(own | {("Interval", "Coverage, %"): covered})
        if table and stored.age == AGE:
            paper = {"Mean": mean, "2.5%": lower, "97.5%": upper}
            table.append(
                {
                    ("", "Gap in"): quantity,
                    ("", "Source"): "published",
                    ("", "Mortality"): "sampled",
                }
                | {("Explained, %", head): f"{value:.1f}" for head, value in paper.items()}
            )
    caption = (
        f"The share of the gap between white and black persons at {stored.age:g} that closes when "
        "black persons have white persons' mean education and income, averaged over replicates."
    )
    return _table("decomposition", caption, table)


def coverage(stored: Stored, scenario: str, brief: bool = False) -> list[Table]:
    """Bias, spread and coverage under each treatment of mortality."""
    keys = [(profile, "") for profile in labels(rows(stored.scores, versus="")["profile"])]
    keys.append((GAP["profile"], GAP["versus"]))
    measures = {"bias": "Bias", "model_se": "Posterior SD", "coverage": "Coverage, %"}
    table = []
    for quantity, (estimand, state) in QUANTITIES.items():
        for profile, versus in keys:
            cells = {"scenario": scenario, "estimand": estimand, "state": state}
            cells |= {"profile": profile, "versus": versus}
            name = "White less black" if versus else PROFILES.get(profile, profile or "All")
            row: Row = {}
            for treatment, label in stored.treatments.items():
                for measure, head in list(measures.items())[brief:]:
                    digits, times = (
                        (1, 100) if measure == "coverage" else (3 + (estimand != "le"), 1)
                    )
                    text = stored.score(measure, digits, times, estimator=label, **cells)
                    row[f"Mortality {treatment}", head] = text
            if any(row.values()) and not (brief and quantity != "Healthy years"):
                table.append({("", "Value"): quantity, ("", "Profile"): name} | row)
    caption = f"Central 95% intervals at {stored.age:g} in {scenario}, against the exact values."
    return _table("headline" if brief else f"coverage_{scenario}", caption, table)


def diagnostics(stored: Stored) -> list[Table]:
    """Whether the chains were long enough, and how many tables imply a negative rate."""
    table: list[Row] = []
    for label, fields in stored.settings.items():
        own = rows(stored.fits, estimator=label)
        mixing = rows(own, estimand=["rhat", "ess"])
        warned = (mixing["status"] != "ok").groupby([mixing["scenario"], mixing["replicate"]]).any()
        rhat, size = (rows(mixing, estimand=name)["estimate"] for name in ("rhat", "ess"))
        table.append(
            {
                ("", "Estimator"): label,
                ("", "Chains × iterations"): f"{fields['chains']} × {fields['iterations']}",
                ("Split R-hat", "Median"): f"{rhat.median():.3f}",
                ("Split R-hat", "Largest"): f"{rhat.max():.3f}",
                ("Effective draws", "Median"): f"{size.median():.0f}",
                ("Effective draws", "Fewest"): f"{size.min():.0f}",
                ("Fits", "Warned of"): f"{warned.sum()} of {len(warned)}",
                ("Tables", "Negative rate, %"): negative_share(own),
            }
        )
    caption = (
        "Diagnostics over every coefficient and each profile's healthy years, in all fits, and the "
        "share of the whole population's transition tables that imply a negative death rate."
    )
    return _table("diagnostics", caption, table)


def negative_share(fits: pd.DataFrame) -> str:
    """In per cent, in the first scenario."""
    share = rows(fits, estimand="negative_rate", term="share", profile="")
    share = rows(share, scenario=labels(share["scenario"])[:1])["estimate"]
    return with_error(share.mean(), share.sem(), 2, 100)
