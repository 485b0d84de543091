"""A fit answers new questions: rewards, what-ifs and probabilities, for those who are alive."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import expm

from simlab.data import Covariates, LifeTable, Panel, Target
from simlab.errors import DataWarning, SettingsError
from simlab.estimators import EH, EMC, ContinuousMarkov, SpaceRAD, SpaceSim

LIVING = ("healthy", "disabled")
SEXES = {
    "profiles": {"women": {"sex": "women"}, "men": {"sex": "men"}},
    "contrasts": [("women", "men")],
}
CARE = {
    "years": {"healthy": 0.9, "disabled": 0.6},
    "moves": [("healthy", "disabled", 2.0), ("disabled", "dead", -1.0)],
    "discount": 0.03,
}
WORTH, OF_MOVES = np.array([0.9, 0.6]), np.array([[0, 2.0, 0], [0, 0, -1.0]])
ASKED = {
    "rewards": {"care": CARE, "one": {"years": dict.fromkeys(LIVING, 1)}},
    "what_if": {"less": [("healthy", "disabled", 0.8), ("disabled", "healthy", 0)]},
}
FACTORS = np.array([[1, 0.8, 1], [0, 1, 1]])


@pytest.fixture(scope="module")
def panel(chain):
    return chain.draw(1500, moves=chain.SLOW)


@pytest.fixture(scope="module")
def model(panel):
    return ContinuousMarkov().fit(panel, Target((75,), 105, formula="age + sex", **SEXES)).model


def rates(model, age=0.0, woman=0):
    """exp(predictor), as a matrix (living, states), from the summary's coefficients."""
    columns = {"Intercept": 1, "age": age, "sex[T.women]": woman}
    predictor, states = np.zeros((2, 3)), (*LIVING, "dead")
    for (origin, state, term), value in model.summary()["estimate"].items():
        predictor[states.index(origin), states.index(state)] += value * columns[term]
    return np.exp(predictor) * (1 - np.eye(2, 3))


def generator(rate):
    return np.vstack((rate - np.eye(2, 3) * rate.sum(axis=1, keepdims=True), np.zeros(3)))


def by_origin(rows, estimand, **cells):
    return np.array([rows.value(estimand, origin=origin, **cells) for origin in LIVING])


def years(rows, estimand="le", **cells):
    return np.transpose([by_origin(rows, estimand, state=state, **cells) for state in LIVING])


@pytest.mark.parametrize(
    "method", [EMC(), ContinuousMarkov(bootstrap=4), SpaceSim(distribution=False)], ids=type
)
def test_a_new_question_gets_the_rows_of_a_new_fit_without_a_search(method, panel, monkeypatch):
    first = Target((80,), formula="age + sex")
    asked = {"ages": (72, 85.5), "last_age": 100, "estimands": ("usual", "episodes")}
    asked |= SEXES | ASKED
    new = method.fit(panel, replace(first, **asked), np.random.default_rng(3))
    model = method.fit(panel, first, np.random.default_rng(3)).model
    monkeypatch.delattr("simlab.estimators.panel.method.maximise")
    rows = model.estimates(**asked)
    assert rows.keys == new.keys
    assert rows.select(estimand="le_gain", versus="men", state="healthy").se.min() > 0
    np.testing.assert_allclose(rows.values, new.values, rtol=1e-9)


def test_what_needs_a_new_fit_or_another_model_is_refused(model):
    for asked, cause in (
        ({"formula": "age"}, "needs another fit"),
        ({"age": 70}, "ages"),
        ({"rewards": {"x": {"years": {"disabeld": 1}}}}, "disabled"),
        ({"what_if": {"x": [("dead", "healthy", 2)]}}, "origin"),
    ):
        with pytest.raises(SettingsError, match=cause):
            model.estimates(**asked)


@pytest.mark.parametrize("method", [ContinuousMarkov(), EMC(step=12), SpaceRAD()], ids=type)
def test_a_reward_of_one_is_the_total_expectancy(method, panel):
    rows = method.fit(panel, Target((70, 81), 99.3, formula="age + sex", **SEXES, **ASKED))
    reward = rows.select(estimand="reward", term="one")
    total = dict(zip(rows.keys, rows.values.T, strict=True))
    assert len(reward) == 2 * 3 * 4
    for key, values in zip(reward.keys, reward.values.T, strict=True):
        np.testing.assert_allclose(values, total[key._replace(estimand="le", term="")], rtol=1e-5)


def test_constant_rates_give_the_closed_forms(panel):
    rows = ContinuousMarkov().fit(panel, Target((75,), formula="1", **ASKED))
    rate = rates(rows.model)
    q, changed = generator(rate)[:2, :2], generator(rate * FACTORS)[:2, :2]
    care = np.linalg.solve(np.log(1.03) * np.eye(2) - q, WORTH + (rate * OF_MOVES).sum(axis=1))
    assert by_origin(rows, "reward", term="care", age=75) == pytest.approx(care)
    gain = np.linalg.inv(q) - np.linalg.inv(changed)
    assert years(rows, "le_gain", term="less", age=75) == pytest.approx(gain)


@pytest.mark.parametrize(
    ("link", "counting", "moment"), [("cloglog", "end", 0), ("logit", "trapezoid", 0.5)]
)
def test_a_constant_chain_gives_the_closed_forms(chain, panel, link, counting, moment):
    method = EMC(link=link, step=12, counting=counting)
    rows = method.fit(panel, Target((75,), formula="1", **ASKED))
    p, changed = (chain.step_matrix(link, rates(rows.model) * each) for each in (1, FACTORS))
    before, after = (quad(lambda t: 1.03**-t, *span)[0] for span in ((0, moment), (moment, 1)))
    step = before * WORTH + after * p[:, :2] @ WORTH + (p * OF_MOVES).sum(axis=1) / 1.03**moment
    care = np.linalg.solve(np.eye(2) - p[:, :2] / 1.03, step)
    assert by_origin(rows, "reward", term="care", age=75) == pytest.approx(care)
    gain = np.linalg.inv(np.eye(2) - changed[:, :2]) - np.linalg.inv(np.eye(2) - p[:, :2])
    assert years(rows, "le_gain", term="less", age=75) == pytest.approx(gain)


@pytest.mark.parametrize("method", [ContinuousMarkov(), EMC(step=12, calibrate=True)], ids=type)
def test_gradients_are_those_of_finite_differences(method, panel):
    estimands = ("le", "reward", "le_gain", "le_sd", "onset_age", "episodes")
    target = Target((75,), 100, formula="age + sex", estimands=estimands, **SEXES, **ASKED)
    question = method.analyse(with_table(panel), target).question()
    rows, at = question.rows(question.full), question.fits[0].maximum.coefficients
    way = np.random.default_rng(0).normal(size=len(at))
    up, down = (question.values_at(question.full, 0, at + h * way) for h in (1e-3, -1e-3))
    own = np.array([key.estimand in estimands for key in question.keys])
    expected = ((up - down) / 2e-3)[own]
    np.testing.assert_allclose(rows[own, 1 : 1 + len(at)] @ way, expected, rtol=1e-3, atol=1e-3)


def test_probabilities_are_products_of_matrix_exponentials(model):
    expected = np.eye(3)
    for month, width in enumerate([1 / 12] * 3 + [0.05]):
        age = 80 + (month + 0.5) / 12
        expected = expected @ expm(generator(rates(model, age, 1)) * width)
    for profile in ("women", {"sex": "women"}):
        found = model.probabilities(80, 0.3, profile)
        np.testing.assert_allclose(found, expected[:2], rtol=1e-3)
    limits = model.probabilities(80, 10, errors=True)
    assert limits.eval("0 < lower < estimate < upper < 1").all()


def test_the_summary_has_the_coefficients_and_the_aic(model):
    rows = model.estimates()
    np.testing.assert_allclose(model.summary()["se"], rows.select(estimand="coef").se)
    assert model.aic == pytest.approx(2 * 12 - 2 * rows.value("loglik"))
    for shown in (repr(model), model._repr_html_()):
        assert f"{model.aic:.2f}" in shown
        assert "sex[T.women]" in shown


def with_table(panel):
    """An official table with one rate at all ages."""
    return replace(panel, life_table=(LifeTable(age=[0], rate=[0.1]),))


def test_calibrated_totals_are_the_tables(panel):
    target = Target((72, 85), 105, formula="age + sex")
    rows = ContinuousMarkov(calibrate=True).fit(with_table(panel), target)
    for age in target.ages:
        total = rows.select(estimand="le", age=age, origin="", state="")
        assert total.estimate[0] == pytest.approx(10 * (1 - np.exp(0.1 * (age - 105))), rel=1e-4)
        assert total.se[0] < 0.002


def test_the_parts_sum_to_the_gap_among_survivors(panel):
    rich = np.where(panel.covariates["income"] > 22000, "yes", "no")
    columns = {"sex": panel.covariates["sex"], "rich": rich}
    panel = replace(panel, covariates=Covariates.of(columns, len(rich)))
    target = Target((72, 85), 100, formula="age + sex + rich", estimands=("le", "le_part"), **SEXES)
    rows = EMC(step=12).fit(panel, target)
    for age in target.ages:
        cells = {"age": age, "state": "healthy", "profile": "women", "versus": "men"}
        parts = rows.select(estimand="le_part", **cells).estimate
        assert len(parts) == 5
        assert parts.sum() == pytest.approx(rows.value("le", **cells), abs=1e-3)


def cohort(panel):
    """All enter at 70, with unequal weights, and some change their group from wave to wave."""
    rng, rows = np.random.default_rng(0), len(panel.age)
    age = 70 + np.round(panel.age - panel.age[panel.first][panel.person])
    alone = rng.random(rows) < 0.2 + 0.4 * (panel.state == 1) + 0.05 * (age - 70)
    covariates = Covariates.of({"alone": np.where(alone, "yes", "no")}, rows)
    weight = rng.uniform(1, 3, panel.persons)[panel.person]
    return Panel(panel.states, panel.person, age, panel.state, covariates, weight)


def test_a_value_is_the_mean_over_those_interviewed_at_that_age(panel):
    panel, groups = cohort(panel), {name: {"alone": name} for name in ("no", "yes")}
    rows = EMC(step=12).fit(panel, Target((70, 73), 90, groups, formula="alone"))
    for age in (70, 73):
        own = np.array([by_origin(rows, "le", state="healthy", age=age, profile=g) for g in groups])
        here = (panel.age == age) & (panel.state < 2)
        state, weight = panel.state[here], panel.weight[here]
        each = own[(panel.covariates["alone"][here] == "yes").astype(int), state]
        for origin, who in (("", state < 2), ("healthy", state == 0), ("disabled", state == 1)):
            found = rows.value("le", origin=origin, state="healthy", age=age)
            assert found == pytest.approx(np.average(each[who], weights=weight[who]), rel=1e-5)


def test_errors_are_those_of_a_small_change_in_each_persons_weight(panel):
    """The infinitesimal jackknife, over ten PSUs."""
    panel = replace(cohort(panel), psu=np.arange(panel.persons) % 10)
    target, method = Target((72,), 90, formula="alone", **ASKED), EMC(step=12)

    def values(psu):
        weight = panel.weight * (1 + 0.01 * (panel.psu[panel.person] == psu))
        return method.fit(replace(panel, weight=weight), target)

    rows = values(None)
    influence = np.array([values(psu).estimate - rows.estimate for psu in range(10)]) / 0.01
    own = [key.estimand in ("le", "reward", "le_gain", "prevalence") for key in rows.keys]
    expected = np.sqrt(10 * influence.var(axis=0, ddof=1))
    np.testing.assert_allclose(rows.se[own], expected[own], rtol=0.02, atol=1e-6)


def test_local_shares_are_the_intercept_of_a_weighted_line(model, panel):
    alive = panel.state < 2
    u, person = panel.age[alive] - 70, panel.person[alive]
    reach = 1.5 * np.sort([np.abs(u[person == each]).min() for each in range(1500)])[750] + 1 / 12
    kernel = np.maximum(1 - (u / min(reach, 7)) ** 2, 0)
    line = np.polyfit(u, panel.state[alive], 1, w=np.sqrt(kernel))
    found = model.estimates(ages=70).value("prevalence", state="disabled", age=70)
    assert found == pytest.approx(line[1])


def test_a_logit_stands_in_beyond_the_data(model):
    asked = {"ages": [60, 80, 100], "estimands": ["prevalence"]}
    local, smoothed = (
        model.estimates(prevalence=kind, **asked).select(state="disabled", profile="men").values
        for kind in ("local", "smoothed")
    )
    np.testing.assert_allclose(local[:, [0, 2]], smoothed[:, [0, 2]], rtol=1e-6)
    assert abs(local[0, 1] - smoothed[0, 1]) > 1e-4


def test_a_formula_without_age_does_not_lend_its_precision_to_a_sparse_age(chain):
    panel = chain.draw(200)
    panel = replace(panel, age=panel.age - 45 * (panel.person < 3))
    rows = EMC(step=12).fit(panel, Target((panel.age.min() + 2,), formula="1"))
    constant = rows.model.estimates(prevalence="smoothed")
    local, logit = (each.select(estimand="prevalence").se[0] for each in (rows, constant))
    assert local > 2 * logit


def test_a_profile_that_sets_a_quantity_has_the_states_that_go_with_it(panel):
    """Its mean is 1 higher among the disabled, so their odds rise e-fold with each unit."""
    score = np.random.default_rng(0).normal(panel.state == 1)
    panel = replace(cohort(panel), covariates=Covariates.of({"score": score}, len(score)))
    profiles = {"low": {"score": 0}, "high": {"score": 1}}
    rows = EMC(step=12).fit(panel, Target((70,), 90, profiles, formula="age + score"))
    for name, odds in (("low", np.exp(-0.5) / 3), ("high", np.exp(0.5) / 3)):
        found = rows.select(estimand="prevalence", state="disabled", profile=name)
        assert abs(found.estimate[0] - odds / (1 + odds)) < 3 * found.se[0] < 0.06


@pytest.mark.parametrize(
    ("method", "estimands", "said"),
    [
        (SpaceSim(link="cumulative", distribution=False), None, ["what_if is left out. It needs"]),
        (EMC(step=12), ["le", "le_gain"], ["rewards is left out, since estimands"]),
    ],
)
def test_a_method_says_what_it_cannot_give(panel, method, estimands, said):
    with pytest.warns(DataWarning):
        rows = method.fit(
            replace(panel, source="a.csv"), Target((75,), estimands=estimands, **ASKED)
        )
    found = [note for note in rows.notes if "left out" in note]
    assert all(note.startswith(start) for note, start in zip(found, said, strict=True))


def test_stand_ins_for_many_patterns_change_no_value_and_hardly_any_error(chain, monkeypatch):
    panel, rng = chain.draw(900), np.random.default_rng(0)
    columns = {f"x{k}": rng.integers(2, size=panel.persons)[panel.person] for k in range(11)}
    panel = replace(panel, covariates=Covariates.of(columns, len(panel.person)))
    model = EH(step=12).fit(panel, Target((75,), 100, formula=" + ".join(["age", *columns]))).model
    quick = model.estimates().select(estimand="le")
    monkeypatch.setattr("simlab.estimators.panel.table.STAND_INS", 10_000)
    exact = model.estimates().select(estimand="le")
    np.testing.assert_allclose(quick.estimate, exact.estimate, rtol=1e-12)
    assert 0 < np.abs(quick.se / exact.se - 1).max() < 0.02
