"""Tables 2A to 4 and the histograms: published, recomputed from Table 2A, and ours."""

from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from simlab.report.blocks.style import band, legend
from simlab.report.blocks.verdicts import Measured
from simlab.report.page import Figure, Table
from simlab.study import Results

from ..shared.scores import Scores
from ..shared.tables import Block, table
from . import published, recomputed
from .published import AGE, PROFILES, STATES, STATISTICS, TABLE_3, TABLE_4

if TYPE_CHECKING:
    import matplotlib.figure

CONTROL, AREAS = "mcbs", "mcbs_areas"
BOOTSTRAP, NAIVE = "space_sim", "space_sim_naive"
SOURCES = (
    "Published values come from one real survey. Recomputed values follow from the published "
    "coefficients by matrix products, with no sampling error. Ours are means over simulated "
    "surveys whose truth is the published monthly chain. So imach should return the published "
    "monthly coefficients, but space_sim need not return the annual ones."
)
PREVALENCE = (
    'The published period prevalence of "1.52" is a misprint: 92.48% are active. The rows for '
    "black men and white women appear to be swapped. Our simulated population has the period "
    "prevalence, which is below that of the real survey, and so is our smoothed estimate."
)
GAP = (
    "The published SPACE expectancies of Table 4 lie below IMaCh's of Table 3. The paper puts "
    "their difference from vital statistics down to unequal gaps between interviews. Our surveys "
    "have such gaps, of 8 to 16 months, so compare the two columns headed ours. What they do not "
    "show of the published difference has some other cause, which we cannot identify. Our errors "
    "are from mcbs_areas, whose lives are longer and more varied than those of mcbs, so they need "
    "not match the published ones."
)


def comparisons(results: Results, scores: Scores) -> dict[str, list[Block]]:
    """The sections that follow the paper."""
    wanted = ["coef", "prevalence", "le", "le_quantile", "le_distribution"]
    fits = results.estimates(design="survey", estimand=wanted, versus="")
    means, errors = Scores.means(fits).at(scenario=CONTROL), scores.at(scenario=AREAS)
    target = results.config["target"].get(CONTROL, {})
    alike = (target.get("formula"), target.get("age_origin")) == ("age + sex + race", 0)
    coefficients = means.at(estimand="coef" if alike else [])
    means, errors = means.at(origin="", age=AGE), errors.at(origin="", age=AGE)
    caption = (
        "Figures 1 and 2. The years that black men of 65 will live active and disabled. Bars "
        "follow from the published annual coefficients, and the markers are the published "
        "quartiles. Lines are our mean estimates in mcbs, with 95% Monte Carlo bands."
    )
    spread = means.at(estimand="le_distribution", profile="black_men", measure="estimate")
    draw = partial(_draw_histograms, spread)
    return {
        "Tables 2A and 2B": [SOURCES, _table_2a(coefficients), PREVALENCE, _table_2b(means)],
        "Tables 3 and 4": [GAP, _table_3(means, errors), _table_4(means, errors)],
        "Figures 1 and 2": [Figure("figure_1_2_years", caption, draw, (7.5, 3.4))],
    }


def _group(profile: str) -> dict[str, str]:
    return {"Group": profile.replace("_", " ").capitalize()}


def _table_2a(means: Scores) -> Table | None:
    body = []
    for (origin, state), (place, term) in product(published.MONTHLY, enumerate(published.TERMS)):
        own, cells = means.at(origin=origin, state=state, term=term, profile=""), {}
        for heading, estimator, printed in (
            ("IMaCh, monthly", "imach", published.MONTHLY),
            ("SPACE, annual", BOOTSTRAP, published.ANNUAL),
        ):
            cells[heading, "published"] = f"{printed[origin, state][place]:.4f}"
            cells[heading, "ours"] = own("estimate", estimator=estimator).text(4)
        body.append(({"Move": f"{origin} → {state}", "Term": term}, cells))
    return table("table_2a", "Table 2A. Logit coefficients; ours are means in mcbs.", body)


def _table_2b(means: Scores) -> Table | None:
    body = []
    for profile, printed in published.PREVALENCE.items():
        own = means.at(estimand="prevalence", state="disabled", profile=profile)
        cells = {
            ("Observed", "published"): printed["observed"],
            ("Period (IMaCh)", "published"): printed["period"],
            ("Period (IMaCh)", "recomputed"): 100 * recomputed.imach(profile)[0],
            ("Period (IMaCh)", "ours"): own("estimate", estimator="imach").text(2, 100),
            ("Smoothed (SPACE)", "published"): printed["smoothed"],
            ("Smoothed (SPACE)", "ours"): own("estimate", estimator=BOOTSTRAP).text(2, 100),
        }
        body.append((_group(profile), cells))
    return table("table_2b", "Table 2B. Per cent disabled at 65.", body)


def _table_3(means: Scores, errors: Scores) -> Table | None:
    body = []
    for profile, (place, state) in product(PROFILES, enumerate(STATES)):
        years, naive, bootstrap, effect = TABLE_3[profile][place]
        key = {"estimand": "le", "state": state, "profile": profile, "estimator": "imach"}
        error = errors("se_error", **key)
        ours = Measured((1 + error.value) ** -2, 2 * error.mcse * (1 + error.value) ** -3)
        cells = {
            ("Expectancy", "published"): years,
            ("Expectancy", "recomputed"): recomputed.imach(profile)[1][place],
            ("Expectancy", "ours"): means("estimate", **key).text(2),
            ("Naive error", "published"): f"{naive:.3f}",
            ("Naive error", "ours"): errors("model_se", **key).text(3),
            ("Design's error", "published"): f"{bootstrap:.3f}",
            ("Design's error", "ours"): errors("empirical_se", **key).text(3),
            ("Design effect", "published"): effect,
            ("Design effect", "ours"): ours.text(2),
        }
        body.append((_group(profile) | {"Years": STATES[state]}, cells))
    caption = (
        "Table 3. IMaCh's expected years at 65. Our expectancies are from mcbs, and our errors "
        "from mcbs_areas. The design's error is the bootstrap's in the paper, and the spread over "
        "replicates here."
    )
    return table("table_3", caption, body)


def _table_4(means: Scores, errors: Scores) -> Table | None:
    body = []
    for profile, (place, (term, state)) in product(
        PROFILES, enumerate(product(STATISTICS, STATES))
    ):
        key: dict[str, Any] = {"estimand": "le_quantile" if term else "le", "term": term}
        key |= {"state": state, "profile": profile, "estimator": BOOTSTRAP}
        cells = {
            ("Estimate", "published"): f"{TABLE_4[profile][0][place]:.1f}",
            ("Estimate", "recomputed"): recomputed.table_4(profile)[place],
            ("Estimate", "ours"): means("estimate", **key).text(2),
            ("Standard error", "published"): TABLE_4[profile][1][place],
            ("Standard error", "ours"): errors("model_se", **key).text(3),
        }
        names = {"Statistic": STATISTICS[term], "Years": STATES[state]}
        body.append((_group(profile) | names, cells))
    caption = (
        "Table 4. SPACE's years at 65. Our estimates are space_sim's from mcbs, and our errors its "
        "own from mcbs_areas. Quantiles come in half-years, so their bootstrap error can be 0."
    )
    return table("table_4", caption, body)


def _draw_histograms(fitted: Scores, figure: "matplotlib.figure.Figure") -> None:
    spread, spans = recomputed.space("black_men").spread, {"healthy": 32, "disabled": 16}
    for place, (state, span) in enumerate(spans.items()):
        axes = figure.add_subplot(1, 2, place + 1)
        shares = 100 * spread[place, : 2 * span].reshape(span, 2).sum(axis=1)
        axes.bar(np.arange(span), shares, 0.9, align="edge", color="#c8c8c8", label="recomputed")
        shown = fitted.at(state=state, term=[str(years) for years in range(span)]).frame
        for estimator, own in shown.groupby("estimator"):
            name = BOOTSTRAP if estimator == NAIVE else str(estimator)  # the same estimates
            band(axes, own["term"].astype(float) + 0.5, 100 * own["value"], 100 * own["mcse"], name)
        quartiles = TABLE_4["black_men"][0][4 + place :: 3]
        axes.plot(quartiles, [0] * 3, "k^", clip_on=False, zorder=5, label="published quartiles")
        axes.set(xlabel=f"{STATES[state]} years", ylabel="Share of lives (%)", xlim=(0, span))
    legend(figure)
