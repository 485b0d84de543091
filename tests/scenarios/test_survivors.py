"""Who exact values are about, and their rewards and what-ifs."""

import math
from dataclasses import replace

import numpy as np
import pytest

import simlab
from simlab.data import Target
from simlab.errors import SettingsError
from simlab.scenarios import Chain, Gompertz, LogLinear
from simlab.scenarios.log_linear import Covariate
from simlab.study.study import plan_scenario

from .test_courses import MOVES, chain, constant, misses

RISK = {"onset": {"risk": 1.0}, "death": {"risk": 1.2}, "disabled_death": {"risk": 0.7}}
BANDS = {"edges": [70, 74, 82], "shares": [1, 1]}


def two_risks(effects=None, ages=(BANDS, BANDS), **settings):
    entrants = [
        {"covariates": {"risk": risk}, "share": share, "ages": own, "states": states}
        for risk, share, own, states in zip(
            (0, 1), (7, 3), ages, ({"healthy": 9, "disabled": 1}, {}), strict=True
        )
    ]
    usual = {"entrants": entrants, "formula": "age + risk", "follow_up": (24, 70)}
    return chain(effects, RISK, **usual | settings)


@pytest.mark.parametrize(
    "scenario",
    [
        two_risks(),
        two_risks(ages=(BANDS, {"values": [70, 76]}), start_age=60, counting="end", link="logit"),
        two_risks({"onset": {"frailty": 1.0}, "recovery": {"duration": -0.5, "prior": 0.3}}),
        two_risks(ages=({"values": [70]},) * 2, start_age=None, follow_up=(180, 180)),
    ],
    ids=["many entry ages", "unlike entry ages", "frailty and durations", "one entry age"],
)
def test_a_chains_values_are_the_means_of_its_lives_that_are_then_in_the_study(scenario):
    found = dict(misses(scenario, (74, 80), 40_000))
    assert {(key.estimand, key.origin) for key in found} >= {("le", ""), ("reward", "disabled")}
    assert max(map(abs, found.values())) < 4


def test_the_entrants_mix_is_not_that_of_the_lives():
    found = dict(misses(two_risks(), (80,), 40_000, mix="entry"))
    assert max(abs(miss) for key, miss in found.items() if key.estimand == "le") > 5


@pytest.mark.parametrize(("start_age", "mix"), [(70, "entry"), (None, "survivors")])
def test_the_entrants_mix_has_their_shares_at_every_age_and_origin(start_age, mix):
    target = Target(ages=(80,), last_age=85, by=("risk",), mix=mix)
    truth = two_risks(start_age=start_age).truth(target)
    low, high, both = (
        truth.value("le", origin="disabled", age=80, profile=name) for name in ("0", "1", "")
    )
    assert both == pytest.approx(0.7 * low + 0.3 * high)


def test_the_far_tails_of_the_entry_ages_do_not_set_the_mix():
    tails = [{"youngest": 70, "mean": 79, "sd": sd} for sd in (3, 5)]
    truth = two_risks(ages=tails).truth(Target(ages=(70,), last_age=85))
    assert truth.value("prevalence", state="disabled", age=70) == pytest.approx(0.7 * 0.1)


def test_past_its_follow_up_a_cohort_still_has_its_survivors():
    target, one_age = Target(ages=(82,), last_age=85), ({"values": [70]},) * 2
    short, long = (two_risks(ages=one_age, follow_up=(m, m)).truth(target) for m in (24, 180))
    assert short.keys == long.keys
    assert short.estimate == pytest.approx(long.estimate)


@pytest.mark.parametrize(("name", "mix"), [("pep_markov", "entry"), ("mcbs", "survivors")])
def test_a_study_asks_its_methods_for_the_mix_that_the_scenario_has(name, mix):
    parts = {"designs": {"d": simlab.load("panel_12")}, "estimators": {"e": simlab.load("emc")}}
    study = simlab.Study(scenarios={"s": simlab.load(name)}, **parts)
    assert plan_scenario(study, "s").targets["d"].mix == mix


@pytest.mark.parametrize("name", ["institutions", "hrs", "mcbs", "pep_markov"])
def test_a_reward_of_one_in_every_state_is_the_total_expectancy(name):
    scenario = simlab.load(name)
    ones = {"life": {"years": dict.fromkeys(scenario.counted_states[:-1], 1)}}
    truth = scenario.truth(replace(scenario.target, rewards=ones))
    rewards, years = truth.select(estimand="reward"), truth.select(estimand="le", state="")
    assert [key._replace(estimand="le", term="") for key in rewards.keys] == list(years.keys)
    assert rewards.estimate == pytest.approx(years.estimate)


LEVELS = (0.1, 0.3, 0.05, 0.2)
CARE = {"years": {"healthy": 0.9, "disabled": 0.6}, "discount": 0.03}
CARE["moves"] = [["healthy", "disabled", 2.0], ["disabled", "dead", -1.0]]
ASKED = Target(ages=(70,), rewards={"care": CARE}, what_if={"less": [["healthy", "disabled", 0.8]]})


def assert_rows(truth, rewards, gains):
    for i, origin in enumerate(("healthy", "disabled")):
        cells = {"age": 70, "origin": origin}
        assert truth.value("reward", term="care", **cells) == pytest.approx(rewards[i])
        for state, gain in zip(
            ("healthy", "disabled", ""), (*gains[i], sum(gains[i])), strict=True
        ):
            found = truth.value("le_gain", term="less", state=state, **cells)
            assert found == pytest.approx(gain, abs=1e-5)  # a table ends when 1e-6 are alive


@pytest.mark.parametrize(
    "scenario",
    [
        Gompertz(rates=constant(*LEVELS)),
        LogLinear(rates=constant(*LEVELS), covariates={"x": Covariate((0.0, 1.0), (0.5, 0.5))}),
    ],
)
def test_constant_rates_give_the_closed_forms_of_a_reward_and_a_what_if(scenario):
    def leaving(onset):
        return np.array([[onset + 0.05, -onset], [-0.3, 0.3 + 0.2]])

    yearly = [0.9 + 0.1 * 2.0, 0.6 - 0.2 * 1.0]
    rewards = np.linalg.solve(leaving(0.1) + math.log(1.03) * np.eye(2), yearly)
    gains = np.linalg.inv(leaving(0.08)) - np.linalg.inv(leaving(0.1))
    assert_rows(scenario.truth(ASKED), rewards, gains)


def test_constant_odds_give_the_closed_forms_of_a_reward_and_a_what_if():
    def step(onset):
        odds = np.array([[1, onset, 0.1], [0.3, 1, 0.4]])
        return odds / odds.sum(axis=1, keepdims=True)

    def years(p):  # a year counts to the state at its end
        return np.linalg.solve(np.eye(2) - p[:, :2], p[:, :2])

    moves = {
        name: {"origin": origin, "state": state, "coefficients": {"Intercept": math.log(odds)}}
        for (name, (origin, state)), odds in zip(MOVES.items(), (0.2, 0.3, 0.1, 0.4), strict=True)
    }
    clock = {"link": "logit", "step": 12, "counting": "end", "follow_up": (12, 12)}
    scenario = Chain(moves=moves, entrants=[{"ages": {"values": [70]}}], formula="1", **clock)
    p, a_year = step(0.2), (1 - 1 / 1.03) / math.log(1.03)
    each_step = a_year * p[:, :2] @ [0.9, 0.6] + [2.0 * p[0, 1], -p[1, 2]]
    rewards = np.linalg.solve(np.eye(2) - p[:, :2] / 1.03, each_step)
    assert_rows(scenario.truth(ASKED), rewards, years(step(0.16)) - years(p))


def chains_before_and_after():
    effects = {"onset": {"frailty": 1.0}, "recovery": {"duration": -0.5}}
    before = two_risks(effects, ({"values": [70]},) * 2, follow_up=(180, 180))
    lower = {**before.moves["onset"].coefficients, "I(age >= 6)": math.log(0.3)}
    moves = before.moves | {"onset": replace(before.moves["onset"], coefficients=lower)}
    return before, replace(before, moves=moves, formula="age + risk + I(age >= 6)")


def rates_before_and_after():
    before = replace(simlab.load("hrs"), survey_ages=None, entry_age=70, end_age=85, pool=1)
    onset = before.rates["onset"]
    rates = before.rates | {"onset": replace(onset, level=(onset.level, 0.3 * onset.level))}
    return before, replace(before, rates=rates, age_groups=(70, 76))


@pytest.mark.parametrize("pair", [chains_before_and_after, rates_before_and_after])
def test_a_what_if_is_the_gain_of_lives_whose_rate_falls_at_that_age(pair):
    before, after = pair()
    target = Target(ages=(76,), last_age=85, what_if={"less": [["healthy", "disabled", 0.3]]})
    truth = before.truth(target)
    gain = truth.value("le_gain", age=76, term="less")
    death = after.simulate(60_000, np.random.default_rng(0)).death_age
    years = np.minimum(death[death > 76], 85) - 76
    error = years.std() / math.sqrt(len(years))
    assert years.mean() == pytest.approx(truth.value("le", age=76) + gain, abs=4 * error)
    assert gain > 8 * error


@pytest.mark.parametrize("name", ["hrs", "mcbs"])
def test_a_what_if_under_which_some_never_die_asks_for_a_last_age(name):
    scenario = simlab.load(name)
    immortal = [[state, scenario.states[-1], 0] for state in scenario.states[:-1]]
    with pytest.raises(SettingsError, match="last_age"):
        scenario.truth(Target(ages=(70,), what_if={"immortal": immortal}))
