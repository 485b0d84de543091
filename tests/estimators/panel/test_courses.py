"""Life courses and the parts of a gap, against closed forms, msm and the scenarios' own code."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import simlab
from simlab.data import Target
from simlab.estimators import EMC, ContinuousMarkov, IMaCh, SpaceRAD, SpaceSim

COURSES = ("episodes", "episode_length", "ever_enter", "onset_age", "le_sd")
SEXES = {"women": {"sex": "women"}, "men": {"sex": "men"}}
GAP = Target(
    ages=(70, 80), last_age=100, formula="age + sex", age_origin=70, profiles=SEXES,
    contrasts=(("women", "men"),), estimands=("all",),
)  # fmt: skip


@pytest.fixture(scope="module")
def panel(chain):
    return chain.draw(1500, seed=3)


def as_dict(rows, *estimands):
    return {k: v for k, v in zip(rows.keys, rows.estimate, strict=True) if k.estimand in estimands}


def with_coefficients(model, coefficients, **asked):
    """The rows of a model whose last fit has these coefficients, on their original scale."""
    *others, fit = model.fits
    own = np.linalg.solve(fit.maximum.likelihood.parameters.to_original, np.ravel(coefficients))
    return replace(model, fits=(*others, fit.at(own))).estimates(**asked)


@pytest.mark.parametrize("method", [ContinuousMarkov, SpaceRAD])
@pytest.mark.parametrize("last_age", [None, 670])
def test_constant_rates_give_the_closed_forms(panel, method, last_age):
    target = Target(ages=(70,), last_age=last_age, formula="1", estimands=("all",))
    rows = method(prevalence={"healthy": 0.8, "disabled": 0.2}).fit(panel, target)
    onset, death, recovery, late_death = np.exp(rows.select(estimand="coef").estimate)
    leaves_h, leaves_d = onset + death, recovery + late_death
    ever, back = onset / leaves_h, onset / leaves_h * recovery / leaves_d
    # From disability: a geometric number of exponential spells, whose sum is exponential.
    spells, years = 1 / (1 - back), 1 / (1 - back) / leaves_d
    mixed = 0.8 * ever + 0.2
    expected = {
        ("ever_enter", "healthy"): ever,
        ("ever_enter", ""): ever,
        ("onset_age", "healthy"): 70 + 1 / leaves_h,
        ("episodes", "healthy"): ever * spells,
        ("episodes", "disabled"): spells,
        ("episodes", ""): mixed * spells,
        ("episode_length", "healthy"): 1 / leaves_d,
        ("le_sd", "disabled"): years,
        ("le_sd", "healthy"): years * np.sqrt(ever * (2 - ever)),
        ("le_sd", ""): years * np.sqrt(mixed * (2 - mixed)),
    }
    for (name, origin), value in expected.items():
        assert rows.value(name, origin=origin, state="disabled", age=70) == pytest.approx(value)
    remaining = np.linalg.inv([[leaves_h, -onset], [-recovery, leaves_d]])
    variance = 2 * (remaining @ remaining).sum(1) - remaining.sum(1) ** 2
    assert rows.value("le_sd", origin="healthy", age=70) == pytest.approx(np.sqrt(variance[0]))


def test_cav_has_the_entries_and_spells_of_msm():
    path = Path(__file__).parents[4] / "shared/data/msm_cav.csv"
    if not path.exists():
        pytest.skip("../shared/data is absent")
    cav = simlab.read_panel(path, columns={"id": "PTNUM", "age": "years"}, exact_death=True)
    moves = [(1, 2), (1, 4), (2, 1), (2, 3), (2, 4), (3, 2), (3, 4)]
    target = Target(ages=(0,), formula="1", transitions=moves, estimands=COURSES)
    rows = ContinuousMarkov().fit(cav, target)
    names = ("ever_enter", "episodes")
    ours = [rows.value(name, origin="1", state=s, age=0) for name in names for s in "23"]
    assert ours == pytest.approx([0.750615, 0.585776, 1.355696, 0.763948], rel=1e-4)


def test_the_published_rates_give_the_exact_values_of_hrs():
    hrs, rng = simlab.load("hrs"), np.random.default_rng(0)
    target, method = replace(hrs.target, estimands=("all",)), ContinuousMarkov()
    analysis = method.analyse(simlab.load("panel_24").observe(hrs.simulate(600, rng), rng), target)
    published = [
        [-4.1488, 0.06171, 0.2799], [-4.6496, 0.11385, -0.4672],
        [-1.7334, -0.04023, 0.0169], [-2.9050, 0.07059, -0.3729],
    ]  # fmt: skip
    truth = hrs.truth(target)
    for age, profile in product(target.ages, target.profiles):
        cells = {"age": age, "profile": profile, "versus": ""}
        mix = truth.select(estimand="prevalence", **cells)
        shares = {key.state: share for key, share in zip(mix.keys, mix.estimate, strict=True)}
        ours = with_coefficients(analysis, published, ages=(age,), prevalence=shares)
        exact = as_dict(truth.select(**cells), *COURSES)
        assert len(exact) > 20
        assert as_dict(ours.select(**cells), *COURSES) == pytest.approx(
            exact, abs=3e-4, nan_ok=True
        )
    ours = as_dict(with_coefficients(analysis, published, prevalence={"healthy": 1}), "le_part")
    exact = as_dict(
        replace(hrs, entry_age=65, survey_ages=(65, 95)).truth(target).select(age=65), "le_part"
    )
    assert {key: ours[key] for key in exact} == pytest.approx(exact, abs=3e-4)


@pytest.mark.parametrize(("name", "method"), [("pep_markov", EMC), ("mcbs", IMaCh)])
def test_a_chains_own_coefficients_give_its_exact_courses(name, method):
    scenario, rng = simlab.load(name), np.random.default_rng(0)
    profile = next(iter(scenario.target.profiles))
    target = replace(scenario.target, estimands=("usual", *COURSES))
    lives, truth = scenario.simulate(2000, rng), scenario.truth(target)
    analysis = method().analyse(simlab.load("panel_12").observe(lives, rng), target)
    true = truth.select(estimand="coef", profile=analysis.fits[-1].group.label).estimate
    ours = as_dict(with_coefficients(analysis, true), *COURSES)
    exact = as_dict(truth.select(profile=profile), *COURSES)
    exact = {key: value for key, value in exact.items() if key.origin}
    assert len(exact) >= 18
    assert {key: ours[key] for key in exact} == pytest.approx(exact, rel=2e-5)


@pytest.mark.parametrize("link", ["logit", "cumulative"])
def test_space_keeps_its_rows_and_they_gain_origins_and_errors(panel, link):
    before = SpaceSim(link=link).fit(panel, replace(GAP, estimands=None))
    after = SpaceSim(link=link).fit(panel, GAP)
    old, new = as_dict(before, *COURSES), as_dict(after, *COURSES)
    assert old
    assert {key: new[key] for key in old} == pytest.approx(old, rel=1e-12)
    assert (after.select(estimand="episodes").se > 0).all()
    # SPACE's forward recursion and the backward one agree, where the mix has one other origin.
    cells = {"state": "disabled", "age": 70, "profile": "women"}
    for name in ("ever_enter", "onset_age"):
        by_origin = after.value(name, origin="healthy", **cells)
        assert by_origin == pytest.approx(before.value(name, **cells))


@pytest.mark.parametrize(
    ("method", "changes"),
    [
        (EMC(), {"formula": "age", "by": ("sex",), "last_age": None}),
        (SpaceRAD(), {"formula": "age + sex + log(income)", "ages": (70, 72.5)}),
        (ContinuousMarkov(), {"formula": "sex", "last_age": None}),
    ],
)
def test_the_parts_sum_to_the_gap(panel, method, changes):
    rows = method.fit(panel, replace(GAP, estimands=("le", "le_part"), **changes))
    parts = rows.select(estimand="le_part").to_frame().groupby(["age", "state"]).estimate.sum()
    assert len(parts) == 6
    for (age, state), total in parts.items():
        gap = rows.value("le", age=age, state=state, profile="women", versus="men")
        assert total == pytest.approx(gap, abs=2e-4)


@pytest.mark.parametrize("effect", [0.3, 12.0])
def test_a_gap_in_one_move_is_all_that_moves(panel, effect):
    method = EMC(prevalence={"healthy": 0.7, "disabled": 0.3})
    coefficients = [
        [-4.2, 0.07, 0],
        [-6, 0.08, 0],
        [-2.6 - effect / 2, -0.05, effect],
        [-4.2, 0.04, 0],
    ]
    rows = with_coefficients(method.analyse(panel, GAP), coefficients)
    cells = {"age": 70, "state": "disabled", "profile": "women", "versus": "men"}
    parts = rows.select(estimand="le_part", **cells)
    gap = rows.value("le", **cells)
    assert gap < -0.1  # a hundred times the tolerance below
    assert parts.keys[2].term == "disabled>healthy"
    assert parts.estimate == pytest.approx([0, 0, gap, 0, 0], abs=1e-3)


@pytest.mark.parametrize("method", [ContinuousMarkov, EMC])
def test_errors_are_those_of_finite_differences(panel, method):
    method = method(covariance="model", prevalence={"healthy": 0.7, "disabled": 0.3})
    analysis = method.analyse(panel, replace(GAP, ages=(90,), last_age=99.3))
    (fit,) = analysis.fits
    rows = analysis.estimates()
    axes = fit.maximum.likelihood.parameters.to_original @ np.linalg.cholesky(
        fit.maximum.covariance
    )
    moved = [with_coefficients(analysis, fit.parameters + 1e-3 * a) for a in axes.T]
    se = np.linalg.norm([each.estimate - rows.estimate for each in moved], axis=0) / 1e-3
    new = [key.estimand in (*COURSES, "le_part") and key.profile != "" for key in rows.keys]
    assert rows.se[new] == pytest.approx(se[new], rel=5e-3, abs=1e-4)


def test_only_what_is_asked_for_is_given(panel):
    def given(*estimands):
        rows = EMC().fit(panel, replace(GAP, estimands=estimands))
        return {key.estimand for key in rows.keys}

    assert given("le_part", "onset_age") == {"le_part", "onset_age"}
    assert given("usual", "ever_enter") - given("usual") == {"ever_enter"}
    assert given("usual").isdisjoint((*COURSES, "le_part"))


def test_a_plugins_life_table_may_write_through_a_reshaped_view(chain):
    class Mine(EMC):
        def life_table(self, predictor):
            copy = np.zeros_like(predictor)
            copy.reshape(-1)[:] = predictor.ravel()  # lost, unless it is in the usual order
            return super().life_table(copy)

    panel, target = chain.draw(300), Target((75,), 100, estimands=("all",))
    np.testing.assert_allclose(*(each.fit(panel, target).values for each in (Mine(), EMC())), 1e-5)
