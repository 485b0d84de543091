"""Errors over strata and PSUs, linearised and by the bootstrap, as a panel estimator reports it."""

from dataclasses import replace

import joblib
import numpy as np
import pytest

from simlab.data import Covariates, Target
from simlab.estimators import EH
from simlab.inference import bootstrap

TARGET = Target(ages=(75,), last_age=100)


def test_copies_within_a_psu_multiply_the_variance_by_their_number(chain):
    one = chain.draw(600)
    rows = np.tile(np.arange(len(one.age)), 3)
    panel = replace(
        one,
        person=one.person[rows] + 600 * np.repeat(range(3), len(one.age)),
        **{name: getattr(one, name)[rows] for name in ("age", "state", "weight")},
        covariates=one.covariates.take(rows),
        psu=np.tile(range(600), 3),
    )
    fit = EH(step=12, bootstrap=300).fit(panel, TARGET)
    # A variance from B replicates has a relative error of √(2 / B); allow four of them.
    assert fit.select(estimand="deff").estimate == pytest.approx(3, rel=4 * np.sqrt(2 / 300))
    assert fit.value("bootstrap_failed") == 0
    naive, design = (
        EH(step=12, **own).fit(panel, TARGET) for own in ({"covariance": "sandwich"}, {})
    )
    np.testing.assert_allclose(design.se, naive.se * np.sqrt(3 * 600 / 599), atol=1e-12)


def test_design_errors_are_those_of_nudging_each_psus_weights(chain):
    """The sexes are fitted apart but share PSUs, and the last stratum has only one."""
    panel = chain.draw(400, seed=2)
    psu = np.arange(400) % 13
    panel = replace(panel, stratum=psu // 3, psu=psu % 3, weight=1.0 + psu[panel.person] % 4)
    target = replace(TARGET, by=["sex"], contrasts=[("women", "men")], mix="entry")
    method = EH(step=12, prevalence="smoothed")
    fit = method.fit(panel, target)

    def nudged(unit):
        weight = panel.weight * (1 + 1e-3 * (psu[panel.person] == unit))
        return (method.fit(replace(panel, weight=weight), target).estimate - fit.estimate) / 1e-3

    totals = np.array([nudged(unit) for unit in range(13)])
    variance = 3 * totals[:12].reshape(4, 3, -1).var(axis=1, ddof=1).sum(axis=0) + totals[12] ** 2
    rows = ~np.isnan(fit.se)
    np.testing.assert_allclose(fit.se[rows], np.sqrt(variance[rows]), rtol=0.01)
    assert "only 13 PSUs (9 degrees" in fit.notes[0]


def test_a_single_psu_gives_the_errors_of_independent_persons_and_says_so(chain):
    panel = chain.draw(200)
    fit = EH(step=12).fit(replace(panel, psu=np.zeros(200)), TARGET)
    np.testing.assert_array_equal(fit.se, EH(step=12).fit(panel, TARGET).se)
    assert "one PSU" in fit.notes[0]


def test_replicates_that_lose_a_categorys_only_event_are_open_or_else_counted(chain):
    panel = chain.draw(200, moves={(0, 1): (-4.5, 0, 0)})
    dies = np.bincount(panel.person, panel.state) > 0
    rare = (~dies & (np.arange(200) % 2 == 0)) | (np.arange(200) == dies.argmax())
    panel = replace(panel, covariates=Covariates.of({"rare": rare}, 200).take(panel.person))
    kept = EH(formula="rare", step=12, bootstrap=60).fit(panel, TARGET)
    assert kept.value("bootstrap_failed") == kept.value("boundary") == 0
    assert np.isinf(kept.select(estimand="coef", term="rare").values[1:]).all()
    assert np.isfinite(kept.select(estimand="coef", term="Intercept").values).all()
    assert np.isfinite(kept.select(estimand="le").values).all()

    fit = EH(formula="rare", step=12, bootstrap=150, boundary="fail").fit(panel, TARGET)
    lost = np.exp(-1)
    assert abs(fit.value("bootstrap_failed") - 150 * lost) < 4 * np.sqrt(150 * lost * (1 - lost))


def test_results_do_not_depend_on_the_number_of_jobs(chain, monkeypatch):
    monkeypatch.setattr(bootstrap, "PATIENCE", 0)
    panel, fits = chain.draw(300), []
    for jobs in (1, 2):
        with joblib.parallel_config(backend="threading", n_jobs=jobs):
            fits.append(EH(bootstrap=12).fit(panel, TARGET, np.random.default_rng(5)))
    np.testing.assert_array_equal(fits[0].values, fits[1].values)
