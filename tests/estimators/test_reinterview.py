import numpy as np
import pytest
import statsmodels.api as sm

import simlab
from simlab.data import Target
from simlab.errors import UnsuitableError
from simlab.estimators import EH, EMC, Reinterview


@pytest.fixture(scope="module")
def lives():
    return simlab.load("pep").simulate(12_000, np.random.default_rng(0))


def observe(lives, design):
    return simlab.load(design).observe(lives, np.random.default_rng(1))


def test_onset_is_the_regression_on_follow_up_pairs_and_death_is_event_history(lives):
    panel, target = observe(lives, "panel_12_reinterview"), Target(ages=(70,), age_origin=70)
    row = np.setdiff1d(panel.starts, panel.first)
    one_month = np.isclose(panel.age[row + 1] - panel.age[row], 1 / 12)
    row = row[one_month & (panel.state[row] == 0) & (panel.state[row + 1] != 2)]
    age = sm.add_constant(np.round(12 * panel.age[row]) / 12 - 70)
    family = sm.families.Binomial(sm.families.links.CLogLog())
    expected = sm.GLM(panel.state[row + 1], age, family).fit().params
    found = Reinterview().fit(panel, target).select(estimand="coef")
    assert found.select(origin="healthy", state="disabled").estimate == pytest.approx(
        expected, abs=1e-5
    )
    deaths = EH().fit(panel, target).select(estimand="coef", state="dead").estimate
    assert found.select(state="dead").estimate == pytest.approx(deaths, abs=1e-5)


def test_it_recovers_the_onset_that_annual_waves_miss(lives):
    target = simlab.load("pep").target
    cells = {"origin": "healthy", "state": "disabled", "scale": "month", "age": 79}
    complete, annual, repaired = (
        method.fit(observe(lives, design), target).select(profile="women_12y", **cells)
        for method, design in (
            (EMC(), "panel_1"),
            (EMC(), "panel_12"),
            (Reinterview(), "panel_12_reinterview"),
        )
    )
    assert abs(repaired.estimate - complete.estimate) < 3 * repaired.se
    assert annual.estimate / complete.estimate < 0.35


def test_a_panel_without_reinterviews_is_unsuitable(lives):
    with pytest.raises(UnsuitableError, match="reinterview above 0"):
        Reinterview().fit(observe(lives, "panel_12"))
