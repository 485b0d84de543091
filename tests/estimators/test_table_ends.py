"""What the tabular methods do at the youngest and oldest ages that a sample reaches."""

from dataclasses import replace

import numpy as np
import pytest

import simlab
from simlab.data import AgeTable, Covariates, CrossSection, Histories, Target
from simlab.designs import CrossSectional
from simlab.errors import FitError
from simlab.estimators import PMM, IncrementDecrement, Sullivan

STATES = ("healthy", "disabled", "dead")
METHODS = [Sullivan(), PMM(), IncrementDecrement()]


def lives_of(*persons, end_age, states=STATES):
    """Each person is a list of spells (age, state)."""
    first = np.cumsum([0, *map(len, persons)])
    age, state = np.concatenate(persons).T
    covariates = Covariates.of({}, len(persons))
    return Histories(states, first, age, state, end_age, covariates, len(persons))


def fit(method, lives, **target):
    data = lives if method.needs is Histories else CrossSectional().observe(lives, None)
    return method.fit(data, Target(**target))


@pytest.mark.parametrize("method", METHODS)
def test_survivors_at_the_end_of_follow_up_are_not_taken_for_dead(method):
    dies = [(60, 0), (60.5, 2)]
    censored = lives_of(dies, [(60, 0)], [(60, 1)], end_age=[70, 63, 63])
    years = fit(method, censored, ages=[60], last_age=70).select(estimand="le")
    assert all("outlive the oldest age observed" in status for status in years.status)

    extinct = lives_of(dies, [(60, 0), (62.5, 2)], [(60, 1), (62.5, 2)], end_age=[70] * 3)
    total = fit(method, extinct, ages=[60], last_age=70).value("le", age=60)
    assert total == pytest.approx(5.5 / 3, rel=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_a_sample_with_nobody_young_enough_fails_and_does_not_skip_the_pair(method):
    with pytest.raises(FitError, match="Nobody was observed at age 60"):
        fit(method, lives_of([(61.2, 0)], end_age=[65]), ages=[60], last_age=65)


def test_an_open_table_pools_years_until_it_has_a_death():
    lives = lives_of([(60, 0)], [(60, 0), (61.5, 1)], end_age=[63, 63], states=("alive", "dead"))
    # One death in the 2.5 person-years from 61 on.
    assert fit(IncrementDecrement(), lives, ages=[62]).value("le", age=62) == pytest.approx(2.5)


def test_an_open_table_of_pallonis_lives_never_fails_for_want_of_healthy_deaths_at_99():
    scenario = replace(simlab.load("palloni_baseline"), target=Target(ages=(60,)))
    exact, rng = scenario.truth().value("le", age=60), np.random.default_rng(0)
    for _ in range(20):
        rows = IncrementDecrement().fit(scenario.simulate(3000, rng), scenario.target)
        assert abs(rows.value("le", age=60) - exact) < 5 * rows.se[2]


def test_pmm_gives_nothing_for_ages_above_its_oldest_respondent():
    prevalence = [[0.8, 0.2], [0.7, 0.3], [np.nan] * 2, [np.nan] * 2]
    table = AgeTable(np.arange(60, 64), np.ones(4), np.full(4, 0.1), prevalence)
    rows = PMM().fit(CrossSection(STATES, (table,)), Target(last_age=64))
    assert set(rows.select(age=60).status) == {"ok"}
    assert set(rows.select(age=62).status) == {"nobody was observed at this age"}
