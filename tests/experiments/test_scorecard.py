"""The scorecard, and the scores that ship with it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import simlab
from simlab.errors import FitError
from simlab.estimators import EH, EMC, Estimator
from simlab.experiments import scorecard
from simlab.experiments.scorecard.card import VERSION, Card, shipped_versions
from simlab.experiments.scorecard.findings import more_accurate, verdict

SHIPPED = Card.shipped(1)  # whose scores never change


@dataclass(frozen=True)
class Guess(Estimator):
    needs = simlab.Panel
    years: float = 1.0
    state: str = "disabled"

    def fit(self, data, target=None, rng=None):
        if np.isnan(self.years):
            raise FitError("no guess")
        years = self.years + 1e-3 * rng.normal()
        return simlab.Estimates.grid("le", years, 0.01, age=65, origin="healthy", state=self.state)


def run(cases=("small_sample",), replicates=2, seed=0, name="scorecard_1", **estimators):
    study = simlab.load(name, cases=list(cases), replicates=replicates, seed=seed)
    study = replace(study, estimators=estimators or study.estimators)
    return study.run(jobs=1, progress=False)


@pytest.fixture(scope="module")
def guesses():
    truth = SHIPPED.cases["control"]["truth"]
    return run(
        ["small_sample"],
        6,
        right=Guess(truth),
        high=Guess(1.2 * truth),
        fails=Guess(np.nan),
        elsewhere=Guess(state="healthy"),
        eh=EH(step=12),
    )


@pytest.mark.parametrize("version", shipped_versions())
def test_a_shipped_card_has_every_case_and_method_of_its_experiment(version):
    study = simlab.load("scorecard" if version == VERSION else f"scorecard_{version}")
    card = Card.shipped(version)
    assert list(card.cases) == list(study.cases)
    assert list(card.methods) == list(study.estimators)
    assert all(card.scores.values())


def test_a_case_scores_three_values_and_its_clusters_have_teeth():
    methods = {"emc": EMC(), "naive": EMC(covariance="sandwich"), "annual": EH(step=12)}
    results = run(["clustered_survey"], 3, name="scorecard", **methods)
    views = Card.of(results).by_value
    keys = [view.key("clustered_survey") for view in views]
    assert [(key.estimand, key.origin) for key in keys] == [
        *(("le", ""), ("le", "disabled"), ("prob", "healthy"))
    ]
    assert [list(view.runs["lacks"]).count("not reported") for view in views] == [0, 0, 1]
    # With errors under 0.7 of the right ones, intervals cover under 83%.
    cells = keys[0]._asdict()
    errors = results.estimates(**cells).groupby("estimator")["se"].mean()
    assert errors["naive"] < 0.7 * errors["emc"]
    assert scorecard.page(results).picture


def test_a_new_method_is_judged_beside_the_shipped_ones(guesses):
    card = Card.of(guesses).beside(SHIPPED)
    scores = card.scores["small_sample"]
    assert scores["high"].error().value == pytest.approx(0.2, abs=1e-3)
    assert [verdict(card, "small_sample", name) for name in ("right", "high")] == ["good", "biased"]
    assert {"emc", "eh", "eh (shipped)"} <= scores.keys()
    above = more_accurate(card, "small_sample")
    assert "right" in above["high"]
    assert above["right"] == []


def test_the_page_says_why_a_method_has_no_score(guesses):
    page = scorecard.page(guesses)
    assert page.findings[0] == (
        "For disabled years of the healthy, right is good enough in 1 of 1 case."
    )
    failed, unreported = page.notes
    assert failed.startswith("fails failed on every sample of small_sample")
    assert unreported.startswith("elsewhere has no score")
    assert "disabled" in unreported


def test_shipped_scores_are_not_shown_beside_other_samples():
    results = run(seed=1, guess=Guess())
    assert list(Card.of(results).beside(SHIPPED).scores["small_sample"]) == ["guess"]
    assert "changes the seed" in scorecard.page(results).notes[0]


def test_a_method_that_is_biased_in_its_control_is_good_nowhere():
    def card(control):
        performance = SHIPPED.performance.copy()
        bias = performance["measure"] == "relative_bias"
        in_control = performance["scenario"] == "control"
        performance.loc[bias, "value"] = np.where(in_control[bias], control, 0.0)
        performance.loc[bias, "mcse"] = 1e-4
        performance.loc[performance["measure"] == "coverage", "value"] = 0.95
        return replace(SHIPPED, performance=performance)

    assert [verdict(card(bias), "dropout", "emc") for bias in (0, 0.2)] == ["good", "lucky"]


def test_a_bias_that_may_be_within_the_tolerance_is_too_close_to_call():
    def card(bias):
        performance = SHIPPED.performance.copy()
        performance.loc[performance["measure"] == "relative_bias", ["value", "mcse"]] = bias, 0.012
        return replace(SHIPPED, performance=performance)

    assert [verdict(card(x), "control", "emc") for x in (0.06, 0.08)] == ["unclear", "biased"]


def test_a_difference_within_monte_carlo_error_gives_no_rank():
    errors = {"exact": [0, 0, 0, 0], "steady": [1, -1, 1, -1], "one_miss": [0, 0, 0, 3]}
    names = dict(zip(("emc", "imach", "eh"), errors.values(), strict=True))
    estimates = pd.DataFrame(names).add(SHIPPED.cases["control"]["truth"])
    estimates = estimates.rename_axis(index="replicate", columns="estimator").stack()
    estimates = estimates.reset_index(name="estimate").assign(scenario="control", se=1.0)
    above = more_accurate(replace(SHIPPED, estimates=estimates), "control")
    assert [above[name] for name in names] == [[], ["emc"], []]


@pytest.mark.skipif(VERSION not in shipped_versions(), reason="run `make scorecard`")
def test_the_shipped_scores_are_todays_and_a_change_would_be_seen():
    """experiments/checks/tools/scorecard.py refits every method in every case."""
    methods = {name: simlab.load(name) for name in ("emc", "eh", "space_sim", "sullivan")}
    fresh = Card.of(run(["small_sample", "one_survey"], name="scorecard", **methods))
    assert not list(fresh.contradictions(Card.shipped())), "Run `make scorecard`."
    moved = fresh.estimates.assign(estimate=fresh.estimates["estimate"] * 1.01)
    assert len(list(replace(fresh, estimates=moved).contradictions(Card.shipped()))) == len(methods)
