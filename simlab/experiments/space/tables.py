"""Tables 2A to 4 in the paper's layout, and two that it could not have."""

from itertools import product
from typing import Any

import pandas as pd

from simlab.report.blocks.select import rows, with_error
from simlab.report.page import Table

from . import published, recomputed
from .ours import AREAS, BOOTSTRAP, CONTROL, Ours
from .published import AGE, PROFILES, STATES, STATISTICS

Row = dict[tuple[str, str], object]


def _table(name: str, caption: str, body: list[Row], digits: int = 2) -> Table:
    """A table without the columns that this study leaves empty."""
    frame = pd.DataFrame(body or [{("", ""): "No method here has this measure."}])
    frame.columns = pd.MultiIndex.from_tuples(frame.columns)
    return Table(name, caption, frame.loc[:, (frame != "").any()], digits)


def _group(profile: str) -> str:
    return profile.replace("_", " ").capitalize()


def table_2a(ours: Ours, comparable: bool) -> Table:
    """Coefficients. Ours are left out unless they are ``comparable``: the same terms and origin."""
    body = []
    for (origin, state), (place, term) in product(published.MONTHLY, enumerate(published.TERMS)):
        row: Row = {("", "Move"): f"{origin} → {state}", ("", "Term"): term}
        key = {"estimand": "coef", "origin": origin, "state": state, "term": term}
        for heading, estimator, paper in (
            ("IMaCh, monthly", "imach", published.MONTHLY),
            ("SPACE, annual", BOOTSTRAP, published.ANNUAL),
        ):
            mean = ours.mean(scenario=CONTROL, estimator=estimator, profile="", **key)
            row[heading, "published"] = paper[origin, state][place]
            row[heading, "ours"] = with_error(*mean, 4) if comparable else ""
        body.append(row)
    caption = "Table 2A. Logit coefficients; ours are means over the surveys of mcbs."
    return _table("table_2a", caption, body, 4)


def table_2b(ours: Ours) -> Table:
    """Prevalence."""
    body: list[Row] = []
    for profile, paper in published.PREVALENCE.items():
        key = {"scenario": CONTROL, "estimand": "prevalence", "state": "disabled", "age": AGE}
        period, smoothed = (
            with_error(*ours.mean(estimator=estimator, profile=profile, **key), 2, 100)
            for estimator in ("imach", BOOTSTRAP)
        )
        body.append(
            {
                ("", "Group"): _group(profile),
                ("Observed", "published"): paper["observed"],
                ("Period (IMaCh)", "published"): paper["period"],
                ("Period (IMaCh)", "recomputed"): 100 * recomputed.imach(profile)[0],
                ("Period (IMaCh)", "ours"): period,
                ("Smoothed (SPACE)", "published"): paper["smoothed"],
                ("Smoothed (SPACE)", "ours"): smoothed,
            }
        )
    return _table("table_2b", "Table 2B. Per cent disabled at 65.", body)


def table_3(ours: Ours) -> Table:
    """IMaCh's expectancies and design effects."""
    body: list[Row] = []
    for profile, (place, state) in product(PROFILES, enumerate(STATES)):
        years, naive, bootstrap, effect = published.TABLE_3[profile][place]
        key = {"estimand": "le", "origin": "", "state": state, "age": AGE, "profile": profile}
        key["estimator"] = "imach"
        error, mcse = ours.score("se_error", scenario=AREAS, **key)
        model, actual = (
            with_error(*ours.score(measure, scenario=AREAS, **key))
            for measure in ("model_se", "empirical_se")
        )
        body.append(
            {
                ("", "Group"): _group(profile),
                ("", "Years"): STATES[state],
                ("Expectancy", "published"): years,
                ("Expectancy", "recomputed"): recomputed.imach(profile)[1][place],
                ("Expectancy", "ours"): with_error(*ours.mean(scenario=CONTROL, **key), 2),
                ("Naive error", "published"): f"{naive:.3f}",
                ("Naive error", "ours"): model,
                ("Design's error", "published"): f"{bootstrap:.3f}",
                ("Design's error", "ours"): actual,
                ("Design effect", "published"): effect,
                ("Design effect", "ours"): with_error(
                    (1 + error) ** -2, 2 * mcse * (1 + error) ** -3, 2
                ),
            }
        )
    caption = (
        "Table 3. IMaCh's expected years at 65. Our expectancies are from mcbs, and our errors "
        "from mcbs_areas. The design's error is the bootstrap's in the paper, and the spread over "
        "replicates here."
    )
    return _table("table_3", caption, body)


def table_4(ours: Ours) -> Table:
    """SPACE's means and quartiles."""
    body: list[Row] = []
    for profile in PROFILES:
        values = zip(*published.TABLE_4[profile], recomputed.table_4(profile), strict=True)
        for (term, state), (years, se, again) in zip(
            product(STATISTICS, STATES), values, strict=True
        ):
            key: dict[str, Any] = {"estimand": "le_quantile" if term else "le", "term": term}
            key |= {"origin": "", "state": state, "age": AGE, "profile": profile}
            key["estimator"] = BOOTSTRAP
            error = ours.score("model_se", scenario=AREAS, **key)
            body.append(
                {
                    ("", "Group"): _group(profile),
                    ("", "Statistic"): STATISTICS[term],
                    ("", "Years"): STATES[state],
                    ("Estimate", "published"): f"{years:.1f}",
                    ("Estimate", "recomputed"): again,
                    ("Estimate", "ours"): with_error(*ours.mean(scenario=CONTROL, **key), 2),
                    ("Standard error", "published"): se,
                    ("Standard error", "ours"): with_error(*error),
                }
            )
    caption = (
        "Table 4. SPACE's years at 65. Our estimates are space_sim's from mcbs, and our errors its "
        "own from mcbs_areas. Quantiles come in half-years, so their bootstrap error can be 0."
    )
    return _table("table_4", caption, body)


def by_method(
    name: str, caption: str, years: pd.DataFrame, measures: dict[str, tuple[str, int, int]]
) -> Table:
    """Some measures of ``years``, given for each its heading, its digits and its scale."""
    body = []
    for (scenario, estimator), own in years.groupby(["scenario", "estimator"], sort=False):
        row: Row = {("", "Scenario"): scenario, ("", "Method"): estimator}
        for (measure, (heading, *style)), state in product(measures.items(), STATES):
            found = rows(own, measure=measure, state=state)
            text = [with_error(cell.value, cell.mcse, *style) for cell in found.itertuples()]
            row[heading, STATES[state]] = "".join(text[:1])
        body.append(row)
    return _table(name, caption, body)
