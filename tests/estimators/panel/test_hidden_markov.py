"""Rates between true states, from reports that may be wrong."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm
from scipy.optimize import approx_fprime
from scipy.special import expit

from simlab.data import Covariates, Panel, Target
from simlab.data.panel import ALIVE
from simlab.errors import SettingsError, UnsuitableError
from simlab.estimators import ContinuousMarkov, HiddenMarkov
from simlab.estimators.panel.equations import allowed_moves
from simlab.estimators.panel.sample import Sample
from simlab.estimators.state_space.errors import Errors

CAV = Path(__file__).resolve().parents[4] / "shared" / "data" / "msm_cav.csv"
TARGET = Target(ages=(75,), last_age=100, formula="age + sex", age_origin=70)


def ragged(panel):
    """With unknown states, uneven weights, and only some deaths dated."""
    rng = np.random.default_rng(2)
    unknown = (rng.random(len(panel.age)) < 0.2) & (panel.state < len(panel.states) - 1)
    unknown[panel.first] = False
    return replace(
        panel,
        state=np.where(unknown, ALIVE, panel.state),
        weight=rng.uniform(1, 3, panel.persons)[panel.person],
        exact_death=rng.random(panel.persons) < 0.5,
    )


def somewhere(method, panel, target, transitions=None):
    everyone = np.ones(panel.persons, dtype=bool)
    sample = Sample.of(panel, everyone, allowed_moves(panel, transitions), target)
    likelihood = method.likelihood(sample, None)
    weight = likelihood.records.totals()
    start = likelihood.start(weight)
    return likelihood, weight, start + np.random.default_rng(3).normal(0, 0.3, len(start))


@pytest.mark.parametrize("entry", ["estimated", "reported"])
def test_the_likelihood_is_the_sum_over_all_true_paths(chain, entry):
    panel = ragged(chain.misreported(chain.draw(60, waves=3, gap=24, exact_death=True)))
    errors = [("healthy", "disabled"), ("disabled", "healthy", 0.2)]
    method = HiddenMarkov(errors=errors, entry=entry)
    likelihood, weight, at = somewhere(method, panel, Target(formula="1"))
    q, odds = np.zeros((3, 3)), expit(at[-1])
    q[[0, 0, 1, 1], [1, 2, 0, 2]] = np.exp((likelihood.parameters.to_original @ at)[:4])
    q -= np.diag(q.sum(axis=1))
    # Its columns are healthy, disabled, dead and ALIVE.
    report = np.array([[1 / (1 + odds), odds / (1 + odds), 0, 1], [0.2, 0.8, 0, 1], [0, 0, 1, 0]])
    expected = 0.0
    for rows in np.split(np.arange(len(panel.age)), panel.first[1:]):
        seen, steps = panel.state[rows], [expm(q * gap) for gap in np.diff(panel.age[rows])]
        if panel.dated[rows[-1]]:
            steps[-1] = steps[-1] @ q
        first = np.eye(3)[seen[0]]
        if entry == "estimated":
            disabled = expit(at[4] * likelihood.entry.of_state[0, 0])
            first = np.array([1 - disabled, disabled, 0]) * report[:, seen[0]]
        total = 0.0
        for path in product(range(3), repeat=len(rows)):
            later = zip(steps, path, path[1:], seen[1:], strict=False)
            total += first[path[0]] * np.prod([p[i, j] * report[j, y] for p, i, j, y in later])
        expected += panel.weight[rows[0]] * np.log(total)
    found = weight @ likelihood.evaluate(at, weight).log_probability
    assert found == pytest.approx(expected / panel.weight[panel.starts].mean(), rel=1e-10)


@pytest.mark.parametrize("living", [2, 3])
def test_gradients_are_finite_differences(chain, living):
    moves = {(i, j): own for (i, j), own in chain.FIVE.items() if i < living and j <= living}
    panel = ragged(chain.draw(60, moves=moves, exact_death=True))
    likelihood, weight, at = somewhere(HiddenMarkov(), panel, TARGET)
    slopes = approx_fprime(at, lambda x: likelihood.evaluate(x, weight).log_probability, 1e-7)
    np.testing.assert_allclose(likelihood.evaluate(at, weight).scores, slopes, atol=2e-5)
    slopes = approx_fprime(at, lambda x: likelihood.present(x).weight[:, 0, 0], 1e-7)
    np.testing.assert_allclose(likelihood.present(at).weight[:, 0, 1:], slopes, atol=2e-5)


@pytest.mark.parametrize("prevalence", ["smoothed", "observed"])
def test_without_errors_it_is_continuous_markov(chain, prevalence):
    panel = ragged(chain.draw(600, exact_death=True))
    never = [("healthy", "disabled", 0), ("disabled", "healthy", 0)]
    ours = HiddenMarkov(errors=never, entry="reported", prevalence=prevalence).fit(panel, TARGET)
    plain = ContinuousMarkov(prevalence=prevalence).fit(panel, TARGET)
    assert ours.keys[: len(plain)] == plain.keys
    np.testing.assert_allclose(ours.values[:, : len(plain)], plain.values, rtol=1e-4, atol=1e-6)
    assert ours.select(estimand="misreport").estimate.tolist() == [0, 0]


def test_it_finds_the_errors_and_what_true_reports_would_give(chain):
    panel = chain.draw(3000, moves=chain.SLOW, waves=6)
    true = ContinuousMarkov().fit(panel, TARGET)
    found, naive = (
        each().fit(chain.misreported(panel), TARGET) for each in (HiddenMarkov, ContinuousMarkov)
    )
    errors = found.select(estimand="misreport")
    assert (np.abs(errors.estimate - [0.05, 0.15]) < 3 * errors.se).all()
    for estimand in ("rate", "le", "prevalence"):
        own = found.select(estimand=estimand)
        assert (np.abs(own.estimate - true.select(estimand=estimand).estimate) < 3 * own.se).all()
    recovery = {"origin": "disabled", "state": "healthy", "age": 75}
    assert naive.value("rate", **recovery) > 2 * true.value("rate", **recovery)
    assert not found.notes


@pytest.mark.parametrize("prevalence", ["smoothed", "entry"])
def test_the_true_mix_allows_for_the_model_as_a_refit_does(chain, prevalence):
    panel = chain.misreported(chain.draw(800, moves=chain.SLOW, waves=5))
    method, target = HiddenMarkov(prevalence=prevalence), Target((75,), formula="1")
    panel = replace(panel, psu=panel.state[panel.first])  # so the error is that of two totals

    def share(unit, by):
        own = replace(panel, weight=1 + by * (panel.psu == unit)[panel.person])
        return method.fit(own, target).select(estimand="prevalence", state="disabled")

    influence = [
        (share(unit, 0.02).estimate - share(unit, -0.02).estimate) / 0.04 for unit in (0, 1)
    ]
    assert share(0, 0).se == pytest.approx(abs(influence[0] - influence[1]), rel=0.02)


@pytest.mark.skipif(not CAV.is_file(), reason="msm_cav.csv is not in ../shared/data")
def test_it_is_msms_misclassification_model_on_cav():
    cav = pd.read_csv(CAV)
    rows = (pd.factorize(cav.PTNUM)[0], cav.years, cav.state - 1, Covariates.of({}, len(cav)))
    panel = Panel(tuple("1234"), *rows, np.ones(len(cav)), exact_death=True)
    moves = [(1, 2), (1, 4), (2, 3), (2, 4), (3, 4)]
    fit = HiddenMarkov(formula="1", transitions=moves, entry="reported").fit(panel, Target((0,)))
    assert -2 * fit.value("loglik") == pytest.approx(3933.7379, abs=0.01)
    for cells, msm in (
        ({"estimand": "rate"}, [0.08963, 0.04136, 0.25869, 0.03326, 0.30762]),
        ({"estimand": "misreport"}, [0.02691, 0.17491, 0.06317, 0.11510]),
        ({"estimand": "le", "origin": "1"}, [7.6343, 2.3437, 1.9709, 11.9489]),
    ):
        np.testing.assert_allclose(fit.select(**cells).estimate, msm, rtol=1e-3)


def test_no_estimated_error_is_likelier_than_the_right_report():
    errors = Errors.of(("a", "b", "c"), (("b", "a"), ("b", "c"), ("a", "b"), ("a", "c", 0.1)))
    for parameters in np.random.default_rng(0).normal(0, 8, (50, 3)):
        matrix = errors.matrix(parameters)[..., 0]
        np.testing.assert_allclose(matrix.sum(axis=1), 1)
        assert (matrix.argmax(axis=1) == [0, 1, 2]).all()
        assert matrix[0, 2] == 0.1


def test_two_waves_need_fixed_errors(chain):
    panel = chain.misreported(chain.draw(1500, moves=chain.SLOW, waves=1, gap=24))
    with pytest.raises(UnsuitableError, match=r"cannot tell errors from moves\. Fix"):
        HiddenMarkov().fit(panel, TARGET)
    known = [("healthy", "disabled", 0.05), ("disabled", "healthy", 0.15)]
    years = HiddenMarkov(errors=known).fit(panel, TARGET).select(estimand="le", origin="")
    true = ContinuousMarkov().fit(chain.draw(1500, moves=chain.SLOW, waves=1, gap=24), TARGET)
    apart = np.abs(years.estimate - true.select(estimand="le", origin="").estimate)
    assert (apart < 2 * years.se).all()


def test_it_says_when_errors_are_poorly_determined_or_entrants_selected(chain):
    panel = chain.misreported(chain.draw(200, seed=1, waves=2, gap=24))
    panel = panel.take(panel.state[panel.first] == 0)
    notes = " ".join(HiddenMarkov(formula="1").fit(panel, TARGET).notes)
    assert "can hardly tell errors from moves" in notes
    assert "Set entry=reported" in notes


@pytest.mark.parametrize(
    ("errors", "message"),
    [
        (["healthy"], "Each of errors"),
        ([("healthy", "healthy")], "no error"),
        ([("healthy", "disabled"), ("healthy", "disabled", 0.1)], "twice"),
        ([("healthy", "disabled", 5)], "sum is below 1"),
        ([("healthy", "disabled", "age")], "numbers such as"),
        ([("healthy", "dead")], "never misreported"),
    ],
)
def test_errors_that_make_no_sense_are_refused(chain, errors, message):
    with pytest.raises(SettingsError, match=message):
        HiddenMarkov(errors=errors).fit(chain.draw(50), TARGET)
