"""What the study found, in sentences computed from its results."""

from collections.abc import Iterator

import pandas as pd

from simlab.report.blocks.select import rows

from .published import AGAINST_SULLIVAN, AGE, EXPLAINED, POSTERIOR
from .stored import Stored
from .tables import distance, explained_cells, negative_share


def findings(stored: Stored) -> Iterator[str]:
    """The sentences that the results at hand allow."""
    yield from _coverage(stored)
    yield from _coverage_of_the_oldest(stored)
    yield from _explained(stored)
    yield from _against_sullivan(stored)
    if share := negative_share(rows(stored.fits, estimator=list(stored.settings)[:1])):
        yield (
            f"Of the transition tables drawn under the paper's five constraints, {share}% imply a "
            "negative death rate."
        )


def _coverage(stored: Stored) -> Iterator[str]:
    first, at_50 = stored.scenarios[0], stored.age == AGE
    for treatment, label in stored.treatments.items():
        cells = {"scenario": first, "estimator": label, "estimand": "le"}
        white, black = (
            stored.score("coverage", 1, 100, state="healthy", profile=race, **cells)
            for race in ("white", "black")
        )
        if white and black:
            published = POSTERIOR["Total years", "white"][1]
            paper = f" (published: {published}, which guided our reading of this step)"
            yield (
                f"With mortality {treatment}, 95% intervals for healthy years at {stored.age:g} in "
                f"{first} cover {white}% of the time for white persons and {black}% for black. "
                "White persons' total years have a posterior standard deviation of "
                f"{stored.mean('se', 3, state='', profile='white', **cells)}"
                f"{paper if at_50 and treatment == 'sampled' else ''}, and their estimate varies "
                f"by {stored.score('empirical_se', 3, state='', profile='white', **cells)}."
            )


def _coverage_of_the_oldest(stored: Stored) -> Iterator[str]:
    """A probit that is linear in age fits worst at the ends."""
    oldest = rows(stored.scores, estimand="le")["age"].max()
    cells = {"scenario": stored.scenarios[0], "estimand": "le", "state": "healthy", "profile": ""}
    said = [
        f"{covered}% with mortality {treatment}, where the bias is "
        f"{stored.score('bias', 2, estimator=label, age=oldest, **cells)} years"
        for treatment, label in stored.treatments.items()
        if (covered := stored.score("coverage", 1, 100, estimator=label, age=oldest, **cells))
    ]
    if said and oldest > stored.age:
        yield (
            f"At {oldest:g}, the coverage of the whole population's healthy years is "
            f"{', and '.join(said)}."
        )


def _explained(stored: Stored) -> Iterator[str]:
    for label in list(stored.treatments.values())[:1]:
        said = []
        for scenario in stored.scenarios:
            cells = explained_cells(scenario, "Healthy years")
            ours = stored.mean("estimate", 1, 100, estimator=label, **cells)
            if ours and pd.notna(exact := stored.exact(**cells)):
                said.append(f"{ours}% in {scenario}, where the exact share is {100 * exact:.1f}%")
        if said:
            paper = EXPLAINED["Healthy years"][0]
            yield (
                "Of the race gap in healthy years, education and income are estimated to explain "
                f"{', and '.join(said)}."
                + (f" The paper's own survey gave {paper}%." if stored.age == AGE else "")
            )


def _against_sullivan(stored: Stored) -> Iterator[str]:
    differences = stored.less_sullivan()
    for label, fields in stored.settings.items():
        gap = distance(differences, label, "healthy", "estimate")
        if gap and fields["formula"] == "C(age)":
            yield (
                f"With age dummies, healthy years differ from Sullivan's by {gap} years, averaged "
                "over the reported ages. The paper prints "
                f"{AGAINST_SULLIVAN['healthy', 'estimate']}."
            )
