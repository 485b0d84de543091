"""Exact life courses and parts of a gap, against closed forms, checked values and simulation."""

import math
import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import quad

import simlab
from simlab.data import Target
from simlab.data.target import ON_REQUEST
from simlab.scenarios import Chain, Gompertz, LogLinear
from simlab.scenarios.log_linear import Covariate
from simlab.scenarios.rates import Group, Rate

CHECK = Path(__file__).resolve().parents[2] / "experiments" / "checks/scenarios/exact_values.py"
misses = runpy.run_path(str(CHECK))["misses"]

# From healthy at 65: healthy and disabled years, ever disabled, age at onset, and episodes.
CHECKED = {
    ("hrs", "men"): (15.6657, 1.7898, 0.4417, 77.543, 0.5067),
    ("hrs", "women"): (16.8678, 3.1749, 0.6147, 78.227, 0.7721),
    ("clhls", "men"): (13.8313, 0.7480, 0.2076, 77.536, 0.2184),
    ("clhls", "women"): (15.1669, 1.1198, 0.2881, 78.556, 0.3126),
}
SEXES = {"women": {"sex": "women"}, "men": {"sex": "men"}}
GAP = Target(ages=(70,), profiles=SEXES, contrasts=(("women", "men"),), estimands=("all",))
MOVES = {
    "onset": ("healthy", "disabled"),
    "recovery": ("disabled", "healthy"),
    "death": ("healthy", "dead"),
    "disabled_death": ("disabled", "dead"),
}


def constant(*levels):
    return {name: Rate(*move, x) for (name, move), x in zip(MOVES.items(), levels, strict=True)}


def chain(effects=None, terms=None, **settings):
    """Half-yearly steps, for a cohort that is followed from 70 to 85."""
    moves = {
        name: {
            "origin": origin,
            "state": state,
            "coefficients": {"Intercept": level, "age": 0.03, **(terms or {}).get(name, {})},
            **(effects or {}).get(name, {}),
        }
        for (name, (origin, state)), level in zip(MOVES.items(), (-2, -1, -3.5, -2), strict=True)
    }
    entrants = [{"ages": {"values": [70]}, "states": {"healthy": 2, "disabled": 1}}]
    target = Target(ages=(70,), last_age=85)
    usual = {"entrants": entrants, "follow_up": (180, 180), "target": target, "start_age": 70}
    return Chain(moves=moves, step=6, age_origin=70, **usual | settings)


def parts(truth, state="healthy", age=70):
    rows = truth.select(estimand="le_part", state=state, age=age)
    key = rows.keys[0]
    gap = truth.value("le", state=state, age=age, profile=key.profile, versus=key.versus)
    assert rows.estimate.sum() == pytest.approx(gap, abs=2e-4)
    return {key.term: value for key, value in zip(rows.keys, rows.estimate, strict=True)}, gap


@pytest.mark.parametrize("name", ["hrs", "clhls"])
def test_the_real_populations_match_the_checked_table(name):
    scenario = simlab.load(name)
    truth = scenario.truth(
        replace(scenario.target, estimands=("le", "episodes", "onset_age", "ever_enter"))
    )
    for sex in SEXES:
        cells = {"origin": "healthy", "age": 65, "profile": sex}
        found = [truth.value("le", state="healthy", **cells)]
        for estimand in ("le", "ever_enter", "onset_age", "episodes"):
            found.append(truth.value(estimand, state="disabled", **cells))
        assert (np.abs(np.subtract(found, CHECKED[name, sex])) < [1e-4] * 3 + [1e-3, 1e-4]).all()
    assert not truth.select(estimand="le_sd")


@pytest.mark.parametrize("seed", range(3))
def test_constant_rates_give_the_closed_forms(seed):
    onset, recovery, death, disabled_death = rates = np.random.default_rng(seed).uniform(0.02, 1, 4)
    truth = Gompertz(rates=constant(*rates)).truth(Target(ages=(70,), estimands=("all",)))
    risk, length = onset / (onset + death), 1 / (recovery + disabled_death)
    again = risk * recovery * length
    # Given any, the episodes are geometric in number, so the years in them are exponential.
    mean = length / (1 - again)
    expected = {
        "ever_enter": risk,
        "onset_age": 70 + 1 / (onset + death),
        "episodes": risk / (1 - again),
        "episode_length": length,
        "le_sd": mean * math.sqrt(risk * (2 - risk)),
    }
    for estimand, value in expected.items():
        found = truth.value(estimand, origin="healthy", state="disabled", age=70)
        assert found == pytest.approx(value, rel=1e-6)
    with_first = truth.value("episodes", origin="healthy", state="healthy", age=70)
    assert with_first == pytest.approx(1 / (1 - again), rel=1e-6)
    assert not truth.select(estimand="ever_enter", origin="healthy", state="healthy")


@pytest.mark.parametrize("name", ["hrs", "pep_markov", "mcbs"])
def test_nothing_new_is_computed_unless_it_is_asked_for(name):
    assert not {key.estimand for key in simlab.load(name).truth().keys} & set(ON_REQUEST)


MEMORY = {"onset": {"frailty": 1.0, "prior": 0.5}, "recovery": {"duration": -0.7}}


@pytest.mark.parametrize(
    "scenario",
    [
        chain(link="logit"),
        chain(MEMORY, counting="end", start_age=62),
        chain(MEMORY, start_age=None),
        replace(
            simlab.load("institutions", rates={"admission": {"level": 0.002}}),
            groups={"a": Group(), "b": Group(2, {"onset": 3})},
        ),
    ],
    ids=["markov", "survivors", "beginners", "merged"],
)
def test_exact_life_courses_are_those_of_simulated_lives(scenario):
    found = dict(misses(scenario, (70,), 40_000))
    assert len({key.estimand for key in found}) == 7
    assert max(map(abs, found.values())) < 4


def test_a_state_that_nobody_can_enter_has_no_lifetime_risk():
    truth = simlab.load("palloni_ia").truth(Target(ages=(70,), estimands=("all",)))
    assert {key.state for key in truth.select(estimand="ever_enter").keys} == {"disabled"}
    assert np.isfinite(truth.estimate).all()


def test_parts_are_the_integrals_along_the_straight_line():
    # Without recovery and with constant rates, the healthy live 1 / (onset + death) healthy years.
    groups = {sex: Group(covariates=values) for sex, values in SEXES.items()}
    groups["women"] = replace(groups["women"], ratios={"onset": 3, "death": 0.5})
    scenario = Gompertz(rates=constant(0.05, 0, 0.04, 0.2), groups=groups, entry_age=70)
    found, _ = parts(scenario.truth(GAP))
    per_rate = quad(lambda along: -1 / (0.09 + 0.08 * along) ** 2, 0, 1)[0]
    expected = {"healthy>disabled": 0.1 * per_rate, "healthy>dead": -0.02 * per_rate}
    assert found == pytest.approx({**expected, "disabled>dead": 0, "start": 0}, abs=1e-5)


def schooled_chain(fewer_among_women):
    entrants = [
        {"covariates": {"sex": sex, "school": school}, "share": share, "ages": {"values": [70]}}
        for sex, fewer in (("men", 0.5), ("women", fewer_among_women))
        for school, share in ((8, fewer), (12, 1 - fewer))
    ]
    terms = {"recovery": {"sex[T.women]": -0.8}, "onset": {"school": -0.2}}
    return chain(terms=terms, entrants=entrants, formula="age + sex + school")


def test_one_differing_move_has_the_whole_gap_although_the_profiles_mix_covariates():
    found, gap = parts(schooled_chain(0.5).truth(GAP))
    assert found.pop("disabled>healthy") == pytest.approx(gap)
    assert list(found.values()) == pytest.approx([0] * 4, abs=1e-9)


def test_a_difference_in_the_other_covariates_counts_as_the_start():
    found, _ = parts(schooled_chain(0.9).truth(GAP))
    assert found["start"] < -0.3
    assert found["healthy>disabled"] == 0


def test_parts_sum_to_the_gap_with_merged_states_and_with_quantities():
    groups = {sex: Group(covariates=values) for sex, values in SEXES.items()}
    groups["women"] = replace(groups["women"], ratios={"admission": 5, "onset": 1.3})
    found, _ = parts(replace(simlab.load("institutions"), groups=groups).truth(GAP), "disabled")
    assert set(found) == {*map(">".join, MOVES.values()), "start"}
    covariates = {
        "sex": Covariate(("men", "women"), (0.5, 0.5)),
        "income": Covariate((1, 2), {"men": (0.5, 0.5), "women": (0.8, 0.2)}, "sex"),
    }
    effects = {"onset": {"income": -0.5}, "death": {"men": 0.4}}
    rates = constant(0.1, 0.3, 0.04, 0.2)
    found, _ = parts(LogLinear(rates=rates, covariates=covariates, effects=effects).truth(GAP))
    assert found["healthy>disabled"] == 0 < found["healthy>dead"]
