from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.miscmodels.ordinal_model import OrderedModel

from simlab.data import Covariates, Panel, Target
from simlab.data.panel import ALIVE
from simlab.errors import SettingsError
from simlab.estimators import SpaceRAD, SpaceSim, SpaceSMP
from simlab.experiments.space.published import ANNUAL, PREVALENCE
from simlab.inference.search.maximise import maximise

TARGET = Target(ages=(70,), formula="age + sex", age_origin=70)
SEXES = replace(
    TARGET, profiles={"men": {"sex": 0}, "women": {"sex": 1}}, contrasts=(("women", "men"),)
)


@pytest.fixture(scope="module")
def panel(annual):
    return annual.draw(4000)


def coefficients(method, panel):
    return method.fit(panel, TARGET).select(estimand="coef").estimate.reshape(-1, 3)


def test_logit_coefficients_match_statsmodels(annual, panel):
    z, origin, outcome = annual.pairs(panel)
    healthy = sm.MNLogit(outcome[origin == 0], z[origin == 0]).fit(disp=0)
    disabled = sm.MNLogit(np.array([1, 0, 2])[outcome[origin == 1]], z[origin == 1]).fit(disp=0)
    expected = np.vstack((healthy.params.T, disabled.params.T))
    np.testing.assert_allclose(coefficients(SpaceSim(), panel), expected, atol=1e-6)


def test_cloglog_coefficients_match_statsmodels(annual, panel):
    z, origin, outcome = annual.pairs(panel)
    family, expected = sm.families.Binomial(sm.families.links.CLogLog()), []
    for i, j in annual.THREE:
        at_risk = (origin == i) & ((j == 2) | (outcome != 2))
        expected.append(sm.GLM(outcome[at_risk] == j, z[at_risk], family).fit(tol=1e-12).params)
    np.testing.assert_allclose(coefficients(SpaceSim(link="cloglog"), panel), expected, atol=1e-5)


def test_the_cumulative_link_matches_statsmodels_proportional_odds(annual):
    panel = annual.draw(3000, moves=annual.FIVE)
    panel = replace(panel, weight=np.ones(len(panel.age)))
    z, origin, outcome = annual.pairs(panel)
    model = OrderedModel(outcome[origin == 2], z[origin == 2, 1:], distr="logit")
    peer = model.fit(method="newton", disp=0)
    rows = SpaceSim(link="cumulative", covariance="model").fit(panel, TARGET)
    ours = rows.select(estimand="coef", origin="c")
    cuts = model.transform_threshold_params(peer.params)[1:-1]
    expected = np.c_[-cuts, np.tile(peer.params[:2], (4, 1))] * [[-1], [-1], [1], [1]]
    np.testing.assert_allclose(ours.estimate.reshape(4, 3), expected, atol=1e-5)
    np.testing.assert_allclose(ours.se[1:3], peer.bse[:2], rtol=1e-3)
    men = SpaceSim(link="cumulative").fit(panel, SEXES)
    chances = men.select(estimand="prob", origin="c", profile="men").estimate
    np.testing.assert_allclose(chances, model.predict(peer.params, np.zeros((1, 2)))[0], atol=1e-5)


@pytest.mark.parametrize(
    ("profile", "sex", "race", "years"),
    [
        ("white_men", 0, 0, (15.91, 12.91, 3.00)),
        ("black_men", 0, 1, (14.28, 11.17, 3.11)),
        ("white_women", 1, 0, (18.43, 13.40, 5.03)),
        ("black_women", 1, 1, (16.85, 11.55, 5.30)),
    ],
)
def test_the_published_chain_is_refitted_and_gives_independently_computed_years(
    profile, sex, race, years
):
    """Each person stands for one age, origin and outcome, and weighs its probability."""
    age, origin, outcome = np.array(list(product(range(65, 100), range(2), range(3)))).T
    odds = np.tile(np.eye(2, 3), (100, 1, 1))
    for (i, j), row in zip([(0, 1), (0, 2), (1, 0), (1, 2)], ANNUAL.values(), strict=True):
        odds[:, i, j] = np.exp(row[0] + row[1] * np.arange(100) + row[2] * sex + row[3] * race)
    panel = Panel(
        states=("healthy", "disabled", "dead"),
        person=np.arange(len(age)).repeat(2),
        age=np.c_[age, age + 1].ravel(),
        state=np.c_[origin, outcome].ravel(),
        covariates=Covariates.of({}, 2 * len(age)),
        weight=(odds / odds.sum(axis=2, keepdims=True))[age, origin, outcome].repeat(2),
    )
    rows = SpaceSim().fit(panel, Target(ages=(65,)))
    disabled = PREVALENCE[profile]["smoothed"] / 100
    for state, expected in zip(("", "healthy", "disabled"), years, strict=True):
        by_origin = [rows.value("le", origin=i, state=state, age=65) for i in panel.states[:2]]
        assert np.dot([1 - disabled, disabled], by_origin) == pytest.approx(expected, abs=0.006)


@pytest.mark.parametrize("method", [SpaceSim(), SpaceSim(link="cloglog"), SpaceRAD()])
def test_hiding_survivors_last_states_leaves_the_death_equations_alone(annual, method):
    """Dropping those years instead would double the odds of death."""
    panel = annual.draw(20000, waves=2)
    hide = (np.diff(panel.person, prepend=-1) == 0) & (panel.state != 2) & (panel.person % 2 == 0)
    hidden = replace(panel, state=np.where(hide, ALIVE, panel.state))
    full, part = (method.fit(p, TARGET).select(estimand="coef") for p in (panel, hidden))
    deaths = [full.select(state="dead"), part.select(state="dead")]
    # The hazard of death also feels the half-years that movers no longer lose.
    assert (np.abs(deaths[0].estimate - deaths[1].estimate) < 2 * deaths[0].se).all()


@pytest.mark.parametrize("link", ["logit", "cloglog"])
def test_information_with_unknown_states_is_the_slope_of_the_score(panel, link):
    later = np.diff(panel.person, prepend=-1) == 0
    hide = later & (panel.state != 2) & (np.arange(len(later)) % 3 == 0)
    hidden = replace(panel, state=np.where(hide, ALIVE, panel.state))
    fit = SpaceSim(link=link).analyse(hidden, TARGET).fits[0].maximum
    weight, at = fit.likelihood.records.totals(), fit.coefficients + 0.1
    here = fit.likelihood.evaluate(at, weight)
    for k, nudge in enumerate(1e-5 * np.eye(len(at))):
        up, down = (fit.likelihood.evaluate(at + sign * nudge, weight) for sign in (1, -1))
        slope = (up.log_probability - down.log_probability) / 2e-5
        np.testing.assert_allclose(here.scores[:, k], slope, atol=1e-6)
        curvature = weight @ (down.scores - up.scores) / 2e-5
        np.testing.assert_allclose(here.information[k], curvature, atol=1e-4)


@pytest.mark.parametrize("last_age", [None, 85])
@pytest.mark.parametrize("kind", [SpaceSim, SpaceSMP])
def test_simulated_means_match_the_matrix_calculation(panel, kind, last_age):
    method, target = kind(lives=40_000, by=("sex",), formula="age"), TARGET
    target = replace(target, ages=(74,), last_age=last_age)
    rows, lives = method.fit(panel, target), method.simulate(panel, target)
    assert lives.persons == 40_000
    assert set(lives.to_frame()["sex"]) == {0, 1}
    for years, state in zip(lives.years.T, panel.states[:2], strict=True):
        exact = rows.value("le", state=state, age=74)
        assert years.mean() == pytest.approx(exact, abs=4 * years.std() / 200)


def test_microsimulation_gives_the_exact_rows_within_monte_carlo_error(panel):
    exact, drawn = (SpaceSim(microsimulation=m).fit(panel, TARGET) for m in (False, True))
    assert exact.keys == drawn.keys
    # Four Monte Carlo errors of the noisiest row of each kind, and one step for quantiles.
    limits = {"le_distribution": 0.007, "episodes": 0.02, "episode_length": 0.06}
    limits |= {"ever_enter": 0.013, "onset_age": 0.08, "le_quantile": 1}
    for estimand, limit in limits.items():
        one, other = (rows.select(estimand=estimand).estimate for rows in (exact, drawn))
        assert np.abs(one - other).max() <= limit
        assert estimand == "le_quantile" or (one != other).any()


def test_a_users_statistic_is_bootstrapped_like_the_same_built_in_one(panel):
    method = SpaceSim(bootstrap=20, lives=20_000, distribution=False)
    own = method.fit_statistic(lambda x: {"mean": x.years[:, 1].mean()}, panel, SEXES)
    own = own.select(estimand="statistic", term="mean")
    built_in = method.fit(panel, SEXES).select(estimand="le", origin="", state="disabled")
    assert [key[-2:] for key in own.keys] == [key[-2:] for key in built_in.keys]
    np.testing.assert_allclose(own.estimate, built_in.estimate, atol=4 * 3 / 100)
    np.testing.assert_allclose(own.se, built_in.se, rtol=0.3)
    with pytest.raises(SettingsError, match="must return a number"):
        SpaceSim(lives=10).fit_statistic(lambda lives: lives.years, panel, TARGET)


def test_an_age_without_interviews_flags_only_the_rows_that_need_its_prevalence(panel):
    rows = SpaceSim(prevalence="observed").fit(panel, replace(TARGET, ages=(60, 70)))
    young, old = rows.select(age=60, origin=""), rows.select(age=70)
    assert set(young.status) == {"Nobody was interviewed at this age. Set prevalence=local."}
    assert set(old.status) == {"ok"}


def test_mortality_that_falls_with_age_costs_the_years_but_not_the_coefficients(annual):
    moves = annual.THREE | {(0, 2): (-3.0, -0.1, 0, 0), (1, 2): (-2.0, -0.1, 0, 0)}
    rows = SpaceSim().fit(annual.draw(4000, moves=moves), TARGET)
    assert set(rows.select(estimand="coef").status) == {"ok"}
    assert "last_age" in rows.select(estimand="le").status[0]
    assert "ok" not in rows.select(estimand="episodes").status


def test_five_states_recover_their_coefficients_and_the_years_of_independent_lives(annual):
    panel = annual.draw(30000, moves=annual.FIVE)
    rows = SpaceSim().fit(panel, SEXES)
    fitted = rows.select(estimand="coef")
    truth = np.array(list(annual.FIVE.values()))[:, :3].ravel()
    assert np.abs((fitted.estimate - truth) / fitted.se).max() < 4
    nobody = np.zeros(20000, dtype=int)
    path = annual.lives(annual.FIVE, nobody, nobody, 45, False, np.random.default_rng(1))
    for j, state in enumerate("abcd"):
        years = (path == j).sum(axis=1) - (j == 0) / 2
        ours = rows.select(estimand="le", origin="a", state=state, profile="men")
        assert abs(ours.estimate[0] - years.mean()) < 4 * np.hypot(ours.se[0], years.std() / 141)


@pytest.mark.parametrize("setting", [{"lives": 0}, {"quantiles": [50]}, {"link": "probit"}])
def test_impossible_settings_are_refused(setting):
    with pytest.raises(SettingsError, match=next(iter(setting))):
        SpaceSim(**setting)


@pytest.mark.parametrize("link", ["logit", "cloglog"])
@pytest.mark.parametrize("persons", [400, 4000])
def test_a_bootstraps_refit_is_within_0_003_standard_errors_of_a_fresh_fit(panel, link, persons):
    sample = panel.take(np.arange(panel.persons) < persons)
    full = SpaceSim(link=link).analyse(sample, TARGET).fits[0].maximum
    rng = np.random.default_rng(5)
    for _ in range(20):
        weight = full.likelihood.records.totals(rng.poisson(1.0, sample.persons))
        fresh, refit = (maximise(full.likelihood, weight, near) for near in (None, full))
        apart = refit.coefficients - fresh.coefficients
        assert apart @ np.linalg.solve(fresh.covariance, apart) < 0.003**2
