"""The kernels of the models in continuous time, and rows at the very times of moves."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import expm, expm_frechet

from simlab.data import Covariates, Panel, Target
from simlab.data.panel import ALIVE
from simlab.errors import DataError, UnsuitableError
from simlab.estimators import EH, EMC, ContinuousMarkov, IMaCh, Reinterview, SpaceRAD, SpaceSim
from simlab.models.generator import interval_matrices
from simlab.models.moves import Moves

RATES = np.array([[0, 0.15, 0.04], [0.2, 0, 0.15]])


@pytest.mark.parametrize("living", [1, 2, 3])
@pytest.mark.parametrize("seed", range(4))
def test_matrices_and_derivatives_are_scipys(living, seed):
    rng = np.random.default_rng(seed)
    allowed = rng.random((living, living + 1)) < 0.8
    allowed[-1, -1] = True
    moves = Moves.where(tuple("abcd"[: living + 1]), allowed)
    rates, width = rng.lognormal(-1, 1.5, (6, len(moves))), np.geomspace(1e-3, 4, 12)
    rates[0] = 0.3  # equal eigenvalues, if no move leads back
    found = interval_matrices(moves, rates, np.arange(12) // 2, width)
    unit = np.eye(living + 1)
    each = unit[moves.origin, :, None] * (unit[moves.destination] - unit[moves.origin])[:, None]
    for piece, t in enumerate(width):
        parts = rates[piece // 2, :, None, None] * each * t
        exact = [expm(parts.sum(0)), *(expm_frechet(parts.sum(0), part)[1] for part in parts)]
        expected = np.array(exact)[:, :-1, :-1].transpose(2, 0, 1)
        np.testing.assert_allclose(found[piece], expected, rtol=1e-9, atol=1e-13)


def register(n=300):
    """A row at entry, at each move, and after ten years."""
    rng, rows = np.random.default_rng(0), []
    for person in range(n):
        age = entry = rng.uniform(60, 80)
        state = 0
        rows.append((person, age, state))
        while state < 2 and age < entry + 10:
            age += rng.exponential(1 / RATES[state].sum())
            if age < entry + 10:
                state = rng.choice(3, p=RATES[state] / RATES[state].sum())
            rows.append((person, min(age, entry + 10), state))
    person, age, state = map(np.array, zip(*rows, strict=True))
    rest = Covariates.of({}, len(age)), rng.uniform(1, 3, n)[person]
    return Panel(("well", "ill", "dead"), person, age, state, *rest, exact_moves=True)


def test_rates_from_exact_moves_are_moves_over_years_at_risk():
    panel = register()
    fit, rows = ContinuousMarkov(formula="1").fit(panel, Target((70,))), panel.starts
    for i, j in zip(*RATES.nonzero(), strict=True):
        weight = panel.weight[rows] * (panel.state[rows] == i)
        rate = weight @ (panel.state[rows + 1] == j) / (weight @ np.diff(panel.age)[rows])
        found = fit.value("rate", origin=panel.states[i], state=panel.states[j], age=70)
        assert found == pytest.approx(rate, rel=1e-5)


def test_exact_moves_by_age_are_a_poisson_regression_on_months():
    import statsmodels.api as sm

    panel = register(150)
    rows = panel.starts[panel.state[panel.starts] == 0]
    begin, end, month = panel.age[rows, None], panel.age[rows + 1, None], np.arange(720, 1081) / 12
    weight = panel.weight[rows]
    years = weight @ (np.minimum(end, month + 1 / 12) - np.maximum(begin, month)).clip(0)
    onsets = (weight * (panel.state[rows + 1] == 1)) @ ((month < end) & (end <= month + 1 / 12))
    x, seen = np.c_[np.ones(len(month)), month + 1 / 24 - 70], years > 0
    peer = sm.GLM(onsets[seen], x[seen], sm.families.Poisson(), exposure=years[seen]).fit()
    fit = ContinuousMarkov().fit(panel, Target((70,), age_origin=70))
    found = fit.select(estimand="coef", origin="well", state="ill").estimate
    np.testing.assert_allclose(found, peer.params, atol=1e-5)


def test_moves_may_be_missed_before_a_row_that_only_shows_survival():
    panel = register()
    last = np.append(panel.first[1:], len(panel.age)) - 1
    unknown = np.isin(np.arange(len(panel.age)), last[::3]) & (panel.state < 2)
    panel = replace(panel, state=np.where(unknown, ALIVE, panel.state), weight=panel.weight * 0 + 1)
    fit = ContinuousMarkov(formula="1").fit(panel, Target((70,)))
    q = np.zeros((3, 3))
    q[RATES.nonzero()] = fit.select(estimand="rate").estimate
    q -= np.diag(q.sum(axis=1))
    expected = 0.0
    for row in panel.starts:
        (i, j), t = panel.state[row : row + 2], panel.age[row + 1] - panel.age[row]
        watched = np.exp(q[i, i] * t) * (1 if i == j else q[i, j])
        expected += np.log(expm(q * t)[i, :2].sum() if j == ALIVE else watched)
    assert fit.value("loglik") == pytest.approx(expected, abs=1e-5)


def test_an_exact_move_that_the_model_lacks_is_refused_although_a_path_leads_there():
    method = ContinuousMarkov(transitions=[["well", "ill"], ["ill", "well"], ["ill", "dead"]])
    with pytest.raises(DataError, match=r"Add \[well,dead\]"):
        method.fit(register(100))


@pytest.mark.parametrize("method", [EH, EMC, IMaCh, Reinterview, SpaceRAD, SpaceSim])
def test_methods_for_interviews_refuse_exact_moves(method):
    with pytest.raises(UnsuitableError, match="Use continuous_markov"):
        method().fit(register(20))
