from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm

from simlab.data import Target
from simlab.errors import FitError, SettingsError
from simlab.estimators import SpaceSMP

TARGET = Target(ages=(70, 78), formula="age + sex", age_origin=70, profiles={"men": {"sex": 0}})


def effects(rows):
    return rows.select(estimand="coef", term="log(duration)").estimate


@pytest.fixture(scope="module")
def rows(annual):
    return SpaceSMP().fit(annual.draw(60000, memory=True), TARGET)


#: Four standard deviations of the effects in samples of 60,000, rounded up.
LIMIT = np.array([0.10, 0.21, 0.12, 0.14])


def test_a_known_duration_effect_is_recovered_from_left_censored_spells(rows):
    assert (np.abs(effects(rows) - [-0.4, 0, -0.7, 0]) < LIMIT).all()


def test_the_estimate_is_the_mean_of_the_last_fits(annual):
    """A shorter run draws the same durations, so its last fit is one of the longer run's."""
    panel = annual.draw(3000, memory=True)
    last = [effects(SpaceSMP(iterations=k, averaged=1).fit(panel, TARGET)) for k in (4, 5, 6)]
    mean = effects(SpaceSMP(iterations=6, averaged=3).fit(panel, TARGET))
    assert mean == pytest.approx(np.mean(last, axis=0))
    assert np.abs(mean - last[-1]).max() > 1e-3


def test_a_markov_chain_shows_no_duration_effect(annual):
    assert (np.abs(effects(SpaceSMP().fit(annual.draw(60000), TARGET))) < LIMIT).all()


def test_later_expectancies_are_those_of_survivors_with_their_durations(annual, rows):
    rng, men = np.random.default_rng(1), np.zeros(60000, dtype=int)
    path = annual.lives(annual.THREE, rng.choice([0, 0, 0, 1], 60000), men, 45, True, rng)
    later = path[path[:, 8] == 1, 8:]
    ours = rows.value("le", origin="disabled", state="healthy", age=78, profile="men")
    # New spells would give 0.7 years more.
    assert ours == pytest.approx((later == 0).sum(axis=1).mean(), abs=4 * 0.082)


def test_with_no_censored_spell_the_fit_is_statsmodels_logit(annual):
    panel = annual.draw(30000, memory=True, waves=6)
    panel = panel.take(panel.age[panel.first] == 70)
    panel = replace(panel, weight=np.ones(len(panel.age)))
    duration = np.ones(len(panel.age))
    for row in panel.starts:
        duration[row + 1] += duration[row] * (panel.state[row + 1] == panel.state[row])
    z, origin, outcome = annual.pairs(panel)
    z = np.c_[z, np.log(duration[panel.starts])]
    peers = [sm.MNLogit((outcome[origin == i] - i) % 3, z[origin == i]).fit(disp=0) for i in (0, 1)]
    rows = SpaceSMP(iterations=3, averaged=2).fit(panel, replace(TARGET, last_age=80))
    expected = np.r_[peers[0].params.T, peers[1].params.T[::-1]].ravel()
    np.testing.assert_allclose(rows.select(estimand="coef").estimate, expected, atol=1e-5)
    assert rows.value("loglik") == pytest.approx(peers[0].llf + peers[1].llf)


def test_only_the_bootstrap_gives_errors(annual, rows):
    assert np.isnan(rows.se).all()
    method = SpaceSMP(bootstrap=3, iterations=6, averaged=3)
    resampled = method.fit(annual.draw(3000, memory=True), TARGET)
    for estimand in ("coef", "le", "episodes"):
        assert (resampled.select(estimand=estimand).se > 0).all()


def test_five_states_recover_the_effect_on_moves_to_better_states_alone(annual):
    panel = annual.draw(40000, moves=annual.FIVE, memory=True)
    rows = SpaceSMP(iterations=15, averaged=8).fit(panel, TARGET)
    better = np.array([j < i for i, j in annual.FIVE])
    assert set(rows.status) == {"ok"}
    assert effects(rows)[better].mean() == pytest.approx(-0.5, abs=0.15)
    assert effects(rows)[~better].mean() == pytest.approx(0, abs=0.1)


def test_two_waves_cannot_show_a_duration_effect(annual):
    with pytest.raises(FitError, match=r"log\(duration\)"):
        SpaceSMP().fit(annual.draw(3000, waves=2), TARGET)


def test_a_start_after_the_youngest_entrant_is_refused(annual):
    with pytest.raises(SettingsError, match="start_age=75"):
        SpaceSMP(start_age=75).fit(annual.draw(500), TARGET)
