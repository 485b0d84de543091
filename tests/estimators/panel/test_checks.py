"""Tests of fit, and observed beside expected. Their size is in experiments/checks/methods."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import chi2

from simlab.data import Covariates, Panel, Target
from simlab.estimators import EH, EMC, ContinuousMarkov, HiddenMarkov, IMaCh, SpaceRAD, SpaceSim
from simlab.estimators.panel.checks.score import Scores
from simlab.inference.likelihood import Records
from simlab.inference.linearised import Clusters

ASKED = ("fit_test", "observed", "expected")
TARGET = Target(ages=(75,), last_age=100, formula="age + sex", age_origin=70, estimands=ASKED)


def p_values(method, panel, target=TARGET):
    rows = method.fit(panel, target).select(estimand="fit_test", profile="")
    return {key.term: p for key, p in zip(rows.keys, rows.estimate, strict=True)}


@pytest.fixture(scope="module")
def panel(chain):
    return chain.draw(3000, moves=chain.SLOW, waves=5)


@pytest.mark.parametrize("method", [EMC, EH, IMaCh, ContinuousMarkov, SpaceRAD, SpaceSim])
def test_history_tells_misreports_from_a_markov_chain(chain, panel, method):
    assert p_values(method(), panel)["history"] > 0.01
    assert p_values(method(), chain.misreported(panel))["history"] < 1e-4


def test_history_is_content_once_the_model_has_the_errors(chain, panel):
    assert p_values(HiddenMarkov(), chain.misreported(panel))["history"] > 0.01


def test_the_shape_in_age_is_tested_one_power_beyond_each_formula(panel):
    entry = panel.age[panel.first][panel.person]
    bent = replace(panel, age=panel.age + np.where(entry < 76, 20, 0))
    assert p_values(EMC(), panel)["age_shape"] > 0.01
    assert p_values(EMC(formula="sex"), panel)["age_shape"] < 1e-6
    moves = [("healthy", "disabled", "sex"), ("disabled", "healthy")]
    moves += [("healthy", "dead"), ("disabled", "dead")]
    assert p_values(EMC(transitions=moves), panel)["age_shape"] < 1e-3
    assert p_values(EMC(), bent)["age_shape"] < 1e-3


@pytest.mark.parametrize("made", [8, 35])
def test_a_rare_moves_count_has_the_p_value_of_its_likelihood_ratio(made):
    """Twenty moves are expected. The squares alone would give 0.00002 and 0.01."""
    n, chance = 20_000, 1e-3
    records = Records(np.arange(n), np.arange(n), np.ones(n), np.zeros(n, dtype=int))
    fit = SimpleNamespace(covariance=np.eye(1), likelihood=SimpleNamespace(records=records))
    fit.evaluation = SimpleNamespace(scores=np.zeros((1, 1)))  # nothing was estimated
    scores = Scores.of(fit, (np.arange(n) < made)[:, None] - chance, n)
    deviance = 2 * (made * np.log(made / 20) - made + 20)
    assert scores.p_value(Clusters.of(n)) == pytest.approx(chi2.sf(deviance, 1), rel=0.25)


def test_history_is_near_statsmodels_clustered_wald_test():
    """Nobody dies, so a year's moves are two logistic regressions."""
    import statsmodels.api as sm

    rng, n = np.random.default_rng(0), 4000
    state = np.zeros((n, 5), dtype=int)
    state[:, 0] = rng.integers(2, size=n)
    for wave in range(1, 5):
        again = 0.015 * (state[:, wave - 1] != state[:, max(wave - 2, 0)])
        state[:, wave] = state[:, wave - 1] ^ (rng.random(n) < 0.3 + again)
    person, weight, psu = np.arange(n).repeat(5), rng.uniform(1, 4, n), np.arange(n) // 4
    rows = (person, np.tile(70.0 + np.arange(5), n), state.ravel(), Covariates.of({}, 5 * n))
    panel = Panel(("a", "b", "dead"), *rows, weight[person], psu=psu)
    ours = p_values(EMC(step=12, link="logit", formula="1"), panel)["history"]

    origin, arrived = state[:, :-1].ravel(), np.c_[np.zeros(n), np.diff(state)[:, :-1] != 0].ravel()
    x = np.c_[origin, 1 - origin, origin * arrived, (1 - origin) * arrived]
    moved, family = (np.diff(state) != 0).ravel() * 1, sm.families.Binomial()
    model = sm.GLM(moved, x, family, var_weights=weight.repeat(4))
    with pytest.warns(Warning, match="var_weights"):
        peer = model.fit(cov_type="cluster", cov_kwds={"groups": psu.repeat(4)})
    wald = peer.wald_test(np.eye(4)[2:], scalar=True).statistic
    assert -2 * np.log(ours) == pytest.approx(wald, rel=0.05)  # χ² on two degrees of freedom


def test_copies_of_a_person_in_one_psu_add_no_evidence(chain):
    panel = chain.draw(1500)
    rows = np.tile(np.arange(len(panel.age)), 3)
    person = (panel.person + panel.persons * np.arange(3)[:, None]).ravel()
    own = (panel.age[rows], panel.state[rows], panel.covariates.take(rows), panel.weight[rows])
    thrice = Panel(panel.states, person, *own, psu=np.tile(np.arange(panel.persons), 3))
    once = p_values(EMC(), panel)
    assert p_values(EMC(), thrice) == pytest.approx(once, rel=0.1)
    assert p_values(EMC(covariance="sandwich"), thrice)["history"] < once["history"] / 1.5


def test_each_group_is_tested_and_two_waves_have_no_history(chain):
    rows = EMC(by=("sex",), formula="age").fit(chain.draw(2000, waves=1, gap=24), TARGET)
    found = {(key.term, key.profile) for key in rows.select(estimand="fit_test").keys}
    assert found == {("age_shape", name) for name in ("", "men", "women")}
    assert not EMC().fit(chain.draw(300), Target((75,))).select(estimand="fit_test")


@pytest.mark.parametrize(
    ("method", "dated"), [(EMC, False), (ContinuousMarkov, True), (HiddenMarkov, False)]
)
def test_a_true_model_expects_what_is_observed_and_a_wrong_one_does_not(chain, method, dated):
    panel = chain.draw(4000, waves=5, exact_death=dated)
    panel = chain.misreported(panel) if method is HiddenMarkov else panel
    apart = []
    for formula in ("age + sex", "sex"):
        rows = method(formula=formula).fit(panel, TARGET)
        seen, expected = (rows.select(estimand=name) for name in ASKED[1:])
        assert [key[1:] for key in seen.keys] == [key[1:] for key in expected.keys]
        survival = np.array([not key.state for key in seen.keys])
        miss = np.abs(seen.estimate - expected.estimate)
        apart.append([miss[survival].mean(), miss[~survival].mean()])
    assert np.max(apart[0]) < 0.02
    assert (np.array(apart[1]) > 2 * np.array(apart[0])).all()


def test_observed_values_are_counts(chain):
    panel = chain.draw(500, waves=2)
    panel = replace(panel, age=70 + panel.age - panel.age[panel.first][panel.person])
    rows, wave = EMC(formula="1").fit(panel, TARGET), np.rint(panel.age - 70)
    disabled = (panel.state[(wave == 2) & (panel.state < 2)] == 1).mean()
    assert rows.value("observed", state="disabled", age=72) == pytest.approx(disabled)
    alive = ((wave == 2) & (panel.state < 2)).sum() / panel.persons
    assert rows.value("observed", age=72) == pytest.approx(alive, abs=1e-3)
