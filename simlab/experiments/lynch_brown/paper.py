"""The paper's results as tables, ours beside the published ones, and the chains' diagnostics."""

from itertools import product

import numpy as np
import pandas as pd

from simlab.report.blocks.select import rows
from simlab.report.blocks.verdicts import Measured
from simlab.report.page import Table
from simlab.study import Results

from ..shared.scores import Scores
from ..shared.tables import Block, Row, table
from .figures import posterior_figures
from .published import AGAINST_SULLIVAN, AGE, EXPLAINED, POSTERIOR, PROFILES, QUANTITIES

KNOWN, SAMPLED = "bayes_sullivan", "bayes_sampled"
TREATMENTS = {KNOWN: "Mortality known", SAMPLED: "Mortality sampled"}
SULLIVAN = (
    "With a dummy for each age, known mortality and linear person-years, the method should return "
    "Sullivan's values. They can still differ through taking prevalence at a birthday as the mean "
    "of the adjacent ages, the prior, the finite chains, and Sullivan's reweighting of the survey "
    "to the tables' mix of sex and race. The other estimators smooth prevalence over age, so they "
    "differ by Sullivan's sampling noise and by the probit's misfit as well."
)
POPULATION = (
    "The paper's survey is not at hand and it prints no coefficients. We chose the parameters of "
    "nhis to give its sample size, its covariate means, and its total and healthy years at 50 by "
    "race, so agreement in those means is no test. The population is stationary, which makes it "
    "older than the paper's. Sex and region are mixed as in each race, where the paper sets both "
    "to one half."
)
SPREAD = (
    "The paper draws the mortality coefficients as if the known probabilities were a sample. Its "
    "text allows two readings: its prior leaves out the covariates that the mortality tables lack, "
    "but its printed sampling step keeps them. We draw all the coefficients and then set those to "
    "zero. We chose this reading because it comes near the published standard deviations, so "
    "agreement in them is no test. The spread is that of a prediction for no education and no "
    "income, and measures no real uncertainty."
)
DECOMPOSITION = (
    "This is an illustration, not a replication: the effects of education and income, and the "
    "races' differences in them, are our round numbers. The method lets them act on health alone. "
    "If they act on mortality too, as in nhis_gradient, nothing in its output shows it."
)
CHAINS = (
    "The paper runs 10,000 iterations and keeps 1,000 draws. This study uses shorter chains of an "
    "over-relaxed sampler, which the diagnostics must support. A table can meet all five "
    "constraints and still imply a negative death rate. Such tables are counted and kept."
)


def comparisons(results: Results, scores: Scores) -> tuple[dict[str, list[Block]], Scores]:
    """The sections that follow the paper, and each estimator's distance from Sullivan's method."""
    first, age = scores.labels("scenario")[0], scores.frame["age"].min()
    wanted = ["le", "le_share", "gap_explained", "rhat", "ess", "negative_rate"]
    fits = results.estimates(estimand=wanted, origin="")
    means = Scores.means(rows(fits, age=age, estimator=list(TREATMENTS)))
    truth = Scores(rows(results.truth, age=age, origin="").assign(measure="exact", mcse=np.nan))
    distances = _distances(rows(fits, scenario=first, estimand="le", profile="", status="ok"))
    by_race = _posterior(means.at(scenario=first, versus=""), truth.at(scenario=first), age)
    return {
        "Comparison with Sullivan's method": [SULLIVAN, _against_sullivan(distances)],
        "Expectancies by race": [POPULATION, SPREAD, by_race, *posterior_figures(results)],
        "The race gap": [DECOMPOSITION, _decomposition(means, truth, scores, age)],
        "The chains and the transition tables": [CHAINS, _diagnostics(results, fits)],
    }, distances


def _distances(fits: pd.DataFrame) -> Scores:
    """The mean absolute difference over ages in ``estimate`` and ``se``, over replicates."""
    plain, key = fits["estimator"] == "sullivan", ["design", "replicate", "state", "age"]
    both = fits[~plain].merge(fits[plain], on=key, suffixes=("", "_plain"))
    for column in ("estimate", "se"):
        both[column] = (both[column] - both[f"{column}_plain"]).abs()
    long = both.melt(["estimator", "state", "replicate"], ["estimate", "se"], "measure")
    each = long.groupby(["estimator", "state", "measure", "replicate"])["value"].mean()
    return Scores(each.groupby(level=[0, 1, 2]).agg(value="mean", mcse="sem").reset_index())


def _against_sullivan(distances: Scores) -> Table | None:
    heads = {
        key: (f"Years {key[0]}", "SE" if key[1] == "se" else "Estimate") for key in AGAINST_SULLIVAN
    }
    body: list[tuple[Row, Row]] = []
    for name in distances.labels("estimator"):
        own = distances.at(estimator=name)
        cells = {head: own(column, state=state).text(4) for (state, column), head in heads.items()}
        body.append(({"Estimator": name}, cells))
    printed = {head: f"{AGAINST_SULLIVAN[key]:.3f}" for key, head in heads.items()}
    body += [({"Estimator": "published, age dummies"}, printed)] if body else []
    caption = "Mean absolute difference from Sullivan's method over the reported ages, in years."
    return table("against_sullivan", caption, body)


def _posterior(means: Scores, truth: Scores, age: float) -> Table | None:
    body = []
    for (quantity, profile), printed in POSTERIOR.items():
        estimand, state = QUANTITIES[quantity]
        key = {"estimand": estimand, "state": state, "profile": profile, "versus": ""}
        digits = 3 if estimand == "le" else 4
        cells = {("", "Exact"): truth("exact", **key).text(digits)}
        for name, title in TREATMENTS.items():
            cells[title, "Mean"] = means("estimate", estimator=name, **key).text(digits)
            cells[title, "SD"] = means("se", estimator=name, **key).text(digits)
        if age == AGE and any(cells.values()):
            cells["Published", "Mean"], cells["Published", "SD"] = printed
        body.append(({"Value": quantity, "Profile": PROFILES[profile]}, cells))
    caption = f"Posterior means and standard deviations at {age:g}, averaged over replicates."
    return table("posterior", caption, body)


def _decomposition(means: Scores, truth: Scores, scores: Scores, age: float) -> Table | None:
    heads = {"Mean": "estimate", "2.5%": "lower", "97.5%": "upper"}
    body: list[tuple[Row, Row]] = []
    for quantity, printed in EXPLAINED.items():
        key = {"estimand": "gap_explained", "scale": QUANTITIES[quantity][0], "profile": "white"}
        ours = means.at(**key, term="black_white_ses", versus="black")
        for scenario, name in product(ours.labels("scenario"), TREATMENTS):
            own = {"scenario": scenario, "estimator": name}
            cells = {"Exact": truth("exact", scenario=scenario, **key).text(1, 100)}
            cells |= {head: ours(column, **own).text(1, 100) for head, column in heads.items()}
            cells["Coverage"] = scores("coverage", **own, **key).text(1, 100)
            if cells["Mean"]:
                names = {"Gap in": quantity, "Source": scenario, "Method": TREATMENTS[name]}
                body.append((names, cells))
        if ours and age == AGE:
            names = {"Gap in": quantity, "Source": "published", "Method": TREATMENTS[SAMPLED]}
            body.append((names, dict(zip(heads, map(str, printed), strict=True))))
    caption = (
        f"The per cent of the gap between white and black persons at {age:g} that closes when "
        "black persons have white persons' mean education and income, averaged over replicates."
    )
    return table("decomposition", caption, body)


def _diagnostics(results: Results, fits: pd.DataFrame) -> Table | None:
    body = []
    for name, mixing in rows(fits, estimand=["rhat", "ess"]).groupby("estimator"):
        fields = results.config["estimator"][name]
        warned = (mixing["status"] != "ok").groupby([mixing["scenario"], mixing["replicate"]]).any()
        rhat, size = (rows(mixing, estimand=each)["estimate"] for each in ("rhat", "ess"))
        negative = rows(fits, estimator=name, estimand="negative_rate", term="share", profile="")
        cells = {
            ("", "Chains × iterations"): f"{fields['chains']} × {fields['iterations']}",
            ("Split R-hat", "Median"): f"{rhat.median():.3f}",
            ("Split R-hat", "Largest"): f"{rhat.max():.3f}",
            ("Effective draws", "Median"): f"{size.median():.0f}",
            ("Effective draws", "Fewest"): f"{size.min():.0f}",
            ("Fits", "Warned of"): f"{warned.sum()} of {len(warned)}",
            ("Tables", "Negative rate, %"): Measured.mean(negative["estimate"]).text(2, 100),
        }
        body.append(({"Estimator": name}, cells))
    caption = (
        "Diagnostics over every coefficient and each profile's healthy years, in all fits, and the "
        "share of the whole population's transition tables that imply a negative death rate."
    )
    return table("diagnostics", caption, body)
