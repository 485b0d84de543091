from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm

from simlab.data import Target
from simlab.estimators import SpaceRAD

TARGET = Target(ages=(70,), formula="age + sex", age_origin=70, profiles={"men": {"sex": 0}})


@pytest.fixture(scope="module", params=["THREE", "FIVE"])
def fitted(request, annual):
    """A panel, its moves, and statsmodels' Poisson regression of each on the age at mid-year."""
    moves = getattr(annual, request.param)
    panel = annual.draw(4000, moves=moves)
    z, origin, outcome = annual.pairs(panel)
    z, exposure, peer = z + np.array([0, 0.5, 0]), np.where(origin == outcome, 1, 0.5), []
    for i, j in moves:
        own = origin == i
        model = sm.GLM(outcome[own] == j, z[own], sm.families.Poisson(), exposure=exposure[own])
        peer.append(model.fit(tol=1e-12).params)
    return panel, moves, np.array(peer)


def test_coefficients_match_statsmodels(fitted):
    panel, _, peer = fitted
    ours = SpaceRAD().fit(panel, TARGET).select(estimand="coef")
    np.testing.assert_allclose(ours.estimate, peer.ravel(), atol=1e-6)


@pytest.mark.parametrize("last_age", [None, 88])
def test_the_table_is_the_linear_one_with_an_open_interval_unless_closed(fitted, last_age):
    panel, moves, peer = fitted
    living = len(panel.states) - 1
    one = np.eye(living)

    def matrix(age):
        rate = np.zeros((living, living + 1))
        rate[tuple(np.array(list(moves)).T)] = np.exp(peer[:, 0] + peer[:, 1] * (age + 0.5 - 70))
        return np.diag(rate.sum(axis=1)) - rate[:, :-1]

    alive, years = one, 0
    for age in range(70, last_age or 90):
        after = alive @ (one - matrix(age) / 2) @ np.linalg.inv(one + matrix(age) / 2)
        alive, years = after, years + (alive + after) / 2
    if last_age is None:
        years += alive @ np.linalg.inv(matrix(90))
    rows = SpaceRAD(open_age=90).fit(panel, replace(TARGET, last_age=last_age))
    for i, origin in enumerate(panel.states[:-1]):
        ours = rows.select(estimand="le", origin=origin, profile="men").estimate[:-1]
        np.testing.assert_allclose(ours, years[i], atol=1e-5)


def test_extrapolated_rates_above_two_still_give_probabilities(fitted):
    rows = SpaceRAD(open_age=None).fit(fitted[0], replace(TARGET, ages=(130,)))
    assert rows.select(estimand="rate").estimate.max() > 2
    chances = rows.select(estimand="prob", origin=fitted[0].states[0], profile="").estimate
    assert chances.min() >= 0
    assert chances.sum() == pytest.approx(1)
