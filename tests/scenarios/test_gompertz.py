from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import simlab
from simlab.data import Target
from simlab.errors import SettingsError
from simlab.scenarios import Gompertz
from simlab.scenarios.rates import Group, Rate, Trend

# Disabled years at 60, 80 and 95, and healthy years at 60, computed independently.
CHECKED = {
    "palloni_baseline": (11.9594, 8.8195, 3.0826, 12.9794),
    "palloni_ia": (8.9678, 6.8010, 2.9409, 12.9794),
    "palloni_ib": (4.2864, 2.6364, 1.1634, 12.9794),
    "palloni_iia": (7.3396, 5.8330, 2.5298, 17.5992),
    "palloni_iib": (3.2252, 2.1351, 1.0254, 15.9407),
}
CELLS = ((60, "disabled"), (80, "disabled"), (95, "disabled"), (60, "healthy"))


def years_lived(lives, state, age, among=True):
    """Each survivor's years in a state after an age, straight from the spells."""
    person = np.repeat(np.arange(lives.persons), np.diff(lives.first))
    ends = np.append(lives.age[1:], 0.0)
    ends[lives.first[1:] - 1] = lives.end_age
    years = np.clip(ends - np.maximum(lives.age, age), 0, None)
    totals = np.bincount(person, years * (lives.state == lives.states.index(state)))
    return totals[(lives.death_age > age) & among]


def assert_mean(values, expected):
    assert abs(values.mean() - expected) < 4 * values.std() / np.sqrt(len(values))


@pytest.mark.parametrize("name", CHECKED)
def test_exact_values_match_the_checked_table_and_the_simulated_means(name):
    scenario = simlab.load(name)
    truth, lives = scenario.truth(), scenario.simulate(200_000, np.random.default_rng(1))
    for (age, state), checked in zip(CELLS, CHECKED[name], strict=True):
        assert truth.value("le", age=age, state=state) == pytest.approx(checked, abs=5e-4)
        assert_mean(years_lived(lives, state, age), checked)


def test_annual_probabilities_solve_the_forward_equations_for_five_states():
    rng = np.random.default_rng(5)
    states = tuple("abcde")
    level, slope = rng.uniform(0.01, 0.2, (5, 5)), rng.uniform(-0.02, 0.02, (5, 5))
    level[4] = level[range(5), range(5)] = 0
    moves = zip(*np.nonzero(level), strict=True)
    rates = {f"{i}{j}": Rate(states[i], states[j], level[i, j], slope[i, j]) for i, j in moves}

    def forward(age, p):
        q = level * np.exp(slope * age)
        return (p.reshape(5, 5) @ (q - np.diag(q.sum(axis=1)))).ravel()

    solved = solve_ivp(forward, (70, 71), np.eye(5).ravel(), rtol=1e-10, atol=1e-12)
    truth = Gompertz(rates=rates, states=states).truth(Target(ages=(70,)))
    found = truth.select(estimand="prob", scale="year").estimate
    assert found == pytest.approx(solved.y[:20, -1], abs=1e-6)


def test_an_open_table_with_constant_rates_has_the_exponential_mean():
    scenario = Gompertz(rates={"death": Rate("alive", "dead", 0.01)}, states=("alive", "dead"))
    assert scenario.truth(Target(ages=(70,))).value("le", age=70) == pytest.approx(100)


def test_groups_mix_by_their_survivors():
    groups = {"a": Group(3), "b": Group(1, {"onset": 3, "disabled_death": 2, "recovery": 0})}
    scenario = replace(
        simlab.load("palloni_iib"), groups=groups, entry_states={"healthy": 0.7, "disabled": 0.3}
    )
    truth = scenario.truth(Target(ages=(75,), last_age=100, by=("group",)))
    lives = scenario.simulate(200_000, np.random.default_rng(2))
    for profile, among in (("", True), ("b", lives.covariates["group"] == "b")):
        exact = truth.value("le", age=75, state="healthy", profile=profile)
        assert_mean(years_lived(lives, "healthy", 75, among), exact)


@pytest.mark.parametrize("ends", [2000, 2015])
def test_a_cohort_lives_out_its_exact_values_under_a_trend(ends):
    trend = Trend(2000, ends, {"onset": 0.5, "recovery": 2, "disabled_death": 0.6})
    scenario = replace(simlab.load("palloni_iib"), years=(1995, 1995), trend=trend)
    lives = scenario.simulate(600_000, np.random.default_rng(3))
    target = Target(ages=(70,), last_age=100, times=(1995,))
    cohort = years_lived(lives, "healthy", 70, np.abs(lives.birth - 1925) < 1)
    cells = {"age": 70, "state": "healthy", "time": 1995}
    assert_mean(cohort, scenario.cohort_truth(target).value("le", **cells))
    # Before the trend, the period's rates are the plain scenario's.
    plain = simlab.load("palloni_iib").truth().value("le", age=70, state="healthy")
    assert scenario.truth(target).value("le", **cells) == pytest.approx(plain)
    assert cohort.mean() > plain + 1


@pytest.mark.parametrize(
    "no_effect",
    [
        {"years": (2000, 2020), "trend": Trend(2000, 2010, {"onset": 1})},
        {"groups": {"a": Group(), "b": Group(2, {"onset": 1})}},
    ],
)
def test_a_setting_with_no_effect_gives_the_plain_lives(no_effect):
    plain = simlab.load("palloni_iia")
    first, second = (
        scenario.simulate(500, np.random.default_rng(4))
        for scenario in (plain, replace(plain, **no_effect))
    )
    assert np.array_equal(first.age, second.age)
    assert np.array_equal(first.state, second.state)


def test_an_institution_counts_as_disabled_in_the_truth_and_in_every_design():
    scenario, rng = simlab.load("institutions"), np.random.default_rng(5)
    lives = scenario.simulate(200_000, rng)
    exact = scenario.truth().value("le", age=85, state="disabled")
    assert_mean(years_lived(lives, "disabled", 85) + years_lived(lives, "institution", 85), exact)
    assert_mean(years_lived(simlab.load("complete").observe(lives, rng), "disabled", 85), exact)
    for design in ("cross_section", "panel_24"):
        seen = simlab.load(design).observe(lives.take(np.arange(100)), rng)
        assert seen.states == ("healthy", "disabled", "dead")


def test_institutions_that_admit_nobody_give_the_plain_lives_and_values():
    empty = simlab.load("institutions", rates={"admission": {"level": 0}})
    plain = replace(simlab.load("stationary"), years=empty.years, target=empty.target)
    first, second = (s.simulate(500, np.random.default_rng(6)) for s in (empty, plain))
    assert np.array_equal(first.age, second.age)
    assert empty.truth().estimate == pytest.approx(plain.truth().estimate)


def test_a_trend_in_one_group_leaves_the_other_as_it_was():
    groups = {"a": Group(), "b": Group(ratios={"onset": 2})}
    trend = Trend(2000, 2000, {"onset": 0.5}, groups=("b",))
    scenario = replace(simlab.load("stationary"), groups=groups, years=(2004, 2004), trend=trend)
    target = Target((65, 80), 100, by=("group",), contrasts=(("b", "a"),), times=(2004,))
    assert not scenario.truth(target).select(versus="a").estimate.any()
    lives, cohorts = (
        scenario.simulate(400_000, np.random.default_rng(7)),
        scenario.cohort_truth(target),
    )
    for name in groups:
        among = (lives.covariates["group"] == name) & (np.abs(lives.birth - 1924) < 1)
        exact = cohorts.value("le", age=80, state="healthy", time=2004, profile=name)
        assert_mean(years_lived(lives, "healthy", 80, among), exact)


def test_impossible_rates_are_refused():
    with pytest.raises(SettingsError, match="0 or more"):
        Rate("healthy", "dead", -1)
    with pytest.raises(SettingsError, match="Did you mean disabled"):
        Gompertz(rates={"onset": Rate("healthy", "disabld", 1)})
    flicker = {"a": Rate("healthy", "disabled", 1e6), "b": Rate("disabled", "healthy", 1e6)}
    with pytest.raises(SettingsError, match="units"):
        Gompertz(rates=flicker).simulate(10, np.random.default_rng(0))


def test_lives_do_not_depend_on_when_their_arrays_had_to_grow():
    scenario = simlab.load("palloni_iia", rates={"onset": {"level": 0.02}})
    many = scenario.simulate(500, np.random.default_rng(3))
    for n in range(1, 12):  # each n fills its arrays at other spells
        few = scenario.simulate(n, np.random.default_rng(3))
        np.testing.assert_array_equal(few.age, many.age[: many.first[n]])
        np.testing.assert_array_equal(few.state, many.state[: many.first[n]])
    assert len(few.age) > 5 * few.persons  # the room that the arrays start with
