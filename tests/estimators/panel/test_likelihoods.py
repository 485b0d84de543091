"""The likelihoods of emc, eh and continuous_markov, against sums written out by hand."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from scipy.optimize import minimize

from simlab.data import Covariates, Panel, Target
from simlab.data.panel import ALIVE
from simlab.estimators import EH, EMC, ContinuousMarkov, IMaCh
from simlab.estimators.panel.equations import allowed_moves
from simlab.estimators.panel.sample import Sample
from simlab.inference import forward, paths
from simlab.inference.search.maximise import maximise

TARGET = Target(formula="age + sex", age_origin=70, ages=(70,))
FOUR = {
    (i, j): (-1.2 - 0.2 * i - 0.3 * j, 0.1 * (j - i), 0.1 * (i + j))
    for i, j in itertools.product(range(3), range(4))
    if i != j
}


def ragged(chain, exact_death):
    """Four states, uneven gaps of at most 3 months, unknown states, weights, a changing sex."""
    rng = np.random.default_rng(1)
    panel = chain.draw(60, moves=FOUR, gap=1, waves=4)
    rows, later = len(panel.age), np.diff(panel.person, prepend=-1) == 0
    months = np.cumsum(rng.integers(1, 4, rows))
    hidden = later & (panel.state < 3) & (rng.random(rows) < 0.3)
    return replace(
        panel,
        age=70 + (months - months[panel.first][panel.person] + panel.person % 7) / 12,
        state=np.where(hidden, ALIVE, panel.state),
        weight=rng.uniform(1, 3, 60)[panel.person],
        covariates=Covariates.of({"sex": rng.choice(["men", "women"], rows)}, rows),
        exact_death=exact_death,
    )


def at_four(method, panel):
    """A method's likelihood, its cells' weights, and `FOUR` on its standardised scale."""
    moves = allowed_moves(panel, [(panel.states[i], panel.states[j]) for i, j in FOUR])
    sample = Sample.of(panel, np.ones(panel.persons, dtype=bool), moves, TARGET)
    likelihood = method.likelihood(sample, None)
    standard = np.linalg.solve(likelihood.design.to_original, np.array(list(FOUR.values())).T)
    return likelihood, likelihood.records.totals(), standard.T.ravel()


def by_hand(panel, interval):
    """Sum over the unknown states at the waves, given each interval's matrix."""
    total, weight = 0.0, panel.weight / panel.weight[panel.starts].mean()
    woman = panel.covariates["sex"] == "women"
    for person in range(panel.persons):
        rows = np.flatnonzero(panel.person == person)
        matrices = [
            interval(
                panel.age[r] + np.arange(round(12 * (panel.age[r + 1] - panel.age[r]))) / 12,
                woman[r],
                panel.exact_death and panel.state[r + 1] == 3,
            )
            for r in rows[:-1]
        ]
        options = [range(3) if state == ALIVE else [state] for state in panel.state[rows]]
        total += weight[rows[0]] * np.log(
            sum(
                np.prod([p[i, j] for p, i, j in zip(matrices, path, path[1:], strict=False)])
                for path in itertools.product(*options)
            )
        )
    return total


def loglik(method, panel):
    likelihood, weight, coefficients = at_four(method, panel)
    return weight @ likelihood.evaluate(coefficients, weight).log_probability


@pytest.mark.parametrize("exact_death", [False, True])
@pytest.mark.parametrize("link", ["cloglog", "logit"])
def test_emc_is_the_sum_over_all_paths(chain, link, exact_death):
    def interval(ages, woman, dated):
        steps = chain.step_matrix(link, chain.hazard_matrix(FOUR, ages, woman))
        steps = [np.vstack((step, [0, 0, 0, 0 if dated else 1])) for step in steps]
        p = np.zeros((4, 4))
        for path in itertools.product(range(4), repeat=len(ages) + 1):
            moves = zip(steps, path, path[1:], strict=False)
            p[path[0], path[-1]] += np.prod([step[i, j] for step, i, j in moves])
        return p

    panel = ragged(chain, exact_death)
    assert loglik(EMC(link=link), panel) == pytest.approx(by_hand(panel, interval), rel=1e-10)


@pytest.mark.parametrize("exact_death", [False, True])
def test_eh_is_equation_8(chain, exact_death):
    def interval(ages, woman, dated):
        hazard = chain.hazard_matrix(FOUR, ages, woman)
        if not dated:
            return chain.step_matrix("cloglog", hazard.sum(axis=0))
        return np.exp(-hazard[:-1].sum(axis=(0, 2)))[:, None] * (1 - np.exp(-hazard[-1]))

    panel = ragged(chain, exact_death)
    assert loglik(EH(), panel) == pytest.approx(by_hand(panel, interval), rel=1e-10)


@pytest.mark.parametrize("exact_death", [False, True])
@pytest.mark.parametrize("age_within", ["advancing", "held"])
def test_continuous_markov_multiplies_matrix_exponentials(chain, age_within, exact_death):
    def interval(ages, woman, dated):
        ages = ages + 1 / 24 if age_within == "advancing" else np.full(len(ages), ages[0])
        p = np.eye(4)
        for rates in chain.hazard_matrix(FOUR, ages, woman):
            q = np.vstack((rates, np.zeros(4)))
            p = p @ expm((q - np.diag(q.sum(axis=1))) / 12)
        return p @ q if dated else p

    panel = ragged(chain, exact_death)
    found = loglik(ContinuousMarkov(age_within=age_within), panel)
    assert found == pytest.approx(by_hand(panel, interval), rel=1e-8)


@pytest.mark.parametrize("gap", [None, 1, 3])
@pytest.mark.parametrize("method", [EMC(), IMaCh(), EH(), EH(link="logit"), ContinuousMarkov()])
def test_derivatives_match_finite_differences(chain, method, gap):
    panel = chain.draw(200, moves=FOUR, gap=gap) if gap else ragged(chain, exact_death=True)
    likelihood, weight, at = at_four(method, panel)
    here = likelihood.evaluate(at, weight)
    np.testing.assert_allclose(here.gradient(weight), weight @ here.scores, atol=1e-9)
    for k, nudge in enumerate(1e-5 * np.eye(len(at))):
        up, down = likelihood.evaluate(at + nudge, weight), likelihood.evaluate(at - nudge, weight)
        slope = (up.log_probability - down.log_probability) / 2e-5
        np.testing.assert_allclose(here.scores[:, k], slope, atol=1e-6)
        if here.information is not None:
            bend = weight @ (down.scores - up.scores) / 2e-5
            np.testing.assert_allclose(here.information[k], bend, atol=1e-5)


@pytest.mark.parametrize("method", [EMC(), EH(), ContinuousMarkov()])
def test_taking_paths_in_blocks_changes_nothing(chain, method, monkeypatch):
    results = []
    for block in (paths.BLOCK, 2000):
        monkeypatch.setattr(paths, "BLOCK", block)
        monkeypatch.setattr(forward, "BLOCK", block // 10)
        likelihood, weight, at = at_four(method, ragged(chain, exact_death=True))
        found = likelihood.evaluate(at, weight)
        parts = found.log_probability, found.scores, found.information
        results.append([part for part in parts if part is not None])
    own = likelihood.paths._blocks if hasattr(likelihood, "paths") else likelihood.forward.blocks
    assert len(own) > 3
    for whole, blocked in zip(*results, strict=True):
        np.testing.assert_allclose(whole, blocked, atol=1e-9)


@pytest.mark.parametrize("method", [EMC(), EH()])
def test_a_monthly_fit_is_statsmodels_cloglog_glm_with_clustered_errors(chain, method):
    import statsmodels.api as sm

    panel = chain.draw(600, gap=1, waves=40)
    rows, fit = panel.starts, method.fit(panel, TARGET)
    x = np.c_[np.ones(len(rows)), panel.age[rows] - 70, panel.covariates["sex"][rows] == "women"]
    before, after = panel.state[rows], panel.state[rows + 1]
    for i, j in chain.THREE:
        risk = (before == i) & ((after != 2) | (j == 2))
        family = sm.families.Binomial(sm.families.links.CLogLog())
        clusters = {"groups": panel.person[rows][risk], "use_correction": False}
        glm = sm.GLM((after == j)[risk].astype(float), x[risk], family).fit(
            cov_type="cluster", cov_kwds=clusters, tol=1e-12
        )
        ours = fit.select(estimand="coef", origin=panel.states[i], state=panel.states[j])
        np.testing.assert_allclose(ours.estimate, glm.params, atol=1e-6)
        np.testing.assert_allclose(ours.se, glm.bse, rtol=2e-4)


def test_a_one_step_logit_is_statsmodels_mnlogit(chain):
    import statsmodels.api as sm

    panel = chain.draw(1500)
    rows = panel.starts[panel.state[panel.starts] == 0]
    x = np.c_[np.ones(len(rows)), panel.age[rows] - 70, panel.covariates["sex"][rows] == "women"]
    peer = sm.MNLogit(panel.state[rows + 1], x).fit(disp=False)
    fit = EMC(link="logit", step=12, covariance="model").fit(panel, TARGET)
    ours = fit.select(estimand="coef", origin="healthy", scale="logit_year")
    np.testing.assert_allclose(ours.estimate, peer.params.T.ravel(), atol=1e-6)
    np.testing.assert_allclose(ours.se, peer.bse.T.ravel(), rtol=2e-4)


def peer_panel(person, age, state, **columns):
    states = tuple(str(label) for label in range(1, state.max() + 1))
    covariates, weight = Covariates.of(columns, len(age)), np.ones(len(age))
    return Panel(
        states, pd.factorize(person)[0], age, state - 1, covariates, weight, exact_death=True
    )


def test_continuous_markov_matches_msm_on_cav(peer_data):
    cav = pd.read_csv(peer_data / "msm_cav.csv")
    moves = [[1, 2], [1, 4], [2, 1], [2, 3], [2, 4], [3, 2], [3, 4]]
    method = ContinuousMarkov(formula="1", transitions=moves)
    fit = method.fit(peer_panel(cav.PTNUM, cav.years, cav.state))
    assert -2 * fit.value("loglik") == pytest.approx(3968.7979, abs=0.001)
    years = [fit.value("le", origin="1", state=state, age=0) for state in "123"]
    assert years == pytest.approx([8.816, 2.230, 1.748], abs=0.002)


def test_continuous_markov_with_age_held_matches_msm_on_elect(peer_data):
    data = pd.read_csv(peer_data / "elect_electData.csv")
    method = ContinuousMarkov(formula="age + x", age_within="held")
    fit = method.fit(peer_panel(data.id, data.age, data.state, x=data.x))
    assert -2 * fit.value("loglik") == pytest.approx(975.0046, abs=0.001)


@pytest.mark.parametrize("method", [EMC(), IMaCh(), ContinuousMarkov(age_within="held")])
@pytest.mark.slow
def test_five_states_are_recovered_from_a_panel(chain, method):
    link = "logit" if isinstance(method, IMaCh) else "cloglog"
    panel = chain.draw(2500, moves=chain.FIVE, link=link, gap=4, waves=6, exact_death=True)
    fit = method.fit(panel, TARGET)
    truth = np.array(list(chain.FIVE.values()))
    truth[:, 0] += np.log(12) * isinstance(method, ContinuousMarkov)
    coefficients = fit.select(estimand="coef")
    assert np.abs((coefficients.estimate - truth.ravel()) / coefficients.se).max() < 4
    assert not fit.flags


def test_eh_fits_five_states_and_its_interval_falls_short_of_the_true_onset(chain):
    panel = chain.draw(2500, moves=chain.FIVE, gap=24, waves=2)
    truth = chain.step_matrix("cloglog", chain.hazard_matrix(chain.FIVE, 80, 0))[0, 1]
    onset = (
        EH(formula="1").fit(panel, Target(ages=(80,))).select(origin="a", state="b", scale="month")
    )
    assert onset.values[3, 0] < truth


def test_starting_on_grouped_ages_reaches_the_maximum_that_scipy_finds(chain):
    likelihood = EMC().analyse(chain.draw(600), TARGET).fits[0].maximum.likelihood
    weight = likelihood.records.totals()
    assert likelihood.surrogate(weight) is not None

    def loss(coefficients):
        here = likelihood.evaluate(coefficients, weight)
        return -weight @ here.log_probability, -weight @ here.scores

    peer = minimize(loss, likelihood.start(weight), jac=True)
    assert maximise(likelihood, weight).loglik == pytest.approx(-peer.fun, abs=1e-6)
