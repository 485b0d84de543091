"""Expectancies, mixes and their errors."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pytest

from simlab.data import Covariates, Estimates, Target
from simlab.errors import SettingsError
from simlab.estimators import EH, EMC, ContinuousMarkov, IMaCh
from simlab.estimators.panel import profiles

TARGET = Target(
    ages=(72, 80.3),
    formula="age + sex",
    age_origin=70,
    profiles={"women": {"sex": "women"}, "men": {"sex": "men"}},
    contrasts=(("women", "men"),),
)


@pytest.fixture(scope="module")
def panel(chain):
    return chain.draw(1200)


def given(method, coefficients):
    """The method, but with these coefficients in place of its estimates."""

    class Given(type(method)):
        def maximise(self, likelihood, *others):
            standard = np.linalg.solve(likelihood.design.to_original, np.array(coefficients).T)
            fit = super().maximise(likelihood, *others)
            return replace(fit, coefficients=standard.T.ravel())

    return Given(**vars(method))


def years(fit, **cells):
    return [fit.value("le", state=state, **cells) for state in ("healthy", "disabled")]


def test_wolf_and_gills_table_3_gives_13_96_and_3_47_years(panel):
    women = np.array([[-4.0754, 0.0068], [-7.4404, 0.0069], [-0.7285, -0.0054], [-3.9568, -0.0006]])
    for method in (EMC(), EH()):
        fit = given(method, women * [1, 12]).fit(panel, Target((70,), last_age=105, age_origin=70))
        assert years(fit, origin="healthy", age=70) == pytest.approx([13.96, 3.47], abs=0.005)


@pytest.mark.parametrize("last_age", [None, 90])
@pytest.mark.parametrize("method", [EMC(), IMaCh()])
def test_rows_are_the_fitted_chain_run_forward(chain, panel, method, last_age):
    fit = method.fit(panel, replace(TARGET, last_age=last_age))
    moves = dict(zip(chain.THREE, fit.select(estimand="coef").estimate.reshape(4, 3), strict=True))
    ages = 80.3 + np.arange(-720, 1000) / 12
    steps = chain.step_matrix(method.link, chain.hazard_matrix(moves, ages, 1))[..., :2]
    alive, lived = np.eye(2), np.zeros((2, 2))
    for age, step in zip(ages[720:], steps[720:], strict=True):
        present = alive @ step if method.counting == "end" else (alive + alive @ step) / 2
        lived += present * np.clip((last_age or 999) - age, 0, 1 / 12)
        alive = alive @ step
    cells = {"age": 80.3, "profile": "women"}
    assert years(fit, origin="disabled", **cells) == pytest.approx(lived[1], abs=1e-6)
    annual = fit.value("prob", origin="healthy", state="disabled", scale="year", **cells)
    assert annual == pytest.approx(reduce(np.matmul, steps[720:732])[0, 1])
    prevalence = fit.select(estimand="prevalence", versus="", **cells).estimate
    assert years(fit, **cells) == pytest.approx(prevalence @ lived, abs=1e-6)
    assert fit.value("le_share", state="healthy", **cells) == pytest.approx(
        (prevalence @ lived)[0] / (prevalence @ lived).sum()
    )
    if method.prevalence == "period":
        cohort = reduce(np.matmul, steps[360:720])[1]
        assert prevalence == pytest.approx(cohort / cohort.sum())


def test_an_open_table_without_age_is_the_geometric_series(panel):
    """Life is so long here that any table of fixed length would cut it short."""
    method = given(EMC(formula="1"), [[-4], [-11], [-3], [-11]])
    dying = 1 - np.exp(-np.exp(-11))
    total = method.fit(panel, Target((70,))).value("le", age=70)
    assert total == pytest.approx((1 - dying) / dying / 12)


@pytest.mark.parametrize(
    ("formula", "coefficients"),
    [
        ("age + sex", [[-4, 0, 0], [-6, -0.1, 9], [-3, 0, 0], [-5, -0.1, 8]]),
        ("sex", [[-4, 0], [-40, 34], [-3, 0], [-40, 35]]),
    ],
)
def test_an_open_table_that_never_ends_loses_only_its_expectancies(panel, formula, coefficients):
    """Men's mortality fades away, or is next to nothing."""
    method = given(EMC(formula=formula), coefficients)
    fit = method.fit(panel, TARGET)
    closed = method.fit(panel, replace(TARGET, last_age=100))
    assert not closed.flags
    for row, key in enumerate(fit.keys):
        endless = key.estimand in ("le", "le_share") and (key.profile != "women" or key.versus)
        assert ("last_age" in fit.status[row]) == bool(endless)
        if not key.estimand.startswith("le"):
            assert fit.values[:, row] == pytest.approx(closed.values[:, row], nan_ok=True)
    assert np.isfinite(fit.select(estimand="le", profile="women", versus="").values).all()


def test_a_profile_with_a_mistyped_number_is_refused(panel):
    coded = Covariates.of({"female": panel.covariates["sex"] == "women"}, len(panel.age))
    panel, method = replace(panel, covariates=coded), EMC(formula="age + female")
    with pytest.raises(SettingsError, match="female=2, but female runs from 0 to 1"):
        method.fit(panel, Target((70,), profiles={"women": {"female": 2}}))
    assert not method.fit(panel, Target((70,), profiles={"mean": {"female": 0.6}})).flags


def test_two_states_at_a_constant_rate_give_exposure_over_deaths(chain):
    panel = chain.draw(500, moves={(0, 1): (-4.5, 0, 0)}, exact_death=True)
    exposure, deaths = np.diff(panel.age)[panel.starts].sum(), panel.state.sum()
    fit = ContinuousMarkov(formula="1", covariance="model").fit(panel, Target((70,)))
    life = fit.select(estimand="le", origin="", state="")
    assert life.estimate[0] == pytest.approx(exposure / deaths, rel=1e-6)
    assert life.se[0] == pytest.approx(exposure / deaths**1.5, rel=1e-4)
    assert fit.select(estimand="rate").estimate[0] == pytest.approx(deaths / exposure, rel=1e-6)


def test_observed_prevalence_is_the_share_in_that_year_of_age(panel):
    fit = EH(prevalence="observed").fit(panel, replace(TARGET, ages=(80, 110)))
    rows = (np.floor(panel.age) == 80) & (panel.state < 2) & (panel.covariates["sex"] == "men")
    found = fit.value("prevalence", state="disabled", age=80, profile="men")
    assert found == pytest.approx(panel.state[rows].mean())
    assert "Nobody was interviewed" in fit.select(estimand="le", origin="", age=110).status[0]
    assert not fit.select(origin="healthy", age=110).flags


def test_the_mix_may_be_that_of_first_interviews_or_given(panel):
    men = panel.first[panel.covariates["sex"][panel.first] == "men"]
    cells = {"age": 72, "profile": "men"}
    given = {"healthy": 0.7, "disabled": 0.3}
    for prevalence, disabled in (("entry", panel.state[men].mean()), (given, 0.3)):
        fit = EH(step=12, prevalence=prevalence).fit(panel, TARGET)
        by_origin = np.array([years(fit, origin=origin, **cells) for origin in given])
        assert years(fit, **cells) == pytest.approx(np.array([1 - disabled, disabled]) @ by_origin)
    with pytest.raises(SettingsError, match="Did you mean healthy"):
        EH(prevalence={"helthy": 1}).fit(panel)


@pytest.mark.parametrize("method", [EMC(), IMaCh(), ContinuousMarkov(bootstrap=5)])
def test_when_all_start_in_one_state_at_one_time_that_is_the_mix_then(panel, method):
    panel = panel.take(panel.state[panel.first] == 0)
    panel = replace(panel, age=panel.age - panel.age[panel.first][panel.person])
    fit = method.fit(panel, Target((0, 2), formula="1"))
    mixed, healthy = (fit.select(estimand="le", age=0, origin=i).values for i in ("", "healthy"))
    np.testing.assert_allclose(mixed, healthy)
    assert fit.value("prevalence", state="disabled", age=2) > 0.05


def test_a_list_of_estimands_gives_those_rows_alone(panel):
    usual, listed = (EH().fit(panel, replace(TARGET, estimands=e)) for e in (None, ["le"]))
    assert listed.keys == usual.select(estimand="le").keys
    np.testing.assert_allclose(listed.values, usual.select(estimand="le").values)


def test_smoothed_prevalence_is_a_logistic_regression(panel):
    import statsmodels.api as sm

    rows = panel.state < 2
    x = np.c_[np.ones(len(rows)), panel.age, panel.covariates["sex"] == "women"][rows]
    expected = sm.Logit(panel.state[rows], x).fit(disp=False).predict([1, 72, 1])[0]
    fit = EH(prevalence="smoothed").fit(panel, TARGET)
    found = fit.value("prevalence", state="disabled", age=72, profile="women")
    assert found == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("settings", [{}, {"by": ["sex"], "formula": "age"}])
def test_the_samples_mix_weights_persons_at_entry(panel, settings):
    woman = panel.covariates["sex"] == "women"
    weighted = replace(panel, weight=1.0 + 2 * woman)
    fit = EH(prevalence="smoothed", **settings).fit(weighted, replace(TARGET, mix="entry"))
    share = np.average(woman[panel.first], weights=1 + 2 * woman[panel.first])
    women, men = (np.array(years(fit, age=72, profile=name)) for name in ("women", "men"))
    assert years(fit, age=72) == pytest.approx(share * women + (1 - share) * men)
    assert years(fit, age=72, profile="women", versus="men") == pytest.approx(women - men)


def test_a_group_is_fitted_as_if_it_were_alone(panel):
    both = EMC(formula="age").fit(panel, replace(TARGET, profiles={}, by=["sex"]))
    women = panel.take(panel.covariates["sex"][panel.first] == "women")
    alone = EMC().fit(women, Target(TARGET.ages, age_origin=70))
    np.testing.assert_allclose(both.select(profile="women", versus="").values, alone.values, 1e-6)
    total = both.select(estimand="le", origin="", state="", age=72)
    se = {(key.profile, key.versus): se for key, se in zip(total.keys, total.se, strict=True)}
    assert se["women", "men"] == pytest.approx(np.hypot(se["women", ""], se["men", ""]))


def test_merging_similar_incomes_hardly_moves_the_mix(chain, monkeypatch):
    panel = chain.draw(600)
    dies = np.bincount(panel.person, panel.state == 2)[panel.person]
    columns = {"income": panel.covariates["income"] * (1.5 - 0.5 * dies)}
    panel = replace(panel, covariates=Covariates.of(columns, len(dies)))
    method, target = EH(formula="age + income", step=12), Target((75,), last_age=100)
    merged = method.fit(panel, target).select(estimand="le")
    monkeypatch.setattr(profiles, "MAX_CELLS", 1000)
    exact = method.fit(panel, target).select(estimand="le")
    assert 0 < np.abs(merged.values - exact.values).max() < 0.005


def test_scales_of_weights_and_covariates_change_nothing(panel):
    def fit(weight, level, unit):
        z = np.random.default_rng(0).integers(5, size=panel.persons)[panel.person]
        covariates = Covariates.of({"x": level + unit * z}, len(z))
        data = replace(panel, weight=weight * (1.0 + z), covariates=covariates)
        rows = EMC(formula="age + x + I(x**2)", covariance="model").fit(data, Target((75,)))
        return rows.select(estimand="le") + rows.select(estimand="loglik")

    plain = fit(1, 0, 1).values
    np.testing.assert_allclose(fit(5000, 2000, 1).values, plain, rtol=1e-5)
    np.testing.assert_allclose(fit(1e-3, 0, 1e6).values, plain, rtol=1e-5)


@pytest.mark.parametrize(
    "method",
    [
        EMC(step=6),
        EH(step=12, prevalence="observed", by=["sex"], formula="age"),
        IMaCh(step=12, formula="sex"),
        EH(
            step=12, prevalence="entry", shared={"sex": [("healthy", "dead"), ("disabled", "dead")]}
        ),
    ],
)
def test_delta_method_errors_are_those_of_each_persons_influence(chain, method):
    """Nudging one person's weight and refitting gives the influence with no calculus."""
    panel = chain.draw(150, seed=3)
    target = replace(TARGET, ages=(80,), last_age=95 if method.formula != "sex" else None)
    once = replace(method, starts=1)
    fit = once.fit(panel, target)
    weights = (1 + 1e-3 * (panel.person == person) for person in range(panel.persons))
    nudged = [once.fit(replace(panel, weight=weight), target).estimate for weight in weights]
    se = np.sqrt((((np.array(nudged) - fit.estimate) / 1e-3) ** 2).sum(axis=0))
    rows = [key.estimand not in ("loglik", "boundary") for key in fit.keys]
    # A local share's error takes no credit for the trend within its window, and so is a bit large.
    local = np.array([key.estimand == "prevalence" for key in fit.keys]) & (
        once.prevalence == "local"
    )
    np.testing.assert_allclose(fit.se[rows & ~local], se[rows & ~local], rtol=0.01, equal_nan=False)
    np.testing.assert_allclose(fit.se[local], se[local], rtol=0.05, equal_nan=False)


def test_default_ages_follow_the_data_and_may_be_negative(panel):
    fit = EH().fit(replace(panel, age=panel.age - 80, time=2001))
    assert {key.age for key in fit.keys} == {None, -10, -5, 0, 5, 10}
    assert {key.time for key in fit.keys} == {2001}
    assert fit.value("le", age=-5, time=2001) == pytest.approx(EH().fit(panel).value("le", age=75))


def test_the_fitted_model_holds_each_groups_coefficients(panel):
    method = EMC(by=["sex"], formula="age", step=3)
    model = method.models(panel, TARGET)["men"]
    rows = method.fit(panel, TARGET).select(
        estimand="coef", profile="men", scale="cloglog_3_months"
    )
    assert (model.group, model.link, model.step) == ({"sex": "men"}, "cloglog", 3)
    np.testing.assert_allclose(model.coefficients.ravel(), rows.estimate)


def test_extra_rows_get_contrasts_and_errors_from_the_bootstrap_alone(panel):
    @dataclass(frozen=True, kw_only=True)
    class WithOwn(EH):
        def extra_rows(self, cohorts, ages, last_age, rng, replicate):
            disabled = sum(cohort.share @ cohort.prevalence[..., 1] for cohort in cohorts)
            return Estimates.grid("own", disabled, age=ages)

    assert np.isnan(WithOwn(step=12).fit(panel, TARGET).select(estimand="own").se).all()
    fit = WithOwn(step=12, bootstrap=20).fit(panel, TARGET)
    twin = fit.select(estimand="prevalence", state="disabled")
    np.testing.assert_allclose(fit.select(estimand="own").values, twin.values, equal_nan=False)
