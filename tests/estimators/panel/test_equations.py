"""A formula for each move, and coefficients that moves share."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from simlab.data import Covariates, Panel, Target
from simlab.errors import FitError, SettingsError
from simlab.estimators import EH, EMC, ContinuousMarkov, IMaCh, SpaceRAD, SpaceSim, SpaceSMP

H, D, X = "healthy", "disabled", "dead"
TARGET = Target(ages=(75,), last_age=100, formula="age", age_origin=70)
OWN = [(H, D, "age + sex"), (H, X), (D, H, "1"), (D, X, "age + sex")]


@pytest.fixture(scope="module")
def monthly(chain):
    return chain.draw(500, gap=1, waves=40)


def glm(outcome, x, persons):
    import statsmodels.api as sm

    family = sm.families.Binomial(sm.families.links.CLogLog())
    clusters = {"groups": persons, "use_correction": False}
    model = sm.GLM(outcome.astype(float), x, family)
    return model.fit(cov_type="cluster", cov_kwds=clusters, tol=1e-12)


def test_each_moves_formula_gives_statsmodels_regression(monthly):
    """Between them the formulas repeat age three times, which no single one may."""
    rows = monthly.starts
    age, woman = monthly.age[rows] - 70, monthly.covariates["sex"][rows] == "women"
    one, before, after = np.ones(len(rows)), monthly.state[rows], monthly.state[rows + 1]
    formulas = {
        (0, 1): ("I(age - 10) + sex", np.c_[one, age - 10, woman]),
        (0, 2): ("age", np.c_[one, age]),
        (1, 0): ("0 + sex", np.c_[~woman, woman] * 1.0),
        (1, 2): ("I(2 * age)", np.c_[one, 2 * age]),
    }
    labels = monthly.states
    moves = [(labels[i], labels[j], formula) for (i, j), (formula, _) in formulas.items()]
    fit = EMC(transitions=moves).fit(monthly, TARGET)
    for (i, j), (_, x) in formulas.items():
        risk = (before == i) & ((after != 2) | (j == 2))
        peer = glm((after == j)[risk], x[risk], monthly.person[rows][risk])
        ours = fit.select(estimand="coef", origin=labels[i], state=labels[j])
        np.testing.assert_allclose(ours.estimate, peer.params, atol=1e-6)
        np.testing.assert_allclose(ours.se, peer.bse, rtol=2e-4)
    chance = fit.value("prob", origin=D, state=X, scale="month", age=75)
    assert chance == pytest.approx(peer.predict([1, 10])[0], rel=1e-6)


def test_a_shared_coefficient_is_that_of_one_pooled_regression(monthly):
    rows = monthly.starts
    disabled, woman = monthly.state[rows] == 1, monthly.covariates["sex"][rows] == "women"
    x = np.c_[~disabled, disabled, woman] * 1.0
    peer = glm(monthly.state[rows + 1] == 2, x, monthly.person[rows])
    fit = EH(formula="sex", shared={"sex": [(H, X), (D, X)]}).fit(monthly, TARGET)
    ours = fit.select(estimand="coef", state=X, term="sex[T.women]")
    np.testing.assert_allclose(ours.values[:2].T, [[peer.params[2], peer.bse[2]]] * 2, rtol=2e-4)


@pytest.mark.parametrize(
    "method",
    [
        EMC(),
        EH(),
        IMaCh(),
        ContinuousMarkov(),
        SpaceRAD(),
        SpaceSim(),
        SpaceSMP(iterations=3, averaged=2),
    ],
)
def test_every_method_takes_both_in_the_fit_and_in_its_bootstrap(chain, method):
    target = replace(TARGET, transitions=OWN, shared={"age": [(H, X), (D, X)]})
    fit = replace(method, bootstrap=3).fit(chain.draw(500), target)
    terms = {
        move[:2]: {k.term for k in fit.select(estimand="coef").keys if k[1:3] == move[:2]}
        - {"log(duration)"}
        for move in OWN
    }
    assert terms[H, X] == {"Intercept", "age"}
    assert terms[D, H] == {"Intercept"}
    assert terms[H, D] == terms[D, X] == {"Intercept", "age", "sex[T.women]"}
    first, second = fit.select(estimand="coef", state=X, term="age").values.T
    np.testing.assert_allclose(first, second, equal_nan=False)
    assert not fit.flags


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"transitions": OWN, "shared": {"sex": [(H, X), (D, X)]}}, "whose formula lacks it"),
        ({"shared": {"agee": [(H, X), (D, X)]}}, "Did you mean age"),
        ({"shared": {"age": [(H, X), (X, H)]}}, "not a move of this model"),
        ({"transitions": [*OWN, (H, D, "1")]}, "two formulas"),
    ],
)
def test_equations_that_make_no_sense_are_refused(monthly, settings, message):
    with pytest.raises(SettingsError, match=message):
        EMC(**settings).fit(monthly, TARGET)


def test_a_term_that_repeats_others_in_one_moves_formula_is_an_error(monthly):
    with pytest.raises(FitError, match=r"singular: the term I\(2 \* age\)"):
        EMC(transitions=[(H, D, "age + I(2 * age)"), *OWN[1:]]).fit(monthly, TARGET)


def test_constrained_fits_match_msm_on_cav(peer_data):
    cav = pd.read_csv(peer_data / "msm_cav.csv")
    covariates = Covariates.of({"sex": cav.sex, "dage": cav.dage}, len(cav))
    rows = (pd.factorize(cav.PTNUM)[0], cav.years, cav.state - 1, covariates, np.ones(len(cav)))
    panel = Panel(tuple("1234"), *rows, exact_death=True)
    others = [[2, 1], [2, 3], [2, 4], [3, 2], [3, 4]]

    moves = [[1, 2, "sex + dage"], [1, 4, "dage"], *others]
    fit = ContinuousMarkov(formula="1", transitions=moves).fit(panel, Target((0,)))
    assert -2 * fit.value("loglik") == pytest.approx(3933.2772, abs=0.01)
    effects = fit.select(estimand="coef", term="sex") + fit.select(estimand="coef", term="dage")
    assert effects.estimate == pytest.approx([-0.5931, 0.02121, 0.02673], rel=0.002)

    deaths = {"sex": [[1, 4], [2, 4], [3, 4]]}
    method = ContinuousMarkov(formula="sex", transitions=[[1, 2], [1, 4], *others], shared=deaths)
    fit = method.fit(panel, Target((0,)))
    assert -2 * fit.value("loglik") == pytest.approx(3958.1333, abs=0.01)
    shared = fit.select(estimand="coef", term="sex", state="4").estimate
    assert shared == pytest.approx([0.2945] * 3, abs=0.002)
