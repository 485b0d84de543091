"""A design kept as an age's part and a person's gives what the whole matrix gives."""

from dataclasses import replace

import numpy as np
import pytest

from simlab.data import Covariates, Target
from simlab.data.panel import ALIVE
from simlab.estimators import EH, EMC, ContinuousMarkov, HiddenMarkov
from simlab.estimators.panel import sample
from simlab.estimators.panel.equations import allowed_moves
from simlab.inference.search.newton import Surface
from simlab.inference.search.prior import Prior

PLAIN = "age + sex + a + b + c"
H, D, X = "healthy", "disabled", "dead"


@pytest.fixture(scope="module")
def panel(chain):
    """With dated deaths, and waves at which some are only known to be alive."""
    panel, rng = chain.draw(250, exact_death=True), np.random.default_rng(0)
    own = {name: rng.normal(2000, 3, panel.persons)[panel.person] for name in "abc"}
    covariates = Covariates.of(own | {"sex": panel.covariates["sex"]}, len(panel.age))
    missed = (rng.random(len(panel.age)) < 0.1) & (panel.state < 2)
    missed[panel.first] = False
    return replace(panel, covariates=covariates, state=np.where(missed, ALIVE, panel.state))


def both_ways(method, panel, target, monkeypatch):
    """Whether the design is factored, after a check of all that a search asks of a likelihood."""
    results, moves = [], allowed_moves(panel, target.moves)
    for rows in (np.inf, 0):
        monkeypatch.setattr(sample, "MANY_ROWS", rows)
        everyone = sample.Sample.of(panel, np.ones(panel.persons, dtype=bool), moves, target)
        likelihood = method.likelihood(everyone, None)
        weight, parameters = likelihood.records.totals(), likelihood.parameters
        surface = Surface(likelihood, parameters, weight, Prior.weak(likelihood, weight))
        at = parameters.free(likelihood.start(weight))
        iterate = surface.completed(surface.evaluate(at + 0.1 * np.sin(np.arange(len(at)))))
        design = likelihood.design
        results.append([*iterate[:4], iterate.evaluation.scores, design.to_original, design.spread])
    for dense, factored in zip(*results, strict=True):
        np.testing.assert_allclose(factored, dense, atol=2e-5 * np.abs(dense).max(), rtol=0)
    return design.factored is not None


@pytest.mark.parametrize(
    "method", [EMC(), EH(), ContinuousMarkov(), ContinuousMarkov(frailty=2), HiddenMarkov()]
)
def test_every_method_has_the_derivatives_of_the_whole_matrix(panel, method, monkeypatch):
    assert both_ways(method, panel, Target(formula=PLAIN), monkeypatch)


@pytest.mark.parametrize("method", [EMC(), ContinuousMarkov()])
@pytest.mark.parametrize(
    ("target", "factored"),
    [
        (Target(formula="age * (sex + a) + b"), True),
        (Target(formula="bs(age, df=3) * sex + a + b + c"), True),
        (Target(formula=PLAIN, transitions=[(H, D), (H, X, "age"), (D, H), (D, X)]), True),
        (Target(formula=f"{PLAIN} + I(age > a - 1920)"), False),
    ],
)
def test_so_has_every_formula(panel, method, target, factored, monkeypatch):
    assert both_ways(method, panel, target, monkeypatch) == factored


@pytest.mark.parametrize(
    ("method", "missed", "factored"),
    [(EMC(), False, True), (EMC(), True, False), (HiddenMarkov(), False, False)],
)
def test_a_covariate_may_change_between_waves(panel, method, missed, factored, monkeypatch):
    columns = {name: panel.covariates[name] for name in ("sex", "a", "b")}
    changing = Covariates.of(columns | {"c": np.sin(panel.age)}, len(panel.age))
    state = panel.state if missed else np.where(panel.state == ALIVE, 0, panel.state)
    panel = replace(panel, covariates=changing, state=state)
    assert both_ways(method, panel, Target(formula=PLAIN), monkeypatch) == factored
