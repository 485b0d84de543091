"""What the study found, in sentences computed from its results."""

import numpy as np
import pandas as pd

from simlab.report.blocks.select import labels, rows, with_error

from . import published, recomputed
from .ours import AREAS, BOOTSTRAP, CONTROL, NAIVE


def findings(years: pd.DataFrame) -> list[str]:
    """The sentences that the measures of expected years at one age allow."""
    found = [_reproduction()]
    control = rows(years, scenario=CONTROL, profile="", measure="bias")
    biases = [
        f"{_span(total, 2)} and {_span(disabled, 2)} for {name}"
        for name in labels(control["estimator"])
        if name != NAIVE
        and len(total := rows(control, estimator=name, state=""))
        and len(disabled := rows(control, estimator=name, state="disabled"))
    ]
    if biases:
        found.append(
            f"In {CONTROL}, the bias in total and disabled years at {years['age'].min():g} is "
            f"{'; '.join(biases)}."
        )
    men = rows(years, scenario=CONTROL, profile="white_men", state="", measure="bias")
    bias = {row.estimator: with_error(row.value, row.mcse, 2) for row in men.itertuples()}
    if {BOOTSTRAP, "imach"} <= set(bias):
        gap = published.TABLE_3["white_men"][0][0] - published.TABLE_4["white_men"][0][0]
        found.append(
            f"The paper's SPACE gives white men {gap:.1f} fewer years than its IMaCh. Here the "
            f"bias is {bias[BOOTSTRAP]} for {BOOTSTRAP} and {bias['imach']} for imach."
        )
    for scenario, name, kind in (
        (AREAS, BOOTSTRAP, "With area effects"),
        (AREAS, NAIVE, "With area effects"),
        (CONTROL, NAIVE, "Without them"),
    ):
        own = rows(years, scenario=scenario, estimator=name, profile="").dropna(subset="value")
        error, coverage = rows(own, measure="se_error"), rows(own, measure="coverage")
        if len(error) and len(coverage):
            found.append(
                f"{kind}, {name}'s standard errors of the whole population's years are "
                f"{_span(error.assign(value=error['value'] + 1), 2)} times the spread over "
                f"replicates, and its 95% intervals cover {_span(coverage, 1, 100)}% of the time."
            )
    return found


def _reproduction() -> str:
    third, fourth = [], []
    for profile in published.PROFILES:
        third.append(recomputed.imach(profile)[1] - np.array(published.TABLE_3[profile])[:, 0])
        fourth.append(recomputed.table_4(profile) - published.TABLE_4[profile][0])
    miss = np.abs(fourth)
    return (
        f"The published coefficients give Table 3's expectancies within {np.abs(third).max():.3f} "
        f"years, Table 4's means within {miss[:, :3].max():.2f}, and its quartiles within "
        f"{miss[:, 3:].max():.1f}."
    )


def _span(part: pd.DataFrame, digits: int, scale: float = 1) -> str:
    ends = part.sort_values("value").iloc[[0, -1]].itertuples()
    return " to ".join(dict.fromkeys(with_error(e.value, e.mcse, digits, scale) for e in ends))
