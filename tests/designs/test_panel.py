from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import simlab
from simlab.data import Covariates, Histories
from simlab.designs import PanelDesign, Survey
from simlab.errors import SettingsError, UnsuitableError

STATES = ("healthy", "disabled", "institution", "dead")
H, D, INSTITUTION, DEAD = range(4)
CONTINUOUS = simlab.load("palloni_iib")


def histories(*lives, months=30, **extra):
    """Lives from age 70, each a list of (month, state)."""
    spells = [spell for life in lives for spell in life]
    return Histories(
        STATES,
        np.cumsum([0, *map(len, lives)]),
        70 + np.array([month for month, _ in spells]) / 12,
        np.array([state for _, state in spells]),
        np.full(len(lives), 70 + months / 12),
        Covariates({}, np.zeros(len(lives), dtype=int)),
        len(lives),
        **extra,
    )


def seen(design, life, **extra):
    panel = design.observe(histories(life, **extra), np.random.default_rng(0))
    return list(zip((12 * (panel.age - 70)).round(6), panel.state, strict=True))


def exponential_lives(persons, rate, rng):
    """Healthy until death at a constant rate a year, with 30 to 60 months of follow-up."""
    death, end = rng.exponential(12 / rate, persons), rng.uniform(30, 60, persons)
    lives = [[(0, H), (d, DEAD)] if d < e else [(0, H)] for d, e in zip(death, end, strict=True)]
    return histories(*lives, months=end)


def assert_share(events, expected):
    assert abs(np.mean(events) - expected) < 4 * np.sqrt(expected * (1 - expected) / len(events))


@pytest.fixture(scope="module")
def pep_lives():
    return simlab.load("pep_markov").simulate(6000, np.random.default_rng(0))


def test_waves_stop_at_death_or_the_end_of_follow_up():
    assert seen(PanelDesign(), [(0, H), (12, D)]) == [(0, H), (12, D), (24, D)]
    assert seen(PanelDesign(waves=2), [(0, H)]) == [(0, H), (12, H)]
    assert seen(PanelDesign(), [(0, H), (4.3, DEAD)]) == [(0, H), (12, DEAD)]
    assert seen(PanelDesign(exact_death=True), [(0, H), (4.3, DEAD)]) == [(0, H), (5, DEAD)]
    assert seen(PanelDesign(exact_death=True), [(0, H), (5, DEAD)]) == [(0, H), (5, DEAD)]


def test_only_the_published_rule_keeps_a_death_after_the_last_wave():
    life = [(0, H), (27, DEAD)]
    assert seen(PanelDesign(), life)[-1] == (24, H)
    assert seen(PanelDesign(exact_death=True), life)[-1] == (24, H)
    assert seen(simlab.load("panel_12_published"), life)[-1] == (36, DEAD)
    assert seen(simlab.load("panel_12_published"), [(0, H)])[-1] == (24, H)


def test_missed_events_are_the_moves_that_two_waves_do_not_show():
    life = [(0, H), (2, D), (3, H), (14, D), (15, H), (16, D), (26, H), (27, DEAD)]
    panel = PanelDesign().observe(histories(life, months=40), np.random.default_rng(0))
    assert panel.state.tolist() == [H, H, D, DEAD]
    assert panel.missed.tolist() == [0, 2, 2, 1]


def test_a_monthly_panel_misses_nothing_of_a_monthly_chain(pep_lives):
    panel = simlab.load("panel_1").observe(pep_lives, np.random.default_rng(0))
    changes = panel.state[panel.starts] != panel.state[panel.starts + 1]
    assert changes.sum() == len(pep_lives.age) - pep_lives.persons
    assert not panel.missed.any()


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"exact_death": True},
        {"interval": (8, 16)},
        {"dropout": {"healthy": 0.3}},
        {"dropout": {"healthy": 0.3}, "dropout_on": "previous", "exact_death": True},
        {"skip": 0.4},
        {"skip": 0.4, "exact_death": True, "reinterview": 0.5},
    ],
    ids=str,
)
def test_deaths_are_seen_no_more_readily_than_survivors(options):
    assert abs(score_of_the_true_rate(PanelDesign(**options))) < 4


def test_the_published_rule_overstates_mortality():
    assert score_of_the_true_rate(PanelDesign(late_deaths=True)) > 4


def score_of_the_true_rate(design):
    """The likelihood's slope at the truth in standard errors, which is normal if all is fair."""
    rng, rate = np.random.default_rng(1), 0.2
    panel = design.observe(exponential_lives(20_000, rate, rng), rng)
    gap, died = np.diff(panel.age)[panel.starts], panel.state[panel.starts + 1] == DEAD
    window = np.full(len(gap), 1 / 12) if panel.exact_death else gap
    score = np.where(died, window / np.expm1(rate * window) - (gap - window), -gap)
    return score.sum() / np.linalg.norm(score)


@pytest.mark.parametrize(
    "options",
    [
        {"dropout": {"disabled": 0.0}},
        {"skip": 0.0, "reinterview": 0.0, "share": 1.0},
        {"misreport": {"disabled": {"healthy": 0.0}}},
        {"hidden": [], "merge": {}},
    ],
    ids=str,
)
def test_an_option_at_zero_gives_the_plain_panel(pep_lives, options):
    plain, other = (
        PanelDesign(interval=(8, 16), **given).observe(pep_lives, np.random.default_rng(2))
        for given in ({}, options)
    )
    for name in ("person", "age", "state", "missed"):
        np.testing.assert_array_equal(getattr(plain, name), getattr(other, name))


def test_gaps_follow_their_table(pep_lives):
    panel = PanelDesign(interval={6: 1, 18: 3}, waves=2).observe(
        pep_lives, np.random.default_rng(3)
    )
    gaps = np.rint(12 * np.diff(panel.age)[panel.starts])
    assert set(gaps) == {6, 18}
    assert_share(gaps == 18, 0.75)


def test_a_hidden_state_is_never_seen_nor_a_death_from_it():
    design = PanelDesign(hidden=["institution"])
    assert seen(design, [(0, H), (5, INSTITUTION), (20, D)]) == [(0, H), (24, D)]
    assert seen(design, [(0, H), (13, INSTITUTION), (20, DEAD)]) == [(0, H), (12, H)]
    lives = histories([(0, INSTITUTION), (3, H)], [(0, D), (3, DEAD)])
    panel = design.observe(lives, np.random.default_rng(0))
    assert [panel.states[state] for state in panel.state] == ["disabled", "dead"]


def test_a_merged_state_takes_the_others_name():
    design = PanelDesign(merge={"institution": "disabled"})
    assert seen(design, [(0, INSTITUTION), (15, DEAD)]) == [(0, 1), (12, 1), (24, 2)]


def test_a_state_that_the_truth_counts_as_another_is_merged_unless_hidden():
    life, counts_as = [(0, H), (5, INSTITUTION), (20, H)], {"institution": "disabled"}
    assert seen(PanelDesign(), life, counts_as=counts_as) == [(0, H), (12, D), (24, H)]
    assert seen(PanelDesign(hidden=["institution"]), life, counts_as=counts_as) == [(0, H), (24, H)]


def test_states_are_misreported_at_the_given_rates():
    design = PanelDesign(misreport={"healthy": {"disabled": 0.1, "institution": 0.3}})
    panel = design.observe(histories(*[[(0, H), (20, DEAD)]] * 3000), np.random.default_rng(4))
    reports = panel.state.reshape(-1, 3)
    assert_share(reports[:, :2].ravel() == D, 0.1)
    assert_share(reports[:, :2].ravel() == INSTITUTION, 0.3)
    assert (reports[:, 2] == DEAD).all()


def test_dropout_depends_on_the_current_or_the_previous_state():
    life, leave = [(0, H), (5, D), (20, H)], {"disabled": 1.0}
    assert seen(PanelDesign(dropout=leave), life) == [(0, H)]
    assert seen(PanelDesign(dropout=leave, dropout_on="previous"), life) == [(0, H), (12, D)]
    assert seen(PanelDesign(dropout=leave), [(0, D), (5, DEAD)]) == [(0, D)]


def test_skipped_waves_leave_persons_in_the_panel():
    panel = PanelDesign(skip=0.3).observe(histories(*[[(0, H)]] * 3000), np.random.default_rng(5))
    for age in (71, 72):
        assert_share(np.bincount(panel.person, panel.age == age), 0.7)


def test_a_reinterview_follows_each_wave_but_the_first():
    rows = seen(PanelDesign(reinterview=1), [(0, H), (12.5, D), (24.5, DEAD)])
    assert rows == [(0, H), (12, H), (13, D), (24, D), (25, DEAD)]
    design = PanelDesign(reinterview=0.25, share=0.5)
    panel = design.observe(histories(*[[(0, H)]] * 80), np.random.default_rng(6))
    assert sorted(np.bincount(panel.person)) == [3] * 30 + [5] * 10


def test_a_calendar_year_recruits_those_then_alive():
    lives = [[(0, H), (6, D)], [(0, H), (6, DEAD)], [(0, H)], [(0, H)]]
    lives = histories(*lives, months=60, birth=np.array([1929, 1929, 1931, 1920]))
    panel = PanelDesign(year=2000, waves=3).observe(lives, np.random.default_rng(0))
    assert (panel.age.tolist(), panel.state.tolist()) == ([71, 72, 73], [D, D, D])
    assert panel.time == 2001


@given(
    interval=st.integers(2, 40),
    options=st.fixed_dictionaries(
        {
            "exact_death": st.booleans(),
            "late_deaths": st.booleans(),
            "reinterview": st.floats(0, 1),
            "skip": st.floats(0, 0.9),
            "dropout": st.fixed_dictionaries({"disabled": st.floats(0, 1)}),
        }
    ),
)
@settings(max_examples=30, deadline=None, derandomize=True, database=None)
def test_every_row_shows_the_true_state_of_a_continuous_life(interval, options):
    rng = np.random.default_rng(interval)
    lives = CONTINUOUS.simulate(40, rng)
    panel = PanelDesign(interval=interval, **options).observe(lives, rng)
    for person, age, state in zip(panel.person, panel.age, panel.state, strict=True):
        spells = slice(lives.first[person], lives.first[person + 1])
        assert state == lives.state[spells][lives.age[spells] <= age + 1e-9][-1]


def test_the_survey_oversamples_the_oldest_and_its_weights_undo_that():
    rng = np.random.default_rng(7)
    lives = simlab.load("mcbs").simulate(13_875, rng)
    panel = simlab.load("survey").observe(lives, rng)
    old, weight = panel.age[panel.first] >= 85, panel.weight[panel.first]
    assert panel.persons == 13_875
    assert np.average(old, weights=weight) == pytest.approx((lives.entry_age >= 85).mean())
    assert weight[~old].mean() / weight[old].mean() == pytest.approx(1.5, abs=0.01)
    assert (len(set(panel.stratum)), len(set(panel.psu))) == (112, 1168)
    assert set(np.rint(12 * np.diff(panel.age)[panel.starts])) == set(range(8, 17))
    assert np.bincount(panel.person).max() == 4


def test_without_a_pool_the_survey_takes_everyone_and_areas_are_its_psus():
    rng = np.random.default_rng(8)
    lives = replace(simlab.load("mcbs_areas"), pool=1, areas=30).simulate(900, rng)
    panel = Survey().observe(lives, rng)
    assert panel.persons == 900
    assert (panel.weight == 1).all()
    assert len(set(zip(panel.psu, lives.area, strict=True))) == len(set(panel.psu))
    assert all(len(set(panel.psu[panel.stratum == one])) >= 2 for one in set(panel.stratum))


@pytest.mark.parametrize(
    "options",
    [
        {"interval": 0},
        {"interval": 1.5},
        {"interval": [16, 8]},
        {"interval": {12: 0}},
        {"waves": 1},
        {"interval": 1, "reinterview": 1},
        {"dropout": {"healthy": 5}},
        {"skip": 1},
        {"share": 0},
        {"year": 2000},
        {"misreport": {"healthy": {"disabled": 0.6, "institution": 0.6}}},
    ],
    ids=str,
)
def test_impossible_settings_are_refused(options):
    with pytest.raises(SettingsError):
        PanelDesign(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"hidden": ["dead"]},
        {"merge": {"disabled": "dead"}},
        {"dropout": {"ill": 0.1}},
        {"year": 2000, "waves": 2},
    ],
    ids=str,
)
def test_a_design_that_does_not_suit_the_lives_says_so(options):
    with pytest.raises(UnsuitableError):
        seen(PanelDesign(**options), [(0, H)])


def test_missed_deaths_lose_only_the_row_of_death_in_each_states_share():
    lives = CONTINUOUS.simulate(8000, np.random.default_rng(1))
    full, lossy = (
        PanelDesign(exact_death=True, missed_deaths=missed).observe(lives, np.random.default_rng(2))
        for missed in (0, {"healthy": 0.1, "disabled": 0.6})
    )
    dead = len(lives.states) - 1
    np.testing.assert_array_equal(full.age[full.state < dead], lossy.age[lossy.state < dead])
    decedents = full.person[full.state == dead]
    lost = ~np.isin(decedents, lossy.person[lossy.state == dead])
    last_lived = lives.state[lives.first[decedents + 1] - 2]
    assert_share(lost[last_lived == H], 0.1)
    assert_share(lost[last_lived == D], 0.6)


def test_missed_deaths_of_the_disabled_include_those_who_count_as_disabled():
    life, merged = [(0, H), (5, INSTITUTION), (15, DEAD)], {"institution": "disabled"}
    assert len(seen(PanelDesign(missed_deaths={"healthy": 1}), life, counts_as=merged)) == 3
    assert len(seen(PanelDesign(missed_deaths={"disabled": 1}), life, counts_as=merged)) == 2
    assert len(seen(PanelDesign(missed_deaths=1), life)) == 2
    with pytest.raises(SettingsError, match="share from 0 to 1"):
        PanelDesign(missed_deaths=30)
    with pytest.raises(UnsuitableError, match="Did you mean disabled"):
        seen(PanelDesign(missed_deaths={"disabld": 1}), life)


def test_a_designs_exact_misreports_are_its_settings_and_otherwise_zero():
    truth = PanelDesign(misreport={"disabled": {"healthy": 0.15}}).truth(STATES)
    assert truth.value("misreport", origin="disabled", state="healthy") == 0.15
    assert truth.value("misreport", origin="healthy", state="disabled") == 0
