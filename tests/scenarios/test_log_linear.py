from dataclasses import replace

import numpy as np
import pytest

import simlab
from simlab.data import Target
from simlab.errors import SettingsError
from simlab.scenarios import Gompertz
from simlab.scenarios.log_linear import Covariate

AT_50 = {"age": 50, "state": "healthy"}


@pytest.fixture(scope="module")
def nhis():
    return simlab.load("nhis")


def test_a_survey_of_nhis_has_the_papers_size_and_covariate_means(nhis):
    design = replace(simlab.load("cross_section_survey"), sample_size="n")
    rng = np.random.default_rng(0)
    seen = design.observe(nhis.simulate(nhis.n, rng), rng).respondents.covariates
    assert len(seen.index) == 10_659
    columns = [seen["sex"] == "men", seen["race"] == "black", seen["region"] == "south"]
    columns += [seen["education"], seen["income"]]
    for column, published in zip(columns, (0.418, 0.122, 0.382, 12.6, 38.3), strict=True):
        assert column.mean() == pytest.approx(published, abs=4 * column.std() / np.sqrt(10_659))


@pytest.mark.parametrize("name", ["nhis", "nhis_gradient"])
def test_exact_values_agree_with_the_lives_simulated(name):
    scenario = simlab.load(name)
    target = Target(ages=(50,), by=("race",), last_age=120)
    lives, truth = scenario.simulate(20_000, np.random.default_rng(1)), scenario.truth(target)
    person = np.repeat(np.arange(lives.persons), np.diff(lives.first))
    ends = np.where(np.append(np.diff(person), 1) == 0, np.roll(lives.age, -1), 120)
    healthy = np.bincount(person, (ends - lives.age) * (lives.state == 0))
    for race in ("white", "black"):
        own = healthy[lives.covariates["race"] == race]
        exact = truth.value("le", profile=race, **AT_50)
        assert own.mean() == pytest.approx(exact, abs=4 * own.std() / np.sqrt(len(own)))


def test_a_profiles_exact_values_are_those_of_persons_with_just_its_quantities(nhis):
    fixed = {"education": Covariate((12.8,), (1.0,)), "income": Covariate((39.7,), (1.0,))}
    alike = replace(nhis, covariates={**nhis.covariates, **fixed})
    expected = alike.truth(Target(ages=(50,), by=("race",))).value("le", profile="black", **AT_50)
    truth = nhis.truth(replace(nhis.target, ages=(50,)))
    white, black, between = (truth.value("le", profile=p, **AT_50) for p in nhis.target.profiles)
    assert between == pytest.approx(expected)
    key = {"profile": "white", "versus": "black", "term": "black_white_ses", "scale": "le"}
    share = 1 - (white - between) / (white - black)
    assert truth.value("gap_explained", **key, **AT_50) == pytest.approx(share)


def test_without_effects_it_is_the_plain_gompertz_scenario(nhis):
    rates = {**nhis.rates, "recovery": replace(nhis.rates["recovery"], level=0.3)}
    onset, recovery = (rates[n].level * np.exp(50 * rates[n].slope) for n in ("onset", "recovery"))
    mix = {"healthy": recovery / (onset + recovery), "disabled": onset / (onset + recovery)}
    plain = Gompertz(rates=rates, entry_age=50, end_age=120, entry_states=mix)
    ours, target = replace(nhis, rates=rates, effects={}), Target(ages=(50, 70), last_age=100)
    assert ours.truth(target).keys == plain.truth(target).keys
    np.testing.assert_allclose(ours.truth(target).estimate, plain.truth(target).estimate)

    rates["onset"] = replace(rates["onset"], level=0.0)  # so that all enter healthy in both
    both = replace(ours, rates=rates, pool=1), Gompertz(rates=rates, entry_age=50, end_age=120)
    first, second = (scenario.simulate(500, np.random.default_rng(3)) for scenario in both)
    assert np.array_equal(first.age, second.age)
    assert np.array_equal(first.state, second.state)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"effects": {"onset": {"blak": 1}}}, "Did you mean black"),
        ({"effects": {"onsett": {"black": 1}}}, "Did you mean onset"),
        ({"covariates": {"a": Covariate((1,), {"x": (1,)}, "b")}}, r"a\.given"),
        ({"pool": 0}, "pool"),
    ],
)
def test_impossible_settings_are_refused(nhis, changes, message):
    with pytest.raises(SettingsError, match=message):
        replace(nhis, **changes)
