import numpy as np
import pytest

import simlab
from simlab.data import Target
from simlab.estimators import IncrementDecrement
from simlab.scenarios import Gompertz
from simlab.scenarios.rates import Rate

FOUR_STATES = Gompertz(
    states=("a", "b", "c", "dead"),
    rates={
        origin + state: Rate(origin, state, 0.05 + 0.04 * i + 0.01 * j)
        for i, origin in enumerate("abc")
        for j, state in enumerate(("a", "b", "c", "dead"))
        if origin != state
    },
    entry_states={"a": 0.4, "b": 0.3, "c": 0.3},
    end_age=70,
    target=Target(ages=(60, 65)),
)


@pytest.mark.parametrize("name", ["palloni_iib", "four states, open"])
def test_estimates_and_standard_errors_match_the_truth_and_the_spread(name):
    scenario, target = FOUR_STATES, FOUR_STATES.target
    if name == "palloni_iib":
        scenario, target = simlab.load(name), Target(ages=(65, 80), last_age=100)
    rng, replicates = np.random.default_rng(0), 400
    fits = [
        IncrementDecrement().fit(scenario.simulate(8000, rng), target) for _ in range(replicates)
    ]
    truth = scenario.truth(target)
    exact = truth.estimate[[truth.keys.index(key) for key in fits[0].keys]]
    estimates, errors = (np.array([fit.values[row] for fit in fits]) for row in (0, 1))
    spread = estimates.std(axis=0)
    # Holding the rates constant within a year costs up to 0.2% beyond the Monte Carlo error.
    tolerance = 4 * spread / np.sqrt(replicates) + 0.002 * exact
    assert (np.abs(estimates.mean(axis=0) - exact) < tolerance).all()
    given = np.isfinite(errors[0])
    assert given.sum() >= 22
    assert errors.mean(axis=0)[given] == pytest.approx(spread[given], rel=4 / np.sqrt(800))


def test_ages_past_the_last_death_are_flagged_not_zero():
    scenario = simlab.load("palloni_ib")
    lives = scenario.simulate(20, np.random.default_rng(1))
    rows = IncrementDecrement().fit(lives, scenario.target).select(estimand="le", origin="")
    failed = {rows.keys[row].age for row in rows.flags}
    assert failed == set(range(int(np.ceil(lives.death_age.max())), 100))
